"""The clauses of a licence."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from rorxl.system.calendar import ALL_YEAR, When

RangeOver = Literal["day", "24 hours", "month"]
EVERY_HOUR, EVERY_DAY = frozenset(range(24)), frozenset(range(7))


@dataclass(frozen=True)
class Clause:
    """One row of Rules at one site. Rows that share a name are the lines of one clause's schedule."""

    name: str
    site: str
    when: When = ALL_YEAR
    weather: frozenset[str] = frozenset()  # empty for any
    hours: frozenset[int] = EVERY_HOUR  # by the time at which each begins
    days: frozenset[int] = EVERY_DAY  # Monday is 0
    minimum_m3s: float = 0.0
    maximum_m3s: float = math.inf
    minimum_share: float = 0.0
    band: float | None = None
    run_of_river: bool = False
    bypass_m3s: float = 0.0
    or_inflow: bool = False  # the minimum and the bypass are capped at natural flow
    lowest_volume: float = 0.0
    highest_volume: float = math.inf
    ramp_up_m3s_per_hour: float = math.inf
    ramp_down_m3s_per_hour: float = math.inf
    range_m3s: float = math.inf
    range_over: RangeOver = "day"
    # For messages: by field above, the cell that gave it.
    cells: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def around_the_clock(self) -> bool:
        """Only such a row can hold in a step longer than an hour."""
        return (self.hours, self.days) == (EVERY_HOUR, EVERY_DAY)

    @property
    def needs_hours(self) -> bool:
        """Whether a step longer than an hour leaves some of it out."""
        change = min(self.ramp_up_m3s_per_hour, self.ramp_down_m3s_per_hour, self.range_m3s)
        return change < math.inf or not self.around_the_clock

    @property
    def limits_a_long_step(self) -> bool:
        """Whether a step longer than an hour prices any of it."""
        least = self.minimum_m3s or self.minimum_share or self.bypass_m3s or self.lowest_volume
        most = min(self.maximum_m3s, self.highest_volume) < math.inf
        return self.around_the_clock and bool(least or most or self.run_of_river or self.band is not None)

    def in_weather(self, state: str | None) -> bool:
        return not self.weather or state in self.weather

    def cited(self, part: str) -> str:
        """Such as `"Fish pulse" (Rules!H7)`, for one of its fields."""
        cell = self.cells.get(part)
        return f'"{self.name}"' + (f" ({cell})" if cell else "")
