"""Which column of a dated table is the flow."""

import difflib
import re
from collections.abc import Sequence

from rorxl.errors import InputError
from rorxl.hydrology.options import Options, Question
from rorxl.hydrology.table import Row, column_letters
from rorxl.hydrology.units import CFS, M3S, FlowUnit, plain, units_in
from rorxl.hydrology.values import is_missing, is_number

_FLOW = re.compile(
    r"flow|dischar|runoff|release|vazao|afluen|caudal|debit|abfluss|portata|\bq\b|value|mean va"
)
_LABEL = re.compile(
    r"\b(?:cd|codes?|flags?|quality|qualifiers?|id|no|nu|number|site|station|index|param|year|time"
    r"|(?<!/)(?<!per )(?:month|day))$"
)
_OTHER_MEASURE = re.compile(
    r"storage|evap|eleva|level|stage|height|temp|precip|rain|area|\(m\)|\((?:ft|feet)\)"
)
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
        if any(is_number(row.at(column)) for row in rows) and not _LABEL.search(words_of(heading))
    }
    if options.column:
        return _named(options.column, headings, numeric)
    if not numeric:
        raise InputError(
            "No column beside the dates holds numbers. A record needs a date and a flow on each row."
        )
    possible = [column for column, heading in numeric.items() if not _measures_else(heading)]
    likely = [c for c in possible if _FLOW.search(words_of(numeric[c])) or unit_of(numeric[c])] or possible
    # A flow column with nothing in it must not pass the part to its neighbour.
    empty = [
        c for c in headings if c not in numeric and unit_of(headings[c]) and not _measures_else(headings[c])
    ]
    if len(likely) == 1 and (unit_of(numeric[likely[0]]) or not _all_missing(empty, rows, options)):
        return likely[0]
    doubt = "Several columns could be the flow." if len(likely) > 1 else "No column is headed as a flow."
    raise Question(f"{doubt} Which one is it?", "column", _choices(numeric))


def _all_missing(columns: list[int], rows: Sequence[Row], options: Options) -> bool:
    return any(all(is_missing(row.at(column), options) for row in rows) for column in columns)


def _measures_else(heading: str) -> bool:
    if usgs := _USGS_COLUMN.fullmatch(heading):
        return usgs[1] not in _USGS_FLOWS
    words = words_of(heading)
    return bool(_OTHER_MEASURE.search(words)) and not _FLOW.search(words)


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
