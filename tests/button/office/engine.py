"""An xlwings engine whose Excel is LibreOffice. It holds only the calls that the product makes."""

from functools import cached_property
from pathlib import Path

import xlwings as xw
from xlwings import base_classes

from tests.button.office.bridge import file_path
from tests.button.office.cells import OLD_ERROR, Range
from tests.button.office.charts import Charts


class Engine:
    name, type = "libreoffice", "desktop"
    apps = ()

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None or value != value else value

    @staticmethod
    def clean_value_data(data, datetime_builder, empty_as, number_builder, err_to_str):
        assert not err_to_str, "on macOS, xlwings fails with err_to_str on a range of several rows"
        return [[empty_as if cell in ("", OLD_ERROR) else cell for cell in row] for row in data]


class App(base_classes.App):
    """LibreOffice has no counterpart of the alerts and the status bar, so they are kept for tests to read."""

    engine = Engine
    books = None
    pid = 1
    _shows_looks = True
    display_alerts = True

    def __init__(self, services, document):
        self.services, self._document = services, document
        self.books = Books(self)
        self._alerts, self._statuses, self._reply = [], [False], "no"
        self._swapped_marks = {}  # an Excel in some regions swaps the point and the comma of number formats

    status_bar = property(lambda self: self._statuses[-1], lambda self, text: self._statuses.append(text))

    @property
    def screen_updating(self):
        return not self._document.hasControllersLocked()

    @screen_updating.setter
    def screen_updating(self, on):
        if on != self.screen_updating:
            (self._document.unlockControllers if on else self._document.lockControllers)()

    @property
    def calculation(self):
        return "automatic" if self._document.isAutomaticCalculationEnabled() else "manual"

    @calculation.setter
    def calculation(self, mode):
        self._document.IsAdjustHeightEnabled = False
        self._document.enableAutomaticCalculation(mode != "manual")

    def activate(self, steal_focus):
        pass

    def calculate(self):
        self._document.calculate()

    def alert(self, prompt, title, buttons, mode, callback):
        self._alerts.append(prompt)
        return self._reply if buttons == "yes_no" else "ok"


class Books(base_classes.Books):
    app = None

    def __init__(self, app):
        self.app, self._opened, self._books = app, [], []

    def __iter__(self):
        return iter(self._books)

    def __call__(self, name):
        raise KeyError(name)

    def open(self, fullname, *options):
        self._opened.append(Path(fullname))
        return self


class Book(base_classes.Book):
    api = app = None

    def __init__(self, services, document):
        self.api, self.app = document, App(services, document)
        self.app.books._books.append(self)

    name = property(lambda self: Path(self.fullname).name)
    sheets = cached_property(lambda self: Sheets(self))
    names = property(lambda self: Names(self))
    fullname = cached_property(lambda self: file_path(self.api.URL))

    def activate(self):
        pass


class Names(base_classes.Names):
    def __init__(self, book):
        self._book = book

    def __len__(self):
        return len(self._book.api.NamedRanges.ElementNames)

    def __call__(self, key):
        names = self._book.api.NamedRanges
        return Name(self._book, names.getByName(key if isinstance(key, str) else names.ElementNames[key - 1]))


class Name(base_classes.Name):
    name = property(lambda self: self._named.Name)
    refers_to = property(lambda self: self._named.Content)

    def __init__(self, book, named):
        self._book, self._named = book, named

    @property
    def refers_to_range(self):
        cells = self._named.ReferredCells
        return Range._of(Sheet(self._book, cells.Spreadsheet.Name), cells)


class Sheets(base_classes.Sheets):
    def __init__(self, book):
        self._book, self._sheets = book, book.api.Sheets

    def __call__(self, key):
        return Sheet(self._book, key if isinstance(key, str) else self._sheets.ElementNames[key - 1])

    def __len__(self):
        return self._sheets.Count

    def __iter__(self):
        return (self(name) for name in self._sheets.ElementNames)

    def add(self, before, after, name):
        assert len(name) <= 31, "Excel refuses a longer name"
        if self._book.api.isProtected():
            raise RuntimeError("Add method of Sheets class failed")
        self._sheets.insertNewByName(name, after.api.RangeAddress.Sheet + 1)
        return self(name)


class Sheet(base_classes.Sheet):
    name = book = None

    def __init__(self, book, name):
        self.book, self.name = book, name

    api = cached_property(lambda self: self.book.api.Sheets.getByName(self.name))
    charts = property(lambda self: Charts(self))
    visible = property(lambda self: self.api.IsVisible, lambda self, on: setattr(self.api, "IsVisible", on))
    show_gridlines = property(fset=lambda self, on: setattr(self.book.api.CurrentController, "ShowGrid", on))

    def range(self, first, last=None):
        if isinstance(first, str):
            return Range._of(self, self.api.getCellRangeByName(first))
        if isinstance(first, Range):
            first, last = (first.row, first.column), (last.row, last.column)
        if len(first) == 4:
            return Range(self, *first)
        last = last or first
        return Range(self, *first, last[0] - first[0] + 1, last[1] - first[1] + 1)

    @property
    def used_range(self):
        cursor = self.api.createCursor()
        cursor.gotoEndOfUsedArea(False)
        end = cursor.RangeAddress
        # Excel counts formatted cells as used.
        formatted = self.api.getCellByPosition(0, 1_048_575).CellBackColor != -1
        return Range(self, 1, 1, 1_048_576 if formatted else end.EndRow + 1, end.EndColumn + 1)

    def clear(self):
        if self.api.isProtected():
            raise RuntimeError("The cell or chart you're trying to change is on a protected sheet.")
        self.used_range.clear()

    def activate(self):
        assert self.visible, "Excel cannot activate a hidden sheet"
        self.book.api.CurrentController.setActiveSheet(self.api)


def make_caller(services, document):
    """Make this document the one that `xlwings.Book.caller()` finds."""
    book = xw.Book(impl=Book(services, document))
    book.set_mock_caller()
    Engine.apps = [book.app.impl]
    xw.Engine(impl=Engine).activate()
    return book
