"""The rows of one station, node or component, where a table mixes several."""

import re

import numpy as np
import pandas as pd

from rorxl.series.clocks.hour_columns import TimeColumns
from rorxl.series.day_counts import Ints
from rorxl.series.layouts.dated_table import GATHERED, DatedTable
from rorxl.series.layouts.source_cells import sample, text_of
from rorxl.series.options import Question
from rorxl.series.spelling.numbers import is_number
from rorxl.series.spelling.words import plain, words_of

# Under these headings two values are two series, even if they never share a date.
_NAMES_A_SERIES = re.compile(
    r"(?:(?:monitoring|settlement|bidding|price|load) ?)?"
    r"(?:sites?|stations?|gauge|estacao|estacion|p?node|bus|location|point|zone|area|region|hub"
    r"|parameter|variable"
    r"|statistic|sensor|lmp|market run)(?: ?(?:id|no|nr|number|name|code|cd|codigo|type))?"
    r"|stationsname|zeitreihe"
)
_A_CODE = re.compile(r"(?:\b|pt)(?:id|no|nr|number|code|cd|codigo|param|sequence)$")


def selected(table: DatedTable, times: TimeColumns, told: tuple[str, ...]) -> tuple[DatedTable, list[str]]:
    """And those of `told` that no row holds, which may name a column."""
    labels = [
        at for at in table.headings if at not in times.every and at != GATHERED and _is_label(table, at)
    ]
    unused = []
    for text in told:
        holders = [(at, rows) for at in labels if (rows := _rows_with(table, at, text)).size]
        if holders:
            table = table.take(min(holders, key=lambda holder: len(holder[1]) == len(table))[1])
        else:
            unused.append(text)
    mixed = {at: names for at in labels if len(names := set(table.columns[at]) - {""}) > 1}
    if not mixed:
        return table, unused
    moments = np.zeros(len(table), np.int64)
    for cells in (table.when, *(table.columns[at] for at in times.every - set(times.dates))):
        moments = _paired(moments, pd.factorize(cells)[0])
    parting = [
        at
        for at, names in mixed.items()
        if _NAMES_A_SERIES.fullmatch(words_of(table.headings[at]))
        or (
            len(names) <= len(table) / 2
            and _paired(moments, pd.factorize(table.columns[at])[0]).max() + 1 > 1.2 * (moments.max() + 1)
        )
    ]
    if not parting:
        return table, unused
    # Names before numbers, and a node before its type.
    column = min(parting, key=lambda at: (all(map(is_number, mixed[at])), -len(mixed[at])))
    unknown = f'No row holds "{unused[0]}". ' if unused else ""
    question = (
        f'{unknown}The file mixes several series, under "{table.headings[column]}". Which is to be read?'
    )
    raise Question(question, "select", sorted(map(text_of, mixed[column])))


def _is_label(table: DatedTable, column: int) -> bool:
    words = words_of(table.headings[column])
    cells = sample(table.columns[column])
    if _A_CODE.search(words) or not any(map(is_number, cells)):
        return True
    # A column headed "Station" or "LMP" may hold names, a number that seldom changes, or the values.
    is_few = len(set(cells)) <= max(len(cells) / 4, 2) and all(text_of(cell).isdecimal() for cell in cells)
    return is_few and bool(_NAMES_A_SERIES.fullmatch(words) or words == "column a") and words != "lmp"


def _rows_with(table: DatedTable, column: int, text: str) -> Ints:
    codes, names = pd.factorize(table.columns[column])
    # ENTSO-E calls the zone NO2 "BZN|NO2".
    spelt = (plain(text_of(name)) for name in names)
    wanted = [at for at, name in enumerate(spelt) if plain(text) in (name, name.removeprefix("bzn|"))]
    return np.flatnonzero(np.isin(codes, wanted))


def _paired(one: Ints, other: Ints) -> Ints:
    return np.asarray(pd.factorize(one * (other.max() + 1) + other)[0])
