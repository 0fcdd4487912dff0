"""Solves problems: search, check the answer, and explain a failure."""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from rorxl.errors import SolverError
from rorxl.model.plan import FirstStage, first_stage
from rorxl.solver.audit import plan_notes
from rorxl.solver.audit.diagnosis import explain, plan_faults
from rorxl.solver.audit.verify import broken_rules
from rorxl.solver.engines.choice import Engines
from rorxl.solver.engines.linear_program import OutOfTime
from rorxl.solver.families import operating_part
from rorxl.solver.progress import Progress, Reporter, why_slow
from rorxl.solver.search.binaries import Binaries, Dispatch
from rorxl.solver.search.branch_and_bound import Search
from rorxl.solver.search.late_spill import spilling_late
from rorxl.solver.search.margins import read_margins
from rorxl.solver.search.readout import read_operation
from rorxl.solver.search.recourse import Recourse, Unbounded
from rorxl.solver.solution import Solution, Status
from rorxl.system.problem import Problem

# A plan that the time limit stopped still gets this long to have its spill put off.
_LAST_STEP_S = 2.0


def solve_problem(problem: Problem, progress: Progress | None = None) -> Solution:
    (solution,) = solve_family([problem], progress)
    return solution


def solve_family(problems: Iterable[Problem], progress: Progress | None = None) -> Iterator[Solution]:
    """One solution for each problem, in order. A solve that fails is a solution that says so."""
    family: _Family | None = None
    with closing(Engines()) as engines:
        for problem in problems:
            start = time.monotonic()
            try:
                if family is None or family.shared != operating_part(problem):
                    family = _Family(operating_part(problem), engines, family)
                solution = family.solve(problem, start, progress)
            except SolverError as error:
                solver = family.engine.name if family else problem.system.settings.solver
                solution = Solution(problem, "stopped", solver, 0.0, explanation=(str(error),), failed=True)
            yield replace(solution, seconds=time.monotonic() - start)


class _Family:
    def __init__(self, shared: Problem, engines: Engines, previous: "_Family | None") -> None:
        self.shared = shared
        self.engine, self._engine_notes = engines.get(shared.system.settings.solver)
        self._binaries: Binaries = Binaries(Recourse(shared, self.engine))
        if previous and previous.engine is self.engine:
            self._binaries.recourse.learn_from(previous._binaries.recourse)

    @cached_property
    def _least_breach(self) -> Binaries:
        return Binaries(Recourse(self.shared, self.engine, least_breach=True))

    def solve(self, problem: Problem, start: float, progress: Progress | None) -> Solution:
        settings, stage = problem.system.settings, first_stage(problem)
        if faults := plan_faults(problem, stage):
            return self._without_plan(problem, "infeasible", faults)
        search, deadline = Search(self._binaries, stage, settings.gap), start + settings.time_limit_s
        reporter = Reporter(search, progress, problem.system.only_sells) if progress else None
        try:
            search.run(deadline - time.monotonic(), reporter)
        except Unbounded:
            return self._without_plan(problem, "stopped", (_UNBOUNDED,))
        if search.best:
            return self._with_plan(problem, stage, search, search.best, deadline)
        if search.out_of_time:
            why = f"The time limit of {settings.time_limit_s:g} s came before any plan was found. Raise it."
            why += f" {why_slow(search)}"
            return replace(
                self._without_plan(problem, "stopped", (why.strip(),)), bound=_millions(search.bound)
            )
        if search.proven and progress:
            progress("no plan keeps every rule; finding out why")
        if search.proven and (
            causes := explain(problem, stage, self._least_breach, deadline - time.monotonic())
        ):
            return self._without_plan(problem, "infeasible", causes)
        raise SolverError(
            f"{self.engine.name} found no plan, but could not prove that there is none: the case is "
            "on the very edge of what is possible. Give it a little more room, or try the other Solver."
        )

    def _without_plan(self, problem: Problem, status: Status, why: tuple[str, ...]) -> Solution:
        return Solution(problem, status, self.engine.name, 0.0, explanation=why, notes=self._engine_notes)

    def _with_plan(
        self, problem: Problem, stage: FirstStage, search: Search, best: Dispatch, deadline: float
    ) -> Solution:
        system, recourse, cost = problem.system, self._binaries.recourse, search.cost / 1e3
        with suppress(OutOfTime), recourse.until(max(deadline, time.monotonic() + _LAST_STEP_S)):
            best = spilling_late(problem, recourse, best)
        operation = read_operation(problem, recourse, best)
        if broken := broken_rules(problem, operation, cost):
            raise SolverError(
                f"The answer from {self.engine.name} failed our own check, so it is not reported: "
                f"{'; '.join(broken)}. Try the other Solver, and look for inputs of extreme size."
            )
        why: tuple[str, ...] = ()
        if not search.proven:
            limit = f"The time limit of {system.settings.time_limit_s:g} s came"
            cause = limit if search.out_of_time else "The solver's precision ran out"
            why = (f"{cause} before this plan was proven best. Raise the Time limit or the Optimality gap.",)
            if search.out_of_time and (slow := why_slow(search)):
                why += (slow,)
        return Solution(
            problem,
            "optimal" if search.proven else "stopped",
            self.engine.name,
            0.0,
            cost=cost,
            bound=_millions(search.bound),
            operation=operation,
            margins=read_margins(problem, recourse, best.duals, operation),
            explanation=why,
            notes=(*self._engine_notes, *self._notes(problem, stage, search, best, deadline)),
        )

    def _notes(
        self, problem: Problem, stage: FirstStage, search: Search, best: Dispatch, deadline: float
    ) -> list[str]:
        recourse = self._binaries.recourse
        found = plan_notes.precision(problem, search)
        # A note is not worth the plan that it is about.
        with suppress(OutOfTime, SolverError), recourse.until(deadline):
            found += plan_notes.openings_on_a_limit(problem, stage, self._binaries, best)
            if rare := plan_notes.rare_states(recourse.tree):
                for unit, plan in plan_notes.builds_that_cannot_be_spared(
                    self._binaries, stage, best
                ).items():
                    with self._least_breach.recourse.until(deadline):
                        found += plan_notes.forced_by_a_rare_state(unit, plan, rare, self._least_breach)
        return found


_UNBOUNDED = (
    "A trade profits without limit, so there is no least cost: capacity sells above its purchase price, or "
    "forward fuel with no Delivery limit can be sold dearer, as it can once the weather is known in advance."
)


def _millions(thousands: float) -> float | None:
    return thousands / 1e3 if np.isfinite(thousands) else None
