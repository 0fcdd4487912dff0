"""What a user's workbook holds beside the study, so that a copy of the study can take it along."""

import difflib
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import xlsxwriter

from rorxl.excel.macro import fixed_cells
from rorxl.excel.reading.dated_sheets import dated_header_row
from rorxl.excel.reading.find_table import header_row
from rorxl.excel.reading.raw_cells import Dated, Grid, Raw, Uncalculated
from rorxl.excel.reading.series_files import moment_of
from rorxl.excel.reading.xlsx import read_workbook
from rorxl.excel.writing.input_sheets import HEADER_ROW, write_input_sheets
from rorxl.excel.writing.study_workbook import write_start_sheet
from rorxl.report.flow_import import RECORD_SHEET, YEARS_SHEET
from rorxl.report.price_import import PRICE_SHEET
from rorxl.report.study_changes import CHANGES_SHEET, NOTES_SHEET
from rorxl.spreadsheet import LONGEST_SHEET_NAME
from rorxl.study.fields import find_sheet
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold, listed, quoted
from rorxl.study.schema import Sheet

_MOST_LISTED = 200  # cells
_BUTTON_ROWS = range(4, 9)  # of the Start sheet
# Sheets that an earlier copy got from us, known by their name and by how their title begins.
_REPORTS = {
    RECORD_SHEET: "The record of ",
    YEARS_SHEET: "The record's water years",
    PRICE_SHEET: "The prices that were read",
}
_KEPT_ASIDE = {CHANGES_SHEET: "What the study held before", NOTES_SHEET: "Your own notes and columns"}
# How those hints of earlier releases begin that are no longer like any of today's.
_RETIRED_HINTS = ("An opening volume.", "Single cells that differ in one case. In Row, leave out")
_OLD = re.compile(r" \(old \d+\)$")


@dataclass(frozen=True)
class UserSheets:
    sheets: tuple[Grid, ...] = ()
    # Notes and extra columns on the input sheets: the cell, its row's name, its column's header, its value.
    cells: tuple[tuple[str, str, str, str | float], ...] = ()
    version: int = 1  # of the workbook that they came from
    reports: tuple[str, ...] = ()  # of earlier imports, which are left behind

    def notes(self, cells_sheet: str) -> list[str]:
        notes = []
        if own := [quoted(grid.name) for grid in self.sheets if not _is_among(grid, _KEPT_ASIDE)]:
            notes.append(f"Your own sheets are copied as values: {listed(own, most=100)}.")
        if self.reports:
            names = listed(map(quoted, self.reports))
            notes.append(f"What an earlier import reported stays in the original: {names}.")
        blank = [
            grid.address(row, column)
            for grid in self.sheets
            for row, cells in grid.rows.items()
            for column, cell in cells.items()
            if isinstance(cell, Uncalculated)
        ]
        if blank:
            notes.append(f"Formulas that were never calculated have no value to copy: {listed(blank)}.")
        taken = [quoted(grid.name) for grid in self.sheets if find_sheet(grid.name)]
        if taken and self.version > 1:  # no later format has added a sheet
            notes.append(f"{listed(taken)} held columns of your own, so it is also kept whole, as (old 1).")
        elif taken:
            notes.append(
                f"The new format has its own {listed(taken)}, so the names of yours end in (old 1), and they "
                "are not read. If they are meant for rorxl, set Format version to 2 in the original first."
            )
        if self.cells:
            addresses = listed((address for address, *_ in self.cells), most=4)
            notes.append(
                f'Your notes and extra columns ({addresses}) have moved to the sheet "{cells_sheet}".'
            )
        return notes


def user_sheets_in(grids: Sequence[Grid], inputs: Inputs) -> UserSheets:
    """All that is neither an input nor something that our own template would put there."""
    template = _template_cells(inputs)
    sheets, cells, reports = [], [], []
    for grid in grids:
        sheet = find_sheet(grid.name, inputs.version)
        ours = template.get(sheet.name if sheet else grid.name, set())
        values = [] if sheet else [cell for row in grid.rows.values() for cell in row.values()]
        if sheet and sheet.dated:
            own = _beside_dated(grid, sheet, inputs, ours)
            # A column of the user's own is of use only beside its dates.
            if len(own) > _MOST_LISTED:
                sheets.append(grid)
            else:
                cells += [(grid.address(row, column), "", "", _plain(cell)) for row, column, cell in own]
        elif sheet:
            cells += _beside_inputs(grid, sheet, inputs, ours)
        elif _is_among(grid, _REPORTS):
            reports.append(grid.name)
        elif sum(cell in ours for cell in values) > len(values) / 2:
            cells += [
                (grid.address(row, column), "", "", _plain(cell))
                for row, column, cell in _cells(grid)
                if cell not in ours and row not in _BUTTON_ROWS and not _in_our_line(grid, row, column, ours)
            ]
        elif values and not _serves_buttons(grid, grids):
            sheets.append(grid)
    return UserSheets(tuple(sheets), tuple(cells), inputs.version, tuple(reports))


