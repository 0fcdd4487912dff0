"""The dated tables in an agency's or a market's files: text, workbooks, or a sheet's cells."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from rorxl.errors import Finding, InputError
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.raw_cells import Dated, Grid, Raw, Uncalculated, days_lost_in_1900
from rorxl.excel.reading.text_files import MOST_CSV_BYTES, WORKBOOK_MARKS, decode
from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.layouts.source_cells import Table, sample, table_of_cells, table_of_text
from rorxl.series.options import Options, Question
from rorxl.series.prices import PriceSeries, TooLong, read_prices
from rorxl.series.reader import find_table, pool
from rorxl.series.spelling.numbers import Value, is_number
from rorxl.spreadsheet import DAY_ZERO
from rorxl.study.names import counted, fold, listed, quoted

Source = Path | Grid
_MOST_COLUMNS = 500
_LONG_BYTES, _GLANCE_LINES = 2_000_000, 300
_NO_RECORD = (
    "No flow record was found. One needs a column of dates beside a column of flows, or a table of years by "
    "the twelve months."
)
_NO_PRICES = "No prices were found. They need a date and a time beside them, or a day's hours across a row."


@contextmanager
def _no_collection() -> Iterator[None]:
    """Rows hold no cycles, yet the collector would walk them again and again: a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_collection()
def load_table(source: Source, options: Options) -> tuple[DatedTable, str]:
    """The table of a flow record, and what to call its source."""
    found = _dated_tables(source, options)
    if not found:
        raise InputError(_NO_RECORD)
    if len(found) > 1:
        raise Question("Several sheets hold a record. Which sheet is to be read?", "sheet", found)
    ((sheet, table),) = found.items()
    return table, _name_of(source) + f", sheet {quoted(sheet)}" * bool(sheet)


@_no_collection()
def load_prices(sources: Sequence[Source], options: Options) -> tuple[PriceSeries, str]:
    """A workbook may have a sheet for each month."""
    tables: list[DatedTable] = []
    told = options.select
    _refuse_long_span(sources, options)
    for source in sources:
        label = _name_of(source) if len(sources) > 1 else ""
        found = _dated_tables(source, options, label)
        if not found:
            raise InputError([Finding(_NO_PRICES, (label,) if label else ())])
        if chosen := [name for name in found if name and fold(name) in map(fold, told)]:
            found = {name: found[name] for name in chosen}  # a sheet for each zone
            options = replace(
                options, select=tuple(each for each in told if fold(each) not in map(fold, chosen))
            )
        dates = [set(table.when) for table in found.values()]
        if len(pool(list(found.values()))) > 1 or len(set().union(*dates)) < 0.9 * sum(map(len, dates)):
            raise Question("Several sheets hold prices. Which sheet is to be read?", "sheet", found)
        tables += found.values()
    names = listed(map(_name_of, sources)) if len(sources) < 4 else counted(len(sources), "file")
    return read_prices(tables, options), names


def _refuse_long_span(sources: Sequence[Source], options: Options) -> None:
    """The ends of the first and last text show too many years at once. All else waits for the whole."""
    paths = [each for each in sources if isinstance(each, Path) and each.is_file()]
    if sum(path.stat().st_size for path in paths) < _LONG_BYTES:
        return
    try:
        tables: list[DatedTable] = []
        for content in filter(None, map(_content, dict.fromkeys([paths[0], paths[-1]]))):
            *head, rest = decode(content).split("\n", _GLANCE_LINES)
            ends = "\n".join([*head, *rest.rsplit("\n", _GLANCE_LINES)[1:]])
            tables += filter(None, [find_table(table_of_text(ends), options)])
        if tables:
            read_prices(tables, options)
    except TooLong:
        raise
    except InputError:
        return


def files_at(path: Path) -> list[Path]:
    """Those in a folder, or that match a pattern such as *.csv, which Windows leaves to the program."""
    with suppress(OSError, ValueError):
        folder, pattern = (path, "*") if path.is_dir() else (path.parent, path.name)
        if not path.is_file():
            found = (each for each in folder.glob(pattern) if not each.name.startswith((".", "~$")))
            return sorted(filter(Path.is_file, found)) or [path]
    return [path]


