"""A table with one date a row: which column holds the dates, where the rows begin, and their headings."""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice, pairwise, zip_longest

import numpy as np

from rorxl.errors import InputError
from rorxl.series.day_counts import Ints
from rorxl.series.layouts.dated_table import DatedTable, Stray, cells_of, origins_of, refuse_shifted
from rorxl.series.layouts.headings import DATE_WORD, headings_above, is_date_heading
from rorxl.series.layouts.source_cells import Row, Table, sample, text_of
from rorxl.series.layouts.year_by_month import DAY_WORD, YEAR_WORD, calendar_year
from rorxl.series.options import Options
from rorxl.series.spelling.month_names import month_of
from rorxl.series.spelling.numbers import is_number
from rorxl.series.spelling.timestamps import Stamps, parse_stamps, year_label
from rorxl.series.spelling.words import words_of
from rorxl.spreadsheet import DAY_ZERO, column_letters

_MONTH_WORD = r"month|mon?|mm|mes|mois|monat|mese|mnth|maned|month nu"
_DAY_OF_YEAR_WORD = r"doy|j(?:ulian)? ?day|day of (?:the )?year"
_NOT_OF_THE_VALUE = re.compile(r"modif|updat|creat|publi|issu|retriev|revis|insert")
_MOST_COLUMNS = 400
_MOST_CELLS = 40_000_000
_LONGEST_PREAMBLE_RUN = 40
_MOST_DATED_NOTES = 3


@dataclass(frozen=True)
class _When:
    """The column of the date, or the columns of its parts."""

    columns: tuple[int, ...]
    serial: bool = False  # Excel's count of days, with its date format lost; or seconds since 1970
    day_of_year: bool = False

    def of(self, rows: Sequence[Row]) -> list[str]:
        every = [row.cells for row in rows]
        parts = [[text_of(cells[at]) if at < len(cells) else "" for cells in every] for at in self.columns]
        if self.serial:
            return list(map(_of_serial, parts[0]))
        if len(parts) == 1:
            return parts[0]
        if self.day_of_year:
            return list(map(_of_day_of_year, *parts))
        months = {text: str(month_of(text) or text) for text in set(parts[1])}
        parts[1] = list(map(months.__getitem__, parts[1]))
        return [text.strip("-") for text in map("-".join, zip(*parts, strict=True))]


def find_dated(table: Table, options: Options) -> DatedTable | None:
    some = sample(table.rows)
    when = _headed_parts(some) or _date_column(some) or _serial_column(some) or _bare_parts(some)
    if when is None:
        return None
    texts = when.of(table.rows)
    stamps = parse_stamps(texts)
    dated = np.flatnonzero(stamps.dated)
    if not len(dated):
        return None
    # A closing row may name the span of the whole record.
    if parse_stamps([texts[dated[-1]]]).intervals and not parse_stamps([texts[dated[0]]]).intervals:
        dated = dated[:-1] if texts[dated[-1]].startswith(texts[dated[0]]) else dated
    below_notes = dated[dated >= _first_row(table.rows, when, dated)]
    kept = _without_dated_notes(table.rows, when, stamps, below_notes).tolist()
    start = kept[0]
    rows = [table.rows[index] for index in kept]
    width = min(max(len(row.cells) for row in rows), _MOST_COLUMNS)
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"The file has over {_MOST_CELLS:,} cells. Keep fewer columns, or fewer years.")
    names, heading_rows = headings_above(table, start, when.columns[0], rows)
    if not names and len(when.columns) == 2 and width == when.columns[1] + 32:
        names = [*[""] * (width - 31), *map(str, range(1, 32))]  # a month's days
    if names and table.separator in (",", " "):
        _refuse_shifted(table, _not_short_months(rows, [texts[at] for at in kept], names), len(names))
    width = min(max(width, len(names)), _MOST_COLUMNS)
    headings = {
        at: name or f"column {column_letters(at)}"
        for at, name in islice(zip_longest(range(width), names), width)
    }
    columns = dict(
        enumerate(map(cells_of, islice(zip_longest(*(row.cells for row in rows), fillvalue=""), width)))
    )
    others = [at for at in headings if at not in when.columns]
    undated = np.setdiff1d(np.arange(max(start - 3, 0), len(table.rows)), dated, assume_unique=True).tolist()
    found = DatedTable(
        "dates and values",
        cells_of([texts[index] for index in kept]),
        headings[when.columns[0]],
        when.columns[0],
        {at: headings[at] for at in others},
        {at: columns[at] if at in columns else cells_of([""] * len(rows)) for at in others},
        (table,),
        origins_of([row.number for row in rows]),
        above=tuple(row.line for row in table.rows[:start] if row not in heading_rows),
        below=tuple(table.rows[index].line for index in undated if index > start),
        strays=tuple(
            Stray(table, table.rows[index], start < index < kept[-1], index > kept[-1])
            for index in undated
            if not heading_rows or table.rows[index].number > heading_rows[-1].number
        ),
    )
    if when.serial:
        found = found.noting(
            "The dates are plain numbers, and were read as counts: Excel's of days, or seconds since 1970."
        )
    if kept[-1] < dated[-1]:
        found = found.noting(
            f"The table was taken to end at {found.place(len(kept) - 1)}; the dates below it are notes."
        )
    if start > dated[0] + 1 or start > below_notes[0]:
        found = found.noting(
            f"The table was taken to begin at {found.place(0)}; the dates above it are notes."
        )
    return _in_calendar_years(found, options) if len(when.columns) > 1 else found


