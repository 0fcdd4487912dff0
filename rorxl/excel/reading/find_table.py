"""Finding a sheet's table among the titles, notes and extra columns around it."""

import difflib
import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from rorxl.excel.reading.cell_values import is_broken, looks_numeric
from rorxl.excel.reading.column_synonyms import other_name_of
from rorxl.excel.reading.header_units import is_rate, is_unit, says_nothing, split_header
from rorxl.excel.reading.raw_cells import Grid, Raw
from rorxl.study.fields import SHEETS
from rorxl.study.names import fold, listed, quoted, squash
from rorxl.study.review import Review
from rorxl.study.schema import Field, Sheet

_HEADER_WITHIN = 200  # rows that hold something
# Optional sheets whose names a planner may well give to a sheet of their own.
_EVERYDAY_NAMES = ("Blocks", "Capacity factors", "Plans", "Sweeps")
_REMARK = re.compile(r"(notes?|sources?|nb|comments?|remarks?) ?[0-9]* ?:")
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\b.*|sum:?")
_LIKE_A_UNIT = re.compile(
    r"(?!n/a$)\S+( ?/ ?| per )\S+|\S*(m|ft)[23]|[tkm]?af|[kmg]l|[mb]cm|[bt]?mcf?|mgd|gpm"
)

Line = dict[str, Raw]  # by field name


@dataclass
class Table:
    sheet: Sheet
    grid: Grid
    header_row: int
    columns: dict[str, int] = field(default_factory=dict)  # by field name
    units: dict[str, str] = field(default_factory=dict)  # as the headers give them
    unread: set[str] = field(default_factory=set)  # fields whose header is faulty
    lines: dict[int, Line] = field(default_factory=dict)  # by row
    units_below: dict[str, str] = field(default_factory=dict)  # in a row of their own, under the headers
    own_headers: dict[int, str] = field(default_factory=dict)  # by column: the user's own, over some values

    def address(self, row: int, name: str) -> str:
        return self.grid.address(row, self.columns[name])


def _by_name(fields: Iterable[Field]) -> dict[str, Field]:
    return {squash(field.name): field for field in fields}


def _name_in(cell: Raw) -> str:
    return squash(split_header(cell)[0]) if isinstance(cell, str) else ""


def header_row(grid: Grid, sheet: Sheet) -> tuple[int, int]:
    """The first row that has the most of the sheet's headers, and how many it has."""
    known, best = _by_name(sheet.fields), (0, 0)
    for row in itertools.islice(sorted(grid.rows), _HEADER_WITHIN):
        if len(grid.rows[row]) > best[1]:
            count = len(known.keys() & map(_name_in, grid.rows[row].values()))
            best = (row, count) if count > best[1] else best
    return best


def _likeness(text: str, name: str) -> float:
    text, name = squash(text), squash(name)
    if not len(name) / 2 <= len(text) <= len(name) * 2:
        return 0.0
    return 0.99 if sorted(text) == sorted(name) else difflib.SequenceMatcher(None, text, name).ratio()


def alike(text: str, name: str) -> bool:
    """Whether one is probably the other, mistyped."""
    return _likeness(text, name) >= (0.75 if len(name) <= 5 else 0.8)


def near_miss(header: str, fields: Iterable[Field], numeric: bool) -> Field | None:
    """The field that a header probably means: mistyped, cut short, or over numbers and with a word added."""
    name = split_header(header)[0].rstrip(".")
    words = set(re.findall(r"\w+", fold(name)))

    def reworded(field: Field) -> bool:
        own = set(fold(field.name).split())
        cut_short = len(name) >= 3 and squash(field.name).startswith(squash(name))
        return cut_short or (len(words) > 1 and words < own) or (numeric and field.numeric and words >= own)

    options = list(fields)
    mistyped = [field for field in options if alike(name, field.name) or alike(header, field.header)]
    mistyped.sort(key=lambda field: -_likeness(name, field.name))
    return next(itertools.chain(mistyped, filter(reworded, options)), None)


