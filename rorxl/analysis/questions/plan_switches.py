"""Where, between the points of a sweep, one plan gives way to another.

Each of the two plans is costed at both ends of the step, and the two cost lines cross near the switch.
That is only a guess: full solves on each side of it prove it, or find a third plan between. Where the
guess misses, the step is also halved.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.plans import with_plan
from rorxl.solver.solution import Operation, Solution
from rorxl.system.problem import Problem

_MOST_ROUNDS = 24


@dataclass(frozen=True)
class Plan:
    """The either-or choices. An opening volume that slides within its range is no change of plan."""

    feasible: bool
    builds: frozenset[tuple[str, int]] = frozenset()
    full: frozenset[str] = frozenset()  # the lakes that open at their spill level


def plan_of(solution: Solution | None) -> Plan | None:
    """None where the best plan is not known."""
    if solution is None or solution.status == "stopped":
        return None
    operation = solution.operation
    if operation is None:
        return Plan(feasible=False)
    lakes = solution.problem.system.lakes
    return Plan(
        True,
        frozenset((unit, count) for unit, count in operation.builds.items() if count),
        frozenset(
            lake.name
            for lake in lakes
            if operation.opening_volume[lake.name] >= lake.spill_level - 1e-6 * lake.capacity
        ),
    )


@dataclass(frozen=True)
class PlanSwitch:
    """`before` is the solve at `low`, and `after` the one at `high`."""

    low: float
    high: float
    before: Solution
    after: Solution
    located: bool  # the two are close enough to be given as one value

    @property
    def value(self) -> float | None:
        return (self.low + self.high) / 2 if self.located else None


def find_switches(
    problem_at: Callable[[float], Problem | None], values: Sequence[float], solve: Solve, whole: bool = False
) -> list[PlanSwitch]:
    """By rising value. `problem_at` gives None where a value spoils the study."""
    search = _Search(problem_at, sorted(values), solve, whole)
    search.probe(values)
    for _ in range(_MOST_ROUNDS):
        wanted = search.next_probes()
        if not wanted:
            break
        search.probe(wanted)
    return search.switches()


class _Search:
    def __init__(
        self, problem_at: Callable[[float], Problem | None], grid: list[float], solve: Solve, whole: bool
    ) -> None:
        self.problem_at, self.grid, self.solve, self.whole = problem_at, grid, solve, whole
        self.solved: dict[float, Solution | None] = {}
        self.guessed: set[tuple[Plan | None, Plan | None]] = set()
        self.no_crossing: set[tuple[Plan | None, Plan | None]] = set()

    def probe(self, values: Sequence[float]) -> None:
        problems = {value: problem for value in values if (problem := self.problem_at(value))}
        self.solved |= dict.fromkeys(values)
        self.solved |= zip(problems, self.solve(list(problems.values())), strict=True)

    def tolerance(self, value: float) -> float:
        step = next(high - low for low, high in pairwise(self.grid) if value < high)
        return min(step / 20, (self.grid[-1] - self.grid[0]) / 500)

    def switches(self) -> list[PlanSwitch]:
        known = [(value, one) for value, one in sorted(self.solved.items()) if one and plan_of(one)]
        return [
            PlanSwitch(low, high, before, after, not self.whole and high - low <= 1.001 * self.tolerance(low))
            for (low, before), (high, after) in pairwise(known)
            if plan_of(before) != plan_of(after)
        ]

    def next_probes(self) -> list[float]:
        # A point inside a step can only be one that gave no answer, and then the search there ends.
        steps = [
            step
            for step in self.switches()
            if not step.located and not any(step.low < value < step.high for value in self.solved)
        ]
        swapped = [self._swapped(step) for step in steps]
        self.solve([problem for problems in swapped for problem in problems])  # as one list, for speed
        probes = [self._probes(step, problems) for step, problems in zip(steps, swapped, strict=True)]
        return sorted({value for values in probes for value in values})

    def _swapped(self, step: PlanSwitch) -> list[Problem]:
        """The plan of each end, put to the problem of the other."""
        before, after = step.before, step.after
        if self.whole or (plan_of(before), plan_of(after)) in self.no_crossing:
            return []
        if before.operation is None or after.operation is None:
            return []
        if not (_allows(before.problem, after.operation) and _allows(after.problem, before.operation)):
            return []
        return [with_plan(before.problem, after.operation), with_plan(after.problem, before.operation)]

    def _probes(self, step: PlanSwitch, swapped: list[Problem]) -> list[float]:
        plans, middle = (plan_of(step.before), plan_of(step.after)), (step.low + step.high) / 2
        crossing = _crossing(step, *self.solve(swapped)) if swapped else None
        if crossing is None:
            self.no_crossing.add(plans)
            values = [float(round(middle)) if self.whole else middle]
        else:
            half = self.tolerance(step.low) / 2
            values = [crossing - half, crossing + half, *([middle] if plans in self.guessed else [])]
            self.guessed.add(plans)
        return [value for value in values if step.low < value < step.high]


def _allows(problem: Problem, plan: Operation) -> bool:
    most = {unit.name: unit.most_new for unit in problem.system.units if unit.most_new}
    lakes = {lake.name: lake for lake in problem.system.lakes}
    return (
        most.keys() == plan.builds.keys()
        and lakes.keys() == plan.opening_volume.keys()
        and all(count <= most[unit] for unit, count in plan.builds.items())
        and all(
            lakes[name].lowest_opening <= volume <= lakes[name].highest_opening
            for name, volume in plan.opening_volume.items()
        )
    )


def _crossing(step: PlanSwitch, too_soon: Solution, too_late: Solution) -> float | None:
    """Where the two plans would cost the same, if their costs ran straight across the step."""
    if step.before.cost is None or step.after.cost is None or too_soon.cost is None or too_late.cost is None:
        return None
    lead, lag = max(0.0, too_soon.cost - step.before.cost), max(0.0, too_late.cost - step.after.cost)
    return step.low + (step.high - step.low) * lead / (lead + lag) if lead + lag > 0 else None
