"""Excel's application, workbooks and sheets, loaded from a real file."""

import re
from datetime import datetime
from functools import cache
from io import BytesIO
from pathlib import Path

import openpyxl
from openpyxl.utils.datetime import to_excel

from tests.button.stand_in.cells import Range, inside
from tests.button.stand_in.charts import ChartObjects, Collection, child
from tests.button.stand_in.dispatch import ENGLISH, Between, ComError, Mistake, Object, Setting, Wire
from tests.button.stand_in.formulas import LAST_COLUMN, LAST_ROW, Formula, area_of

AUTOMATIC, MANUAL = -4105, -4135
VISIBLE = -1


class InEnglish(Setting):
    """Text that Excel reads in the caller's language."""

    def __set__(self, setup, text):
        if not setup.app.in_english or not setup.app.PrintCommunication:
            raise Mistake(f"Excel may misread {text}")
        super().__set__(setup, text)


class PageSetup(Object):
    Orientation, PaperSize, Zoom = Setting({1, 2}, 1), Setting({1, 9}, 1), Setting({False}, 100)
    FitToPagesWide, FitToPagesTall = Setting(int), Setting(int)
    LeftMargin, RightMargin, TopMargin, BottomMargin = (Setting(Between(0, 200)) for _ in range(4))
    PrintArea, PrintTitleRows, LeftFooter, RightFooter = (InEnglish(str, "") for _ in range(4))

    def __init__(self, app):
        self.app = app


class HPageBreaks(Collection):
    def Add(self, before):
        self.items.append(before.Row)


class Window(Object):
    """Each sheet has its own view, and the workbook's window is that of the sheet on show."""

    DisplayGridlines, FreezePanes = Setting(bool, True), Setting(bool, False)
    ScrollRow, ScrollColumn, SplitRow, SplitColumn = (Setting(int, 0) for _ in range(4))


class Worksheet(Object):
    Visible = Setting({VISIBLE, True, False, 2}, VISIBLE)
    Parent, PageSetup, HPageBreaks = child("book"), child("setup"), child("breaks")
    Index = property(lambda self: self.book.sheets.index(self) + 1)
    Cells = property(lambda self: Range(self, (1, 1, LAST_ROW, LAST_COLUMN)))
    AutoFilterMode = property(lambda self: bool(self.filter), lambda self, _: setattr(self, "filter", None))

    def __init__(self, book, name):
        self.book, self.name = book, name
        self.cells, self.kinds, self.looks, self.merges, self.charts = {}, {}, [], [], []
        self.filter, self.selection, self.protected = None, None, False
        self.formatted_to, self.cells_read = (1, 1), 0
        self.setup, self.breaks, self.view = PageSetup(book.app), HPageBreaks([]), Window()

    def _rename(self, name):
        taken = name.lower() in (sheet.name.lower() for sheet in self.book.sheets)
        if taken or len(name) > 31 or re.search(r"[][:*?/\\]", name):
            raise Mistake(f"{name} cannot name a sheet")
        self.name = name

    Name = property(lambda self: self.name, _rename)

    @property
    def UsedRange(self):
        rows, columns = zip(self.formatted_to, *self.cells, strict=True)
        return Range(self, (1, 1, max(rows), max(columns)))

    def Range(self, first, last=None):
        if last is not None:
            return Range(self, first.area[:2] + last.area[2:])
        return Range(self, *map(area_of, first.split("," if self.book.app.in_english else ";")))

    def Activate(self):
        if self.Visible not in (VISIBLE, True):
            raise Mistake("Excel would show another sheet instead")
        self.book.active = self

    def Move(self, Before):
        self.book.sheets.remove(self)
        self.book.sheets.insert(Before.Index - 1, self)

    def ChartObjects(self):
        return ChartObjects(self)

    def ResetAllPageBreaks(self):
        self.breaks.items.clear()

    def refuse_if_protected(self):
        if self.protected:
            raise ComError("The cell or chart you're trying to change is on a protected sheet.")

    def put(self, place, value):
        self.cells.pop(place, None) if value is None else self.cells.update({place: value})
        self.book.app.calculations += self.book.app.Calculation == AUTOMATIC

    def value(self, place):
        held = self.cells.get(place)
        return held.value() if isinstance(held, Formula) else held

    def filled(self, area):
        return [place for place in self.cells if inside(place, area)]

    def rows(self, area=None):
        top, left, bottom, right = area or self.UsedRange.area
        columns = range(left, right + 1)
        return [[self.value((row, column)) for column in columns] for row in range(top, bottom + 1)]

    def look(self, place, name):
        found = (value for area, key, value in reversed(self.looks) if key == name and inside(place, area))
        return next(found, None)


