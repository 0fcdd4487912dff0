"""The result sheets that we own in the open workbook, and putting a report on them.

A sheet is ours while the register's formula still points at a sheet of the name we gave it. Excel rewrites
that formula when the user renames or deletes the sheet, so a sheet that later takes the name is the user's.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range

from rorxl.button import freshness, ranges
from rorxl.button.charts import remove_charts
from rorxl.button.drawing import draw
from rorxl.button.session import optional, show_status
from rorxl.button.workbook import add_sheet, format_marks, hidden_sheet
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells as places
from rorxl.report import styles
from rorxl.report.elements import Sheet, Text
from rorxl.report.layout import NOTICE_ROW, Area, Page, lay_out
from rorxl.report.questions import QUESTIONS
from rorxl.spreadsheet import LONGEST_SHEET_NAME, quoted_sheet

_MOST_SHEETS = 500
_ENTRIES = Area(0, places.REGISTER_COLUMN, _MOST_SHEETS - 1, places.REGISTER_COLUMN + 3)
_POINTERS = _ENTRIES._replace(first_column=_ENTRIES.last_column + 1, last_column=_ENTRIES.last_column + 1)
_UNFINISHED = "UNFINISHED: do not use this sheet. Press the button again."
_LEFT_OVER = Text("The latest run made nothing for this sheet. You may delete it.", "note")


@dataclass
class Entry:
    report_name: str  # as the report calls the sheet
    tab: str  # as the workbook does
    button: str  # that fills it
    filter: str | None = None  # the address of its filter


class ResultSheets:
    def __init__(self, book: Any) -> None:
        self.book, self.state = book, hidden_sheet(book, places.STATE)
        self.format_marks = format_marks(book)
        rows = ranges.read(ranges.cells(self.state, _ENTRIES))
        pointers = ranges.cells(self.state, _POINTERS).formula
        self.entries = [
            Entry(*row)
            for row, (pointer,) in zip(rows, pointers, strict=True)
            if row[1] and pointer.startswith((f"={row[1]}!", f"={quoted_sheet(row[1])}!"))
        ]

    @property
    def tabs(self) -> set[str]:
        return {entry.tab for entry in self.entries}

    def has(self, button: str) -> bool:
        return any(entry.button == button for entry in self.entries)

    def put(self, button: str, sheets: Sequence[Sheet], fingerprint: str | None = None) -> list[Any]:
        """Replace what this button made before. Sheets are reused, so formulas that point into them hold."""
        placed, previous = [], None
        for described in sheets:
            show_status(self.book, f"writing {described.name}")
            previous = self._entry(button, described.name, previous)
            placed.append(self._fill(previous, described, fingerprint))
        for entry in self.entries:
            if entry.button == button and all(entry.report_name != one.name for one in sheets):
                self._fill(entry, Sheet(entry.report_name, entry.report_name, [_LEFT_OVER]), None)
        return placed

    def _entry(self, button: str, name: str, previous: Entry | None) -> Entry:
        for entry in self.entries:
            if (entry.button, entry.report_name) == (button, name):
                return entry
        tabs = self.book.sheet_names
        home = places.ASK if button in QUESTIONS else places.START
        after = previous.tab if previous else home if home in tabs else tabs[0]
        entry = Entry(name, _free_name(name, tabs), button)
        add_sheet(self.book, entry.tab, self.book.sheets[after])
        self.entries.append(entry)
        self._save()
        return entry

    def _save(self) -> None:
        ranges.cells(self.state, _ENTRIES._replace(last_column=_POINTERS.last_column)).clear()
        rows = [(one.report_name, one.tab, one.button, one.filter) for one in self.entries]
        ranges.write(self.state, 0, _ENTRIES.first_column, rows)
        pointers = [[f"={quoted_sheet(one.tab)}!$A$1"] for one in self.entries]
        self.state.range((1, _POINTERS.first_column + 1)).formula = pointers

    def _fill(self, entry: Entry, described: Sheet, fingerprint: str | None) -> Any:
        sheet, page = self.book.sheets[entry.tab], lay_out(described)
        self._empty(sheet, entry, page)
        notice = sheet.range((NOTICE_ROW + 1, 1))
        notice.value = _UNFINISHED  # it stays if anything below fails
        notice.font.set(bold=True, color=styles.RED)
        draw(sheet, page, self.format_marks)
        notice.formula = freshness.live_notice(fingerprint) if fingerprint else ""
        return sheet

    def _empty(self, sheet: Any, entry: Entry, page: Page) -> None:
        if entry.filter:
            with optional():
                sheet.range(entry.filter).autofilter.clear()
        try:
            sheet.clear()
        except Exception as error:  # each system raises its own kind
            raise InputError(
                f'Excel would not clear the sheet "{entry.tab}". If it is protected, unprotect it. '
                "To keep it as it is, rename it. Then press the button again."
            ) from error
        remove_charts(sheet)
        address = xl_range(*page.filter) if page.filter else None
        if address != entry.filter:
            entry.filter = address
            self._save()


def _free_name(name: str, taken: Sequence[str]) -> str:
    folded = {tab.casefold() for tab in taken}
    endings = itertools.chain(["", " (rorxl)"], (f" (rorxl {number})" for number in itertools.count(2)))
    names = (name[: LONGEST_SHEET_NAME - len(ending)] + ending for ending in endings)
    return next(one for one in names if one.casefold() not in folded)
