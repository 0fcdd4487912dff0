"""What a reader should know about a plan: which parts of it were forced rather than chosen."""

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.diagnosis import amount, shortfalls
from rorxl.solver.solution import Operation
from rorxl.solver.switches import Dispatch, Switches
from rorxl.study.problem import Problem
from rorxl.study.tree import Tree

_RARE = 0.05


def openings_on_a_limit(problem: Problem, operation: Operation) -> list[str]:
    notes = []
    for lake in problem.system.lakes:
        volume = operation.opening_volume[lake.name]
        limits = {"Lowest opening": lake.lowest_opening, "Highest opening": lake.highest_opening}
        met = [name for name, limit in limits.items() if volume == limit]
        # On both limits, the planner has fixed it.
        if len(met) == 1 and lake.name not in dict(problem.fixed_openings):
            notes.append(
                f"{lake.name} opens at {amount(volume)} {problem.system.settings.water_unit}, on its "
                f"{met[0]}: the limit set this, not the economics."
            )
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
    switches: Switches, stage: FirstStage, best: Dispatch
) -> dict[str, np.ndarray]:
    """The plans with one unit fewer that cannot be run, by that unit."""
    smaller = {}
    for index, unit in enumerate(stage.units):
        if best.plan[index] > stage.lowest[index]:
            plan = best.plan - np.eye(1, len(best.plan), index)[0]
            if switches.dispatch(plan, gap=switches.recourse.money) is None:
                smaller[unit.name] = plan
    return smaller


def forced_by_a_rare_state(
    unit: str, plan: np.ndarray, rare: dict[str, np.ndarray], least_breach: Switches
) -> list[str]:
    dispatch = least_breach.dispatch(plan, gap=0.0)
    found = shortfalls(least_breach.recourse, dispatch) if dispatch else []
    fails = sum(shortfall.amount for shortfall in found) > 0
    causes = [words for words, scenarios in rare.items() if found and not (fails & ~scenarios).any()]
    return [
        f"One rare state forces a build: with one {unit} fewer, only {words} cannot be run. "
        "Every state must be feasible, however unlikely."
        for words in causes[:1]
    ]
