"""How far each lake can rise and fall, and how much it can release, whatever the plan.

These limits are implied by the equations. They tell which nodes can spill at all, and keep the
envelope on head and the either-or rows tight.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.system.components import Reservoir
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Tree


class Between(NamedTuple):
    least: Array
    most: Array


@dataclass(frozen=True, eq=False)
class ImpliedBounds:
    """By node, in the study's water unit."""

    climb: Array  # the lake can end at spill level only if that is at most this far above the opening volume
    least_opening: float  # not by node: below it, some year that must spill could not end as it began
    fall: Array  # the end volume is at most this far below the opening volume
    release: Array  # the most that can leave the site
    by_slot: Between  # its release
    by_path: Between  # its release in the year
    # By lake: how much lower the most of each is, for each unit by which that lake opens above its Minimum.
    # A lake that holds its level all year evaporates from its opening area.
    less_by_slot: Array
    less_by_path: Array


def implied_bounds(
    problem: Problem, tree: Tree, rules: dict[str, SiteRules], diagnosing: bool
) -> dict[str, ImpliedBounds]:
    """A diagnosis may break a rule or leave a loss unmet, so it cannot count on them."""
    found: dict[str, ImpliedBounds] = {}
    for site in problem.system.sites_downstream:
        above = [found[up.name] for up in problem.system.upstream_of(site)]
        found[site.name] = _Site(problem, tree, site, rules[site.name], above, diagnosing).bounds()
    return found


