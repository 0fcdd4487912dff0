"""The open workbook's cells, exactly as a saved file would hold them.

A cell's value is not enough: Excel cuts a currency to four decimals and rounds a date, and xlwings gives an
error as a blank or as a large negative number. So each block is also read as plain numbers and errors.
"""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from rorxl.button import com, ranges
from rorxl.button.open_book import OpenBook
from rorxl.errors import Finding, InputError
from rorxl.excel.reading.raw_cells import ANY_SHEET, GLANCE, Dated, Grid, Size, grid_from_rows, size_limit
from rorxl.excel.reading.study_reader import format_of, wanted
from rorxl.report.layout import Area
from rorxl.spreadsheet import DAY_ZERO, column_letters, quoted_sheet
from rorxl.study.fields import find_sheet
from rorxl.study.schema import Sheet

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
LONG_ROWS = 2_000  # a sheet with more is never handled cell by cell
_CELLS_AT_ONCE = 100_000
_MOST_CELLS = 5_000_000
_TOP = Area(0, 0, GLANCE.rows - 1, 99)  # of the user's own sheet, to see whether it seems meant for us
_PROBES = 32
_DAYS_TO_1904 = 1462
_ERROR_BASE = -2146826288  # COM gives an error as this integer, plus its own number
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ERRORS |= {45: "#SPILL!", 50: "#CALC!"}
_BY_ERROR_TYPE = {"1": 0, "2": 7, "4": 23, "5": 29, "6": 36, "7": 42, "9": 45, "14": 50}


class ErrorValue(str):
    """The text of an error, as against a cell that holds the same text."""


@dataclass(frozen=True)
class Block:
    """A sheet's cells from A1 to the last one that holds something."""

    values: list[list[object]]
    grid: Grid

    @property
    def area(self) -> Area:
        return Area(0, 0, len(self.values) - 1, len(self.values[0]) - 1)


def read_input_sheets(book: OpenBook, tabs: Sequence[str]) -> tuple[list[Grid], list[tuple[Block, Sheet]]]:
    """What the parser needs of these sheets, and those of them that are inputs in this workbook's format."""
    blocks = {tab: read_sheet(book, tab, size_limit(tab, 1)) for tab in tabs if find_sheet(tab, 1)}
    version = format_of([block.grid for block in blocks.values()])
    later = [tab for tab in tabs if tab not in blocks and wanted(tab)]
    blocks |= {tab: read_sheet(book, tab, size_limit(tab, version)) for tab in later}
    inputs = [(block, sheet) for tab, block in blocks.items() if (sheet := find_sheet(tab, version))]
    return [blocks[tab].grid if tab in blocks else Grid(tab) for tab in tabs], inputs


