"""A person at a workbook in the stand-in Excel. Their own reads and edits are not counted as calls."""

import sys
from pathlib import Path
from types import SimpleNamespace

import xlwings

from rorxl.button import desktop
from rorxl.button.folders import own_folder
from rorxl.excel.macro.button_list import BUTTONS
from tests.button.stand_in.dispatch import windows_engine
from tests.button.stand_in.excel import Application, Workbook, Worksheet
from tests.button.studies import find_cell

_YES_NO, _OK, _YES, _NO = 4, 1, 6, 7


class User:
    def __init__(self, path, language, monkeypatch):
        self.path, self.excel, self.monkeypatch = Path(path), Application(language), monkeypatch
        self.book, self.wire = Workbook(self.excel, path).load(), self.excel.wire
        self.excel.books.append(self.book)
        self.boxes, self.says_yes, self.double_clicked = [], False, []

    def _box(self, text, question=False):
        self.boxes.append(text)
        return question and self.says_yes

    def _message_box(self, _window, text, _title, style):
        return _YES if self._box(text, bool(style & _YES_NO)) else _NO if style & _YES_NO else _OK

    def run(self, command):
        """As RunPython starts it on Windows. Gives the text of its message boxes."""
        engine, patch = windows_engine(), self.monkeypatch
        arguments = ["-c", f"--wb={self.book.name}", "--from_xl=1", f"--hwnd={self.excel.Hwnd}"]
        first = f'import xlwings.utils;xlwings.utils.prepare_sys_path("false;{self.book.full_name};;;;;"); '
        patch.setattr(sys, "argv", arguments)
        patch.setattr(sys, "orig_argv", ["python.exe", "-B", "-c", first + command, *arguments[1:]])
        patch.setattr(xlwings.main, "sys", SimpleNamespace(argv=arguments, platform="win32"))
        patch.delattr(xlwings.Book, "_mock_caller", raising=False)
        patch.setattr(engine, "Dispatch", lambda _pointer: self.wire.wrap(self.excel))
        patch.setattr(engine, "win32api", SimpleNamespace(MessageBox=self._message_box))
        patch.setattr(engine, "win32process", SimpleNamespace(GetWindowThreadProcessId=lambda _: (1, 2)))
        patch.setattr(desktop, "message_box", self._box)
        patch.setattr(desktop, "open_file", self.double_clicked.append)
        self.boxes.clear()
        self.wire.calls.clear()
        self.log_start = len(self._whole_log())
        exec(command, {})
        assert not self.wire.mistakes, self.wire.mistakes
        return "\n".join(self.boxes)

    def press(self, caption, *, refusals=False):
        """Unless refusals are expected, a click that shows no box must have logged no failure."""
        (button,) = (button for button in BUTTONS if button.caption == caption)
        said = self.run(f"import rorxl.button; rorxl.button.{button.call}")
        assert said or refusals or "Traceback" not in self.log, self.log
        return said

    def solve(self):
        assert self.press("Solve") == "", self.log
        assert self.active == "Summary", self.text(self.active)

    def _whole_log(self):
        path = own_folder() / "button.log"
        return path.read_text(encoding="utf-8") if path.exists() else ""

    log = property(lambda self: self._whole_log()[self.log_start :])
    tabs = property(lambda self: [sheet.name for sheet in self.book.sheets])
    active = property(lambda self: self.book.active.name)
    calls = property(lambda self: self.wire.calls.total())
    settings = property(
        lambda self: (self.excel.Calculation, self.excel.ScreenUpdating, self.excel.StatusBar)
    )

    @property
    def opened(self):
        """The files that were put before the user, by Excel or by Windows."""
        return [Path(book.full_name) for book in self.excel.books[1:]] + self.double_clicked

    @property
    def is_stale(self):
        """Whether the Summary says so. The Start sheet must agree with it."""
        stale = self.notice("Summary").startswith("OUT OF DATE")
        assert ("have changed" if stale else "results match") in self.sheet("Start").value((6, 1))
        return stale

    def sheet(self, name):
        return self.book.Worksheets.Item(name)

    def add_sheet(self, name, rows=()):
        if name in self.tabs:
            self.book.sheets.remove(self.sheet(name))
        self.book.sheets.append(Worksheet(self.book, name))
        return self.paste(name, rows)

    def paste(self, name, rows):
        sheet = self.sheet(name)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                sheet.put((row, column), float(value) if type(value) is int else value)
        return sheet

    def rows(self, name):
        return self.sheet(name).rows()

    def text(self, name):
        return "\n".join(str(cell) for row in self.rows(name) for cell in row if cell is not None)

    def notice(self, name):
        return self.sheet(name).value((2, 1)) or ""

    def cell(self, sheet, label, header):
        row, column = find_cell(self.rows(sheet), label, header)
        return self.sheet(sheet).Cells.Item(row + 1, column + 1)

    def penalty(self, case):
        return self.cell("Summary", case, "Penalty").Value

    def named(self, name):
        return self.book.Names.Item(name).RefersToRange
