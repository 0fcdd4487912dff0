"""A laid-out page, drawn on a sheet of the open workbook."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from math import isclose
from typing import Any

from rorxl.button import com, page_view, ranges
from rorxl.button.charts import add_chart, blend
from rorxl.button.log import optional
from rorxl.button.open_book import OpenBook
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
_NO_CHART = "Excel would not draw this chart. The results file has it."


def draw(book: OpenBook, sheet: Any, page: Page) -> None:
    """Draw on an empty sheet. It raises only if a number is missing, or would be shown wrongly."""
    canvas = _Canvas(book, sheet)
    for region in page.regions:
        _write(sheet, region)
    runs = [run for region in page.regions for run in _runs(region)]
    for code, block in canvas.grouped([(area, _number_format(style)) for area, style in runs]):
        ranges.set_number_format(block, code.translate(book.format_marks))
    for dress in (_size, _merge, _style, _rule, _shade, _filter):
        with book.tolerating(f'the look of the sheet "{page.name}"'):
            dress(canvas, page, runs)
    for number, chart in enumerate(page.charts, 1):
        with book.tolerating(f'the chart "{chart.plot.chart.title}"'):
            try:
                add_chart(sheet, chart, number)
            except Exception:
                ranges.write(sheet, chart.row, 0, [[_NO_CHART]])
                raise
    with optional():
        page_view.set_window(book, sheet, page)
    if com.on_windows(sheet):
        page_view.set_up_printing(book, sheet, page)


class _Canvas(dict[Area, Any]):
    """A sheet's ranges, each asked of Excel once."""

    def __init__(self, book: OpenBook, sheet: Any) -> None:
        self.book, self.sheet = book, sheet

    def __missing__(self, area: Area) -> Any:
        self[area] = ranges.cells(self.sheet, area)
        return self[area]

    def grouped(self, settings: Sequence[tuple[Area, Any]]) -> Iterator[tuple[Any, Any]]:
        """Each setting but None, with ranges that cover its areas. On Windows one range covers many."""
        blocks = defaultdict(list)
        for area, setting in settings:
            if setting is not None:
                blocks[setting].append(self[area])
        for setting, alike in blocks.items():
            for block in com.unions(self.book.app, alike) if com.on_windows(self.sheet) else alike:
                yield setting, block


_Runs = Sequence[tuple[Area, Style]]


def _write(sheet: Any, region: Region) -> None:
    top, left, bottom, _ = region.area
    rows = iter(region.rows)
    for start in range(top, bottom + 1, _ROWS_AT_ONCE):
        values = list(islice(rows, _ROWS_AT_ONCE))
        block = ranges.write(sheet, start, left, values)
        if len(values) > 1 and block is not None:
            _confirm(sheet, values, ranges.read(block))


def _confirm(sheet: Any, meant: Sequence[Sequence[object]], found: Sequence[Sequence[object]]) -> None:
    """Excel misplaces a block that is written over filtered rows, and says nothing."""
    for row, found_row in zip(meant, found, strict=True):
        for value, held in zip(row, found_row, strict=False):
            number = ranges.literal(value)
            if isinstance(number, float) and not (
                isinstance(held, float) and isclose(number, held, rel_tol=1e-12, abs_tol=1e-12)
            ):
                raise InputError(
                    f'Excel did not keep the numbers written to the sheet "{sheet.name}". '
                    "Turn off any filter on it, or delete it, and press the button again."
                )


def _runs(region: Region) -> Iterator[tuple[Area, Style]]:
    """Neighbouring columns of one style."""
    if region.merged:
        yield region.area, region.styles[0]
        return
    top, left, bottom, _ = region.area
    for style, alike in groupby(region.styles):
        right = left + len(list(alike)) - 1
        yield Area(top, left, bottom, right), style
        left = right + 1


def _number_format(style: Style) -> str | None:
    if style.number_format != Style().number_format:
        return style.number_format
    # xlwings cannot indent, so the format pads the text.
    padding = "_0" * style.indent
    return f"0;-0;0;{'@' + padding if style.align == 'right' else padding + '@'}" if padding else None


def _size(canvas: _Canvas, page: Page, _: _Runs) -> None:
    widths = [(Area(0, column, 0, column), width) for column, width in enumerate(page.widths)]
    for width, block in canvas.grouped(widths):
        block.column_width = width
    # A long table's rows keep Excel's own height.
    canvas[Area(0, 0, page.filter.first_row if page.filter else page.printed_rows, 0)].row_height = ROW_HEIGHT
    for height, block in canvas.grouped([(Area(row, 0, row, 0), one) for row, one in page.heights.items()]):
        block.row_height = height


def _merge(canvas: _Canvas, page: Page, _: _Runs) -> None:
    for block in (canvas[region.area] for region in page.regions if region.merged):
        # xlwings turns the alerts off and on around it, though with one filled cell there is none.
        (block.api.Merge if com.on_windows(block) else block.merge)()


def _style(canvas: _Canvas, _: Page, runs: _Runs) -> None:
    """Each setting is a call to Excel, so those that an empty cell already has are left out."""

    def unusual(name: str) -> Iterator[tuple[Any, Any]]:
        usual = getattr(Style(), name)
        return canvas.grouped([(area, one) for area, style in runs if (one := getattr(style, name)) != usual])

    for name, in_xlwings in (("size", "size"), ("bold", "bold"), ("colour", "color")):
        for value, block in unusual(name):
            block.font.set(**{in_xlwings: value})
    for fill, block in unusual("fill"):
        block.color = fill
    for wrap, block in unusual("wrap"):
        block.wrap_text, block.vertical_alignment = wrap, "center"
    for side, block in canvas.grouped([(area, style.align) for area, style in runs]):
        block.horizontal_alignment = side


def _rule(canvas: _Canvas, page: Page, _: _Runs) -> None:
    """Not on unions, in which Excel may join neighbouring areas and lose the edge between them."""
    for region in page.regions:
        for border, alike in groupby(_runs(region), lambda run: run[1].border):
            if border in _BORDERS:
                areas = [area for area, _ in alike]
                area = areas[0]._replace(last_column=areas[-1].last_column)
                sides, weight, colour = _BORDERS[border]
                if area.first_row == area.last_row:
                    sides = [side for side in sides if side != "inside_horizontal"]
                canvas[area].borders.set(sides, line_style="continuous", weight=weight, color=colour)


def _shade(canvas: _Canvas, page: Page, _: _Runs) -> None:
    for area in page.heat:
        numbers = {
            Area(row, column, row, column): value
            for row, values in enumerate(ranges.read(canvas[area]), area.first_row)
            for column, value in enumerate(values, area.first_column)
            if isinstance(value, float)
        }
        low, high = min(numbers.values(), default=0.0), max(numbers.values(), default=0.0)
        for place, value in numbers.items():
            share = (value - low) / (high - low) if high > low else 0.0
            canvas[place].color = blend(styles.HEAT_LOW, styles.HEAT_HIGH, share)


def _filter(canvas: _Canvas, page: Page, _: _Runs) -> None:
    if page.filter is None:
        return
    block = canvas[page.filter]
    if com.on_windows(block):
        block.api.AutoFilter(1)  # the first column, with no condition
    else:  # xlwings turns a filter on only by setting a condition
        block.autofilter.apply_comparison(1, "not_equal_to", None)
        block.autofilter.clear(1)
