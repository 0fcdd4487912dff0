"""Yearly figures scenario by scenario, and the measures of their spread."""

from dataclasses import dataclass

import numpy as np

from rorxl.analysis.expected import tidy
from rorxl.solver.audit.costs import cost_parts
from rorxl.solver.solution import Solution
from rorxl.tree.shape import Outlook
from rorxl.tree.tree import Array, Tree

WORST_SHARE = 0.1
_NO_SHORTAGE = 1e-7  # of a year's demand: below this, unmet demand is the solver's rounding


@dataclass(frozen=True)
class Scenario:
    outlook: str
    weather: str  # each state drawn, after its period

    @property
    def name(self) -> str:
        return "; ".join(filter(None, (self.outlook, self.weather))) or "the only scenario"


@dataclass(frozen=True, eq=False)
class Spread:
    """One value for each scenario. Higher is worse."""

    scenarios: tuple[Scenario, ...]
    probability: Array
    values: Array

    @property
    def mean(self) -> float:
        return tidy(self.probability @ self.values)

    @property
    def worst_first(self) -> list[int]:
        return [int(index) for index in np.argsort(-self.values, kind="stable")]

    @property
    def chance_above_zero(self) -> float:
        return float(self.probability[self.values > 0].sum())

    def quantile(self, share: float) -> float:
        """The least value that is not exceeded in this share of years."""
        order = np.argsort(self.values)
        reached = np.cumsum(self.probability[order])
        at = len(order) - 1 if share >= 1 else np.searchsorted(reached, share * reached[-1] - 1e-12)
        return float(self.values[order[at]])

    def mean_of_worst(self, share: float = WORST_SHARE) -> float:
        """A scenario that straddles the edge of the share counts in part."""
        order = self.worst_first
        weights = np.diff(np.minimum(np.cumsum(self.probability[order]), share), prepend=0.0)
        return tidy(weights @ self.values[order] / share)

    def minus(self, other: "Spread") -> "Spread | None":
        """Like year less like year. None if the two do not face the same scenarios at the same odds."""
        place = {scenario: index for index, scenario in enumerate(other.scenarios)}
        if place.keys() != set(self.scenarios):
            return None
        order = [place[scenario] for scenario in self.scenarios]
        if not np.allclose(self.probability, other.probability[order], rtol=1e-9, atol=0):
            return None
        return Spread(self.scenarios, self.probability, (self.values - other.values[order]).round(9) + 0.0)


def scenarios_of(tree: Tree) -> tuple[Scenario, ...]:
    """By outlook, then by weather path."""

    def weather(path: list[int]) -> str:
        nodes = [tree.nodes[index] for index in path]
        drawn_before = [0, *(len(node.path) for node in nodes)]
        draws = (node for node, before in zip(nodes, drawn_before, strict=False) if len(node.path) > before)
        return ", ".join(f"{node.period.name}: {node.weather}" for node in draws)

    def outlook(one: Outlook) -> str:
        """A state of one word, such as high, needs its uncertainty to say what is high."""
        named = (
            state if " " in state else f"{uncertainty} {state}" for uncertainty, state in sorted(one.states)
        )
        return " / ".join(named)

    paths = [weather(path) for path in tree.paths.tolist()]
    return tuple(Scenario(outlook(one), path) for one in tree.outlooks for path in paths)


def scenario_probability(tree: Tree) -> Array:
    return np.outer(tree.outlook_probability, tree.node_probability[tree.paths[:, -1]]).ravel()


def _by_year(tree: Tree, by_node: Array) -> Array:
    return np.asarray(by_node[:, tree.paths].sum(axis=2).ravel().round(9) + 0.0)


def yearly_cost(solution: Solution) -> Spread:
    """In millions, the yearly charge for new plant and for filling the lake included."""
    assert solution.operation is not None
    tree = solution.tree
    parts = cost_parts(solution.problem.system, tree, solution.operation)
    cost = _by_year(tree, sum(parts.values(), np.zeros_like(tree.peak_mw)))
    return Spread(scenarios_of(tree), scenario_probability(tree), cost)


def yearly_unmet_gwh(solution: Solution) -> Spread:
    assert solution.operation is not None
    tree = solution.tree
    unmet = _by_year(tree, tree.by_node(solution.operation.unmet_gwh))
    real = unmet > _NO_SHORTAGE * _by_year(tree, tree.by_node(tree.demand_gwh))
    return Spread(scenarios_of(tree), scenario_probability(tree), np.where(real, unmet, 0.0))
