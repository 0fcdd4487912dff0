"""Replaying many problems through an executor, identical ones once. After a stop, the rest are marked so."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace

from rorxl.analysis.replay.replayed import InOutlook, Replayed, Status
from rorxl.analysis.solving import Unfinished, solve_all
from rorxl.errors import InputError
from rorxl.jobs.executor import Executor, LocalExecutor
from rorxl.jobs.job import Failure
from rorxl.jobs.progress import REPLAYING, Progress, Tally, with_more_to_come
from rorxl.replay.history import History
from rorxl.replay.plan import Plan
from rorxl.replay.run import Job, Run, run
from rorxl.replay.steps import Steps
from rorxl.solver.solution import Solution
from rorxl.stopping import Stopped, stop_if_asked
from rorxl.study.names import fold, quoted, suggestion
from rorxl.system.components import System
from rorxl.system.problem import FlowRule, Problem
from rorxl.tree.shape import outlooks_of

Replay = Callable[[Sequence[Problem], bool], list[Replayed]]  # the problems, and whether in detail
_STOPPED = "The run was stopped before this replay had finished."


def _to_plan(problem: Problem) -> Iterator[Problem]:
    """The problem as the tree sees it, and then with less and less asked of it."""
    own = problem if problem.rule.binds_the_plan else replace(problem, rule=FlowRule())
    thirsty = replace(problem.system, withdrawals_are_firm=False)
    for one in dict.fromkeys((own, own.unruled())):
        yield one
        if problem.system.losses:
            yield replace(one, system=thirsty)


@dataclass
class Replayer:
    history: History
    outlook: str | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    done: dict[Problem, Replayed] = field(default_factory=dict)
    _steps: dict[object, Steps] = field(default_factory=dict)
    _plans: dict[Problem, Solution] = field(default_factory=dict)

    def replay(
        self, problems: Sequence[Problem], detailed: bool = True, ahead: Sequence[Problem] = ()
    ) -> list[Replayed]:
        """Unless they are `detailed`, those not yet replayed keep only their years.

        Those `ahead` will be asked for later, by year. They join this round, so its progress counts them.
        """
        in_detail = set(problems if detailed else ())
        kept = {problem for problem, own in self.done.items() if own.has_steps or problem not in in_detail}
        new = [problem for problem in dict.fromkeys((*problems, *ahead)) if problem not in kept]
        chances = {problem: self._chances(problem.system) for problem in new}
        solutions = self._solved([problem for problem in new if problem.system.periods])
        jobs = {
            (problem, outlook, sees_ahead): Job(plan, self._steps_of(problem.system), sees_ahead, in_full)
            for problem in new
            for at, outlook in enumerate(chances[problem])
            if (plan := self._plan(problem, solutions.get(problem), outlook))
            for sees_ahead in ((False, True) if plan.measure == "cost" else (True,))
            for in_full in [problem in in_detail and at == 0 and sees_ahead != (plan.measure == "cost")]
        }
        runs = dict(zip(jobs, self._run(list(jobs.values())), strict=True))
        for problem in new:
            own = {key[1:]: (jobs[key].plan, found) for key, found in runs.items() if key[0] is problem}
            self.done[problem] = self._gathered(problem, solutions.get(problem), chances[problem], own)
        return [self.done[problem] for problem in problems]

    def _steps_of(self, system: System) -> Steps:
        """Systems with the same course of the river share them, as the points of most sweeps do."""
        course = tuple((site.name, site.flows_into, site.travel_hours) for site in system.reservoirs)
        if course not in self._steps:
            self._steps[course] = self.history.steps(system)
        return self._steps[course]

    def _chances(self, system: System) -> dict[int, float]:
        """By outlook, the likeliest first. Hourly prices are the same in them all."""
        outlooks = outlooks_of(system)
        if self.outlook is not None:
            names = [fold(name).replace(" ", "") for name in (self.outlook, *(one.name for one in outlooks))]
            if names[0] in names[1:]:
                return {names.index(names[0], 1) - 1: 1.0}
            hint = suggestion(self.outlook, (one.name for one in outlooks))
            raise InputError(f"The study has no outlook {quoted(self.outlook)}. {hint}")
        ranked = sorted(enumerate(outlooks), key=lambda pair: -pair[1].probability)
        return {at: one.probability for at, one in ranked} if self.history.measure == "cost" else {0: 1.0}

    def _solved(self, problems: list[Problem]) -> dict[Problem, Solution]:
        """A lake may ride out a drought that no single year can. Such a case takes the nearest plan."""
        found: dict[Problem, Solution] = {}
        stand_ins = {problem: _to_plan(problem) for problem in problems}
        while asked := {one: to_try for one, rest in stand_ins.items() if (to_try := next(rest, None))}:
            if new := [one for one in dict.fromkeys(asked.values()) if one not in self._plans]:
                solutions = solve_all(new, self.executor, with_more_to_come(self.progress))
                self._plans |= zip(new, solutions, strict=True)
            for problem, solution in ((one, self._plans[to_try]) for one, to_try in asked.items()):
                if problem not in found or solution.status != "infeasible":
                    found[problem] = solution
                if solution.status != "infeasible":
                    del stand_ins[problem]
        return found

    def _plan(self, problem: Problem, solution: Solution | None, outlook: int) -> Plan | None:
        if solution and not solution.operation:
            return None
        plan = Plan(problem, self.history.measure, solution.operation if solution else None, outlook)
        known = self.history.volume_before
        sites = problem.recorded_sites if solution else known
        return plan.starting_at({site: known[site] for site in sites if site in known})

    def _run(self, jobs: list[Job]) -> list[Run | Failure | None]:
        found: list[Run | Failure | None] = [None] * len(jobs)
        tally = Tally(REPLAYING, len(jobs), self.progress)
        with suppress(Stopped):
            stop_if_asked()
            answers = (self.executor or LocalExecutor()).run(run, jobs, tally.hear)
            with closing(tally.following(answers)) as followed:
                for index, answer in followed:
                    found[index] = answer
                    tally.finish(index)
        return found

    def _gathered(
        self,
        problem: Problem,
        solution: Solution | None,
        chances: dict[int, float],
        runs: dict[tuple[int, bool], tuple[Plan, Run | Failure | None]],
    ) -> Replayed:
        def without_figures(status: Status, *why: str, cut_short: bool = False) -> Replayed:
            return Replayed(problem, self._steps_of(problem.system), status, solution, (), why, cut_short)

        if solution and not solution.operation:
            status: Status = (
                "failed"
                if solution.failed
                else "infeasible"
                if solution.status == "infeasible"
                else "stopped"
            )
            why = "It has no plan to replay.", *solution.explanation
            return without_figures(status, *why, cut_short=isinstance(solution, Unfinished))
        if failure := next((found for _, found in runs.values() if isinstance(found, Failure)), None):
            return without_figures(
                "failed", f"The replay failed: {failure.message.removeprefix('SolverError: ')}"
            )
        finished = {key: found for key, (_, found) in runs.items() if isinstance(found, Run)}
        if len(finished) < len(runs):
            return without_figures("stopped", _STOPPED, cut_short=True)
        outlooks = (
            InOutlook(runs[at, True][0], chance, finished[at, True], finished.get((at, False)))
            for at, chance in chances.items()
        )
        return Replayed(problem, self._steps_of(problem.system), "replayed", solution, tuple(outlooks))
