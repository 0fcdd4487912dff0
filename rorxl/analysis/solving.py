"""Solving many problems through an executor, identical ones once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing

from rorxl.jobs.executor import Executor, Failure, LocalExecutor, tell
from rorxl.solver.families import Family, chained, families
from rorxl.solver.solution import Solution
from rorxl.system.problem import Problem

Progress = Callable[[int, int, str], None]  # solves finished, solves in all, and the latest word from one


def solve_all(
    problems: Sequence[Problem], executor: Executor | None = None, progress: Progress | None = None
) -> list[Solution]:
    """A solution for each problem, in order. One that could not be solved is marked `failed`."""
    solutions = _solve(chained(families(problems)), executor, progress)
    solved = {solution.problem: solution for solution in solutions}
    return [solved[problem] for problem in problems]


def solve_each(
    problems: Sequence[Problem], executor: Executor | None = None, progress: Progress | None = None
) -> Iterator[Solution]:
    """A solution for each distinct problem, as soon as it can be had."""
    return _solve(families(problems), executor, progress)


def _solve(pending: list[Family], executor: Executor | None, progress: Progress | None) -> Iterator[Solution]:
    executor = executor or LocalExecutor()
    counter = _Counter(sum(map(len, pending)), progress)
    counter.hear("")
    while pending:
        again: list[Family] = []
        with closing(executor.run(_solve_family, pending, counter.hear)) as answers:
            for index, answer in answers:
                family = pending[index]
                if isinstance(answer, Failure) and len(family) > 1:
                    # One at a time, so that only the problem at fault is lost.
                    again += [(problem,) for problem in family]
                    continue
                for solution in [_failed(family[0], answer)] if isinstance(answer, Failure) else answer:
                    counter.hear(solution.problem)
                    yield solution
        pending = again


class _Counter:
    def __init__(self, total: int, progress: Progress | None) -> None:
        self.total, self.progress = total, progress
        self.finished: set[Problem] = set()

    def hear(self, news: Problem | str) -> None:
        if self.progress is None:
            return
        if isinstance(news, Problem):
            self.finished.add(news)
        self.progress(len(self.finished), self.total, news if isinstance(news, str) else "")


def _solve_family(family: Family) -> list[Solution]:
    # Late, so that what only shows results does not load the solver.
    from rorxl.solver.solve import solve_family

    solutions = []
    for solution in solve_family(family, tell):
        tell(solution.problem)
        solutions.append(solution)
    return solutions


def _failed(problem: Problem, failure: Failure) -> Solution:
    explanation = (
        f"The solve failed: {failure.message}.",
        "Try again with fewer cases at once (--jobs 1), or with the other solver.",
    )
    return Solution(
        problem, "stopped", problem.system.settings.solver, 0.0, explanation=explanation, failed=True
    )
