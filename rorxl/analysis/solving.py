"""Solving many problems through an executor, identical ones once.

After a stop (see `rorxl.stopping`) every problem still gets its solution, at once: an `Unfinished` one.
"""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing

from rorxl.jobs.executor import Executor, LocalExecutor
from rorxl.jobs.job import Failure, Headway, tell
from rorxl.jobs.progress import SOLVING, Progress, Tally
from rorxl.solver.families import Family, chained, families
from rorxl.solver.solution import Solution
from rorxl.stopping import Stopped, stop_if_asked
from rorxl.system.problem import Problem


class Unfinished(Solution):
    """Stands for a solve that the user stopped, or that had not begun by then. It has no figures."""


def any_unfinished(solutions: Iterable[Solution]) -> bool:
    return any(isinstance(solution, Unfinished) for solution in solutions)


def nothing_solved(solutions: Iterable[Solution]) -> bool:
    """A report of these would be empty, and is not worth a file."""
    return all(solution.failed or isinstance(solution, Unfinished) for solution in solutions)


def solve_all(
    problems: Sequence[Problem], executor: Executor | None = None, progress: Progress | None = None
) -> list[Solution]:
    """A solution for each problem, in order. One that could not be solved is marked `failed`."""
    # In the order asked, so that a stop finds whole steps of a sweep done, and not one half of each.
    place = {problem: index for index, problem in enumerate(dict.fromkeys(problems))}
    chains = sorted(chained(families(problems)), key=lambda chain: place[chain[0]])
    solved = {solution.problem: solution for solution in _solve(chains, executor, progress)}
    return [solved[problem] for problem in problems]


def solve_each(
    problems: Sequence[Problem], executor: Executor | None = None, progress: Progress | None = None
) -> Iterator[Solution]:
    """A solution for each distinct problem, as soon as it can be had."""
    return _solve(families(problems), executor, progress)


def _solve(pending: list[Family], executor: Executor | None, progress: Progress | None) -> Iterator[Solution]:
    solves = _Solves(pending, progress)
    try:
        while solves.pending:
            stop_if_asked()
            yield from solves.run(executor or LocalExecutor())
    except Stopped:
        yield from (solution or _unfinished(problem) for problem, solution in solves.owed.items())


class _Solves:
    """Holds what a job has finished until it is handed over, in case the job is stopped half way."""

    def __init__(self, pending: list[Family], progress: Progress | None) -> None:
        self.pending = pending
        self.owed: dict[Problem, Solution | None] = {one: None for family in pending for one in family}
        self.tally = Tally(SOLVING, len(self.owed), progress)

    def run(self, executor: Executor) -> Generator[Solution, None, None]:
        """A family that fails is left pending, one problem to a job, so only the one at fault is lost."""
        jobs, self.pending = self.pending, []
        with closing(self.tally.following(executor.run(_solve_family, jobs, self._hear))) as answers:
            for job, answer in answers:
                if isinstance(answer, Failure) and len(jobs[job]) > 1:
                    self.tally.finish(job, pieces=0)
                    self.pending += [(problem,) for problem in jobs[job]]
                    continue
                for solution in [_failed(jobs[job][0], answer)] if isinstance(answer, Failure) else answer:
                    self._hear(job, solution)
                    del self.owed[solution.problem]
                    yield solution

    def _hear(self, job: int, news: Solution | Headway | str) -> None:
        if isinstance(news, Solution):
            is_new, self.owed[news.problem] = self.owed[news.problem] is None, news
            self.tally.finish(job, pieces=int(is_new))
        else:
            self.tally.hear(job, news)


def _solve_family(family: Family) -> list[Solution]:
    # Late, so that what only shows results does not load the solver.
    from rorxl.solver.solve import solve_family

    stop_if_asked()
    solutions = []
    for solution in solve_family(family, _report):
        # First, since Ctrl-C reaches CBC too, and what it answers then is no result.
        stop_if_asked()
        tell(solution)
        solutions.append(solution)
    return solutions


def _report(state: str) -> None:
    stop_if_asked()
    tell(state)


def _unfinished(problem: Problem) -> Solution:
    explanation = ("The run was stopped before this solve had finished.",)
    return Unfinished(problem, "stopped", problem.system.settings.solver, 0.0, explanation=explanation)


def _failed(problem: Problem, failure: Failure) -> Solution:
    explanation = (
        f"The solve failed: {failure.message}.",
        "Try again with fewer cases at once (--jobs 1), or with the other solver.",
    )
    return Solution(
        problem, "stopped", problem.system.settings.solver, 0.0, explanation=explanation, failed=True
    )