def _of_day_of_year(year: str, day: str) -> str:
    is_known = re.fullmatch("[12][0-9]{3}", year) and re.fullmatch("[0-9]{1,3}", day)
    found = str(date(int(year), 1, 1) + timedelta(int(day) - 1)) if is_known else ""
    return found if found[:4] == year else f"{year} day {day}".strip(" day")


def _of_serial(text: str) -> str:
    if re.fullmatch(r"[0-3][0-9]{9}(?:000)?", text):
        return f"{np.datetime64(int(text[:10]), 's')}Z"
    if not re.fullmatch(r"[1-9][0-9]{2,4}(?:\.[0-9]+)?", text):
        return text
    return (DAY_ZERO + timedelta(minutes=round(1440 * float(text)))).isoformat(" ").removesuffix(" 00:00:00")


def _headed_parts(rows: list[Row]) -> _When | None:
    for row in rows:
        if not any(isinstance(cell, str) and cell[-1:].isalpha() for cell in row.cells):
            continue
        words = list(map(words_of, row.texts))
        year, month, day = (
            [column for column, word in enumerate(words) if re.fullmatch(pattern, word)][:1]
            for pattern in (YEAR_WORD, _MONTH_WORD, DAY_WORD)
        )
        counted = [column for column, word in enumerate(words) if re.fullmatch(_DAY_OF_YEAR_WORD, word)]
        if year and counted and not month and "date" not in words:
            return _When((*year, counted[0]), day_of_year=True)
        # A whole date is better than its parts.
        if year and month and not any(re.match("date|fecha|datum|timestamp", word) for word in words):
            when = _When((*year, *month, *day))
            full = [each for each in rows if year_label(each.text(year[0]))]
            return when if parse_stamps(when.of(full)).dated.any() else None
    return None


def _date_column(rows: list[Row]) -> _When | None:
    """Of several, the first that is not an end, nor coarser than another, nor says when a value was saved."""
    counts: dict[int, int] = {}
    ends = set()
    for column in range(min(max((len(row.cells) for row in rows), default=0), _MOST_COLUMNS)):
        texts = _When((column,)).of(rows)
        dated = parse_stamps(texts).dated
        if not dated.any():
            continue
        heading = words_of(texts[max(int(np.argmax(dated)) - 1, 0)])
        # A station's number or a volume can look like 19900131 now and then.
        dates = {text for text, is_date in zip(texts, dated, strict=True) if is_date}
        is_number_like = all(text.isdecimal() for text in dates) and not DATE_WORD.search(heading)
        share = (len(dates) if is_number_like else dated.sum()) / max(sum(map(_has_number, rows)), 1)
        if share > 0.2 and not (is_number_like and len(dates) == 1) and not _NOT_OF_THE_VALUE.search(heading):
            counts[column] = len(dates)
            ends |= {column} if re.search(r"end|\b(?:to|bis)\b", heading) else set()
    fine = [column for column, count in counts.items() if count >= 0.8 * max(counts.values())]
    return _When((min(fine, key=lambda column: column in ends),)) if fine else None


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _serial_column(rows: list[Row]) -> _When | None:
    for row, below in pairwise(rows):
        for column, text in enumerate(row.texts):
            if re.fullmatch(
                r"[0-9]{5}(?:\.[0-9]+)?|[0-9]{10}(?:000)?", below.text(column)
            ) and DATE_WORD.search(words_of(text)):
                return _When((column,), serial=True)
    return None


def _bare_parts(rows: list[Row]) -> _When | None:
    """With no heading that we know, three columns that count like a calendar, or two that count months."""
    rows = [row for row in rows[:200] if sum(map(is_number, row.cells)) > 1]
    for first in range(min(len(rows[-1].cells), 8) if len(rows) > 2 else 0):
        for size in (3, 2):
            when = _When(tuple(range(first, first + size)))
            years = (year_label(rows[-1].text(at)) for at in (first, when.columns[-1]))
            if not any(years) or when.columns[-1] + 1 >= max(len(row.cells) for row in rows):
                continue
            for year, month, day in parse_stamps(when.of(rows)).parts:
                steps = np.abs(np.diff(372 * year + 31 * month + day))[month[1:] > 0]
                if np.isin(steps, (0, 1) if size == 3 else (31,)).sum() > 0.7 * (len(rows) - 1):
                    return when
                if size == 3 and (steps == 31).sum() > 0.7 * (len(rows) - 1) and np.ptp(day[month > 0]) == 0:
                    return when
    return None


