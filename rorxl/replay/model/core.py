"""One step's equations in PuLP, standing for every step at once.

A PuLP variable here is a decision in each step, perhaps times a number that differs from step to step, or
taken from an earlier step. So the algebra is built once however long the record is, and `solving.program`
spreads it over the steps. Water is in the study's unit, energy in GWh and money in thousands.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol

import numpy as np
from pulp import LpAffineExpression, LpConstraint, LpProblem, LpVariable

from rorxl.model.core import Term, water_scale
from rorxl.replay.plan import Plan
from rorxl.replay.steps import HOURS_A_MONTH, Steps
from rorxl.tree.tree import Array, Indices, Mask

Numbers = Array | float  # by step, or one for all
Where = Mask | bool
ONE = 0  # the column that is always 1
UNTUNED = 0  # the tuned factor that is always 1

# What a unit of missing water costs, in multiples of the dearest energy that it could make.
MISS_NOW, MISS_LATER = 100.0, 10.0
# How much worse than a clause each of these is to miss. The ranks settle what gives way first.
OVERDRAFT, CLAUSE, LEVEL, ENDING, RECORDED, WITHDRAWAL, PHYSICS = 0.5, 1.0, 2.0, 10.0, 30.0, 100.0, 300.0
WET = 1e-3  # water at a site that the plan leaves dry: dearer than any energy, and cheaper than a clause


class Leeway(IntEnum):
    """What may be missed."""

    NONE = 0
    RULES = 1
    LOSSES = 2  # withdrawals too
    TRIAL = 3  # even what the last answer said of when a lake is low


@dataclass(eq=False)
class Column:
    key: Hashable  # the same for one decision in any stretch of steps
    unit: float  # what the solver counts as 1
    least: Numbers
    most: Numbers
    opens_at: Indices | int  # the least leeway at which it may be above 0
    cost: Numbers = 0.0
    miss_cost: Numbers = 0.0
    tie_cost: Numbers = 0.0  # too small to count: it only chooses among equally cheap answers


@dataclass(frozen=True, eq=False)
class Entry:
    column: int
    weight: Numbers = 1.0
    back: Indices | int = 0  # steps
    tuned: int = UNTUNED  # a further factor, which follows the answer


@dataclass(frozen=True, eq=False)
class Row:
    entries: list[Entry]
    least: Numbers
    most: Numbers
    unit: float
    where: Where
    summed_back: Indices | int  # each step's entries are added to the row of a step so many before
    lazy: bool  # left out until an answer breaks it


@dataclass(frozen=True, eq=False)
class Either:
    """Two columns, of which only one may be above 0 in a step."""

    first: int
    second: int
    largest: tuple[Numbers, Numbers]
    where: Where
    fills: float  # how far the second falls for each unit of the first that is held back
    in_spells: bool  # the first may pay over a run of steps, though in none of them alone


class Tuner(Protocol):
    """Keeps some factors true to the answer, where the equations are not linear."""

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        """Sets its factors from values by column and step, the step before first.

        Returns how wrong those values are, in water, if they were found with the factors as they were.
        """

    def is_exact(self, factors: Array) -> bool:
        """Whether every answer, and not only this one, is true to these factors."""


@dataclass(frozen=True)
class Factor:
    """A number for each step. It goes on the left of a product."""

    model: "StepModel"
    weight: Numbers
    tuned: int = UNTUNED

    def __mul__(self, term: Term) -> LpAffineExpression:
        m, expression = self.model, LpAffineExpression(term)
        entries = m.entries(expression) + [Entry(ONE, expression.constant)] * bool(expression.constant)
        assert not (self.tuned and any(entry.tuned for entry in entries))
        return m.expression(
            [replace(one, weight=one.weight * self.weight, tuned=self.tuned or one.tuned) for one in entries]
        )


class StepModel:
    def __init__(
        self,
        plan: Plan,
        steps: Steps,
        dearest_per_mwh: float,
        foreseen: Where = False,
        leeway: Leeway = Leeway.TRIAL,
        ranked: bool = True,
    ) -> None:
        """`foreseen` marks steps that are only looked ahead to, where a miss is a risk and not yet a fact.

        Unless they are `ranked`, all such risks have one price.
        """
        self.plan, self.system, self.steps, self.foreseen = plan, plan.system, steps, foreseen
        self.leeway, self.ranked = leeway, ranked
        hydro_mw = sum(plan.usable_mw(unit) for unit in self.system.units if unit.is_hydro)
        hours = {"hour": 1, "day": 24, "month": HOURS_A_MONTH}[steps.size]
        # The solver's units: a step's flows are then of the order of 100, whatever the size of the dam.
        self.gwh = (hydro_mw or self.system.most_plant_mw or 1.0) * hours / 1e5
        self.water = self.gwh * water_scale(self.system)
        self.typical_per_mwh = self.system.typical_price if plan.measure == "cost" else dearest_per_mwh / 10
        self.money = self.gwh * self.typical_per_mwh / 10
        yields = [plan.gwh_per_water(site) for site in self.system.reservoirs]
        self.dearest_water = dearest_per_mwh * max([*yields, self.gwh / self.water])
        self.columns = [Column("one", 1.0, 1.0, 1.0, Leeway.NONE)]
        self.rows: list[Row] = []
        self.eithers: list[Either] = []
        self.tuners: list[Tuner] = []
        self.factor_count = 1
        self.guesses: dict[int, Numbers] = {}  # by column, for the first tuning; NaN where there is none
        self.steered: list[int] = []  # the columns on which curves depend
        self.overflows: list[int] = []  # the columns that only a trial may use
        self.state: list[int] = []  # the columns that a step hands to the next
        self.held_throughout: set[str] = set()  # the lakes that are run of river in every step
        self.owed: list[int] = []  # handed on too, but the policy does not know them
        self.sooner: Numbers = 1.0  # on the price of a miss that is to come as late as it can
        self.reported: dict[Hashable, Term] = {}
        self._lp = LpProblem("replay")
        self._meaning: dict[int, tuple[LpVariable, Entry]] = {}

    def expression(self, entries: list[Entry]) -> LpAffineExpression:
        terms = []
        for entry in entries:
            variable = self._lp.add_variable(f"v{len(self._meaning)}")
            self._meaning[id(variable)] = variable, entry
            terms.append((variable, 1.0))
        return LpAffineExpression(terms)

    def entries(self, term: Term) -> list[Entry]:
        """Apart from its constant."""
        meanings = (
            (self._meaning[id(v)][1], times) for v, times in LpAffineExpression(term).items() if times
        )
        return [
            entry if times == 1 else replace(entry, weight=entry.weight * times) for entry, times in meanings
        ]

    def column_of(self, term: Term) -> int:
        (entry,) = self.entries(term)
        return entry.column

    def decide(
        self,
        key: Hashable = None,
        most: Numbers = math.inf,
        *,
        least: Numbers = 0.0,
        unit: float = 0.0,
        opens_at: Indices | int = Leeway.NONE,
    ) -> LpAffineExpression:
        """Water, unless a unit is given. With a key it is reported, and later steps can look back at it."""
        self.columns.append(Column(key, unit or self.water, least, most, opens_at))
        term = self.expression([Entry(len(self.columns) - 1)])
        if key is not None:
            self.reported[key] = term
        return term

    def miss(
        self,
        where: Where,
        rank: Numbers = CLAUSE,
        key: Hashable = None,
        most: Numbers = math.inf,
        unit: float = 0.0,
        leeway: Leeway = Leeway.RULES,
    ) -> LpAffineExpression:
        """A way to break a rule. It is shut for as long as there is an answer with less leeway."""
        if leeway > self.leeway:
            return LpAffineExpression()
        opens_at = np.where(self.foreseen, Leeway.NONE, leeway)
        term = self.decide(key, np.where(where, most, 0.0), unit=unit, opens_at=opens_at)
        price = (
            np.where(self.foreseen, MISS_LATER * rank ** (0.25 * self.ranked), MISS_NOW * rank)
            * self.dearest_water
        )
        self.columns[-1].miss_cost = price * self.water / (unit or self.water)
        return term

    def each(self, numbers: Numbers | Mask) -> Factor:
        return Factor(self, np.asarray(numbers, dtype=float))

    def tuned(self, weight: Numbers = 1.0) -> Factor:
        """A factor that a tuner will set."""
        self.factor_count += 1
        return Factor(self, weight, self.factor_count - 1)

    def given(self, numbers: Numbers) -> LpAffineExpression:
        return self.expression([Entry(ONE, numbers)])

    def before(self, term: Term, steps: Indices | int = 1) -> LpAffineExpression:
        """The same decisions, so many steps earlier."""
        entries = self.entries(term)
        assert all(np.ndim(entry.weight) == 0 and not entry.tuned for entry in entries)
        earlier = self.expression([replace(entry, back=entry.back + steps) for entry in entries])
        return earlier + LpAffineExpression(term).constant

    def pay(self, term: Term, price: Numbers) -> None:
        for entry in self.entries(term):
            self.columns[entry.column].cost = self.columns[entry.column].cost + price * entry.weight

    def discourage(self, term: Term, times: Numbers = 1.0) -> None:
        """Among equally cheap answers, prefer one with less of this."""
        for column in (self.columns[entry.column] for entry in self.entries(term)):
            column.tie_cost = column.tie_cost + times * 1e-6 * self.money / column.unit

    def require(
        self, constraint: LpConstraint, where: Where = True, unit: float = 0.0, summed_back: Indices | int = 0
    ) -> None:
        limit = -constraint.constant
        least, most = (limit if constraint.sense != side else side * math.inf for side in (-1, 1))
        entries = self.entries(constraint.expr)
        self.rows.append(Row(entries, least, most, unit or self.water, where, summed_back, lazy=False))

    def between(self, least: Numbers, term: Term, most: Numbers, lazy: bool = False) -> None:
        """In the steps in which either limit is finite."""
        where, constant = np.isfinite(least) | np.isfinite(most), LpAffineExpression(term).constant
        self.rows.append(
            Row(self.entries(term), least - constant, most - constant, self.water, where, 0, lazy)
        )

    def either(
        self,
        first: Term,
        second: Term,
        largest: tuple[Numbers, Numbers],
        where: Where = True,
        fills: float = 0.0,
        in_spells: bool = False,
    ) -> None:
        columns = self.column_of(first), self.column_of(second)
        self.eithers.append(Either(*columns, largest, where, fills, in_spells))
