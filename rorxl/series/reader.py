"""The one reader of dated series, for flows and prices. What a file leaves open is asked, never assumed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from rorxl.errors import Finding, InputError
from rorxl.series.clocks.as_written import SIDES, written_times
from rorxl.series.clocks.hour_columns import time_columns
from rorxl.series.clocks.step_bounds import Steps, in_steps
from rorxl.series.day_counts import Floats
from rorxl.series.layouts.date_per_row import find_dated
from rorxl.series.layouts.dated_table import GATHERED, SECOND_HEADING, DatedTable, pooled, refuse
from rorxl.series.layouts.headings import SUMMARY, is_date_heading, looks_dated
from rorxl.series.layouts.publishers import Publisher, first_section, publisher_of, tidied
from rorxl.series.layouts.source_cells import Table, sample, text_of
from rorxl.series.layouts.values_across import dated_by_title, gathered, with_years_on_rows
from rorxl.series.layouts.year_by_month import TABLE_YEARS, find_year_by_month
from rorxl.series.options import Options, Question
from rorxl.series.row_selection import selected
from rorxl.series.spelling.flow_units import units_in
from rorxl.series.spelling.missing_marks import is_missing, marks_among
from rorxl.series.spelling.numbers import DECIMALS, decimal_mark, is_number, number_in
from rorxl.series.spelling.time_zones import zone_named
from rorxl.series.spelling.timestamps import ORDERS, is_date, parse_stamps, year_label
from rorxl.series.spelling.words import plain, words_of
from rorxl.series.value_column import Quantity, numeric_columns, value_column
from rorxl.spreadsheet import column_letters

_CHOICES = {
    "dates": ORDERS,
    "decimal": DECIMALS,
    "table_year": TABLE_YEARS,
    "stamps": SIDES,
    "use_anyway": ("yes", "no"),
}
_FLAGGED_MISSING = re.compile("missing|no ?data|gap|lucke|fehlt")


@dataclass(frozen=True, eq=False)
class DatedSeries:
    """The numbers as the file gives them, with no unit yet."""

    steps: Steps
    table: DatedTable  # the rows that were read
    heading: str
    publisher: Publisher
    notes: tuple[str, ...]

    @property
    def layout(self) -> str:
        return self.publisher.name or self.table.layout


def find_table(table: Table, options: Options) -> DatedTable | None:
    _check_answers(options)
    table = with_years_on_rows(first_section(table))
    found = find_year_by_month(table, options) or dated_by_title(table) or find_dated(table, options)
    if found is None:
        refuse(_unread_date(table))
    return tidied(gathered(found, options), options) if found else None


def _unread_date(table: Table) -> list[Finding]:
    """Why a table that is headed as dated was not found to be."""
    for row, below in pairwise(table.rows[:200]):
        for column, text in enumerate(row.texts):
            if len(row.cells) > 1 and is_date_heading(text) and re.search(r"\d", below.text(column)):
                message = (
                    f'"{below.text(column)[:40]}" is not a date that we can read. Write it as 2001-01-31 '
                    "08:00."
                )
                return [Finding(message, (table.place(below.number, column),))]
    return []


def pool(tables: Sequence[DatedTable]) -> list[DatedTable]:
    """Tables that are headed alike are read as one, so that one file's dates and clock settle another's."""
    alike: dict[tuple[object, ...], list[DatedTable]] = {}
    for table in tables:
        alike.setdefault((table.date_heading, *table.headings.items()), []).append(table)
    return [pooled(each) for each in alike.values()]


def read_series(table: DatedTable, quantity: Quantity, named: str | None, options: Options) -> DatedSeries:
    """`named` is the column that the user chose."""
    publisher, when = publisher_of(table), time_columns(table)
    table, unused = selected(table, when, options.select)
    plain_table = table.without(when.every)
    named = _column_selected(plain_table, quantity, named, unused)
    usual = plain_table.find(publisher.column) if publisher.column and not named else None
    column = value_column(plain_table, quantity, named, options) if usual is None else usual
    _refuse_second_table(table, column)
    notes = [*table.notes, *_strays(table, column, quantity)]
    times = written_times(table, when, publisher, options)
    values, marks = _numbers(plain_table, column, quantity, publisher, options)
    steps = in_steps(table, column, times, values, publisher, options, readings=not quantity.spiky)
    if np.isnan(values).all():
        raise InputError(
            f'Every value of the record is missing, under "{table.headings[column] or "its headings"}".'
        )
    return DatedSeries(
        steps, plain_table, table.headings[column], publisher, (*notes, *times.notes, *marks, *steps.notes)
    )


def _check_answers(options: Options) -> None:
    for option, choices in _CHOICES.items():
        if (answer := getattr(options, option)) not in (None, *choices):
            raise Question(f'"{answer}" is not one of the choices.', option, choices)
    if options.last_year is not None and not 1800 <= options.last_year <= 2199:
        raise Question(
            f"{options.last_year} is not a year of four digits. When does the record end?", "last_year"
        )
    if options.time_zone:
        zone_named(options.time_zone)


def _column_selected(
    table: DatedTable, quantity: Quantity, named: str | None, unused: list[str]
) -> str | None:
    """A zone or a component may have a column of its own, or be all that the file holds."""
    for text in unused:
        word = re.compile(rf"(?<!\w){re.escape(words_of(text))}(?!\w)")
        numeric = numeric_columns(table, quantity)
        if (
            not named
            and GATHERED not in numeric
            and any(word.search(words_of(each)) for each in numeric.values())
        ):
            named = text
        elif not any(word.search(words_of(line)) for line in (*table.headings.values(), *table.above[:300])):
            held = [
                text_of(cells[0])
                for at, cells in table.columns.items()
                if at not in numeric and len(set(cells)) == 1
            ]
            choices = [*filter(None, held), *(numeric.values() if len(numeric) > 1 and not named else ())]
            raise Question(
                f'No row or heading holds "{text}". Which series is to be read?',
                "select",
                dict.fromkeys(choices),
            )
    return named


def _numbers(
    table: DatedTable, column: int, quantity: Quantity, publisher: Publisher, options: Options
) -> tuple[Floats, list[str]]:
    """NaN where the value is missing."""
    codes, distinct = pd.factorize(table.columns[column], use_na_sentinel=False)
    cells = distinct.tolist()
    others = [cell for each in table.columns.values() for cell in sample(each)]
    separators = {source.separator for source in table.sources}
    # A program that parts its columns with spaces may give three decimals, but groups no thousands.
    is_fixed = separators == {" "} and all("." in str(cell) for cell in sample(cells) if is_number(cell))
    usual = "point" if separators == {","} or is_fixed else None
    decimal = options.decimal or publisher.decimal or decimal_mark(cells, others, usual)
    numbers = np.array([number_in(cell, decimal) for cell in cells], float)
    spoilt = [at for at in np.flatnonzero(np.isnan(numbers)) if not is_missing(cells[at], options)]
    refuse(
        Finding(
            f'"{text_of(cells[codes[row]])}" is not a number with a decimal {decimal}. Correct it; or, if it '
            'marks a gap, clear it or give it as the "missing" option.',
            (table.place(row, column),),
        )
        for row in np.flatnonzero(np.isin(codes, spoilt))
    )
    values = numbers[codes]
    if (flag := table.find(r".*(?:flag|quality|status|qualifiers?)")) is not None:
        words = [
            cell for cell in set(table.columns[flag]) if _FLAGGED_MISSING.fullmatch(plain(text_of(cell)))
        ]
        values[pd.Series(table.columns[flag]).isin(words).to_numpy()] = np.nan
    marks, notes = marks_among(
        values, (*table.above[:300], *table.below[:300]), decimal, options, quantity.spiky, quantity.stops
    )
    return np.where(marks, np.nan, values), notes


def _strays(table: DatedTable, column: int, quantity: Quantity) -> list[str]:
    """A value with a spoilt date is a fault. Totals and titles are passed over, those below with a note."""
    faults, notes = [], []
    for stray in table.strays[:2000]:
        row, label = stray.row, stray.row.text(table.date_column)
        place = stray.source.place(row.number, table.date_column)
        has_value = sum(map(is_number, row.cells)) > 2 if column == GATHERED else is_number(row.at(column))
        is_year = bool(year_label(label))
        is_summary = SUMMARY.search(plain(row.line if is_year or not label else label)) or (
            stray.below and len(row.cells) == 2 and (is_year or parse_stamps([label]).intervals)
        )
        is_cut = stray.inside and label[:1].isdigit() and not label.endswith("年")
        if not has_value and not is_cut:
            if stray.below and is_date(re.split("[ ,;|]", label)[0]):
                notes.append(f'{place} begins with a date, but was taken for a footnote: "{row.line[:60]}".')
        elif not is_summary and (looks_dated(label) or stray.inside):
            cause = f'"{label}" is not a date' if label else f"This {quantity.name} has no date"
            faults.append(Finding(f"{cause}. Correct it, or take the row out.", (place,)))
        elif stray.inside or stray.below:
            notes.append(f'{place} has no date and was left out: "{row.line[:60]}".')
    refuse(faults)
    return notes[:5]


def _refuse_second_table(table: DatedTable, column: int) -> None:
    """One beside the first has dates of its own, and one below it may have another unit or station."""
    if column == GATHERED:
        return
    beside = [
        at
        for at, heading in table.headings.items()
        if table.date_column < at < column
        and heading == table.date_heading
        and (table.columns[at] != table.when).any()
    ]
    if beside:
        message = f"The values have their own dates, in column {column_letters(beside[-1])}. Keep one table."
        refuse([Finding(message, (table.place(0, beside[-1]),))])
    refuse(
        Finding(SECOND_HEADING, (stray.source.place(stray.row.number, column),))
        for stray in table.strays[:2000]
        if stray.inside
        and (
            re.search("SANR|CUNIT|REXCHANGE", stray.row.line)
            or (
                (is_date_heading(stray.row.text(table.date_column)) or units_in(stray.row.text(column)))
                and stray.row.text(column) not in table.headings[column]
            )
        )
    )
