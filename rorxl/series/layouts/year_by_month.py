"""Year-by-month tables, with the months across or down."""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import dataclass

from rorxl.errors import Finding
from rorxl.series.layouts.dated_table import (
    GATHERED,
    SECOND_HEADING,
    DatedTable,
    cells_of,
    origins_of,
    refuse,
    refuse_shifted,
)
from rorxl.series.layouts.headings import SUMMARY
from rorxl.series.layouts.source_cells import Row, Table
from rorxl.series.options import Options, Question
from rorxl.series.spelling.flow_units import hints_at_unit
from rorxl.series.spelling.month_names import month_named, month_of
from rorxl.series.spelling.numbers import is_number, is_positive
from rorxl.series.spelling.timestamps import year_label
from rorxl.series.spelling.words import plain
from rorxl.system.calendar import MONTHS

YEAR_WORD = (
    r"(?:(?:water|calendar|hydrological) ?)?(?:year|yr)s?|wy|yyyy|ano|anio|agno|aar|ar|annee"
    r"|anno|jahr|year nu"
)
DAY_WORD = r"day|dd?|dy|dia|jour|tag|dag|giorno|day nu"
TABLE_YEARS = ("starts", "ends")
_NAME = "year-by-month table"


@dataclass(frozen=True)
class _Heading:
    row: Row
    months: dict[int, int]  # by column, left to right
    year_column: int | None  # None where each year has a table of its own, under a title
    day_column: int | None = None


def find_year_by_month(table: Table, options: Options) -> DatedTable | None:
    for index, row in enumerate(table.rows[:200]):
        below = table.rows[index + 1 : index + 13]
        if heading := _months_across(row, below):
            if heading.day_column is not None:
                return _days_down(table, heading, index)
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
    # Numbers that run on past 12 count days or hours.
    if sorted(months.values()) != list(range(1, 13)) or row.text(max(months) + 1) == "13":
        return None
    others = range(min(months))
    dated = [column for column in others if any(year_label(each.text(column)) for each in below[:5])]
    day = next((column for column in others if re.fullmatch(DAY_WORD, texts[column])), None)
    return (
        _Heading(row, months, next(iter(years or dated), None), day)
        if years or dated or day is not None
        else None
    )


def _month_in(text: str, numbers_too: bool) -> int | None:
    word = re.split(r"[ (\[]", text)[0]
    return month_of(word) if numbers_too else month_named(word)


def _across(table: Table, heading: _Heading, below: Sequence[Row], options: Options) -> DatedTable:
    key = heading.year_column or 0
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
        elif filled > 1 and row.cells != heading.row.cells and not SUMMARY.search(plain(row.line)):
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
    return _gathered(table, entries, heading.row, key, heading).noting(*notes[:5])


def _days_down(table: Table, heading: _Heading, start: int) -> DatedTable:
    """A yearbook's page: a row for each day of the month, with the year beside it or in the title above."""
    key, entries, year = heading.day_column or 0, [], ""
    for index, row in enumerate(table.rows):
        if index <= start or not re.fullmatch("[0-9]{1,2}", row.text(key)):
            titled = set(re.findall(r"(?<![\d.,])(?:18|19|20)\d\d(?![\d.,]\d|\d)", row.line))
            is_title = sum(map(is_number, row.cells)) < 3
            year = (titled.pop() if len(titled) == 1 else "") if titled and is_title else year
            continue
        year = year if heading.year_column is None else row.text(heading.year_column)
        if not year or list(heading.months.values()) != list(range(1, 13)):
            message = (
                "A table of days by months needs January first, and one year in its title or beside each day."
            )
            refuse([Finding(message, (table.place(row.number, key),))])
        day = int(row.text(key))
        if day < 29 or table.separator == " ":
            refuse_shifted(table, [row], len(heading.row.cells), max(heading.months) + 1)
        days = {column: f"{year}-{month:02}-{day:02}" for column, month in heading.months.items()}
        entries += [
            (when, row, column)
            for column, when in days.items()
            if day < 29
            or is_positive(row.at(column))
            or not year.isdecimal()
            or day <= monthrange(int(year), heading.months[column])[1]
        ]
    return _gathered(table, sorted(entries, key=lambda entry: entry[0]), heading.row, key, heading)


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


def _gathered(
    table: Table, entries: list[tuple[str, Row, int]], top: Row, key: int, heading: _Heading | None = None
) -> DatedTable:
    """What the top row says of a unit becomes the heading of the values."""
    used = {row.number for _, row, _ in entries}
    units = (re.sub(r"^\w+ ?(?=[(\[])", "", text) for text in top.texts if hints_at_unit(text))
    # Before the months may stand the station, or what was measured.
    before = set(range(min(heading.months))) - {heading.year_column, heading.day_column} if heading else set()
    labels = {at: top.text(at) for at in sorted(before) if top.text(at)}
    return DatedTable(
        _NAME,
        cells_of([when for when, *_ in entries]),
        "",
        key,
        {**labels, GATHERED: " ".join(dict.fromkeys(units))},
        {
            at: cells_of([row.at(at if at in labels else column) for _, row, column in entries])
            for at in (*labels, GATHERED)
        },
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
