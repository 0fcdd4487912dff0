"""A copy of a study in the latest format, with today's sheets and buttons, and perhaps an import.

What reads, checks and writes a workbook is imported late: to look at a file of flows needs none of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rorxl.errors import InputError
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.writing.save import Saved, is_results_file, refuse_existing
from rorxl.report.elements import Sheet
from rorxl.report.study_changes import CHANGES_SHEET, NOTES_SHEET, changes_sheet, notes_sheet
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import squash

if TYPE_CHECKING:
    from rorxl.excel.writing.user_sheets import UserSheets

_VALUES_ONLY = (
    "The copy holds your study's values. Your formulas, formats, comments, charts and macros are not "
    "copied, nor are results: they stay in the original, which is unchanged."
)
_MOST_FAULTS = 5


@dataclass(frozen=True)
class Original:
    """What a copy starts from."""

    inputs: Inputs  # in the latest format
    own: "UserSheets | None" = None  # None for a new study
    upgrade_notes: tuple[str, ...] = ()

    def notes(self, cells_sheet: str) -> list[str]:
        return [] if self.own is None else [_VALUES_ONLY, *self.own.notes(cells_sheet), *self.upgrade_notes]

    def notes_on_import(self, replaced: Sequence[Row]) -> list[str]:
        moved = f'The {len(replaced)} rows that were replaced are on the sheet "{CHANGES_SHEET}".'
        return [*self.notes(CHANGES_SHEET), *[moved] * bool(replaced)]

    def changes(self, replaced: Sequence[Row]) -> list[Sheet]:
        cells = self.own.cells if self.own else ()
        return [changes_sheet(replaced, cells)] if replaced or cells else []


@dataclass(frozen=True)
class Copy:
    original: Original
    inputs: Inputs
    sheets: tuple[Sheet, ...]  # that say what was imported and changed
    notes: tuple[str, ...]


def study_grids(path: Path) -> list[Grid]:
    """Every sheet, but for those of results."""
    from rorxl.excel.reading.study_reader import RESULT_SHEETS

    of_results = path.is_file() and is_results_file(path)
    return read_grids(path, lambda name: not (of_results and squash(name) in RESULT_SHEETS))


def original_of(grids: Sequence[Grid] | None) -> Original:
    """The study may be unfinished."""
    if grids is None:
        return Original(Inputs().in_latest_format())
    from rorxl.excel.reading.study_reader import read_inputs
    from rorxl.excel.writing.user_sheets import user_sheets_in

    inputs = read_inputs(grids)
    return Original(inputs.in_latest_format(), user_sheets_in(grids, inputs), tuple(_upgrade_notes(inputs)))


def copy_study(source: Path, path: Path) -> tuple[Saved, list[str]]:
    """Also returns what the user should know of the copy."""
    original = original_of(study_grids(source))
    sheets = (notes_sheet(original.own.cells),) if original.own and original.own.cells else ()
    return _write(Copy(original, original.inputs, sheets, ()), path, "Start"), original.notes(NOTES_SHEET)


def check_new_path(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path} must end in .xlsx, or in .xlsm for a workbook with buttons.")
    refuse_existing(path)


def write_import(copy: Copy, path: Path) -> Path:
    """Returns where the study went, which is elsewhere if `path` could not be written."""
    check_new_path(path)
    return _write(copy, path, copy.sheets[0].name).path


def _write(copy: Copy, path: Path, shown_first: str) -> Saved:
    from rorxl.excel.writing.report_sheets import add_report
    from rorxl.excel.writing.study_workbook import write_study_file
    from rorxl.excel.writing.user_sheets import write_own_sheets

    def add_sheets(workbook: Any) -> None:
        add_report(workbook, copy.sheets, is_results=False)
        write_own_sheets(workbook, copy.original.own.sheets if copy.original.own else ())
        workbook.get_worksheet_by_name(shown_first).activate()

    return write_study_file(path, copy.inputs, add_sheets)


def faults_to_mend(inputs: Inputs) -> list[str]:
    """Without their cells, which lie elsewhere in the copy."""
    from rorxl.study.study import build_study

    try:
        build_study(inputs)
    except InputError as error:
        sheets = {
            fault.message: fault.cells[0].partition("!")[0].strip("'")
            for fault in error.faults
            if fault.cells
        }
        messages = dict.fromkeys(fault.message for fault in error.faults)
        lines = [f"To mend in the copy ({sheets.get(text, 'study')}): {text}" for text in messages]
        return lines[:_MOST_FAULTS] + ["Check the copy to see the rest."] * (len(lines) > _MOST_FAULTS)
    return []


def _upgrade_notes(inputs: Inputs) -> list[str]:
    """Where the same cells mean something else in the latest format."""
    no_demand = not any(row.number("Demand") for row in inputs["Periods"])
    if (
        inputs.version == 1
        and no_demand
        and inputs["Markets"]
        and "line" not in inputs.names("Units", "Kind")
    ):
        return ["The original has no line, so it trades no energy. The copy sells, since it has no demand."]
    return []
