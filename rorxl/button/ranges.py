"""Whole-range reads and writes in which text stays text. Rows and columns count from 0."""

from collections.abc import Iterable, Sequence
from math import isfinite
from typing import Any

from rorxl.report.layout import Area

_LONGEST_TEXT = 32_000  # a cell holds 32,767 characters


def cells(sheet: Any, area: Area) -> Any:
    top, left, bottom, right = area
    return sheet.range((top + 1, left + 1), (bottom + 1, right + 1))


def read(block: Any) -> list[list[Any]]:
    return list(block.options(ndim=2).value)


def literal(value: object) -> object:
    """Excel takes assigned text as typed: without the apostrophe, =A is a formula and 1-2 is a date."""
    if isinstance(value, str):
        return f"'{value[:_LONGEST_TEXT]}" if value else None
    if isinstance(value, float) and not isfinite(value):
        return None
    return value


def write(sheet: Any, top: int, left: int, rows: Iterable[Sequence[object]]) -> None:
    values = [[literal(value) for value in row] for row in rows]
    if values:
        sheet.range((top + 1, left + 1)).value = values


def text_in_formula(text: str) -> str:
    """Text in a formula may hold 255 characters, so longer text is joined from pieces."""
    pieces = [text[start : start + 120] for start in range(0, len(text), 120)] or [""]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
