"""Droughts: losses that a site cannot meet are carried forward, and taken from the next water to come.

The site is simulated on the natural river. It releases nothing while it is drawn down from its top volume.
A free lake gives up its own water first, so only what goes below its limits is owed. A lake that is run of
river keeps its level in the plan, so all of its drawdown is owed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array, Losses, Tree


class Overdraft(NamedTuple):
    """By node, in the study's water unit."""

    overdrawn: Array  # losses that are not taken in this period; negative where earlier ones are
    owed: Array  # at the end of the period
    release: Array


@dataclass(frozen=True, eq=False)
class Simulation:
    tree: Tree
    site: Reservoir
    arrival: Array
    losses: Losses
    withdrawals_are_firm: bool

    def held_at(self, volume: float, highest: float) -> Overdraft:
        """It evaporates as at `volume`, and can be drawn down as far as from `highest`."""
        return self._steady(volume, highest, 0.0, (0.0, 0.0))

    def free(self) -> Overdraft:
        site = self.site
        openings = site.capacity - site.highest_opening, site.capacity - site.lowest_opening
        return self._steady(site.capacity, site.capacity, site.capacity - site.minimum, openings)

    def _steady(self, top: float, highest: float, room: float, openings: tuple[float, float]) -> Overdraft:
        """The year is a cycle, and which year went before is not known. So each begins with the mean debt.

        `room` is how far the plan's lake may fall below `top`, and `openings` how far below that it may open.
        """
        last, banked = self.tree.paths[:, -1], self.site.water_per_volume
        shown = np.full(len(self.tree.nodes), room * banked)  # the most drawdown that is no debt
        shown[last] = openings[1] * banked

        def year(start: float) -> tuple[float, Overdraft]:
            """From a drawdown at the start: that with which the next year starts, and this year's course."""
            drawdown, left_out, release = self._drawdown(start, top, highest, room)
            owed = np.maximum(drawdown - shown, 0.0)
            mean_debt = float(self.tree.node_probability[last] @ owed[last])
            before = np.append(owed, mean_debt)[self.tree.node_parent]
            opening = float(np.clip(drawdown[last].max() / banked, *openings)) * banked
            return opening + mean_debt, Overdraft(owed - before + left_out, owed, release)

        low, high, slack = openings[0] * banked, highest * banked, 1e-13 * highest
        following, course = year(low)
        if following <= low + slack:
            return course
        # The least drawdown with which a year can both start and end.
        while high - low > slack:
            middle = (low + high) / 2
            low, high = (middle, high) if year(middle)[0] > middle + slack else (low, middle)
        return year(high)[1]

    def _drawdown(self, start: float, top: float, highest: float, room: float) -> tuple[Array, Array, Array]:
        """By node: the water that the site lacks, the losses that find no water at all, and its release."""
        tree, losses, banked = self.tree, self.losses, self.site.water_per_volume
        # A firm withdrawal may not take the lake below its Minimum: the plan must find that water, or fail.
        firm = (losses.withdrawal > 0) & self.withdrawals_are_firm
        deepest = (highest - self.site.minimum * firm) * banked
        # The last place is the year's start, which a parent of -1 picks.
        drawdown, lacking = np.full((2, len(tree.nodes) + 1), start)
        for at in tree.paths.T:
            before = drawdown[tree.node_parent[at]]
            volume = top - np.minimum(before / banked, room)
            lost = losses.at_no_volume[at] + losses.per_volume[at] * volume
            lacking[at] = before + lost - self.arrival[at]
            drawdown[at] = np.clip(lacking[at], 0.0, deepest[at])
        return drawdown[:-1], np.maximum(lacking[:-1] - deepest, 0.0) * ~firm, np.maximum(-lacking[:-1], 0.0)
