"""What the river gets, measured on a flow in any unit: indicators of hydrologic alteration, and droughts."""

from dataclasses import dataclass

import numpy as np

from rorxl.replay.steps import Steps, day_of_year, firsts, month_of
from rorxl.system.calendar import DAYS_A_YEAR
from rorxl.system.dated import Times
from rorxl.tree.tree import Array, Indices

EXCEEDED = (1, *range(5, 100, 5), 99)  # % of the time
DROUGHT = 0.75  # of the mean flow
_WEEK = 7


def duration_curve(flow: Array, hours: Array) -> Array:
    """The flow that is exceeded for each share of the time in EXCEEDED."""
    return np.asarray(np.quantile(flow, 1 - np.array(EXCEEDED) / 100, weights=hours, method="inverted_cdf"))


def flashiness(flow: Array) -> float | None:
    """The Richards-Baker index: the sum of the changes from step to step, over the sum of the flows."""
    return float(np.abs(np.diff(flow)).sum() / flow.sum()) if flow.sum() > 0 and len(flow) > 1 else None


def moved_share(release: Array, natural: Array) -> float | None:
    """Each drop that is moved is missing from one step and extra in another. A lost one is not."""
    gaps = release - natural
    moved = min(gaps[gaps > 0].sum(), np.abs(gaps[gaps < 0]).sum())
    return float(moved / natural.sum()) if natural.sum() > 0 else None


def aapfd(steps: Steps, site: str, release: Array, first_month: int) -> float | None:
    """The amended annual proportional flow deviation, by month, averaged over the years."""
    months = steps.by_month()
    released = np.add.reduceat(release, firsts(steps.starts.astype("datetime64[M]")))
    natural, years = months.natural[site], firsts(months.years(first_month))
    if natural.sum() <= 0:
        return None
    hours, overall = np.add.reduceat(months.hours, years), natural.sum() / months.hours.sum()
    mean = np.add.reduceat(natural, years) / hours
    squares = np.add.reduceat((released - natural) ** 2 / months.hours, years) * 12 / hours
    return float(np.average(np.sqrt(squares) / np.where(mean > 1e-9 * overall, mean, overall), weights=hours))


@dataclass(frozen=True, eq=False)
class ByDay:
    """The yearly figures are for whole years, or for all the days if there is no whole year."""

    monthly_medians: Array  # January first; NaN for a month with no day
    year_starts: Times
    peaks: Array
    peak_dates: Times
    seven_day_lows: Array
    flashiness: float | None

    @property
    def usual_peak_day(self) -> int:
        """Of the year: the one nearest to all the peaks, going round the year."""
        days = day_of_year(self.peak_dates)
        apart = np.abs(days[:, None] - days)
        return int(days[np.minimum(apart, DAYS_A_YEAR - apart).sum(axis=1).argmin()])


def by_day(dates: Times, flow: Array, years: Indices) -> ByDay:
    month, first = month_of(dates), firsts(years)
    medians = [np.median(flow[month == one]) if (month == one).any() else np.nan for one in range(12)]
    spans = [span for span in np.split(np.arange(len(flow)), first[1:]) if len(span) >= DAYS_A_YEAR]
    spans = spans or [np.arange(len(flow))]
    peaks = np.array([span[flow[span].argmax()] for span in spans])
    week = np.ones(min(_WEEK, len(flow)))
    lows = [np.convolve(flow[span], week / len(week), "valid").min() for span in spans]
    starts = dates[[span[0] for span in spans]]
    return ByDay(np.array(medians), starts, flow[peaks], dates[peaks], np.array(lows), flashiness(flow))


@dataclass(frozen=True)
class ByHour:
    median_daily_range: float
    widest_daily_range: float
    fastest_fall: float  # in an hour
    fastest_fall_in_day: float  # apart from midnight, when a record's flow steps
    fastest_rise: float
    flashiness: float | None


def by_hour(flow: Array) -> ByHour:
    ranges, change = np.ptp(flow.reshape(-1, 24), axis=1), np.diff(flow)
    fall, rise = float(-change.min(initial=0.0)) + 0.0, float(change.max(initial=0.0))
    in_day = 0.0 - float(np.diff(flow.reshape(-1, 24)).min(initial=0.0))
    return ByHour(float(np.median(ranges)), float(ranges.max()), fall, in_day, rise, flashiness(flow))


def worst_drought(natural: Array, hours: Array) -> slice:
    """The run of steps in which the river falls furthest behind the drought's threshold."""
    behind = np.append(0.0, np.cumsum(DROUGHT * hours * natural.sum() / hours.sum() - natural))
    last = int((behind - np.minimum.accumulate(behind)).argmax())
    return slice(last - int(behind[last::-1].argmin()), last)


def least_in_twelve_months(by_month: Array) -> tuple[int, float] | None:
    """Where those months begin, and their sum."""
    if len(by_month) < 12:
        return None
    sums = np.convolve(by_month, np.ones(12), "valid")
    return int(sums.argmin()), float(sums.min())


def telling_weeks(natural: Array) -> dict[str, slice]:
    """Of hourly flows: the week whose flow is the median of all weeks, the wettest and the driest."""
    days = natural.reshape(-1, 24).sum(axis=1)
    length = min(_WEEK, len(days))
    order = np.argsort(np.convolve(days, np.ones(length), "valid"), kind="stable")
    starts = {"A typical week": order[len(order) // 2], "A flood week": order[-1], "A dry week": order[0]}
    return {name: slice(24 * int(day), 24 * (int(day) + length)) for name, day in starts.items()}
