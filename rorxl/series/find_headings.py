"""Finding, in a table with one date a row, the dates, the headings and the rows of data."""

import re
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from rorxl.series.dates import is_date, year_label
from rorxl.series.entries import Entry, refuse_shifted
from rorxl.series.flow_column import words_of
from rorxl.series.flow_units import parse_unit
from rorxl.series.month_names import month_of
from rorxl.series.numbers import is_number
from rorxl.series.source_cells import Row, Table, Value
from rorxl.series.year_by_month import YEAR_WORD
from rorxl.spreadsheet import DAY_ZERO, column_letters

_DATE_WORD = re.compile(r"\b(?:date|datetime|month|day|time|timestamp|data|fecha|datum|mes|mois|yyyy)\b")
_MONTH_WORD = r"month|mon?|mm|mes|mois|monat|mese|month nu"
_DAY_WORD = r"day|dd|dia|jour|tag|giorno|day nu"
_RDB_WIDTH = re.compile(r"\d+[sdn]")
SAMPLE_ROWS = 600


@dataclass(frozen=True)
class _When:
    """The column of the date, or the columns of its year, month and perhaps day."""

    columns: tuple[int, ...]
    serial: bool = False  # Excel's count of days, with its date format lost

    def of(self, row: Row) -> Value:
        first = row.text(self.columns[0])
        if self.serial and re.fullmatch(r"[1-9][0-9]{2,4}", first):
            return DAY_ZERO.date() + timedelta(days=int(first))
        if len(self.columns) == 1:
            return row.at(self.columns[0])
        month, *day = (row.text(column) for column in self.columns[1:])
        return "-".join([first, str(month_of(month) or month), *day]).strip("-")


@dataclass(frozen=True)
class Dated:
    """A table's dated rows, and what its columns are called."""

    table: Table
    when: _When
    headings: dict[int, str]
    rows: tuple[Row, ...]
    around: tuple[Row, ...]

    def column(self, pattern: str) -> int | None:
        return next(
            (c for c, heading in self.headings.items() if re.fullmatch(pattern, words_of(heading))), None
        )

    def entry(self, row: Row, column: int) -> Entry:
        places = self.table.place(row, self.when.columns[0]), self.table.place(row, column)
        return Entry(self.when.of(row), row.at(column), *places)


def find_dated(table: Table) -> Dated | None:
    when = _split_date(table) or _date_column(table) or _serial_column(table)
    dated = [index for index, row in enumerate(table.rows) if when and is_date(when.of(row))]
    if not when or not dated:
        return None
    start = _first_row(table, when, dated)
    heading_rows = _heading_rows(table.rows[:start], table.rows[start], when)
    rows = [table.rows[index] for index in dated if index >= start]
    width = max(len(row.cells) for row in [*heading_rows, *rows])
    headings = {
        column: " ".join(filter(None, (row.text(column) for row in heading_rows)))
        or f"column {column_letters(column)}"
        for column in range(width)
    }
    if heading_rows and table.separator in (",", " "):
        _refuse_shifted(table, rows, max(len(row.cells) for row in heading_rows))
    used = {row.number for row in [*rows, *heading_rows]}
    around = tuple(row for row in table.rows if row.number not in used)
    return Dated(table, when, headings, tuple(rows), around)


def _split_date(table: Table) -> _When | None:
    for row in table.rows[:SAMPLE_ROWS]:
        words = [words_of(row.text(column)) for column in range(len(row.cells))]
        year, month, day = (
            [column for column, word in enumerate(words) if re.fullmatch(pattern, word)][:1]
            for pattern in (YEAR_WORD, _MONTH_WORD, _DAY_WORD)
        )
        # A whole date is better than its parts.
        if year and month and "date" not in words:
            when = _When((*year, *month, *day))
            return (
                when
                if any(year_label(each.text(year[0])) and is_date(when.of(each)) for each in table.rows)
                else None
            )
    return None


def _date_column(table: Table) -> _When | None:
    sample = table.rows[:SAMPLE_ROWS]
    width = min(max((len(row.cells) for row in sample), default=0), 200)
    counts = [len({row.at(column) for row in sample if is_date(row.at(column))}) for column in range(width)]
    # A station's number or a volume can look like 19900131 now and then.
    enough = max(counts, default=0) > 0.2 * sum(any(map(is_number, row.cells)) for row in sample)
    return _When((counts.index(max(counts)),)) if enough and max(counts) else None


def _serial_column(table: Table) -> _When | None:
    for row, below in zip(table.rows[:SAMPLE_ROWS], table.rows[1:], strict=False):
        for column in range(len(row.cells)):
            if _DATE_WORD.search(words_of(row.text(column))) and re.fullmatch(
                r"[0-9]{5}", below.text(column)
            ):
                return _When((column,), serial=True)
    return None


def _first_row(table: Table, when: _When, dated: list[int]) -> int:
    """A date in the title lines has a heading below it, or no flow beside it."""
    key = when.columns[0]
    for index in dated[:5]:
        row, above = table.rows[index], table.rows[max(index - 1, 0)]
        if index and len(above.cells) > 1 and is_date_heading(above.text(key)):
            return index
        if any(is_number(cell) for column, cell in enumerate(row.cells) if column not in when.columns):
            break
    runs = (index for index, following in pairwise(dated[:5]) if following == index + 1)
    first = table.rows[dated[0]]
    return dated[0] if any(map(is_number, first.cells)) else next(runs, dated[0])


def is_date_heading(text: str) -> bool:
    return bool(_DATE_WORD.search(words_of(text))) and not text.endswith(":")


def _heading_rows(above: tuple[Row, ...], first: Row, when: _When) -> list[Row]:
    """The nearest row of names, with the row of units under it if there is one."""
    key = when.columns[0]
    found: list[Row] = []
    for row in reversed(above[-8:]):
        texts = [row.text(column) for column in range(len(row.cells))]
        beside = [text for column, text in enumerate(texts) if column != key and text]
        ruled = _RDB_WIDTH.fullmatch(row.text(key)) or not "".join(texts).strip("-=_ ")
        if ruled or not beside or (row.text(key)[:1].isdigit() and any(map(is_number, beside))):
            continue
        if found and not row.text(key):
            break
        found.insert(0, row)
        only_units = any(parse_unit(text.strip("()[]")) for text in beside)
        if len(found) == 2 or not only_units or re.search("date|month|day", words_of(row.text(key))):
            break
    return found


def _refuse_shifted(table: Table, rows: list[Row], width: int) -> None:
    """Remarks may follow the last heading, but a number there is part of a value that was cut in two."""
    cut = [row for row in rows if is_number(row.at(width))]
    refuse_shifted(table, cut, width)
    if table.separator == " " and width > 2 and any(len(row.cells) >= width for row in rows):
        numeric = max(sum(map(is_number, row.cells)) for row in rows)
        short = [
            row for row in rows if len(row.cells) < width and 0 < sum(map(is_number, row.cells)) < numeric
        ]
        refuse_shifted(table, short, width, width)
