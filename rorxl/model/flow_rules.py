"""Run of river, a minimum flow, and a band around natural flow."""

from collections.abc import Sequence

import numpy as np
from pulp import lpSum

from rorxl.model.core import Breach, Model, Term
from rorxl.model.implied_bounds import release_limits
from rorxl.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.tree.shape import Node, Slot
from rorxl.tree.tree import Array


def add_flow_rule(m: Model, site: Reservoir, flows: Flows) -> None:
    ruled = [node for node in m.tree.nodes if m.rule.applies(site.name, node.period.season, node.weather)]
    if m.rule.kind == "run of river":
        if site.stores:
            run_of_river(m, site, ruled, flows)
        return
    limits = np.array(release_limits(m.system, m.rule, m.tree, site))
    for node in ruled:
        slots = [m.tree.slots[index] for index in node.slots]
        together = m.rule.kind == "band" and m.rule.daily_pondage
        for group in [slots] if together else [[slot] for slot in slots]:
            _release_between(m, site, group, flows, limits[:, node.index])


def run_of_river(m: Model, site: Reservoir, ruled: Sequence[Node], flows: Flows) -> None:
    """Over each unbroken run, the lake holds what it started with, and at most the allowance more."""
    start_of_run: dict[int | None, Term] = {}
    for node in ruled:
        start = start_of_run[node.index] = start_of_run.get(node.parent, flows.volume[node.parent])
        stored = flows.volume[node.index] - start
        if m.rule.storage_allowance:
            m.require(stored >= 0)
            m.require(stored <= m.rule.storage_allowance * flows.volume[None])
        else:
            m.require(stored == 0)
        if not m.rule.daily_pondage:
            gained = flows.volume[node.index] - flows.volume[node.parent]
            # The water balance settles the first block.
            for slot, block in zip(node.slots[1:], node.period.blocks[1:], strict=True):
                row = m.require(flows.arrival[slot] - flows.release[slot] == gained * block.share_of_hours)
                m.report_dual(("water", site.name), node.index, row, -block.share_of_hours)


def _release_between(m: Model, site: Reservoir, slots: Sequence[Slot], flows: Flows, limits: Array) -> None:
    """Natural flow is even through a period, so a block's limits are its share of the period's."""
    node = slots[0].node
    share = sum(slot.block.share_of_hours for slot in slots)
    least, most = (limits * share / m.water_scale).tolist()
    release = lpSum(flows.release[slot.index] for slot in slots)
    if least > 0:
        row = m.require(release + m.breach(Breach("below rule", node.index, site.name)) >= least)
        of_natural = 1 - m.rule.band if m.rule.kind == "band" else m.rule.minimum_share
        if limits[0] <= of_natural * m.tree.natural_flow[site.name][node.index]:  # not the absolute minimum
            _moves_with_inflow(m, site, node, row, of_natural * share)
    if most < np.inf:
        row = m.require(release - m.breach(Breach("above rule", node.index, site.name)) <= most)
        if m.tree.natural_flow[site.name][node.index] >= 0:
            _moves_with_inflow(m, site, node, row, (1 + m.rule.band) * share)


def _moves_with_inflow(m: Model, site: Reservoir, node: Node, row: int, weight: float) -> None:
    """More inflow here or above raises the natural flow, and with it the limit."""
    m.report_dual(("water", site.name), node.index, row, weight)
    for above in m.system.upstream_of(site):
        _moves_with_inflow(m, above, node, row, weight)
