"""Excel's Range, with its awkward habits."""

import re
from datetime import datetime, timedelta
from decimal import Decimal

from tests.button.stand_in.dispatch import Between, ComError, Mistake, Object, Setting
from tests.button.stand_in.formulas import Error, Formula

COLOUR = Between(0, 0xFFFFFF)
_SWAPPED = str.maketrans(".,", ",.")
_INSIDE_HORIZONTAL, _DOWN = 12, -4121


class Look(Setting):
    """A setting that the sheet keeps, with the cells that it is for."""

    def __set__(self, part, value):
        cells = getattr(part, "cells", part)
        cells.sheet.refuse_if_protected()
        name = f"{getattr(part, 'prefix', '')}{self.name}"
        cells.sheet.looks += [(area, name, self.check(value)) for area in cells.areas]


class Part(Object):
    def __init__(self, cells, prefix=""):
        self.cells, self.prefix = cells, prefix


class Font(Part):
    Bold, Size, Color = Look(bool), Look(Between(1, 409)), Look(COLOUR)


class Interior(Part):
    Color = Look(COLOUR)


class Border(Part):
    LineStyle, Weight, Color = Look({1, -4142}), Look({1, 2, -4138, 4}), Look(COLOUR)


class Borders(Part):
    def Item(self, side):
        if side == _INSIDE_HORIZONTAL and self.cells.shape[0] == 1:
            raise Mistake("One row has no inside border")
        return Border(self.cells, f"Border {side} ")


class Lines(Object):
    Count = property(lambda self: self.count)

    def __init__(self, count):
        self.count = count


class Range(Object):
    ColumnWidth, RowHeight = Look(Between(0, 255)), Look(Between(0, 409.5))
    WrapText, VerticalAlignment, HorizontalAlignment = Look(bool), Look({-4108}), Look({-4131, -4152})
    Font = property(lambda self: Font(self, "Font "))
    Interior = property(lambda self: Interior(self, "Interior "))
    Borders = property(Borders)
    Worksheet = property(lambda self: self.sheet)
    Row, Column = property(lambda self: self.area[0]), property(lambda self: self.area[1])
    Rows, Columns = property(lambda self: Lines(self.shape[0])), property(lambda self: Lines(self.shape[1]))
    Top = property(lambda self: 15.0 * (self.Row - 1))

    def __init__(self, sheet, *areas):
        self.sheet, self.areas = sheet, areas

    @property
    def area(self):
        if len(self.areas) > 1:
            raise Mistake("This action won't work on multiple selections")
        return self.areas[0]

    @property
    def shape(self):
        top, left, bottom, right = self.area
        return bottom - top + 1, right - left + 1

    def Item(self, row, column):
        return Range(self.sheet, (self.Row + row - 1, self.Column + column - 1) * 2)

    def End(self, direction):
        row = Setting({_DOWN}).check(direction) and self.Row
        while (row + 1, self.Column) in self.sheet.cells:
            row += 1
        return Range(self.sheet, (row, self.Column) * 2)

    def _get(self, give):
        top, left, bottom, right = self.area
        if self.shape[0] * self.shape[1] > 1_000_000:
            raise Mistake("Out of memory")
        self.sheet.cells_read += self.shape[0] * self.shape[1]
        rows = tuple(
            tuple(give((row, column)) for column in range(left, right + 1)) for row in range(top, bottom + 1)
        )
        return rows[0][0] if self.shape == (1, 1) else rows

    def _plain(self, place):
        value = self.sheet.value(place)
        return int(value) if isinstance(value, Error) else value

    def _shown(self, place):
        value, kind = self._plain(place), self.sheet.kinds.get(place)
        if kind is None or not isinstance(value, float):
            return value
        if kind == "currency":
            return round(Decimal(value), 4)
        if not 0 <= value < 2_958_466:
            raise ComError("Out of present range.")
        days = value + (1462 if self.sheet.book.from_1904 else 0)
        return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))

    def _put(self, value, in_english=True):
        self.sheet.refuse_if_protected()
        height, width = self.shape
        rows = value if isinstance(value, tuple) else ((value,) * width,) * height
        if len(rows) != height or any(len(row) != width for row in rows):
            raise Mistake("Excel would fill the rest with #N/A, or cut it off")
        for row, values in enumerate(rows, self.Row):
            for column, one in enumerate(values, self.Column):
                self.sheet.put((row, column), self._as_typed(one, in_english))

    def _as_typed(self, value, in_english):
        if not isinstance(value, str):
            return float(value) if type(value) is int else value
        if value.startswith("="):
            (formula := Formula(self.sheet, value, in_english)).parse()
            return formula
        if re.fullmatch(r"[-+]?\d[\d.,/-]*%?", value):
            return 45000.0  # some number or date
        return value.removeprefix("'") or None

    def _formula(self, place):
        held = self.sheet.cells.get(place, "")
        if not isinstance(held, Formula):
            return str(held)
        return held.text if self.sheet.book.app.in_english else held.text.replace(",", ";")

    Value2 = property(lambda self: self._get(self._plain))
    Value = property(
        lambda self: self._get(self._shown),
        lambda self, value: self._put(value, self.sheet.book.app.in_english),
    )
    Formula = property(lambda self: self._get(self._formula), Value.fset)

    @property
    def NumberFormat(self):
        code = self.sheet.look(self.area[:2], "NumberFormat") or "General"
        return code if self.sheet.book.app.in_english else code.translate(_SWAPPED)

    @NumberFormat.setter
    def NumberFormat(self, code):
        meant = code if self.sheet.book.app.in_english else code.translate(_SWAPPED)
        self.sheet.looks += [(area, "NumberFormat", meant) for area in self.areas]

    def _merges(self):
        top, left, bottom, right = self.area
        return [
            m for m in self.sheet.merges if m[0] <= bottom and m[2] >= top and m[1] <= right and m[3] >= left
        ]

    @property
    def MergeCells(self):
        """None if only some are."""
        if not (merges := self._merges()):
            return False
        return True if self.shape == (1, 1) or merges == [self.area] else None

    MergeArea = property(lambda self: Range(self.sheet, *(self._merges() or self.areas)))

    def Merge(self, across=False):
        if len(self.sheet.filled(self.area)) > 1:
            raise Mistake("Excel would ask whether to keep only the first value")
        self.sheet.merges.append(self.area)

    def AutoFilter(self, field):
        self.sheet.filter = self.area

    def Clear(self):
        sheet = self.sheet
        sheet.refuse_if_protected()
        for place in sheet.filled(self.area):
            sheet.put(place, None)
        sheet.merges = [merge for merge in sheet.merges if merge not in self._merges()]
        sheet.looks = [look for look in sheet.looks if not inside(look[0][:2], self.area)]

    def Select(self):
        if self.sheet.book.ActiveSheet is not self.sheet:
            raise ComError("Select method of Range class failed")
        self.sheet.selection = self.area


def inside(place, area):
    return area[0] <= place[0] <= area[2] and area[1] <= place[1] <= area[3]