def find_table(grid: Grid, sheet: Sheet, version: int, review: Review) -> Table | None:
    """None if the sheet holds something, but no table that can be read."""
    row, count = header_row(grid, sheet)
    table = Table(sheet, grid, row)
    if sheet.name in _EVERYDAY_NAMES and count < 2 and grid.rows:
        first = min(grid.rows)
        message = (
            f"This sheet lacks the headers of {sheet.name}, so it is taken as your own, and is not read."
        )
        review.warn(message, [grid.address(first, min(grid.rows[first]))])
        return table
    if not count:
        if all(len(cells) == 1 for cells in grid.rows.values()) and len(grid.rows) < 4:
            return table
        headers = listed((field.header for field in sheet.fields if field.required), last="and")
        message = (
            f"No header row was found. Add one with {headers}; or, if this sheet is your own, rename it."
        )
        first = min(grid.rows)
        review.add(sheet.name, message, [grid.address(first, min(grid.rows[first]))])
        return None
    own = _match_headers(table, review)
    for at in sorted(grid.rows):
        line = {name: grid.rows[at][c] for name, c in table.columns.items() if c in grid.rows[at]}
        if at > row and line and not _repeats_header(table, line):
            table.lines[at] = line
    _take_units_row(table, version)
    _check_own_headers(table, own, review)
    _check_unheaded(table, review)
    return table if table.unread.isdisjoint(key.name for key in sheet.keys) else None


def _take_units_row(table: Table, version: int) -> None:
    """Units just under the headers belong to them. As a note, they would be passed over."""
    row = table.header_row + 1
    line = table.lines.get(row, {})
    if any(looks_numeric(cell) or is_broken(cell) for cell in line.values()):
        return
    texts = {name: str(cell).strip("()[] ") for name, cell in line.items()}
    units = {name: text for name, text in texts.items() if table.sheet.by_name[name].numeric}
    bracketed = all(not split_header(str(line[name]))[0] and not table.units[name] for name in units)
    dashes = all(map(says_nothing, units.values()))
    others_blank = all(says_nothing(text) for name, text in texts.items() if name not in units)
    # One that we cannot read is still a unit, and is then refused as one.
    some_unit = any(is_unit(text) or _LIKE_A_UNIT.fullmatch(fold(text)) for text in units.values())
    if not (units and others_blank and (bracketed or dashes or some_unit)):
        return
    # Format 1 reads a lone word as a note, and its results may not change. A caution names the word.
    changes = any(text != table.units[name] and not says_nothing(text) for name, text in units.items())
    if version == 1 and len(line) == 1 and changes:
        return
    del table.lines[row]
    table.units_below = {name: text for name, text in units.items() if not says_nothing(text)}
    if (
        is_rate(table.units_below.get("Inflow", ""))
        and "Mean flow" in table.sheet.by_name.keys() - table.columns
    ):
        by_name: list[dict[str, Any]] = [table.columns, table.units, table.units_below, *table.lines.values()]
        for named in (named for named in by_name if "Inflow" in named):
            named["Mean flow"] = named.pop("Inflow")


def _repeats_header(table: Table, line: Line) -> bool:
    return sum(_name_in(cell) == squash(name) for name, cell in line.items() if isinstance(cell, str)) >= max(
        2, len(line) / 2
    )


def _match_headers(table: Table, review: Review) -> dict[int, Raw]:
    """Fills in the table's columns, and returns the headers that are not the format's."""
    known, own = _by_name(table.sheet.fields), {}
    for column, cell in sorted(table.grid.rows[table.header_row].items()):
        found = known.get(_name_in(cell))
        if found and found.name == "Inflow" and is_rate(split_header(str(cell))[1]):
            found = table.sheet.by_name.get("Mean flow", found)
        if found is None:
            own[column] = cell
        elif found.name in table.columns:
            cells = [
                table.grid.address(table.header_row, column),
                table.address(table.header_row, found.name),
            ]
            message = f"Two columns are headed {found.name}. Delete one, or give it a different name."
            review.add(table.sheet.name, message, cells)
        else:
            table.columns[found.name], table.units[found.name] = column, split_header(str(cell))[1]
    return own


def _column(table: Table, column: int) -> list[Raw]:
    return [table.grid.rows[row][column] for row in table.lines if column in table.grid.rows[row]]


