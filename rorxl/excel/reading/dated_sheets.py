"""Record and Prices, from their cells to columns of numbers."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rorxl.excel.reading.cell_values import CellError, Spelling, decimal_mark, looks_numeric, parse_number
from rorxl.excel.reading.date_column import MOST_FAULTS, DateColumn
from rorxl.excel.reading.find_table import alike, is_remark
from rorxl.excel.reading.header_units import conversion, split_header
from rorxl.excel.reading.raw_cells import Grid, Raw
from rorxl.study.dated_sheets import DatedSheet, Key, as_excel_keeps
from rorxl.study.names import fold, quoted, squash
from rorxl.study.review import Review
from rorxl.study.schema import Sheet
from rorxl.system.dated import Values

_HEADER_WITHIN = 200  # rows that hold something
_TIME_HEADERS = ("date", "time", "datetime")
_GAPS = ("na", "n/a", "#n/a", "nan", "-", "--")
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,15})?")
_ABOUT_WATER = re.compile(r"flow|dischar|releas|spill|stor|volume|generat|m3 ?/ ?s|cfs|price|lmp|mwh")


@dataclass(frozen=True)
class Setup:
    """What the rest of the study says about reading these sheets."""

    sites: Sequence[str]
    water_unit: str
    spelling: Spelling


def dated_header_row(grid: Grid, sheet: Sheet) -> tuple[int, int]:
    """The first row that has the most of the sheet's headers, and how many it has."""
    words = tuple(squash(field.name) for field in sheet.fields[1:])
    best = (0, 0)
    for row in sorted(grid.rows)[:_HEADER_WITHIN]:
        names = [squash(split_header(cell)[0]) for cell in grid.rows[row].values() if isinstance(cell, str)]
        if any(name in _TIME_HEADERS for name in names):
            count = 1 + sum(name.startswith(words) for name in names)
            best = (row, count) if count > best[1] else best
    return best


def read_dated_sheet(grid: Grid, sheet: Sheet, setup: Setup, review: Review) -> DatedSheet | None:
    """None if it has no values, or has faults, which go to the review."""
    top, count = dated_header_row(grid, sheet)
    if not count:
        if len(grid.rows) > 3 or any(len(cells) > 1 for cells in grid.rows.values()):
            first, headers = min(grid.rows), " and ".join(field.header for field in sheet.fields[:2])
            message = (
                f"No header row was found. Add one with {headers}; or, if this sheet is your own, rename it."
            )
            review.add(sheet.name, message, [grid.address(first, min(grid.rows[first]))])
        return None
    faults = len(review.faults)
    reader = _Reader(grid, sheet, top, setup, review)
    columns = reader.columns()
    rows = reader.rows([column for column, _ in columns.values()])
    values = {key: reader.numbers(rows, *place) for key, place in columns.items()}
    dates = DateColumn(grid, sheet, top, reader.key_column, rows, review)
    minutes = dates.minutes()
    if len(review.faults) > faults or not rows:
        return None
    values = {key: column for key, column in values.items() if not np.isnan(column).all()}
    if not values:
        review.warn(f"{sheet.name} has dates but no values, so it is not read.", [reader.cell(top)])
        return None
    order = dates.order(minutes)
    if len(review.faults) > faults:
        return None
    places: dict[Key | None, int] = {None: reader.key_column, **{key: columns[key][0] for key in values}}
    return DatedSheet(
        sheet.name,
        minutes[order]
        .astype("datetime64[m]")
        .astype("datetime64[h]" if sheet.name == "Prices" else "datetime64[D]"),
        {key: column[order] for key, column in values.items()},
        np.array(rows)[order],
        {key: (grid.address(0, column).removesuffix("0"), top) for key, column in places.items()},
    )


