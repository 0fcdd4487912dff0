"""Solving many problems through an executor, identical ones once.

After a stop (see `rorxl.stopping`) every problem still gets its solution, at once: an `Unfinished` one.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing

from rorxl.jobs.executor import Executor, LocalExecutor
from rorxl.jobs.job import Failure, Listener, tell
from rorxl.solver.families import Family, chained, families
from rorxl.solver.solution import Solution
from rorxl.stopping import Stopped, stop_if_asked
from rorxl.system.problem import Problem

Progress = Callable[[int, int, str], None]  # solves finished, solves in all, and the latest word from one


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
    tally = _Tally(pending, progress)
    try:
        with closing(_solve_families(pending, executor or LocalExecutor(), tally.hear)) as solutions:
            yield from map(tally.hand_over, solutions)
    except Stopped:
        yield from (solution or _unfinished(problem) for problem, solution in tally.owed.items())


def _solve_families(
    pending: list[Family], executor: Executor, hear: Listener
) -> Generator[Solution, None, None]:
    while pending:
        stop_if_asked()
        hear("")
        again: list[Family] = []
        with closing(executor.run(_solve_family, pending, hear)) as answers:
            for index, answer in answers:
                family = pending[index]
                if not isinstance(answer, Failure):
                    yield from answer
                elif len(family) == 1:
                    yield _failed(family[0], answer)
                else:  # one at a time, so that only the problem at fault is lost
                    again += [(problem,) for problem in family]
        pending = again


class _Tally:
    """Counts for the progress display, and holds what a job has finished in case it is stopped half way."""

    def __init__(self, pending: list[Family], progress: Progress | None) -> None:
        self.owed: dict[Problem, Solution | None] = {one: None for family in pending for one in family}
        self.done, self.total, self.progress = 0, len(self.owed), progress

    def hear(self, news: Solution | str) -> None:
        if isinstance(news, Solution):
            self.done += self.owed[news.problem] is None
            self.owed[news.problem] = news
        if self.progress is not None:
            self.progress(self.done, self.total, news if isinstance(news, str) else "")

    def hand_over(self, solution: Solution) -> Solution:
        self.hear(solution)
        del self.owed[solution.problem]
        return solution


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
