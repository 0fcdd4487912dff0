"""The Scenarios sheet, continued on further sheets where it passes Excel's last row."""

import numpy as np

from rorxl.analysis.results import Results
from rorxl.analysis.scenarios import Columns, scenario_columns
from rorxl.report.elements import Column, Sheet, Table, Text
from rorxl.report.headers import Measures
from rorxl.report.long_rows import LongRows

ROWS_PER_SHEET = 1_048_000  # Excel has 1,048,576


def _headers(columns: Columns, measures: Measures) -> list[Column]:
    headers = []
    for field, values in columns.items():
        size = float(np.nanmax(np.abs(values))) if values.dtype == float else 0.0
        headers.append(measures.column(field, size))
    # A scenario's chance is small, and the user will sum thousands of them.
    return [Column(one.header, "0.0000%") if one.header == "Probability" else one for one in headers]


def scenario_sheets(results: Results) -> list[Sheet]:
    columns = scenario_columns(results.outcomes)
    headers, count = _headers(columns, Measures.of(results)), len(columns["case"])
    starts = range(0, count, ROWS_PER_SHEET)
    sheets = []
    for number, start in enumerate(starts, 1):
        note = (
            "For an expected yearly figure, multiply by Probability and sum over a case's rows. "
            "The yearly costs of plant, filling and capacity are spread over the periods by hours."
        )
        if len(starts) > 1:
            note = (
                f"This is part {number} of {len(starts)}: the {count:,} rows do not fit on one sheet, "
                f"so they run from Scenarios to Scenarios {len(starts)}. {note}"
            )
        rows = LongRows(column[start : start + ROWS_PER_SHEET] for column in columns.values())
        parts = (Text(note, "warning" if len(starts) > 1 else "note"), Table(headers, rows, filterable=True))
        name = "Scenarios" if number == 1 else f"Scenarios {number}"
        sheets.append(Sheet(name, "Every case, scenario and period", parts))
    return sheets
