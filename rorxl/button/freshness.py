"""Formulas that show, with no macro running, when the inputs no longer match the results."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from xlsxwriter.utility import xl_range_abs

from rorxl.button import ranges
from rorxl.button.open_book import OpenBook
from rorxl.button.reading import LAST_COLUMN, LONG_ROWS, Block, ErrorValue
from rorxl.excel.macro.fixed_cells import CHANGES_COLUMN, CURRENT, SEEN, STATE
from rorxl.excel.reading.raw_cells import Dated
from rorxl.report.layout import Area
from rorxl.spreadsheet import column_letters, quoted_sheet
from rorxl.study.names import squash
from rorxl.study.schema import Sheet

UNWATCHED = "Excel cannot watch these inputs, so this sheet will not say when it is out of date."
_OUT_OF_DATE = "OUT OF DATE: the inputs have changed since this sheet was made."
_SPARE_COLUMNS = 50  # in which a new header is noticed
_HEAD_ROWS = 50  # of a long sheet, which are copied like a short one
_MOST_LETTERS = 32  # of a long sheet's text, that count towards a checksum
_CHANGES = Area(0, CHANGES_COLUMN, 999, CHANGES_COLUMN)


def watch(book: OpenBook, inputs: Sequence[tuple[Block, Sheet]], fingerprint: str) -> bool:
    """Count live how many input cells differ from now. Gives whether that works.

    Short sheets are compared with a copy, and long ones by checksums that Excel works out.
    """
    forget(book)
    copies: list[Sequence[object]] = []
    changes, checksums = [], list[str]()
    for block, sheet in inputs:
        name = quoted_sheet(block.grid.name)
        for area, room in _watched(block, sheet):
            changes.append(f"=COUNTA({name}!{room})-COUNTA({name}!{xl_range_abs(*area)})")
            if area.last_row - area.first_row >= LONG_ROWS:
                checksums += _checksums(name, area._replace(first_row=_HEAD_ROWS), block.values)
                area = area._replace(last_row=_HEAD_ROWS - 1)
            columns = slice(area.first_column, area.last_column + 1)
            rows = [row[columns] for row in block.values[area.first_row : area.last_row + 1]]
            changes += _differences(f"{name}!{xl_range_abs(*area)}", rows, len(copies))
            copies += ([_comparable(value) for value in row] for row in rows)
    if checksums:
        sums = book.evaluate([f"={checksum}" for checksum in checksums])
        for checksum, value in zip(checksums, sums, strict=True):
            copies.append([value])
            changes.append(f"=1-({checksum}={quoted_sheet(SEEN)}!$A${len(copies)})")
    seen = book.hidden_sheet(SEEN)
    seen.clear()
    ranges.write(seen, 0, 0, copies)
    ranges.cells(book.state, _CHANGES).clear()
    ranges.write_formulas(book.state, 0, CHANGES_COLUMN, changes)
    unchanged = f"IFERROR(SUM({xl_range_abs(*_CHANGES)}),1)=0"
    ranges.set_formula(book.state.range(CURRENT), f'=IF({unchanged},"{fingerprint}","")')
    book.app.calculate()
    return book.recall(CURRENT) == fingerprint


def _watched(block: Block, sheet: Sheet) -> Iterator[tuple[Area, str]]:
    """The header row and the format's own columns, each with the room that it may grow into.

    The user's columns are left out: one that looks up a result would make a circular reference.
    """
    names = tuple(squash(field.name) for field in sheet.fields)
    headers = [
        [
            column
            for column, cell in enumerate(row)
            if isinstance(cell, str) and squash(cell).startswith(names)
        ]
        for row in block.values[:LONG_ROWS]
    ]
    far_right = column_letters(min(block.area.last_column + _SPARE_COLUMNS, LAST_COLUMN - 1))
    if not any(headers):
        yield block.area, f"$A:${far_right}"
        return
    row = headers.index(max(headers, key=len))
    yield block.area._replace(first_row=row, last_row=row), f"$A${row + 1}:${far_right}${row + 1}"
    columns = sorted({column for found in headers for column in found})
    for _, run in groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        adjacent = [column for _, column in run]
        left, right = adjacent[0], adjacent[-1]
        room = f"${column_letters(left)}:${column_letters(right)}"
        yield block.area._replace(first_column=left, last_column=right), room


def _differences(watched: str, rows: Sequence[Sequence[object]], copy_top: int) -> list[str]:
    """Formulas that are 0 while the cells match their copy. SUMPRODUCT needs no array formula."""
    copy = f"{quoted_sheet(SEEN)}!{xl_range_abs(copy_top, 0, copy_top + len(rows) - 1, len(rows[0]) - 1)}"
    errors = sum(isinstance(value, ErrorValue) for row in rows for value in row)
    same = f'EXACT({watched}&"",{copy}&"")'
    if not errors:
        return [f"=SUMPRODUCT(1-{same})"]
    # An error never equals its copy, so those that stand now are allowed for.
    tests = (f"1/{same}", watched)
    return [f"=ABS(SUMPRODUCT(1*ISERROR({test}))-{errors})" for test in tests]


def _checksums(sheet_name: str, area: Area, values: Sequence[Sequence[object]]) -> Iterator[str]:
    """For each column. Every row has a weight of its own, so a value that only moves is noticed too."""
    for column in range(area.first_column, area.last_column + 1):
        cells = f"{sheet_name}!{xl_range_abs(area.first_row, column, area.last_row, column)}"
        yield f"SUMPRODUCT({cells},SQRT(ROW({cells})))"
        yield f"SUMPRODUCT((ISNUMBER({cells})+2*ISTEXT({cells}))*SQRT(ROW({cells})))"
        rows = range(area.first_row, area.last_row + 1)
        if texts := {row: text for row in rows if isinstance(text := values[row][column], str)}:
            cells = f"{sheet_name}!{xl_range_abs(min(texts), column, max(texts), column)}"
            width = min(max(map(len, texts.values())) + 1, _MOST_LETTERS)
            each = "{" + ",".join(str(place) for place in range(1, width + 1)) + "}"
            letters = f'CODE(MID({cells}&REPT(" ",{width}),{each},1))'
            yield f"SUMPRODUCT({letters}*SQRT(ROW({cells}))*SQRT({each}))"


def _comparable(value: object) -> object:
    return value.serial if isinstance(value, Dated) else value


def forget(book: OpenBook) -> None:
    """Mark every result as out of date until a click finds the same inputs again."""
    book.state.range(CURRENT).clear()


def live_notice(fingerprint: str) -> str:
    """A formula that is blank while the inputs are those that a sheet was made from."""
    return f'=IF({quoted_sheet(STATE)}!{CURRENT}="{fingerprint}","","{_OUT_OF_DATE}")'
