"""A record as rows of cells, whether it came from a sheet or from text with any usual separator."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from rorxl.series.dates import is_date, year_label
from rorxl.spreadsheet import column_letters

Value = str | float | date  # "" is a blank
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 400
# Between spaces, "1 Jan 1990", a date with its time, and a heading with its unit are each one cell.
_WORD = re.compile(
    r"(?:(?<!\S)(?:\d\d? )?[A-Z][a-z]{2} \d{4}(?= )|\S+)(?: *[(\[][^)\]]*[)\]]| \d\d?:\d\d\S*)?"
)


@dataclass(frozen=True)
class Row:
    number: int
    cells: tuple[Value, ...]

    def at(self, column: int) -> Value:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.at(column))

    @property
    def line(self) -> str:
        return " ".join(text_of(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Table:
    """Blank rows are left out. `sheet` is None for a text file, and `separator` for cells."""

    rows: tuple[Row, ...]
    sheet: str | None = None
    separator: str | None = None

    def place(self, row: Row, column: int) -> str:
        if self.sheet is None:
            return f"line {row.number}"
        return f"{self.sheet}!{'A' if self.separator else column_letters(column)}{row.number}"


def text_of(cell: Value) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, str) else cell.isoformat()


def table_of_cells(rows: Iterable[tuple[int, Sequence[Value]]], sheet: str) -> Table:
    """Text that was pasted whole into one column is split as a file would be."""
    kept = _rows(rows)
    if kept and all(len(row.cells) == 1 for row in kept):
        lines = {row.number: row.text(0).replace("\n", " ") for row in kept}
        return table_of_text("\n".join(lines.get(number + 1, "") for number in range(kept[-1].number)), sheet)
    return Table(kept, sheet)


def table_of_text(text: str, sheet: str | None = None) -> Table:
    """The separator is the one under which the lines hold a date or a year, and something beside it."""
    lines = re.split(r"\r\n|\r|\n", text.replace("\x00", "").replace("\x1a", ""))
    sample = [line for line in lines if line.strip() and not line.startswith("#")][:_SAMPLE_LINES]

    counts = {
        separator: sum(_is_dated(_split(line, separator)) for line in sample) for separator in _SEPARATORS
    }
    # Decimal commas and the spaces in notes split lines too, so a later separator must do far better.
    separator = next(each for each, count in counts.items() if count >= max(counts.values()) / 2)
    return Table(_rows(_split_all(lines, separator)), sheet, separator)


def _is_dated(cells: list[str]) -> bool:
    texts = [cell.strip() for cell in cells]
    return len(texts) > 1 and bool(
        any(is_date(text) or year_label(text) for text in texts) or re.fullmatch(r"\d\d|\d{5}", texts[0])
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return _WORD.findall(line.lstrip("# "))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _split_all(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    if separator != " ":
        # A quoted heading may run over two lines, but a stray quote in a note must not swallow the data.
        reader = csv.reader(
            io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            rows = [(reader.line_num, cells) for cells in reader]
            if len(lines) - len(rows) < 30:
                return rows
        except csv.Error:
            pass
    return [(number, _split(line, separator)) for number, line in enumerate(lines, 1)]


def _rows(rows: Iterable[tuple[int, Sequence[Value]]]) -> tuple[Row, ...]:
    kept = []
    for number, raw in rows:
        cells = [
            " ".join(cell.replace("\u200b", "").split()) if isinstance(cell, str) else cell for cell in raw
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append(Row(number, tuple(cells)))
    return tuple(kept)
