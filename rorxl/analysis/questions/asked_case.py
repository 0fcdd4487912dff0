"""What every question starts from: a study, the case asked about, and the solves done so far."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from rorxl.analysis.solving import Progress, any_unfinished, solve_all
from rorxl.errors import InputError
from rorxl.jobs.executor import Executor
from rorxl.solver.solution import Solution
from rorxl.study.study import Study
from rorxl.system.problem import Case, Problem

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

    def solve(self, problems: Sequence[Problem]) -> list[Solution]:
        new = [problem for problem in dict.fromkeys(problems) if problem not in self.solved]
        if new:
            self.solved.update(zip(new, solve_all(new, self.executor, self.progress), strict=True))
        solutions = [self.solved[problem] for problem in problems]
        self.cut_short += any_unfinished(solutions)
        return solutions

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
