"""Import a flow record: into a new study, or into a copy of the user's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rorxl.errors import InputError
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.reading.series_files import load_record
from rorxl.excel.reading.study_reader import read_inputs
from rorxl.excel.writing.report_sheets import add_report
from rorxl.excel.writing.save import refuse_existing
from rorxl.excel.writing.study_workbook import BLANK, write_study_file
from rorxl.excel.writing.user_sheets import UserSheets, user_sheets_in, write_own_sheets
from rorxl.hydrology.study_rows import Placed, place
from rorxl.hydrology.weather_states import notes_on
from rorxl.report import flow_import as report
from rorxl.report.elements import Part, Sheet
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options
from rorxl.study.inputs import Inputs
from rorxl.study.study import build_study

_MOST_FAULTS = 5
_VALUES_ONLY = (
    "The copy holds your study's values. Your formulas, formats, comments, charts and macros are not "
    "copied: they stay in the original, which is unchanged."
)
_TO_FILL = (
    "Still to fill in: the capital recovery factor on Settings, demand and peak on Periods, the lake on "
    "Reservoirs, and the plant on Units."
)


@dataclass(frozen=True)
class Imported:
    placed: Placed
    sheets: tuple[Sheet, ...]
    state_parts: tuple[Part, ...]  # of the first sheet, after what was read
    notes: tuple[str, ...]
    user_sheets: UserSheets

    @property
    def inputs(self) -> Inputs:
        return self.placed.inputs


def import_record(source: Path | Grid, options: Options, study: Iterable[Grid] | None = None) -> Imported:
    """`study` is every sheet of the user's workbook. Raises Question where an answer is needed."""
    return import_into(*load_record(source, options), options, None if study is None else list(study))


def study_grids(path: Path) -> list[Grid]:
    return read_grids(path, lambda _: True)


def import_into(record: FlowRecord, source: str, options: Options, study: Sequence[Grid] | None) -> Imported:
    before = BLANK if study is None else read_inputs(study)
    placed = place(record, before, options)
    user_sheets = UserSheets() if study is None else user_sheets_in(study, before)
    on_copy = [] if study is None else [_VALUES_ONLY, *user_sheets.notes(report.CHANGES_SHEET)]
    if placed.replaced:
        on_copy.append(
            f'The {len(placed.replaced)} rows that were replaced are on the sheet "{report.CHANGES_SHEET}".'
        )
    to_do = _faults(placed.inputs) if before["Units"] else [_TO_FILL]
    notes = [*notes_on(placed.scenarios), *placed.notes, *on_copy, *to_do]
    state_parts = tuple(report.scenario_parts(placed, notes))
    parts = [*report.reading_parts(record, source), *state_parts]
    sheets = [Sheet(report.RECORD_SHEET, "From the flow record to weather states", parts)]
    sheets.append(report.years_sheet(placed.scenarios))
    if placed.replaced or user_sheets.cells:
        sheets.append(report.changes_sheet(placed.replaced, user_sheets.cells))
    return Imported(placed, tuple(sheets), state_parts, (*record.notes, *notes), user_sheets)


def check_new_path(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError(f"{path} must end in .xlsx, or in .xlsm for a workbook with buttons.")
    refuse_existing(path)


def write_import(imported: Imported, path: Path) -> Path:
    """Returns where the study went, which is elsewhere if `path` could not be written."""
    check_new_path(path)

    def add_sheets(workbook: Any) -> None:
        add_report(workbook, imported.sheets, is_results=False)
        write_own_sheets(workbook, imported.user_sheets.sheets)
        workbook.get_worksheet_by_name(report.RECORD_SHEET).activate()

    return write_study_file(path, imported.inputs, add_sheets).path


def _faults(inputs: Inputs) -> list[str]:
    """Without their cells, which lie elsewhere in the copy."""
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
