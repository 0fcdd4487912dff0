"""The PuLP model under construction, and the few ways in which a topic adds to it.

Outlooks differ only in demands and prices, so the equations are written once, for the weather tree,
with those as named numbers that the solver fills in for each outlook.

Inside the model energy is in GWh, power in MW, fuel in billion Btu and money in thousands, so that
every price keeps its everyday size. Water is counted in the volume that makes about one GWh.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple, TypeAlias

from pulp import LpAffineExpression, LpConstraint, LpProblem, LpVariable

from rorxl.system.components import Reservoir, System, Unit
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Tree

Term: TypeAlias = LpAffineExpression | LpVariable | float
BreachKind = Literal[
    "reserve", "flood", "dry", "below rule", "above rule", "below volume", "above volume", "off level"
]


@dataclass(frozen=True)
class Breach:
    """A way to break a rule, at a price. It keeps every trial plan solvable and explains the impossible."""

    kind: BreachKind
    node: int
    site: str | None = None
    source: str = ""  # the clause that it breaks


class HeadShares(NamedTuple):
    """Of a lake's water: the shares at the least yield and at the most. The plan sets them."""

    of_water: tuple[LpVariable, LpVariable]
    of_energy: tuple[LpVariable, LpVariable]  # the same times the most water that a GWh takes
    by_opening: tuple[tuple[LpVariable, LpVariable], ...]  # by lake: times its least opening above Minimum


def water_scale(system: System) -> float:
    """The study's water units in one unit of the model."""
    uses = [unit.water_use for unit in system.units if unit.is_hydro and unit.water_use]
    uses += [site.curve[0][1] for site in system.reservoirs if site.curve]
    largest_inflow = max((abs(row.volume) for row in system.inflows), default=0.0)
    return median(uses) if uses else (largest_inflow or 1e3) / 1e3


def head_varies(system: System, site: Reservoir) -> bool:
    on_curve = any(unit.water_use is None for unit in system.units_at(site))
    return on_curve and site.lowest_opening < site.highest_opening


class Model:
    def __init__(self, problem: Problem, tree: Tree) -> None:
        self.system, self.rule, self.tree = problem.system, problem.rule, tree
        self.water_scale = water_scale(self.system)
        self._lp = LpProblem("rorxl")
        self._count = 0
        self.columns: list[LpVariable] = []
        self.rows: list[LpConstraint] = []
        self.sources: dict[int, str] = {}  # by row: the clause that it states
        self.costs: list[tuple[LpVariable, Array | float]] = []
        self.data: list[tuple[LpVariable, Array]] = []
        self.breaches: list[tuple[LpVariable, Breach]] = []
        self.binaries: list[tuple[LpVariable, list[int]]] = []
        # What is reported: the terms of each named series, by slot, node or contract.
        self.series: dict[tuple[str, str], dict[int, LpVariable]] = {}
        # The rows whose duals are reported, each with its slot, node or contract and a weight.
        self.priced: dict[tuple[str, str], list[tuple[int, int, float]]] = {}
        # Columns that pass water over a spillway, with the least opening volume that lets them.
        self.gated: list[tuple[LpVariable, str, float]] = []
        # By place in `binaries`: the lake and node of each choice of whether to be full and spill.
        self.spill_choices: dict[int, tuple[str, int]] = {}
        # By lake, as a share of capacity: the equations imply that it opens no lower.
        self.least_opening: dict[str, float] = {}
        # By lake: each head row, with the water passed at the least and at the most energy per unit.
        self.head_rows: dict[str, list[tuple[int, LpVariable, LpVariable]]] = {}

        self.new = {unit.name: self._variable() for unit in self.system.units if unit.most_new > 0}
        # As shares of capacity.
        self.opening = {lake.name: self._variable() for lake in self.system.lakes}
        self.head_shares = {
            lake.name: HeadShares(self._pair(), self._pair(), tuple(self._pair() for _ in self.opening))
            for lake in self.system.lakes
            if head_varies(self.system, lake)
        }

    def _variable(self, most: float | None = None) -> LpVariable:
        # Users' names stay out of these: PuLP folds "CC-1" and "CC 1" into one.
        self._count += 1
        return self._lp.add_variable(f"v{self._count}", 0, most)

    def _pair(self) -> tuple[LpVariable, LpVariable]:
        return self._variable(), self._variable()

    def decide(
        self, series: tuple[str, str] | None = None, index: int = 0, most: float | None = None
    ) -> LpVariable:
        """A quantity of at least 0, chosen in each outlook."""
        variable = self._variable(most)
        self.columns.append(variable)
        if series:
            self.series.setdefault(series, {})[index] = variable
        return variable

    def trade(
        self, series: tuple[str, str], index: int, price: Array, probability: float, most: float | None = None
    ) -> Term:
        """A purchase at a price by outlook; a sale has a negative price. Nothing if the trade is closed."""
        if math.isnan(price[0]):
            return 0.0
        variable = self.decide(series, index, most)
        self.pay(variable, price * probability)
        return variable

    def given(self, by_outlook: Array) -> LpVariable:
        variable = self._variable()
        self.data.append((variable, by_outlook))
        return variable

    def pay(self, variable: LpVariable, expected_price: Array | float) -> None:
        self.costs.append((variable, expected_price))

    def breach(self, breach: Breach) -> LpVariable:
        variable = self.decide()
        self.breaches.append((variable, breach))
        return variable

    def require(self, constraint: LpConstraint, source: str = "") -> int:
        if source:
            self.sources[len(self.rows)] = source
        self.rows.append(constraint)
        return len(self.rows) - 1

    def report_dual(self, series: tuple[str, str], index: int, row: int, weight: float = 1.0) -> None:
        self.priced.setdefault(series, []).append((index, row, weight))

    def binary(self) -> LpVariable:
        """A yes-or-no choice. The solver adds it, with its rows, only where an answer needs it."""
        return self._variable(1)

    def require_if_needed(self, binary: LpVariable, constraints: Iterable[LpConstraint]) -> None:
        self.binaries.append((binary, [self.require(constraint) for constraint in constraints]))

    def usable_mw(self, unit: Unit) -> Term:
        return unit.usable_mw_each * (unit.existing + self.new.get(unit.name, 0))


def is_open(term: Term) -> bool:
    """Whether a term holds any decision."""
    return isinstance(term, LpVariable) or (isinstance(term, LpAffineExpression) and len(term) > 0)
