"""What every question starts from: a study, the case asked about, and the solves done so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from rorxl.analysis.solving import any_unfinished, nothing_solved, solve_all
from rorxl.errors import InputError
from rorxl.jobs.executor import Executor
from rorxl.jobs.progress import Progress, with_more_to_come
from rorxl.solver.solution import Solution
from rorxl.study.study import Study
from rorxl.system.problem import Case, Problem

if TYPE_CHECKING:
    from rorxl.analysis.replay.replayed import Replayed
    from rorxl.analysis.replay.replayer import Replayer

Solve = Callable[[Sequence[Problem]], list[Solution]]


class Unanswerable(InputError):
    """The study or the case does not allow this question, though it may allow others."""


@dataclass
class AskedCase:
    """Questions that share one of these share its solves."""

    study: Study
    case_name: str | None = None
    executor: Executor | None = None
    progress: Progress | None = None
    bands: tuple[float, ...] = ()  # for the curve; none: chosen to suit the river
    solved: dict[Problem, Solution] = field(default_factory=dict)
    cut_short: int = 0  # calls of `solve` that a stop left unfinished

    def __post_init__(self) -> None:
        # An answer may decide on further solves from those that it has.
        self.progress = with_more_to_come(self.progress)

    def solve(self, problems: Sequence[Problem]) -> list[Solution]:
        new = [problem for problem in dict.fromkeys(problems) if problem not in self.solved]
        if new:
            self.solved.update(zip(new, solve_all(new, self.executor, self.progress), strict=True))
        solutions = [self.solved[problem] for problem in problems]
        self.cut_short += any_unfinished(solutions)
        return solutions

    @cached_property
    def replayer(self) -> "Replayer":
        """For a study with no Periods. Loaded late, since the other studies have no use for it."""
        from rorxl.analysis.replay.replayer import Replayer
        from rorxl.replay.history import history_of

        history = history_of(self.study, [case.problem for case in self.study.cases])
        return Replayer(history, None, self.executor, self.progress)

    def replay(self, problems: Sequence[Problem], detailed: bool = False) -> "list[Replayed]":
        replays = self.replayer.replay(problems, detailed)
        self.cut_short += any(one.cut_short for one in replays)
        return replays

    def why_nothing_was_solved(self) -> tuple[str, ...] | None:
        """None unless work was tried, and all of it failed or was stopped."""
        if not self.study.is_only_replayed:
            tried = list(self.solved.values())
            return tried[0].explanation if tried and nothing_solved(tried) else None
        replays = list(self.replayer.done.values())
        return replays[0].explanation if replays and not any(one.outlooks for one in replays) else None

    @property
    def case(self) -> Case:
        """The one named; failing that, the first that is compared with another; failing that, the first."""
        if self.case_name is not None:
            return self.study.case(self.case_name)
        return next((case for case in self.study.cases if case.compare_with), self.study.cases[0])

    def base_of(self, case: Case) -> Case:
        if case.compare_with is not None:
            return self.study.case(case.compare_with)
        compared = [other.name for other in self.study.cases if other.compare_with]
        remedy = f"Choose one of: {', '.join(compared)}." if compared else "Fill that in on the Cases sheet."
        raise Unanswerable(f"This question is about a penalty, and {case.name} has no Compare with. {remedy}")

    def with_base(self, case: Case) -> list[Case]:
        """A case, and then the one it is compared with, if any."""
        return [case, self.base_of(case)] if case.compare_with else [case]