def write_own_sheets(workbook: Any, grids: Iterable[Grid]) -> None:
    """Each value goes into the cell that it came from. A name that is taken gets a number."""
    codes = "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "hh:mm"
    day, moment, time = (workbook.add_format({"num_format": code}) for code in codes)
    for grid in grids:
        taken = {fold(name) for name in (*workbook.sheetnames, *fixed_cells.OWN_SHEETS)}
        worksheet = workbook.add_worksheet(_free_name(grid.name, taken))
        for row, column, cell in _cells(grid):
            if isinstance(cell, Dated) and (when := moment_of(cell)):
                worksheet.write_datetime(row - 1, column - 1, when, moment if cell.serial % 1 else day)
            elif isinstance(cell, Dated):
                look = time if 0 <= cell.serial < 1 else None
                worksheet.write_number(row - 1, column - 1, cell.serial, look)
            elif isinstance(cell, str):
                worksheet.write_string(row - 1, column - 1, cell)
            elif not isinstance(cell, Uncalculated):
                worksheet.write(row - 1, column - 1, cell)
        worksheet.autofit(300)


def _free_name(name: str, taken: set[str]) -> str:
    """A CSV file's name may be one that Excel does not allow."""
    legal = re.sub(r"[\[\]:*?/\\]", " ", name)[:LONGEST_SHEET_NAME].strip("' ") or "Sheet"
    if fold(legal) not in taken:
        return legal
    legal = _OLD.sub("", legal)
    numbered = (f"{legal[: LONGEST_SHEET_NAME - 9]} (old {number})" for number in count(1))
    return next(each for each in numbered if fold(each) not in taken)


def _is_among(grid: Grid, titles: dict[str, str]) -> bool:
    title = titles.get(_OLD.sub("", grid.name))
    return title is not None and str(grid.rows.get(1, {}).get(1)).startswith(title)


def _serves_buttons(grid: Grid, grids: Sequence[Grid]) -> bool:
    """Or holds results that they drew, which the hidden sheet lists."""
    states = [each for each in grids if each.name == fixed_cells.STATE]
    tabs = [row.get(fixed_cells.REGISTER_COLUMN + 2) for each in states for row in each.rows.values()]
    return bool(states) and grid.name in (*fixed_cells.OWN_SHEETS, *tabs) and grid.name != fixed_cells.PASTED


def _template_cells(inputs: Inputs) -> dict[str, set[Raw]]:
    """By sheet, from a template written in memory. The Start sheet differs where there are buttons."""
    found: dict[str, set[Raw]] = {}
    for buttons in (False, True):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as workbook:
            write_start_sheet(workbook, inputs, buttons=buttons)
            if not buttons:
                write_input_sheets(workbook, replace(inputs, dated={}), empty_too=True)
        for grid in read_workbook(file):
            found.setdefault(grid.name, set()).update(cell for *_, cell in _cells(grid))
    return found


def _beside_inputs(
    grid: Grid, sheet: Sheet, inputs: Inputs, ours: set[Raw]
) -> list[tuple[str, str, str, str | float]]:
    label_at = {cell: row.label for row in inputs[sheet.name] for cell in row.cells.values()}
    top = header_row(grid, sheet)[0]
    headers = grid.rows.get(top, {})
    in_template = grid.rows.get(1, {}).get(1) == sheet.name and top == HEADER_ROW + 1
    found = []
    for row, column, cell in _cells(grid):
        header = headers.get(column, "")
        under_own_header = row > top and header != "" and header not in ours and not sheet.find(str(header))
        in_our_place = row < top or not sheet.find(str(header))
        if (
            row != top
            and not (in_template and header in ours and in_our_place and _was_ours(cell, ours))
            and grid.address(row, column) not in label_at
            and (under_own_header or cell not in ours)
        ):
            labels = (label_at.get(grid.address(row, other)) for other in grid.rows[row])
            name = next(filter(None, labels), "")
            found.append((grid.address(row, column), name, str(header) if row > top else "", _plain(cell)))
    return found


def _beside_dated(grid: Grid, sheet: Sheet, inputs: Inputs, ours: set[Raw]) -> list[tuple[int, int, Raw]]:
    dated, top = inputs.dated.get(sheet.name), dated_header_row(grid, sheet)[0]
    headers = {dated.cell(key) for key in dated.headers} if dated else set()
    read = {column for column in grid.rows.get(top, {}) if grid.address(top, column) in headers}
    rows = {top, *dated.rows.tolist()} if dated and dated.rows is not None else set()
    in_template = grid.rows.get(1, {}).get(1) == sheet.name and top == HEADER_ROW + 1
    filled = {column for row, cells in grid.rows.items() if row > top for column in cells}
    return [
        (row, column, cell)
        for row, cells in sorted(grid.rows.items())
        for column, cell in cells.items()
        if not (row in rows and column in read)
        and cell not in ours
        and not (in_template and row == top and column not in filled)
        and not (in_template and row < top and _was_ours(cell, ours))
    ]


def _was_ours(cell: Raw, ours: set[Raw]) -> bool:
    """In the place of a hint or a total: its words may be an earlier release's, or its value lost."""
    if not isinstance(cell, str) or cell.startswith(_RETIRED_HINTS):
        return True
    hints = [one for one in ours if isinstance(one, str)]
    return any(hint not in cell for hint in difflib.get_close_matches(cell, hints, n=1))


def _in_our_line(grid: Grid, row: int, column: int, ours: set[Raw]) -> bool:
    """Of the Start sheet, whose lines keep their first cell from one release to the next."""
    first = grid.rows[row].get(1)
    return column <= 3 and (first in ours or isinstance(first, Uncalculated))


def _cells(grid: Grid) -> list[tuple[int, int, Raw]]:
    return [
        (row, column, cell)
        for row, cells in sorted(grid.rows.items())
        for column, cell in sorted(cells.items())
    ]


def _plain(cell: Raw) -> str | float:
    return cell if isinstance(cell, float) else str(cell)