def _name_of(source: Source) -> str:
    return f"the sheet {quoted(source.name)}" if isinstance(source, Grid) else source.name


def _dated_tables(source: Source, options: Options, label: str = "") -> dict[str, DatedTable]:
    """By the name of their sheet, if the source is a workbook. `label` goes before each place in it."""
    if isinstance(source, Grid):
        tables = {"": _table_of(source)}
    elif (content := _content(source)) is not None:
        tables = {"": table_of_text(decode(content))}
    else:
        tables = _sheets(source, options)
    found, failed = {}, {}
    for name, table in tables.items():
        # A cover sheet may have a date or two on it.
        is_small = len(tables) > 1 and sum(len(row.cells) for row in table.rows[:24]) < 24
        try:
            dated = find_table(replace(table, file=label), options)
        except InputError as error:
            if len(tables) == 1:
                raise
            if not is_small:
                failed[name] = error
            continue
        if dated and (len(tables) == 1 or (len(dated) > 1 and _holds_numbers(dated))):
            found[name] = dated
    if len(failed) + len(found) > 1 and failed:
        raise Question("Several sheets hold dated values. Which is to be read?", "sheet", [*found, *failed])
    if failed:
        raise failed.popitem()[1]
    return found


def _holds_numbers(table: DatedTable) -> bool:
    return any(is_number(cell) for cells in table.columns.values() for cell in sample(cells))


def _sheets(path: Path, options: Options) -> dict[str, Table]:
    wanted = options.sheet
    grids = read_grids(path, lambda name: wanted is None or fold(name) == fold(wanted))
    if wanted is not None and not grids:
        question = f"The workbook has no sheet {quoted(wanted)}. Which sheet is to be read?"
        raise Question(question, "sheet", _dated_tables(path, replace(options, sheet=None)))
    return {grid.name: _table_of(grid) for grid in grids}


def _content(path: Path) -> bytes | None:
    """None for a workbook, whatever its name ends in."""
    try:
        if not path.is_file():
            raise InputError(f"{path} does not exist, or is not a file. Check the name and the folder.")
        with path.open("rb") as file:
            if (start := file.read(4)).startswith(WORKBOOK_MARKS):
                return None
            if path.stat().st_size <= MOST_CSV_BYTES:
                return start + file.read()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror or error}).") from None
    raise InputError(
        f"{path} is over {MOST_CSV_BYTES // 10**6} MB. Keep one station or node, or fewer years."
    )


def _table_of(grid: Grid) -> Table:
    dates = (cell for cells in grid.rows.values() for cell in cells.values() if isinstance(cell, Dated))
    early = {cell.serial for cell in dates if cell.serial < 61 and not cell.offset_days}
    # Up to 1, a date's number is a time of day, unless the dates reach back to 1900.
    lost = days_lost_in_1900(early) if any(not 0 <= serial <= 1 for serial in early) else None
    rows = (
        (number, [_value(cells.get(at, ""), lost) for at in range(1, min(max(cells), _MOST_COLUMNS) + 1)])
        for number, cells in sorted(grid.rows.items())
    )
    return table_of_cells(rows, grid.address(1, 1).removesuffix("!A1"))


def moment_of(cell: Dated) -> datetime | None:
    """None for a time of day, or a number that only has a date's format."""
    with suppress(ValueError):
        return datetime.fromisoformat(str(cell)) if "-" in str(cell) else None
    return None


def _value(cell: Raw, days_lost: int | None) -> Value:
    if isinstance(cell, str | float):
        return cell
    if isinstance(cell, Dated) and -100_000 < cell.serial < 61:
        if days_lost is not None and not cell.offset_days:
            return (DAY_ZERO + timedelta(cell.serial + days_lost)).isoformat(" ").removesuffix(" 00:00:00")
        if 0 <= cell.serial <= 1:
            return "{:02}:{:02}".format(*divmod(round(1440 * cell.serial), 60))
    return "a formula that was never calculated" if isinstance(cell, Uncalculated) else str(cell)
