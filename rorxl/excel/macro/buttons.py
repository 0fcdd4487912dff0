"""Turn a workbook of input sheets into one with buttons."""

import io
import sys
from collections.abc import Sequence
from typing import Any

from rorxl import install
from rorxl.excel.macro import fixed_cells
from rorxl.excel.macro.button_list import ON_ASK, ON_IMPORT, ON_START, Button
from rorxl.excel.macro.vba_project import build_project
from rorxl.report import styles
from rorxl.report.questions import QUESTIONS
from rorxl.spreadsheet import column_letters

_BUTTON_ROW, _STATUS_ROW, _LINK_ROW = 3, 5, 6
_ROW_PIXELS = 790  # the width that a row of buttons may take
_UP_TO_DATE = "The results match these inputs."
_NO_RESULTS = (
    "No results yet. Press Solve. If nothing happens, macros are blocked: see the bar above the sheet."
)
_CHANGED = "The inputs have changed since the results were made. Press Solve."
_BODY = {"font_name": styles.FONT, "valign": "vcenter"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font_size": 16, "bold": True, "font_color": styles.NAVY},
    "heading": {"font_size": 12, "bold": True, "font_color": styles.NAVY},
    "body": {},
    "hint": {"font_color": styles.GREY, "indent": 1},
    "link": {"font_color": styles.BLUE, "underline": 1},
    "entry": {"bg_color": "#FFFBE6", "border": 1, "border_color": "#BFBFBF", "num_format": "@"},
    "text": {"num_format": "@"},
}


def add_macros(workbook: Any, one_dam: bool = False) -> None:
    """Call this last, on an XlsxWriter workbook whose Start sheet leaves rows 4 to 8 empty."""
    looks = {name: workbook.add_format(_BODY | look) for name, look in _LOOKS.items()}
    _add_to_start(workbook, looks, one_dam)
    _add_ask(workbook, looks, one_dam)
    _add_import(workbook, looks, one_dam)
    # As text, so that Excel does not guess at the order of day and month in what is pasted.
    workbook.add_worksheet(fixed_cells.PASTED).set_column(0, 40, 14, looks["text"])
    _add_hidden(workbook)
    code_names = [f"Sheet{number}" for number in range(1, len(workbook.worksheets()) + 1)]
    for worksheet, name in zip(workbook.worksheets(), code_names, strict=True):
        worksheet.set_vba_name(name)
    workbook.add_vba_project(io.BytesIO(build_project(code_names)), is_stream=True)


def xlwings_settings() -> dict[str, str]:
    """Every setting that RunPython reads, so that none comes from another project's xlwings.conf file."""
    interpreters = {"win32": install.WINDOWS_PYTHON, "darwin": install.MACOS_PYTHON}
    installed = install.installed_python()
    if installed and not installed.exists():
        interpreters[sys.platform] = sys.executable  # rorxl came through pip
    unused = ["PYTHONPATH", "CONDA PATH", "CONDA ENV"] + [
        f"{service}_{system}"
        for service in ("ONEDRIVE_CONSUMER", "ONEDRIVE_COMMERCIAL", "SHAREPOINT")
        for system in ("WIN", "MAC")
    ]
    return {
        "INTERPRETER_WIN": interpreters["win32"],
        "INTERPRETER_MAC": interpreters["darwin"],
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
        "USE UDF SERVER": "False",
        "SHOW CONSOLE": "False",
        "TEMP DIR": "%TEMP%",
    } | dict.fromkeys(unused, "")


def _add_button(
    sheet: Any, row: int, button: Button, width: int, height: int, left: int = 4, top: int = 4
) -> None:
    place = {"width": width, "height": height, "x_offset": left, "y_offset": top}
    texts = {"caption": button.caption, "description": button.caption, "macro": button.macro}
    sheet.insert_button(row, 0, place | texts)


def _add_button_row(sheet: Any, row: int, buttons: Sequence[Button], width: int, height: int) -> None:
    """The first button has this size in pixels. The others flow to its right, and wrap."""
    first, *others = buttons
    margin = width + 40
    left, top, places = margin, 4, []
    for button in others:
        wide = 8 * len(button.caption) + 30
        if left + wide > _ROW_PIXELS:
            left, top = margin, top + 34
        places.append((button, wide, left, top))
        left += wide + 10
    # Before the buttons, which are anchored by the row's height.
    sheet.set_row_pixels(row, max(height + 10, top + 36))
    _add_button(sheet, row, first, width, height)
    for button, wide, left, top in places:
        _add_button(sheet, row, button, wide, 30, left, top)


