"""What the river gets: how far the release from each site departs from its natural flow."""

from dataclasses import dataclass

import numpy as np

from rorxl.analysis.expected import tidy, yearly
from rorxl.solver.solution import Solution
from rorxl.system.components import Reservoir
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Tree


@dataclass(frozen=True)
class Alteration:
    """Each is 0 for a natural river. The shares are of the year's natural flow."""

    aapfd: float  # amended annual proportional flow deviation, over whole periods, averaged over scenarios
    moved_share: float  # released in another period than it arrived
    moved_in_day_share: float = 0.0  # moved between the load blocks of a period
    peaking: float = 0.0  # how far the day's highest block runs above the day's mean, over the year
    lost_share: float = 0.0  # evaporated or withdrawn, here and above

    @property
    def moved_in_all(self) -> float:
        return self.moved_share + self.moved_in_day_share


def alteration(solution: Solution) -> dict[str, Alteration]:
    """By site, from the top of the river down. A site with no natural flow is left out."""
    if solution.operation is None:
        return {}
    tree, measured = solution.tree, {}
    block_share = tree.slot_hours / tree.node_hours[tree.slot_node]
    for site in solution.problem.system.sites_downstream:
        natural, by_slot = tree.natural_flow[site.name], solution.operation.release[site.name]
        release, natural_volume = tree.by_node(by_slot), float(tree.node_probability @ natural)
        if tidy(natural_volume) > 0:
            # Each drop that is moved is missing at one time and extra at another. A lost one is not.
            lost = (natural - release)[:, tree.paths].sum(axis=2) @ tree.node_probability[tree.paths[:, -1]]
            moved = (tree.expected(np.abs(release - natural)) - tree.outlook_probability @ np.abs(lost)) / 2
            in_day = yearly(tree, np.abs(by_slot - release[:, tree.slot_node] * block_share)) / 2
            at_peak = np.maximum.reduceat(
                by_slot / block_share, [node.slots.start for node in tree.nodes], axis=1
            )
            measured[site.name] = Alteration(
                aapfd=tidy(_aapfd(tree, natural, release)),
                moved_share=tidy(moved / natural_volume),
                moved_in_day_share=tidy(in_day / natural_volume),
                peaking=tidy(tree.expected(at_peak - release) / (tree.expected(release) or 1.0)),
                lost_share=tidy(tree.expected(losses_down_to(solution, site)) / natural_volume),
            )
    return measured


def evaporation(solution: Solution, site: Reservoir) -> Array:
    """By outlook and node, from the plan's straight line for the area."""
    assert solution.operation is not None
    tree, operation, losses = solution.tree, solution.operation, solution.tree.losses[site.name]
    mean = (operation.start_volume(tree, site.name) + operation.end_volume[site.name]) / 2
    return losses.evaporation + losses.evaporation_per_volume * mean


def losses_down_to(solution: Solution, site: Reservoir) -> Array:
    """By outlook and node: what is lost at a site and above it."""
    assert solution.operation is not None
    own = solution.operation.lost(solution.tree, site.name)
    return own + sum(losses_down_to(solution, up) for up in solution.problem.system.upstream_of(site))


def evaporation_error(solution: Solution, lake: Reservoir) -> float:
    """The share by which the plan's evaporation exceeds that from the true area at the same volumes."""
    assert solution.operation is not None
    tree, operation, depth = (
        solution.tree,
        solution.operation,
        solution.tree.losses[lake.name].evaporation_per_km2,
    )
    if not depth.any():
        return 0.0
    true = depth * lake.area_km2_at(
        (operation.start_volume(tree, lake.name) + operation.end_volume[lake.name]) / 2
    )
    return tree.expected(evaporation(solution, lake) - true) / (tree.expected(np.abs(true)) or 1.0)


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
