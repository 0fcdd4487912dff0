"""Tables with one date a row: plain date-and-value files, USGS RDB and their like."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

from rorxl.errors import Finding, InputError
from rorxl.hydrology.columns import flow_column, notes_on_column, unit_of, words_of
from rorxl.hydrology.dates import is_date, year_label
from rorxl.hydrology.layout import SECOND_HEADING, Entry, Layout, refuse, refuse_shifted
from rorxl.hydrology.months import month_of
from rorxl.hydrology.options import Options
from rorxl.hydrology.table import Row, Table, Value, column_letters
from rorxl.hydrology.units import FlowUnit, hints_at_unit, parse_unit, units_in
from rorxl.hydrology.values import is_number
from rorxl.hydrology.wide import YEAR_WORD, calendar_year

_DATE_WORD = re.compile(r"\b(?:date|datetime|month|day|time|timestamp|data|fecha|datum|mes|mois|yyyy)\b")
_MONTH_WORD = r"month|mon?|mm|mes|mois|monat|mese|month nu"
_DAY_WORD = r"day|dd|dia|jour|tag|giorno|day nu"
_SERIES_WORD = r"site no|(?:site|station|gauge)(?: id| number)?|parameter cd|monitoring location id"
_RDB_WIDTH = re.compile(r"\d+[sdn]")
_SAMPLE_ROWS = 600
_EXCEL_DAY_0 = date(1899, 12, 30)


@dataclass(frozen=True)
class _When:
    """The column of the date, or the columns of its year, month and perhaps day."""

    columns: tuple[int, ...]
    serial: bool = False  # Excel's count of days, with its date format lost

    def of(self, row: Row) -> Value:
        first = row.text(self.columns[0])
        if self.serial and re.fullmatch(r"[1-9][0-9]{2,4}", first):
            return _EXCEL_DAY_0 + timedelta(days=int(first))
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
    has_heading: bool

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
    return Dated(table, when, headings, tuple(rows), around, bool(heading_rows))


def read_long(dated: Dated, options: Options, name: str = "dates and values") -> Layout:
    others = {
        column: heading for column, heading in dated.headings.items() if column not in dated.when.columns
    }
    column = flow_column(others, dated.rows, options)
    _refuse_several_series(dated)
    _refuse_second_table(dated, column)
    heading = dated.headings[column]
    unit = unit_of(heading) or _unit_column(dated)
    notes = [*notes_on_column(heading), *_undated(dated, column)]
    if dated.when.serial:
        notes.append("The dates are plain numbers, and were read as Excel's count of days since 1900.")
    return Layout(
        name,
        _in_calendar_years(dated, [dated.entry(row, column) for row in dated.rows], options),
        dated.around,
        column=heading,
        date_heading=dated.headings[dated.when.columns[0]],
        unit=unit,
        unit_is_foreign=not unit and hints_at_unit(heading),
        other_cells=tuple(row.at(other) for row in dated.rows[:_SAMPLE_ROWS] for other in others),
        notes=tuple(notes),
    )


def _split_date(table: Table) -> _When | None:
    for row in table.rows[:_SAMPLE_ROWS]:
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


def _in_calendar_years(dated: Dated, entries: list[Entry], options: Options) -> tuple[Entry, ...]:
    """A column of years that turns in October, and not in January, holds water years."""
    if len(dated.when.columns) == 1:
        return tuple(entries)
    year_column, month_column = dated.when.columns[:2]
    heading = dated.headings[year_column]
    stamps = [(row.text(year_column), month_of(row.text(month_column)) or 0) for row in dated.rows]
    turns = {
        max(one, other)[1]
        for one, other in pairwise(stamps)
        if one[0] != other[0] and max(one, other)[1] == min(one, other)[1] % 12 + 1
    }
    passes_new_year = any(
        one[0] == other[0] and {one[1], other[1]} == {12, 1} for one, other in pairwise(stamps)
    )
    if len(turns) == 1 and passes_new_year and all(year_label(label) and month for label, month in stamps):
        first = turns.pop()
        return tuple(
            replace(
                entry,
                when=f"{calendar_year(*stamp, first, heading, options)}{str(entry.when)[len(stamp[0]) :]}",
            )
            for entry, stamp in zip(entries, stamps, strict=True)
        )
    if re.match("w|hydro", words_of(heading)):
        raise InputError(f'The rows do not show in which month a "{heading}" begins. Give calendar years.')
    return tuple(entries)


def _date_column(table: Table) -> _When | None:
    sample = table.rows[:_SAMPLE_ROWS]
    width = min(max((len(row.cells) for row in sample), default=0), 200)
    counts = [len({row.at(column) for row in sample if is_date(row.at(column))}) for column in range(width)]
    # A station's number or a volume can look like 19900131 now and then.
    enough = max(counts, default=0) > 0.2 * sum(any(map(is_number, row.cells)) for row in sample)
    return _When((counts.index(max(counts)),)) if enough and max(counts) else None


def _serial_column(table: Table) -> _When | None:
    for row, below in zip(table.rows[:_SAMPLE_ROWS], table.rows[1:], strict=False):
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
        if index and len(above.cells) > 1 and _is_date_heading(above.text(key)):
            return index
        if any(is_number(cell) for column, cell in enumerate(row.cells) if column not in when.columns):
            break
    runs = (index for index, following in pairwise(dated[:5]) if following == index + 1)
    first = table.rows[dated[0]]
    return dated[0] if any(map(is_number, first.cells)) else next(runs, dated[0])


def _is_date_heading(text: str) -> bool:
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


def _undated(dated: Dated, column: int) -> list[str]:
    """A flow with a spoilt date is a fault. Totals and titles are passed over, those below with a note."""
    first, last = dated.rows[0].number, dated.rows[-1].number
    faults, notes = [], []
    for row in dated.around:
        label, place = row.text(dated.when.columns[0]), dated.table.place(row, dated.when.columns[0])
        if not is_number(row.at(column)) and not (first < row.number < last and label[:1].isdigit()):
            if row.number > last and is_date(re.split("[ ,;|]", label)[0]):
                notes.append(f'{place} begins with a date, but was taken for a footnote: "{row.line[:60]}".')
            continue
        if label[:1].isdigit() or (
            first < row.number < last and not re.search("mean|aver|total|sum", label.lower())
        ):
            cause = f'"{dated.when.of(row)}" is not a date' if label else "This flow has no date"
            faults.append(Finding(f"{cause}. Correct it, or take the row out.", (place,)))
        elif row.number > first:
            notes.append(f'{place} has no date and was left out: "{row.line[:60]}".')
    refuse(faults)
    return notes[:5]


def _refuse_several_series(dated: Dated) -> None:
    for column, heading in dated.headings.items():
        if re.fullmatch(_SERIES_WORD, words_of(heading)):
            names = sorted({row.text(column) for row in dated.rows} - {""})
            if len(names) > 1:
                listed = ", ".join(names[:5])
                raise InputError(
                    f'The record mixes several series ("{heading}" is {listed}). Keep the rows of one.'
                )


def _refuse_second_table(dated: Dated, column: int) -> None:
    """One beside the first has dates of its own, and one below it may have another unit."""
    key, table = dated.when.columns[0], dated.table
    beside = [
        other
        for other in range(key + 1, column)
        if len(dated.when.columns) == 1
        and dated.headings[other] == dated.headings[key]
        and any(row.at(other) != row.at(key) for row in dated.rows)
    ]
    if beside:
        message = f"The flows have their own dates, in column {column_letters(beside[-1])}. Keep one table."
        refuse([Finding(message, (table.place(dated.rows[0], beside[-1]),))])
    refuse(
        [
            Finding(SECOND_HEADING, (table.place(row, column),))
            for row in dated.around
            if dated.rows[0].number < row.number < dated.rows[-1].number
            and (_is_date_heading(row.text(key)) or units_in(row.text(column)))
            and row.text(column) not in dated.headings[column]
        ]
    )


def _unit_column(dated: Dated) -> FlowUnit | None:
    column = dated.column(r"units?(?: of measure)?")
    texts = set() if column is None else {row.text(column) for row in dated.rows} - {""}
    if len({parse_unit(text) or text for text in texts}) > 1:
        raise InputError(f"The record mixes units ({', '.join(sorted(texts)[:5])}). Keep the rows of one.")
    return next(iter(units_in(texts.pop())), None) if texts else None
