"""Each row's date and time as its file gives them, with whatever the file says of its clock."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rorxl.errors import Finding, InputError
from rorxl.series.clocks.hour_columns import TimeColumns, hours_of
from rorxl.series.day_counts import (
    DAY,
    HOUR,
    Flags,
    Floats,
    Ints,
    days_of_month,
    distinct,
    in_order,
    months_of,
)
from rorxl.series.layouts.dated_table import DatedTable, refuse
from rorxl.series.layouts.publishers import Publisher
from rorxl.series.layouts.source_cells import sample, text_of
from rorxl.series.options import Options
from rorxl.series.spelling.day_month_order import Dates, read_dates
from rorxl.series.spelling.time_zones import ABBREVIATIONS
from rorxl.series.spelling.timestamps import NO_TIME, parse_stamps
from rorxl.series.spelling.words import plain, words_of

SIDES = ("start", "end")
_START = re.compile(r"start|begin|\b(?:from|von|hb|debut|inicio|fra)\b")
_END = re.compile(r"\bend|(?<!week)end(?:ing|time|e)?\b|\b(?:to|bis|he|fin|fim|until)\b")
_SIDE_IN_NOTES = re.compile(
    r"(?:hours?|intervals?|periods?)[- ](ending|beginning|starting)\b(?! ?:? ?\d)"
    r"|(?:stamps?|times?|dates?)\b.{0,40}\b(end|start|beginning) of (?:the |each "
    r"|its )?(?:hour|interval|period|step|day|month)"
)
_UTC = re.compile(r"\b(?:utc|gmt)\b(?! ?[+-] ?0?[1-9])")
_ABOUT_THE_CLOCK = re.compile(
    r"time ?zone|zeitzone|\btz|\b(?:times|hours|stamps|timestamps|dates)\b.*\b(?:are|in)\b"
)


@dataclass(frozen=True, eq=False)
class WrittenTimes:
    days: Ints
    seconds: Ints  # since midnight; 0 if no time is given
    offsets: Floats  # seconds ahead of UTC, or NaN
    zones: set[str]  # the abbreviations that rows carry
    in_summer: Flags  # by such an abbreviation
    repeated: Flags  # marked as the second hour of its name
    side: str  # of its step that a stamp marks, where the file says
    clock_words: str  # what the headings and notes say of the clock
    timed: bool
    counted: bool
    months_only: bool
    notes: tuple[str, ...]

    @property
    def wall(self) -> Ints:
        return self.days * DAY + self.seconds

    @cached_property
    def is_fine(self) -> bool:
        """Finer than a day."""
        moments = distinct(self.days * 2 * DAY + self.seconds)  # 24:00 stays in its own day
        _, a_day = np.unique(moments // (2 * DAY), return_counts=True)
        return bool(a_day.max() > 2 or a_day.mean() >= 1.5)

    @property
    def in_utc(self) -> bool:
        return bool((self.offsets == 0).all())


def written_times(
    table: DatedTable, columns: TimeColumns, publisher: Publisher, options: Options
) -> WrittenTimes:
    times = _read(table, None, columns, publisher, options)
    twins = [
        at
        for at in columns.dates
        if ":" in text_of(table.columns[at][0])[8:]
        and not re.search("modif|updat|creat", words_of(table.headings[at]))
    ]
    if not twins or not times.is_fine:
        return times
    in_utc = [at for at in twins if _UTC.search(words_of(table.headings[at]))]
    local = [at for at in twins if at not in in_utc]
    if not times.in_utc and not in_utc:
        return times
    # UTC has no doubtful hours, and a local column beside it shows how far ahead the clock is.
    utc = times if times.in_utc else _read(table, in_utc[0], TimeColumns(), publisher, options)
    words = " ".join(words_of(table.headings[at]) for at in local) if times.in_utc else times.clock_words
    utc = replace(utc, clock_words=words)
    if publisher.zone or (times.in_utc and not local):
        return utc
    beside = _read(table, local[0], TimeColumns(), publisher, options) if times.in_utc else times
    ahead = beside.wall - utc.wall
    if (beside.side == "end") != (utc.side == "end") or np.ptp(ahead) > HOUR:
        return utc
    return replace(utc, days=beside.days, seconds=beside.seconds, offsets=ahead.astype(float))


def _read(
    table: DatedTable, column: int | None, columns: TimeColumns, publisher: Publisher, options: Options
) -> WrittenTimes:
    texts = table.when.tolist() if column is None else list(map(text_of, table.columns[column]))
    heading = table.date_heading if column is None else table.headings[column]
    stamps = parse_stamps(texts)
    seconds, repeated, counted = stamps.seconds, np.zeros(len(table), bool), False
    words, side = words_of(heading), "start" if stamps.intervals else ""
    if columns.hour is not None and seconds.max() <= 0:
        hours = hours_of(table, columns)
        seconds, repeated, counted, side = hours.seconds, hours.repeated, hours.counted, hours.side
        words = f"{words_of(table.headings[columns.hour])} {'' if counted else words}"
        side = _side_in(words) if counted and not side else side
    fine = len(set(sample(seconds))) > 2
    dates = read_dates(stamps, heading, options, publisher.order, fine)
    _refuse_spoilt(table, column, texts, dates)
    _refuse_turned_round(texts, dates)
    seconds = _with_closing_midnights(dates.days, seconds)
    if columns.repeated is not None:
        flags = table.columns[columns.repeated]
        repeated |= np.isin(flags.astype(str), ("Y", "y", "Yes", "yes", "TRUE", "True", "true"))
    zones, offsets = stamps.zones, stamps.offsets
    if columns.zone is not None:
        zones = np.char.lower(table.columns[columns.zone].astype(str)).astype(object)
        offsets = np.array(
            [ABBREVIATIONS[zone].hours * HOUR if zone in ABBREVIATIONS else np.nan for zone in zones]
        )
    notes = [plain(line) for line in table.above[:300]]
    clock_words = " ".join([words, words_of(heading), *filter(_ABOUT_THE_CLOCK.search, notes)])
    if np.isnan(offsets).all() and _UTC.search(clock_words):
        offsets = np.zeros(len(table))
    said = next((match[1] or match[2] for line in notes if (match := _SIDE_IN_NOTES.search(line))), "")
    side = side or _side_in(words) or _side_in(said) or publisher.stamps
    return WrittenTimes(
        dates.days,
        np.maximum(seconds, 0),
        offsets,
        set(zones) & ABBREVIATIONS.keys(),
        np.isin(zones, [name for name in set(zones) if name in ABBREVIATIONS and ABBREVIATIONS[name].summer]),
        repeated,
        side,
        clock_words,
        bool((seconds != NO_TIME).any()),
        counted,
        dates.months_only,
        dates.notes,
    )


def _with_closing_midnights(days: Ints, seconds: Ints) -> Ints:
    """Where every 00:00 comes after the evening of its own date, it stands for 24:00."""
    midnights = np.flatnonzero(seconds == 0)
    closes = (
        (days[midnights - 1] == days[midnights]) & (seconds[midnights - 1] >= 18 * HOUR) & (midnights > 0)
    )
    return np.where(seconds == 0, DAY, seconds) if closes.all() else seconds


def _side_in(words: str) -> str:
    return "start" if _START.search(words) else "end" if _END.search(words) else ""


def _refuse_spoilt(table: DatedTable, column: int | None, texts: list[str], dates: Dates) -> None:
    refuse(
        Finding(f'"{texts[row]}" is not a date, read as the others are.', (table.place(row, column),))
        for row in np.flatnonzero(~dates.valid)
    )


def _refuse_turned_round(texts: list[str], dates: Dates) -> None:
    """Excel makes dates of those that it can read its own way round, and leaves the rest as text."""
    made = np.array([text[4:5] == "-" for text in texts])
    days = days_of_month(dates.days)
    half = made.any() and not made.all() and days[made].max() <= 12 and not in_order(dates.days)
    januaries = not (months_of(dates.days) % 12).any() and set(days.tolist()) == set(range(1, 13))
    if half or (januaries and np.ptp(dates.days) > 300):
        raise InputError(
            "Days and months seem to have changed places, as happens when Excel opens dates written for "
            "another country. Import the original file, or check the order of day and month."
        )
