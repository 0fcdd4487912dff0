"""A pond can shift only what it holds."""

from rorxl.model.balances import pond_limit
from rorxl.model.core import Model
from rorxl.model.limits import Limits, SiteRules
from rorxl.model.water import Flows
from rorxl.system.components import Reservoir


def add_pond_limit(m: Model, site: Reservoir, rules: SiteRules, flows: Flows) -> None:
    for node in m.tree.nodes:
        stretches, days = rules.strict[node.index], node.period.hours / 24
        room = sum(one.share * _room(site, one) for one in stretches) * site.water_per_volume
        most = room * max(days, 1.0) / m.water_scale
        # Where it could not bind, as at any large lake, it would only slow the solver.
        if len(node.slots) == 1 or rules.holds_level(node.index) or most >= flows.most_shifted[node.index]:
            continue
        outflow = [flows.release[slot] - flows.arrival[slot] for slot in node.slots]
        drawn = [m.decide() for _ in node.slots]
        *by_block, in_all = pond_limit(
            outflow, [block.share_of_hours for block in node.period.blocks], drawn, most
        )
        for row in by_block:
            m.require(row)
        bands = (limit.source for one in stretches for limit in (one.lowest, one.highest))
        m.require(in_all, " and ".join(filter(None, dict.fromkeys(bands))))


def _room(site: Reservoir, limits: Limits) -> float:
    return max(0.0, min(site.capacity, limits.highest.volume) - max(site.minimum, limits.lowest.volume))