def _check_own_headers(table: Table, own: dict[int, Raw], review: Review) -> None:
    sheet, absent = table.sheet, [field for field in table.sheet.fields if field.name not in table.columns]
    for column, cell in own.items():
        address = [table.grid.address(table.header_row, column)]
        if absent and is_broken(cell):
            review.add(sheet.name, "This header is an error or an uncalculated formula. Type it in.", address)
        elif meant := near_miss(str(cell), absent, any(map(looks_numeric, _column(table, column)))):
            of_rules = sheet.name != "Rules" and SHEETS["Rules"].find(split_header(str(cell))[0])
            hint = "It belongs on Rules." if of_rules else f"Did you mean {quoted(meant.header)}?"
            message = f"There is no column {quoted(cell)}{' here' * bool(of_rules)}. {hint} "
            review.add(
                sheet.name, message + "If the column is your own, give it a less similar name.", address
            )
            table.unread.add(meant.name)
        elif meant := other_name_of(str(cell), absent):
            message = f"The column {quoted(cell)} is taken as your own, and is not read. "
            review.warn_left_out(message + f"For rorxl to use it, head it {quoted(meant.header)}.", address)
        elif _column(table, column):
            table.own_headers[column] = str(cell)
    for missing in absent if table.lines or sheet.required else ():
        # Without its Value column, Settings or Changes would quietly mean defaults throughout.
        if (missing.required or missing.type == "value") and missing.name not in table.unread:
            message = f"The header row has no column {quoted(missing.header)}. Add it."
            review.add(sheet.name, message, [table.address(table.header_row, next(iter(table.columns)))])
            table.unread.add(missing.name)


def _check_unheaded(table: Table, review: Review) -> None:
    grid, headers = table.grid, table.grid.rows[table.header_row]
    width = grid.widths.get(table.header_row)
    for row, line in table.lines.items():
        extra = grid.rows[row].get(width + 1) if width and len(line) > 1 else None
        if width and extra is not None and not is_remark(extra):
            message = (
                "This row has more cells than the header, "
                f"so a {quoted(grid.separator)} may have split a value. "
                "Put that value in quotation marks, or give the last column a header."
            )
            review.add(table.sheet.name, message, [grid.address(row, width + 1)])
    if len(table.columns) == len(table.sheet.fields):
        return
    unheaded = {column for row in table.lines for column in grid.rows[row]} - headers.keys()
    for column in sorted(unheaded):
        if min(headers) < column <= max(headers) + 1 and any(map(looks_numeric, _column(table, column))):
            message = "The numbers in this column have no header, so they are not read."
            review.warn(message, [grid.address(table.header_row, column)])


def is_remark(cell: Raw) -> bool:
    """Whether text reads as a sentence or a footnote, and not as a name."""
    if looks_numeric(cell) or is_broken(cell):
        return False
    return _is_marked_as_remark(cell) or fold(str(cell)).count(" ") >= 4


def _is_marked_as_remark(cell: Raw) -> bool:
    text = fold(str(cell))
    return bool(_REMARK.match(text)) or text[:1] in "#*(" or text[-1:] in ".:"


def _is_total(table: Table, line: Line, mentioned: Collection[str]) -> bool:
    words = [fold(str(cell)) for cell in line.values() if not looks_numeric(cell)]
    labelled = len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))
    # On these, one word and a number can be a whole row.
    summed = table.sheet.name not in ("Settings", "Capacity factors")
    named = sum(key.name in line for key in table.sheet.keys)
    return labelled and summed and len(line) > 1 and named <= 1 and words[0] not in mentioned


def drop_notes(table: Table, mentioned: Collection[str], review: Review) -> None:
    """Takes out notes and totals. `mentioned` has the folded names that other cells refer to."""
    first, rules = (
        table.sheet.keys[0].name,
        {fold(str(line.get("Flow rule"))) for line in table.lines.values() if "Flow rule" in line},
    )
    # A case needs only a name, but someone who writes out "none" would have done so here too.
    names_suffice = table.sheet.name == "Cases" and "none" not in rules
    for row, line in list(table.lines.items()):
        if _is_total(table, line, mentioned):
            del table.lines[row]
            continue
        (name, cell), *others = sorted(line.items(), key=lambda item: table.columns[item[0]])
        if others and not (isinstance(cell, str) and _REMARK.match(fold(cell))):
            continue
        if any(looks_numeric(held) or is_broken(held) for held in line.values()):
            continue
        if name == first and (fold(str(cell)) in mentioned or (names_suffice and not is_remark(cell))):
            continue
        del table.lines[row]
        # The name of a case can be as long as a sentence, and is all that a case needs.
        maybe_case = names_suffice and name == first and not _is_marked_as_remark(cell)
        if maybe_case or not is_remark(cell):
            message = f"{quoted(cell)} stands alone in its row, so it is read as a note."
            remedy = " If it is a case, fill in its Flow rule." * (table.sheet.name == "Cases")
            maybe_unit = row == table.header_row + 1 and table.sheet.by_name[name].numeric
            remedy += " If it is a unit, put it in the header's brackets." * maybe_unit
            (review.warn_left_out if maybe_unit else review.warn)(
                message + remedy, [table.address(row, name)]
            )
