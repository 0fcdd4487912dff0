"""The best plan beside the user's own, the average year's, and what perfect foresight would allow."""

from dataclasses import dataclass, replace
from itertools import product

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.spread import Scenario, scenario_probability, scenarios_of
from rorxl.solver.solution import Operation, Solution
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree
from rorxl.tree.shape import tree_size

MOST_SCENARIOS = 10_000  # to be solved one by one


@dataclass(frozen=True)
class Trial:
    """A plan run through every scenario."""

    solution: Solution
    # Where it fails even if the year is known in advance, the likeliest first. It may fail in others too.
    failures: tuple[tuple[Scenario, float], ...] = ()


@dataclass(frozen=True)
class Foresight:
    """Each scenario with a plan of its own. The cost is None unless every one was solved to the optimum."""

    cost: float | None
    unsolved: tuple[tuple[Scenario, Solution], ...] = ()


@dataclass(frozen=True)
class PlanValues:
    best: Solution
    own: Trial | None  # None: the case fixes nothing
    average_year: Solution
    average: Trial | None  # None: the average year gave no proven plan
    foresight: Foresight | None  # None: too many scenarios, or no plan to set it against

    def over_best(self, solution: Solution) -> float | None:
        if solution.status != "optimal":
            return None
        return self._from_best(solution.cost, 1)

    @property
    def value_of_foresight(self) -> float | None:
        return self._from_best(self.foresight.cost, -1) if self.foresight else None

    def _from_best(self, cost: float | None, sign: int) -> float | None:
        if cost is None or self.best.cost is None or self.best.status != "optimal":
            return None
        difference = sign * (cost - self.best.cost)
        # Either solve may end a gap's width above its optimum, which can put two equals in the wrong order.
        noise = 2 * self.best.problem.system.settings.gap * abs(self.best.cost) + 1e-9
        return 0.0 if -noise <= difference < 1e-9 else difference


def has_plan(problem: Problem) -> bool:
    return bool(problem.fixed_builds or problem.fixed_openings)


def with_plan(problem: Problem, operation: Operation) -> Problem:
    return replace(
        problem,
        fixed_builds=tuple(operation.builds.items()),
        fixed_openings=tuple(operation.opening_volume.items()),
    )


def plan_values(problem: Problem, solve: Solve) -> PlanValues:
    free = replace(problem, fixed_builds=(), fixed_openings=())
    best, average_year, own = solve([free, replace(free, view="average"), problem])
    average = None
    if best.operation and average_year.operation and average_year.status == "optimal":
        average = _trial(solve([with_plan(free, average_year.operation)])[0], solve)
    return PlanValues(
        best,
        _trial(own, solve) if has_plan(problem) else None,
        average_year,
        average,
        _foresight(free, solve) if best.operation else None,
    )


def _one_by_one(problem: Problem, solve: Solve) -> list[tuple[Scenario, float, Solution]]:
    if tree_size(problem.system).scenarios > MOST_SCENARIOS:
        return []
    tree = build_tree(problem)
    views = product(range(len(tree.outlooks)), range(len(tree.paths)))
    solutions = solve([replace(problem, view=view) for view in views])
    return list(zip(scenarios_of(tree), scenario_probability(tree).tolist(), solutions, strict=True))


def _trial(solution: Solution, solve: Solve) -> Trial:
    if solution.status != "infeasible":
        return Trial(solution)
    years = _one_by_one(solution.problem, solve)
    failures = [(scenario, chance) for scenario, chance, year in years if year.status == "infeasible"]
    return Trial(solution, tuple(sorted(failures, key=lambda failure: -failure[1])))


def _foresight(problem: Problem, solve: Solve) -> Foresight | None:
    years = _one_by_one(problem, solve)
    if not years:
        return None
    unsolved = tuple((scenario, year) for scenario, _, year in years if year.status != "optimal")
    if unsolved:
        return Foresight(None, unsolved)
    return Foresight(sum(chance * year.cost for _, chance, year in years if year.cost is not None))