def _add_to_start(workbook: Any, looks: dict[str, Any], one_dam: bool) -> None:
    start = workbook.get_worksheet_by_name(fixed_cells.START)
    start.set_row_pixels(_BUTTON_ROW + 1, 6)
    # With no plan, Solve is the replay.
    _add_button_row(
        start, _BUTTON_ROW, [one for one in ON_START if not (one_dam and one.call == "replay()")], 220, 52
    )
    current, solved = (f"'{fixed_cells.STATE}'!{cell}" for cell in (fixed_cells.CURRENT, fixed_cells.SOLVED))
    status = f'=IF({solved}="","{_NO_RESULTS}",IF({solved}={current},"{_UP_TO_DATE}","{_CHANGED}"))'
    start.write_formula(_STATUS_ROW, 0, status, looks["body"], _NO_RESULTS)
    alarm = workbook.add_format({"font_color": styles.RED, "bold": True})
    changed = {"type": "cell", "criteria": "==", "value": f'"{_CHANGED}"', "format": alarm}
    start.conditional_format(_STATUS_ROW, 0, _STATUS_ROW, 0, changed)
    links = {fixed_cells.ASK: "Ask the next question", fixed_cells.IMPORT: "Import flows or prices"}
    for row, (sheet, text) in enumerate(links.items(), _LINK_ROW):
        start.write_url(row, 0, f"internal:{sheet}!A1", looks["link"], text)


def _add_form(workbook: Any, name: str, title: str, widths: tuple[int, ...], looks: dict[str, Any]) -> Any:
    sheet = workbook.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.set_row(0, 28)
    sheet.write_string(0, 0, title, looks["title"])
    return sheet


def _add_entry(
    workbook: Any, sheet: Any, row: int, name: str, texts: tuple[str, str], looks: dict[str, Any]
) -> None:
    """A label, a named cell to fill in, and a hint."""
    sheet.write_string(row, 0, texts[0], looks["body"])
    sheet.write_blank(row, 1, None, looks["entry"])
    sheet.write_string(row, 2, texts[1], looks["hint"])
    workbook.define_name(name, f"={sheet.name}!$B${row + 1}")


def _offer(sheet: Any, row: int, source: str) -> None:
    sheet.data_validation(row, 1, row, 1, {"validate": "list", "source": source, "show_error": False})


def _add_ask(workbook: Any, looks: dict[str, Any], one_dam: bool) -> None:
    sheet = _add_form(workbook, fixed_cells.ASK, "Ask the next question", (28, 26, 62), looks)
    sheet.write_string(
        1, 0, "Each button adds a sheet. They solve many times, so they take longer than Solve."
    )
    hint = "A case that has a Compare with. Blank takes the first."
    _add_entry(workbook, sheet, 3, fixed_cells.CASE_NAME, ("Case", hint), looks)
    if workbook.get_worksheet_by_name("Cases"):
        _offer(sheet, 3, '=OFFSET(Cases!$A$1,MATCH("Case",Cases!$A:$A,0),0,COUNTA(Cases!$A:$A),1)')
    for row, question in enumerate(
        (one for one in QUESTIONS.values() if not (one_dam and one.needs_a_plan)), 5
    ):
        sheet.set_row_pixels(row, 36)
        _add_button(sheet, row, ON_ASK[question.key], 185, 28)
        sheet.write_string(row, 1, question.about, looks["body"])


def _add_import(workbook: Any, looks: dict[str, Any], one_dam: bool) -> None:
    sheet = _add_form(workbook, fixed_cells.IMPORT, "Import flows or prices", (30, 36, 56), looks)
    filled = "Record" if one_dam else "Record, Weather and Inflows"
    sheet.write_string(
        1, 0, f"Makes a copy of this study, with {filled} from flows, or Prices from a market's files."
    )
    _add_button_row(sheet, 2, ON_IMPORT, 180, 36)
    hint = f'Blank takes "{fixed_cells.PASTED}". Prices may be a folder, or *.csv.'
    _add_entry(workbook, sheet, 3, fixed_cells.RECORD_NAME, ("File or sheet", hint), looks)
    row = 4
    for heading in fixed_cells.SECTIONS:
        sheet.write_string(row + 1, 0, heading, looks["heading"])
        row += 2
        for index, answer in enumerate(fixed_cells.ANSWERS):
            if answer.section == heading:
                _add_entry(workbook, sheet, row, answer.name, (answer.label, answer.hint), looks)
                first = f"'{fixed_cells.STATE}'!${column_letters(fixed_cells.CHOICES_COLUMN + index)}$1"
                count = f"COUNTA(OFFSET({first},0,0,{fixed_cells.MOST_CHOICES},1))"
                _offer(sheet, row, f"=OFFSET({first},0,0,MAX(1,{count}),1)")
                if (
                    one_dam
                    and heading == fixed_cells.MAKING
                    and answer.option not in ("reservoir", "water_unit")
                ):
                    sheet.set_row(row, None, None, {"hidden": True})
                row += 1


def _add_hidden(workbook: Any) -> None:
    config = workbook.add_worksheet(fixed_cells.CONFIG)
    config.set_column(0, 1, 48)
    for row, (key, value) in enumerate(xlwings_settings().items()):
        config.write_string(row, 0, key)
        if value:
            config.write_string(row, 1, value)
    config.hide()
    for name in (fixed_cells.STATE, fixed_cells.SEEN, fixed_cells.WORK):
        workbook.add_worksheet(name).very_hidden()
    state = workbook.get_worksheet_by_name(fixed_cells.STATE)
    state.write_number(fixed_cells.FORMAT_SAMPLE, 0, workbook.add_format({"num_format": "#,##0.00"}))
    for column, answer in enumerate(fixed_cells.ANSWERS, fixed_cells.CHOICES_COLUMN):
        state.write_column(0, column, answer.choices)
