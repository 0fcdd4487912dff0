"""What the river gets: how far the release from each site departs from its natural flow."""

from dataclasses import dataclass

import numpy as np

from rorxl.analysis.expected import tidy
from rorxl.solver.solution import Solution
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Tree


@dataclass(frozen=True)
class Alteration:
    """Both are 0 for a natural river, and are measured over whole periods."""

    aapfd: float  # amended annual proportional flow deviation, averaged over scenarios
    moved_share: float  # of the year's water, released in another period than it arrived


def alteration(solution: Solution) -> dict[str, Alteration]:
    """By site, from the top of the river down. A site with no natural flow is left out."""
    if solution.operation is None:
        return {}
    tree, measured = solution.tree, {}
    for site in solution.problem.system.sites_downstream:
        natural = tree.natural_flow[site.name]
        release = tree.by_node(solution.operation.release[site.name])
        natural_volume = float(tree.node_probability @ natural)
        if tidy(natural_volume) > 0:
            # Each drop that is moved is missing from one period and extra in another.
            moved = tree.expected(np.abs(release - natural)) / 2 / natural_volume
            measured[site.name] = Alteration(tidy(_aapfd(tree, natural, release)), tidy(moved))
    return measured


def most_altered(solution: Solution, among: frozenset[str] = frozenset()) -> str | None:
    """Of equally altered sites, the highest on the river, which is the cause. Empty `among` is every site."""
    measured = {site: one for site, one in alteration(solution).items() if not among or site in among}
    return max(measured, key=lambda site: round(measured[site].aapfd, 6), default=None)


def _aapfd(tree: Tree, natural: Array, release: Array) -> float:
    hours = tree.node_hours[tree.paths[0]]
    months = 12 * hours / hours.sum()
    path_probability = tree.node_probability[tree.paths[:, -1]]
    mean_rate = natural[tree.paths].sum(axis=1) / hours.sum()
    # A year with no flow has no mean of its own to divide by, so it takes that of all years.
    overall = path_probability @ mean_rate
    mean_rate = np.where(mean_rate > 1e-9 * overall, mean_rate, overall)
    deviation = (release - natural)[:, tree.paths] / hours / mean_rate[:, None]
    return float(tree.outlook_probability @ np.sqrt(deviation**2 @ months) @ path_probability)


def flow_m3s(volume: float, hours: float, water_unit: str) -> float:
    """The mean flow that carries a volume in so many hours."""
    return tidy(volume / hours / volume_per_hour(1.0, water_unit)) if hours > 0 else 0.0


def lake_range(solution: Solution, lake: str) -> tuple[float, float]:
    """The lowest and highest volume at the end of any period of any scenario."""
    assert solution.operation is not None
    volumes = solution.operation.end_volume[lake]
    return tidy(volumes.min()), tidy(volumes.max())
