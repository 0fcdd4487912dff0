"""The description of a report: sheets of text, tables and charts, with no word of where they go."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

# Text is always written as text. None, NaN and infinity are left blank.
Value = str | int | float | None

WHOLE = "#,##0"
TENTHS = "#,##0.0"
HUNDREDTHS = "#,##0.00"
PERCENT = "0.0%"  # of a fraction: 0.082 shows as 8.2%


def format_for(largest: float) -> str:
    """A number format that shows at least three digits of the largest value."""
    size = abs(largest)
    if size >= 100 or size < 1e-9:
        return WHOLE
    return TENTHS if size >= 10 else HUNDREDTHS if size >= 1 else "0.000" if size >= 0.1 else "0.0000"


def shown(value: Value, number_format: str) -> str:
    """A value as Excel shows it in one of our formats."""
    if value is None or isinstance(value, str):
        return value or ""
    if value != value:
        return ""
    if number_format == "General":
        return f"{value:.10g}"
    first = number_format.split(";")[0]
    decimals = first.partition(".")[2].count("0")
    if "E" in first:
        return f"{value:.2E}"
    scaled, sign = (value * 100, "%") if "%" in first else (value, "")
    scaled *= 1 + 2e-15  # Excel keeps 15 digits, and rounds a half away from 0
    return f"{scaled:z{',' if ',' in first else ''}.{decimals}f}{sign}"


@dataclass(frozen=True)
class Text:
    """A paragraph across the page. `lead` is for the sentence that answers the sheet's question."""

    text: str
    style: Literal["heading", "lead", "body", "note", "warning"] = "body"


@dataclass(frozen=True)
class Column:
    header: str  # with its unit
    number_format: str = "General"


@dataclass(frozen=True)
class Row:
    """A row that differs from its table. A plain row is just a sequence of values."""

    values: Sequence[Value]
    style: Literal["plain", "section", "total"] = "plain"
    number_format: str | None = None  # in place of the columns' formats


def as_row(row: Sequence[Value] | Row) -> Row:
    return row if isinstance(row, Row) else Row(row)


@dataclass(frozen=True)
class Table:
    """Short rows are padded with blanks, and long text wraps.

    `heat` shades the numbers right of the first column from low to high. `marked` cells, as (row, column)
    counted from 0 below the header, are bold and boxed. A `filterable` table comes last on its sheet, has
    plain rows only, and gets a filter; its rows may be made on demand. If it is that or `frozen`, and starts
    near the top of the sheet, its header and first column stay in view.
    """

    columns: Sequence[Column]
    rows: Sequence[Sequence[Value] | Row]
    title: str = ""
    heat: bool = False
    marked: frozenset[tuple[int, int]] = frozenset()
    filterable: bool = False
    frozen: bool = False


@dataclass(frozen=True)
class Series:
    name: str
    values: Sequence[float | None]  # one for each category; None leaves a gap
    markers_only: bool = False  # in a line or scatter chart
    point_labels: Sequence[str] = ()  # text beside each point; "" for none
    broad: bool = False  # a wide line, which still shows where others run along it
    colour: str | None = None  # from styles; by default, the next in turn


@dataclass(frozen=True)
class Chart:
    """A chart and its numbers.

    - bar, stacked: upright columns, or lying bars with `horizontal`.
    - line: evenly spaced categories.
    - scatter: the categories are the numbers on the x axis; points are joined in the order given.
    - waterfall: one series. Its first and last values are totals, and those between are steps.
    - tornado: two series, the results at the low and at the high input, drawn out from `baseline`.
    """

    kind: Literal["bar", "stacked", "line", "scatter", "waterfall", "tornado"]
    title: str
    categories: Sequence[str | float]
    series: Sequence[Series]
    value_title: str  # with its unit
    category_title: str = ""
    number_format: str = WHOLE
    category_format: str = "General"
    horizontal: bool = False
    show_values: bool = False
    baseline: float = 0.0
    short: bool = False  # half as tall, to go under another with the same categories
    end_labels: Sequence[str] = ()  # text at the end of each bar of a stacked chart
    higher_is_better: bool = False  # in a waterfall


Part = Text | Table | Chart


@dataclass(frozen=True)
class Sheet:
    """The parts run down the page, under the title."""

    name: str  # on the tab
    title: str
    parts: Sequence[Part]
