"""How far each lake can rise and fall, and how much it can release, whatever the plan.

These limits are implied by the equations. They tell which nodes can spill at all, and keep the
envelope on head and the either-or rows tight.
"""

from dataclasses import dataclass

import numpy as np

from rorxl.system.components import Reservoir, System
from rorxl.system.measures import volume_per_hour
from rorxl.system.problem import FlowRule
from rorxl.tree.tree import Array, Tree


@dataclass(frozen=True, eq=False)
class ImpliedBounds:
    """By node, in the study's water unit."""

    climb: Array  # the lake can end at spill level only if that is at most this far above the opening volume
    fall: Array  # the end volume is at most this far below the opening volume
    release: Array  # the most that can leave the site


def release_limits(system: System, rule: FlowRule, tree: Tree, site: Reservoir) -> tuple[Array, Array]:
    """By node: the least and the most that a minimum flow or a band lets a site release."""
    natural = np.maximum(tree.natural_flow[site.name], 0.0)
    ruled = np.array([rule.applies(site.name, node.period.season, node.weather) for node in tree.nodes])
    least, most = np.zeros_like(natural), np.full_like(natural, np.inf)
    if rule.kind == "band":
        least, most = max(0.0, 1 - rule.band) * natural, (1 + rule.band) * natural
    elif rule.kind == "minimum flow":
        absolute = volume_per_hour(rule.minimum_m3s, system.settings.water_unit) * tree.node_hours
        least = np.maximum(absolute, rule.minimum_share * natural)
    return np.where(ruled, least, 0.0), np.where(ruled, most, np.inf)


def implied_bounds(system: System, rule: FlowRule, tree: Tree, diagnosing: bool) -> dict[str, ImpliedBounds]:
    """A diagnosis may break a minimum flow or a band, so it cannot count on them."""
    found: dict[str, ImpliedBounds] = {}
    for site in system.sites_downstream:
        own = tree.inflow[site.name]
        arrival = own + sum(found[up.name].release for up in system.upstream_of(site))
        # The year ends where it began, so a site releases exactly its natural flow on every path.
        yearly = np.zeros(len(tree.nodes))
        np.maximum.at(yearly, tree.paths, tree.natural_flow[site.name][tree.paths].sum(axis=1)[:, None])
        least, most = release_limits(system, FlowRule() if diagnosing else rule, tree, site)
        headroom = site.capacity - site.lowest_opening
        allowance = rule.storage_allowance * site.highest_opening
        rise, fall, release = (np.zeros(len(tree.nodes)) for _ in range(3))
        run_start: dict[int | None, tuple[float, float]] = {}
        for node in tree.nodes:
            i, parent = node.index, node.parent
            before = (0.0, 0.0) if parent is None else (rise[parent], fall[parent])
            rise[i] = min(before[0] + max(arrival[i] - least[i], 0.0), headroom)
            fall[i] = min(before[1] + max(most[i] - own[i], 0.0), site.highest_opening - site.minimum)
            drawn = np.inf
            if rule.kind == "run of river" and rule.applies(site.name, node.period.season, node.weather):
                drawn = allowance if parent in run_start else 0.0
                run_start[i] = run_start.get(parent, before)
                rise[i], fall[i] = min(rise[i], run_start[i][0] + allowance), run_start[i][1]
            if node.period == tree.nodes[-1].period:
                rise[i] = fall[i] = 0.0
            drawn = min(drawn, before[0] + fall[i], site.capacity - site.minimum)
            release[i] = max(0.0, min(arrival[i] + drawn, yearly[i], most[i]))
        found[site.name] = ImpliedBounds(np.minimum(rise, _descent(system, site, tree)), fall, release)
    return found


def _descent(system: System, site: Reservoir, tree: Tree) -> Array:
    """How far turbines and tunnel can lower the lake after each node, in the wettest weather to come.

    Below spill level they are the only way back down to the opening volume.
    """
    most_use = max((use for _, use in site.curve), default=0.0)
    per_hour = volume_per_hour(site.tunnel_m3s, system.settings.water_unit) + sum(
        unit.usable_mw_each * (unit.existing + unit.most_new) / 1e3 * (unit.water_use or most_use)
        for unit in system.units_at(site)
        if unit.kind == "turbine"
    )
    step = np.maximum(per_hour * tree.node_hours - tree.inflow[site.name], 0.0)
    descent = np.full(len(tree.nodes), np.inf)
    descent[tree.paths[:, -1]] = 0.0
    for node in reversed(tree.nodes):
        if node.parent is not None:
            descent[node.parent] = min(descent[node.parent], descent[node.index] + step[node.index])
    return descent
