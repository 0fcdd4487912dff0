"""What losses above the inflow do to a lake that holds its level: it falls, and refills before it releases.

The plan's lake stays within its limits, and ends the year as it opened. What losses take beyond that, even
from a lake that keeps all it can, is overdrawn: it is owed to the first water that comes after.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array, Indices, Losses, Tree


@dataclass(frozen=True, eq=False)
class Year:
    """The nodes as arrays. A parent of -1 picks the last place in an array, which holds the year's start."""

    by_period: list[Indices]
    parent: Indices
    probability: Array
    hours: Array

    @classmethod
    def of(cls, tree: Tree) -> "Year":
        by_period = [np.unique(nodes) for nodes in tree.paths.T]
        return cls(by_period, tree.node_parent, tree.node_probability, tree.node_hours)

    @property
    def last(self) -> Indices:
        return self.by_period[-1]

    def starting_at(self, value: float) -> Array:
        return np.full(len(self.parent) + 1, value)


class _Lack(NamedTuple):
    """By node, for a lake that keeps all it can."""

    short: Array  # of its Minimum, or in the last period of its opening volume
    unmet: Array  # the part that withdrawals would need, which cannot wait
    owed: Array  # the rest, as far as the lake holds that much: an empty one loses nothing
    overflow: Array
    overflowed: Array  # so far this year


class _Course(NamedTuple):
    start: Array
    end: Array
    release: Array
    held_back: float
    opens_drawn: float


