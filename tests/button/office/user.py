"""A person at the open workbook. These reads and edits go straight to LibreOffice, not through xlwings."""

from pathlib import Path

import rorxl.button
from rorxl.button.folders import own_folder
from tests.button.office.bridge import file_url, properties
from tests.button.office.cells import ENGLISH
from tests.button.office.engine import make_caller
from tests.button.studies import find_cell


class User:
    def __init__(self, desktop, path):
        self.desktop, self.path = desktop, Path(path)
        self.document = desktop.open(path)
        self.book = make_caller(desktop.services, self.document)
        self.app = self.book.app.impl

    def run(self, action, *arguments):
        """Do a button's work in this process, with no VBA. Gives the message box, if there is one."""
        self.app._alerts.clear()
        getattr(rorxl.button, action)(*arguments)
        if not self.app._alerts:
            assert "Traceback" not in self.log.rpartition(f"{action}, Python")[2], self.log
        return "\n".join(self.app._alerts)

    def solve(self):
        assert self.run("solve") == "", self.log
        assert self.active == "Summary", self.text(self.active)

    def penalty(self, case):
        return self.cell("Summary", case, "Penalty").Value

    @property
    def is_stale(self):
        """Whether the Summary says so. The Start sheet must agree with it."""
        stale = self.notice("Summary").startswith("OUT OF DATE")
        assert ("have changed" if stale else "results match") in self.text("Start")
        return stale

    def click(self, sheet, caption):
        return self.desktop.click(self.document, sheet, caption)

    @property
    def log(self):
        return (own_folder() / "button.log").read_text(encoding="utf-8")

    @property
    def tabs(self):
        return list(self.document.Sheets.ElementNames)

    @property
    def active(self):
        return self.document.CurrentController.ActiveSheet.Name

    def sheet(self, name):
        return self.document.Sheets.getByName(name)

    def add_sheet(self, name, rows=()):
        self.document.Sheets.insertNewByName(name, len(self.tabs))
        self.paste(name, rows)
        return self.sheet(name)

    def paste(self, name, rows):
        if rows:
            self.sheet(name).getCellRangeByPosition(0, 0, len(rows[0]) - 1, len(rows) - 1).setDataArray(rows)

    def used(self, name):
        cursor = self.sheet(name).createCursor()
        cursor.gotoEndOfUsedArea(False)
        end = cursor.RangeAddress
        return self.sheet(name).getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow)

    def rows(self, name):
        return [list(row) for row in self.used(name).getDataArray()]

    def text(self, name):
        return "\n".join(str(cell) for row in self.rows(name) for cell in row if cell != "")

    def title(self, name):
        return self.sheet(name).getCellByPosition(0, 0).String

    def notice(self, name):
        return self.sheet(name).getCellByPosition(0, 1).String

    def cell(self, sheet, label, header):
        row, column = find_cell(self.rows(sheet), label, header)
        return self.sheet(sheet).getCellByPosition(column, row)

    def named(self, name):
        return self.document.NamedRanges.getByName(name).ReferredCells.getCellByPosition(0, 0)

    def set_format(self, cell, code):
        formats = self.document.NumberFormats
        key = formats.queryKey(code, ENGLISH, False)
        cell.NumberFormat = key if key >= 0 else formats.addNew(code, ENGLISH)

    def save_copy(self, path):
        self.document.storeToURL(file_url(str(path)), properties(FilterName="Calc MS Excel 2007 XML"))
        return path
