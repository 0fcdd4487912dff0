"""A copy of a study in the latest format, with today's sheets and buttons."""

from pathlib import Path
from typing import Any

from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.study_reader import RESULT_SHEETS, read_inputs
from rorxl.excel.writing.report_sheets import add_report
from rorxl.excel.writing.save import Saved, is_results_file
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.excel.writing.user_sheets import user_sheets_in, write_own_sheets
from rorxl.report.elements import Column, Sheet, Table
from rorxl.study.inputs import Inputs
from rorxl.study.names import squash

VALUES_ONLY = (
    "The copy holds your study's values. Your formulas, formats, comments, charts and macros are not "
    "copied, nor are results: they stay in the original, which is unchanged."
)
_NOTES_SHEET = "Your notes"


def copy_study(source: Path, path: Path) -> tuple[Saved, list[str]]:
    """The study may be unfinished. Also returns what the user should know of the copy."""
    of_results = source.is_file() and is_results_file(source)
    grids = read_grids(source, lambda name: not (of_results and squash(name) in RESULT_SHEETS))
    inputs = read_inputs(grids)
    own = user_sheets_in(grids, inputs)

    def add_sheets(workbook: Any) -> None:
        if own.cells:
            table = Table([Column(header) for header in ("Cell", "In the row", "Under", "Held")], own.cells)
            title = "Your own notes and columns, from the input sheets of the original"
            add_report(workbook, [Sheet(_NOTES_SHEET, title, [table])], is_results=False)
        write_own_sheets(workbook, own.sheets)
        workbook.worksheets()[0].activate()

    saved = write_study_file(path, inputs.in_latest_format(), add_sheets)
    return saved, [VALUES_ONLY, *own.notes(_NOTES_SHEET), *upgrade_notes(inputs)]


def upgrade_notes(inputs: Inputs) -> list[str]:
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
