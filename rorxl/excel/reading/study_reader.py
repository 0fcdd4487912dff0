"""From a file, a CSV folder or the open workbook's cells to a valid study."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rorxl.errors import Finding, InputError
from rorxl.excel.reading.cell_values import CellError, Spelling, decimal_mark, parse, parse_number
from rorxl.excel.reading.dated_sheets import Setup, dated_header_row, read_dated_sheet
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.find_table import Table, alike, drop_notes, find_table, header_row
from rorxl.excel.reading.left_out import warn_of_later_sheets
from rorxl.excel.reading.parse_rows import RowReader
from rorxl.excel.reading.raw_cells import Grid, Raw, size_limit
from rorxl.study.fields import FORMAT_VERSION, RESERVOIR, SETTING, SHEETS, find_sheet, sheets_of
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold, listed, number_text, quoted, squash
from rorxl.study.review import Review
from rorxl.study.schema import Sheet
from rorxl.study.study import Study, build_study

# Sheets that we write beside the inputs. "Water" is no misspelling of "Weather".
RESULT_SHEETS = (
    *("start", "problems", "summary", "comparison", "builds", "costs", "trade", "generation"),
    *("water", "river", "scenarios", "run", "curve", "clauses"),
    *(
        "replay",
        "byclause",
        "backtest",
        "years",
        "weeks",
        "lakes",
        "flows",
        "rivergets",
        "drought",
        "missed",
        "steps",
    ),
)


def read_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study from an .xlsx or .xlsm file, or a folder of CSV files.

    Raises InputError, which lists every fault with its cell.
    """
    source = Path(path)
    version = format_of(read_grids(source, _is_settings, partial(size_limit, version=1)))
    grids = read_grids(source, wanted, partial(size_limit, version=version))
    return study_from_grids(grids, source.resolve().name if source.is_dir() else source.stem)


def study_from_grids(grids: Iterable[Grid], name: str = "Study") -> Study:
    review = Review()
    return build_study(_parse(grids, review), name, review)


def read_inputs(grids: Iterable[Grid]) -> Inputs:
    """Only parses, so the study may be unfinished. Raises InputError for cells that cannot be read."""
    review = Review()
    inputs = _parse(grids, review, is_finished=False)
    review.finish()
    return inputs


def wanted(sheet_name: str) -> bool:
    """Whether the reader needs this sheet's cells: it is an input sheet, or may be meant as one."""
    return find_sheet(sheet_name) is not None or bool(_resembled(sheet_name, FORMAT_VERSION))


def _is_settings(sheet_name: str) -> bool:
    return squash(sheet_name) == "settings"


def _resembled(name: str, version: int) -> list[Sheet]:
    if squash(name) in RESULT_SHEETS:
        return []
    bare = re.sub(r"\(\d+\)|[\d.]", "", name)  # as in "Units (2)" or "3. Units"
    return [sheet for sheet in sheets_of(version).values() if alike(bare, sheet.name)]


def _parse(grids: Iterable[Grid], review: Review, is_finished: bool = True) -> Inputs:
    grids = list(grids)
    version = format_of(grids)
    tables, unread = _tables(grids, version, review, is_finished)
    warn_of_later_sheets(grids, version, review)
    for table in tables.values():
        on_record = _sites_on_record(grids, version) if table.sheet.name == "Reservoirs" else set()
        drop_notes(table, _mentioned(table.sheet, tables.values()) | on_record, review)
    settings = _raw_settings(tables.get("Settings"))
    currency = str(settings.get("currency", ("USD",))[0])
    spellings = _spellings(tables, currency)
    water_unit = ""
    with suppress(CellError, KeyError):  # reported with the rest of Settings
        water_unit = str(parse(settings["waterunit"][0], SETTING["Water unit"], Spelling()))
    reader = RowReader(spellings, water_unit, version, review)
    rows = {name: tuple(reader.rows(tables[name])) for name in SHEETS if name in tables}
    inputs = Inputs({name: table for name, table in rows.items() if table}, frozenset(unread))
    setup = Setup(
        inputs.names(*RESERVOIR), water_unit, spellings.get("Reservoirs") or Spelling(currency=currency)
    )
    for grid in grids:
        sheet = find_sheet(grid.name, version)
        if sheet and sheet.dated and (dated := read_dated_sheet(grid, sheet, setup, review)):
            inputs = inputs.with_dated(dated)
    return inputs


