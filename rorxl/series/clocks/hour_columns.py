"""The columns that say when, beside the date: the hour, its quarter, the zone, a repeated hour's flag."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rorxl.errors import Finding
from rorxl.series.day_counts import DAY, HOUR, Flags, Ints
from rorxl.series.layouts.dated_table import Cells, DatedTable, refuse
from rorxl.series.layouts.source_cells import sample, text_of
from rorxl.series.spelling.time_zones import ABBREVIATIONS
from rorxl.series.spelling.timestamps import NO_TIME, parse_stamps
from rorxl.series.spelling.words import plain, words_of

_HOUR_WORD = re.compile(
    r"(?:(?:delivery|opr|trading|trade|local|settlement|start|end|market) ?)?"
    r"(?:hours?|hr|h[ebh]?|(?:hour|hr|time) ?(?:end|beg|start|of)[a-z ]*|time|hh:?mm|horas?|heures?"
    r"|stunde|uhrzeit|zeit|ora"
    r"|tid|period[eo]?|interval)(?: ?\(.*\))?"
)
_ZONE_WORD = re.compile(r"\btz|time ?zone|zeitzone|^column ")  # a market may have a zone called WEST
_HOUR = re.compile(r"(?:h[eb]?|hour)? ?([0-9]{1,3}) ?([abx*]|dst)?")
_HOURS = re.compile(r"([0-9]{1,2}) ?[-–] ?[0-9]{1,2}")
_MINUTES = re.compile(r"[0-5]?[05]")
_NO_TIME = ("", "--:--")
_A_DAY = "2000-01-01 "


@dataclass(frozen=True)
class TimeColumns:
    hour: int | None = None
    quarter: int | None = None  # the number of an interval within the hour
    minute: int | None = None
    repeated: int | None = None
    zone: int | None = None
    dates: tuple[int, ...] = ()  # further columns of dates or times

    @property
    def every(self) -> set[int]:
        columns = (self.hour, self.quarter, self.minute, self.repeated, self.zone, *self.dates)
        return {at for at in columns if at is not None}


@dataclass(frozen=True)
class Hours:
    seconds: Ints  # since midnight
    repeated: Flags  # marked as the second of two with one name
    side: str  # "start" or "end", where the cells show it
    counted: bool  # hours or periods by number, which may count from midnight through a change of clocks


def time_columns(table: DatedTable) -> TimeColumns:
    hours, dates, zone = [], [], None
    after_date = min((at for at in table.headings if at > table.date_column), default=None)
    several_a_day = len(set(table.when)) < len(table)
    for at, heading in table.headings.items():
        texts = [
            text
            for text in {plain(text_of(cell)) for cell in sample(table.columns[at])}
            if text not in _NO_TIME
        ]
        if not texts:
            continue
        if _ZONE_WORD.search(words_of(heading)) and all(text in ABBREVIATIONS for text in texts):
            zone = at
        elif _holds_hours(texts, heading, several_a_day, at == after_date):
            hours.append(at)
        elif parse_stamps(texts).dated.mean() > 0.8 and not any(map(str.isdecimal, texts)):
            dates.append(at)
    quarter = next(
        (at for at in hours[1:] if re.search("interval|period", words_of(table.headings[at]))), None
    )
    repeated = table.find(r"repeated hour(?: flag)?|dst ?flag")
    minute = hours[0] + 1 if hours and _holds_minutes(table, hours[0] + 1) else None
    return TimeColumns(hours[0] if hours else None, quarter, minute, repeated, zone, (*dates, *hours[1:]))


def _holds_hours(texts: list[str], heading: str, several_a_day: bool, follows_date: bool) -> bool:
    """Times of day show by their spelling. Plain numbers need a heading, or a nought before them."""
    is_headed = bool(_HOUR_WORD.fullmatch(words_of(heading)))
    unheaded = heading.startswith("column ") and follows_date
    is_headed |= (
        unheaded and several_a_day and set(map(str, range(1, 24))) <= {text.lstrip("0") for text in texts}
    )
    hhmm = (is_headed or (unheaded and min(texts) < "1")) and all(
        len(text) == 4 and text.isdecimal() for text in texts
    )
    clocks = parse_stamps([_A_DAY + text for text in texts]).dated
    fits = [
        bool((is_clock and (hhmm or ":" in text)) or _HOURS.fullmatch(text))
        or (is_headed and several_a_day and (text.isdecimal() or bool(_HOUR.fullmatch(text))))
        for is_clock, text in zip(clocks, texts, strict=True)
    ]
    return sum(fits) > 0.8 * len(texts)


def _holds_minutes(table: DatedTable, column: int) -> bool:
    is_headed = re.fullmatch(r"minut\w+|mins?|m[imn]", words_of(table.headings.get(column, "")))
    return bool(is_headed) and all(_MINUTES.fullmatch(text_of(cell)) for cell in set(table.columns[column]))


def hours_of(table: DatedTable, columns: TimeColumns) -> Hours:
    assert columns.hour is not None
    codes, texts = _distinct(table.columns[columns.hour])
    heading = words_of(table.headings[columns.hour])
    numbered = [_HOUR.fullmatch(text) for text in texts]
    numbers = np.array([int(match[1]) if match else -1 for match in numbered])
    marked = np.array([bool(re.search(r"(?<=\d) ?(?:[bx*]|dst)$", text)) for text in texts])
    is_hhmm = any(len(text) == 4 and text.isdecimal() for text in texts)
    counted = (numbers >= 0).mean() > 0.5 and not is_hhmm
    side = ""
    if counted:
        most = numbers.max()
        step = DAY // next((count for count in (24, 48, 96) if most <= count + count // 24), 288)
        seconds = np.where(numbers < 0, NO_TIME, numbers * step)
        from_one = numbers[numbers >= 0].min() > 0
        side = "start" if not from_one else "end" if most * step >= DAY - HOUR or "period" in heading else ""
    else:
        spelt = [
            _HOURS.sub(r"\1:00", text) if _HOURS.fullmatch(text) else text.rstrip("abx* ") for text in texts
        ]
        stamps = parse_stamps([_A_DAY + (text.zfill(4) if text.isdecimal() else text) for text in spelt])
        seconds = np.where(stamps.dated, stamps.seconds, NO_TIME)
        side = "start" if stamps.intervals or any(map(_HOURS.fullmatch, texts)) else ""
    spoilt = (seconds == NO_TIME) & ~np.isin(texts, _NO_TIME)
    refuse(
        Finding(f'"{texts[codes[row]]}" is not a time of day.', (table.place(row, columns.hour),))
        for row in np.flatnonzero(spoilt[codes])
    )
    seconds, repeated = seconds[codes], marked[codes]
    if columns.minute is not None and counted:
        return Hours(
            numbers[codes] * HOUR + 60 * table.columns[columns.minute].astype(np.int64), repeated, "", False
        )
    if columns.quarter is not None and counted:
        within, labels = _distinct(table.columns[columns.quarter])
        parts = np.array([int(label) if label.isdecimal() else 0 for label in labels])
        if parts.min() > 0:
            # The hour is numbered from 1 unless there is an hour 0, and its parts always are.
            length = HOUR // next((count for count in (1, 2, 4) if parts.max() <= count), 12)
            return Hours(seconds - HOUR * (side != "start") + length * parts[within], repeated, "end", True)
    return Hours(seconds, repeated, side, bool(counted))


def _distinct(cells: Cells) -> tuple[Ints, list[str]]:
    codes, distinct = pd.factorize(cells)
    return codes, [plain(text_of(cell)) for cell in distinct]
