"""Text files: their encoding, and the cells of one that is a sheet in CSV."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from rorxl.errors import Finding, InputError
from rorxl.excel.reading.raw_cells import ANY_SHEET, Grid, too_large
from rorxl.study.fields import SHEETS
from rorxl.study.names import squash

MOST_CSV_BYTES = 100_000_000
_GLANCE_BYTES = 100_000
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how .xlsx and .xls files begin
_HEADERS = {squash(field.header) for sheet in SHEETS.values() for field in sheet.fields}


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32 as marked or evident; failing those, Windows-1252."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", "replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 8:
        return content.decode("utf-16-le" if odd > even else "utf-16-be", "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        if all(word.encode("cp932") in content for word in ("年", "月", "日,")):  # Japan's river database
            return content.decode("cp932", "replace")
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def read_csv(file: Path, grid: Grid) -> None:
    def fault(message: str) -> InputError:
        return InputError([Finding(message, (file.name,))])

    if file.stat().st_size > MOST_CSV_BYTES and not grid.limit.glance:
        raise fault(f"This file is too large: the limit is {MOST_CSV_BYTES // 10**6} MB.")
    with file.open("rb") as stream:
        content = stream.read(_GLANCE_BYTES if grid.limit.glance else -1)
    if content.startswith(WORKBOOK_MARKS):
        raise fault("This is a workbook under a CSV file's name. In Excel, save the sheet as CSV UTF-8.")
    # An unclosed quotation mark would swallow the rest of the file, and this last line with it.
    text = decode(content).rstrip("\x1a\0") + "\n\x1a"
    # Filling a long sheet only to refuse it would take seconds.
    if grid.limit.cells == ANY_SHEET.cells and len(re.findall(r"[0-9].*", text)) > grid.limit.rows:
        raise fault(too_large(grid.limit))
    try:
        grid.separator, fields, line = _separator(text), list[str](), 0
        for line, fields in enumerate(_records(text, grid.separator), 1):
            if any(fields):
                grid.widths[line] = len(fields)
                for column, value in enumerate(fields, 1):
                    grid.put(line, column, value)
    except csv.Error:
        raise fault("This is not a CSV file, or a quotation mark in it is never closed.") from None
    grid.garbled = _garbled(content, text)
    if fields != ["\x1a"]:
        raise fault(f"A quotation mark in row {line} is never closed. Close it, or remove it.")


def _garbled(content: bytes, text: str) -> bool:
    """Other code pages, read as Windows-1252, give runs of accented letters that no Western word has."""
    odd_run = "[\xc0-\xff][\xa1-\xff]{2}|[\xc2\xc3][\xa1-\xbf]|[\u0192\u201a][^\x00-@]"
    as_cp1252 = text.startswith(content.decode("cp1252", "replace").rstrip("\x1a\0"))
    return "\ufffd" in text or (as_cp1252 and bool(re.search(odd_run, text)))


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The one under which some line shows the most headers; titles and notes may hold any of them."""

    def headers(separator: str) -> int:
        lines = (fields for fields in _records(text[:50_000], separator) if any(fields))
        counts = (sum(squash(cell) in _HEADERS for cell in fields) for fields in itertools.islice(lines, 60))
        return max(counts, default=0)

    return max((mark for mark in ",;\t|" if mark == "," or mark in text), key=headers)