@dataclass
class _Site:
    problem: Problem
    tree: Tree
    site: Reservoir
    rules: SiteRules
    above: list[ImpliedBounds]
    diagnosing: bool

    def __post_init__(self) -> None:
        site, tree, lakes = self.site, self.tree, self.problem.system.lakes
        self.own, self.losses = tree.inflow[site.name], tree.losses[site.name]
        self.ends = np.array([[site.minimum], [site.capacity]])
        when_low, when_full = self.losses.total(self.ends, self.ends)
        least, most = np.sort([when_low, when_full], axis=0)
        self.lost = Between(np.minimum(least, 0.0) if self.diagnosing else least, most)
        # Where a site passes on all that arrives, less its losses.
        self.passes = np.array(
            [not site.stores or bool(self.rules.holds_level(node.index)) for node in tree.nodes]
        )
        self.less = np.zeros((len(lakes), len(tree.nodes)))
        if site.minimum < site.capacity and self.passes.all() and not self.diagnosing:
            self.less[lakes.index(site)] = np.maximum(when_full - when_low, 0) / (
                site.capacity - site.minimum
            )

    def bounds(self) -> ImpliedBounds:
        paths, above = self.tree.paths, self.above
        # The year ends where it began, so on every path a site releases what reaches it, less its losses.
        yearly = (self.own - np.array(self.lost[::-1]))[:, paths].sum(axis=2)
        by_path = Between(*yearly + sum(np.array(up.by_path) for up in above))
        less_by_path = self.less[:, paths].sum(axis=2) + sum(up.less_by_path for up in above)
        rise, fall, release = self._by_node(by_path.most)
        by_slot, less_by_slot = self._by_slot(release)
        least_opening = 0.0
        # A lake that must open higher passes less through its turbines, and so must open higher still.
        for _ in range(3):
            descent, least_opening = self._descent(by_path.least, least_opening)
        less = self._no_more_than(by_slot.most, less_by_slot), self._no_more_than(by_path.most, less_by_path)
        return ImpliedBounds(np.minimum(rise, descent), least_opening, fall, release, by_slot, by_path, *less)

    def _no_more_than(self, most: Array, less: Array) -> Array:
        """A limit below 0 would leave a trial plan with no answer, and not with a breach to learn from."""
        when_full = np.array([lake.capacity - lake.minimum for lake in self.problem.system.lakes]) @ less
        return np.asarray(less * np.clip(most / np.where(when_full > 0, when_full, np.inf), 0.0, 1.0))

    def _by_node(self, by_path: Array) -> tuple[Array, Array, Array]:
        """The most that the lake can be above and below its opening volume, and the most release."""
        site, tree, rules, banked = self.site, self.tree, self.rules, self.site.water_per_volume
        net = self.own + sum(up.release for up in self.above) - self.lost.least
        rise, fall, release, yearly = np.zeros((4, len(tree.nodes)))
        np.maximum.at(yearly, tree.paths, by_path[:, None])
        run: dict[int | None, tuple[float, float]] = {}  # as `rise` and `fall`, of the level that is held
        for node in tree.nodes:
            i, parent = node.index, node.parent
            least, most = (0.0, np.inf) if self.diagnosing else rules.release_between(i)
            before = (0.0, 0.0) if parent is None else (rise[parent], fall[parent])
            rise[i] = min(before[0] + max(net[i] - least, 0.0) / banked, site.capacity - site.lowest_opening)
            fall[i] = before[1] + max(most + self.lost.most[i] - self.own[i], 0.0) / banked
            fall[i], drawn = min(fall[i], site.highest_opening - site.minimum), np.inf
            if rules.slack[i].run_of_river:
                allowance = self.problem.rule.storage_allowance * site.highest_opening
                drawn, run[i] = allowance * (parent in run), run.get(parent, before)
                rise[i], fall[i] = min(rise[i], run[i][0] + allowance), min(fall[i], run[i][1])
            if rules.holds_level(i):
                drawn, rise[i], fall[i] = 0.0, min(rise[i], before[0]), min(fall[i], before[1])
            if node.period == tree.nodes[-1].period:
                rise[i] = fall[i] = 0.0
            drawn = min(drawn, before[0] + fall[i], site.capacity - site.minimum)
            release[i] = max(0.0, min(net[i] + drawn * banked, yearly[i], most))
        return rise, fall, release

    def _by_slot(self, most_by_node: Array) -> tuple[Between, Array]:
        tree, at = self.tree, self.tree.slot_node
        share = tree.slot_hours / tree.node_hours[at]
        if self.diagnosing:
            return Between(0 * share, most_by_node[at]), self.less[:, at]
        ruled = np.array([self.rules.release_between(node.index, in_each_block=True) for node in tree.nodes])
        least, most = ruled[at, 0] * share, np.minimum(most_by_node[at], ruled[at, 1] * share)
        low, high = (self.own - np.array(self.lost[::-1]))[:, at] * share + sum(
            np.array(up.by_slot) for up in self.above
        )
        passes = self.passes[at]
        tighter = passes & (high > 0) & (high <= most * (1 + 1e-9))
        most = np.where(tighter, high, np.where(passes, np.clip(high, 0, most), most))
        less = self.less[:, at] * share + sum(up.less_by_slot for up in self.above)
        return Between(np.where(passes, np.maximum(least, low), least), most), less * tighter

    def _descent(self, least_by_path: Array, opens_from: float) -> tuple[Array, float]:
        """How far the lake can fall from its Spill level between each node and the year's end; and from that,
        its least opening.

        Once it is below that level, only turbines, outlets and losses can lower it, against the least that
        arrives. It must reach the opening volume in every weather that may follow.
        """
        site, tree = self.site, self.tree
        volumes = [opens_from, *(volume for volume, _ in site.curve if volume > opens_from)]
        thirstiest = max(volumes, key=site.water_use_at) if site.curve else 0.0
        passed = tree.node_hours * sum(
            self.problem.system.most_passed_per_hour(site, thirstiest, with_new=True)
        )
        if not self.diagnosing:
            passed = np.minimum(passed, [self.rules.release_between(node.index)[1] for node in tree.nodes])
        arrived = self.own + sum(tree.by_node(up.by_slot.least) for up in self.above)
        fall = ((passed + self.lost.most - arrived) / site.water_per_volume)[tree.paths]
        # By path, backwards from the year's end. Any period may be its last at that level.
        afterwards = np.cumsum(fall[:, ::-1], axis=1) - fall[:, ::-1]
        descent = np.full(len(tree.nodes), np.inf)
        np.minimum.at(descent, tree.paths[:, ::-1], np.maximum.accumulate(afterwards, axis=1))
        # With a margin, so that rounding never rules out a plan that only just passes its water.
        must_spill = least_by_path > passed[tree.paths].sum(axis=1) * (1 + 1e-6) + 1e-9 * site.capacity
        if self.diagnosing or not must_spill.any():
            return descent, 0.0
        return descent, site.spill_level - float(afterwards[must_spill].max(axis=1).min())