class Sheets(Collection):
    def __init__(self, book):
        self.book, self.items = book, book.sheets

    def Add(self, Before):
        if self.book.protected:
            raise ComError("Add method of Sheets class failed")
        self.book.active = Worksheet(self.book, f"Sheet{len(self.items) + 1}")
        self.items.insert(Before.Index - 1, self.book.active)
        return self.book.active


class Name(Object):
    Name, RefersTo = child("name"), child("refers_to")

    def __init__(self, book, name, refers_to):
        self.book, self.name, self.refers_to = book, name, refers_to

    RefersToRange = property(lambda self: self.book.cells_at(self.refers_to))


@cache
def _parsed(content):
    status = openpyxl.load_workbook(BytesIO(content), read_only=True)["Start"]["A6"].value
    return openpyxl.load_workbook(BytesIO(content), data_only=True), status


class Workbook(Object):
    Application, ActiveSheet, Name, FullName = (
        child("app"),
        child("active"),
        child("name"),
        child("full_name"),
    )
    Worksheets = property(Sheets)
    Names = property(lambda self: Collection(self.names))

    def __init__(self, app, path):
        self.app, self.name, self.full_name = app, Path(path).name, str(path)
        self.sheets, self.names, self.protected, self.from_1904 = [], [], False, False

    def load(self):
        """Of the file's own formulas, only the Start sheet's status stays live."""
        file, status = _parsed(Path(self.full_name).read_bytes())
        self.names = [Name(self, name, f"={one.value}") for name, one in file.defined_names.items()]
        for source in file:
            self.sheets.append(sheet := Worksheet(self, source.title))
            sheet.Visible = {"visible": VISIBLE, "hidden": False, "veryHidden": 2}[source.sheet_state]
            sheet.merges = [area_of(merge.coord) for merge in source.merged_cells.ranges]
            sheet.formatted_to = source.max_row, source.max_column
            for cell in (cell for row in source for cell in row if cell.value is not None):
                place, value = (cell.row, cell.column), cell.value
                sheet.looks.append((place * 2, "NumberFormat", cell.number_format))
                if isinstance(value, datetime):
                    sheet.kinds[place], value = "date", to_excel(value)
                sheet.cells[place] = float(value) if type(value) is int else value
        self.active = self.sheets[0]
        self.active.cells[6, 1] = Formula(self.active, status)
        return self

    def cells_at(self, formula):
        tab, _, address = formula[1:].rpartition("!")
        return self.Worksheets.Item(tab.strip("'")).Range(address)

    def Windows(self, number):
        return self.active.view


class Workbooks(Collection):
    def __init__(self, app):
        self.app, self.items = app, app.books

    def Open(self, path, *_options):
        self.items.append(Workbook(self.app, path))
        return self.items[-1]


class Application(Object):
    """Only what is harmless is here: there is no Quit, Close, Save or Run to call."""

    ScreenUpdating, DisplayAlerts, PrintCommunication = (Setting(bool, True) for _ in range(3))
    Hwnd = property(lambda self: 4242)
    Application, Workbooks = property(lambda self: self), property(Workbooks)

    def __init__(self, language="English"):
        self.language, self.wire, self.books = language, Wire(), []
        self.mode, self.calculations, self.statuses = AUTOMATIC, 0, [False]

    @property
    def in_english(self):
        """If not, at the harshest that is reported: local function names, `;` and a decimal comma."""
        return self.language == "English" or self.wire.locale_id == ENGLISH

    def _set_mode(self, mode):
        self.mode = Setting({AUTOMATIC, MANUAL}).check(mode)
        self.calculations += mode == AUTOMATIC

    def _set_status(self, text):
        if text is not False and len(text) > 255:
            raise Mistake("The text is too long for the status bar")
        self.statuses.append(text)

    Calculation = property(lambda self: self.mode, _set_mode)
    StatusBar = property(lambda self: self.statuses[-1], _set_status)

    def Calculate(self):
        self.calculations += 1

    def Union(self, *parts):
        if not 2 <= len(parts) <= 30 or len({part.sheet for part in parts}) > 1:
            raise Mistake("Method 'Union' failed")
        return Range(parts[0].sheet, *(area for part in parts for area in part.areas))
