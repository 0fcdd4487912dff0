"""A solved case, and what it costs over the case that it is compared with."""

from dataclasses import dataclass

from rorxl.analysis.differences import differences
from rorxl.analysis.expected import tidy, yearly
from rorxl.solver.audit.costs import cost_parts
from rorxl.solver.solution import Solution
from rorxl.system.components import System
from rorxl.system.problem import Case, FlowRule, Problem

_NOISE = 1e-6  # of cost: the solvers settle nothing finer
_A_CENT = 1e-8  # in millions, for a cost of 0


@dataclass(frozen=True)
class Penalty:
    """In millions a year. The true penalty is proven to lie from `low` to `high`; None is no limit."""

    value: float  # between the best plans found
    low: float | None
    high: float | None
    percent: float | None  # 8.2, not 0.082; of cost, or of revenue at a dam that only sells
    per_mwh: float | None  # of expected demand
    optimal: bool  # both solves closed their gaps

    @property
    def precise(self) -> bool:
        """Whether it is known to within a thousandth, as it may be although a solve was stopped."""
        return (
            self.low is not None and self.high is not None and self.high - self.low < 1e-3 * abs(self.value)
        )

    @property
    def certain(self) -> bool:
        """Whether it is shown as a figure: it is precise, or the gaps are closed and smaller than it."""
        if not self.optimal or self.low is None or self.high is None:
            return self.precise
        return abs(self.value) > self.high - self.low or self.low == self.high


def _floor(solution: Solution) -> float | None:
    if solution.bound is None or solution.cost is None or solution.bound == float("-inf"):
        return None
    return min(solution.bound, solution.cost)


def _only_adds_a_rule(problem: Problem, base: Problem) -> bool:
    keeps = base.rule in (FlowRule(), problem.rule) and set(base.clauses) <= set(problem.clauses)
    return keeps and problem.unruled() == base.unruled()


def penalty_of(solution: Solution, base: Solution) -> Penalty | None:
    """None unless both have a plan."""
    if solution.cost is None or base.cost is None:
        return None
    value = tidy(solution.cost - base.cost)
    floor, base_floor = _floor(solution), _floor(base)
    low = None if floor is None else tidy(floor - base.cost)
    high = None if base_floor is None else tidy(solution.cost - base_floor)
    optimal = solution.status == base.status == "optimal"
    if solution.problem == base.problem:
        low = high = value
    elif low is not None and high is not None and max(-low, high) <= _NOISE * abs(base.cost) + _A_CENT:
        low = high = value = 0.0
    elif not optimal and _only_adds_a_rule(solution.problem, base.problem):
        least = min(value, 0.0)  # a rule never saves money; the range still holds the plans found
        low = least if low is None else max(low, least)
    demand_gwh = yearly(solution.tree, solution.tree.demand_gwh)
    whole = -base.cost if base.problem.system.only_sells else base.cost
    return Penalty(
        value,
        low,
        high,
        percent=100 * value / whole if tidy(whole) > 0 else None,
        per_mwh=1e3 * value / demand_gwh if demand_gwh > 0 else None,
        optimal=optimal,
    )


def cost_by_part(solution: Solution) -> dict[str, float]:
    """Expected millions a year, net of sales. They sum to the cost. Empty where there is no plan."""
    if solution.operation is None:
        return {}
    tree = solution.tree
    parts = cost_parts(solution.problem.system, tree, solution.operation)
    return {name: tidy(tree.expected(part)) for name, part in parts.items()}


@dataclass(frozen=True, eq=False)
class Outcome:
    case: Case
    solution: Solution
    base: Solution | None = None  # of its `Compare with`

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def system(self) -> System:
        return self.solution.problem.system

    @property
    def penalty(self) -> Penalty | None:
        return None if self.base is None else penalty_of(self.solution, self.base)

    @property
    def differences(self) -> tuple[str, ...]:
        return () if self.base is None else differences(self.solution.problem, self.base.problem)
