"""Where, between the points of a sweep, one plan gives way to another.

Each of the two plans is costed at both ends of the step, and the two cost lines cross near the switch.
A fixed plan is quick to cost, so both are costed there too, to allow for bends. That is still a guess:
full solves on each side of it prove it, or find a third plan between. Where the guess misses, the step
is also halved.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.plans import with_plan
from rorxl.solver.solution import Operation, Solution
from rorxl.system.problem import Problem

_MOST_ROUNDS = 24

Leads = dict[float, float]  # by value: how much less the earlier plan costs than the later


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
        leads = {step.low: Leads() for step in steps}
        open_to_guess = [step for step in steps if self._may_cross(step)]
        self._cost_both([(step, end) for step in open_to_guess for end in (step.low, step.high)], leads)
        guesses = [(step, _crossing(leads[step.low])) for step in open_to_guess]
        self._cost_both([(step, guess) for step, guess in guesses if guess is not None], leads)
        return sorted({value for step in steps for value in self._probes(step, _crossing(leads[step.low]))})

    def _may_cross(self, step: PlanSwitch) -> bool:
        return not self.whole and (plan_of(step.before), plan_of(step.after)) not in self.no_crossing

    def _cost_both(self, wanted: list[tuple[PlanSwitch, float]], leads: dict[float, Leads]) -> None:
        """The two plans of each step at a value, as one list for speed."""
        asked = [(step, value, both) for step, value in wanted if (both := self._both_plans(step, value))]
        self.solve([problem for _, _, both in asked for problem in both])
        for step, value, both in asked:
            earlier, later = (solution.cost for solution in self.solve(both))
            if earlier is not None and later is not None:
                leads[step.low][value] = later - earlier

    def _both_plans(self, step: PlanSwitch, value: float) -> list[Problem]:
        """At its own end, a plan is the best one, and has been solved."""
        problem, both = self.problem_at(value), []
        for end, solution in ((step.low, step.before), (step.high, step.after)):
            if problem is None or solution.operation is None or not _allows(problem, solution.operation):
                return []
            both.append(solution.problem if value == end else with_plan(problem, solution.operation))
        return both

    def _probes(self, step: PlanSwitch, crossing: float | None) -> list[float]:
        plans, middle = (plan_of(step.before), plan_of(step.after)), (step.low + step.high) / 2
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


def _crossing(leads: Leads) -> float | None:
    """Where the two plans would cost the same, if their costs ran straight between the nearest values."""
    if len(leads) < 2:
        return None
    pairs = list(pairwise(sorted(leads)))
    low, high = next((pair for pair in pairs if leads[pair[1]] <= 0), pairs[-1])
    lead, lag = max(0.0, leads[low]), max(0.0, -leads[high])
    return low + (high - low) * lead / (lead + lag) if lead + lag > 0 else None