@dataclass(frozen=True, eq=False)
class Lake:
    site: Reservoir
    year: Year
    arrival: Array
    losses: Losses
    outlets: Array  # by node: the most that can leave below the Spill level, with no new units
    below_a_lake: bool
    ceiling: float = np.inf  # above which it keeps nothing against a drought

    def left_to_dry(self, level: float) -> "Lake":
        """It keeps no more than this level, if all that more could do is to put off the day it is empty."""
        if not self.site.evaporates_until_empty or level >= self.site.capacity:
            return self
        lake = replace(self, ceiling=level)
        lack, least = lake._lack(level), self._lack(level)
        worse = lack.unmet.any() or (lack.owed > least.owed + self._tolerance).any()
        return lake if lack.short.any() and not worse else self

    def under_run_of_river(self, firm: bool) -> tuple[Losses, Array]:
        """The losses, with what they do to the lake; and the least that it then releases.

        Unless withdrawals are `firm`, they go without what is not there.
        """
        if not (self.losses.evaporation_per_km2.any() or self.losses.withdrawal.any()):
            return self.losses, self.arrival
        for highest in self._highest_openings():
            lake, met = self._overdrawn(highest)
            if met and not lake._floods(highest):
                break
        losses, release = lake._between_openings(highest)
        if met or not firm:
            return losses, release
        # Lakes above may supply all of it. With none, only the withdrawal is left for a diagnosis to name.
        unmet = self._lack(highest).unmet
        overdrawn = losses.overdrawn - unmet if unmet.any() and not self.below_a_lake else 0 * unmet
        return replace(
            losses, overdrawn=overdrawn, spared=0 * unmet, drop_kept=self.losses.drop_kept
        ), release

    def _highest_openings(self) -> Iterator[float]:
        """First the highest to which every year can return, so that as little as may be is overdrawn.

        If there is none, the highest from which a year that ends short had room for all its water.
        """
        low, high, last = self.site.lowest_opening, self.site.highest_opening, self.year.last
        never_returns = self._lack(low).short[last].any()

        def too_high(opening: float) -> bool:
            lack = self._lack(opening)
            return bool((lack.short * (lack.overflowed if never_returns else 1.0))[last].any())

        if too_high(high):
            for _ in range(50):
                middle = (low + high) / 2
                low, high = (low, middle) if too_high(middle) else (middle, high)
            yield low
        yield self.site.highest_opening

    @property
    def _tolerance(self) -> float:
        return 1e-12 * max(self.site.capacity, float(np.abs(self.arrival).max()))

    def _lack(self, opening: float) -> _Lack:
        site, year, losses = self.site, self.year, self.losses
        half, banked = losses.evaporation_per_volume / 2, site.water_per_volume
        net = self.arrival - losses.total(0.0, 0.0)
        volume, top = year.starting_at(opening), min(site.capacity, self.ceiling)
        short, unmet, owed, overflow, overflowed, supplied = np.zeros((6, len(volume)))
        for at in year.by_period:
            before, withdrawal = year.parent[at], losses.withdrawal[at]
            floor, per_volume = opening if at is year.last else site.minimum, banked + half[at]
            end = (volume[before] * (banked - half[at]) + net[at] - owed[before]) / per_volume
            below, short[at] = (np.maximum(level - end, 0.0) * per_volume for level in (site.minimum, floor))
            unmet[at] = np.minimum(below, withdrawal)
            supplied[at] = supplied[before] + np.maximum(self.arrival[at], 0.0) + unmet[at] - withdrawal
            if at is year.last:  # a year must bring its own withdrawals
                unmet[at] = np.minimum(short[at], unmet[at] + np.maximum(-supplied[at], 0.0))
            owed[at] = np.minimum(short[at] - unmet[at], floor * banked)
            overflow[at] = np.maximum(end - top, 0.0)
            overflowed[at] = overflowed[before] + overflow[at]
            volume[at] = np.clip(end, floor, top)
        found = np.array([short, unmet, owed, overflow, overflowed])[:, :-1]
        return _Lack(*np.where(found > self._tolerance, found, 0.0))

    def _overdrawn(self, highest: float) -> tuple["Lake", bool]:
        """With what is overdrawn and made good in its losses; and whether every withdrawal is met."""
        year, lack = self.year, self._lack(highest)
        if not lack.short.any():
            return self, True
        overdrawn = lack.short - np.append(lack.owed, 0.0)[year.parent]
        _, spare = self._with(overdrawn=overdrawn)._between_openings(highest)
        # Which year went before is not known, so every year pays the mean of what they leave owing.
        owed = float(year.probability[year.last] @ lack.owed[year.last])
        for at in year.by_period:
            if (there := float(year.probability[at] @ spare[at])) > 0:
                paid = min(owed, there)
                overdrawn[at], owed = overdrawn[at] - spare[at] * paid / there, owed - paid
        drained = owed > self._tolerance and self.losses.withdrawal.any()
        kept = np.append(np.where(lack.short > 0, lack.owed >= lack.short - lack.unmet, np.nan), np.nan)
        for at in reversed(year.by_period[1:]):
            before = year.parent[at[~np.isnan(kept[at])]]
            kept[before[np.isnan(kept[before]) & (lack.overflow[before] == 0)]] = 1.0
        spared = (lack.short - lack.owed) * (lack.unmet == 0) * (self.below_a_lake or self.ceiling < np.inf)
        lake = self._with(overdrawn=overdrawn, spared=spared, drop_kept=kept[:-1])
        return lake, not (drained or lack.unmet.any())

    def _with(self, **changes: Any) -> "Lake":
        return replace(self, losses=replace(self.losses, **changes))

    def _floods(self, opening: float) -> bool:
        """Whether more must leave than can, while the lake is too low to spill."""
        _, end, release, *_ = self._held(opening, opening)
        too_low = end < self.site.spill_level - 1e3 * self._tolerance
        could_spill = self.site.spill_level <= self.site.highest_opening
        return could_spill and bool((release > self.outlets)[too_low].any())

    def _between_openings(self, highest: float) -> tuple[Losses, Array]:
        """The course is worked out from the lowest and the highest opening, and runs straight between."""
        site = self.site
        if not site.stores:
            return self.losses, np.maximum(self.arrival - self.losses.total(0.0, 0.0), 0.0)
        lowest = min(site.lowest_opening, highest - 1e-4 * site.capacity)
        low, high = self._held(lowest, highest), self._held(highest, highest)
        low_gain, high_gain = (
            np.where(np.abs(one.end - one.start) > 10 * self._tolerance, one.end - one.start, 0.0)
            for one in (low, high)
        )
        apart = high.start - low.start
        slope = (high_gain - low_gain) / np.where(apart > 0, apart, np.inf)
        too_low = (site.minimum - low.end) / np.where(high.end > low.end, high.end - low.end, np.inf)
        losses = replace(
            self.losses,
            gain=high_gain - slope * high.start,
            gain_per_volume=slope,
            openings=(lowest + float(np.clip(too_low.max(), 0, 1)) * (highest - lowest), highest),
            held_back=high.held_back,
            opens_drawn=high.opens_drawn,
        )
        return losses, np.maximum(np.minimum(low.release, high.release), 0.0)

    def _held(self, opening: float, highest: float) -> _Course:
        """It releases nothing while it is below the level that it holds.

        The year is a cycle. One that ends drawn down also opens so, and the level held is that much higher.
        """
        site, year, losses = self.site, self.year, self.losses
        half, banked = losses.evaporation_per_volume / 2, site.water_per_volume
        carried = (banked - half) / (banked + half)
        added = (self.arrival - losses.total(0.0, 0.0)) / (banked + half)
        # A low opening that would take the lake below its minimum is ruled out, unless every opening would.
        needed, volume = year.starting_at(site.minimum - (highest - opening)), year.starting_at(opening)
        needed[year.last] = opening
        level, drawn = needed.copy(), year.starting_at(0.0)  # the most that it will yet need
        for at in reversed(year.by_period):
            level[at] = np.maximum(level[at], needed[at])
            np.maximum.at(needed, year.parent[at], (needed[at] - added[at]) / carried[at])
            np.maximum.at(level, year.parent[at], level[at])
        held, hours_left = needed[:-1].max(), sum(year.hours[at[0]] for at in year.by_period)
        stays_up = opening < site.spill_level <= held * (1 + 1e-9)
        for at in year.by_period:
            start = volume[year.parent[at]]
            # What turns out not to be needed goes evenly, unless the lake must stay up to spill.
            surplus = np.maximum(start - level[at], 0.0) * (1 - year.hours[at] / hours_left)
            most = held if stays_up else level[at] + surplus
            volume[at] = opening if at is year.last else np.minimum(most, start * carried[at] + added[at])
            drawn[at] = np.maximum(held - (held - drawn[year.parent[at]]) * carried[at] - added[at], 0.0)
            hours_left -= year.hours[at[0]]
        start, end = volume[year.parent], volume[:-1]
        release = self.arrival - losses.total(start, end) - banked * (end - start)
        above, every_year = float(held - opening), float(drawn[year.last].min())
        opens_drawn = above if stays_up else min(above, every_year)
        return _Course(start, end, release, (above - every_year) * banked, opens_drawn)
