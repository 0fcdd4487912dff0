"""One thing to solve. It has no name, so equal problems are equal values and are solved once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from rorxl.system.calendar import ALL_YEAR, When
from rorxl.system.components import PRODUCTS, Product, System
from rorxl.system.licence import Clause


@dataclass(frozen=True)
class FlowRule:
    """An empty `seasons`, `weather` or `reservoirs` does not narrow the rule."""

    kind: Literal["none", "run of river", "minimum flow", "band"] = "none"
    storage_allowance: float = 0.0
    minimum_m3s: float = 0.0
    minimum_share: float = 0.0  # of natural flow; the larger of the two minimums holds
    band: float = 0.0  # release within plus or minus this share of natural flow
    daily_pondage: bool = False  # run of river or the band holds over a period, not in each block
    seasons: frozenset[str] = frozenset()
    weather: frozenset[str] = frozenset()
    reservoirs: frozenset[str] = frozenset()
    cells: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # as in `Clause`

    def applies(self, reservoir: str, season: str, weather: str | None) -> bool:
        return (
            self.kind != "none"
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
            if self.kind != "none" and (not self.reservoirs or site.name in self.reservoirs)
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
        return self.rule.kind != "none" or bool(self.clauses)

    def unruled(self) -> "Problem":
        return replace(self, rule=FlowRule(), clauses=())


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    compare_with: str | None = None
