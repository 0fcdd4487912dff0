"""Run of river, and the limits on a site's release, its bypass and its volume."""

import math
from collections.abc import Sequence

from pulp import lpSum

from rorxl.model.core import Breach, BreachKind, Model, Term
from rorxl.model.head import water_for
from rorxl.model.limits import Limit, Limits, SiteRules
from rorxl.model.power import Generation, split_by_days
from rorxl.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.tree.shape import Node, Slot


def add_flow_rules(m: Model, site: Reservoir, rules: SiteRules, flows: Flows, generation: Generation) -> None:
    rows = _Rows(m, site, flows)
    if site.stores:
        with_slack = {node.index: rules.slack[node.index].run_of_river for node in m.tree.nodes}
        rows.run_of_river(with_slack, m.rule.storage_allowance, m.rule.daily_pondage)
        rows.run_of_river({node.index: rules.holds_level(node.index) for node in m.tree.nodes})
    for node in m.tree.nodes:
        stretches = rules.strict[node.index]
        if m.rule.daily_pondage:
            whole = lpSum(flows.release[at] for at in node.slots)
            rows.release_between(node, 1.0, whole, rules.slack[node.index])
        for slot in (m.tree.slots[at] for at in node.slots):
            rows.release_by_stretch(slot, stretches)
            rows.bypass(slot, stretches)
            rows.turbines_by_stretch(slot, stretches, generation)
        if site.stores:
            rows.volume_between(node, stretches)