def _tables(
    grids: list[Grid], version: int, review: Review, is_finished: bool
) -> tuple[dict[str, Table], set[str]]:
    """The table of each input sheet, and the sheets that could not be read."""
    found: dict[str, Grid] = {}
    for grid in grids:
        sheet = find_sheet(grid.name, version)
        if sheet and (first := found.setdefault(sheet.name, grid)) is not grid:
            message = f"Two sheets or files are both {sheet.name}. Remove or rename one."
            review.add(sheet.name, message, [first.name, grid.name])
    for grid in (grid for grid in found.values() if grid.garbled):
        review.warn("Some letters in this file may be misread. Save it again as CSV UTF-8.", [grid.name])
    read = {
        name: find_table(grid, sheets_of(version)[name], version, review)
        for name, grid in found.items()
        if not SHEETS[name].dated
    }
    tables = {name: table for name, table in read.items() if table is not None}
    unread = read.keys() - tables.keys()
    in_use = unread | {name for name, table in tables.items() if table.lines}
    in_use |= {
        name
        for name, grid in found.items()
        if SHEETS[name].dated and max(grid.rows, default=0) > dated_header_row(grid, SHEETS[name])[0]
    }
    unread |= _misspelt([grid for grid in grids if not find_sheet(grid.name)], in_use, version, review)
    required = [sheet.name for sheet in SHEETS.values() if sheet.required]
    if not found and not unread:
        raise InputError(
            f"This is not a study: it has no sheet called {listed(required, last='or')}. "
            "To start one, run: rorxl new study.xlsx"
        )
    for name in required if is_finished or version == 1 else ():
        if name not in tables and name not in unread and not (name == "Periods" and "Record" in found):
            review.add(name, f"The study has no {name} sheet. Add one; a new workbook shows its columns.")
            unread.add(name)
    return tables, unread


def _misspelt(grids: list[Grid], in_use: set[str], version: int, review: Review) -> set[str]:
    """A like name alone proves little: a sheet called Plan may well be the user's own."""
    meant = set()
    for grid in grids:
        for sheet in _resembled(grid.name, version):
            row, count = (dated_header_row if sheet.dated else header_row)(grid, sheet)
            if sheet.name not in in_use and count >= min(2, len(sheet.keys) + sheet.dated):
                message = f"There is no input sheet {quoted(grid.name)}. Did you mean {quoted(sheet.name)}? "
                message += "If the sheet is your own, give it a less similar name."
                review.add(sheet.name, message, [grid.address(row, min(grid.rows[row]))])
                meant.add(sheet.name)
    return meant


def _mentioned(sheet: Sheet, tables: Iterable[Table]) -> set[str]:
    """Names that make a row of this sheet even when they stand alone, since something relies on them."""
    first = sheet.keys[0]
    if first.choices:
        return {fold(word) for choice in first.choices for word in (choice, choice.partition(" (")[0])}
    return {
        fold(str(line[field.name]))
        for table in tables
        for field in table.sheet.fields
        if (field.refers == (sheet.name, first.name) and not (table.sheet is sheet and field.key))
        or field.name in ("Item", "Row")
        for line in table.lines.values()
        if field.name in line
    }


def _sites_on_record(grids: Iterable[Grid], version: int) -> set[str]:
    """An import names a site on Reservoirs, and may leave only Record's headers to refer to it."""
    sites = [
        str(header).partition(":")[2]
        for grid in grids
        if (sheet := find_sheet(grid.name, version)) and sheet.name == "Record"
        for header in grid.rows.get(dated_header_row(grid, sheet)[0], {}).values()
    ]
    return {fold(name) for site in sites for name in (site, re.sub(r"[(\[][^(\[]*$", "", site))}


def _raw_settings(table: Table | None) -> dict[str, tuple[Raw, str]]:
    """Each value and its cell, by squashed name: some settings say how to read everything else."""
    lines = table.lines.items() if table else ()
    return {
        squash(str(line.get("Setting"))): (line["Value"], table.address(row, "Value"))
        for row, line in lines
        if table and "Value" in line
    }


def format_of(grids: Iterable[Grid]) -> int:
    """The workbook's format. A newer one is refused alone, since its other faults would mislead."""
    sheet = SHEETS["Settings"]
    tables = (find_table(grid, sheet, 1, Review()) for grid in grids if _is_settings(grid.name))
    try:
        cell, address = _raw_settings(next(tables, None))["formatversion"]
        version = parse_number(cell, Spelling())
    except (CellError, KeyError):  # reported with the rest of Settings
        return 1
    if version > FORMAT_VERSION:
        message = (
            f"This workbook has format version {number_text(version)}, and this rorxl reads up to "
            f"version {FORMAT_VERSION}. Install a newer rorxl."
        )
        raise InputError([Finding(message, (address,))])
    return max(int(version), 1)


def _spellings(tables: dict[str, Table], currency: str) -> dict[str, Spelling]:
    """A sheet's own numbers settle its decimal mark; failing that, those of the whole workbook."""
    marks = {}
    for name, table in tables.items():
        numeric = [field.name for field in table.sheet.fields if field.numeric or field.type == "value"]
        cells = [line[column] for line in table.lines.values() for column in numeric if column in line]
        marks[name] = decimal_mark(cells, currency)
        if table.grid.separator == "," and not marks[name] and not any("," in str(cell) for cell in cells):
            marks[name] = {"."} if any("." in str(cell) for cell in cells) else set()
    everywhere = set().union(*marks.values())
    settled = {name: own or everywhere for name, own in marks.items()}
    return {name: Spelling(min(own) if len(own) == 1 else "", currency) for name, own in settled.items()}
