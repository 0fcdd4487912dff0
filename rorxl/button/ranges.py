"""Whole-range reads and writes, in which text stays text and no language matters. Areas count from 0.

On Windows xlwings' `value` costs dozens of calls to Excel, and `raw_value` on an exact range costs one.
"""

from collections.abc import Iterable, Sequence
from math import isfinite
from numbers import Real
from typing import Any

from xlsxwriter.utility import xl_range

from rorxl.button import com
from rorxl.report.layout import Area

_LONGEST_TEXT = 32_000  # a cell holds 32,767 characters


def cells(sheet: Any, area: Area) -> Any:
    return sheet.range(xl_range(*area))


def cell(sheet: Any, row: int, column: int) -> Any:
    return cells(sheet, Area(row, column, row, column))


def as_rows(value: object) -> list[list[Any]]:
    """Excel gives a single cell's value bare."""
    return [list(row) for row in value] if isinstance(value, tuple | list) else [[value]]


def read(block: Any) -> list[list[Any]]:
    return as_rows(block.raw_value if com.on_windows(block) else block.options(ndim=2).value)


def literal(value: object) -> object:
    """Excel takes assigned text as typed: without the apostrophe, =A is a formula and 1-2 is a date."""
    if isinstance(value, str):
        return f"'{value[:_LONGEST_TEXT]}" if value else ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value) if isfinite(value) else ""
    return "" if value is None else value


def write(sheet: Any, top: int, left: int, rows: Iterable[Sequence[object]]) -> Any | None:
    """Short rows are padded. Gives the range written."""
    values = [[literal(value) for value in row] for row in rows]
    if not (width := max(map(len, values), default=0)):
        return None
    block = cells(sheet, Area(top, left, top + len(values) - 1, left + width - 1))
    block.raw_value = [row + [""] * (width - len(row)) for row in values]
    return block


def _get(block: Any, portable: str, member: str) -> Any:
    return com.get_in_english(block.api, member) if com.on_windows(block) else getattr(block, portable)


def _put(block: Any, portable: str, member: str, value: object) -> None:
    if com.on_windows(block):
        com.put_in_english(block.api, member, value)
    else:
        setattr(block, portable, value)


def formulas(block: Any) -> list[list[str]]:
    return as_rows(_get(block, "formula", "Formula"))


def set_formula(block: Any, formula: str) -> None:
    """It is filled across the block, as its relative references allow."""
    _put(block, "formula", "Formula", formula)


def write_formulas(sheet: Any, top: int, column: int, entries: Sequence[object]) -> Any:
    """Down one column. Gives the range written."""
    block = cells(sheet, Area(top, column, top + len(entries) - 1, column))
    _put(block, "formula", "Formula", [[entry] for entry in entries])
    return block


def number_format(block: Any) -> str:
    return str(_get(block, "number_format", "NumberFormat"))


def set_number_format(block: Any, code: str) -> None:
    _put(block, "number_format", "NumberFormat", code)


def text_in_formula(text: str) -> str:
    """Text in a formula may hold 255 characters, so longer text is joined from pieces."""
    pieces = [text[start : start + 120] for start in range(0, len(text), 120)] or [""]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
