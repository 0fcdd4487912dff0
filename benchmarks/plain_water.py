"""The water and the rules of the plain model."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np
from pulp import lpSum

from rorxl.system.calendar import cut
from rorxl.system.components import Reservoir, Unit
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.tree.shape import Node, Slot

if TYPE_CHECKING:
    from benchmarks.plain import PlainModel


def add_water(plain: "PlainModel", gwh: dict[tuple[str, int], Any]) -> None:
    """For one outlook, whose generation is by unit and slot."""
    from_above: dict[tuple[str | None, int], Any] = defaultdict(int)
    for site in plain.system.sites_downstream:
        rows = _Site(plain, site, gwh, from_above)
        for node in plain.tree.nodes:
            rows.add(node)


class _Site:
    def __init__(
        self,
        plain: "PlainModel",
        site: Reservoir,
        gwh: dict[tuple[str, int], Any],
        from_above: dict[tuple[str | None, int], Any],
    ) -> None:
        self.plain, self.site, self.gwh, self.from_above = plain, site, gwh, from_above
        self.tree, self.rule, self.units = plain.tree, plain.rule, plain.system.units_at(site)
        self.volume: dict[int | None, Any] = {None: plain.opening.get(site.name, 0)}
        self.stored: dict[int | None, Any] = {}
        self.per_hour = volume_per_hour(1, plain.system.settings.water_unit)
        rain = sum(
            np.maximum(-self.tree.losses[other.name].total(other.capacity, other.capacity), 0)
            for other in plain.system.reservoirs
        )
        yearly = (self.tree.natural_flow[site.name] + rain)[self.tree.paths].sum(axis=1)
        self.most_spill = max(0.0, float(yearly.max()))

    def hold(self, constraint: Any) -> None:
        self.plain.lp += constraint

    def add(self, node: Node) -> None:
        plain, site, rule, at = self.plain, self.site, self.rule, node.index
        slots, losses = [self.tree.slots[index] for index in node.slots], self.tree.losses[site.name]
        start = self.volume[node.parent]
        end = self.volume[at] = plain.var(site.capacity, site.minimum) if site.stores else 0
        lost = float(losses.at_no_volume[at]) + (start + end) * float(losses.per_volume[at] / 2)
        if site.stores and losses.withdrawal[at] and plain.system.withdrawals_are_firm:
            self.hold((end - site.minimum) * (1 + site.bank_storage) >= float(losses.owed[at]))
        release, net, over, bypass = [], [], [], []
        for slot in slots:
            over.append(plain.var() + self._through("spillway", slot))
            bypass.append(self._outlet(site.bypass_outlet_m3s, slot))
            release.append(
                self._through("turbine", slot) + over[-1] + self._outlet(site.tunnel_m3s, slot) + bypass[-1]
            )
            own = (float(self.tree.inflow[site.name][at]) - lost) * slot.block.share_of_hours
            net.append(own + self.from_above[site.name, slot.index])
            self.from_above[site.flows_into, slot.index] += release[-1]
        gained = (end - start) * (1 + site.bank_storage)
        self.hold(lpSum(release) == lpSum(net) - gained)
        shifted = [
            out - arrived + gained * slot.block.share_of_hours
            for out, arrived, slot in zip(release, net, slots, strict=True)
        ]
        applies = rule.applies(site.name, node.period.season, node.weather)
        of_river = applies and rule.kind == "run of river"
        for water in shifted[1:] if not site.stores or (of_river and not rule.daily_pondage) else ():
            self.hold(water == 0)
        if applies and not of_river:
            self._near_natural(node, release)
        stretches = self._stretches(node)
        for slot, out, arrived, around in (
            zip(slots, release, net, bypass, strict=True) if plain.clauses else ()
        ):
            self._flows(slot, stretches, out, arrived, around)
        if not site.stores:
            return
        self._volumes(node, stretches, release, net)
        self.hold(lpSum(over) <= self.most_spill * plain.full(site, end))
        if node.period == plain.system.periods[-1]:
            self.hold(end == self.volume[None])
        if of_river:
            self.stored[at] = self.stored.get(node.parent, 0) + end - start
            self.hold(self.stored[at] >= 0)
            self.hold(self.stored[at] <= rule.storage_allowance * self.volume[None])

    def _outlet(self, m3s: float, slot: Slot) -> Any:
        return self.plain.var(m3s * self.per_hour * slot.hours) if m3s else 0

    def _through(self, kind: str, slot: Slot) -> Any:
        return self._water(
            {unit: self.gwh[unit.name, slot.index] for unit in self.units if unit.kind == kind}, slot
        )

    def _water(self, made: dict[Unit, Any], slot: Slot) -> Any:
        plain = self.plain
        water = lpSum(gwh * unit.water_use for unit, gwh in made.items() if unit.water_use is not None)
        on_curve = lpSum(gwh * unit.curve_factor for unit, gwh in made.items() if unit.water_use is None)
        if not len(on_curve):
            return water
        if plain.water_use is not None:
            return water + on_curve * plain.water_use[self.site.name]
        most_mw = sum(u.usable_mw_each * (u.existing + u.most_new) * u.curve_factor for u in made)
        passed, total = plain.var(), plain.var(most_mw * slot.hours / 1e3)
        self.hold(total == on_curve)
        plain.products.append((self.site.name, passed, total))
        return water + passed

    def _near_natural(self, node: Node, release: list[Any]) -> None:
        rule, natural = self.rule, max(0.0, float(self.tree.natural_flow[self.site.name][node.index]))
        absolute = rule.minimum_m3s * self.per_hour * node.period.hours
        parts = list(zip(release, (block.share_of_hours for block in node.period.blocks), strict=True))
        for out, share in [(lpSum(release), 1.0)] if rule.kind == "band" and rule.daily_pondage else parts:
            if rule.kind == "band":
                self.hold(out >= (1 - rule.band) * natural * share)
                self.hold(out <= (1 + rule.band) * natural * share)
            else:
                self.hold(out >= max(absolute, rule.minimum_share * natural) * share)

    def _stretches(self, node: Node) -> list[tuple[float, list[Clause]]]:
        short = () if self.rule.has_slack else self.rule.as_clauses(self.plain.system)
        own = [
            c
            for c in (*self.plain.clauses, *short)
            if c.site == self.site.name and c.in_weather(node.weather)
        ]
        pieces = cut(self.plain.system.period_spans[node.period.name], [clause.when for clause in own])
        return [(share, [clause for clause in own if clause.when.holds(day)]) for share, day in pieces]

    def _flows(
        self, slot: Slot, stretches: list[tuple[float, list[Clause]]], release: Any, passing: Any, bypass: Any
    ) -> None:
        """Each clause has rows of its own, on the release and the generation of each stretch."""
        plain, per_m3s = self.plain, self.per_hour * slot.hours
        natural = (
            max(0.0, float(self.tree.natural_flow[self.site.name][slot.node.index]))
            * slot.block.share_of_hours
        )
        outs, arounds = ([plain.var() for _ in stretches] for _ in range(2))
        made = [{unit: plain.var() for unit in self.units} for _ in stretches]
        self.hold(lpSum(outs) == release)
        self.hold(lpSum(arounds) <= bypass)
        for unit in self.units:
            self.hold(lpSum(gwh[unit] for gwh in made) == self.gwh[unit.name, slot.index])
        for (share, clauses), out, around, gwh in zip(stretches, outs, arounds, made, strict=True):
            self.hold(out >= around)
            for unit in self.units:
                self.hold(gwh[unit] <= plain.mw(unit) * (share * slot.hours / 1e3))
            turbined = self._water(gwh, slot) + plain.var(0)
            for clause in clauses:
                cap = natural if clause.or_inflow else math.inf
                self.hold(around >= share * min(clause.bypass_m3s * per_m3s, cap))
                self.hold(
                    out >= share * max(min(clause.minimum_m3s * per_m3s, cap), clause.minimum_share * natural)
                )
                ceilings = [clause.maximum_m3s * per_m3s] if clause.maximum_m3s < math.inf else []
                if clause.band is not None:
                    self.hold(out >= share * (1 - clause.band) * natural)
                    ceilings.append((1 + clause.band) * natural)
                if clause.run_of_river and self.site.stores:
                    self.hold(out >= share * passing)
                    ceilings.append(passing)
                for ceiling in ceilings:
                    self.hold(out <= share * ceiling)
                    self.hold(turbined <= share * ceiling)

    def _volumes(
        self, node: Node, stretches: list[tuple[float, list[Clause]]], release: list[Any], net: list[Any]
    ) -> None:
        site, start, end = self.site, self.volume[node.parent], self.volume[node.index]
        passed, rooms = 0.0, []
        for share, clauses in stretches:
            passed += share
            lowest = max([site.minimum, *(clause.lowest_volume for clause in clauses)])
            highest = min([site.capacity, *(clause.highest_volume for clause in clauses)])
            rooms.append((share, max(0.0, highest - lowest)))
            if clauses:
                self.hold(start + passed * (end - start) >= lowest)
                self.hold(start + passed * (end - start) <= highest)
        if len(release) > 1:
            self._pond(node, rooms, release, net)

    def _pond(self, node: Node, rooms: list[tuple[float, float]], release: list[Any], net: list[Any]) -> None:
        """Each stretch has its share of the water and of the units, and its own room."""
        plain, slots = self.plain, [self.tree.slots[index] for index in node.slots]
        outs = [release]
        if len(rooms) > 1:
            outs = [[plain.var() for _ in slots] for _ in rooms]
            for at, slot in enumerate(slots):
                made = [{unit: plain.var() for unit in self.units} for _ in rooms]
                self.hold(lpSum(out[at] for out in outs) == release[at])
                for unit in self.units:
                    self.hold(lpSum(gwh[unit] for gwh in made) == self.gwh[unit.name, slot.index])
                for (share, _), out, gwh in zip(rooms, outs, made, strict=True):
                    self.hold(out[at] >= self._water(gwh, slot))
                    for unit in self.units:
                        self.hold(gwh[unit] <= plain.mw(unit) * (share * slot.hours / 1e3))
        per_day = (1 + self.site.bank_storage) * max(1, node.period.hours / 24)
        for (share, room), out in zip(rooms, outs, strict=True):
            if len(rooms) > 1:
                self.hold(lpSum(out) == share * lpSum(release))
            drawn, kept = [plain.var() for _ in slots], lpSum(net) - lpSum(release)
            for most, water, arrived, slot in zip(drawn, out, net, slots, strict=True):
                self.hold(most >= water - share * (arrived - kept * slot.block.share_of_hours))
            self.hold(lpSum(drawn) <= share * room * per_day)
