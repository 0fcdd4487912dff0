"""From the solver's duals to what one more unit of energy, water or capacity is worth."""

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.solver.search.recourse import Recourse
from rorxl.solver.solution import Margins, Operation
from rorxl.system.problem import Problem
from rorxl.tree.drawdown import Year
from rorxl.tree.tree import Array, Tree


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
    if any(one.gain.any() or not np.isnan(one.drop_kept).all() for one in tree.losses.values()):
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
    """The model is given a lake's drawdown, so its dual does not know that more water would lessen it."""
    year, values = Year.of(tree), dict(duals)
    for site in reversed(problem.system.sites_downstream):
        name, losses, rules = site.name, tree.losses[site.name], SiteRules.of(problem, tree, site)
        passes = np.array(
            [
                not site.stores or bool(rules.holds_level(at) or slack.run_of_river)
                for at, slack in enumerate(rules.slack)
            ]
        )
        if site.flows_into:
            values[name] = values[name] + passes * (values[site.flows_into] - duals[site.flows_into])
        idle = tree.by_node(operation.release[name]) <= 1e-9 * np.abs(tree.natural_flow[name]).max()
        idle &= ~operation.kept_wet(tree, name)
        drawn_down = passes & (losses.gain != 0)
        kept = np.where(np.isnan(losses.drop_kept) & drawn_down, 1.0, losses.drop_kept)
        values[name] = _as_later(year, values[name], np.where(idle, kept, np.nan))
    return values


def _as_later(year: Year, values: Array, kept: Array) -> Array:
    """Where a drop must wait, it is worth what it will be in the next period: after the last, the first."""
    values = values.copy()
    following = [*year.by_period[1:], year.by_period[0]]
    # Twice round, since the year is a cycle.
    for at, after in [*zip(year.by_period, following, strict=True)][::-1] * 2:
        later = np.zeros((len(year.parent) + 1, len(values)))
        np.add.at(later, year.parent[after], (values[:, after] * year.probability[after]).T)
        worth = later[-1:].T if at is year.last else later[at].T / year.probability[at]
        values[:, at] = np.where(np.isnan(kept[:, at]), values[:, at], kept[:, at] * worth)
    return values
