"""What the water gained or lost by the end of the record is worth to the policy."""

from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from rorxl.replay.model.formulation import dearest_per_mwh
from rorxl.replay.plan import Plan
from rorxl.replay.solving.policy import Policy, learn
from rorxl.replay.solving.warm_start import Say
from rorxl.replay.steps import Steps
from rorxl.tree.tree import Array

State = Mapping[Hashable, float]


def water_left(plan: Plan, steps: Steps, policy: Policy, end: State, say: Say) -> float:
    """In millions. A policy with an allowance takes the drawdown as given, so one with none values that."""
    start, on_course = plan.start, dict(end)
    lakes = [lake for lake in plan.openings if ("off course", lake) in end and lake in plan.always_held]
    for lake in lakes:
        volume = end["volume", lake] - end["off course", lake]
        off_level = volume - plan.openings[lake] - plan.opens_drawn[lake]
        start |= {("volume", lake): volume}
        on_course |= {("volume", lake): volume, ("off level", lake, False): off_level}
    worth = _worth(plan, steps, policy, start, end, say)
    if any(abs(start["volume", lake] - plan.openings[lake]) > 1e-6 * plan.openings[lake] for lake in lakes):
        rule = replace(plan.problem.rule, storage_allowance=0.0, daily_pondage=False)
        strict = replace(plan, problem=replace(plan.problem, rule=rule))
        keys = [key for lake in lakes for key in (("volume", lake), ("off level", lake, False))]
        full = on_course | {key: plan.start[key] for key in keys}
        worth += _worth(strict, steps, learn(strict, steps.size, say), full, on_course, say)
    return worth


def _worth(plan: Plan, steps: Steps, policy: Policy, start: State, end: State, say: Say) -> float:
    """At most what its energy could fetch."""
    first, last = policy.state_of(start), policy.state_of(end)
    if policy.risks_misses and not np.allclose(first, last):
        # What keeps the operator from a miss is no money. For the books, a miss is priced as energy is.
        policy = learn(plan, steps.size, say, _highest_price(plan))
    (planes,) = policy.planes_after(steps.take(slice(-1, None)))
    per_mwh = _highest_price(plan) if plan.system.only_sells else dearest_per_mwh(plan, steps)
    most = per_mwh * sum(
        abs(end["volume", lake.name] - start["volume", lake.name])
        * lake.water_per_volume
        * plan.gwh_per_water(lake)
        for lake in plan.system.lakes
    )
    return float(np.clip(planes.cost_at(first) - planes.cost_at(last), -most, most)) / 1e3


def _highest_price(plan: Plan) -> float:
    """Of a MWh that is traded or made."""
    tree = plan.tree

    def highest(*prices: Array) -> float:
        return max(float(np.nan_to_num(one[plan.outlook]).max(initial=0.0)) for one in prices)

    fuels = {fuel: highest(spot.buy, tree.forward_price[fuel]) for fuel, spot in tree.spot_price.items()}
    made = (
        unit.running_cost_per_mwh + fuels.get(unit.fuel or "", 0.0) * unit.heat_rate_btu_per_kwh / 1e3
        for unit in plan.units
    )
    return max(highest(tree.non_firm_price.buy, tree.non_firm_price.sell), plan.system.typical_price, *made)
