"""The separate check of one site: its water balance, its outlets, its pond and every rule on it."""

from collections.abc import Iterator, Sequence

import numpy as np

from rorxl.solver.solution import Operation
from rorxl.system.calendar import cut
from rorxl.system.components import Reservoir
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree
from rorxl.tree.shape import Node
from rorxl.tree.tree import Array

_Excess = tuple[str, Array]


def water_checks(problem: Problem, done: Operation, site: Reservoir) -> Iterator[tuple[str, Array, float]]:
    """Each rule's name, by how much it is exceeded, and the size that the excess is judged against."""
    audit = _Site(problem, done, site)
    sizes = [np.abs(audit.tree.natural_flow[site.name]).max(), audit.release.max(), site.capacity / 100]
    size = float(max(*sizes, *audit.water_use.values()))
    nodes = audit.tree.nodes if audit.priced else ()
    for checks in (audit.balance(), audit.flow_rule(), *map(audit.clauses, nodes)):
        yield from ((name, excess, size) for name, excess in checks)


class _Site:
    def __init__(self, problem: Problem, done: Operation, site: Reservoir) -> None:
        self.problem, self.system, self.done, self.site = problem, problem.system, done, site
        self.tree = tree = build_tree(problem)
        self.opening, self.release = done.opening_volume.get(site.name, 0.0), done.release[site.name]
        self.start, self.end = done.start_volume(tree, site.name), done.end_volume[site.name]
        self.water_use = {
            unit: unit.water_use_from(site, self.opening) for unit in self.system.units_at(site)
        }
        self.block_share = tree.slot_hours / tree.node_hours[tree.slot_node]
        self.per_m3s = volume_per_hour(1.0, self.system.settings.water_unit) * tree.slot_hours
        self.natural = self._by_slot(np.maximum(tree.natural_flow[site.name], 0.0))
        from_above = sum(done.release[up.name] for up in self.system.upstream_of(site))
        lost = self._by_slot(tree.losses[site.name].total(self.start, self.end))
        self.net_arrival = self._by_slot(tree.inflow[site.name]) + from_above - lost
        # What each block takes from the lake, beyond its share of what the period takes.
        taken = self.release - self.net_arrival
        self.shifted = taken - self._by_slot(tree.by_node(taken))
        # Beside other clauses, a Flow rule must hold on each of their days.
        short = problem.rule.as_clauses(self.system) if problem.clauses and not problem.rule.has_slack else ()
        self.priced = [
            one for one in (*problem.clauses, *short) if one.site == site.name and one.around_the_clock
        ]

    def _by_slot(self, by_node: Array) -> Array:
        return by_node[..., self.tree.slot_node] * self.block_share

    def balance(self) -> Iterator[_Excess]:
        tree, done, site, name = self.tree, self.done, self.site, self.site.name
        water = {unit: done.generation_gwh[unit.name] * use for unit, use in self.water_use.items()}
        passed = done.spill[name] + done.tunnel[name] + done.bypass[name] + sum(water.values())
        over = done.spill[name] + sum(used for unit, used in water.items() if unit.kind == "spillway")
        gained = (self.end - self.start) * (1 + site.bank_storage)
        yield "release", np.maximum(np.abs(passed - self.release), -done.spill[name])
        for outlet, flow, most in (
            ("tunnel", done.tunnel, site.tunnel_m3s),
            ("bypass", done.bypass, site.bypass_outlet_m3s),
        ):
            yield outlet, np.maximum(flow[name] - most * self.per_m3s, -flow[name])
        yield "water balance", np.abs(tree.by_node(self.net_arrival - self.release) - gained)
        yield "volume", np.maximum(site.minimum - self.end, self.end - site.capacity)
        losses = tree.losses[name]
        below_minimum = site.minimum - self.end + losses.owed / (1 + site.bank_storage)
        yield "withdrawal", below_minimum * (losses.withdrawal > 0) * self.system.withdrawals_are_firm
        yield "sustainability", np.abs(self.end[:, tree.paths[:, -1]] - self.opening)
        yield "spill", np.minimum(tree.by_node(over), site.spill_level - self.end)
        room = (
            (site.capacity - site.minimum) * (1 + site.bank_storage) * np.maximum(1.0, tree.node_hours / 24)
        )
        yield "pond", tree.by_node(np.maximum(self.shifted, 0)) - room
        if not site.stores:
            yield "flow in each block", np.abs(self.net_arrival - self.release)

    def flow_rule(self) -> Iterator[_Excess]:
        tree, rule, release, natural = self.tree, self.problem.rule, self.release, self.natural
        ruled = np.array(
            [rule.applies(self.site.name, node.period.season, node.weather) for node in tree.nodes]
        )
        in_slot = ruled[tree.slot_node]
        if rule.kind == "run of river":
            stored = self.end - self.start
            for node in tree.nodes:
                if node.parent is not None and ruled[node.parent]:
                    stored[:, node.index] += stored[:, node.parent]
            yield (
                "run of river",
                np.maximum(-stored, stored - rule.storage_allowance * self.opening)[:, ruled],
            )
            if not rule.daily_pondage:
                yield "run of river in each block", np.abs(self.shifted)[:, in_slot]
        elif rule.kind == "band" and rule.daily_pondage:
            yield (
                "band",
                (np.abs(tree.by_node(release - natural)) - rule.band * tree.by_node(natural))[:, ruled],
            )
        elif rule.kind == "band":
            yield "band", (np.abs(release - natural) - rule.band * natural)[:, in_slot]
        elif rule.kind == "minimum flow":
            least = np.maximum(rule.minimum_m3s * self.per_m3s, rule.minimum_share * natural)
            yield "minimum flow", (least - release)[:, in_slot]

    def clauses(self, node: Node) -> Iterator[_Excess]:
        """The pond limit again, since a clause may narrow the pond."""
        site, at, slots = self.site, node.index, node.slots
        clauses = [clause for clause in self.priced if clause.in_weather(node.weather)]
        room = passed = 0.0
        least = most = bypass = np.zeros(len(slots))
        ceilings = []
        for share, day in cut(self.system.period_spans[node.period.name], (one.when for one in clauses)):
            holding = [clause for clause in clauses if clause.when.holds(day)]
            low, high, around = self._flows_asked(holding, node)
            yield "clauses that contradict each other", low - high
            least, most, bypass = least + share * low, most + share * high, bypass + share * around
            ceilings.append((share, high))
            lowest = max([site.minimum, *(clause.lowest_volume for clause in holding)])
            highest = min([site.capacity, *(clause.highest_volume for clause in holding)])
            passed, room = passed + share, room + share * max(0.0, highest - lowest)
            volume = self.start[:, at] + passed * (self.end[:, at] - self.start[:, at])
            if site.stores:
                yield "lowest or highest volume", np.maximum(lowest - volume, volume - highest)
        yield "least release", least - self.release[:, slots]
        yield "most release", self.release[:, slots] - most
        yield "bypass flow", bypass - self.done.bypass[site.name][:, slots]
        yield from self._units_under(ceilings, node)
        days = max(1.0, node.period.hours / 24)
        yield (
            "pond",
            np.maximum(self.shifted[:, slots], 0).sum(axis=1) - room * (1 + site.bank_storage) * days,
        )

    def _flows_asked(self, clauses: Sequence[Clause], node: Node) -> tuple[Array, Array, Array]:
        """By outlook and block: the least and the most release, and the least bypass."""
        natural, per_m3s = self.natural[node.slots], self.per_m3s[node.slots]
        low = around = np.zeros_like(self.release[:, node.slots])
        high = low + np.inf
        for clause in clauses:
            cap = natural if clause.or_inflow else np.inf
            around = np.maximum(around, np.minimum(clause.bypass_m3s * per_m3s, cap))
            low = np.maximum(low, np.minimum(clause.minimum_m3s * per_m3s, cap))
            low, high = (
                np.maximum(low, clause.minimum_share * natural),
                np.minimum(high, clause.maximum_m3s * per_m3s),
            )
            if clause.band is not None:
                low, high = (
                    np.maximum(low, (1 - clause.band) * natural),
                    np.minimum(high, (1 + clause.band) * natural),
                )
            if clause.run_of_river and self.site.stores:
                passing = self.net_arrival[:, node.slots]
                low, high = np.maximum(low, passing), np.minimum(high, passing)
        return np.maximum(low, around), high, around

    def _units_under(self, ceilings: list[tuple[float, Array]], node: Node) -> Iterator[_Excess]:
        """What the units cannot make on other days, they make on those with a ceiling this low."""
        for _, ceiling in ceilings:
            under = [
                (share * (high <= ceiling), np.where(high <= ceiling, share * high, 0))
                for share, high in ceilings
            ]
            free_hours = (1 - sum(share for share, _ in under)) * self.tree.slot_hours[node.slots]
            water = np.zeros_like(ceiling)
            for unit, use in self.water_use.items():
                mw = unit.usable_mw_each * (unit.existing + self.done.builds.get(unit.name, 0))
                water += use * np.maximum(
                    self.done.generation_gwh[unit.name][:, node.slots] - mw * free_hours / 1e3, 0
                )
            yield "flow through the units", water - sum(volume for _, volume in under)
