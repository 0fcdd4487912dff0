"""How far the penalty moves when each of the main inputs is a tenth lower, and a tenth higher.

An input is scaled wherever it is stated, Exceptions included. Buying and selling prices move together,
so that no trade becomes a source of free money.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.pairs import Pair, solve_pairs
from rorxl.system.components import HYDRO, Product, System
from rorxl.system.problem import Problem

STEP = 0.1


@dataclass(frozen=True)
class _Columns:
    """Some fields of the chosen rows of one of a system's tables."""

    table: str
    fields: tuple[str, ...]
    chosen: Callable[[Any], bool] = lambda _: True

    def scale(self, system: System, factor: float) -> System:
        def scaled(row: Any) -> Any:
            stated = [name for name in self.fields if self.chosen(row) and getattr(row, name)]
            return replace(row, **{name: getattr(row, name) * factor for name in stated})

        rows = getattr(system, self.table)
        changed: Any = tuple(map(scaled, rows)) if isinstance(rows, tuple) else scaled(rows)
        return replace(system, **{self.table: changed})


def _excepted(*subjects: str) -> _Columns:
    return _Columns("exceptions", ("value",), lambda row: row.item.split()[0] in subjects)


def _prices(product: Product) -> tuple[_Columns, ...]:
    return _Columns("markets", ("buy_price", "sell_price"), lambda r: r.product == product), _excepted(
        product
    )


def _build_cost(*kinds: str) -> tuple[_Columns, ...]:
    return (_Columns("units", ("build_cost_per_kw",), lambda unit: unit.most_new and unit.kind in kinds),)


INPUTS: dict[str, tuple[_Columns, ...]] = {
    "Demand and peak": (_Columns("periods", ("demand_gwh", "peak_mw")), _excepted("demand", "peak")),
    "Inflows": (_Columns("inflows", ("volume",)),),
    "Evaporation": (_Columns("losses", ("evaporation_mm_per_day",)),),
    "Withdrawals": (_Columns("losses", ("withdrawal_m3s",)),),
    "Fuel prices": (
        _Columns("fuels", ("forward_price", "spot_buy_price", "spot_sell_price")),
        _excepted("forward", "spot"),
    ),
    "Running costs": (_Columns("units", ("running_cost_per_mwh",)),),
    "Firm prices": _prices("firm"),
    "Non-firm prices": _prices("non-firm"),
    "Capacity prices": _prices("capacity"),
    "Hydro build cost": _build_cost(*HYDRO),
    "Thermal build cost": _build_cost("thermal", "distributed"),
    "Wind and solar build cost": _build_cost("wind", "solar"),
    "Line build cost": _build_cost("line"),
    "Fill cost": (_Columns("reservoirs", ("fill_cost_million",)),),
    "Capital recovery factor": (_Columns("settings", ("capital_recovery_factor",)),),
    "Reserve margin": (_Columns("settings", ("reserve_margin",)),),
    "Unmet demand cost": (_Columns("settings", ("unmet_cost_per_mwh",)),),
    "CO2 price": (_Columns("settings", ("co2_price_per_tonne",)),),
}


@dataclass(frozen=True)
class Bar:
    name: str
    low: Pair
    high: Pair
    central: Pair

    @property
    def swing(self) -> float | None:
        """From the least of the three penalties to the greatest; None unless all are known."""
        known = [pair.penalty for pair in (self.low, self.central, self.high) if pair.penalty is not None]
        return max(known) - min(known) if len(known) == 3 else None


def scaled(problem: Problem, name: str, factor: float) -> Problem:
    system = problem.system
    for columns in INPUTS[name]:
        system = columns.scale(system, factor)
    return replace(problem, system=system)


def tornado(problem: Problem, base: Problem, solve: Solve) -> list[Bar]:
    """The widest first, after any whose width is unknown. An input that the study lacks has no bar."""
    central = (problem, base)

    def at(name: str, factor: float) -> tuple[Problem, Problem]:
        return scaled(problem, name, factor), scaled(base, name, factor)

    names = [name for name in INPUTS if at(name, 1 + STEP) != central]
    ends = [at(name, factor) for name in names for factor in (1 - STEP, 1 + STEP)]
    middle, *pairs = solve_pairs([central, *ends], solve)
    bars = [Bar(*ends, middle) for ends in zip(names, pairs[::2], pairs[1::2], strict=True)]
    return sorted(bars, key=lambda bar: (bar.swing is not None, -(bar.swing or 0.0)))
