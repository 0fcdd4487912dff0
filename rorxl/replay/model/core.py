"""One step's equations in PuLP, standing for every step at once.

A PuLP variable here is a decision in each step, perhaps times a number that differs from step to step, or
taken from an earlier step. So the algebra is built once however long the record is, and `solving.program`
spreads it over the steps. Water is in the study's unit, energy in GWh and money in thousands.
"""

import math
from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pulp import LpAffineExpression, LpConstraint, LpProblem, LpVariable

from rorxl.model.core import Term, water_scale
from rorxl.replay.model.priorities import CLAUSE, MISS_IN_FORECAST, MISS_NOW, MayMiss
from rorxl.replay.plan import Plan
from rorxl.replay.steps import HOURS_A_MONTH, Steps
from rorxl.tree.tree import Array, Indices, Mask

Numbers = Array | float  # by step, or one for all
Where = Mask | bool
ONE = 0  # the column that is always 1
CONSTANT = 0  # the factor that is always 1


@dataclass(eq=False)
class Column:
    key: Hashable  # the same for one decision in any stretch of steps
    unit: float  # what the solver counts as 1
    least: Numbers
    most: Numbers
    most_factor: int = CONSTANT
    opens_at: Indices | int = MayMiss.NOTHING  # it is 0 until this much may be missed
    miss_cost: Numbers = 0.0
    guide_cost: Numbers = 0.0  # steers the answer but is no money: a tie-break, or the value of water left


@dataclass(frozen=True, eq=False)
class Entry:
    column: int
    weight: Numbers = 1.0
    back: Indices | int = 0  # steps
    factor: int = CONSTANT  # a further multiplier, which follows a lake's volume


@dataclass(frozen=True, eq=False)
class Row:
    entries: list[Entry]
    least: Numbers
    most: Numbers
    unit: float
    where: Where
    summed_back: Indices | int  # each step's entries are added to the row of a step so many before
    lazy: bool  # left out until an answer breaks it


class Side(NamedTuple):
    """A column is at most its limit, or with a sign of -1 at least that."""

    column: int
    sign: float
    limit: float


@dataclass(frozen=True, eq=False)
class Either:
    """In each step at least one side must hold."""

    key: tuple[str, Hashable]  # the kind of rule, and where it holds
    sides: tuple[Side, Side]
    largest: Numbers  # more than either side can be broken by
    where: Where


@dataclass(frozen=True)
class Factor:
    """A number for each step. It goes on the left of a product."""

    model: "StepModel"
    weight: Numbers
    index: int = CONSTANT

    def __mul__(self, term: Term) -> LpAffineExpression:
        m, expression = self.model, LpAffineExpression(term)
        entries = m.entries(expression) + [Entry(ONE, expression.constant)] * bool(expression.constant)
        assert not (self.index and any(entry.factor for entry in entries))
        return m.expression(
            [
                replace(one, weight=one.weight * self.weight, factor=self.index or one.factor)
                for one in entries
            ]
        )


