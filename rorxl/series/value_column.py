"""Which column of a dated table holds the values."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass

from rorxl.errors import InputError
from rorxl.series.layouts.dated_table import GATHERED, Cells, DatedTable
from rorxl.series.layouts.source_cells import sample, text_of
from rorxl.series.options import Options, Question
from rorxl.series.spelling.missing_marks import is_missing
from rorxl.series.spelling.numbers import is_number
from rorxl.series.spelling.words import words_of
from rorxl.spreadsheet import column_letters

_LABEL = re.compile(
    r"(?:\b(?:cd|codes?|flags?|qualifiers?|id|no|nu|nr|nbr|number|index|param|year|time|pos"
    r"|group|interval|status"
    r"|type|symbol|grade|ordinate|sequence|voltage|korrigert|kontrollert|codigo|(?<!/)(?<!per )(?:month|day))"
    r"|qualit\w*|qcode|ptid)$|^(?:code|flag|quality)\b"
)
_PLACE = re.compile(r"\b(?:site|station)$")


@dataclass(frozen=True)
class Quantity:
    """What is looked for, and how its heading is known."""

    name: str
    is_headed: Callable[[str], bool]
    is_other: Callable[[str], str]  # what else a heading says that it is, if anything
    has_unit: Callable[[str], bool]
    option: str = "column"  # that names its column
    spiky: bool = False  # far values and negative ones are usual
    stops: bool = False  # it may drop to zero from any height


def value_column(table: DatedTable, quantity: Quantity, named: str | None, options: Options) -> int:
    """The table holds no columns of dates or times."""
    if GATHERED in table.columns:
        return GATHERED
    headings = table.headings
    numeric = numeric_columns(table, quantity)
    if named:
        return named_column(named, headings, numeric, quantity)
    if not numeric:
        raise InputError(
            f"No column beside the dates holds numbers. Each row needs a date and a {quantity.name}."
        )
    possible = [at for at, heading in numeric.items() if not quantity.is_other(heading)]
    headed = [at for at in possible if quantity.is_headed(numeric[at])]
    # A column whose heading we cannot place may be another gauge, or the inflow beside the outflow.
    likely = [at for at in possible if not headed or at in headed or _varies(table.columns[at])]
    # A column with nothing in it must not pass the part to its neighbour.
    empty = any(
        at not in numeric
        and quantity.has_unit(heading)
        and not quantity.is_other(heading)
        and all(is_missing(cell, options) for cell in set(table.columns[at]))
        for at, heading in headings.items()
    )
    totals = [at for at in likely if re.search(r"\btotal\b", words_of(numeric[at]))]
    if len(totals) == 1 and any("component" in quantity.is_other(heading) for heading in numeric.values()):
        return totals[0]
    if len(likely) == 1 and (quantity.has_unit(numeric[likely[0]]) or not empty):
        return likely[0]
    doubt = f"Several columns could be the {quantity.name}."
    if len(likely) < 2:
        others = [f'"{name}" is {what}' for name in numeric.values() if (what := quantity.is_other(name))]
        doubt = f"No column is headed as the {quantity.name}{': ' * bool(others)}{'; '.join(others[:3])}."
    raise Question(f"{doubt} Which one is it?", quantity.option, _choices(numeric))


def numeric_columns(table: DatedTable, quantity: Quantity) -> dict[int, str]:
    return {
        at: heading
        for at, heading in table.headings.items()
        if _holds_numbers(table.columns[at]) and not _is_label(heading, table.columns[at], quantity)
    }


def _holds_numbers(cells: Cells) -> bool:
    return any(map(is_number, sample(cells))) or any(map(is_number, set(cells)))


def _is_label(heading: str, cells: Cells, quantity: Quantity) -> bool:
    words = words_of(heading)
    if _PLACE.search(words):  # "Station" holds its number, and "Upper station" its flows
        return not quantity.is_headed(heading) and (" " not in words or not _varies(cells))
    is_station = words.startswith("column ") and text_of(cells[0]).isdecimal() and len(text_of(cells[0])) > 4
    return bool(_LABEL.search(words)) or (is_station and len(cells) > 2 and len(set(cells)) == 1)


def _varies(cells: Cells) -> bool:
    """Not a constant, such as a latitude, nor a code of one digit, nor a count of the rows."""
    texts = list(map(text_of, cells[:200]))
    counts = texts[0].isdecimal() and texts == [str(int(texts[0][:15]) + at) for at in range(len(texts))]
    distinct = set(cells)
    codes = len(cells) > 20 and len(distinct) < 4 and all(len(text_of(cell)) < 2 for cell in distinct)
    return len(distinct) > 1 and not counts and not codes


def _choices(headings: dict[int, str]) -> list[str]:
    """A heading that stands twice is offered by its column's letter."""
    names = list(map(words_of, headings.values()))
    return [
        name if names.count(words_of(name)) == 1 else f"column {column_letters(at)}"
        for at, name in headings.items()
    ]


def named_column(name: str, headings: dict[int, str], numeric: dict[int, str], quantity: Quantity) -> int:
    """By its heading; or by that without its footnote marks, or its unit; or by its letter."""

    def spellings(column: int) -> tuple[str, ...]:
        words = words_of(headings[column]).replace(" ", "")
        bare, letters = words.replace("*", ""), column_letters(column).lower()
        return words, bare, re.sub(r"[(\[].*", "", bare), f"column{letters}", letters

    choices, which = _choices(numeric), f"Which is the {quantity.name}?"
    for level in range(5):
        found = [at for at in headings if spellings(at)[level] == words_of(name).replace(" ", "")]
        found = [at for at in found if at in numeric] or found
        if len(found) == 1:
            return found[0]
        if found:
            raise Question(f'Several columns are called "{name}". {which}', quantity.option, choices)
    # A zone's column is often headed by its name and the word for a price.
    within = [
        at for at in numeric if re.search(rf"(?<!\w){re.escape(words_of(name))}(?!\w)", words_of(numeric[at]))
    ]
    if len(within) == 1 and quantity.spiky:
        return within[0]
    near = "".join(
        f' The nearest is "{each}".' for each in difflib.get_close_matches(name, numeric.values(), 1)
    )
    raise Question(f'No column is called "{name}".{near} {which}', quantity.option, choices)
