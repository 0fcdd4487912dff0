"""The flows of a table with one date a row: plain date-and-value files, USGS RDB and their like."""

import re
from dataclasses import replace
from itertools import pairwise

from rorxl.errors import Finding, InputError
from rorxl.series.dates import is_date, year_label
from rorxl.series.entries import SECOND_HEADING, Entry, Layout, refuse
from rorxl.series.find_headings import SAMPLE_ROWS, Dated, is_date_heading
from rorxl.series.flow_column import flow_column, notes_on_column, unit_of, words_of
from rorxl.series.flow_units import FlowUnit, hints_at_unit, parse_unit, units_in
from rorxl.series.month_names import month_of
from rorxl.series.numbers import is_number
from rorxl.series.options import Options
from rorxl.series.year_by_month import calendar_year
from rorxl.spreadsheet import column_letters

_SERIES_WORD = r"site no|(?:site|station|gauge)(?: id| number)?|parameter cd|monitoring location id"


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
        other_cells=tuple(row.at(other) for row in dated.rows[:SAMPLE_ROWS] for other in others),
        notes=tuple(notes),
    )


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
            and (is_date_heading(row.text(key)) or units_in(row.text(column)))
            and row.text(column) not in dated.headings[column]
        ]
    )


def _unit_column(dated: Dated) -> FlowUnit | None:
    column = dated.column(r"units?(?: of measure)?")
    texts = set() if column is None else {row.text(column) for row in dated.rows} - {""}
    if len({parse_unit(text) or text for text in texts}) > 1:
        raise InputError(f"The record mixes units ({', '.join(sorted(texts)[:5])}). Keep the rows of one.")
    return next(iter(units_in(texts.pop())), None) if texts else None
