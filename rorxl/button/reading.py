"""The open workbook's cells, exactly as a saved file would hold them.

xlwings alone is not enough. It cuts a currency cell to four decimals and rounds a date. It gives an error
as a blank, or #SPILL! as a large negative number, and its `err_to_str` option fails on macOS. So each block
is also read through a formula on a hidden sheet, where Excel states the plain number or marks the error.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_range_abs, xl_rowcol_to_cell

from rorxl.button import ranges
from rorxl.button.workbook import format_marks, hidden_sheet
from rorxl.errors import Finding, InputError
from rorxl.excel.macro import fixed_cells as places
from rorxl.excel.reading.raw_cells import Dated, Grid, grid_from_rows
from rorxl.report.layout import Area
from rorxl.spreadsheet import quoted_sheet

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_SMALL_CELLS = 20_000
_MOST_CELLS = 3_000_000
_PROBES = 32
_ERROR_MARK = "#rorxl: an error"
# By their ERROR.TYPE.
_ERRORS = {
    1: "#NULL!",
    2: "#DIV/0!",
    4: "#REF!",
    5: "#NAME?",
    6: "#NUM!",
    7: "#N/A",
    9: "#SPILL!",
    14: "#CALC!",
}


class ErrorValue(str):
    """The text of an error, as against a cell that holds the same text."""


@dataclass(frozen=True)
class Block:
    """A sheet's cells from A1 to the last one that holds something."""

    name: str
    values: list[list[object]]
    merged: tuple[tuple[int, int, int, int], ...] = ()

    @property
    def area(self) -> Area:
        return Area(0, 0, len(self.values) - 1, len(self.values[0]) - 1)

    def grid(self) -> Grid:
        rows = ([str(v) if isinstance(v, ErrorValue) else v for v in row] for row in self.values)
        return grid_from_rows(self.name, rows, merged=self.merged)


class Reader:
    def __init__(self, book: Any) -> None:
        self.app, self.work = book.app, hidden_sheet(book, places.WORK)
        self.every_digit = "0.00000000000000E+00".translate(format_marks(book))

    def read(self, sheet: Any, *, is_record: bool = False) -> Block:
        """In a record a date is a day, whatever year the workbook counts from. Elsewhere it is a number."""
        area = self._filled_area(sheet)
        name = sheet.name
        source = f"{quoted_sheet(name)}!{xl_range_abs(*area)}"
        plain = self._work_out(area, f'=IFERROR(IF({source}="","",{source}),"{_ERROR_MARK}")')
        self._name_errors(name, plain)
        try:
            shown = ranges.read(ranges.cells(sheet, area))
        except Exception:  # Excel overflows on a number that is too large for its date format
            shown = plain
        values = [
            [_cell(one, other, is_record) for one, other in zip(*rows, strict=True)]
            for rows in zip(shown, plain, strict=True)
        ]
        return Block(name, values, () if is_record else tuple(_merged_down(sheet, values)))

    def _name_errors(self, sheet_name: str, plain: list[list[Any]]) -> None:
        found = [(r, c) for r, row in enumerate(plain) for c, cell in enumerate(row) if cell == _ERROR_MARK]
        if found:
            sheet = quoted_sheet(sheet_name)
            formulas = [[f"=ERROR.TYPE({sheet}!{xl_rowcol_to_cell(*cell)})"] for cell in found]
            codes = self._work_out(Area(0, 0, len(found) - 1, 0), formulas)
            for (row, column), (code,) in zip(found, codes, strict=True):
                plain[row][column] = ErrorValue(_ERRORS.get(code, "#VALUE!"))

    def _work_out(self, area: Area, formulas: str | list[list[str]]) -> list[list[Any]]:
        self.work.clear()
        block = ranges.cells(self.work, area)
        try:
            # Otherwise a formula takes on the format of what it refers to.
            block.number_format = self.every_digit
            if isinstance(formulas, str):
                block.formula_array = formulas
            else:
                block.formula = formulas
            self.app.calculate()
            return ranges.read(block)
        finally:
            self.work.clear()

    def _filled_area(self, sheet: Any) -> Area:
        used = sheet.used_range
        rows, columns = used.row + used.shape[0] - 1, used.column + used.shape[1] - 1
        if rows * columns > _SMALL_CELLS:
            # The used range counts formatted cells, and Excel's Find passes over hidden rows.
            name = quoted_sheet(sheet.name)
            rows = self._last_filled(rows, lambda row: f"{name}!${row}:${LAST_ROW}")
            columns = self._last_filled(columns, lambda at: f"{name}!${xl_col_to_name(at - 1)}:$XFD")
        if rows * columns > _MOST_CELLS:
            message = (
                f"This sheet reaches to row {rows:,} and column {xl_col_to_name(columns - 1)}, which is too "
                "large to read. Clear the stray cells, or move other data to a sheet of its own."
            )
            raise InputError([Finding(message, (Grid(sheet.name).address(rows, columns),))])
        return Area(0, 0, rows - 1, columns - 1)

    def _last_filled(self, high: int, from_there_on: Callable[[int], str]) -> int:
        low = 1
        while low < high:
            probes = range(low + 1, high + 1, -((low - high) // _PROBES))
            formulas = [[f"=COUNTA({from_there_on(probe)})"] for probe in probes]
            counts = self._work_out(Area(0, 0, len(probes) - 1, 0), formulas)
            for probe, (count,) in zip(probes, counts, strict=True):
                low, high = (probe, high) if count else (low, min(high, probe - 1))
        return low


def _cell(shown: object, plain: object, is_record: bool) -> object:
    if isinstance(plain, ErrorValue):
        return plain
    if isinstance(shown, dt.datetime) and isinstance(plain, float):
        return shown if is_record else Dated(plain)
    return shown if isinstance(shown, str | bool) else plain


def _merged_down(sheet: Any, values: list[list[object]]) -> Iterator[tuple[int, int, int, int]]:
    """Only a filled cell above a blank one can start a merge that matters."""
    filled = [row for row, cells in enumerate(values) if any(cell is not None for cell in cells)]
    for row in filled[:-1]:
        for column, (cell, below) in enumerate(zip(values[row], values[row + 1], strict=True), 1):
            if cell is not None and below is None and (start := sheet.range((row + 1, column))).merge_cells:
                height, width = start.merge_area.shape
                yield row + 1, column, row + height, column + width - 1
