"""The step that each value belongs to: its month, its day, or its own few minutes or hours."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rorxl.errors import Finding, InputError
from rorxl.series.clocks.as_written import SIDES, WrittenTimes
from rorxl.series.clocks.standard_time import standard_times
from rorxl.series.day_counts import (
    DAY,
    HOUR,
    Flags,
    Floats,
    Ints,
    days_of_month,
    distinct,
    first_days,
    in_order,
    months_of,
    shown,
)
from rorxl.series.layouts.dated_table import DatedTable, refuse
from rorxl.series.layouts.publishers import Publisher
from rorxl.series.options import Options, Question

Step = Literal["month", "days", "day", "fine"]  # "days" are weeks and their like


@dataclass(frozen=True, eq=False)
class Steps:
    """In order of time, each once. Times are in seconds since 1970, and in standard time."""

    step: Step
    starts: Ints
    lengths: Ints
    values: Floats  # NaN where missing
    ahead: Ints  # how far the clock was ahead
    notes: tuple[str, ...]
    clock: str = "as written"
    clock_doubt: str = ""


def in_steps(
    table: DatedTable,
    column: int,
    times: WrittenTimes,
    values: Floats,
    publisher: Publisher,
    options: Options,
    readings: bool,
) -> Steps:
    """`readings` may be of an instant, so that no stamp has to be a start or an end."""
    if times.is_fine:
        return _fine(table, column, times, values, publisher, options, readings)
    days, notes = _days(times, publisher, options)
    kept, repeats = _once_each(table, column, days * DAY, days * DAY, values)
    step, days = "month" if times.months_only else _coarse_step(days[kept]), days[kept]
    if step == "month":
        days, ends = first_days(months_of(days)), first_days(months_of(days) + 1)
    else:
        days, ends = _several_days(days, times, options) if step == "days" else (days, days + 1)
    return Steps(step, days * DAY, (ends - days) * DAY, values[kept], np.zeros_like(days), (*notes, *repeats))


def _days(times: WrittenTimes, publisher: Publisher, options: Options) -> tuple[Ints, list[str]]:
    """A stamp at midnight belongs to two days, and so does one at the midnight of another time zone."""
    days, seconds = times.days, times.seconds
    apart = np.median(np.diff(distinct(days))) if np.ptp(days) else 0
    monthly = bool(apart >= 28)
    if times.months_only or not apart or 4 < apart < 28:
        return days, []
    late = (seconds >= (10 if monthly and times.in_utc else 13) * HOUR) & (seconds <= 23.5 * HOUR)
    by_season = np.ptp((seconds - 13 * HOUR) % DAY) == HOUR and seconds.max() >= 22 * HOUR
    shifted = bool(late.any() and (late | (seconds == 0)).all() and (times.in_utc or monthly or by_season))
    midnights = days + (late & shifted)
    # The first of a month may close the month before at any hour, as a hydrological day does at 09:00.
    if (days_of_month(midnights) != 1).any() if monthly else (seconds.any() and not shifted):
        return days, []
    months = (months_of(np.array([midnights.min(), midnights.max()])) % 12 + 1).tolist()
    whole_years = monthly and months in ([1, 12], [10, 9])
    a_month_late = monthly and months in ([2, 1], [11, 10])
    side = options.stamps
    if not side and monthly:
        side = publisher.stamps if not whole_years else "start" * (shifted and times.side != "end")
        side = side or "end" * (a_month_late and times.side == "end")
    if not side and (shifted or a_month_late or (times.side == "end" and (monthly or times.timed))):
        at = int(np.argmin(days))
        after, before = (shown(DAY * (midnights[at] - back))[: 7 if monthly else 10] for back in (0, 1))
        stamp = f"The first value is stamped {shown(times.wall[at])}{' UTC' * times.in_utc}."
        raise Question(
            f"{stamp} Does that mark the start of {after}, or the end of {before}?", "stamps", SIDES
        )
    if not side:
        return days, []
    note = f"Each stamp was taken for the {side} of a {'month' if monthly else 'day'}"
    return midnights - (side == "end"), [f"{note}{', at local midnight' * shifted}."]


def _coarse_step(days: Ints) -> Step:
    if len(days) < 2:
        raise InputError("The record has one date only, so it cannot be told whether it is a day or a month.")
    gaps, in_month = np.diff(days), days_of_month(days)
    apart, one_a_month = _commonest(gaps), np.diff(months_of(days)).all()
    alike = not np.ptp(in_month) or in_month.min() >= 28 or (in_month.min() >= 14 and in_month.max() <= 16)
    if one_a_month and 28 <= apart < 365 and alike:
        return "month"
    if apart == 1 or (len(days) < 10 and apart < 7):
        return "day"
    if 5 <= apart <= 16 and gaps.min() >= apart - 3:
        return "days"
    raise InputError(f"The dates are mostly {apart} days apart, and are not those of days, weeks or months.")


def _several_days(days: Ints, times: WrittenTimes, options: Options) -> tuple[Ints, Ints]:
    """The first day of each week or part of a month, and the day after its last."""
    apart, in_month = _commonest(np.diff(days)), set(days_of_month(days).tolist())
    shown_by_dates = (
        "start" if in_month == {1, 11, 21} else "end" if in_month <= {10, 20, 28, 29, 30, 31} else ""
    )
    side = options.stamps or times.side or shown_by_dates
    if not side:
        question = (
            f"The dates are mostly {apart} days apart. Does each mark the first day of its step, or the last?"
        )
        raise Question(question, "stamps", SIDES)
    gaps = np.diff(days)
    lengths = np.where(gaps <= apart + 3, gaps, apart)
    if side == "end":
        return days + 1 - np.insert(lengths, 0, apart), days + 1
    ends = days + np.append(lengths, apart)
    # The last third of a month runs to its end.
    return days, np.where(
        days_of_month(days) == 21, first_days(months_of(days) + 1), ends
    ) if shown_by_dates else ends


def _commonest(gaps: Ints) -> int:
    sizes, counts = np.unique(gaps, return_counts=True)
    return int(sizes[np.argmax(counts)])


def _fine(
    table: DatedTable,
    column: int,
    times: WrittenTimes,
    values: Floats,
    publisher: Publisher,
    options: Options,
    readings: bool,
) -> Steps:
    side, notes = _side(times, options, readings)
    local = standard_times(times, values, table.origins[:, 0], side, options.time_zone, publisher.zone)
    taken = np.isin(local.moments, local.moments[~local.skipped & ~np.isnan(values)])
    if (dropped := local.skipped & taken & ~np.isnan(values)).any():
        notes.append(f"Values for hours that the clock skipped were left out ({dropped.sum():,}).")
    values = np.where(dropped, np.nan, values)
    kept, repeats = _once_each(table, column, local.moments, times.wall, values, local.skipped)
    moments = local.moments[kept]
    lengths = _lengths(-moments[::-1])[::-1] if side == "end" else _lengths(moments)
    starts = moments - lengths * (side == "end")
    return Steps(
        "fine", starts, lengths, values[kept], local.ahead[kept], (*notes, *repeats), local.clock, local.doubt
    )


def _side(times: WrittenTimes, options: Options, readings: bool) -> tuple[str, list[str]]:
    """Failing any word, a file that runs from just after midnight to midnight is stamped at the ends."""
    if side := options.stamps or times.side:
        return side, []
    wall = distinct(times.wall)
    step = _commonest(np.diff(wall))
    starts_late, ends_at_midnight = wall[0] % DAY == step, wall[-1] % DAY == 0
    by_utc = times.in_utc or (times.wall - times.offsets).min() % DAY == 0  # so its ends show nothing
    if (times.seconds == DAY).any() or (starts_late and ends_at_midnight and not by_utc):
        return "end", [
            f"Each time was taken for the end of its {step / 60:g} minutes, since the last is midnight."
        ]
    if (starts_late or (ends_at_midnight and wall[0] % DAY)) and not readings and not by_utc:
        raise Question(
            f"The times run from {shown(wall[0])} to {shown(wall[-1])}. Does each mark the start of its "
            f"{step / 60:g} minutes, or the end?",
            "stamps",
            SIDES,
        )
    return "start", []


def _lengths(starts: Ints) -> Ints:
    """Each lasts until the next, unless that is longer than the steps on either side: then a gap follows."""
    if len(starts) < 2:
        return np.full(len(starts), HOUR)
    gaps = np.diff(starts)
    around = np.concatenate([gaps[1:2] if len(gaps) > 1 else gaps, gaps, gaps[-1:], gaps[-1:]])
    sizes, counts = np.unique(gaps, return_counts=True)
    longest = sizes[(counts >= min(20, counts.max())) & (sizes <= DAY)].max(initial=sizes[0])
    return np.asarray(np.minimum(np.minimum(around[1:-1], np.maximum(around[:-2], around[2:])), longest))


def _once_each(
    table: DatedTable, column: int, moments: Ints, written: Ints, values: Floats, padding: Flags | None = None
) -> tuple[Ints, list[str]]:
    """The rows to keep, in order of time. Of rows for one time, one with a value is kept."""
    order = np.lexsort((np.isnan(values), moments))
    again = np.flatnonzero(np.diff(moments[order]) == 0)
    pairs = np.column_stack([order[again], order[again + 1]])
    refuse(
        Finding(
            f"{shown(written[one])} has two values, {values[one]:g} and {values[other]:g}. Keep one.",
            (table.place(one, column), table.place(other, column)),
        )
        for one, other in pairs[np.abs(values[pairs[:, 0]] - values[pairs[:, 1]]) > 0]
    )
    notes = []
    if repeats := len(pairs) if padding is None else int((~padding[pairs].any(axis=1)).sum()):
        notes.append(f"Dates that stand twice were counted once ({repeats:,}).")
    if len(table.sources) == 1 and padding is None and not in_order(moments):
        notes.append("The rows were not in order of date, and were sorted.")
    return np.delete(order, again + 1), notes
