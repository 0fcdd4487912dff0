"""No flood of its own: a lake releases no more than its units can pass, or than arrives if that is more."""

from dataclasses import dataclass

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.model.core import StepModel
from rorxl.replay.model.limits import StepLimits
from rorxl.replay.model.priorities import ABOVE_EARNINGS
from rorxl.replay.model.water import Flows
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array

# A flood that a clause calls for is dearer the higher it is, so that it is spread out. In units' flows.
_GRADES = (0.25, 0.25, 0.5, 1.0, 2.0, np.inf)


@dataclass(frozen=True)
class ReleaseLimits:
    """Water in a step. The first two follow the head."""

    below_spill: Term  # the most that can leave below the Spill level
    from_store: Term  # the most that may leave when less arrives
    rain: Array
    called_for: Term  # beyond both that and what arrives


def add_flood_limit(m: StepModel, flows: Flows, limits: StepLimits) -> ReleaseLimits:
    site, steps, name, curves = flows.site, m.steps, flows.site.name, flows.curves
    recorded = name in m.plan.problem.recorded_sites and name in steps.recorded_release
    none = np.zeros(len(steps))
    release, spill = (
        one.get(name, none) * recorded for one in (steps.recorded_release, steps.recorded_spill)
    )
    rain = np.maximum(-flows.per_km2, 0.0) * curves.area.values.max()
    stand_in = m.plan.stand_in_flow_per_hour(site) * steps.hours

    def passed(use: Array, at: slice, kinds: tuple[str, ...] = ("turbine", "spillway")) -> Array:
        units = (unit for unit in flows.through if unit.kind in kinds)
        per_hour = sum(m.plan.usable_mw(u) / 1e3 * (u.water_use or use * u.curve_factor) for u in units)
        return np.asarray(per_hour * steps.hours[at])

    def from_store(use: Array, at: slice) -> Array:
        past_units = np.maximum(limits.bypass[:, at], spill[at])
        by_stretch = np.maximum(passed(use, at) + stand_in[at] + past_units, limits.least[:, at])
        most = np.maximum((limits.share[:, at] * by_stretch).sum(axis=0), release[at])
        # Where what arrives is known, the limit needs no choice.
        return np.asarray(most if above else np.maximum(most, steps.inflow[name][at] + rain[at]))

    above, outlets = m.system.upstream_of(site), site.tunnel_m3s + site.bypass_outlet_m3s
    by_outlets = volume_per_hour(outlets, m.system.settings.water_unit) * steps.hours + spill
    below_spill = curves.following_head(lambda use, at: passed(use, at, ("turbine",)) + by_outlets[at])
    # A lake that spills only when full cannot fall while it spills.
    if not site.stores or (site.spill_level >= site.capacity and not m.entries(flows.outlets)):
        return ReleaseLimits(below_spill, m.given(np.inf), rain, 0.0)
    limit, called_for = curves.following_head(from_store), lpSum([])
    if m.may_miss and m.plan.may_call_for_flood(site):
        usual = passed(curves.head.values[-1:], slice(None)) + stand_in
        for grade, width in enumerate(_GRADES):
            called_for += m.decide(most=width * usual if width < np.inf else width)
            m.columns[-1].miss_cost = (ABOVE_EARNINGS + grade) * m.dearest_water
        m.reported["flood", name] = called_for
    own = lpSum(flows.release) - called_for
    if above:
        m.either(("flood", name), own <= limit, own <= lpSum(flows.arrival) + m.given(rain), flows.most_water)
    else:
        m.require(own <= limit, lazy=True)
    return ReleaseLimits(below_spill, limit, rain, called_for)