class StepModel:
    def __init__(
        self,
        plan: Plan,
        steps: Steps,
        dearest_per_mwh: float,
        forecast: Where = False,
        may_miss: MayMiss = MayMiss.ANYTHING,
        ranked: bool = True,
    ) -> None:
        """`forecast` marks steps that are only looked ahead to, where a miss is a risk and not yet a fact.

        Unless they are `ranked`, all such risks have one price.
        """
        self.plan, self.system, self.steps, self.forecast = plan, plan.system, steps, forecast
        self.may_miss, self.ranked = may_miss, ranked
        hydro_mw = sum(plan.usable_mw(unit) for unit in self.system.units if unit.is_hydro)
        hours = {"hour": 1, "day": 24, "month": HOURS_A_MONTH}[steps.size]
        # The solver's units: a step's flows are then of the order of 100, whatever the size of the dam.
        self.gwh = (hydro_mw or self.system.most_plant_mw or 1.0) * hours / 1e5
        self.water = self.gwh * water_scale(self.system)
        self.typical_per_mwh = self.system.typical_price if plan.measure == "cost" else dearest_per_mwh / 10
        self.money = self.gwh * self.typical_per_mwh / 10
        yields = [plan.gwh_per_water(site) for site in self.system.reservoirs]
        self.dearest_water = dearest_per_mwh * max([*yields, self.gwh / self.water])
        self.columns = [Column("one", 1.0, 1.0, 1.0)]
        self.rows: list[Row] = []
        self.eithers: list[Either] = []
        self.factor_count = 1
        self.cost: list[Entry] = []
        self.state: list[int] = []  # the columns that a step hands to the next, and the policy values
        self.deficits: list[int] = []  # handed on too, but the policy does not know them
        self.steady_heads: Collection[str] = ()  # the lakes whose head is known to move little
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
        times: Factor | None = None,
    ) -> LpAffineExpression:
        """Water, unless a unit is given. With a key it is reported, and later steps can look back at it.

        `times` is a factor on the most.
        """
        times = times or self.each(1.0)
        self.columns.append(Column(key, unit or self.water, least, most * times.weight, times.index))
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
        needs: MayMiss = MayMiss.RULES,
    ) -> LpAffineExpression:
        """A slack: a way to break a rule. It stays shut for as long as there is an answer without it."""
        if needs > self.may_miss:
            return LpAffineExpression()
        term = self.decide(key, np.where(where, most, 0.0), unit=unit)
        price = np.where(self.forecast, MISS_IN_FORECAST * rank ** (0.25 * self.ranked), MISS_NOW * rank)
        self.columns[-1].miss_cost = price * self.dearest_water * self.water / (unit or self.water)
        self.columns[-1].opens_at = np.where(self.forecast, MayMiss.NOTHING, needs)
        return term

    def each(self, numbers: Numbers | Mask) -> Factor:
        return Factor(self, np.asarray(numbers, dtype=float))

    def new_factor(self, weight: Numbers = 1.0) -> Factor:
        """Its value in each step is set anew whenever the curves are linearised."""
        self.factor_count += 1
        return Factor(self, weight, self.factor_count - 1)

    def given(self, numbers: Numbers) -> LpAffineExpression:
        return self.expression([Entry(ONE, numbers)])

    def before(self, term: Term, steps: Indices | int = 1) -> LpAffineExpression:
        """The same decisions, so many steps earlier."""
        entries = self.entries(term)
        assert all(np.ndim(entry.weight) == 0 and not entry.factor for entry in entries)
        earlier = self.expression([replace(entry, back=entry.back + steps) for entry in entries])
        return earlier + LpAffineExpression(term).constant

    def pay(self, term: Term, price: Numbers) -> None:
        self.cost += [replace(entry, weight=entry.weight * price) for entry in self.entries(term)]

    def guide(self, term: Term, price: Numbers) -> None:
        """The solver pays this price, but it is no part of any reported cost."""
        for column in (self.columns[entry.column] for entry in self.entries(term)):
            column.guide_cost = column.guide_cost + price

    def discourage(self, term: Term, times: Numbers = 1.0) -> None:
        """Among equally cheap answers, prefer one with less of this water."""
        self.guide(term, times * 1e-6 * self.money / self.water)

    def require(
        self,
        constraint: LpConstraint,
        where: Where = True,
        unit: float = 0.0,
        summed_back: Indices | int = 0,
        lazy: bool = False,
    ) -> int:
        limit = -constraint.constant
        least, most = (limit if constraint.sense != side else side * math.inf for side in (-1, 1))
        entries = self.entries(constraint.expr)
        self.rows.append(Row(entries, least, most, unit or self.water, where, summed_back, lazy))
        return len(self.rows) - 1

    def between(self, least: Numbers, term: Term, most: Numbers, lazy: bool = False) -> None:
        """In the steps in which either limit is finite. Limits on one decision become its bounds."""
        where, constant = np.isfinite(least) | np.isfinite(most), LpAffineExpression(term).constant
        entries, least, most = self.entries(term), least - constant, most - constant
        if len(entries) == 1 and _is_plain(entries[0]) and not self.columns[entries[0].column].most_factor:
            column = self.columns[entries[0].column]
            column.least, column.most = np.maximum(column.least, least), np.minimum(column.most, most)
        else:
            self.rows.append(Row(entries, least, most, self.water, where, 0, lazy))

    def either(
        self,
        key: tuple[str, Hashable],
        first: LpConstraint,
        second: LpConstraint,
        largest: Numbers,
        where: Where = True,
    ) -> None:
        """One of two inequalities must hold, except in a forecast, which has to stay convex."""
        if np.any(where := where & ~np.asarray(self.forecast)):
            sides = self._side(first, where), self._side(second, where)
            self.eithers.append(Either(key, sides, largest, where))

    def _side(self, constraint: LpConstraint, where: Where) -> Side:
        """A bound on one decision stays a bound. Any other inequality gets a column for its excess."""
        (entry, *others), sign = self.entries(constraint.expr), -constraint.sense
        if not others and _is_plain(entry):
            return Side(entry.column, sign, -constraint.constant)
        excess = self.decide(most=np.where(where, np.inf, 0.0))
        self.require(constraint.expr * sign <= excess, where)
        return Side(self.column_of(excess), 1.0, 0.0)


def _is_plain(entry: Entry) -> bool:
    return not (entry.factor or np.any(entry.back)) and bool(np.all(entry.weight == 1))
