"""The whole model of a replay's steps, put together from its topics."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.conditions import Power, power_by_step
from rorxl.replay.model.core import ENDING, MISS_NOW, Leeway, StepModel, Where
from rorxl.replay.model.flow_rules import add_flow_rules
from rorxl.replay.model.limits import SiteLimits, limits_by_step
from rorxl.replay.model.power import Generation, add_power
from rorxl.replay.model.ramps import add_ramps_and_ranges
from rorxl.replay.model.water import add_cascade
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps
from rorxl.tree.tree import Mask


@dataclass(frozen=True, eq=False)
class Course:
    """For steps that follow one another: how the lakes start, and the least with which they are to end."""

    start: Mapping[str, float]
    end: Mapping[str, float]
    past: Steps  # the last steps before these
    final: bool = True  # otherwise the end is only an aim, and gives way to the rules


def dearest_per_mwh(plan: Plan, steps: Steps) -> float:
    if plan.measure == "cost":
        return max(plan.system.settings.unmet_cost_per_mwh, 2 * plan.system.typical_price)
    if steps.price is None:
        return 10.0
    return (
        float(np.abs(steps.price).max()) + max(abs(u.running_cost_per_mwh) for u in plan.system.units) or 1.0
    )


def formulate(
    plan: Plan,
    steps: Steps,
    course: Course | None = None,
    foreseen: Where = False,
    merged: tuple[Power, dict[str, SiteLimits]] | None = None,
    dearest: float | None = None,
    leeway: Leeway = Leeway.TRIAL,
    ranked: bool = True,
) -> StepModel:
    """With no course, each step starts from a given state, unless it is foreseen from the one before it.

    `merged` has the power and the limits of steps that stand for many shorter ones. Misses are priced
    from `dearest`, per MWh.
    """
    power, limits = merged or (
        power_by_step(plan, steps),
        {site.name: limits_by_step(plan, steps, site) for site in plan.system.reservoirs},
    )
    m = StepModel(plan, steps, dearest or dearest_per_mwh(plan, steps), foreseen, leeway, ranked)
    if course:  # or a higher head would pay for cutting the flow years before the water runs out
        m.sooner = np.linspace(1.5, 1.0, len(steps))
    generation = add_power(m, power)
    cascade = add_cascade(m, power.share, generation, course.start if course else None)
    for site in plan.system.reservoirs:
        flows, own = cascade[site.name], limits[site.name]
        drawn = add_flow_rules(m, site, own, flows, power, generation)
        if course and steps.size == "hour":
            add_ramps_and_ranges(m, site, flows.release[0], course.past)
        if course and site.name in course.end:
            highest = own.strict.at_end(own.strict.highest)[-1]
            _end_no_lower(m, flows.volume + drawn, min(course.end[site.name], highest), course.final)
    if steps.size != "hour" and not merged and (course or np.ndim(foreseen)):
        _prefer_steady_flow(m, generation, np.arange(len(steps)) > 0 if course else np.asarray(foreseen))
    return m


def _end_no_lower(m: StepModel, volume: Term, least: float, final: bool) -> None:
    last = np.arange(len(m.steps)) == len(m.steps) - 1
    short = m.miss(last, ENDING) if final else m.miss(last, 2 / MISS_NOW, leeway=Leeway.NONE)
    m.require(volume + short >= least, last)


def _prefer_steady_flow(m: StepModel, generation: Generation, linked: Mask) -> None:
    """Many ways to run a dam often cost the same. A jagged one would misstate what the river gets."""
    hours = m.steps.hours
    linked = linked & (hours > 0)
    usual = 24.0 if m.steps.size == "day" else 730.0
    rate = usual / np.where(hours > 0, hours, np.inf)
    for lake in m.system.lakes:
        if units := m.system.units_at(lake):
            gwh = lpSum(block for unit in units for block in generation[unit.name])
            rise, fall = (m.decide(most=np.where(linked, np.inf, 0.0), unit=m.gwh) for _ in range(2))
            change = m.each(rate) * gwh - m.each(np.roll(rate, 1)) * m.before(gwh)
            m.require(change == rise - fall, linked, unit=m.gwh)
            m.discourage(rise + fall, 10.0)
