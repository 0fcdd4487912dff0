"""Ranges for the test engine. They copy Excel's awkward habits, so that the product must cope with them."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

from xlwings import base_classes

from tests.button.office.bridge import colour, enum, struct

POINT = 2540 / 72  # LibreOffice measures in hundredths of a millimetre
CHARACTER = 240
DATE, TIME, CURRENCY, LOGICAL = 2, 4, 8, 1024
# Excel on Windows gives an error as an integer. xlwings knows the old ones, and lets a newer one through.
OLD_ERROR, SPILL_ERROR = -2146826281, -2146826243
INVALID_ARGUMENT = 502  # stands in for a newer error
ENGLISH = struct("com.sun.star.lang.Locale", Language="en", Country="US")
QUOTED = r"""("(?:[^"]|"")*")"""
SHEET = r"('(?:[^']|'')+'|#REF!|\w+)"


def to_office(formula):
    """Excel's `=SUM('A b'!A1,2)` as LibreOffice's `=SUM($'A b'.A1;2)`."""
    pieces = re.finditer(rf"{QUOTED}|{SHEET}!|(,)|(.)", formula, re.S)
    return "".join(p[1] or p[4] or (";" if p[3] else f"${p[2]}.") for p in pieces)


def to_excel(formula):
    formula = re.sub(rf"\${SHEET}\.", lambda m: "#REF!" if m[1] == "#REF!" else f"{m[1]}!", formula)
    return formula.replace(";", ",")


def passed_to(name, convert=lambda value: value, part=lambda cells: cells):
    """A setting of the looks alone. Each is a slow call, so only the real clicks pass them on."""

    def pass_on(self, value):
        if self._cells.sheet.book.app._shows_looks:
            setattr(part(self._cells.api), name, convert(value))

    return property(fset=pass_on)


class Font(base_classes.Font):
    bold = passed_to("CharWeight", lambda on: 150 if on else 100)
    size = passed_to("CharHeight")
    color = passed_to("CharColor", colour)

    def __init__(self, cells):
        self._cells = cells


class Borders(base_classes.Borders):
    def __init__(self, cells):
        self._cells = cells

    _top = passed_to("TopBorder2")
    _bottom = passed_to("BottomBorder2")

    def set(self, which, *, line_style, weight, color):
        line = struct("com.sun.star.table.BorderLine2", Color=colour(color), LineWidth=18)
        setattr(self, "_top" if which[0] == "edge_top" else "_bottom", line)


class AutoFilter(base_classes.AutoFilter):
    def __init__(self, cells):
        self._cells = cells

    def apply_comparison(self, field, operator, value1, value2):
        document, address = self._cells.sheet.book.api, self._cells.api.RangeAddress
        filters = document.getPropertyValue("UnnamedDatabaseRanges")
        filters.setByTable(address)
        filters.getByTable(address.Sheet).AutoFilter = True

    def clear(self, field):
        self._cells.api.Rows.IsVisible = True


