"""The open workbook: its sheets by name, our hidden sheets, and the named cells that the user fills in."""

import re
from typing import Any

from rorxl.button.session import optional
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells as places
from rorxl.study.names import number_text


def sheets_by_name(book: Any) -> dict[str, Any]:
    return {sheet.name: sheet for sheet in book.sheets}


def add_sheet(book: Any, name: str, after: Any) -> Any:
    try:
        return book.sheets.add(name, after=after)
    except Exception as error:  # each system raises its own kind
        raise InputError(
            f'Excel would not add the sheet "{name}". If the workbook is protected, '
            "turn off Review > Protect Workbook and press the button again."
        ) from error


def hidden_sheet(book: Any, name: str) -> Any:
    """One of our hidden sheets, made again if it has been removed."""
    if name not in book.sheet_names:
        add_sheet(book, name, after=book.sheets[-1]).visible = False
    return book.sheets[name]


def format_marks(book: Any) -> dict[int, str]:
    """For `str.translate`. Through xlwings, Excel may want a number format with the user's own separators."""
    sample = hidden_sheet(book, places.STATE).range(places.FORMAT_SAMPLE).number_format
    found = re.fullmatch(r"#(.)##0(.)00", str(sample))
    return {ord(","): found[1], ord("."): found[2]} if found else {}


def named_cell(book: Any, name: str) -> Any | None:
    """None if the user has removed the cell, or the workbook is older than the name."""
    try:
        return book.names[name].refers_to_range
    except Exception:  # each system raises its own kind
        return None


def entry(book: Any, name: str) -> str:
    """What the user has typed in a named cell."""
    cell = named_cell(book, name)
    value = None if cell is None else cell.value
    return number_text(value) if isinstance(value, float) else "" if value is None else str(value).strip()


def show(sheet: Any, cell: Any = None) -> None:
    with optional():
        sheet.visible = True
        sheet.activate()
        (sheet.range("A1") if cell is None else cell).select()
