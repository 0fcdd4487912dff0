"""Sheets and columns that are not read, although they look as if they were meant to change the answer."""

import re
from collections.abc import Iterable

from rorxl.excel.reading.dated_sheets import dated_header_row
from rorxl.excel.reading.find_table import Table, header_row
from rorxl.excel.reading.header_units import split_header
from rorxl.excel.reading.raw_cells import Grid
from rorxl.study.fields import SHEETS, find_sheet
from rorxl.study.names import fold, quoted
from rorxl.study.review import Review

# What a header may speak of, and where the format takes that. Nowhere, if the model has no such thing.
_TOPICS = {
    r"ramp\w*|rate of change": "Ramp up and Ramp down on Rules",
    r"evap\w*|rain\w*|precip\w*": "Evaporation on Losses",
    r"seep\w*|leak\w*|withdr\w*|diver\w*|abstr\w*|irrig\w*|consumptive": "Withdrawal on Losses",
    r"(min|max|env|eco|instream|bypass|fish|compens|residual)\w*\.? ?(flow|release|discharge)s?": "Rules",
    r"(rule|guide) curve|flood (space|control|storage)|(min|max|low|high)\w*\.? (level|elevation)": "Rules",
    r"tail ?(water|race)\w*": "Tailwater on Reservoirs",
    r"bank": "Bank storage on Reservoirs",
    r"(travel|lag|routing) ?(time)?": "Travel time on Reservoirs",
    r"start\w*.? ?(up )?costs?|min\w*\.? (stable|load|output|gen\w*|up|down)|must.run|pump\w*|loss(es)?": "",
    r"fixed (o ?& ?m|costs?)|fom|sediment\w*|maintenance|spinning|ancillary|retire\w*": "",
    # Whatever it is called, a rate of water says something about the river.
    r"m3 ?/ ?s|cfs|cumecs|(?<![/.$-])mm(?![/.-][yd]{2}|\$| ?btu)|mw ?(/|per) ?(h|hour|min)": "",
}
# On these a blank means everywhere and always, so a column that is passed over widens its rows unseen.
_EVERY_COLUMN_COUNTS = ("Rules", "Losses")
_A_NOTE = re.compile(
    r"\b(note|comment|remark|source|ref(erence)?|descr\w*|text|wording|article|section|page|purpose|reason"
    r"|status|author|owner|agency|id|no)s?\b"
)


def needs_later_format(what: str, version: int, since: int) -> str:
    return (
        f"{what} is not read, since this workbook has format {version}. "
        f"To switch it on, set Format version to {since} on Settings."
    )


def warn_of_later_sheets(grids: Iterable[Grid], version: int, review: Review) -> None:
    for grid in grids:
        sheet = find_sheet(grid.name)
        if sheet and sheet.since > version:
            row, count = (dated_header_row if sheet.dated else header_row)(grid, sheet)
            if count >= 2 and max(grid.rows) > row:
                cell = grid.address(row, min(grid.rows[row]))
                review.warn_left_out(
                    needs_later_format(f"The sheet {quoted(grid.name)}", version, sheet.since), [cell]
                )


def warn_of_own_columns(table: Table, version: int, review: Review) -> None:
    for column, header in table.own_headers.items():
        what, cells = f"The column {quoted(header)}", [table.grid.address(table.header_row, column)]
        homes = [home for words, home in _TOPICS.items() if re.search(rf"\b({words})\b", fold(header))]
        name = split_header(header)[0]
        homes += [
            f"{field.name} on {sheet}"
            for sheet in ("Rules", "Curves")
            if (field := SHEETS[sheet].find(name)) and not field.key and field.type != "text" and version > 1
        ]
        if table.sheet.name in _EVERY_COLUMN_COUNTS and not _A_NOTE.search(fold(header)):
            homes.append("one of this sheet's headers, such as When or Reservoir, or head it Notes")
        if later_field := SHEETS[table.sheet.name].find(name):
            review.warn_left_out(needs_later_format(what, version, later_field.since), cells)
        elif homes:
            remedy = f"Use {homes[0]}" if homes[0] else "If it is only a note, it does no harm"
            later = ", with Format version 2" * bool(homes[0] and version < 2)
            review.warn_left_out(f"{what} is not read, so the answer leaves it out. {remedy}{later}.", cells)
