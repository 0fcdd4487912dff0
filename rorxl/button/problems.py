"""The Problems sheet: one row for each cell that a fault or a warning is about, with a link to it."""

import re
from collections.abc import Sequence
from typing import Any

from rorxl.button import ranges
from rorxl.button.log import optional
from rorxl.button.result_sheets import ResultSheets
from rorxl.errors import Finding
from rorxl.report import styles
from rorxl.report.elements import Column, Sheet, Table, Text
from rorxl.report.layout import lay_out
from rorxl.spreadsheet import quoted_sheet

BUTTON = "check"
_MOST_ROWS = 500
_MOST_CELLS = 12  # of one finding
_COLUMNS = (Column("Cell"), Column("Kind"), Column("Cause and remedy"))
_ADDRESS = re.compile(r"(.+)!(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)")


def put_problems(
    result_sheets: ResultSheets, lead: str, faults: Sequence[Finding], warnings: Sequence[Finding]
) -> Any:
    rows = [
        (cell, "", "") if index else (cell, kind, finding.message)
        for kind, findings in (("Fault", faults), ("Warning", warnings))
        for finding in findings
        for index, cell in enumerate(finding.cells[:_MOST_CELLS] or ("",))
    ]
    rows = [(cell, kind, message or "See the row above.") for cell, kind, message in rows]
    parts: list[Text | Table] = [Text(lead, "lead")]
    if len(rows) > _MOST_ROWS:
        parts.append(Text(f"These are the first {_MOST_ROWS} rows. Mend them to see the rest.", "note"))
    rows = rows[:_MOST_ROWS]
    if rows:
        parts.append(Table(_COLUMNS, rows))
    described = Sheet("Problems", "Problems", parts)
    (sheet,) = result_sheets.put(BUTTON, [described])
    if rows:
        links = [_link(cell, result_sheets.book.tabs) for cell, _, _ in rows]
        with optional():  # the cells are named already
            first = lay_out(described).printed_rows - len(rows)
            ranges.write_formulas(sheet, first, 0, links).font.set(color=styles.BLUE)
    return sheet


def _link(cell: str, tabs: Sequence[str]) -> object:
    """xlwings' own links cannot point inside the workbook."""
    found = _ADDRESS.fullmatch(cell)
    name, address = found.groups() if found else (cell, "A1")
    tab = next((tab for tab in tabs if name in (tab, quoted_sheet(tab))), None)
    if tab is None:
        return ranges.literal(cell)
    target = f"#{quoted_sheet(tab)}!{address}"
    return f"=HYPERLINK({ranges.text_in_formula(target)},{ranges.text_in_formula(cell)})"
