"""The parts of dates and times in any usual spelling.

Cells that differ only in their digits have one shape. Each shape is parsed once, and the digits of all its
cells are then read together, so a long column costs little more than a short one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorxl.series.day_counts import DAY, HOUR, Flags, Floats, Ints
from rorxl.series.spelling.month_names import month_named
from rorxl.series.spelling.time_zones import ABBREVIATIONS
from rorxl.series.spelling.words import plain

ORDERS = ("day-first", "month-first", "year-first")
NO_TIME = -1

_Span = tuple[int, int]
_Part = _Span | int  # where its digits stand, or its value
_TO_SHAPE = str.maketrans("012345678", "9" * 9)
_FILLER = re.compile(
    r"(?<=9)(?:st|nd|rd|th|er)\b|\b(?:de|del|of)\b|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[年月日'*]"
)
_CLOCK = re.compile(
    r"(?:(?<=9{8})/|(?<=9)[t_:]|,? +)(?:(?P<h>99?)[:h.](?P<m>99)(?:[:.](?P<s>99)(?:[.,]9+)?)?"
    r"|(?P<bare>9999?|999999)|(?P<hour>99?))(?: ?(?:h|hrs?|uhr|hours))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?\(?(?P<zone>z|[a-z]{1,3}[tcz])?(?P<offset> ?[+-]99?(?::?99)?)?\)?$"
)
_COMPACT = re.compile(r"(9999)m?(99)(?:(99)(?:(99)(?:(99)(99)?)?)?)?")
_UNTIL = re.compile(r" ?[-–/] ?(?=9999[-/.]9|99?[-/.]99?[-/.]99|99?:99(?::99)?$)| to ")


@dataclass(frozen=True)
class _Shape:
    dates: tuple[tuple[_Part, _Part, _Part] | None, ...]  # year, month and day, under each of ORDERS
    clock: tuple[_Part, _Part, _Part] | None = None
    half: str = ""  # a or p
    zone: str = ""
    offset: tuple[int, _Span, _Part] | None = None  # sign, hours, minutes
    is_interval: bool = False


@dataclass(frozen=True)
class Stamps:
    """As written: a year may have two digits, and a month alone has day 0. Month 0 is no date."""

    parts: Ints  # by order, then year, month and day, then cell
    seconds: Ints  # since midnight, or NO_TIME
    offsets: Floats  # seconds ahead of UTC, or NaN
    zones: NDArray[np.object_]  # such as "cest", or ""
    intervals: bool  # the cells give a start and an end, and these are the starts

    @property
    def dated(self) -> Flags:
        return np.asarray(self.parts[:, 1].any(axis=0))


def parse_stamps(cells: Sequence[str]) -> Stamps:
    count = len(cells)
    parts, seconds = np.zeros((3, 3, count), np.int64), np.full(count, NO_TIME)
    offsets, zones, intervals = np.full(count, np.nan), np.full(count, "", object), False
    joined = "\n".join(cells)
    if not joined.isascii() or "  " in joined or joined.count("\n") >= count:
        spelt = {cell: plain(cell) for cell in set(cells)}
        joined = "\n".join(map(spelt.__getitem__, cells))
    texts = np.array(joined.lower().split("\n")[:count], object)
    codes, shapes = pd.factorize(np.array(joined.lower().translate(_TO_SHAPE).split("\n")[:count], object))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for text, rows in zip(shapes, groups, strict=False):
        shape = _shape(text) if 4 < len(text) < 80 and "99" in text else None
        if shape is None:
            continue
        digits = texts[rows].astype(f"U{len(text)}").view(np.int32).reshape(len(rows), -1) - ord("0")
        seconds[rows], timely = _seconds(shape, digits)
        for order, places in enumerate(shape.dates):
            if places:
                parts[order][:, rows] = _date(places, digits) * timely
        if shape.offset:
            sign, hours, minutes = shape.offset
            offsets[rows] = sign * (HOUR * _number(hours, digits) + 60 * _number(minutes, digits))
        elif shape.zone:
            offsets[rows], zones[rows] = ABBREVIATIONS[shape.zone].hours * HOUR, shape.zone
        intervals |= shape.is_interval
    return Stamps(parts, seconds, offsets, zones, intervals)


def year_label(text: str) -> tuple[int, bool] | None:
    """The year of "1990" or "1990*", or the first of "1990/91"; and whether it names two."""
    match = re.fullmatch(
        r"(?:wy ?)?((?:1[6-9]|2[01])[0-9]{2})(?: ?[-/–] ?([0-9]{2}|[0-9]{4}))? ?\**", text.casefold()
    )
    if not match or (match[2] and (int(match[1]) + 1) % 100 != int(match[2]) % 100):
        return None
    return int(match[1]), bool(match[2])


def is_date(text: str) -> bool:
    return bool(parse_stamps([text]).dated[0])


def _number(part: _Part, digits: NDArray[np.int32]) -> Ints:
    if isinstance(part, int):
        return np.full(len(digits), part)
    return np.asarray(digits[:, part[0] : part[1]] @ 10 ** np.arange(part[1] - part[0])[::-1], np.int64)


def _date(places: tuple[_Part, _Part, _Part], digits: NDArray[np.int32]) -> Ints:
    year, month, day = (_number(part, digits) for part in places)
    short = _width(places[0]) == 2
    # Only the GRDC writes a month as day 00, and its year comes first.
    least_day = 0 if isinstance(places[2], int) or places[0] == (0, 4) else 1
    fits = (short | ((year >= 1600) & (year < 2200))) & (month <= 12) & (day >= least_day) & (day <= 31)
    return np.array([year, month, day]) * fits


def _seconds(shape: _Shape, digits: NDArray[np.int32]) -> tuple[Ints, Flags]:
    if shape.clock is None:
        return np.full(len(digits), NO_TIME), np.ones(len(digits), bool)
    hour, minute, second = (_number(part, digits) for part in shape.clock)
    if shape.half:
        hour = np.where(hour <= 12, hour % 12 + 12 * (shape.half == "p"), hour)
    seconds = HOUR * hour + 60 * minute + second
    return seconds, (seconds <= DAY) & (minute < 60) & (second < 60)


def _width(part: _Part) -> int:
    return 0 if isinstance(part, int) else part[1] - part[0]


@lru_cache(maxsize=4096)
def _shape(text: str) -> _Shape | None:
    text = _FILLER.sub(lambda match: " " * len(match[0]), text).rstrip(" ,.")
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (compact.span(n) if compact[n] else 0 for n in range(1, 7))
        return _Shape(((year, month, day),) * 3, (hour, minute, second) if hour else None)
    if dates := _dates(text):
        return _Shape(dates)
    if alone := _timed(text, is_interval=False):
        return alone
    if (days := re.fullmatch(r"(.{8,12}?)(?: [-–] | to |/(?=9999-))(.{8,12})", text)) and _dates(days[2]):
        return _Shape(dates, is_interval=True) if (dates := _dates(days[1])) else None
    cuts = [until for until in _UNTIL.finditer(text) if _is_an_end(text[until.end() :])]
    starts = (_timed(text[: until.start()], is_interval=True) for until in cuts)
    return next(filter(None, starts), None)


def _is_an_end(text: str) -> bool:
    return bool(_CLOCK.fullmatch(f" {text}") or _timed(text, is_interval=False))


def _timed(text: str, is_interval: bool) -> _Shape | None:
    clock = _CLOCK.search(text)
    if not clock or month_named(clock["zone"] or ""):
        return None
    day = text[: clock.start()]
    dates = (((0, 4), (4, 6), (6, 8)),) * 3 if day == "9" * 8 else _dates(day)
    if not dates or any(each and each[2] == 0 for each in dates):
        return None
    hour, minute, second = (clock.span(name) if clock[name] else 0 for name in "hms")
    if clock["bare"]:
        start = clock.start("bare")
        at = start + min(len(clock["bare"]) - 2, 2)
        hour, minute, second = (start, at), (at, at + 2), (at + 2, at + 4) if clock["bare"][4:] else 0
    offset: tuple[int, _Span, _Part] | None = None
    if clock["offset"]:
        at, end = clock.end("offset") - len(clock["offset"].lstrip(" +-")), clock.end("offset")
        sign = -1 if "-" in clock["offset"] else 1
        offset = (sign, (at, end), 0) if end - at < 3 else (sign, (at, at + 2), (end - 2, end))
    zone = clock["zone"] if clock["zone"] in ABBREVIATIONS else ""  # any other is the local clock
    time = (hour or clock.span("hour"), minute, second)
    return _Shape(dates, time, clock["half"] or "", zone, offset, is_interval)


def _dates(text: str) -> tuple[tuple[_Part, _Part, _Part] | None, ...] | None:
    if re.search(r"[^9a-z/.,– -]", text) or text.startswith("-"):
        return None
    parts: list[_Part] = []
    for word in re.finditer("9+|[a-z]+", text):
        parts.append(word.span() if word[0][0] == "9" else month_named(word[0]) or 0)
    if 0 in parts or len(parts) not in (2, 3):
        return None
    named = any(isinstance(part, int) for part in parts)
    each: list[tuple[_Part, _Part, _Part]]
    if len(parts) == 2:
        # "1990.10" and "10.1990" may as well be flows, and "10-62" anything.
        if not named and (re.search("[.,]", text) or 4 not in map(_width, parts)):
            return None
        year, month = parts if _width(parts[0]) == 4 or _width(parts[1]) == 0 else parts[::-1]
        each = [(year, month, 0)] * 3
    elif not named and "," in text:  # a number with thousands, or cells that were not parted
        return None
    else:
        first, second, third = parts
        each = [(third, second, first), (third, first, second), (first, second, third)]
    fits = [
        (y, m, d) if _width(y) in (2, 4) and _width(m) <= 2 and (d == 0 or _width(d) in (1, 2)) else None
        for y, m, d in each
    ]
    only = list(filter(None, fits))
    # A date with one meaning has it whatever the order, and so has "01-Jan-20" unless its year is first.
    return tuple(fit or only[0] for fit in fits) if only else None
