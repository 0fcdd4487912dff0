"""How a result sheet scrolls and prints. xlwings has calls for little of it, so most is for Windows only."""

from typing import Any

from xlsxwriter.utility import xl_range_abs

from rorxl.button import com, ranges
from rorxl.button.log import optional
from rorxl.button.open_book import OpenBook
from rorxl.report.layout import Page
from rorxl.report.printing import A4, MARGINS_INCHES, printing_of

_VISIBLE = -1
_PORTRAIT, _LANDSCAPE = 1, 2
_POINTS_PER_INCH = 72


def set_window(book: OpenBook, sheet: Any, page: Page) -> None:
    """Gridlines and frozen headers belong to the window, and apply to the sheet that it shows."""
    if not com.on_windows(sheet):
        sheet.show_gridlines = page.filter is not None
        return
    if sheet.api.Visible != _VISIBLE:
        return  # Excel would show another sheet instead, and that one would be changed
    sheet.api.Activate()
    window = book.xw.api.Windows(1)
    window.DisplayGridlines = page.filter is not None
    window.FreezePanes = False
    window.ScrollRow = window.ScrollColumn = 1  # the split counts from what is in view
    window.SplitRow, window.SplitColumn = page.frozen_rows, page.frozen_columns
    if page.frozen_rows:
        window.FreezePanes = True


def set_up_printing(book: OpenBook, sheet: Any, page: Page) -> None:
    """With no printer installed, Excel refuses all of it."""
    printing = printing_of(page)
    with optional():
        setup = sheet.api.PageSetup
        is_new = not setup.RightFooter  # after that the paper, margins and footer are the user's to change
        book.app.api.PrintCommunication = False  # or each setting waits for the printer
        try:
            setup.Orientation = _LANDSCAPE if printing.landscape else _PORTRAIT
            setup.Zoom = False
            setup.FitToPagesWide, setup.FitToPagesTall = 1, 1 if printing.on_one_page else False
            if is_new:
                for side, inches in MARGINS_INCHES.items():
                    setattr(setup, f"{side.title()}Margin", inches * _POINTS_PER_INCH)
        finally:
            book.app.api.PrintCommunication = True
        # Excel is known to garble text that is set while the printer is not heard.
        printed = xl_range_abs(0, 0, page.printed_rows - 1, page.printed_columns - 1)
        com.put_in_english(setup, "PrintArea", printed)
        header = f"${page.frozen_rows}:${page.frozen_rows}" if page.frozen_rows else ""
        com.put_in_english(setup, "PrintTitleRows", header)
        sheet.api.ResetAllPageBreaks()
        for row in printing.breaks:
            sheet.api.HPageBreaks.Add(ranges.cell(sheet, row, 0).api)
        if is_new:
            com.put_in_english(setup, "LeftFooter", "&A")
            com.put_in_english(setup, "RightFooter", "Page &P of &N")
            setup.PaperSize = A4
