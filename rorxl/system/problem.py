"""One thing to solve. It has no name, so equal problems are equal values and are solved once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from rorxl.system.calendar import ALL_YEAR, When
from rorxl.system.components import PRODUCTS, Product, System
from rorxl.system.licence import Clause

RuleKind = Literal["none", "run of river", "minimum flow", "band", "as recorded"]


@dataclass(frozen=True)
class FlowRule:
    """An empty `seasons`, `weather` or `reservoirs` does not narrow the rule."""

    kind: RuleKind = "none"
    storage_allowance: float = 0.0
    minimum_m3s: float = 0.0
    minimum_share: float = 0.0  # of natural flow; the larger of the two minimums holds
    band: float = 0.0  # release within plus or minus this share of natural flow
    daily_pondage: bool = False  # run of river or the band holds over a period, not in each block
    seasons: frozenset[str] = frozenset()
    weather: frozenset[str] = frozenset()
    reservoirs: frozenset[str] = frozenset()
    cells: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # as in `Clause`

    @property
    def binds_the_plan(self) -> bool:
        """Only a replay can release what was recorded."""
        return self.kind not in ("none", "as recorded")

    def applies(self, reservoir: str, season: str, weather: str | None) -> bool:
        return (
            self.binds_the_plan
            and (not self.reservoirs or reservoir in self.reservoirs)
            and (not self.seasons or season in self.seasons)
            and (not self.weather or weather in self.weather)
        )

    @property
    def has_slack(self) -> bool:
        """Whether it lets the lake do something that no row of Rules can say."""
        return self.daily_pondage or self.storage_allowance > 0

    def as_clauses(self, system: System) -> tuple[Clause, ...]:
        """The rows of Rules that say the same, apart from its slack."""
        spans = system.period_spans
        times = tuple(spans[period.name] for period in system.periods if period.season in self.seasons)
        return tuple(
            Clause(
                name=self.kind.capitalize(),
                site=site.name,
                when=When(times) if self.seasons else ALL_YEAR,
                weather=self.weather,
                minimum_m3s=self.minimum_m3s,
                minimum_share=self.minimum_share,
                band=self.band if self.kind == "band" else None,
                run_of_river=self.kind == "run of river",
                cells=self.cells,
            )
            for site in system.reservoirs
            if self.binds_the_plan and (not self.reservoirs or site.name in self.reservoirs)
        )


@dataclass(frozen=True)
class Problem:
    system: System
    rule: FlowRule = FlowRule()
    markets: frozenset[Product] = frozenset(PRODUCTS)
    fixed_builds: tuple[tuple[str, int], ...] = ()  # (unit, new units); the other units stay free
    fixed_openings: tuple[tuple[str, float], ...] = ()  # (reservoir, opening volume)
    # The whole tree; the average year; or (outlook, weather path), one scenario known in advance.
    view: Literal["tree", "average"] | tuple[int, int] = "tree"
    clauses: tuple[Clause, ...] = ()  # they hold together, and with `rule`

    @property
    def is_ruled(self) -> bool:
        return self.rule.binds_the_plan or bool(self.clauses)

    @property
    def recorded_sites(self) -> frozenset[str]:
        """The lakes that release what the record says."""
        lakes = frozenset(lake.name for lake in self.system.lakes)
        return (self.rule.reservoirs or lakes) & lakes if self.rule.kind == "as recorded" else frozenset()

    def clauses_at(self, site: str, hourly: bool = False) -> tuple[list[Clause], list[Clause]]:
        """Those that hold strictly; and those of a Flow rule with slack, which holds over a whole period."""
        own = [clause for clause in self.rule.as_clauses(self.system) if clause.site == site]
        stated = [one for one in self.clauses if one.site == site and (hourly or one.around_the_clock)]
        return (stated, own) if self.rule.has_slack else ([*own, *stated], [])

    def unruled(self) -> "Problem":
        """What was recorded is no rule, so it stays."""
        return replace(self, rule=FlowRule() if self.rule.binds_the_plan else self.rule, clauses=())


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    compare_with: str | None = None
