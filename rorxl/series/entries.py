"""What every layout of a record comes down to: cells that each hold a date and a flow."""

from collections.abc import Sequence
from dataclasses import dataclass

from rorxl.errors import Finding, InputError
from rorxl.series.flow_units import FlowUnit
from rorxl.series.source_cells import Row, Table, Value

SECOND_HEADING = "A table with other headings begins here. Keep one table, or give both the same headings."
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Entry:
    when: Value
    flow: Value
    when_place: str
    flow_place: str


@dataclass(frozen=True)
class Layout:
    name: str
    entries: tuple[Entry, ...]
    around: tuple[Row, ...]  # titles and footnotes
    column: str | None = None
    date_heading: str = ""
    unit: FlowUnit | None = None  # where the column itself states it
    unit_is_foreign: bool = False  # the column states some unit that we do not know
    decimal: str | None = None  # where the publisher's format fixes it
    other_cells: tuple[Value, ...] = ()
    notes: tuple[str, ...] = ()


def refuse(faults: Sequence[Finding]) -> None:
    """Raise if there are any. One slip can spoil every row, so only the first few are listed."""
    more = [Finding(f"And {len(faults) - _MOST_FAULTS:,} more such faults.")] * (len(faults) > _MOST_FAULTS)
    if faults:
        raise InputError([*faults[:_MOST_FAULTS], *more])


def refuse_shifted(table: Table, rows: Sequence[Row], width: int, least: int = 0) -> None:
    """In text, a stray separator or a blank between spaces would put a value under the wrong heading."""
    remedy = (
        'Write "NA" where a value is missing, or separate the columns with commas or tabs.'
        if table.separator == " "
        else f'If a number holds a "{table.separator}", put it in quotes or use another separator.'
    )
    refuse(
        [
            Finding(
                f"This row has {len(row.cells)} cells under {width} headings. {remedy}",
                (table.place(row, 0),),
            )
            for row in rows
            if table.separator
            and (len(row.cells) > width or (table.separator == " " and len(row.cells) < least))
        ]
    )