def _first_row(rows: Sequence[Row], when: _When, dated: Ints) -> int:
    """Dated lines are notes if they hold no number, or if a heading or a "Values:" line follows them."""
    key, start = when.columns[0], int(dated[0])
    for end in np.flatnonzero(np.diff(dated[:500]) > 1).tolist():
        run, following = rows[start : dated[end] + 1], int(dated[end + 1])
        between = rows[dated[end] + 1 : following]
        if len(run) > _LONGEST_PREAMBLE_RUN:
            break
        numbers = any(
            is_number(row.at(at)) for row in run for at in range(len(row.cells)) if at not in when.columns
        )
        above = rows[start - 1] if start else Row(0, ())
        is_a_note = above.line.endswith(":") or above.text(0).endswith(":")
        if len(above.cells) > 1 and is_date_heading(above.text(key)) and not is_a_note:
            break
        opens = any(row.line.endswith(":") or is_date_heading(row.text(key)) for row in between)
        if numbers and not opens and not any(row.text(0).endswith(":") for row in between):
            break
        start = following
    return start


def _without_dated_notes(rows: Sequence[Row], when: _When, stamps: Stamps, dated: Ints) -> Ints:
    """A few dated lines at either end are notes, if words and a leap in the dates part them from it."""

    def is_parted(outer: int, edge: int, inner: int) -> bool:
        between = rows[min(outer, edge) + 1 : max(outer, edge)]
        if any(_has_number(row) or is_date_heading(row.text(when.columns[0])) for row in between):
            return False
        days = np.tensordot([372, 31, 1], stamps.parts[:, :, [outer, edge, inner]], (0, 1))
        leaps, steps = np.abs(np.diff(days)).T
        return bool(between) and bool((leaps > steps + 4).all())

    if len(dated) < 3 * _MOST_DATED_NOTES:
        return dated
    sizes, ends = range(_MOST_DATED_NOTES, 0, -1), (dated.tolist(), dated[::-1].tolist())
    above, below = (next((n for n in sizes if is_parted(*end[n - 1 : n + 2])), 0) for end in ends)
    return dated[above : len(dated) - below]


def _not_short_months(rows: list[Row], dates: list[str], names: list[str]) -> list[Row]:
    """Under headings that end with day 31, a shorter month's row may end with its last day."""
    if not re.search(r"(?<!\d)31$", names[-1]):
        return rows
    years, months, _ = parse_stamps(dates).parts[-1].tolist()
    lacking = (31 - monthrange(year, month or 1)[1] for year, month in zip(years, months, strict=True))
    return [row for row, days in zip(rows, lacking, strict=True) if len(row.cells) + days != len(names)]


def _refuse_shifted(table: Table, rows: list[Row], width: int) -> None:
    """Remarks may follow the last heading, but a number there is part of a value that was cut in two."""
    refuse_shifted(table, (row for row in rows if len(row.cells) > width and is_number(row.at(width))), width)
    short = [row for row in rows if len(row.cells) < width] if table.separator == " " and width > 2 else []
    if short and (len(short) < len(rows) or width > 31):
        numeric = width if width > 31 else max(sum(map(is_number, row.cells)) for row in sample(rows))
        shifted = (row for row in short if 0 < sum(map(is_number, row.cells)) < numeric)
        refuse_shifted(table, shifted, width, width)


def _in_calendar_years(table: DatedTable, options: Options) -> DatedTable:
    """A column of years that turns in October, and not in January, holds water years."""
    stamps = [
        (label, rest.partition("-")[0]) for label, _, rest in (text.partition("-") for text in table.when)
    ]
    months = [(label, int(month)) for label, month in dict.fromkeys(stamps) if month.isdecimal()]
    pairs = list(pairwise(months))
    turns = {max(a, b)[1] for a, b in pairs if a[0] != b[0] and max(a, b)[1] == min(a, b)[1] % 12 + 1}
    passes_new_year = any(a[0] == b[0] and {a[1], b[1]} == {12, 1} for a, b in pairs)
    if len(turns) == 1 and passes_new_year and all(year_label(label) for label, _ in months):
        first = turns.pop()
        years = {
            each: calendar_year(each[0], int(each[1]), first, table.date_heading, options)
            for each in set(stamps)
        }
        when = [f"{years[each]}{text[len(each[0]) :]}" for each, text in zip(stamps, table.when, strict=True)]
        return replace(table, when=cells_of(when))
    if re.match("w|hydro", words_of(table.date_heading)):
        raise InputError(
            f'The rows do not show in which month a "{table.date_heading}" begins. Give calendar years.'
        )
    return table