class Range(base_classes.Range):
    sheet = row = column = shape = None
    _cells = property(lambda self: self)
    color = passed_to("CellBackColor", colour)
    wrap_text = passed_to("IsTextWrapped")
    horizontal_alignment = passed_to(
        "HoriJustify", lambda side: enum("com.sun.star.table.CellHoriJustify", side.upper())
    )
    vertical_alignment = passed_to("VertJustify", {"top": 1, "center": 2, "bottom": 3}.get)

    def __init__(self, sheet, row, column, rows, columns):
        self.sheet, self.row, self.column, self.shape = sheet, row, column, (rows, columns)
        self._api = None

    @classmethod
    def _of(cls, sheet, cells):
        at = cells.RangeAddress
        size = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
        return cls(sheet, at.StartRow + 1, at.StartColumn + 1, *size)

    def __call__(self, row, column):
        return Range(self.sheet, self.row + row - 1, self.column + column - 1, 1, 1)

    @property
    def api(self):
        if self._api is None:
            top, left = self.row - 1, self.column - 1
            last = left + self.shape[1] - 1, top + self.shape[0] - 1
            self._api = self.sheet.api.getCellRangeByPosition(left, top, *last)
        return self._api

    @property
    def raw_value(self):
        assert self.shape[0] * self.shape[1] < 5_000_000, "Excel would run out of memory"
        rows = [list(row) for row in self.api.getDataArray()]
        if self.sheet.name not in ("rorxl.state", "rorxl.seen") and any(float in map(type, r) for r in rows):
            self._convert_formatted(rows)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if value is None:
                    new = self.api.getCellByPosition(c, r).getError() == INVALID_ARGUMENT
                    row[c] = SPILL_ERROR if new else OLD_ERROR
        return rows[0][0] if self.shape == (1, 1) else rows

    def _convert_formatted(self, rows):
        for area in self.api.getUniqueCellFormatRanges():
            kind = self.sheet.book.api.NumberFormats.getByKey(area.NumberFormat).Type
            for at in area.RangeAddresses if kind & (DATE | TIME | CURRENCY | LOGICAL) else ():
                for row in rows[at.StartRow + 1 - self.row : at.EndRow + 2 - self.row]:
                    for c in range(at.StartColumn + 1 - self.column, at.EndColumn + 2 - self.column):
                        row[c] = _as_shown(row[c], kind)

    @raw_value.setter
    def raw_value(self, value):
        rows = value if isinstance(value, list) else [[value] * self.shape[1]] * self.shape[0]
        self.api.setDataArray([[_as_typed(cell) for cell in row] for row in rows])
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if isinstance(cell, str) and cell.startswith("="):
                    self.api.getCellByPosition(c, r).Formula = to_office(cell)

    @property
    def formula(self):
        rows = [[to_excel(cell) for cell in row] for row in self.api.getFormulaArray()]
        return rows[0][0] if self.shape == (1, 1) else rows

    @formula.setter
    def formula(self, value):
        if isinstance(value, list) or self.shape == (1, 1):
            self.raw_value = value
            return
        self(1, 1).raw_value = value
        for direction in ("TO_BOTTOM", "TO_RIGHT"):
            self.api.fillAuto(enum("com.sun.star.sheet.FillDirection", direction), 1)

    def _set_format(self, code):
        formats = self.sheet.book.api.NumberFormats
        code = code.translate(self.sheet.book.app._swapped_marks)
        key = formats.queryKey(code, ENGLISH, False)
        self.api.NumberFormat = key if key >= 0 else formats.addNew(code, ENGLISH)

    def _get_format(self):
        code = self.sheet.book.api.NumberFormats.getByKey(self.api.NumberFormat).FormatString
        return code.translate(self.sheet.book.app._swapped_marks)

    number_format = property(_get_format, _set_format)
    column_width = passed_to("Width", lambda n: int(n * CHARACTER + 130), lambda cells: cells.Columns)
    row_height = passed_to("Height", lambda n: int(n * POINT), lambda cells: cells.Rows)
    font = property(lambda self: Font(self))
    borders = property(lambda self: Borders(self))
    autofilter = property(lambda self: AutoFilter(self))
    top = property(lambda self: self.api.Position.Y / POINT)

    @property
    def merge_area(self):
        cursor = self.sheet.api.createCursorByRange(self.api)
        cursor.collapseToMergedArea()
        return Range._of(self.sheet, cursor)

    @property
    def merge_cells(self):
        return self.api.getIsMerged() or self.merge_area.shape != self.shape

    def merge(self, across):
        self.api.merge(True)

    def clear(self):
        self.api.merge(False)
        self.api.clearContents(1 | 2 | 4 | 16 | 32 | 64)

    def select(self):
        controller = self.sheet.book.api.CurrentController
        assert controller.ActiveSheet.Name == self.sheet.name, "Excel selects only on the active sheet"
        controller.select(self.api)


def _as_shown(value, kind):
    if not isinstance(value, float):
        return value
    if kind & LOGICAL:
        return bool(value)
    if kind & CURRENCY:
        return round(Decimal(value), 4)
    return datetime(1899, 12, 30) + timedelta(seconds=round(value * 86400))


def _as_typed(value):
    """Excel takes assigned text as if it were typed, unless it starts with an apostrophe."""
    if not isinstance(value, str):
        return float(value)
    if value.startswith("'"):
        return value[1:]
    if re.fullmatch(r"[-+]?\d[\d./-]*%?", value):
        return 45000.0  # some number or date
    return value
