"""Evaporation and withdrawals in each node."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rorxl.system.components import Reservoir, System
from rorxl.system.measures import evaporated, volume_per_hour
from rorxl.tree.overdraft import Simulation
from rorxl.tree.shape import Node
from rorxl.tree.tree import Array, Losses, Tree


def with_losses(system: System, tree: Tree, ruled: frozenset[str], always_ruled: frozenset[str]) -> Tree:
    """`ruled` are the sites that are run of river at any time, and `always_ruled` those that always are."""
    found: dict[str, Losses] = {}
    passed_on: dict[str, Array] = {}
    firm, none = system.withdrawals_are_firm, np.zeros(len(tree.nodes))
    for site in system.sites_downstream:
        name = site.name
        depth, withdrawal = _by_node(system, site, tree.nodes)
        at_zero, slope = _area_line(site, float(np.abs(depth).max()))
        found[name] = losses = Losses(depth, withdrawal, depth * at_zero, depth * slope, none, none, none)
        passed_on[name] = arrival = tree.inflow[name] + sum(
            passed_on[up.name] for up in system.upstream_of(site)
        )
        if not (depth.any() or withdrawal.any()):
            continue
        simulation = Simulation(tree, site, arrival, losses, firm)
        # A lake that is held all year evaporates from its opening area. Any other may be full.
        lowest, highest = (
            (site.lowest_opening, site.highest_opening) if name in always_ruled else (site.capacity,) * 2
        )
        low = high = simulation.held_at(highest, highest)
        passed_on[name] = high.release
        if name not in ruled and firm:
            low = high = simulation.free()
        elif lowest < highest:
            low = simulation.held_at(lowest, highest)
        per_volume = (high.overdrawn - low.overdrawn) / (highest - lowest or 1.0)
        at_zero_volume = high.overdrawn - per_volume * highest
        found[name] = replace(
            losses, overdrawn=at_zero_volume, overdrawn_per_volume=per_volume, owed=high.owed
        )
    return replace(tree, losses=found)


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
