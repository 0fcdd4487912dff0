"""Which column of a dated table is the flow."""

import difflib
import re
from collections.abc import Sequence

from rorxl.errors import InputError
from rorxl.series.flow_units import CFS, M3S, FlowUnit, plain, units_in
from rorxl.series.numbers import is_missing, is_number
from rorxl.series.options import Options, Question
from rorxl.series.source_cells import Row
from rorxl.spreadsheet import column_letters

_FLOW = re.compile(
    r"flow|dischar|runoff|release|vazao|afluen|caudal|debit|abfluss|portata|\bq\b|value|mean va"
)
_LABEL = re.compile(
    r"\b(?:cd|codes?|flags?|quality|qualifiers?|id|no|nu|number|index|param|year|time"
    r"|(?<!/)(?<!per )(?:month|day))$"
)
_PLACE = re.compile(r"\b(?:site|station)$")
_OTHER_MEASURE = re.compile(
    r"storage|contents|evap|eleva|level|stage|height|temp|precip|rain|area|\(m\)|\((?:ft|feet)\)"
)
# Made from flows, but not a day's or a month's mean.
_NOT_A_MEAN = re.compile(r"cumul|anomal|\b(?:log|ln|max|maximum|min|minimum|peak)\b(?<!/min)")
_RELEASED = re.compile(r"outflow|release|spill|turbin|defluen")
# The USGS names a column by its parameter code.
_USGS_COLUMN = re.compile(r"\d+_(\d{5})(?:_\d{5})?")
_USGS_FLOWS = {"00060": CFS, "00061": CFS, "72137": CFS, "30208": M3S}


def words_of(heading: str) -> str:
    return plain(heading.replace("_", " ")).lstrip("# ")


def unit_of(heading: str) -> FlowUnit | None:
    if usgs := _USGS_COLUMN.fullmatch(heading):
        return _USGS_FLOWS.get(usgs[1])
    units = units_in(heading)
    return units.pop() if len(units) == 1 else None


def flow_column(headings: dict[int, str], rows: Sequence[Row], options: Options) -> int:
    """`headings` holds every column but those of the date."""
    numeric = {
        column: heading
        for column, heading in headings.items()
        if any(is_number(row.at(column)) for row in rows) and not _is_label(heading, column, rows)
    }
    if options.column:
        return _named(options.column, headings, numeric)
    if not numeric:
        raise InputError(
            "No column beside the dates holds numbers. A record needs a date and a flow on each row."
        )
    possible = [column for column, heading in numeric.items() if not _measures_else(heading)]
    headed = [c for c in possible if _FLOW.search(words_of(numeric[c])) or unit_of(numeric[c])]
    # A column whose heading we cannot place may be another gauge, or the inflow beside the outflow.
    likely = [c for c in possible if not headed or c in headed or _varies(c, rows)]
    # A flow column with nothing in it must not pass the part to its neighbour.
    empty = [
        c for c in headings if c not in numeric and unit_of(headings[c]) and not _measures_else(headings[c])
    ]
    if len(likely) == 1 and (unit_of(numeric[likely[0]]) or not _all_missing(empty, rows, options)):
        return likely[0]
    doubt = "Several columns could be the flow." if len(likely) > 1 else "No column is headed as a mean flow."
    raise Question(f"{doubt} Which one is it?", "column", _choices(numeric))


def notes_on_column(heading: str) -> list[str]:
    if not _RELEASED.search(words_of(heading)):
        return []
    return [f'"{heading}" may be water that a dam let out. A study needs the water that reaches the lake.']


def _is_label(heading: str, column: int, rows: Sequence[Row]) -> bool:
    words = words_of(heading)
    if _PLACE.search(words):  # "Station" holds its number, and "Upper station" its flows
        return not _FLOW.search(words) and (" " not in words or not _varies(column, rows))
    return bool(_LABEL.search(words))


def _varies(column: int, rows: Sequence[Row]) -> bool:
    """Not a constant, such as a latitude, nor a count of the rows."""
    texts = [row.text(column) for row in rows]
    counts = texts[0].isdecimal() and texts == [str(int(texts[0][:15]) + at) for at in range(len(texts))]
    return len(set(texts)) > 1 and not counts


def _all_missing(columns: list[int], rows: Sequence[Row], options: Options) -> bool:
    return any(all(is_missing(row.at(column), options) for row in rows) for column in columns)


def _measures_else(heading: str) -> bool:
    if usgs := _USGS_COLUMN.fullmatch(heading):
        return usgs[1] not in _USGS_FLOWS
    words = words_of(heading)
    return bool(_NOT_A_MEAN.search(words) or (_OTHER_MEASURE.search(words) and not _FLOW.search(words)))


def _choices(headings: dict[int, str]) -> list[str]:
    """A heading that stands twice is offered by its column's letter."""
    names = list(headings.values())
    return [name if names.count(name) == 1 else f"column {column_letters(c)}" for c, name in headings.items()]


def _named(name: str, headings: dict[int, str], numeric: dict[int, str]) -> int:
    """By its heading; or by that without its footnote marks, or its unit; or by its letter."""

    def spellings(column: int) -> tuple[str, ...]:
        words = words_of(headings[column])
        bare, letters = words.replace("*", ""), column_letters(column).lower()
        return words, bare, re.sub(r" ?[(\[].*", "", bare), f"column {letters}", letters

    for level in range(5):
        found = [column for column in headings if spellings(column)[level] == words_of(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise Question(
                f'Several columns are called "{name}". Which is the flow?', "column", _choices(numeric)
            )
    near = "".join(
        f' The nearest is "{each}".' for each in difflib.get_close_matches(name, numeric.values(), 1)
    )
    raise Question(f'No column is called "{name}".{near} Which is the flow?', "column", _choices(numeric))
