"""A sheet of raw cells: the same whether it comes from a saved file or from the open workbook."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from rorxl.errors import Finding, InputError
from rorxl.spreadsheet import DAY_ZERO, column_letters, quoted_sheet
from rorxl.study.fields import find_sheet
from rorxl.study.names import as_seen
from rorxl.system.dated import MOST_PRICE_HOURS, MOST_RECORD_DAYS


class Size(NamedTuple):
    """Of the rows and cells that hold something."""

    rows: int
    cells: int
    glance: bool = False  # the sheet is the user's own: read this much if it can be read, and refuse nothing


_INPUT_SHEET, ANY_SHEET = Size(50_000, 500_000), Size(1_048_576, 6_000_000)
_LONG_SHEETS = {"Record": MOST_RECORD_DAYS, "Prices": MOST_PRICE_HOURS}
GLANCE = Size(200, 50_000, glance=True)


@dataclass(frozen=True)
class Dated:
    """A number that is shown as a date or a time."""

    serial: float
    offset_days: int = 0  # 1,462 in a workbook that counts from 1904

    def __str__(self) -> str:
        days = self.serial + self.offset_days
        if not 61 <= days < 2_958_465:
            return f"{self.serial:.15g}"
        moment = DAY_ZERO + dt.timedelta(seconds=round(days * 86_400))
        return moment.isoformat(" ").removesuffix(" 00:00:00")


@dataclass(frozen=True)
class Uncalculated:
    """A formula that has no saved value."""

    def __str__(self) -> str:
        return "a formula"


# An error value is its text, such as "#DIV/0!".
Raw = str | float | bool | Dated | Uncalculated
Area = tuple[int, int, int, int]  # first row, first column, last row, last column; counted from 1


@dataclass
class Grid:
    """Only cells that hold something are kept, by row and then by column, counted from 1."""

    name: str
    rows: dict[int, dict[int, Raw]] = field(default_factory=dict)
    separator: str = ""  # of a CSV file
    widths: dict[int, int] = field(default_factory=dict)  # the fields on each line of a CSV file
    size: int = 0
    garbled: bool = False  # its text seems to be in a code page that we do not read
    limit: Size = ANY_SHEET

    def filling(self) -> AbstractContextManager[None]:
        """In a glance, whatever stops the reading leaves what was read so far."""
        return suppress(Exception) if self.limit.glance else nullcontext()

    def put(self, row: int, column: int, value: object) -> None:
        cell = raw(value)
        if cell is None:
            return
        self.rows.setdefault(row, {})[column] = cell
        self.size += 1
        if len(self.rows) > self.limit.rows or self.size > self.limit.cells:
            raise InputError([Finding(too_large(self.limit), (self.address(row, column),))])

    def merge(self, area: Area) -> None:
        """A cell merged down several rows belongs to each of them that holds something else."""
        top, left, bottom, _ = area
        value = self.rows.get(top, {}).get(left)
        below = range(top + 1, bottom + 1)
        for row in below if len(below) < len(self.rows) else [row for row in self.rows if row in below]:
            if value is not None and row in self.rows:
                self.rows[row][left] = value

    def address(self, row: int, column: int) -> str:
        sheet = self.name if self.name.isalnum() else quoted_sheet(self.name)
        return f"{sheet}!{column_letters(column - 1)}{row}"


def size_limit(sheet_name: str, version: int) -> Size:
    """Of a sheet in a study of this format."""
    sheet = find_sheet(sheet_name, version)
    if sheet is None:
        return GLANCE
    most = _LONG_SHEETS.get(sheet.name)
    return Size(most + 100, ANY_SHEET.cells) if most else _INPUT_SHEET


def days_lost_in_1900(early_serials: set[float]) -> int:
    """Excel counts a 29 February in 1900, so its earlier dates are a day behind. Other programs do not."""
    return int(not early_serials.isdisjoint({1, 32}) and 60 not in early_serials and min(early_serials) >= 1)


def too_large(limit: Size) -> str:
    return (
        f"This sheet is too large: it may fill {limit.rows:,} rows and {limit.cells:,} cells. "
        "Move other data to a sheet of its own."
    )


def raw(value: object) -> Raw | None:
    """One form for each of the ways in which libraries hand over a cell. None is a blank."""
    if isinstance(value, str):
        return as_seen(value) or None
    if value is None or isinstance(value, bool | Dated | Uncalculated):
        return value
    if isinstance(value, float):
        return float(value)
    if isinstance(value, int | Decimal):
        return float(Decimal(value)) if Decimal(value).is_finite() else math.nan
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return Dated(_serial(value))
    return as_seen(str(value)) or None


def _serial(value: dt.date | dt.time | dt.timedelta) -> float:
    if isinstance(value, dt.timedelta):
        return value / dt.timedelta(days=1)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(DAY_ZERO, value)
    elif not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    return (value.replace(tzinfo=None) - DAY_ZERO) / dt.timedelta(days=1)


def grid_from_rows(
    name: str,
    rows: Iterable[Sequence[object]],
    first_row: int = 1,
    first_column: int = 1,
    merged: Iterable[Area] = (),
    limit: Size = ANY_SHEET,
) -> Grid:
    """From a block of values, such as a used range. Give error values as their text."""
    grid = Grid(name, limit=limit)
    with grid.filling():
        for row, values in enumerate(rows, first_row):
            for column, value in enumerate(values, first_column):
                if value is not None:
                    grid.put(row, column, value)
    for area in merged:
        grid.merge(area)
    return grid
