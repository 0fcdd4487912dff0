"""A column of dates, read as a whole, so that one date settles the rest."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from rorxl.series.day_counts import DAY, Flags, Ints, distinct, first_days, in_order, months_of, shown
from rorxl.series.options import Options, Question
from rorxl.series.spelling.timestamps import ORDERS, Stamps


@dataclass(frozen=True)
class Dates:
    days: Ints  # since 1970
    valid: Flags
    notes: tuple[str, ...] = ()
    months_only: bool = False


def read_dates(stamps: Stamps, heading: str, options: Options, usual: str = "", fine: bool = False) -> Dates:
    """`usual` is the publisher's order, and `fine` says that each day has many values."""
    readings: dict[str, Dates] = {}
    for order in [options.dates] if options.dates else _orders_in(heading):
        reading = _dated(stamps.parts[ORDERS.index(order)], options)
        if order == usual or not any(np.array_equal(reading.days, each.days) for each in readings.values()):
            readings[order] = reading
    tests = (
        lambda order, dates: int((~dates.valid).sum()),
        lambda order, dates: order != usual,
        lambda order, dates: _breaks(dates.days[dates.valid], fine),
        lambda order, dates: not in_order(dates.days[dates.valid]),
    )
    for test in tests:
        if len(readings) > 1:
            marks = {order: test(order, dates) for order, dates in readings.items()}
            readings = {order: readings[order] for order in marks if marks[order] == min(marks.values())}
    first, *others = readings.values()
    if others:
        at = int(np.argmax(first.days != others[0].days))
        meanings = " or ".join(dict.fromkeys(shown(DAY * each.days[at]) for each in readings.values()))
        raise Question(f"A date could be {meanings}. Which part comes first?", "dates", readings)
    return first


def _breaks(days: Ints, fine: bool) -> int:
    """How often the dates fail to follow each other, as days or as months."""
    days = distinct(days)
    by_day = int((np.diff(days) != 1).sum())
    return by_day if fine else min(by_day, int((np.diff(months_of(days)) != 1).sum()))


def _orders_in(heading: str) -> list[str]:
    """A heading such as "Date (dd/mm/yyyy)" says the order itself."""
    match = re.search(r"\b(dd|jj|tt|mm|yy(?:yy)?)[-/. ](?:mmm?|dd)[-/. ]", heading.casefold())
    return [{"m": "month-first", "y": "year-first"}.get(match[1][0], "day-first")] if match else list(ORDERS)


def _dated(parts: Ints, options: Options) -> Dates:
    year, month, day = parts.copy()
    notes: tuple[str, ...] = ()
    if (short := (year < 100) & (month > 0)).any():
        year[short] = _full_years(year[short], options.last_year or date.today().year)
        notes = (f"Two-digit years were read as {year[short].min()} to {year[short].max()}.",)
    months = 12 * (year - 1970) + month - 1
    days = first_days(months) + np.maximum(day, 1) - 1
    valid = (month > 0) & (months_of(days) == months) & (year >= 1600)
    return Dates(days * valid, valid, notes, not day[valid].any())


def _full_years(short: Ints, latest: int) -> Ints:
    """Rows in order show where a century turns. The record ends as late as it can, but not after `latest`."""
    steps = (np.diff(short, prepend=short[0]) + 50) % 100 - 50
    if steps.min() < 0 < steps.max():
        return latest - (latest - short) % 100
    years = short[0] + np.cumsum(steps)
    return np.asarray(years + (latest - years.max()) // 100 * 100)
