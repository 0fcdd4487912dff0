"""How a page goes onto A4 paper. It is always scaled to the paper's width."""

from dataclasses import dataclass
from itertools import pairwise

from rorxl.report.layout import POINTS_PER_CHARACTER, ROW_HEIGHT, Page

A4 = 9  # Excel's number for it
MARGINS_INCHES = {"left": 0.5, "right": 0.5, "top": 0.6, "bottom": 0.7}
_A4_INSIDE_MARGINS = 523, 748  # points


@dataclass(frozen=True)
class Printing:
    landscape: bool
    on_one_page: bool  # shrunk a little, where only a few rows would spill onto a second
    breaks: tuple[int, ...]  # rows that start a page, so that no chart is cut in two


def printing_of(page: Page) -> Printing:
    width = page.printed_width * POINTS_PER_CHARACTER
    height = ROW_HEIGHT * (page.printed_rows - len(page.heights)) + sum(page.heights.values())
    landscape = page.printed_width > 210 or (page.printed_width > 150 and height < 0.9 * width)
    across, down = _A4_INSIDE_MARGINS[::-1] if landscape else _A4_INSIDE_MARGINS
    fits = down * width / across
    if height < 1.3 * fits:
        return Printing(landscape, True, ())
    # With a margin, since each program rounds the scale in its own way.
    return Printing(landscape, False, _breaks(page, 0.93 * fits))


def _breaks(page: Page, fits: float) -> tuple[int, ...]:
    below_title = {chart.row - 1: chart.height_points for chart in page.charts}
    for above, chart in pairwise(page.charts):
        if chart.plot.chart.short:  # it stays under the other
            below_title[above.row - 1] = ROW_HEIGHT * (chart.row - above.row + 1) + chart.height_points
    breaks, used = [], 0.0
    for row in range(max(below_title, default=-1) + 1):
        height = page.heights.get(row, ROW_HEIGHT)
        if used > 0 and used + height + below_title.get(row, 0.0) > fits:
            breaks.append(row)
            used = 0.0
        used += height
    return tuple(breaks)
