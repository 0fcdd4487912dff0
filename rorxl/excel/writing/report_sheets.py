"""Laid-out pages, written into a new workbook with XlsxWriter."""

import io
import shutil
import tempfile
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from math import isfinite
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from rorxl.excel.writing.charts import add_chart
from rorxl.excel.writing.long_tables import stream_rows
from rorxl.excel.writing.save import RESULTS_PROPERTY
from rorxl.report import styles
from rorxl.report.elements import Sheet
from rorxl.report.layout import Page, Region, lay_out
from rorxl.report.printing import A4, MARGINS_INCHES, printing_of
from rorxl.report.styles import Style

_BORDERS: dict[str, dict[str, object]] = {
    "none": {},
    "below": {"bottom": 1, "bottom_color": styles.RULE},
    "above": {"top": 1, "top_color": styles.GREY},
    "box": {"border": 2},
}
_LONG_TABLE_ROWS = 400
_AMPLE_BYTES = 2 * 10**9


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    """A workbook in which text stays text. A failure to write is an OSError, and leaves no temporary file."""
    options: dict[str, Any] = {"strings_to_formulas": False, "strings_to_urls": False, "use_zip64": True}
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(
        prefix=".rorxl-", dir=_scratch(path), ignore_cleanup_errors=True
    ) as scratch:
        workbook = xlsxwriter.Workbook(content, options | {"tmpdir": scratch})
        try:
            yield workbook
            workbook.close()
        except BaseException as error:
            cause = error.args[0] if isinstance(error, FileCreateError) else error
            # Drop the half-written zip now. Left to the collector, it prints a traceback of its own.
            traceback.clear_frames(cause.__traceback__)
            _close_streams(workbook)
            raise cause from None
    path.write_bytes(content.getbuffer())


def _scratch(path: Path) -> Path:
    """The temp folder, unless its disk is nearly full: the target's may be slow, or synchronised."""
    with suppress(OSError):
        folder = Path(tempfile.gettempdir())
        if shutil.disk_usage(folder).free >= min(shutil.disk_usage(path.parent).free, _AMPLE_BYTES):
            return folder
    return path.parent


def _close_streams(workbook: Any) -> None:
    """Windows cannot remove a file that is still open."""
    for worksheet in workbook.worksheets():
        if worksheet.row_data_fh is not None:
            with suppress(OSError):
                worksheet.row_data_fh.close()


def add_report(workbook: Any, sheets: Iterable[Sheet], *, is_results: bool = True) -> None:
    """Add the sheets to an XlsxWriter workbook. `is_results` marks a file for a batch to pass over."""
    if is_results:
        workbook.set_custom_property(RESULTS_PROPERTY, True)
    formats = _Formats(workbook)
    for sheet in sheets:
        _add_page(workbook, lay_out(sheet), formats)


class _Formats(dict[Style, Any]):
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook

    def __missing__(self, style: Style) -> Any:
        properties = {
            "num_format": style.number_format,
            "font_name": styles.FONT,
            "font_size": style.size,
            "bold": style.bold,
            "font_color": style.colour,
            "align": style.align,
            "valign": "vcenter",
            "indent": style.indent,
            "text_wrap": style.wrap,
        }
        fill = {"bg_color": style.fill} if style.fill else {}
        self[style] = self.workbook.add_format(properties | fill | _BORDERS[style.border])
        return self[style]


def _add_page(workbook: Any, page: Page, formats: _Formats) -> None:
    # A long sheet goes to disk row by row. The option is read as each sheet is added.
    usual = workbook.constant_memory
    workbook.constant_memory = _ends_in_a_long_table(page)
    worksheet = workbook.add_worksheet(page.name)
    workbook.constant_memory = usual
    for column, width in enumerate(page.widths):
        worksheet.set_column(column, column, width)
    for row, height in page.heights.items():
        worksheet.set_row(row, height)
    for region in page.regions:
        long = worksheet.constant_memory and region is page.regions[-1]
        write = _write_long_table if long else _write_region
        write(worksheet, region, [formats[style] for style in region.styles])
    for area in page.heat:
        scale = {"type": "2_color_scale", "min_color": styles.HEAT_LOW, "max_color": styles.HEAT_HIGH}
        worksheet.conditional_format(*area, scale)
    for chart in page.charts:
        add_chart(workbook, worksheet, chart)
    if page.filter:
        worksheet.autofilter(*page.filter)
    if page.frozen_rows:
        worksheet.freeze_panes(page.frozen_rows, page.frozen_columns)
        worksheet.repeat_rows(page.frozen_rows - 1)
    _set_up_printing(worksheet, page)


def _ends_in_a_long_table(page: Page) -> bool:
    """A chart's data stands beside other rows, which rules out writing in order."""
    return page.filter is not None and len(page.regions[-1].rows) > _LONG_TABLE_ROWS and not page.charts


def _write_long_table(worksheet: Any, region: Region, formats: list[Any]) -> None:
    # Given the last row, XlsxWriter flushes those above the table, and holds that one until it closes.
    last = region.area._replace(first_row=region.area.last_row)
    _write_region(worksheet, replace(region, area=last, rows=region.rows[-1:]), formats)
    stream_rows(worksheet, region.area.first_row, islice(region.rows, len(region.rows) - 1), formats)


def _write_region(worksheet: Any, region: Region, formats: list[Any]) -> None:
    top, left, _, right = region.area
    if region.merged:
        worksheet.merge_range(*region.area, "", formats[0])
    write_string, write_number = worksheet.write_string, worksheet.write_number
    columns = range(left, right + 1)
    for row, values in enumerate(region.rows, top):
        for column, value, cell_format in zip(columns, values, formats, strict=False):
            if isinstance(value, str) and value:
                write_string(row, column, value, cell_format)
            elif value is not None and not isinstance(value, str) and isfinite(value):
                write_number(row, column, value, cell_format)
            else:
                worksheet.write_blank(row, column, None, cell_format)


def _set_up_printing(worksheet: Any, page: Page) -> None:
    worksheet.hide_gridlines(1 if page.filter else 2)
    worksheet.set_paper(A4)
    printing = printing_of(page)
    if printing.landscape:
        worksheet.set_landscape()
    worksheet.set_margins(**MARGINS_INCHES)
    worksheet.set_footer("&L&A&RPage &P of &N")
    worksheet.print_area(0, 0, page.printed_rows - 1, page.printed_columns - 1)
    worksheet.fit_to_pages(1, 1 if printing.on_one_page else 0)
    worksheet.set_h_pagebreaks(list(printing.breaks))
