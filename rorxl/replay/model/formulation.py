"""The whole model of a replay's steps, put together from its topics."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pulp import lpSum

from rorxl.replay.conditions import Power, power_by_step
from rorxl.replay.model.core import StepModel, Where
from rorxl.replay.model.floods import ReleaseLimits, add_flood_limit
from rorxl.replay.model.flow_rules import add_flow_rules
from rorxl.replay.model.limits import SiteLimits, limits_by_step
from rorxl.replay.model.power import add_power
from rorxl.replay.model.priorities import ABOVE_EARNINGS, ENDING, MayMiss
from rorxl.replay.model.ramps import add_ramps_and_ranges
from rorxl.replay.model.water import Flows, add_cascade
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps
from rorxl.tree.tree import Mask


class Target(NamedTuple):
    """For the end of a lake's last step."""

    volume: float
    # In thousands for a unit of water, to the steps that come after. None at the end of the record.
    water_value: float | None = None


@dataclass(frozen=True, eq=False)
class Horizon:
    """For steps that follow one another."""

    targets: Mapping[str, Target]
    past: Steps  # the last steps before these
    in_deficit: Collection[str] = ()  # the lakes that start so
    steady_heads: Collection[str] = ()  # as in `StepModel`


@dataclass(frozen=True, eq=False)
class River:
    model: StepModel
    sites: dict[str, Flows]  # from the top down
    release_limits: dict[str, ReleaseLimits]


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
    horizon: Horizon | None = None,
    forecast: Where = False,
    power: Power | None = None,
    limits: Mapping[str, SiteLimits] | None = None,
    dearest: float | None = None,
    may_miss: MayMiss = MayMiss.ANYTHING,
    ranked: bool = True,
) -> River:
    """With no horizon, each step starts from a given state, unless it is a forecast from the one before it.

    `power` is given for an outline, whose steps stand for many shorter ones. Misses are priced from
    `dearest`, per MWh.
    """
    is_outline, power = power is not None, power or power_by_step(plan, steps)
    limits = limits or {site.name: limits_by_step(plan, steps, site) for site in plan.system.reservoirs}
    m = StepModel(plan, steps, dearest or dearest_per_mwh(plan, steps), forecast, may_miss, ranked)
    if horizon:
        m.steady_heads = horizon.steady_heads
        # Or a higher head would pay for cutting the flow years before the water runs out.
        m.sooner = np.linspace(1.5, 1.0, len(steps))
    sites = add_cascade(m, power, horizon.in_deficit if horizon else None)
    add_power(m, power, {unit: list(gwh) for flows in sites.values() for unit, gwh in flows.gwh.items()})
    for name, flows in sites.items():
        own = limits[name]
        add_flow_rules(m, own, flows, power)
        if horizon and steps.size == "hour":
            add_ramps_and_ranges(m, flows.site, flows.release[0], horizon.past)
        if horizon and name in horizon.targets and flows.tracked:
            _end_at(m, flows, horizon.targets[name], own.strict.at_end(own.strict.highest)[-1])
        if steps.size != "hour" and not is_outline and (horizon or np.ndim(forecast)):
            _prefer_steady_flow(m, flows, np.arange(len(steps)) > 0 if horizon else np.asarray(forecast))
    return River(
        m, sites, {name: add_flood_limit(m, one, limits[name].strict) for name, one in sites.items()}
    )


def _end_at(m: StepModel, flows: Flows, target: Target, highest: float) -> None:
    """The record ends no lower than its target. Any other end gives way to all but the weightiest rules."""
    last = np.arange(len(m.steps)) == len(m.steps) - 1
    if target.water_value is None:
        m.require(flows.true_volume + m.miss(last, ENDING) >= min(target.volume, highest), last)
        return
    short, over = (m.decide(most=np.where(last, np.inf, 0.0)) for _ in range(2))
    m.require(flows.true_volume + short - over == target.volume, last)
    # A little more than its value, so that a miss or a flood that is due now is not put off.
    per_volume = flows.site.water_per_volume
    m.guide(short, per_volume * max(1.01 * target.water_value, ABOVE_EARNINGS * m.dearest_water))
    m.guide(over, per_volume * max(-1.01 * target.water_value, 0.0))


def _prefer_steady_flow(m: StepModel, flows: Flows, linked: Mask) -> None:
    """With a fixed head, many ways to run a dam cost the same. A jagged one would misstate the river."""
    if not (flows.site.stores and flows.through) or flows.curves.head_varies:
        return
    hours, turbined = m.steps.hours, lpSum(flows.turbined)
    linked = linked & (hours > 0)
    rate = (24.0 if m.steps.size == "day" else 730.0) / np.where(hours > 0, hours, np.inf)
    rise, fall = (m.decide(most=np.where(linked, np.inf, 0.0)) for _ in range(2))
    m.require(m.each(rate) * turbined - m.each(np.roll(rate, 1)) * m.before(turbined) == rise - fall, linked)
    m.discourage(rise + fall, 10.0)
