"""What the rules ask of a site in each node, once all its clauses are taken together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from rorxl.system.calendar import cut
from rorxl.system.components import Period, Reservoir
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.tree import Tree


@dataclass(frozen=True)
class Limit:
    """The tightest of its kind, as a volume. A limit on flow is that of a whole step at this rate."""

    volume: float
    source: str = ""  # the clause and its cell, for messages
    per_natural: float = 0.0  # how it moves with natural flow


@dataclass(frozen=True)
class Limits:
    """Over a stretch of a step in which the same clauses hold."""

    share: float  # of the step's hours
    least: Limit
    most: Limit
    bypass: Limit
    lowest: Limit
    highest: Limit
    run_of_river: str  # its source; empty if there is none


def limits_of(clauses: Sequence[Clause], share: float, natural: float, per_m3s: float) -> Limits:
    """`natural` is the step's natural flow, and `per_m3s` the water that 1 m3/s carries in the step."""

    def absolute(clause: Clause, part: str) -> Limit:
        volume = getattr(clause, part) * per_m3s
        capped = clause.or_inflow and part != "maximum_m3s" and natural < volume
        return of_natural(clause, part, 1.0) if capped else Limit(volume, clause.cited(part))

    def of_natural(clause: Clause, part: str, factor: float) -> Limit:
        return Limit(factor * max(natural, 0.0), clause.cited(part), factor * (natural >= 0))

    def highest(limits: Iterable[Limit]) -> Limit:
        return max([Limit(0.0), *limits], key=lambda limit: (limit.volume, limit.per_natural))

    def lowest(limits: Iterable[Limit]) -> Limit:
        return min([Limit(math.inf), *limits], key=lambda limit: limit.volume)

    bands = [(clause, clause.band) for clause in clauses if clause.band is not None]
    return Limits(
        share=share,
        least=highest(
            [absolute(clause, "minimum_m3s") for clause in clauses]
            + [of_natural(clause, "minimum_share", clause.minimum_share) for clause in clauses]
            + [of_natural(clause, "band", 1 - band) for clause, band in bands if band < 1]
        ),
        most=lowest(
            [absolute(clause, "maximum_m3s") for clause in clauses]
            + [of_natural(clause, "band", 1 + band) for clause, band in bands]
        ),
        bypass=highest(absolute(clause, "bypass_m3s") for clause in clauses),
        lowest=highest(Limit(one.lowest_volume, one.cited("lowest_volume")) for one in clauses),
        highest=lowest(Limit(one.highest_volume, one.cited("highest_volume")) for one in clauses),
        run_of_river=next((one.cited("run_of_river") for one in clauses if one.run_of_river), ""),
    )


def limits_by_node(
    problem: Problem, tree: Tree, site: Reservoir, clauses: Sequence[Clause]
) -> list[list[Limits]]:
    """Each node's period, cut in order at the dates on which a clause starts or ends."""
    system = problem.system

    @cache
    def stretches(period: Period, weather: str | None, natural: float) -> list[Limits]:
        possible = [clause for clause in clauses if clause.in_weather(weather)]
        per_m3s = volume_per_hour(1.0, system.settings.water_unit) * period.hours
        return [
            limits_of([one for one in possible if one.when.holds(day)], share, natural, per_m3s)
            for share, day in cut(system.period_spans[period.name], (one.when for one in possible))
        ]

    natural = tree.natural_flow[site.name].tolist()
    return [stretches(node.period, node.weather, natural[node.index]) for node in tree.nodes]


@dataclass(frozen=True)
class SiteRules:
    """By node. A Flow rule with slack holds over the period as a whole, so it stands apart."""

    strict: list[list[Limits]]
    slack: list[Limits]

    @classmethod
    def of(cls, problem: Problem, tree: Tree, site: Reservoir) -> "SiteRules":
        strict, slack = problem.clauses_at(site.name)
        by_period = [whole for (whole,) in limits_by_node(problem, tree, site, slack)]
        return cls(limits_by_node(problem, tree, site, strict), by_period)

    def holds_level(self, node: int) -> str:
        """The source of a run of river that leaves no freedom in this period."""
        first, *others = self.strict[node]
        return "" if others else first.run_of_river

    def release_between(self, node: int, in_each_block: bool = False) -> tuple[float, float]:
        least = sum(one.share * max(one.least.volume, one.bypass.volume) for one in self.strict[node])
        most = sum(one.share * one.most.volume for one in self.strict[node])
        if in_each_block:
            return least, most
        return max(least, self.slack[node].least.volume), min(most, self.slack[node].most.volume)
