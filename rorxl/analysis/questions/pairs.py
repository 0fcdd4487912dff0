"""Two solves, and the penalty of one over the other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from rorxl.analysis.outcome import Penalty, penalty_of
from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.solving import Unfinished
from rorxl.solver.solution import Solution, Status
from rorxl.system.problem import Problem


@dataclass(frozen=True, eq=False)
class Pair:
    solution: Solution
    base: Solution

    @property
    def status(self) -> Status:
        statuses = (self.solution.status, self.base.status)
        return "infeasible" if "infeasible" in statuses else "stopped" if "stopped" in statuses else "optimal"

    @property
    def unfinished(self) -> bool:
        """Whether a stop is all that is wrong with it. The mark on a partial sheet explains that."""
        lacking = [one for one in (self.solution, self.base) if one.status != "optimal"]
        return bool(lacking) and all(isinstance(one, Unfinished) for one in lacking)

    @cached_property
    def found(self) -> Penalty | None:
        """Between the best plans found, which may be far from the best there are."""
        return penalty_of(self.solution, self.base)

    @property
    def penalty(self) -> float | None:
        """None unless it is optimal or precise, so that no chart or ranking rests on an unproven figure."""
        return self.found.value if self.found and (self.found.optimal or self.found.precise) else None

    @property
    def percent(self) -> float | None:
        return self.found.percent if self.found and self.penalty is not None else None


def solve_pairs(problems: Sequence[tuple[Problem, Problem]], solve: Solve) -> list[Pair]:
    """Each is a problem and its base. They go to the solver as one list."""
    solutions = solve([problem for pair in problems for problem in pair])
    return list(map(Pair, solutions[::2], solutions[1::2]))
