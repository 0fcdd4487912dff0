"""A laid-out page, drawn on a sheet of the open workbook."""

from collections.abc import Sequence
from itertools import groupby, islice
from math import isclose
from typing import Any

from rorxl.button import ranges
from rorxl.button.charts import add_chart, blend
from rorxl.button.session import optional
from rorxl.errors import InputError
from rorxl.report import styles
from rorxl.report.layout import ROW_HEIGHT, Area, Page, Region
from rorxl.report.styles import Style

_ROWS_AT_ONCE = 10_000
_BORDERS = {
    "below": (["edge_bottom", "inside_horizontal"], "thin", styles.RULE),
    "above": (["edge_top"], "thin", styles.GREY),
    "box": (["edge_top", "edge_bottom", "edge_left", "edge_right"], "medium", "#000000"),
}


def draw(sheet: Any, page: Page, format_marks: dict[int, str]) -> None:
    """Draw on an empty sheet."""
    _size(sheet, page)
    for region in page.regions:
        _write(sheet, region)
        _dress(sheet, region, format_marks)
    for area in page.heat:
        _shade(sheet, area)
    for number, chart in enumerate(page.charts, 1):
        add_chart(sheet, chart, number)
    with optional():
        sheet.show_gridlines = page.filter is not None
    if page.filter:
        with optional():
            # xlwings turns a filter on only by setting a condition.
            arrows = ranges.cells(sheet, page.filter).autofilter
            arrows.apply_comparison(1, "not_equal_to", None)
            arrows.clear(1)


def _size(sheet: Any, page: Page) -> None:
    for column, width in enumerate(page.widths):
        sheet.range((1, column + 1)).column_width = width
    # A long table's rows keep Excel's own height.
    last = page.filter.first_row if page.filter else page.printed_rows
    ranges.cells(sheet, Area(0, 0, last, 0)).row_height = ROW_HEIGHT
    for row, height in page.heights.items():
        sheet.range((row + 1, 1)).row_height = height


def _write(sheet: Any, region: Region) -> None:
    top, left, bottom, _ = region.area
    rows, width = iter(region.rows), len(region.styles)
    for start in range(top, bottom + 1, _ROWS_AT_ONCE):
        values = [[*row, *[None] * (width - len(row))] for row in islice(rows, _ROWS_AT_ONCE)]
        ranges.write(sheet, start, left, values)
        if len(values) > 1:
            block = ranges.cells(sheet, Area(start, left, start + len(values) - 1, left + width - 1))
            _confirm(sheet, values, ranges.read(block))


def _confirm(sheet: Any, meant: Sequence[Sequence[object]], found: Sequence[Sequence[object]]) -> None:
    """Excel misplaces a block that is written over filtered rows, and says nothing."""
    for row, found_row in zip(meant, found, strict=True):
        for value, held in zip(row, found_row, strict=True):
            number = ranges.literal(value)
            if isinstance(number, int | float) and not (
                isinstance(held, int | float) and isclose(number, held, rel_tol=1e-12, abs_tol=1e-12)
            ):
                raise InputError(
                    f'Excel did not keep the numbers written to the sheet "{sheet.name}". '
                    "Turn off any filter on it, or delete it, and press the button again."
                )


def _dress(sheet: Any, region: Region, format_marks: dict[int, str]) -> None:
    if region.merged:
        block = ranges.cells(sheet, region.area)
        block.merge()
        _apply(block, region.styles[0], rows=1)
        return
    top, left, bottom, _ = region.area
    for style, alike in groupby(region.styles):
        right = left + len(list(alike)) - 1
        block = ranges.cells(sheet, Area(top, left, bottom, right))
        _apply(block, style, bottom - top + 1)
        if code := _number_format(style):
            block.number_format = code.translate(format_marks)
        left = right + 1


def _number_format(style: Style) -> str | None:
    if style.number_format != Style().number_format:
        return style.number_format
    # xlwings cannot indent, so the format pads the text.
    padding = "_0" * style.indent
    return f"0;-0;0;{'@' + padding if style.align == 'right' else padding + '@'}" if padding else None


def _apply(block: Any, style: Style, rows: int) -> None:
    """Each setting is a call to Excel, so those that an empty cell already has are left out."""
    plain = Style()
    font = {"size": style.size, "bold": style.bold, "color": style.colour}
    usual = {"size": plain.size, "bold": plain.bold, "color": plain.colour}
    if changed := {name: value for name, value in font.items() if value != usual[name]}:
        block.font.set(**changed)
    if style.fill:
        block.color = style.fill
    if style.wrap:
        block.wrap_text = True
        block.vertical_alignment = "center"
    block.horizontal_alignment = style.align
    if style.border in _BORDERS:
        sides, weight, colour = _BORDERS[style.border]
        with optional():
            sides = [side for side in sides if rows > 1 or side != "inside_horizontal"]
            block.borders.set(sides, line_style="continuous", weight=weight, color=colour)


def _shade(sheet: Any, area: Area) -> None:
    numbers = {
        (row, column): value
        for row, values in enumerate(ranges.read(ranges.cells(sheet, area)), area.first_row + 1)
        for column, value in enumerate(values, area.first_column + 1)
        if isinstance(value, float)
    }
    low, high = min(numbers.values(), default=0.0), max(numbers.values(), default=0.0)
    for place, value in numbers.items():
        share = (value - low) / (high - low) if high > low else 0.0
        sheet.range(place).color = blend(styles.HEAT_LOW, styles.HEAT_HIGH, share)
