"""One problem, replayed in each outlook; and what it costs over another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rorxl.analysis.expected import tidy
from rorxl.replay.audit.shortfalls import DRY, Shortfall
from rorxl.replay.conditions import by_day, covered
from rorxl.replay.plan import Plan
from rorxl.replay.run import Run, Totals, placed
from rorxl.replay.steps import Steps, firsts
from rorxl.solver.audit.costs import cost_parts
from rorxl.solver.solution import Solution
from rorxl.system.measures import HOURS_A_YEAR
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Indices, Mask

# `infeasible` is of the plan: a replay itself always has an answer.
Status = Literal["replayed", "infeasible", "stopped", "failed"]
_NOISE = 1e-7  # of a total


@dataclass(frozen=True, eq=False)
class InOutlook:
    plan: Plan
    probability: float
    ahead: Run
    blind: Run | None

    @property
    def headline(self) -> Run:
        return self.blind or self.ahead


@dataclass(frozen=True, eq=False)
class Replayed:
    """Money is in millions a year of 8,760 hours. A figure that does not exist is None."""

    problem: Problem
    steps: Steps
    status: Status
    solution: Solution | None = None  # its plan, where the study has a tree
    outlooks: tuple[InOutlook, ...] = ()  # the likeliest first. Only that one keeps every step
    explanation: tuple[str, ...] = ()
    cut_short: bool = False  # by the user

    @property
    def plan(self) -> Plan:
        return self.outlooks[0].plan

    @property
    def has_steps(self) -> bool:
        return bool(self.outlooks and self.outlooks[0].headline.steps)

    @property
    def by_step(self) -> Totals:
        totals = self.outlooks[0].headline.steps
        assert totals is not None
        return totals

    @cached_property
    def year_starts(self) -> Indices:
        return firsts(self.steps.years(self.problem.system.settings.first_month))

    @property
    def years(self) -> float:
        return float(self.steps.hours.sum()) / HOURS_A_YEAR

    def by_year(self, figure: Callable[[Totals], Array]) -> Array:
        return np.asarray(sum(one.probability * figure(one.headline.years) for one in self.outlooks))

    def end_volumes(self, lake: str) -> Array:
        """By year."""
        return self.by_year(lambda year: year.sites[lake].end_volume)

    def past_the_units(self, site: str) -> Array:
        """By year."""
        return self.by_year(lambda year: year.sites[site].past_the_units)

    def _yearly(self, total: Callable[[InOutlook], float], is_money: bool = True) -> float | None:
        if not self.outlooks or (is_money and self.plan.measure == "energy"):
            return None
        return float(sum(one.probability * total(one) for one in self.outlooks)) / self.years + 0.0

    @property
    def cost(self) -> float | None:
        return self._yearly(lambda one: float(one.headline.years.cost.sum()) - one.headline.water_left)

    @property
    def cost_seeing_ahead(self) -> float | None:
        return self._yearly(lambda one: float(one.ahead.years.cost.sum()) - one.ahead.water_left)

    @property
    def bound_seeing_ahead(self) -> float | None:
        """No operation of this plan costs less. It is known only where the equations are linear."""
        if any(one.ahead.gap is None for one in self.outlooks):
            return None
        return self._yearly(lambda one: float(one.ahead.years.cost.sum()) - (one.ahead.gap or 0.0))

    @property
    def water_left(self) -> float | None:
        """What the lakes gained is worth, which `cost` has been credited with."""
        return self._yearly(lambda one: one.headline.water_left) if self.has_both_operators else None

    @property
    def has_both_operators(self) -> bool:
        return bool(self.outlooks and self.outlooks[0].blind)

    @property
    def hydro_gwh(self) -> float | None:
        return self._yearly(lambda one: float(one.headline.years.hydro_gwh.sum()), is_money=False)

    @property
    def unmet_gwh(self) -> float | None:
        return self._yearly(lambda one: float(one.headline.years.unmet_gwh.sum()), is_money=False)

    @property
    def has_borrowed_plan(self) -> bool:
        """No plan can keep its rules in every year, so it runs on the plan made without them."""
        planned = self.solution.problem if self.solution else self.problem
        return planned.clauses != self.problem.clauses or (
            self.problem.rule.binds_the_plan and planned.rule != self.problem.rule
        )

    @property
    def plan_lacks_water(self) -> bool:
        """Some year of the tree cannot meet a withdrawal, so its plan does without that part."""
        return bool(self.solution and not self.solution.problem.system.withdrawals_are_firm)

    @cached_property
    def plan_cost(self) -> float | None:
        """The tree's own figure, in the same outlooks."""
        solution = self.solution
        if not (self.outlooks and solution and solution.operation) or self.problem.recorded_sites:
            return None
        if self.has_borrowed_plan or self.plan_lacks_water:
            return None
        parts = cost_parts(self.problem.system, solution.tree, solution.operation)
        by_outlook = np.sum(list(parts.values()), axis=0) @ solution.tree.node_probability
        return float(sum(one.probability * by_outlook[one.plan.outlook] for one in self.outlooks))

    def never_in_force(self) -> list[str]:
        """The clauses whose dates, days or weather the record never meets."""
        steps, (step, day) = placed(self.plan, self.steps), self.steps.days
        clauses = [one for one in self.problem.clauses if steps.size == "hour" or not one.needs_hours]
        met = {
            one.name
            for one in clauses
            if (by_day(one.when)[day] & covered(self.plan, steps, one)[step]).any()
        }
        return [name for name in dict.fromkeys(one.name for one in clauses) if name not in met]

    def shortfalls(self, seeing_ahead: bool = False) -> list[Shortfall]:
        """Each clause and site as in the outlook that misses it most."""
        worst: dict[tuple[str, str], Shortfall] = {}
        for one in self.outlooks:
            for missed in (one.ahead if seeing_ahead else one.headline).shortfalls:
                known = worst.setdefault((missed.clause, missed.site), missed)
                if (missed.volumes.sum(), len(missed.steps)) > (known.volumes.sum(), len(known.steps)):
                    worst[missed.clause, missed.site] = missed
        return list(worst.values())

    def missed(self, during: Mask | None = None, seeing_ahead: bool = False) -> list[str]:
        """What is missed in those steps, in any outlook. Evaporation from an empty site is owed to nobody."""
        runs = (one.ahead if seeing_ahead else one.headline for one in self.outlooks)
        found = (missed for run in runs for missed in run.shortfalls if missed.clause != DRY)
        return list(dict.fromkeys(one.clause for one in found if during is None or during[one.steps].any()))

    def in_year(self, year: int) -> Mask:
        """By step, for a year counted from 0."""
        inside, edges = np.zeros(len(self.steps), bool), [*self.year_starts, len(self.steps)]
        inside[edges[year] : edges[year + 1]] = True
        return inside


