"""A study as a workbook to fill in: the Start sheet, and the input sheets."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rorxl.errors import InputError
from rorxl.excel.writing.input_sheets import Looks, setting_cell, sheets_written, write_input_sheets
from rorxl.excel.writing.report_sheets import new_workbook
from rorxl.excel.writing.save import Saved, save
from rorxl.report import styles
from rorxl.study.inputs import Inputs
from rorxl.study.schema import Sheet

BLANK = Inputs().in_latest_format()
_QUESTION = "What would it cost to run this dam so that the river flows naturally?"
_DAM_QUESTION = "What would a licence cost this dam, hour by hour?"
_DAM_NEEDS = ("Settings", "Reservoirs", "Units", "Record")
_DAM_USUAL = ("Prices", "Cases", "Rules")
_USUAL = ("Weather", "Reservoirs", "Inflows", "Fuels", "Markets", "Cases")
_WIDTHS = (22, 80, 11)
_FILL_IN = (
    "Work through the sheets below from the top. Each column has a hint above it, and those with a dark "
    "header must be filled in. You may add notes, formulas, columns and sheets of your own."
)
_STEPS_WITH_BUTTONS = (
    ("1. Fill in", _FILL_IN),
    (
        "2. Press Solve",
        "The answer opens on the Summary sheet. If an input is wrong, a Problems sheet links to it.",
    ),
)
_STEPS_WITHOUT = (
    ("1. Fill in", _FILL_IN),
    ("2. Check", "Save, and run 'rorxl check' with this file's name. It lists each fault with its cell."),
    (
        "3. Solve",
        "Run 'rorxl run' with this file's name. The results go into a new workbook beside this one.",
    ),
)


def write_study_file(path: Path, inputs: Inputs = BLANK, more: Callable[[Any], None] | None = None) -> Saved:
    """An .xlsm gets buttons. `more` may add sheets. If the name is taken, another is used."""
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".xlsm"):
        raise InputError(
            f"{path} must end in .xlsm, for a workbook with buttons, or in .xlsx, for one without."
        )

    def write(draft: Path) -> None:
        with new_workbook(draft) as workbook:
            write_start_sheet(workbook, inputs, buttons=suffix == ".xlsm")
            write_input_sheets(workbook, inputs, empty_too=True)
            if more:
                more(workbook)
            if suffix == ".xlsm":
                from rorxl.excel.macro.buttons import add_macros

                add_macros(workbook, inputs.is_one_dam)

    return save(path, write, replaceable=False)


def write_start_sheet(workbook: Any, inputs: Inputs, *, buttons: bool = False) -> None:
    """With `buttons`, rows 4 to 8 stay empty for them."""
    start, looks = workbook.add_worksheet("Start"), Looks(workbook)
    start.hide_gridlines(2)
    start.fit_to_pages(1, 0)
    for column, width in enumerate(_WIDTHS):
        start.set_column(column, column, width)
    name, note = (inputs.setting(setting).text("Value") for setting in ("Study name", "Study note"))
    title = f'=IF({setting_cell("Study name")}="","New study",{setting_cell("Study name")})'
    start.set_row(0, 30)
    start.write_formula(0, 0, title, looks("title", font_size=20), name or "New study")
    start.write_string(
        1, 0, _DAM_QUESTION if inputs.is_one_dam else _QUESTION, looks("cell", font_color=styles.GREY)
    )
    start.merge_range(2, 0, 2, 2, "", looks("body"))
    shown = f'=IF({setting_cell("Study note")}=""," ",{setting_cell("Study note")})'
    start.write_formula(2, 0, shown, looks("body", font_color=styles.TEXT["warning"].colour), note or " ")
    start.set_row(2, _height(note, sum(_WIDTHS)))
    row = 9 if buttons else 3
    steps = _STEPS_WITH_BUTTONS if buttons else _STEPS_WITHOUT
    for step, text in _steps_for_one_dam(buttons) if inputs.is_one_dam else steps:
        start.write_string(row, 0, step, looks("body", bold=True, font_color=styles.NAVY))
        start.merge_range(row, 1, row, 2, text, looks("body"))
        start.set_row(row, _height(text, sum(_WIDTHS[1:])))
        row += 1
    start.write_row(row + 1, 0, ("Sheet", "What it holds", "Needed?"), looks("header"))
    for at, sheet in enumerate(sheets_written(inputs, empty_too=True), row + 2):
        start.set_row(at, 18)
        start.write_url(at, 0, f"internal:'{sheet.name}'!A1", looks("link"), sheet.name)
        start.write_string(at, 1, sheet.purpose, looks("line"))
        start.write_string(at, 2, need := _need(sheet, inputs), looks("line", bold=need == "Always"))


def _height(text: str, width: int) -> float:
    return 15 * max(1, math.ceil(len(text) / width)) + 8


def _steps_for_one_dam(buttons: bool) -> list[tuple[str, str]]:
    def to_import(what: str, button: str, command: str) -> str:
        how = (
            f"On the Import sheet, choose {what} and press {button}"
            if buttons
            else f"Save, and run 'rorxl {command} FILE --study THIS -o COPY' on {what}"
        )
        return f"{how}. That makes a copy of this workbook: carry on in the copy."

    solve = (
        "The answer opens on the Summary sheet."
        if buttons
        else "Save, and run 'rorxl run' with this file's name."
    )
    return [
        (
            "1. Describe the dam",
            "Choose a Water unit on Settings. On Reservoirs, "
            "give the pond's Capacity and Volume now, and say whether it has Gates. "
            "On Units, give a turbine's Size, how many are Existing, "
            "and its Head and Efficiency.",
        ),
        ("2. Import flows", to_import("a gauge's file", "Import flow record", "inflows")),
        ("3. Import prices", to_import("a market's hourly file", "Import prices", "prices")),
        ("4. Write the licence", "On Rules, add a row for each clause, with a Case that is named on Cases."),
        (
            "5. Press Solve" if buttons else "5. Solve",
            f"{solve} It gives the revenue and the MWh lost, in all and by clause.",
        ),
    ]


def _need(sheet: Sheet, inputs: Inputs) -> str:
    if inputs.is_one_dam:
        return "Always" if sheet.name in _DAM_NEEDS else "Usually" if sheet.name in _DAM_USUAL else "Optional"
    if sheet.name == "Periods" and inputs.version > 1:
        return "For a plan"
    return "Always" if sheet.required else "Usually" if sheet.name in _USUAL else "Optional"
