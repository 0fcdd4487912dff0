"""Dates in any usual spelling. A column is read as a whole, so that one date settles the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import accumulate, pairwise

from rorxl.series.flow_units import plain
from rorxl.series.month_names import month_named
from rorxl.series.options import Options, Question

ORDERS = ("day-first", "month-first", "year-first")
_TIME = re.compile(
    r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|[+-]\d\d:?\d*)?$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|del|of)\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_YEAR = r"(?:1[6-9]|2[01])\d\d"


@dataclass(frozen=True)
class Stamp:
    """A date as written: the year may have two digits, and a month alone has day 0."""

    year: int
    month: int
    day: int = 0


@dataclass(frozen=True)
class Dates:
    days: tuple[date | None, ...]  # None where the cell is no date
    notes: tuple[str, ...] = ()
    months_only: bool = False


def year_label(text: str) -> tuple[int, bool] | None:
    """The year of "1990" or "1990*", or the first of "1990/91"; and whether it names two."""
    match = re.fullmatch(rf"(?:wy ?)?({_YEAR})(?: ?[-/–] ?(\d\d|\d{{4}}))? ?\**", text.casefold())
    if not match or (match[2] and (int(match[1]) + 1) % 100 != int(match[2]) % 100):
        return None
    return int(match[1]), bool(match[2])


def is_date(cell: object) -> bool:
    return any(_stamps(cell))


def read_dates(cells: Sequence[object], heading: str, options: Options) -> Dates:
    stamps = [_stamps(cell) for cell in cells]
    orders = [options.dates] if options.dates else _orders_in(heading)
    readings = {order: _dated([each[ORDERS.index(order)] for each in stamps], options) for order in orders}
    fewest = min(reading.days.count(None) for reading in readings.values())
    valid = {order: reading for order, reading in readings.items() if reading.days.count(None) == fewest}
    likely = {order: reading for order, reading in valid.items() if in_order(reading.days)} or valid
    if len({reading.days for reading in likely.values()}) > 1:
        first = next(i for i in range(len(cells)) if len({each.days[i] for each in likely.values()}) > 1)
        meanings = " or ".join(dict.fromkeys(f"{each.days[first]}" for each in likely.values()))
        raise Question(
            f'The date "{cells[first]}" could be {meanings}. Which part comes first?', "dates", likely
        )
    return next(iter(likely.values()))


def in_order(days: Sequence[date | None]) -> bool:
    known = [day for day in days if day]
    return known == sorted(known) or known == sorted(known, reverse=True)


def _orders_in(heading: str) -> list[str]:
    """A heading such as "Date (dd/mm/yyyy)" says the order itself."""
    match = re.search(r"\b(dd|jj|tt|mm|yy(?:yy)?)[-/. ](?:mmm?|dd)[-/. ]", heading.casefold())
    return [{"m": "month-first", "y": "year-first"}.get(match[1][0], "day-first")] if match else list(ORDERS)


def _dated(stamps: Sequence[Stamp | None], options: Options) -> Dates:
    short = [stamp.year for stamp in stamps if stamp and stamp.year < 100]
    years = _full_years(short, options.last_year or date.today().year)
    full = iter(years)
    days: list[date | None] = []
    for stamp in stamps:
        try:
            days.append(
                date(stamp.year if stamp.year >= 100 else next(full), stamp.month, stamp.day or 1)
                if stamp
                else None
            )
        except ValueError:
            days.append(None)
    notes = (f"Two-digit years were read as {min(years)} to {max(years)}.",) if years else ()
    return Dates(tuple(days), notes, all(stamp.day == 0 for stamp in stamps if stamp))


def _full_years(short: list[int], latest: int) -> list[int]:
    """Rows in order show where a century turns. The record ends as late as it can, but not after `latest`."""
    steps = [(later - earlier + 50) % 100 - 50 for earlier, later in pairwise(short)]
    if not short or min(steps, default=0) < 0 < max(steps, default=0):
        return [latest - (latest - year) % 100 for year in short]
    years = list(accumulate(steps, initial=short[0]))
    shift = (latest - max(years)) // 100 * 100
    return [year + shift for year in years]


def _stamps(cell: object) -> tuple[Stamp | None, ...]:
    """What a cell means under each of ORDERS."""
    if isinstance(cell, date):
        return (Stamp(cell.year, cell.month, cell.day),) * 3
    if isinstance(cell, float) and cell.is_integer():
        cell = f"{cell:.0f}"
    return _stamps_of_text(cell) if isinstance(cell, str) and 4 < len(cell) < 50 else (None,) * 3


@lru_cache(maxsize=4096)
def _stamps_of_text(cell: str) -> tuple[Stamp | None, ...]:
    text = _FILLER.sub(" ", _TIME.sub("", plain(cell))).strip(" ,.'*")
    compact = re.fullmatch(rf"({_YEAR})m?(\d\d)(\d\d)?", text)
    parts = [part for part in compact.groups() if part] if compact else re.split(r"[-/.,–' ]+", text)
    if not compact and len(parts) == 1:
        parts = re.findall(r"[0-9]+|[^0-9]+", text)
    if len(parts) == 2:
        named = any(map(month_named, parts))
        # "1990.10" and "10.1990" may as well be flows, and "10-62" anything.
        if not named and ("." in text or "," in text or all(len(part) < 4 for part in parts)):
            return (None,) * 3
        year, month = parts if len(parts[0]) == 4 and parts[0].isdecimal() else parts[::-1]
        return (_stamp(year, month, "0"),) * 3
    if len(parts) != 3:
        return (None,) * 3
    first, second, third = parts
    each = (_stamp(third, second, first), _stamp(third, first, second), _stamp(first, second, third))
    if not re.fullmatch(_YEAR, first):  # only the GRDC writes a month as day 00
        return _settled([stamp if stamp and stamp.day else None for stamp in each], parts)
    return (each[2],) * 3


def _settled(each: list[Stamp | None], parts: list[str]) -> tuple[Stamp | None, ...]:
    """A date with its month in words, and one meaning, has that meaning whatever the order."""
    only = [stamp for stamp in each if stamp]
    return (only[0],) * 3 if len(only) == 1 and any(map(month_named, parts)) else tuple(each)


def _stamp(year: str, month: str, day: str) -> Stamp | None:
    number = int(month) if re.fullmatch(r"[0-9]{1,2}", month) else month_named(month)
    if not (number and number <= 12 and re.fullmatch(rf"{_YEAR}|[0-9]{{2}}", year)):
        return None
    return Stamp(int(year), number, int(day)) if re.fullmatch(r"[0-2]?[0-9]|3[01]", day) else None
