"""The whole record in long steps. It tells each window at what volume to end, and what water is worth."""

from dataclasses import replace

import numpy as np

from rorxl.replay.conditions import Power, by_day, covered, power_by_step, selling
from rorxl.replay.model.limits import SiteLimits
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps
from rorxl.system.components import Reservoir
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices

# The hours of each day in each block, from the dearest. Prices differ most at the top.
_BLOCKS = np.array([1] * 8 + [2] * 8)
# A plant under ramps gets about the mean price over this share of its time from stopped to full and back.
_OF_RAMPING = 0.4


def merged(
    plan: Plan, steps: Steps, by_step: dict[str, SiteLimits], first: Indices
) -> tuple[Steps, Power, dict[str, SiteLimits]]:
    """The longer steps that begin at these, with each one's hours in blocks by price."""
    longer = steps.merged(first, "month")
    limits = {
        site: SiteLimits(own.strict.merged(first), own.slack.merged(first)) for site, own in by_step.items()
    }
    if steps.price is None:
        return longer, power_by_step(plan, longer), limits
    share, costs = np.outer(_BLOCKS / 24, np.ones(len(first))), dict[str, Array]()
    for site in plan.system.reservoirs:
        # Each step is whole days, so its hours, in order of price, part into 24 equal groups.
        by_price = np.split(_within_reach(plan, steps, steps.price, site), first[1:])
        groups = np.array([np.sort(one)[::-1].reshape(24, -1).mean(axis=1) for one in by_price]).T
        prices = np.add.reduceat(groups, np.cumsum(_BLOCKS) - _BLOCKS) / _BLOCKS[:, None]
        costs |= {unit.name: unit.running_cost_per_mwh - prices for unit in plan.system.units_at(site)}
    return longer, replace(selling(plan, longer, share, None), cost_per_mwh=costs), limits


def _within_reach(plan: Plan, steps: Steps, prices: Array, site: Reservoir) -> Array:
    """By hour. A plant under ramps cannot chase one dear hour, so its prices are smoothed."""
    per_m3s = volume_per_hour(1.0, plan.system.settings.water_unit)
    plant_m3s, hours = plan.plant_flow_per_hour(site) / per_m3s, np.ones(len(prices), dtype=np.intp)
    for clause in (one for one in plan.problem.clauses if one.site == site.name):
        rates = np.maximum([clause.ramp_up_m3s_per_hour, clause.ramp_down_m3s_per_hour], 1e-9)
        holds = by_day(clause.when)[steps.days[1]] & covered(plan, steps, clause)
        hours = np.maximum(hours, holds * round(min(_OF_RAMPING * float((plant_m3s / rates).sum()), 24)))
    start = np.maximum(np.arange(len(prices)) - hours // 2, 0)
    end, total = np.minimum(start + hours, len(prices)), np.append(0.0, np.cumsum(prices))
    return np.asarray((total[end] - total[start]) / (end - start))