def _over(value: float | None, base: float | None) -> float | None:
    if value is None or base is None:
        return None
    return 0.0 if abs(value - base) <= _NOISE * abs(base) else value - base


@dataclass(frozen=True, eq=False)
class Against:
    """A loss is positive."""

    own: Replayed
    base: Replayed

    @property
    def status(self) -> Status:
        return self.own.status if self.own.status != "replayed" else self.base.status

    @property
    def rests_on_miss(self) -> bool:
        return bool(self.own.missed() or self.base.missed())

    @property
    def penalty(self) -> float | None:
        return _over(self.own.cost, self.base.cost)

    @property
    def penalty_seeing_ahead(self) -> float | None:
        return _over(self.own.cost_seeing_ahead, self.base.cost_seeing_ahead)

    @property
    def plan_penalty(self) -> float | None:
        return _over(self.own.plan_cost, self.base.plan_cost)

    @property
    def percent(self) -> float | None:
        """8.2, not 0.082: of the base's cost, or of its revenue."""
        if self.penalty is None or self.base.cost is None:
            return None
        sells = self.base.plan.measure == "revenue" or self.base.problem.system.only_sells
        size = -self.base.cost if sells else self.base.cost
        return 100 * self.penalty / size if tidy(size) > 0 else None

    @property
    def lost_gwh(self) -> float | None:
        gained = _over(self.own.hydro_gwh, self.base.hydro_gwh)
        return None if gained is None else 0.0 - gained

    @property
    def lost_mwh(self) -> float | None:
        return None if self.lost_gwh is None else 1e3 * self.lost_gwh

    @property
    def lost_gwh_percent(self) -> float | None:
        return (
            100 * self.lost_gwh / self.base.hydro_gwh
            if self.lost_gwh is not None and self.base.hydro_gwh
            else None
        )

    @property
    def loss(self) -> float | None:
        """In the replay's own measure: money, or else GWh."""
        return self.lost_gwh if self.penalty is None else self.penalty

    @property
    def loss_percent(self) -> float | None:
        return self.lost_gwh_percent if self.penalty is None else self.percent

    @property
    def energy_and_timing(self) -> tuple[float, float] | None:
        """Of lost revenue: the MWh lost, at what the base earns for each; and the rest, but for new plant."""
        if self.penalty is None or self.base.plan.measure != "revenue":
            return None
        earned = self.base.plan.yearly_charge - (self.base.cost or 0.0)
        energy = earned * (self.lost_gwh_percent or 0.0) / 100
        return energy, self.penalty - energy - (self.own.plan.yearly_charge - self.base.plan.yearly_charge)
