"""The result sheets that we own in the open workbook, and putting a report on them.

A sheet is ours while the register's formula still points at a sheet of the name we gave it. Excel rewrites
that formula when the user renames or deletes the sheet, so a sheet that later takes the name is the user's.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_range

from rorxl.button import com, ranges
from rorxl.button.charts import remove_charts
from rorxl.button.drawing import draw
from rorxl.button.log import optional
from rorxl.button.open_book import OpenBook
from rorxl.errors import InputError
from rorxl.excel.macro.fixed_cells import ASK, REGISTER_COLUMN, START
from rorxl.report import styles
from rorxl.report.elements import Sheet, Text
from rorxl.report.layout import NOTICE_ROW, Area, Page, lay_out
from rorxl.report.questions import QUESTIONS
from rorxl.spreadsheet import LONGEST_SHEET_NAME, quoted_sheet

_MOST_SHEETS = 500
_ENTRIES = Area(0, REGISTER_COLUMN, _MOST_SHEETS - 1, REGISTER_COLUMN + 3)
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
    def __init__(self, book: OpenBook) -> None:
        self.book = book
        rows = ranges.read(ranges.cells(book.state, _ENTRIES))
        pointers = ranges.formulas(ranges.cells(book.state, _POINTERS))
        self.entries = [
            Entry(name, tab, button, address or None)
            for (name, tab, button, address), (pointer,) in zip(rows, pointers, strict=True)
            if tab and pointer.startswith((f"={tab}!", f"={quoted_sheet(tab)}!"))
        ]

    @property
    def tabs(self) -> set[str]:
        return {entry.tab for entry in self.entries}

    def has(self, button: str) -> bool:
        return any(entry.button == button for entry in self.entries)

    def put(self, button: str, sheets: Sequence[Sheet], notice: str = "") -> list[Any]:
        """Replace what this button made before. Sheets are reused, so formulas that point into them hold."""
        placed, previous = [], None
        for described in sheets:
            self.book.show_status(f"writing {described.name}")
            previous = self._entry(button, described.name, previous)
            placed.append(self._fill(previous, described, notice))
        for entry in self.entries:
            if entry.button == button and all(entry.report_name != one.name for one in sheets):
                self._fill(entry, Sheet(entry.report_name, entry.report_name, [_LEFT_OVER]), "")
        return placed

    def _entry(self, button: str, name: str, previous: Entry | None) -> Entry:
        for entry in self.entries:
            if (entry.button, entry.report_name) == (button, name):
                return entry
        tabs = self.book.tabs
        home = ASK if button in QUESTIONS else START
        after = previous.tab if previous else home if home in tabs else tabs[0]
        entry = Entry(name, _free_name(name, tabs), button)
        self.book.add_sheet(entry.tab, after)
        self.entries.append(entry)
        self._save()
        return entry

    def _save(self) -> None:
        """Over the old rows, with no clearing first: a refusal in between would disown every sheet."""
        spare = _MOST_SHEETS - len(self.entries)
        rows = [(one.report_name, one.tab, one.button, one.filter) for one in self.entries]
        ranges.write(self.book.state, 0, _ENTRIES.first_column, [*rows, *[()] * spare])
        pointers = [f"={quoted_sheet(one.tab)}!$A$1" for one in self.entries]
        ranges.write_formulas(self.book.state, 0, _POINTERS.first_column, pointers + [""] * spare)

    def _fill(self, entry: Entry, described: Sheet, notice: str) -> Any:
        sheet, page = self.book.sheet(entry.tab), lay_out(described)
        self._empty(sheet, entry, page)
        cell = ranges.cell(sheet, NOTICE_ROW, 0)
        cell.raw_value = _UNFINISHED  # it stays if anything below fails
        with optional():
            cell.font.set(bold=True, color=styles.RED)
        draw(self.book, sheet, page)
        ranges.set_formula(cell, notice)
        return sheet

    def _empty(self, sheet: Any, entry: Entry, page: Page) -> None:
        with optional():
            if com.on_windows(sheet):
                sheet.api.AutoFilterMode = False
            elif entry.filter:
                sheet.range(entry.filter).autofilter.clear()
        try:
            sheet.clear()
        except Exception as error:  # each system raises its own kind
            raise InputError(
                f'Excel would not clear the sheet "{entry.tab}". If it is protected, unprotect it. '
                "To keep it as it is, rename it. Then press the button again."
            ) from error
        with self.book.tolerating(f'to remove the earlier charts of "{entry.tab}"'):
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
