"""The steps of a replay, with the water that arrives in each. Water is in the study's unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from rorxl.system.calendar import DAYS_IN_MONTH
from rorxl.system.components import System
from rorxl.system.dated import Times
from rorxl.tree.tree import Array, Indices, Mask

Size = Literal["hour", "day", "month"]
HOURS_A_MONTH = 730


@dataclass(frozen=True, eq=False)
class Steps:
    size: Size
    starts: Times  # to the hour
    hours: Array
    inflow: Mapping[str, Array]  # by site: its own
    natural: Mapping[str, Array]  # by site: all inflows at and above it, before losses
    # Even through each step of the record, at the sites that have such a column.
    recorded_release: Mapping[str, Array] = field(default_factory=dict)
    recorded_spill: Mapping[str, Array] = field(default_factory=dict)
    record_step: Indices | None = None  # of each hour
    price: Array | None = None  # per MWh, in each hour
    weekday: Indices | None = None  # of each hour's price. Monday is 0
    node: Indices | None = None  # of the plan's tree: the period in which it lies, and the weather so far
    # The natural course, by site: the water that the lake gains; what arrives and is not released; more than
    # 0 where it is drawn down or losses could exceed what arrives; and losses that find no water to take.
    gain: Mapping[str, Array] = field(default_factory=dict)
    retained: Mapping[str, Array] = field(default_factory=dict)
    low: Mapping[str, Array] = field(default_factory=dict)
    dry: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.hours)

    @property
    def water(self) -> dict[str, Any]:
        """The fields that have water by site and step."""
        return {name: value for name, value in vars(self).items() if isinstance(value, Mapping)}

    def _with_water(self, change: Callable[[Array], Array]) -> "Steps":
        water: dict[str, Any] = {
            name: {site: change(volumes) for site, volumes in by_site.items()}
            for name, by_site in self.water.items()
        }
        return Steps(self.size, self.starts, change(self.hours), **water)

    def take(self, at: slice) -> "Steps":
        others = {name: getattr(self, name) for name in ("starts", "record_step", "price", "weekday", "node")}
        taken = {name: values[at] for name, values in others.items() if values is not None}
        return replace(self._with_water(lambda values: values[at]), **taken)

    def by_month(self) -> "Steps":
        return self.merged(firsts(self.starts.astype("datetime64[M]")), "month")

    def merged(self, first: Indices, size: Size) -> "Steps":
        """Longer steps that begin at these, without what only hours have. Each takes its middle's node."""
        node = None if self.node is None else self.node[(first + np.append(first[1:], len(self))) // 2]
        longer = self._with_water(lambda values: np.add.reduceat(values, first))
        return replace(longer, size=size, starts=self.starts[first], node=node)

    @cached_property
    def days(self) -> tuple[Indices, Indices]:
        """For each day of each step, in order: that step, and the day of the year. An hour has one day."""
        counts = np.maximum(np.rint(self.hours / 24).astype(np.intp), 1)
        step = np.repeat(np.arange(len(self)), counts)
        into_step = np.arange(len(step)) - (np.cumsum(counts) - counts)[step]
        return step, day_of_year(self.starts.astype("datetime64[D]")[step] + into_step)

    @cached_property
    def middle_day(self) -> Array:
        """Of the year, with its fraction."""
        step, day = self.days
        first, counts = firsts(step), np.bincount(step)
        return np.asarray(day[first + counts // 2] + counts % 2 / 2, dtype=float)

    def mean_of_days(self, by_day: Array | Mask) -> Array:
        step, _ = self.days
        return np.asarray(np.bincount(step, by_day) / np.bincount(step), dtype=float)

    @cached_property
    def hour_of_day(self) -> Indices:
        return self.starts.astype(np.intp) % 24

    def years(self, first_month: int) -> Indices:
        return years_of(self.starts, first_month)


def firsts(labels: Times | Indices) -> Indices:
    """Where each run of equal labels begins."""
    return np.flatnonzero(changes(labels))


def changes(labels: Times | Indices | Mask) -> Mask:
    return np.concatenate([[True], labels[1:] != labels[:-1]])


def month_of(times: Times) -> Indices:
    """January is 0."""
    return times.astype("datetime64[M]").astype(np.intp) % 12


def years_of(times: Times, first_month: int) -> Indices:
    """The calendar year in which the study's year that holds each time began."""
    return (times.astype("datetime64[M]").astype(np.intp) - (first_month - 1)) // 12 + 1970


def day_of_year(dates: Times) -> Indices:
    """From 0. 29 February counts as the 28th."""
    month, lengths = month_of(dates), np.array(DAYS_IN_MONTH)
    day = (dates.astype("datetime64[D]") - dates.astype("datetime64[M]")).astype(np.intp)
    return np.asarray((np.cumsum(lengths) - lengths)[month] + np.minimum(day, lengths[month] - 1))


def delays(travel_hours: float) -> list[tuple[int, float]]:
    """The shares of an hour's release that arrive so many hours later."""
    whole = int(travel_hours)
    shares = [(whole, 1 - (travel_hours - whole)), (whole + 1, travel_hours - whole)]
    return [(hours, share) for hours, share in shares if share]


def natural_flow(system: System, inflow: Mapping[str, Array], hourly: bool) -> dict[str, Array]:
    """By the hour it takes the travel time too, and before the record it was as in the first hour."""
    natural: dict[str, Array] = {}
    for site in system.sites_downstream:
        natural[site.name] = inflow[site.name].copy()
        for above in system.upstream_of(site):
            flow = natural[above.name]
            natural[site.name] += delayed(flow, above.travel_hours * hourly, flow[:1])
    return natural


def delayed(flow: Array, travel_hours: float, before: Array) -> Array:
    """As it reaches the next site. `before` has the flow of the hours before the first."""
    flow, hour = np.append(before, flow), np.arange(len(flow)) + 1
    parts = (share * flow[np.maximum(hour - hours, 0)] for hours, share in delays(travel_hours))
    return np.asarray(sum(parts))
