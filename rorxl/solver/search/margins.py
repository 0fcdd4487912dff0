"""From the solver's duals to what one more unit of energy, water or capacity is worth."""

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.solver.search.recourse import Recourse
from rorxl.solver.solution import Margins, Operation
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Mask, Tree


def read_margins(problem: Problem, recourse: Recourse, duals: Array, operation: Operation) -> Margins:
    tree = recourse.tree

    def per_unit(kind: str, name: str, probability: Array) -> Array:
        places, rows, weights = recourse.program.priced[kind, name]
        sums = np.array([np.bincount(places, row[rows] * weights, len(probability)) for row in duals])
        return sums / probability + 0.0

    to_millions = -1e-3 / recourse.stage.water_scale
    water = {
        site.name: per_unit("water", site.name, tree.node_probability) * to_millions + 0.0
        for site in problem.system.reservoirs
    }
    if any(one.overdrawn.any() for one in tree.losses.values()):
        water = _in_droughts(problem, tree, operation, water)
    return Margins(
        energy_per_mwh=per_unit("energy", "", tree.node_probability[tree.slot_node]),
        water_million_per_unit=water,
        capacity_per_kw=per_unit(
            "reserve", "", np.array([contract.probability for contract in tree.contracts])
        ),
    )


def _in_droughts(
    problem: Problem, tree: Tree, operation: Operation, duals: dict[str, Array]
) -> dict[str, Array]:
    """The model is given each site's debt, so its dual does not know that more water would lessen it."""
    values = dict(duals)
    for site in reversed(problem.system.sites_downstream):
        name, rules = site.name, SiteRules.of(problem, tree, site)
        passes = np.array(
            [
                not site.stores or bool(rules.holds_level(at) or slack.run_of_river)
                for at, slack in enumerate(rules.slack)
            ]
        )
        if site.flows_into:
            values[name] = values[name] + passes * (values[site.flows_into] - duals[site.flows_into])
        noise = 1e-9 * np.abs(tree.natural_flow[name]).max()
        idle = tree.by_node(operation.release[name]) <= noise
        owes, overdraws = tree.losses[name].owed > noise, operation.overdrawn(tree, name) > noise
        # An empty site owes nothing: one more drop would only evaporate.
        values[name] = _as_later(tree, np.where(idle & overdraws & ~owes, 0.0, values[name]), idle & owes)
    return values


def _as_later(tree: Tree, values: Array, waits: Mask) -> Array:
    """Where a drop must wait, it is worth what it will be in the next period: after the last, the first."""
    values, probability = values.copy(), tree.node_probability
    by_period = [np.unique(nodes) for nodes in tree.paths.T]
    # Twice round, since the year is a cycle.
    for at, after in [*zip(by_period, [*by_period[1:], by_period[0]], strict=True)][::-1] * 2:
        later = np.zeros((len(tree.nodes) + 1, len(values)))
        np.add.at(later, tree.node_parent[after], (values[:, after] * probability[after]).T)
        worth = later[-1:].T if at is by_period[-1] else later[at].T / probability[at]
        values[:, at] = np.where(waits[:, at], worth, values[:, at])
    return values
