"""A file as rows of cells, whether it came from a sheet or from text with any usual separator."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from rorxl.errors import Finding, InputError
from rorxl.series.spelling.numbers import Value
from rorxl.series.spelling.timestamps import parse_stamps, year_label
from rorxl.spreadsheet import column_letters

_SAMPLE = 200
MOST_LINES = 3_000_000
ZRXP_MARK = "|*|"
_SEPARATORS = ("\t", ";", "|", ",", " ")
_ODD_CHARACTERS = {**dict.fromkeys("\x00\x1a\u200b\ufeff", ""), **dict.fromkeys("\xa0\u202f\u2009", " ")}
# Between spaces, "1 Jan 1990", a date with its time, and a heading with its unit are each one cell.
_WORD = re.compile(
    r'"[^"]*"|(?:(?:\d\d? )?[A-Z][a-z]{2} \d{4}(?= )|\S+)(?: *[(\[][^)\]]*[)\]]'
    r"| +\d\d?:\d\d\S*(?: [AP]M\b)?)?"
)
_DATE_HEADING = re.compile(r"(?:date|time|date[ /_]?time|timestamp|month|datum|fecha|data)(?: ?\(.*\))?")
_TIME_OR_VALUE = re.compile(r"\s*(.*\d) +(\d{1,6}),\d+(\s+\S.*)?\s*")
_GLUED = re.compile(r'[(\[:"]|[A-Z][a-z]{2} \d')


class Row(NamedTuple):
    number: int
    cells: Sequence[Value]

    def at(self, column: int) -> Value:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return " ".join(text_of(self.at(column)).split())

    @property
    def texts(self) -> list[str]:
        return [self.text(column) for column in range(len(self.cells))]

    @property
    def line(self) -> str:
        return " ".join(filter(None, self.texts))


@dataclass(frozen=True)
class Table:
    """Blank rows are left out. `sheet` is None for a text file, and `separator` for cells."""

    rows: Sequence[Row]
    sheet: str | None = None
    separator: str | None = None
    file: str = ""  # where several are read together

    def place(self, line: int, column: int) -> str:
        within = f"line {line}"
        if self.sheet is not None:
            within = f"{self.sheet}!{'A' if self.separator else column_letters(column)}{line}"
        return f"{self.file} {within}".lstrip()


def text_of(cell: Value) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def sample(items: Sequence[Any] | NDArray[Any]) -> list[Any]:
    """The first few, and as many again from all over."""
    return [*items[:_SAMPLE], *items[_SAMPLE :: len(items) // _SAMPLE | 1]]


def table_of_cells(rows: Iterable[tuple[int, list[Value]]], sheet: str) -> Table:
    """Text that was pasted whole into one column is split as a file would be."""
    kept = _rows(rows)
    if kept and all(len(row.cells) == 1 for row in kept):
        lines = {row.number: row.text(0) for row in kept}
        return table_of_text("\n".join(lines.get(number + 1, "") for number in range(kept[-1].number)), sheet)
    return Table(kept, sheet)


def table_of_text(text: str, sheet: str | None = None) -> Table:
    for odd, usual in (*_ODD_CHARACTERS.items(), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(odd, usual)
    if text.count("\n") > MOST_LINES:
        raise InputError(f"The file has over {MOST_LINES:,} lines. Keep one station or node, or fewer years.")
    lines = text.split("\n")
    filled = [line for line in sample(lines) if line.strip()]
    # A spreadsheet that took each line for one cell saves it in quotes.
    if len(filled) > 1 and all(line[0] == '"' and len(_split(line, ",")) == 1 for line in filled):
        inner = ["".join(_split(line, ",")) for line in lines]
        lines = inner if not any(len(_split(filled[-1], each)) > 1 for each in ";\t|") else lines
    separator = _separator([line for line in sample(lines) if line.strip()], lines)
    rows = ((number, list(map(str.strip, cells))) for number, cells in _split_all(lines, separator))
    return Table(_rows(rows), sheet, separator)


def _separator(lines: list[str], every_line: list[str]) -> str:
    """One under which the lines hold a date and something beside it. Of several, the one in the header."""
    dated = {mark: _dated_lines(lines, mark) for mark in _SEPARATORS if any(mark in line for line in lines)}
    most = max(map(len, dated.values()), default=0)
    if not most:
        return max(_SEPARATORS[:-1], key=lambda mark: sum(line.count(mark) for line in lines))
    able = [mark for mark, its in dated.items() if len(its) >= most / 2]
    if " " not in able or able[0] not in ", ":
        return able[0]
    # A header shows its separator even where the dates are spelt in a way that we do not know.
    header, data = "", list[str]()
    for mark in _SEPARATORS[:-1]:
        found = [at for at in dated[" "] if mark in lines[at]]
        header, data = lines[found[0] - 1] if found and found[0] else "", [lines[at] for at in found]
        names = _split(header, mark)
        is_shown = len(names) > 1 and any(_DATE_HEADING.fullmatch(name.strip().lower()) for name in names)
        if is_shown and sum(len(_split(line, mark)) == len(names) for line in data) >= most / 2:
            return mark
    if able[0] == " " or len(dated[","]) > len(dated[" "]) or not data:
        return able[0]
    return _comma_or_space(data, header, len(dated[","]), every_line.index(data[0]) + 1)


def _comma_or_space(data: list[str], header: str, dated_by_comma: int, first_line: int) -> str:
    """In "2003-03-10 1200,5" the comma may end a time, or be a decimal mark."""
    glued = list(filter(None, map(_TIME_OR_VALUE.fullmatch, data)))
    if len(glued) < dated_by_comma / 2:
        return ","
    times, days = ({match[part] for match in glued} for part in (2, 1))
    if any(match[3] for match in glued) or dated_by_comma < len(glued):
        return " "
    if any(re.match(r"0\d", time) for time in times) or len(days) < len(glued) / 2:
        return ","
    is_hhmm = min(map(len, times)) > 3
    if "," in header and (is_hhmm or len(times) == 1):
        return ","
    if len(_split(header, " ")) == 2 or not (is_hhmm or len(times) == 1):
        return " "
    message = "The comma may part a time from a value, or be a decimal mark. Add a line of headings."
    raise InputError([Finding(message, (f"line {first_line}",))])


def _dated_lines(lines: list[str], separator: str) -> list[int]:
    rows = {
        at: [cell.strip() for cell in cells[:40]]
        for at, line in enumerate(lines)
        if line[0] != "#" and len(cells := _split(line, separator)) > 1
    }
    texts = list({cell for cells in rows.values() for cell in cells})
    dates = {text for text, is_date in zip(texts, parse_stamps(texts).dated, strict=True) if is_date}
    dates |= {text for text in texts if len(text) > 3 and year_label(text)}
    return [
        at
        for at, cells in rows.items()
        if not dates.isdisjoint(cells) or re.fullmatch(r"\d\d?|\d{5}(?:\.\d+)?|\d{10,13}|\d\d?月", cells[0])
    ]


def _split(line: str, separator: str) -> list[str]:
    if ZRXP_MARK in line:
        return [line]
    if separator == " ":
        line = line.lstrip("# ")
        return [word.strip('"') for word in _WORD.findall(line)] if _GLUED.search(line) else line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _split_all(lines: list[str], separator: str) -> Iterable[tuple[int, list[str]]]:
    if separator != " ":
        # A quoted heading may run over two lines, but a stray quote in a note must not swallow the data.
        ended = (f"{line}\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader]
            if not any(cell.count("\n") > 3 for _, cells in rows[:500] for cell in cells) and (
                not rows[500:] or rows[-1][0] - rows[500][0] == len(rows) - 501
            ):
                return rows
        except csv.Error:
            pass
    return ((number, _split(line, separator)) for number, line in enumerate(lines, 1))


def _rows(rows: Iterable[tuple[int, list[str] | list[Value]]]) -> list[Row]:
    kept = []
    for number, cells in rows:
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append(Row(number, cells))
    return kept