class _Rows:
    def __init__(self, m: Model, site: Reservoir, flows: Flows) -> None:
        self.m, self.site, self.flows = m, site, flows

    def run_of_river(self, sources: dict[int, str], allowance: float = 0.0, pondage: bool = False) -> None:
        """Over each unbroken run the lake holds its level, and stores at most the allowance on top."""
        m, flows = self.m, self.flows
        stored: dict[int | None, Term] = {}
        for node in (node for node in m.tree.nodes if sources[node.index]):
            source, gained = sources[node.index], flows.volume[node.index] - flows.volume[node.parent]
            held = stored[node.index] = stored.get(node.parent, 0.0) + gained
            if allowance:
                m.require(held >= 0, source)
                m.require(held <= allowance * flows.volume[None], source)
            else:
                m.require(held == 0, source)
            kept = gained * self.site.water_per_volume + flows.lost[node.index]
            # The water balance settles the first block.
            for slot, block in (
                zip(node.slots[1:], node.period.blocks[1:], strict=True) if not pondage else ()
            ):
                row = m.require(
                    flows.arrival[slot] - flows.release[slot] == kept * block.share_of_hours, source
                )
                m.report_dual(("water", self.site.name), node.index, row, -block.share_of_hours)

    def release_between(self, node: Node, share: float, release: Term, limits: Limits) -> None:
        """Natural flow is even through a period, so a part of it has its share of the period's limits."""
        if limits.least.volume > 0:
            self._at_least(node, share, release, limits.least)
        if limits.most.volume < math.inf:
            self._at_most(node, share, release, limits.most)

    def release_by_stretch(self, slot: Slot, stretches: Sequence[Limits]) -> None:
        """A clause that covers some of a period counts for its share of the hours."""
        m, node, release = self.m, slot.node, self.flows.release[slot.index]
        parts = [release]
        if len(stretches) > 1:
            parts = [m.decide() for _ in stretches]
            m.require(lpSum(parts) == release)
        for part, limits in zip(parts, stretches, strict=True):
            share = slot.block.share_of_hours * limits.share
            self.release_between(node, share, part, limits)
            if limits.bypass.volume > limits.least.volume and len(stretches) > 1:
                self._at_least(node, share, part, limits.bypass)
            if limits.run_of_river and self.site.stores and len(stretches) > 1:
                missed = self._either_way(node, limits.run_of_river)
                row = m.require(part + missed == self._passing(slot) * limits.share, limits.run_of_river)
                m.report_dual(("water", self.site.name), node.index, row, share)

    def bypass(self, slot: Slot, stretches: Sequence[Limits]) -> None:
        asked = [limits for limits in stretches if limits.bypass.volume > 0]
        if asked:
            limit = Limit(
                sum(one.share * one.bypass.volume for one in asked),
                " and ".join(dict.fromkeys(one.bypass.source for one in asked)),
                sum(one.share * one.bypass.per_natural for one in asked),
            )
            self._at_least(slot.node, slot.block.share_of_hours, self.flows.bypass[slot.index], limit)

    def turbines_by_stretch(self, slot: Slot, stretches: Sequence[Limits], generation: Generation) -> None:
        """What a maximum holds back on some days, the units can make up only as far as their size allows."""
        m, node, units = self.m, slot.node, self.m.system.units_at(self.site)
        if len({(one.most.volume, bool(one.run_of_river)) for one in stretches}) == 1:
            return
        made = split_by_days(m, units, slot, generation, [limits.share for limits in stretches])
        for gwh, limits in zip(made, stretches, strict=True):
            share = slot.block.share_of_hours * limits.share
            of_river = limits.run_of_river and self.site.stores
            if units and (limits.most.volume < math.inf or of_river):
                water, _ = water_for(
                    m, self.site, gwh, self.flows.most_release[node.index], slot.hours * limits.share
                )
                if limits.most.volume < math.inf:
                    self._at_most(node, share, water, limits.most)
                if of_river:
                    excess = self._breach("above rule", node, limits.run_of_river)
                    row = m.require(water - excess <= self._passing(slot) * limits.share, limits.run_of_river)
                    m.report_dual(("water", self.site.name), node.index, row, share)

    def volume_between(self, node: Node, stretches: Sequence[Limits]) -> None:
        """At the end of each stretch, with the lake taken to move evenly through the period."""
        m, passed = self.m, 0.0
        start, end = self.flows.volume[node.parent], self.flows.volume[node.index]
        for limits in stretches:
            passed += limits.share
            volume = start * (1 - passed) + end * passed if limits is not stretches[-1] else end
            if limits.lowest.volume > self.site.minimum:
                short = self._breach("below volume", node, limits.lowest.source)
                m.require(volume + short >= limits.lowest.volume / m.water_scale, limits.lowest.source)
            if limits.highest.volume < self.site.capacity:
                over = self._breach("above volume", node, limits.highest.source)
                m.require(volume - over <= limits.highest.volume / m.water_scale, limits.highest.source)

    def _passing(self, slot: Slot) -> Term:
        """What run of river would release."""
        return self.flows.arrival[slot.index] - self.flows.lost[slot.node.index] * slot.block.share_of_hours

    def _at_least(self, node: Node, share: float, flow: Term, limit: Limit) -> None:
        short = self._breach("below rule", node, limit.source)
        row = self.m.require(flow + short >= limit.volume * share / self.m.water_scale, limit.source)
        self._moves_with_inflow(self.site, node, row, limit.per_natural * share)

    def _at_most(self, node: Node, share: float, flow: Term, limit: Limit) -> None:
        over = self._breach("above rule", node, limit.source)
        row = self.m.require(flow - over <= limit.volume * share / self.m.water_scale, limit.source)
        self._moves_with_inflow(self.site, node, row, limit.per_natural * share)

    def _breach(self, kind: BreachKind, node: Node, source: str) -> Term:
        return self.m.breach(Breach(kind, node.index, self.site.name, source))

    def _either_way(self, node: Node, source: str) -> Term:
        return self._breach("off level", node, source) - self._breach("off level", node, source)

    def _moves_with_inflow(self, site: Reservoir, node: Node, row: int, weight: float) -> None:
        """More inflow here or above raises the natural flow, and with it the limit."""
        if weight:
            self.m.report_dual(("water", site.name), node.index, row, weight)
            for above in self.m.system.upstream_of(site):
                self._moves_with_inflow(above, node, row, weight)
