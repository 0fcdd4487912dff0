"""From a sheet's description to cells, formats, widths and chart ranges. Rows and columns count from 0."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple, cast

from rorxl.report import styles
from rorxl.report.elements import Chart, Row, Sheet, Table, Text, Value, as_row, shown
from rorxl.report.plots import Plot, plot_of
from rorxl.report.styles import Style

# Widths are in characters, as Excel counts them; heights are in points.
PAGE_WIDTH = 120
WIDEST_COLUMN = 60
ROW_HEIGHT = 15.0
TALLEST_ROW = 409.0
POINTS_PER_CHARACTER = 5.25
NOTICE_ROW = 1  # always empty: the open workbook says here when results are out of date
_SAMPLE_ROWS = 300
_MOST_FROZEN_ROWS = 8


class Area(NamedTuple):
    """Both corners are inside it."""

    first_row: int
    first_column: int
    last_row: int
    last_column: int


@dataclass(frozen=True)
class Region:
    """Rows of values, with one style for each column. A merged region has one value, in its first cell."""

    area: Area
    rows: Sequence[Sequence[Value]]
    styles: tuple[Style, ...]
    merged: bool = False


@dataclass(frozen=True)
class PlacedChart:
    """`source` has a header row, the categories in its first column, and then a column for each trace.

    The title stands in the cell above the chart.
    """

    plot: Plot
    row: int  # of its top left corner, in the first column
    width_points: float
    height_points: float
    source: Area


@dataclass
class Page:
    """No two regions overlap. Those left of the chart data come in the order of their rows."""

    name: str
    widths: list[float]  # of the printed columns, then of the chart data
    printed_columns: int
    printed_rows: int = 0
    regions: list[Region] = field(default_factory=list)
    heights: dict[int, float] = field(default_factory=dict)  # where not ROW_HEIGHT
    charts: list[PlacedChart] = field(default_factory=list)
    heat: list[Area] = field(default_factory=list)  # to shade from styles.HEAT_LOW to HEAT_HIGH
    filter: Area | None = None  # with its header
    frozen_rows: int = 0
    frozen_columns: int = 0

    @property
    def printed_width(self) -> float:
        return sum(self.widths[: self.printed_columns])


def lay_out(sheet: Sheet) -> Page:
    widths = _column_widths([part for part in sheet.parts if isinstance(part, Table)])
    page = Page(sheet.name, widths, len(widths))
    _place_text(page, sheet.title, styles.TITLE)
    page.printed_rows = NOTICE_ROW + 1
    for before, part in zip([None, *sheet.parts], sheet.parts, strict=False):
        if before is not None and _starts_a_section(before, part):
            page.printed_rows += 1
        if isinstance(part, Text):
            _place_text(page, part.text, styles.TEXT[part.style])
        elif isinstance(part, Table):
            _place_table(page, part)
        elif part.categories and part.series:
            _place_chart(page, part)
    return page


def _starts_a_section(before: object, part: object) -> bool:
    if not isinstance(part, Text):
        return not (isinstance(before, Text) and before.style == "heading")
    if isinstance(before, Text):
        return part.style == "heading" or (part.style == "lead" and before.style != "heading")
    return part.style != "note"


def _length(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _lines(text: str, width: float) -> int:
    letters = max(1, int(width * len(text) / max(_length(text), 1)))
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))


def _sample(table: Table) -> list[Row]:
    """The rows to size columns by. The step is odd so that it does not keep to one of two seasons."""
    step = len(table.rows) // _SAMPLE_ROWS | 1 if table.filterable else 1
    return [as_row(table.rows[index]) for index in range(0, len(table.rows), step)]


def _column_widths(tables: Sequence[Table]) -> list[float]:
    if not tables:  # a single column could not be scaled to the paper
        return [PAGE_WIDTH / 4] * 4
    widths = [9.0] * max(len(table.columns) for table in tables)
    for table in tables:
        rows = _sample(table)
        spare = 4 if table.filterable else 2  # for the filter's arrow, and for rows outside the sample
        for index, column in enumerate(table.columns):
            cells = [
                shown(row.values[index], row.number_format or column.number_format)
                for row in rows
                if index < len(row.values)
            ]
            word = max(map(_length, column.header.split()), default=0)
            longest = max(word * 1.1, _length(column.header) / 2.2, *(_length(cell) for cell in cells))
            widths[index] = max(widths[index], min(math.ceil(longest) + spare, WIDEST_COLUMN))
    short = PAGE_WIDTH - sum(widths)
    if short <= 0:
        return widths
    extra = min(short / len(widths), 4.0)
    rest = short - extra * len(widths)
    return [width + extra for width in widths] + ([rest] if rest >= 1 else [])


def _text_span(page: Page) -> tuple[int, float]:
    """The last column of a paragraph, and its width: a line must fit the screen on the widest sheet."""
    if page.printed_width <= PAGE_WIDTH * 1.25:
        return page.printed_columns - 1, page.printed_width
    width = 0.0
    for column in range(page.printed_columns):
        width += page.widths[column]
        if width >= PAGE_WIDTH:
            break
    return column, width


def _place_text(page: Page, text: str, style: Style) -> None:
    row = page.printed_rows
    last, width = _text_span(page)
    lines = _lines(text, width * 11 / style.size * (0.98 if style.bold else 1.06))
    page.heights[row] = min(lines * style.size * 1.36 + (8 if style.fill else 3), TALLEST_ROW)
    page.regions.append(Region(Area(row, 0, row, last), [[text]], (style,), merged=last > 0))
    page.printed_rows += 1


def _place_rows(page: Page, rows: Sequence[Sequence[Value]], by_column: tuple[Style, ...]) -> None:
    top = page.printed_rows
    page.regions.append(Region(Area(top, 0, top + len(rows) - 1, len(by_column) - 1), rows, by_column))
    page.printed_rows += len(rows)


def _fit_height(page: Page, row: int, values: Sequence[Value], squeeze: float = 1.0) -> None:
    lines = [
        _lines(value, width / squeeze)
        for value, width in zip(values, page.widths, strict=False)
        if isinstance(value, str) and (_length(value) > width / squeeze or "\n" in value)
    ]
    if lines:
        page.heights[row] = min(max(lines) * ROW_HEIGHT + 2, TALLEST_ROW)


def _place_table(page: Page, table: Table) -> None:
    if table.title:
        _place_text(page, table.title, styles.TEXT["heading"])
    sample = _sample(table)
    count = len(table.columns)
    numeric = [
        column.number_format != "General"
        or any(isinstance(value, int | float) for row in sample for value in row.values[index : index + 1])
        for index, column in enumerate(table.columns)
    ]
    top = page.printed_rows
    headers = [column.header for column in table.columns]
    _fit_height(page, top, headers, squeeze=1.3 if table.filterable else 1.1)
    header_styles = tuple(_aligned(styles.HEADER, numeric, index) for index in range(count))
    if table.filterable:  # clear of the filter's arrows
        header_styles = tuple(
            replace(one, indent=2) if one.align == "right" else one for one in header_styles
        )
    _place_rows(page, [headers], header_styles)
    if not table.rows:
        return
    if table.filterable:
        rows = cast(Sequence[Sequence[Value]], table.rows)
        _place_rows(page, rows, _row_styles(table, numeric, Style(), None, frozenset()))
        page.filter = Area(top, 0, page.printed_rows - 1, count - 1)
    else:
        _place_body(page, table, sample, numeric)
    if (table.filterable or table.frozen) and top < _MOST_FROZEN_ROWS:
        page.frozen_rows, page.frozen_columns = top + 1, 1
    if table.heat:
        page.heat.append(Area(top + 1, 1, page.printed_rows - 1, count - 1))


def _place_body(page: Page, table: Table, rows: list[Row], numeric: list[bool]) -> None:
    def look(numbered: tuple[int, Row]) -> tuple[str, str | None, frozenset[int]]:
        index, row = numbered
        return row.style, row.number_format, frozenset(c for r, c in table.marked if r == index)

    for (style, number_format, marked), alike in groupby(enumerate(rows), look):
        values = [[*row.values, *[None] * (len(numeric) - len(row.values))] for _, row in alike]
        for offset, cells in enumerate(values):
            _fit_height(page, page.printed_rows + offset, cells)
        base = replace(styles.ROW[style], wrap=True)
        _place_rows(page, values, _row_styles(table, numeric, base, number_format, marked))


def _aligned(style: Style, numeric: list[bool], index: int) -> Style:
    if numeric[index]:
        return replace(style, align="right")
    # Text would otherwise touch the number on its left.
    return replace(style, indent=1 if index > 0 and numeric[index - 1] else 0)


def _row_styles(
    table: Table, numeric: list[bool], base: Style, number_format: str | None, marked: frozenset[int]
) -> tuple[Style, ...]:
    boxed = replace(base, bold=True, border="box")
    return tuple(
        replace(
            _aligned(boxed if index in marked else base, numeric, index),
            number_format=(number_format or column.number_format) if numeric[index] else "General",
        )
        for index, column in enumerate(table.columns)
    )


def _place_chart(page: Page, chart: Chart) -> None:
    plot = plot_of(chart)
    _place_text(page, chart.title, styles.TEXT["heading"])
    rows = 10 if chart.short else 19
    if plot.lies_down:
        bars = len(chart.categories) * (len(chart.series) if chart.kind == "bar" else 1)
        rows = min(max(10, math.ceil(6 + 1.1 * bars)), 60)
    width = min(_text_span(page)[1], PAGE_WIDTH * 1.25) * POINTS_PER_CHARACTER
    source = _place_chart_data(page, plot)
    page.charts.append(PlacedChart(plot, page.printed_rows, width, rows * ROW_HEIGHT - 4, source))
    page.printed_rows += rows


def _place_chart_data(page: Page, plot: Plot) -> Area:
    """Right of the printed page, each chart's numbers below the last one's."""
    chart, left = plot.chart, page.printed_columns + 1
    top = page.charts[-1].source.last_row + 2 if page.charts else NOTICE_ROW + 1
    right = left + len(plot.traces)
    page.widths += [4.0, 28.0, *[16.0] * len(plot.traces)][len(page.widths) - page.printed_columns :]
    plain = styles.CHART_DATA
    number = replace(plain, number_format=chart.number_format, align="right")
    # With a blank corner, Excel takes the first column for categories even when it holds numbers.
    header: list[Value] = [None, *(trace.series.name for trace in plot.traces)]
    body: list[list[Value]] = [
        [category, *(trace.series.values[index] for trace in plot.traces)]
        for index, category in enumerate(chart.categories)
    ]
    source = Area(top + 1, left, top + 1 + len(body), right)
    by_column = (replace(plain, number_format=chart.category_format), *[number] * len(plot.traces))
    page.regions += [
        Region(Area(top, left, top, left), [[f"Chart data: {chart.title}"]], (replace(plain, bold=True),)),
        Region(source._replace(last_row=top + 1), [header], (plain, *by_column[1:])),
        Region(source._replace(first_row=top + 2), body, by_column),
    ]
    return source
