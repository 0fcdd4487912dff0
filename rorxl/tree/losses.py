"""Evaporation and withdrawals in each node."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rorxl.system.components import Reservoir, System
from rorxl.system.measures import evaporated, volume_per_hour
from rorxl.tree.drawdown import Lake, Year
from rorxl.tree.shape import Node
from rorxl.tree.tree import Array, Losses


def losses_of(
    system: System,
    nodes: Sequence[Node],
    inflow: Mapping[str, Array],
    fixed_openings: Sequence[tuple[str, float]] = (),
) -> dict[str, Losses]:
    found: dict[str, Losses] = {}
    passed_on: dict[str, Array] = {}
    year, hours = Year.of(nodes), np.array([node.period.hours for node in nodes])
    for site in system.sites_downstream:
        depth, withdrawal = _by_node(system, site, nodes)
        at_zero, slope = _area_line(site, float(np.abs(depth).max()))
        none, openings = np.zeros(len(nodes)), (site.lowest_opening, site.highest_opening)
        losses = Losses(depth, withdrawal, depth * at_zero, depth * slope, none, none, none, openings)
        arrival = inflow[site.name] + sum(passed_on[up.name] for up in system.upstream_of(site))
        outlets = hours * system.most_passed_per_hour(site, site.capacity, with_new=False)
        fixed = dict(fixed_openings).get(site.name)
        own = site if fixed is None else replace(site, lowest_opening=fixed, highest_opening=fixed)
        lake = Lake(own, year, arrival, losses, outlets)
        found[site.name], passed_on[site.name] = lake.under_run_of_river(system.withdrawals_are_firm)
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
