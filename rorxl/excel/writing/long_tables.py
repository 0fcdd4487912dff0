"""Long tables, written as sheet XML.

XlsxWriter's public constant-memory mode takes five times as long: 4.8 s against 1.0 s for 500,000 cells.
The calls into its private parts are the reason for the cap on its version.
"""

from collections.abc import Iterable, Sequence
from itertools import count
from math import isfinite
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from rorxl.report.elements import Value

_MOST_REMEMBERED = 5000


class _Endings(dict[Value, str]):
    """A column's cells, from after the address. Scenarios share most of their values."""

    def __init__(self, strings: Any, cell_format: Any) -> None:
        self.strings, self.style = strings, cell_format._get_xf_index()

    def __missing__(self, value: Value) -> str:
        if isinstance(value, str) and value:
            content = f' t="s"><v>{self.strings._get_shared_string_index(value)}</v></c>'
        elif value is not None and not isinstance(value, str) and isfinite(value):
            content = f"><v>{value:.16G}</v></c>"
        else:
            content = "/>"
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        self[value] = f'" s="{self.style}"{content}'
        return self[value]


def stream_rows(worksheet: Any, top: int, rows: Iterable[Sequence[Value]], formats: Sequence[Any]) -> None:
    """Append rows to a worksheet in constant-memory mode, which must have flushed every row above `top`."""
    columns = [
        (f'<c r="{xl_col_to_name(index)}', _Endings(worksheet.str_table, cell_format))
        for index, cell_format in enumerate(formats)
    ]
    write = worksheet.row_data_fh.write
    for row, values in zip(map(str, count(top + 1)), rows, strict=False):
        cells = [
            start + row + endings[value] for (start, endings), value in zip(columns, values, strict=False)
        ]
        write(f'<row r="{row}">{"".join(cells)}</row>')
