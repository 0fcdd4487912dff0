"""What happened on the river and in the market, by date. A gap is NaN, and never zero."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

MOST_RECORD_DAYS = 75_000  # 205 years
MOST_PRICE_HOURS = 360_000  # 41 years

Values = NDArray[np.float64]
Times = NDArray[np.datetime64]


@dataclass(frozen=True, eq=False)
class SiteRecord:
    """A value for each step of the record, or None where the site has no such column."""

    inflow_m3s: Values | None = None  # its own, apart from what the sites above release
    release_m3s: Values | None = None
    spill_m3s: Values | None = None  # the part of the release that passed no unit
    volume: Values | None = None  # in water units, at the step's end
    generation_gwh: Values | None = None


@dataclass(frozen=True, eq=False)
class Record:
    step: Literal["day", "month"]
    dates: Times  # the first day of every step from the first to the last, with a row or not
    sites: Mapping[str, SiteRecord]  # those with some column, spelt as on Reservoirs

    @property
    def hours(self) -> Values:
        """The real length of each step."""
        ends = self.dates.astype("datetime64[M]" if self.step == "month" else "datetime64[D]") + 1
        return np.asarray((ends - self.dates) / np.timedelta64(1, "h"))


@dataclass(frozen=True, eq=False)
class Prices:
    times: Times  # the start of every hour from the first to the last, in local standard time
    per_mwh: Values


def runs_of(flags: NDArray[np.bool_]) -> list[range]:
    """Each unbroken run of true flags: the gaps, given where values are NaN."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
