"""How far each lake can rise and fall, and how much it can release, whatever the plan.

These limits are implied by the equations. They tell which nodes can spill at all, and keep the
envelope on head and the either-or rows tight.
"""

from dataclasses import dataclass

import numpy as np

from rorxl.study.problem import FlowRule
from rorxl.study.system import System
from rorxl.study.tree import Array, Tree


@dataclass(frozen=True, eq=False)
class Reach:
    """By node, in the study's water unit."""

    rise: Array  # the end volume is at most this far above the opening volume
    fall: Array  # and at most this far below
    release: Array  # the most that can leave the site


def reaches(system: System, rule: FlowRule, tree: Tree) -> dict[str, Reach]:
    found: dict[str, Reach] = {}
    for site in system.sites_downstream:
        arrival = tree.inflow[site.name] + sum(found[up.name].release for up in system.upstream_of(site))
        # The year ends where it began, so a site releases exactly its natural flow on every path.
        yearly = np.zeros(len(tree.nodes))
        np.maximum.at(yearly, tree.paths, tree.natural_flow[site.name][tree.paths].sum(axis=1)[:, None])
        headroom = site.capacity - site.lowest_opening
        allowance = rule.storage_allowance * site.highest_opening
        rise, fall, release = (np.zeros(len(tree.nodes)) for _ in range(3))
        run_start: dict[int | None, tuple[float, float]] = {}
        for node in tree.nodes:
            i, parent = node.index, node.parent
            before = (0.0, 0.0) if parent is None else (rise[parent], fall[parent])
            rise[i] = min(before[0] + max(arrival[i], 0.0), headroom)
            fall[i] = site.highest_opening - site.minimum
            drawn = np.inf
            if rule.kind == "run of river" and rule.applies(site.name, node.period.season, node.weather):
                drawn = allowance if parent in run_start else 0.0
                run_start[i] = run_start.get(parent, before)
                rise[i], fall[i] = min(rise[i], run_start[i][0] + allowance), run_start[i][1]
            if node.period == tree.nodes[-1].period:
                rise[i] = fall[i] = 0.0
            drawn = min(drawn, before[0] + fall[i], site.capacity - site.minimum)
            release[i] = max(0.0, min(arrival[i] + drawn, yearly[i]))
        found[site.name] = Reach(rise, fall, release)
    return found
