"""One thing to solve. It has no name, so equal problems are equal values and are solved once."""

from dataclasses import dataclass
from typing import Literal

from rorxl.system.components import PRODUCTS, Product, System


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

    def applies(self, reservoir: str, season: str, weather: str | None) -> bool:
        return (
            self.kind != "none"
            and (not self.reservoirs or reservoir in self.reservoirs)
            and (not self.seasons or season in self.seasons)
            and (not self.weather or weather in self.weather)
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


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    compare_with: str | None = None
