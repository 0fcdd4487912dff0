"""The columns and rows of Record and Prices, as they are written."""

from dataclasses import replace
from typing import Any

import numpy as np

from rorxl.excel.writing.long_tables import stream_rows
from rorxl.spreadsheet import DAY_ZERO
from rorxl.study.dated_sheets import DatedSheet, Key
from rorxl.study.inputs import Inputs
from rorxl.study.schema import Sheet

_LONG = 400  # rows
_FIRST_SURE_DAY = np.datetime64("1900-03-01")  # Excel has no earlier dates but a wrong February


def with_columns(sheet: Sheet, inputs: Inputs) -> Sheet:
    """The sheet with a field for each of its columns. An empty one offers those that could be filled."""
    sites = inputs.names("Reservoirs", "Reservoir") or ["SITE"]
    if sheet.name in inputs.dated:
        keys = list(inputs.dated[sheet.name].columns)
    else:
        keys = [Key(field.name, sites[0] * field.per_site) for field in sheet.fields[1:]]
        keys[1:1] = [Key("Inflow", site) for site in sites[1:] if sheet.name == "Record"]
    fields = [replace(sheet.by_name[key.name], site=key.site) for key in keys]
    return replace(sheet, fields=(sheet.fields[0], *fields))


def is_long(dated: DatedSheet | None) -> bool:
    """If so its sheet goes to disk row by row, and must be written from the top down."""
    return dated is not None and len(dated.times) > _LONG


def write_dated_rows(page: Any, top: int, dated: DatedSheet, formats: list[Any]) -> None:
    times = dated.times.astype("datetime64[m]" if dated.name == "Prices" else "datetime64[D]")
    if times[0] < _FIRST_SURE_DAY:
        first = np.char.replace(times.astype(str), "T", " ").tolist()
    else:
        first = ((times - np.datetime64(DAY_ZERO)) / np.timedelta64(1, "D")).tolist()
    rows = list(zip(first, *(column.tolist() for column in dated.columns.values()), strict=True))
    # Given the last row, XlsxWriter flushes those above the table, and holds that one until it closes.
    streamed = len(rows) - 1 if page.constant_memory else 0
    for at, row in enumerate(rows[streamed:], top + streamed):
        for column, value in enumerate(row):
            if value == value:
                page.write(at, column, value, formats[column])
    if streamed:
        stream_rows(page, top, rows[:streamed], formats)