class _Reader:
    def __init__(self, grid: Grid, sheet: Sheet, top: int, setup: Setup, review: Review) -> None:
        self.grid, self.sheet, self.top, self.setup, self.review = grid, sheet, top, setup, review
        self.headers = {column: str(cell) for column, cell in sorted(grid.rows[top].items())}
        names = {column: squash(split_header(header)[0]) for column, header in self.headers.items()}
        wanted = squash(sheet.fields[0].name)
        self.key_column = min(
            (at for at in names if names[at] in _TIME_HEADERS), key=lambda at: names[at] != wanted
        )
        self.below = sorted(row for row in grid.rows if row > top)

    def cell(self, row: int, column: int | None = None) -> str:
        return self.grid.address(row, column or self.key_column)

    def fault(self, message: str, *cells: str) -> None:
        self.review.add(self.sheet.name, message, cells)

    def columns(self) -> dict[Key, tuple[int, float]]:
        """Where each stands, and the factor of its unit. Those with nothing in them are left out."""
        filled = set(itertools.chain.from_iterable(self.grid.rows[row] for row in self.below))
        found: dict[Key, tuple[int, float]] = {}
        for column in sorted(filled - {self.key_column}):
            header, cell = self.headers.get(column, ""), self.cell(self.top, column)
            try:
                key, factor = self._meaning(header)
            except CellError as error:
                self.fault(str(error), cell)
                continue
            if key in found:
                message = f"Two columns are headed {quoted(header)}. Delete one, or give it a different name."
                self.fault(message, cell, self.cell(self.top, found[key][0]))
            elif key:
                found[key] = column, factor
            elif _ABOUT_WATER.search(fold(header)):
                example = self.sheet.fields[1].header
                message = f"The column {quoted(header)} is taken as your own, and is not read. "
                self.review.warn_left_out(
                    f"{message}For rorxl to use it, head it like {quoted(example)}.", [cell]
                )
            elif not header:
                self._check_unheaded(column)
        return found

    def _check_unheaded(self, column: int) -> None:
        numbers = (row for row in self.below if looks_numeric(self.grid.rows[row].get(column, "x")))
        if (row := next(numbers, None)) and column == self.grid.widths.get(self.top, -1) + 1:
            message = (
                f"This row has more cells than the header, so a {quoted(self.grid.separator)} may have "
                "split a value."
            )
            self.fault(f"{message} Put that value in quotation marks.", self.cell(row, column))
        elif row and column <= max(self.headers) + 1:
            message = "The numbers in this column have no header, so they are not read."
            self.review.warn(message, [self.cell(self.top, column)])

    def _meaning(self, header: str) -> tuple[Key | None, float]:
        """No key for a column of the user's own."""
        sites = {fold(site): site for site in self.setup.sites}
        match = re.fullmatch(r"([^\W\d]*)\s*([:–-]?)\s*(.*)", header, re.DOTALL)
        assert match
        word, mark, rest = match.groups()
        # A site's name may itself end in brackets.
        bracketed = None if fold(rest) in sites else re.fullmatch(r"(.*?)\s*[(\[]([^(\[]*)[)\]]", rest)
        site, unit = bracketed.groups() if bracketed else (rest, "")
        field = next((field for field in self.sheet.fields[1:] if fold(field.name) == fold(word)), None)
        if field is None:
            near = [
                field
                for field in self.sheet.fields[1:]
                if alike(word, field.name) and (mark == ":" or not site)
            ]
            if near:
                raise CellError(
                    f"There is no column {quoted(header)}. Did you mean {quoted(near[0].header)}?"
                )
            return None, 1.0
        if site and not (field.per_site and (mark == ":" or fold(site) in sites)):
            return None, 1.0
        if field.per_site and not site:
            if len(sites) != 1:
                raise CellError(f"Say which site this is for, as in {quoted(field.header)}.")
            (site,) = sites.values()
        factor = conversion(field, unit.strip(), self.setup.water_unit, self.setup.spelling.currency).factor
        return Key(field.name, sites.get(fold(site), site)), factor

    def rows(self, columns: list[int]) -> list[int]:
        """Without notes, totals and the header again."""
        rows, undated = [], []
        for row in self.below:
            cells = self.grid.rows[row]
            when = cells.get(self.key_column)
            if when is None:
                undated += [row] * any(looks_numeric(cells.get(column, "x")) for column in columns)
            elif not isinstance(when, str) or when[0].isdigit() or not self._is_aside(when, cells, columns):
                rows.append(row)
        for row in undated[:MOST_FAULTS]:
            self.fault(
                f"This row has a value but no {self.sheet.fields[0].name.lower()}. Fill it in.",
                self.cell(row),
            )
        return rows

    def _is_aside(self, when: str, cells: dict[int, Raw], columns: list[int]) -> bool:
        if (
            re.match(r"(grand )?total|sum|mean|average|min|max", fold(when))
            or when == self.headers[self.key_column]
        ):
            return True
        alone = not any(looks_numeric(cells.get(column, "x")) for column in columns)
        return alone and (is_remark(when) or not re.search(r"\d", when))

    def numbers(self, rows: list[int], column: int, factor: float) -> Values:
        cells = [self.grid.rows[row].get(column) for row in rows]
        texts = {cell for cell in cells if isinstance(cell, str)}
        spelling = self._spelling(texts)
        known: dict[Raw | None, float] = {None: math.nan}
        if spelling.decimal == ".":
            known |= {text: float(text) for text in texts if _SIMPLE.fullmatch(text)}
        numbers, faults = [], 0
        for row, cell in zip(rows, cells, strict=True):
            if isinstance(cell, float) and math.isfinite(cell):
                numbers.append(cell)
                continue
            if cell is not None and cell not in known:
                try:
                    known[cell] = math.nan if fold(str(cell)) in _GAPS else parse_number(cell, spelling)
                except CellError as error:
                    self.fault(str(error), self.cell(row, column))
                    if (faults := faults + 1) == MOST_FAULTS:
                        return np.zeros(len(rows))
            numbers.append(known.get(cell, 0.0))
        return as_excel_keeps(factor * np.array(numbers))

    def _spelling(self, texts: set[str]) -> Spelling:
        """The column's own numbers settle its decimal mark; failing that, those of the study."""
        shapes = set("\n".join(texts).translate(str.maketrans("23456789", "1" * 8)).split("\n"))
        marks = decimal_mark(shapes, self.setup.spelling.currency)
        if not marks and self.grid.separator == "," and not any("," in shape for shape in shapes):
            marks = {"."}
        mark = min(marks) if len(marks) == 1 else "" if marks else self.setup.spelling.decimal
        return Spelling(mark, self.setup.spelling.currency)