def read_sheet(book: OpenBook, tab: str, limit: Size = ANY_SHEET, *, is_record: bool = False) -> Block:
    """Call it while `book.writing()`. In a pasted record, merged cells mean nothing."""
    values: list[list[object]] = []

    def rows() -> Iterator[list[object]]:
        """A piece at a time, so that a sheet that is too large is refused before the rest is read."""
        area = _TOP if limit.glance else _filled_area(book, tab)
        step = max(1, _CELLS_AT_ONCE // (area.last_column + 1))
        for top in range(0, area.last_row + 1, step):
            piece = area._replace(first_row=top, last_row=min(top + step - 1, area.last_row))
            for row in _read_piece(book, tab, piece):
                values.append(row)
                yield [str(value) if type(value) is ErrorValue else value for value in row]

    grid = grid_from_rows(tab, rows(), limit=limit)
    while len(values) > 1 and all(value is None for value in values[-1]):
        values.pop()
    if not is_record and not limit.glance:
        for merged in _merged_down(book.sheet(tab), values):
            grid.merge(merged)
    return Block(values, grid)


def _read_piece(book: OpenBook, tab: str, area: Area) -> Iterator[list[object]]:
    block = ranges.cells(book.sheet(tab), area)
    windows = com.on_windows(block)
    plain = ranges.as_rows(block.api.Value2) if windows else _through_formulas(book, tab, area)
    try:
        shown = ranges.read(block)
    except Exception:  # Excel overflows on a number that is too large for its date format
        if not windows or not _may_overflow(plain):
            raise
        shown = plain
    for rows in zip(shown, plain, strict=True):
        yield [_cell(*pair) for pair in zip(*rows, strict=True)]


def _may_overflow(plain: list[list[Any]]) -> bool:
    return any(isinstance(value, float) and not 0 <= value < 2_958_466 for row in plain for value in row)


def _through_formulas(book: OpenBook, tab: str, area: Area) -> list[list[Any]]:
    """What Value2 gives on Windows, less the text. On macOS an error cannot be told from a blank."""
    first = f"{quoted_sheet(tab)}!{xl_rowcol_to_cell(area.first_row, 0)}"
    formula = f'=IF(ISERROR({first}),IFERROR(ERROR.TYPE({first}),0)&"",IF(ISNUMBER({first}),{first},""))'
    with book.scratch(xl_range(0, 0, area.last_row - area.first_row, area.last_column)) as block:
        ranges.set_formula(block, formula)
        book.app.calculate()
        rows = ranges.read(block)
    return [
        [_ERROR_BASE + _BY_ERROR_TYPE.get(one, -1) if isinstance(one, str) else one for one in row]
        for row in rows
    ]


def _cell(shown: object, plain: object) -> object:
    if type(plain) is int:
        return ErrorValue(_ERRORS.get(plain - _ERROR_BASE, "#VALUE!"))
    if isinstance(shown, dt.datetime) and isinstance(plain, float):
        from_1904 = shown.toordinal() - DAY_ZERO.toordinal() - plain > _DAYS_TO_1904 / 2
        return Dated(plain, _DAYS_TO_1904 if from_1904 else 0)
    if isinstance(shown, str):
        return shown or None
    return shown if isinstance(shown, bool) else plain


def _filled_area(book: OpenBook, tab: str) -> Area:
    used = book.sheet(tab).used_range
    rows, columns = used.row + used.shape[0] - 1, used.column + used.shape[1] - 1
    if rows * columns > _CELLS_AT_ONCE:
        # The used range counts formatted cells, and Excel's Find passes over hidden rows.
        name = quoted_sheet(tab)
        rows = _last_filled(book, rows, lambda row: f"{name}!${row}:${LAST_ROW}")
        columns = _last_filled(book, columns, lambda at: f"{name}!${column_letters(at - 1)}:$XFD")
    if rows * columns > _MOST_CELLS:
        message = (
            f"This sheet reaches to row {rows:,} and column {column_letters(columns - 1)}, which is too "
            "large to read. Clear the stray cells, or move other data to a sheet of its own."
        )
        raise InputError([Finding(message, (Grid(tab).address(rows, columns),))])
    return Area(0, 0, rows - 1, columns - 1)


def _last_filled(book: OpenBook, high: int, from_there_on: Callable[[int], str]) -> int:
    low, probes = 1, range(high, high + 1)  # most often the used range is right
    while low < high:
        counts = book.evaluate([f"=COUNTA({from_there_on(probe)})" for probe in probes])
        for probe, count in zip(probes, counts, strict=True):
            low, high = (probe, high) if count else (low, min(high, probe - 1))
        probes = range(low + 1, high + 1, max(1, -((low - high) // _PROBES)))
    return low


def _merged_down(sheet: Any, values: list[list[object]]) -> Iterator[tuple[int, int, int, int]]:
    """Counted from 1. Only a filled cell above a blank one can start a merge that matters."""
    windows = com.on_windows(sheet)
    starts = [
        (row, column)
        for row, pair in enumerate(zip(values, values[1:] if windows else values[1:LONG_ROWS], strict=False))
        for column, (cell, below) in enumerate(zip(*pair, strict=True))
        if cell is not None and below is None
    ]
    for row, column in _merged(sheet, starts) if windows else starts:
        if (start := ranges.cell(sheet, row, column)).merge_cells:
            height, width = start.merge_area.shape
            yield row + 1, column + 1, row + height, column + width


def _merged(sheet: Any, starts: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """By halving: Windows says False of a block only if none of its cells is merged."""
    if len(starts) <= 1:
        yield from starts
        return
    columns = [column for _, column in starts]
    around = Area(starts[0][0] + 1, min(columns), starts[-1][0] + 1, max(columns))
    if ranges.cells(sheet, around).merge_cells is not False:
        yield from _merged(sheet, starts[: len(starts) // 2])
        yield from _merged(sheet, starts[len(starts) // 2 :])
