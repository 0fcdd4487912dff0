"""What every layout is turned into: columns, with one date a row."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from rorxl.errors import Finding, InputError
from rorxl.series.day_counts import Flags, Ints
from rorxl.series.layouts.source_cells import Row, Table
from rorxl.series.spelling.numbers import Value
from rorxl.series.spelling.words import words_of

Cells = NDArray[np.object_]
GATHERED = 10_000  # the column into which values that stood across a row were gathered
HOURS = GATHERED + 1  # and that of their headings, where those were hours
SECOND_HEADING = "A table with other headings begins here. Keep one table, or give both the same headings."
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Stray:
    """A row with no date, among or below the dated ones, or just above them."""

    source: Table
    row: Row
    inside: bool
    below: bool


@dataclass(frozen=True, eq=False)
class DatedTable:
    layout: str
    when: Cells  # as text
    date_heading: str
    date_column: int
    headings: dict[int, str]  # of the other columns, by their place in the source
    columns: dict[int, Cells]
    sources: tuple[Table, ...]
    origins: Ints  # for each row: its source, its line, and the column that a gathered value came from
    above: tuple[str, ...] = ()  # the lines of titles and notes
    below: tuple[str, ...] = ()
    strays: tuple[Stray, ...] = ()
    notes: tuple[str, ...] = ()  # ours, for the user

    def __len__(self) -> int:
        return len(self.when)

    def place(self, row: SupportsIndex, column: int | None = None) -> str:
        source, line, gathered = map(int, self.origins[int(row)])
        within = self.date_column if column is None else gathered if column >= GATHERED else column
        return self.sources[source].place(line, within)

    def find(self, pattern: str) -> int | None:
        found = (at for at, heading in self.headings.items() if re.fullmatch(pattern, words_of(heading)))
        return next(found, None)

    def take(self, rows: Flags | Ints) -> "DatedTable":
        columns = {at: cells[rows] for at, cells in self.columns.items()}
        return replace(self, when=self.when[rows], columns=columns, origins=self.origins[rows])

    def without(self, columns: Iterable[int]) -> "DatedTable":
        gone = set(columns)
        headings = {at: heading for at, heading in self.headings.items() if at not in gone}
        return replace(self, headings=headings, columns={at: self.columns[at] for at in headings})

    def noting(self, *notes: str) -> "DatedTable":
        return replace(self, notes=(*self.notes, *notes))


def cells_of(values: Sequence[Value]) -> Cells:
    return np.array(values, dtype=object)


def origins_of(lines: Sequence[int], columns: Sequence[int] | int = 0) -> Ints:
    origins = np.zeros((len(lines), 3), np.int64)
    origins[:, 1], origins[:, 2] = lines, columns
    return origins


def pooled(tables: Sequence[DatedTable]) -> DatedTable:
    """Tables with the same headings, each from one source, as one."""
    return replace(
        tables[0],
        when=np.concatenate([table.when for table in tables]),
        columns={at: np.concatenate([table.columns[at] for table in tables]) for at in tables[0].columns},
        sources=tuple(table.sources[0] for table in tables),
        origins=np.concatenate([table.origins + np.array([at, 0, 0]) for at, table in enumerate(tables)]),
        above=tuple(dict.fromkeys(line for table in tables for line in table.above)),
        below=tuple(dict.fromkeys(line for table in tables for line in table.below)),
        strays=tuple(stray for table in tables for stray in table.strays),
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
    )


def refuse(faults: Iterable[Finding]) -> None:
    """Raise if there are any. One slip can spoil every row, so only the first few are listed."""
    first = list(islice(faults, _MOST_FAULTS + 1))
    if first:
        raise InputError(
            [*first[:_MOST_FAULTS], *[Finding("And more such faults.")] * len(first[_MOST_FAULTS:])]
        )


def refuse_shifted(table: Table, rows: Iterable[Row], width: int, least: int = 0) -> None:
    """In text, a stray separator or a blank between spaces would put a value under the wrong heading."""
    remedy = (
        'Write "NA" where a value is missing, or separate the columns with commas or tabs.'
        if table.separator == " "
        else f'If a number holds a "{table.separator}", put it in quotes or use another separator.'
    )
    refuse(
        Finding(
            f"This row has {len(row.cells)} cells under {width} headings. {remedy}",
            (table.place(row.number, 0),),
        )
        for row in rows
        if table.separator and (len(row.cells) > width or (table.separator == " " and len(row.cells) < least))
    )
