"""A flow record once it is read: mean rates by day or by month, with the gaps left empty."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import pandas as pd

from rorxl.system.dated import runs_of

# A month of daily values stands on the days that it has, if it has this share of them.
LEAST_SHARE_OF_DAYS = 0.8


@dataclass(frozen=True)
class Gap:
    first: date
    last: date
    steps: int


@dataclass(frozen=True, eq=False)
class FlowRecord:
    """`flows_m3s` has every step from the first date to the last; a month is dated by its first day."""

    flows_m3s: "pd.Series[float]"
    step: Literal["day", "month"]
    layout: str = ""
    column: str | None = None
    unit: str = "m3/s"
    notes: tuple[str, ...] = ()
    values_read: int | None = None  # at the file's own step, which may be finer or coarser

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.flows_m3s.index)

    @property
    def first(self) -> date:
        return self.dates[0].date()

    @property
    def last(self) -> date:
        return self.dates[-1].date()

    @property
    def values(self) -> int:
        return int(self.flows_m3s.count())

    @property
    def missing(self) -> int:
        return len(self.flows_m3s) - self.values

    @property
    def mean_flow_m3s(self) -> float:
        """Weighted by time, over the values present."""
        days = self.flows_m3s.notna() * (self.dates.days_in_month.to_numpy() if self.step == "month" else 1)
        return float((self.flows_m3s * days).sum() / days.sum())

    @property
    def gaps(self) -> tuple[Gap, ...]:
        days = self.dates.date
        return tuple(
            Gap(days[run[0]], days[run[-1]], len(run)) for run in runs_of(self.flows_m3s.isna().to_numpy())
        )

    @cached_property
    def monthly_m3s(self) -> "pd.Series[float]":
        """A month with too few days is empty."""
        months = self.flows_m3s.resample("MS")
        means = months.mean()
        days = pd.DatetimeIndex(means.index).days_in_month.to_numpy() if self.step == "day" else 1
        return means.where(months.count() >= LEAST_SHARE_OF_DAYS * days)

    def by_month(self) -> pd.DataFrame:
        """Mean flows: a row a year, columns 1 to 12."""
        means = self.monthly_m3s
        index = pd.DatetimeIndex(means.index)
        frame = pd.DataFrame({"year": index.year, "month": index.month, "flow": means.to_numpy()})
        return frame.pivot(index="year", columns="month", values="flow").reindex(columns=range(1, 13))

    def show(self, day: date) -> str:
        return day.isoformat()[: 7 if self.step == "month" else 10]
