"""Evaporation and withdrawals in each node."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rorxl.system.components import Reservoir, System
from rorxl.system.licence import Clause
from rorxl.system.measures import evaporated, volume_per_hour
from rorxl.tree.drawdown import Lake, Year
from rorxl.tree.shape import Node
from rorxl.tree.tree import Array, Losses, Tree


def with_losses(
    system: System,
    tree: Tree,
    fixed_openings: Sequence[tuple[str, float]] = (),
    ceilings: Sequence[Clause] = (),
) -> Tree:
    """`ceilings` are the clauses whose Maximum flow may hold back what a site below would lose."""
    found: dict[str, Losses] = {}
    passed_on: dict[str, Array] = {}
    nodes, year, in_use = tree.nodes, Year.of(tree), _share_in_use(system, tree)
    for site in system.sites_downstream:
        depth, withdrawal = _by_node(system, site, nodes)
        at_zero, slope = _area_line(site, float(np.abs(depth).max()))
        none, openings = np.zeros(len(nodes)), (site.lowest_opening, site.highest_opening)
        rates = depth, withdrawal, depth * at_zero, depth * slope
        losses = Losses(*rates, none, none, none * np.nan, none, none, openings)
        arrival = tree.inflow[site.name] + sum(passed_on[up.name] for up in system.upstream_of(site))
        outlets, turbines = system.most_passed_per_hour(site, site.capacity, with_new=False)
        fixed = dict(fixed_openings).get(site.name)
        own = site if fixed is None else replace(site, lowest_opening=fixed, highest_opening=fixed)
        below_a_lake = bool(system.lakes_above(site.name))
        lake = Lake(own, year, arrival, losses, year.hours * (outlets + in_use * turbines), below_a_lake)
        # Judged from a lower fixed opening, the best plan's own opening could cost less once it is fixed.
        lake = lake.left_to_dry(max(site.highest_opening, own.highest_opening))
        found[site.name], release = lake.under_run_of_river(system.withdrawals_are_firm)
        passed_on[site.name] = np.minimum(release, _most_release(system, site, nodes, ceilings))
    return replace(tree, losses=found)


def _share_in_use(system: System, tree: Tree) -> Array:
    """By node: how much of the existing hydro plant has a use for its energy, in every block and outlook."""
    hydro_mw = sum(unit.usable_mw_each * unit.existing for unit in system.units if unit.kind == "turbine")
    line_mw = system.grid_mw + sum(u.usable_mw_each * u.existing for u in system.units if u.kind == "line")
    limits = {season: system.market("non-firm", season).limit_mw for season in system.seasons}
    sold_mw = np.array([limits[node.period.season] for node in tree.nodes], dtype=float)[tree.slot_node]
    sold_mw = np.fmin(sold_mw, line_mw) * np.isfinite(tree.non_firm_price.sell)
    used_mw = (1e3 * tree.demand_gwh / tree.slot_hours + sold_mw).min(axis=0)
    least_mw = np.minimum.reduceat(used_mw, [node.slots.start for node in tree.nodes])
    return np.asarray(np.minimum(least_mw / (hydro_mw or 1.0), 1.0))


def _most_release(
    system: System, site: Reservoir, nodes: Sequence[Node], ceilings: Sequence[Clause]
) -> Array:
    most = np.full(len(nodes), np.inf)
    for clause in (clause for clause in ceilings if clause.site == site.name):
        whole = {name for name, span in system.period_spans.items() if clause.when.share_of(span) > 1 - 1e-9}
        per_hour = volume_per_hour(clause.maximum_m3s, system.settings.water_unit)
        for node in (one for one in nodes if one.period.name in whole and clause.in_weather(one.weather)):
            most[node.index] = min(most[node.index], per_hour * node.period.hours)
    return most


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
