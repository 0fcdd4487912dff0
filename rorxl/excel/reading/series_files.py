"""A flow record from a text file, a workbook or a sheet's cells."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from rorxl.errors import InputError
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.raw_cells import Dated, Grid, Raw, Uncalculated
from rorxl.excel.reading.text_files import MOST_CSV_BYTES, WORKBOOK_MARKS, decode
from rorxl.series.flow_record import Record
from rorxl.series.options import Options, Question
from rorxl.series.reader import NoRecord, read_record
from rorxl.series.source_cells import Table, Value, table_of_cells, table_of_text
from rorxl.study.names import fold, quoted

_MOST_COLUMNS = 500


def load_record(source: Path | Grid, options: Options) -> tuple[Record, str]:
    """The record, and what to call its source."""
    if isinstance(source, Grid):
        return read_record(_table_of(source), options), f"the sheet {quoted(source.name)}"
    content = _content(source)
    if content is not None:
        return read_record(table_of_text(decode(content)), options), source.name
    record, sheet = _from_workbook(read_grids(source, lambda _: True), options)
    return record, f"{source.name}, sheet {quoted(sheet)}"


def _content(path: Path) -> bytes | None:
    """None for a workbook, whatever its name ends in."""
    try:
        if not path.is_file():
            raise InputError(f"{path} does not exist, or is not a file. Check the name and the folder.")
        with path.open("rb") as file:
            content = file.read(MOST_CSV_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror or error}).") from None
    if content.startswith(WORKBOOK_MARKS):
        return None
    if len(content) > MOST_CSV_BYTES:
        raise InputError(
            f"{path} is over {MOST_CSV_BYTES // 10**6} MB, too large for one gauge's daily record."
        )
    return content


def _from_workbook(grids: Sequence[Grid], options: Options) -> tuple[Record, str]:
    if options.sheet is None:
        found = [grid for grid in grids if _holds_a_record(grid)] if len(grids) > 1 else list(grids)
        doubt = "Several sheets hold a record."
    else:
        found = [grid for grid in grids if fold(grid.name) == fold(options.sheet)]
        doubt = f"The workbook has no sheet {quoted(options.sheet)}."
    if len(found) == 1:
        return read_record(_table_of(found[0]), options), found[0].name
    if not found and options.sheet is None:
        raise NoRecord
    raise Question(f"{doubt} Which sheet is to be read?", "sheet", [grid.name for grid in found or grids])


def _holds_a_record(grid: Grid) -> bool:
    """One with a fault or an open question counts. A date or two on a cover sheet does not."""
    table = _table_of(grid)
    try:
        read_record(table, Options())
    except NoRecord:
        return False
    except InputError:
        return sum(len(row.cells) for row in table.rows) >= 24
    return True


def _table_of(grid: Grid) -> Table:
    rows = (
        (number, [_value(cells.get(column, "")) for column in range(1, min(max(cells), _MOST_COLUMNS) + 1)])
        for number, cells in sorted(grid.rows.items())
    )
    return table_of_cells(rows, grid.address(1, 1).removesuffix("!A1"))


def moment_of(cell: Dated) -> datetime | None:
    """None for a time of day, or a number that only has a date's format."""
    with suppress(ValueError):
        return datetime.fromisoformat(str(cell)) if "-" in str(cell) else None
    return None


def _value(cell: Raw) -> Value:
    if isinstance(cell, Dated) and (moment := moment_of(cell)):
        return moment.date()
    if isinstance(cell, Uncalculated):
        return "a formula that was never calculated"
    return cell if isinstance(cell, float) else str(cell)
