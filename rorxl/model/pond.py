"""A pond can shift only what it holds."""

from pulp import lpSum

from rorxl.model.core import Model
from rorxl.model.limits import Limits, SiteRules
from rorxl.model.water import Flows
from rorxl.system.components import Reservoir


def add_pond_limit(m: Model, site: Reservoir, rules: SiteRules, flows: Flows) -> None:
    """Load blocks recur daily. What the lake gives up in some of them, it must have taken in the others."""
    for node in m.tree.nodes:
        stretches, days = rules.strict[node.index], node.period.hours / 24
        room = sum(one.share * _room(site, one) for one in stretches) * site.water_per_volume
        most = room * max(days, 1.0) / m.water_scale
        # Where it could not bind, as at any large lake, it would only slow the solver.
        if len(node.slots) == 1 or rules.holds_level(node.index) or most >= flows.most_shifted[node.index]:
            continue
        outflow = [flows.release[slot] - flows.arrival[slot] for slot in node.slots]
        drawn = [m.decide() for _ in node.slots]
        for above_mean, net, block in zip(drawn, outflow, node.period.blocks, strict=True):
            m.require(above_mean >= net - lpSum(outflow) * block.share_of_hours)
        bands = (limit.source for one in stretches for limit in (one.lowest, one.highest))
        m.require(lpSum(drawn) <= most, " and ".join(filter(None, dict.fromkeys(bands))))


def _room(site: Reservoir, limits: Limits) -> float:
    return max(0.0, min(site.capacity, limits.highest.volume) - max(site.minimum, limits.lowest.volume))
