"""Evaporation and withdrawals in each node, and what they do to a lake that holds its level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rorxl.system.components import Reservoir, System
from rorxl.system.measures import evaporated, volume_per_hour
from rorxl.tree.shape import Node
from rorxl.tree.tree import Array, Losses


def losses_of(system: System, nodes: Sequence[Node], inflow: Mapping[str, Array]) -> dict[str, Losses]:
    found: dict[str, Losses] = {}
    passed_on: dict[str, Array] = {}
    for site in system.sites_downstream:
        depth, withdrawal = _by_node(system, site, nodes)
        at_zero, slope = _area_line(site, float(np.abs(depth).max()))
        still = np.zeros(len(nodes))
        losses = Losses(depth, withdrawal, depth * at_zero, depth * slope, still, still)
        arrival = inflow[site.name] + sum(passed_on[up.name] for up in system.upstream_of(site))
        found[site.name], passed_on[site.name] = _under_run_of_river(site, nodes, arrival, losses)
    return found


def _by_node(system: System, site: Reservoir, nodes: Sequence[Node]) -> tuple[Array, Array]:
    """The water that evaporates from a km2, and that which is withdrawn."""
    unit, by_period = system.settings.water_unit, {}
    rows = [row for row in system.losses if row.reservoir == site.name]
    for period in system.periods:
        depth = withdrawal = 0.0
        for row in rows:
            hours = period.hours * row.when.share_of(system.period_spans[period.name])
            depth += evaporated(row.evaporation_mm_per_day * hours / 24, 1.0, unit)
            withdrawal += volume_per_hour(row.withdrawal_m3s, unit) * hours
        by_period[period.name] = depth, withdrawal
    depths, withdrawals = np.array([by_period[node.period.name] for node in nodes]).T
    return depths, withdrawals


def _area_line(site: Reservoir, most_per_km2: float) -> tuple[float, float]:
    """A straight line for the area: its slope fits the whole lake, and its height the opening volumes."""
    if not site.areas_km2:
        return 0.0, 0.0
    volumes = np.linspace(site.minimum, site.capacity, 101)
    openings = np.linspace(site.lowest_opening, site.highest_opening, 101)
    areas, usual = site.area_km2_at(volumes), float(site.area_km2_at(openings).mean())
    slope = float(np.polyfit(volumes, areas, 1)[0]) if np.ptp(areas) else 0.0
    # The area is never below 0, and a fuller lake always ends a period fuller.
    steepest = [usual / gap for gap in (openings.mean() - site.minimum,) if gap > 0]
    slope = min(slope, *steepest, 1 / (most_per_km2 or 1e-300))
    return usual - slope * float(openings.mean()), slope


def _under_run_of_river(
    site: Reservoir, nodes: Sequence[Node], arrival: Array, losses: Losses
) -> tuple[Losses, Array]:
    """With the lake's change of volume filled in; and the least that it then releases.

    The change is worked out from the lowest and the highest opening, and runs straight between the two.
    """
    if not (site.stores and (losses.evaporation_per_km2.any() or losses.withdrawal.any())):
        return losses, arrival - losses.total(0.0, 0.0) if not site.stores else arrival
    lowest = min(site.lowest_opening, site.highest_opening - 1e-4 * site.capacity)
    parents = np.array([-1 if node.parent is None else node.parent for node in nodes])
    starts, gains, releases = [], [], []
    for opening in (lowest, site.highest_opening):
        ends = _held_volumes(site, nodes, arrival, losses, opening)
        start = np.where(parents < 0, opening, ends[parents])
        starts.append(start)
        gains.append(np.where(np.abs(ends - start) > 1e-12 * site.capacity, ends - start, 0.0))
        releases.append(arrival - losses.total(start, ends) - site.water_per_volume * gains[-1])
    apart = starts[1] - starts[0]
    slope = (gains[1] - gains[0]) / np.where(apart > 0, apart, np.inf)
    return replace(losses, gain=gains[1] - slope * starts[1], gain_per_volume=slope), np.min(releases, axis=0)


def _held_volumes(
    site: Reservoir, nodes: Sequence[Node], arrival: Array, losses: Losses, opening: float
) -> Array:
    """The end volumes of a lake that releases nothing while it is below the level that it holds.

    The year is a cycle. One that ends drawn down also opens so, and the level held is that much higher.
    """
    half = losses.evaporation_per_volume / 2
    carried = (site.water_per_volume - half) / (site.water_per_volume + half)
    added = (arrival - losses.total(0.0, 0.0)) / (site.water_per_volume + half)
    last = [node.period == nodes[-1].period for node in nodes]
    # A low opening that would take the lake below its minimum is ruled out, unless every opening would.
    needed = np.where(last, opening, site.minimum - (site.highest_opening - opening))
    for node in reversed(nodes):
        if node.parent is not None:
            before = (needed[node.index] - added[node.index]) / carried[node.index]
            needed[node.parent] = max(needed[node.parent], before)
    held, ends = needed.max(), np.full(len(nodes), opening)
    for node in nodes:
        if not last[node.index]:
            start = opening if node.parent is None else ends[node.parent]
            ends[node.index] = min(held, start * carried[node.index] + added[node.index])
    return ends
