"""Year-by-month tables, with the months across or down."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rorxl.errors import Finding
from rorxl.series.dated_table import (
    GATHERED,
    SECOND_HEADING,
    DatedTable,
    cells_of,
    origins_of,
    refuse,
    refuse_shifted,
)
from rorxl.series.dates import year_label
from rorxl.series.flow_units import hints_at_unit
from rorxl.series.month_names import month_named, month_of
from rorxl.series.numbers import is_number
from rorxl.series.options import Options, Question
from rorxl.series.source_cells import Row, Table
from rorxl.series.spelling import plain
from rorxl.system.calendar import MONTHS

YEAR_WORD = (
    r"(?:(?:water|calendar|hydrological) ?)?(?:year|yr)s?|wy|yyyy|ano|anio|agno|aar|ar|annee"
    r"|anno|jahr|year nu"
)
TABLE_YEARS = ("starts", "ends")
_NAME = "year-by-month table"
_SUMMARY = re.compile(r"mean|aver|avg|m[eo][dy]|mitt|min|max|tot|sum|std|dev|mlt|%|\d{4} ?(?:-|–|to) ?\d{4}")


@dataclass(frozen=True)
class _Heading:
    row: Row
    months: dict[int, int]  # by column, left to right
    year_column: int


def find_year_by_month(table: Table, options: Options) -> DatedTable | None:
    for index, row in enumerate(table.rows[:200]):
        below = table.rows[index + 1 : index + 13]
        if heading := _months_across(row, below):
            return _across(table, heading, table.rows[index + 1 :], options)
        if found := _down(table, row, below, options):
            return found
    return None


def _months_across(row: Row, below: Sequence[Row]) -> _Heading | None:
    if len(row.cells) < 12:
        return None
    texts = [plain(row.text(column).replace("_", " ")).lstrip("# ") for column in range(len(row.cells))]
    years = [column for column, text in enumerate(texts) if re.fullmatch(YEAR_WORD, text)]
    months = {column: month for column, text in enumerate(texts) if (month := _month_in(text, bool(years)))}
    if (initials := "|".join(["", *texts, ""]).find("|j|f|m|a|m|j|j|a|s|o|n|d|")) >= 0:
        first = "|".join(["", *texts])[:initials].count("|")
        months = {first + offset: offset + 1 for offset in range(12)}
    if sorted(months.values()) != list(range(1, 13)):
        return None
    others = range(min(months))
    dated = [column for column in others if any(year_label(each.text(column)) for each in below[:5])]
    return _Heading(row, months, (years or dated)[0]) if years or dated else None


def _month_in(text: str, numbers_too: bool) -> int | None:
    word = re.split(r"[ (\[]", text)[0]
    return month_of(word) if numbers_too else month_named(word)


def _across(table: Table, heading: _Heading, below: Sequence[Row], options: Options) -> DatedTable:
    key = heading.year_column
    rows, faults, notes = [], [], []
    for index, row in enumerate(below):
        label = row.text(key)
        filled = sum(is_number(row.at(column)) for column in heading.months)
        if year_label(label) or re.fullmatch(r"\d\d", label):
            rows.append(row)
        elif _months_across(row, below[index + 1 : index + 6]) and any(
            year_label(each.text(key)) for each in below[index + 1 : index + 3]
        ):
            if row.cells != heading.row.cells:
                faults.append(Finding(SECOND_HEADING, (table.place(row.number, key),)))
            notes.append(
                f"{table.place(row.number, key)} begins another table, which was read as more of the first."
            )
        elif filled > 1 and row.cells != heading.row.cells and not _SUMMARY.search(plain(row.line)):
            message = f'This row holds flows, but "{label}" is not a year. Correct it or take the row out.'
            faults.append(Finding(message, (table.place(row.number, key),)))
    refuse(faults)
    refuse_shifted(table, rows, len(heading.row.cells), len(heading.row.cells))
    order = list(heading.months.values())
    entries = [
        (_month_of_year(row.text(key), month, order, heading.row.text(key), options), row, column)
        for row in rows
        for column, month in heading.months.items()
    ]
    return _gathered(table, entries, heading.row, key).noting(*notes[:5])


def _down(table: Table, top: Row, rows: Sequence[Row], options: Options) -> DatedTable | None:
    columns = [column for column in range(len(top.cells)) if year_label(top.text(column))]
    if len(rows) < 12 or len(columns) < 2 or columns[0] == 0:
        return None
    key = columns[0] - 1
    order = [month_of(row.text(key)) or 0 for row in rows]
    if sorted(order) != list(range(1, 13)) or month_of(top.text(key)):
        return None
    further = (row for row in table.rows if row.number > rows[-1].number and month_of(row.text(key)))
    if second := next((row for row in further if is_number(row.at(columns[0]))), None):
        message = "A second table of months begins here. Put all the years side by side in one."
        refuse([Finding(message, (table.place(second.number, key),))])
    refuse_shifted(table, rows, len(top.cells), len(top.cells))
    entries = [
        (_month_of_year(top.text(column), month, order, top.text(key), options), row, column)
        for column in columns
        for row, month in zip(rows, order, strict=True)
    ]
    return _gathered(table, entries, top, key)


def _gathered(table: Table, entries: list[tuple[str, Row, int]], top: Row, key: int) -> DatedTable:
    """What the top row says of a unit becomes the heading of the values."""
    used = {row.number for _, row, _ in entries}
    units = (re.sub(r"^\w+ ?(?=[(\[])", "", text) for text in top.texts if hints_at_unit(text))
    return DatedTable(
        _NAME,
        cells_of([when for when, *_ in entries]),
        "",
        key,
        {GATHERED: " ".join(dict.fromkeys(units))},
        {GATHERED: cells_of([row.at(column) for _, row, column in entries])},
        (table,),
        origins_of([row.number for _, row, _ in entries], [column for *_, column in entries]),
        above=tuple(row.line for row in table.rows if row.number < top.number),
        below=tuple(row.line for row in table.rows if row.number > top.number and row.number not in used),
    )


def _month_of_year(label: str, month: int, order: list[int], heading: str, options: Options) -> str:
    """A row that runs from October to September lies in two calendar years."""
    first = order[0] if order == [(order[0] - 1 + step) % 12 + 1 for step in range(12)] else 1
    year = calendar_year(label, month, first, heading, options)
    return f"{MONTHS[month - 1]} {year % 100:02}" if len(label) == 2 else f"{year}-{month:02}"


def calendar_year(label: str, month: int, first: int, heading: str, options: Options) -> int:
    """Of a month in the year called `label`, which begins in the month `first`."""
    year, names_both = year_label(label) or (int(label), False)
    if first == 1:
        return year
    us_water_year = first == 10 and re.match(r"water|wy", plain(heading) or plain(label))
    named_by = "starts" if names_both else options.table_year or (us_water_year and "ends")
    if not named_by:
        question = f"The table's years begin in {MONTHS[first - 1]}. Is {label} the year in which one starts"
        raise Question(f"{question}, or that in which it ends?", "table_year", TABLE_YEARS)
    return year + (month < first) - (named_by == "ends")
