"""What a reader should know about a plan: which parts of it were forced rather than chosen."""

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.audit.diagnosis import amount, shortfalls
from rorxl.solver.search.binaries import Binaries, Dispatch
from rorxl.solver.search.branch_and_bound import Search
from rorxl.system.problem import Problem
from rorxl.tree.tree import Tree

_RARE = 0.05
# Of an even share of the probability: below this a solver's tolerance hides the difference between prices.
_NEGLIGIBLE = 1e-6


def precision(problem: Problem, search: Search) -> list[str]:
    notes, tree = [], search.recourse.tree
    slack = search.cost - search.bound
    if (
        search.proven
        and slack > max(problem.system.settings.gap, 1e-6) * abs(search.cost) > 0
        and slack > 1e-3
    ):
        notes.append(f"The cost is so near 0 that it is proven only to within {amount(slack / 1e3)} million.")
    if tree.node_probability.min() * len(tree.paths) < _NEGLIGIBLE:
        notes.append(
            f"Some weather is too unlikely (probability {tree.node_probability.min():.1g}) to weigh in the "
            "cost. Its scenarios keep every rule, but may not be run in the cheapest way, and their marginal "
            "prices may be wrong."
        )
    return notes


def openings_on_a_limit(problem: Problem, stage: FirstStage, binaries: Binaries, best: Dispatch) -> list[str]:
    notes = []
    for index, lake in enumerate(stage.lakes, stage.openings.start):
        ends = {"Lowest opening": stage.lowest[index], "Highest opening": stage.highest[index]}
        met = [name for name, end in ends.items() if best.plan[index] == end]
        # On both limits, the planner has fixed it.
        if len(met) != 1:
            continue
        cause = "the limit set this, not the economics"
        if best.plan[index] == lake.spill_level / lake.capacity > stage.lowest[index]:
            cause = "that is also its Spill level, so either limit may have set this"
        if lake.fill_cost_million == 0:
            inside, gap = best.plan.copy(), 1e-7 * binaries.recourse.money
            inside[index] += 0.02 * (np.mean(list(ends.values())) - inside[index])
            other = (
                binaries.dispatch(inside, best.gap, quick=True)
                if stage.allows_spillway_units(inside)
                else None
            )
            if other and other.cost <= best.cost + gap:
                cause = "an opening a little inside the limit would cost the same"
        volume = f"{amount(best.plan[index] * lake.capacity)} {problem.system.settings.water_unit}"
        notes.append(f"{lake.name} opens at {volume}, on its {met[0]}: {cause}.")
    return notes


def rare_states(tree: Tree) -> dict[str, np.ndarray]:
    """Each unlikely state in words, with the outlooks and nodes that come of it."""
    rare, everywhere = {}, np.ones((len(tree.outlooks), len(tree.nodes)), dtype=bool)
    for uncertainty, state in sorted({pair for outlook in tree.outlooks for pair in outlook.states}):
        holds = np.array([(uncertainty, state) in outlook.states for outlook in tree.outlooks])
        if (chance := tree.outlook_probability @ holds) <= _RARE:
            rare[f"outlook {state} (probability {amount(100 * chance)}%)"] = everywhere & holds[:, None]
    chances: dict[tuple[int, str, str], float] = {}
    for node in tree.nodes:
        if len(node.path) > (0 if node.parent is None else len(tree.nodes[node.parent].path)):
            draw = len(node.path), node.period.name, node.path[-1]
            chances[draw] = chances.get(draw, 0.0) + node.probability
    for (depth, period, state), chance in chances.items():
        if chance <= _RARE:
            follows = np.array([node.path[depth - 1 : depth] == (state,) for node in tree.nodes])
            rare[f"weather {state} in {period} (probability {amount(100 * chance)}%)"] = everywhere & follows
    return rare


def builds_that_cannot_be_spared(
    binaries: Binaries, stage: FirstStage, best: Dispatch
) -> dict[str, np.ndarray]:
    """The plans with one unit fewer that cannot be run, by that unit."""
    smaller = {}
    for index, unit in enumerate(stage.units):
        if best.plan[index] > stage.lowest[index]:
            plan = best.plan - np.eye(1, len(best.plan), index)[0]
            if binaries.dispatch(plan, gap=binaries.recourse.money) is None:
                smaller[unit.name] = plan
    return smaller


def forced_by_a_rare_state(
    unit: str, plan: np.ndarray, rare: dict[str, np.ndarray], least_breach: Binaries
) -> list[str]:
    dispatch = least_breach.dispatch(plan, gap=0.0)
    found = shortfalls(least_breach.recourse, dispatch) if dispatch else []
    fails = sum(shortfall.amount for shortfall in found) > 0
    causes = [words for words, scenarios in rare.items() if found and not (fails & ~scenarios).any()]
    return [
        f"One rare state forces a build on this plan: with one {unit} fewer and nothing else changed, "
        f"only {words} cannot be run. Every state must be feasible, however unlikely."
        for words in causes[:1]
    ]
