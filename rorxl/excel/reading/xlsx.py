"""The cells of a saved workbook, read with openpyxl's own parsers but only as far as they are needed.

openpyxl's public read-only mode hides merged cells, cannot give a formula and its value in one pass, and
visits every formatted cell: 15 s against our 0.3 s for 262,000 empty rows of five formatted columns. On
263,000 full rows each of its two passes takes 10 s, against our 2 s in all. Hence the cap on its version.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from typing import IO, Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHEET_MAIN_NS

from rorxl.errors import Finding, InputError
from rorxl.excel.reading.raw_cells import Dated, Grid, Uncalculated, raw, too_large

MB = 1_000_000
MOST_UNPACKED_BYTES = 2000 * MB
MOST_PART_BYTES = 30 * MB  # of any part but a sheet
_ROW, _FORMULA, _VALUE, _MERGE = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "f", "v", "mergeCell"))
_ROW_START = b'<row r="'
_CONTENT = (b"<v", b"<is", b"<f", b"sheetData")
_BYTES_A_CELL = 60  # as a sheet's XML spells it, at the most
_LONG_SHEET_BYTES = MB
# Numbers and shared or simple text are read from their groups. Any other cell is matched whole.
_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]+)"(?: s="([0-9]+)")?(?:(?: t="([sn])")?><v>([^<]+)</v></c>'
    rb'| t="inlineStr"><is><t>([^<&_]+)</t></is></c>|[^>]*/>)|(<c r="[^>]*>.*?</c>)',
    re.DOTALL,
)


class _Archive(ZipFile):
    """Whatever part openpyxl asks for, it is measured before it is unpacked."""

    def open(self, name: Any, *args: Any, **options: Any) -> IO[bytes]:
        if self.getinfo(getattr(name, "filename", name)).file_size > MOST_PART_BYTES:
            raise InputError(
                "The workbook is too large: its text or its styles unpack to over "
                f"{MOST_PART_BYTES // MB} MB. "
                "Copy the input sheets to a new workbook."
            )
        return super().open(name, *args, **options)


def read_workbook(file: IO[bytes], grid_for: Callable[[str], Grid | None] = Grid) -> list[Grid]:
    """`grid_for` gives an empty grid for each sheet that is wanted."""
    with _Archive(file) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features that openpyxl would drop on saving
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                f"The workbook is too large: it unpacks to over {MOST_UNPACKED_BYTES // MB:,} MB. "
                "Copy the input sheets to a new workbook."
            )
        book = _Book(file, archive)
        grids = [(grid, part) for name, part in book.sheets() if (grid := grid_for(name))]
        for grid, part in grids:
            with grid.filling():
                book.fill(grid, part)
        return [grid for grid, _ in grids]


class _Book:
    def __init__(self, file: IO[bytes], archive: ZipFile) -> None:
        self.archive = archive
        self.reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
        self.reader.archive = archive
        self.reader.read_manifest()
        self.reader.read_workbook()
        self.reader.read_strings()
        self.date_styles = _date_styles(archive)
        # Programs that cannot calculate save 0 for each formula, and ask Excel to calculate on loading.
        head = archive.read(self.reader.parser.workbook_part_name)
        if b"purl.oclc.org/ooxml" in head:
            raise InputError(
                "This is a Strict Open XML file. In Excel, save it as an Excel Workbook (.xlsx)."
            )
        self.zeros_unsure = bool(re.search(rb'fullCalcOnLoad="(1|true)"', head))

    def sheets(self) -> Iterator[tuple[str, str]]:
        for sheet, link in self.reader.parser.find_sheets():
            if link.Type.endswith("/worksheet"):
                yield sheet.name, link.target

    def fill(self, grid: Grid, part: str) -> None:
        with ZipFile.open(self.archive, part) as stream:
            xml = _without_empty_rows(stream, grid)
        parser: Any = WorkSheetParser(io.BytesIO(), self.reader.shared_strings, data_only=True)
        if len(xml) > _LONG_SHEET_BYTES and not grid.limit.glance:
            xml = self._put_long(grid, xml, parser)
        for _, element in iterparse(io.BytesIO(xml), forbid_dtd=True):
            if element.tag == _ROW:
                parser.row_counter, parser.col_counter = int(element.get("r", parser.row_counter + 1)), 0
                for cell in element:
                    if len(cell) or "r" not in cell.attrib:
                        self._put(grid, cell, parser.parse_cell(cell))
                element.clear()
            elif element.tag == _MERGE:
                left, top, right, bottom = (edge or 1 for edge in range_boundaries(element.attrib["ref"]))
                grid.merge((top, left, bottom, right))

    def _put_long(self, grid: Grid, xml: bytes, parser: Any) -> bytes:
        """Far quicker than an XML parser, on cells spelt as usual. Returns the XML that is left to parse."""
        head, _, rest = xml.partition(b"<sheetData>")
        body, _, tail = rest.rpartition(b"</sheetData>")
        if not body or b"<!" in xml or b"<c>" in body or body.count(b"<c ") != body.count(b'<c r="'):
            return xml
        opening = head[head.index(b"<worksheet") :].partition(b">")[0] + b">"  # it declares the namespaces
        texts = [raw(text.replace("_x000D_", " ")) for text in self.reader.shared_strings]
        dates, offset = {str(style).encode() for style in self.date_styles}, self._offset_days
        column_of = cache(lambda letters: column_index_from_string(letters.decode()))
        for match in _CELL.finditer(body):
            letters, row, style, kind, number, text, other = match.groups()
            if other:
                element = fromstring(opening + other + b"</worksheet>")[0]
                self._put(grid, element, parser.parse_cell(element))
            elif text:
                grid.put(int(row), column_of(letters), text.decode())
            elif number:
                value = texts[int(number)] if kind == b"s" else float(number)
                if value is not None:
                    is_date = style in dates and isinstance(value, float)
                    grid.rows.setdefault(int(row), {})[column_of(letters)] = (
                        Dated(float(number), offset) if is_date else value
                    )
        grid.size = sum(map(len, grid.rows.values()))
        if len(grid.rows) > grid.limit.rows:
            raise InputError([Finding(too_large(grid.limit), (grid.name,))])
        return head + tail

    @property
    def _offset_days(self) -> int:
        return 1462 if self.reader.wb.epoch.year == 1904 else 0

    def _put(self, grid: Grid, element: Element, cell: dict[str, Any]) -> None:
        value = cell["value"]
        if element.find(_FORMULA) is not None and self._uncalculated(element, value):
            value = Uncalculated()
        elif cell["data_type"] == "e":
            value = value if value and value.startswith("#") else "#VALUE!"
        elif cell["data_type"] == "n" and value is not None and cell["style_id"] in self.date_styles:
            value = Dated(float(value), self._offset_days)
        elif isinstance(value, str):
            value = value.replace("_x000D_", " ")
        grid.put(cell["row"], cell["column"], value)

    def _uncalculated(self, element: Element, value: object) -> bool:
        if value is None:
            return element.get("t") != "str" or element.find(_VALUE) is None
        return self.zeros_unsure and element.get("t", "n") == "n" and value == 0


def _date_styles(archive: ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = fromstring(archive.read("xl/styles.xml"), forbid_dtd=True)
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    codes |= {own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")}
    dates = {number for number, code in codes.items() if is_date_format(code)}
    return {at for at, style in enumerate(styles.iterfind("{*}cellXfs/*")) if style.get("numFmtId") in dates}


def _without_empty_rows(stream: IO[bytes], grid: Grid) -> bytes:
    """A sheet formatted to its last row has millions of empty cells, which would take minutes to parse."""
    kept, rest, rows_seen = bytearray(), b"", 0
    most = _BYTES_A_CELL * grid.limit.cells
    while block := stream.read(1 << 16):
        cut = block.rfind(_ROW_START)
        if cut < 0:
            kept += rest + block
            rest = b""
        else:
            rows, rest = rest + block[:cut], block[cut:]
            if not rows.startswith(_ROW_START) or any(mark in rows for mark in _CONTENT):
                kept += rows
        if len(kept) > most or (rows_seen := rows_seen + block.count(b"</c></row>")) > grid.limit.rows:
            break
    cells = kept.count(b"</v>") + kept.count(b"</is>")
    if (
        len(kept) > most or cells > grid.limit.cells or rows_seen > grid.limit.rows
    ) and not grid.limit.glance:
        raise InputError([Finding(too_large(grid.limit), (grid.name,))])
    return bytes(kept + rest)
