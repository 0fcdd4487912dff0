"""A pond can shift only what it holds."""

from collections.abc import Sequence

from pulp import lpSum

from rorxl.model.balances import pond_limit
from rorxl.model.core import Model, Term
from rorxl.model.head import water_for
from rorxl.model.limits import Limits, SiteRules
from rorxl.model.power import Generation, split_by_days
from rorxl.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.tree.shape import Node


def add_pond_limit(m: Model, site: Reservoir, rules: SiteRules, flows: Flows, generation: Generation) -> None:
    for node in m.tree.nodes:
        stretches, days = rules.strict[node.index], max(node.period.hours / 24, 1.0)
        shares: dict[float, float] = {}  # of the period, by the most that the pond could shift in all of it
        for one in stretches:
            most = _room(site, one) * site.water_per_volume * days / m.water_scale
            shares[most] = shares.get(most, 0.0) + one.share
        # Where it could not bind, as at any large lake, it would only slow the solver.
        if (
            len(node.slots) == 1
            or rules.holds_level(node.index)
            or min(shares) >= flows.most_shifted[node.index]
        ):
            continue
        bands = (limit.source for one in stretches for limit in (one.lowest, one.highest))
        source = " and ".join(filter(None, dict.fromkeys(bands)))
        releases = _release_by_part(m, site, node, flows, generation, list(shares.values()))
        for (most, share), release in zip(shares.items(), releases, strict=True):
            outflow = [
                out - flows.arrival[slot] * share for out, slot in zip(release, node.slots, strict=True)
            ]
            drawn = [m.decide() for _ in node.slots]
            *by_block, in_all = pond_limit(
                outflow, [block.share_of_hours for block in node.period.blocks], drawn, most * share
            )
            for row in by_block:
                m.require(row)
            m.require(in_all, source)


def _release_by_part(
    m: Model, site: Reservoir, node: Node, flows: Flows, generation: Generation, shares: Sequence[float]
) -> list[list[Term]]:
    """By part and block. Free days can peak only with their own water and units."""
    whole, units = [flows.release[slot] for slot in node.slots], m.system.units_at(site)
    if len(shares) == 1:
        return [whole]
    parts: list[list[Term]] = [[m.decide() for _ in whole] for _ in shares]
    for part, share in zip(parts[1:], shares[1:], strict=True):
        m.require(lpSum(part) == lpSum(whole) * share)
    for at, slot in enumerate(m.tree.slots[index] for index in node.slots):
        m.require(lpSum(part[at] for part in parts) == whole[at])
        made = split_by_days(m, units, slot, generation, shares)
        for part, gwh, share in zip(parts, made, shares, strict=True) if units else ():
            water, _ = water_for(m, site, gwh, flows.most_release[node.index], slot.hours * share)
            m.require(water <= part[at])
    return parts


def _room(site: Reservoir, limits: Limits) -> float:
    return max(0.0, min(site.capacity, limits.highest.volume) - max(site.minimum, limits.lowest.volume))
