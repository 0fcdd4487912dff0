"""How far each lake can rise and fall, and how much it can release, whatever the plan.

These limits are implied by the equations. They tell which nodes can spill at all, and keep the
envelope on head and the either-or rows tight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.system.components import Reservoir, System
from rorxl.system.measures import volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Tree


class Between(NamedTuple):
    least: Array
    most: Array


@dataclass(frozen=True, eq=False)
class ImpliedBounds:
    """By node, in the study's water unit."""

    climb: Array  # the lake can end at spill level only if that is at most this far above the opening volume
    fall: Array  # the end volume is at most this far below the opening volume
    release: Array  # the most that can leave the site
    by_slot: Between  # its release
    by_path: Between  # its release in the year


def implied_bounds(
    problem: Problem, tree: Tree, rules: dict[str, SiteRules], diagnosing: bool
) -> dict[str, ImpliedBounds]:
    """A diagnosis may break a rule or leave a loss unmet, so it cannot count on them."""
    system, found = problem.system, dict[str, ImpliedBounds]()
    for site in system.sites_downstream:
        own, losses, above = tree.inflow[site.name], tree.losses[site.name], system.upstream_of(site)
        volumes = np.array([[site.minimum], [site.capacity]])
        least_lost, most_lost = np.sort(losses.total(volumes, volumes), axis=0)
        least_lost = np.minimum(least_lost, 0.0) if diagnosing else least_lost
        net = own + sum(found[up.name].release for up in above) - least_lost
        # The year ends where it began, so on every path a site releases what reaches it, less its losses.
        by_path = Between(
            *(own - np.array([most_lost, least_lost]))[:, tree.paths].sum(axis=2)
            + sum(np.array(found[up.name].by_path) for up in above)
        )
        yearly = np.zeros(len(tree.nodes))
        np.maximum.at(yearly, tree.paths, by_path.most[:, None])
        least_gain, most_gain = np.sort(losses.gain + losses.gain_per_volume * volumes, axis=0)
        headroom, banked = site.capacity - site.lowest_opening, site.water_per_volume
        rise, fall, release = (np.zeros(len(tree.nodes)) for _ in range(3))
        run: dict[int | None, tuple[float, float]] = {}  # as `rise` and `fall`, of the level that is held
        for node in tree.nodes:
            i, parent = node.index, node.parent
            least, most = (0.0, np.inf) if diagnosing else rules[site.name].release_between(i)
            before = (0.0, 0.0) if parent is None else (rise[parent], fall[parent])
            rise[i] = min(before[0] + max(net[i] - least, 0.0) / banked, headroom)
            fall[i] = min(
                before[1] + max(most + most_lost[i] - own[i], 0.0) / banked,
                site.highest_opening - site.minimum,
            )
            drawn = np.inf
            if not (diagnosing and losses.moves_the_lake):
                if rules[site.name].slack[i].run_of_river:
                    allowance = problem.rule.storage_allowance * site.highest_opening
                    drawn = allowance * (parent in run) - least_gain[i]
                    start = run.get(parent, before)
                    run[i] = start[0] + most_gain[i], start[1] - least_gain[i]
                    rise[i], fall[i] = min(rise[i], run[i][0] + allowance), min(fall[i], run[i][1])
                if rules[site.name].holds_level(i):
                    drawn = -least_gain[i]
                    rise[i], fall[i] = min(rise[i], before[0] + most_gain[i]), min(fall[i], before[1] + drawn)
            if node.period == tree.nodes[-1].period:
                rise[i] = fall[i] = 0.0
            drawn = min(drawn, before[0] + fall[i], site.capacity - site.minimum)
            release[i] = max(0.0, min(net[i] + drawn * banked, yearly[i], most))
        by_slot = _by_slot(
            tree,
            site,
            rules[site.name],
            release,
            (least_lost, most_lost),
            [found[up.name] for up in above],
            diagnosing,
        )
        climb = np.minimum(rise, _descent(system, site, tree, most_lost))
        found[site.name] = ImpliedBounds(climb, fall, release, by_slot, by_path)
    return found


def _by_slot(
    tree: Tree,
    site: Reservoir,
    rules: SiteRules,
    by_node: Array,
    lost: tuple[Array, Array],
    above: list[ImpliedBounds],
    diagnosing: bool,
) -> Between:
    """`by_node` is the most release, and `lost` the least and the most losses."""
    at, share = tree.slot_node, tree.slot_hours / tree.node_hours[tree.slot_node]
    least, most = np.zeros(len(at)), by_node[at]
    if diagnosing:
        return Between(least, most)
    ruled = (
        np.array([rules.release_between(node.index, in_each_block=True) for node in tree.nodes])[at].T * share
    )
    least, most = ruled[0], np.minimum(most, ruled[1])
    level = not tree.losses[site.name].moves_the_lake
    passes = np.array(
        [not site.stores or (level and bool(rules.holds_level(node.index))) for node in tree.nodes]
    )[at]
    net = (tree.inflow[site.name] - np.array(lost[::-1]))[:, at] * share + sum(
        np.array(up.by_slot) for up in above
    )
    return Between(
        np.where(passes, np.maximum(least, net[0]), least), np.where(passes, np.clip(net[1], 0, most), most)
    )


def _descent(system: System, site: Reservoir, tree: Tree, most_lost: Array) -> Array:
    """How far turbines, outlets and losses can lower the lake after each node, in the wettest weather.

    Below spill level they are the only way back down to the opening volume.
    """
    most_use = max((use for _, use in site.curve), default=0.0)
    per_hour = volume_per_hour(site.tunnel_m3s + site.bypass_outlet_m3s, system.settings.water_unit) + sum(
        unit.usable_mw_each
        * (unit.existing + unit.most_new)
        / 1e3
        * (unit.water_use or most_use * unit.curve_factor)
        for unit in system.units_at(site)
        if unit.kind == "turbine"
    )
    step = (
        np.maximum(per_hour * tree.node_hours + most_lost - tree.inflow[site.name], 0.0)
        / site.water_per_volume
    )
    descent = np.full(len(tree.nodes), np.inf)
    descent[tree.paths[:, -1]] = 0.0
    for node in reversed(tree.nodes):
        if node.parent is not None:
            descent[node.parent] = min(descent[node.parent], descent[node.index] + step[node.index])
    return descent
