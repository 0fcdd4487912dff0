"""Formulas that show, with no macro running, when the inputs no longer match the results."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_range_abs

from rorxl.button import ranges
from rorxl.button.reading import LAST_COLUMN, Block, ErrorValue
from rorxl.button.workbook import hidden_sheet
from rorxl.excel.macro import fixed_cells as places
from rorxl.excel.reading.raw_cells import Dated
from rorxl.report.layout import Area
from rorxl.spreadsheet import quoted_sheet
from rorxl.study.fields import find_sheet
from rorxl.study.names import squash
from rorxl.study.schema import Sheet

_OUT_OF_DATE = "OUT OF DATE: the inputs have changed since this sheet was made."
_SPARE_COLUMNS = 50  # in which a new header is noticed
_CHANGES = Area(0, places.CHANGES_COLUMN, 999, places.CHANGES_COLUMN)


def watch(book: Any, blocks: Sequence[Block], fingerprint: str) -> None:
    """Keep a copy of the input cells, and count live how many differ from it."""
    state, seen = hidden_sheet(book, places.STATE), hidden_sheet(book, places.SEEN)
    forget(book)
    seen.clear()
    ranges.cells(state, _CHANGES).clear()
    top, formulas = 0, []
    for block in blocks:
        if (sheet := find_sheet(block.name)) is None:
            continue
        for area, room in _watched(block, sheet):
            rows = block.values[area.first_row : area.last_row + 1]
            columns = slice(area.first_column, area.last_column + 1)
            ranges.write(seen, top, 0, ([_comparable(value) for value in row[columns]] for row in rows))
            formulas += _differences(block.name, area, room, top)
            top += len(rows)
    for row, formula in enumerate(formulas, 1):
        state.range((row, places.CHANGES_COLUMN + 1)).formula_array = formula
    unchanged = f"IFERROR(SUM({xl_range_abs(*_CHANGES)}),1)=0"
    state.range(places.CURRENT).formula = f'=IF({unchanged},"{fingerprint}","")'


def _watched(block: Block, sheet: Sheet) -> Iterator[tuple[Area, str]]:
    """The header row and the format's own columns, each with the room that it may grow into.

    The user's columns are left out: one that looks up a result would make a circular reference.
    """
    names = tuple(squash(field.name) for field in sheet.fields)
    headers = [
        [
            column
            for column, cell in enumerate(row)
            if isinstance(cell, str) and squash(cell).startswith(names)
        ]
        for row in block.values
    ]
    far_right = xl_col_to_name(min(block.area.last_column + _SPARE_COLUMNS, LAST_COLUMN - 1))
    if not any(headers):
        yield block.area, f"$A:${far_right}"
        return
    row = headers.index(max(headers, key=len))
    yield block.area._replace(first_row=row, last_row=row), f"$A${row + 1}:${far_right}${row + 1}"
    columns = sorted({column for found in headers for column in found})
    for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        adjacent = [column for _, column in run]
        left, right = adjacent[0], adjacent[-1]
        room = f"${xl_col_to_name(left)}:${xl_col_to_name(right)}"
        yield block.area._replace(first_column=left, last_column=right), room


def _differences(sheet_name: str, area: Area, room: str, copy_top: int) -> list[str]:
    """Formulas that count the cells that differ from their copy, and the cells filled beyond it."""
    sheet = quoted_sheet(sheet_name)
    watched = f"{sheet}!{xl_range_abs(*area)}"
    moved = Area(copy_top, 0, copy_top + area.last_row - area.first_row, area.last_column - area.first_column)
    copy = f"{quoted_sheet(places.SEEN)}!{xl_range_abs(*moved)}"
    return [
        f'=SUM(1-EXACT(IFERROR({watched}&"","#"),{copy}&""))',
        f"=COUNTA({sheet}!{room})-COUNTA({watched})",
    ]


def _comparable(value: object) -> object:
    return "#" if isinstance(value, ErrorValue) else value.serial if isinstance(value, Dated) else value


def forget(book: Any) -> None:
    """Mark every result as out of date until a click finds the same inputs again."""
    hidden_sheet(book, places.STATE).range(places.CURRENT).clear()


def current(book: Any) -> str | None:
    """The fingerprint of the watched inputs, unless one of their cells has changed."""
    value: str | None = hidden_sheet(book, places.STATE).range(places.CURRENT).value
    return value


def solved(book: Any) -> str | None:
    """The fingerprint of the inputs behind the results of Solve."""
    value: str | None = hidden_sheet(book, places.STATE).range(places.SOLVED).value
    return value


def mark_solved(book: Any, fingerprint: str) -> None:
    hidden_sheet(book, places.STATE).range(places.SOLVED).value = ranges.literal(fingerprint)


def live_notice(fingerprint: str) -> str:
    """A formula that is blank while the inputs are those that a sheet was made from."""
    return f'=IF({quoted_sheet(places.STATE)}!{places.CURRENT}="{fingerprint}","","{_OUT_OF_DATE}")'
