"""What the water gained or lost by the end of the record is worth to the policy."""

from collections.abc import Hashable, Mapping

import numpy as np

from rorxl.replay.model.formulation import dearest_per_mwh
from rorxl.replay.plan import Plan
from rorxl.replay.solving.policy import Policy, learn
from rorxl.replay.steps import Steps
from rorxl.tree.tree import Array


def water_left(plan: Plan, steps: Steps, policy: Policy, end: Mapping[Hashable, float]) -> float:
    """In millions, and at most what its energy could fetch."""
    start = plan.start
    # The policy knows nothing of a held lake's natural course, so only what lies off it is valued here.
    for lake in (lake for lake in plan.openings if lake in plan.always_held):
        start["volume", lake] = end["volume", lake] - sum(
            end.get(("off course", lake, s), 0.0) for s in (False, True)
        )
    first, last = policy.state_of(start), policy.state_of(end)
    if policy.risks_misses and not np.allclose(first, last):
        # What keeps the operator from a miss is no money. For the books, a miss is priced as energy is.
        policy = learn(plan, steps.size, lambda *_: None, _highest_price(plan))
    (cuts,) = policy.cuts_after(steps.take(slice(-1, None)))
    per_mwh = _highest_price(plan) if plan.system.only_sells else dearest_per_mwh(plan, steps)
    most = per_mwh * sum(
        abs(end["volume", lake.name] - start["volume", lake.name])
        * lake.water_per_volume
        * plan.gwh_per_water(lake)
        for lake in plan.system.lakes
    )
    return float(np.clip(cuts.cost_at(first) - cuts.cost_at(last), -most, most)) / 1e3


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
