"""The workbook whose button was pressed. Each call to Excel is slow, so what it says is remembered."""

import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from rorxl.button import com, desktop, ranges
from rorxl.button.caller import calling_book, stated_location
from rorxl.button.folders import Location
from rorxl.button.log import optional
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells
from rorxl.study.names import number_text

_LONGEST_STATUS = 250  # Excel refuses more than 255 characters
_EVERY_DIGIT = "0.00000000000000E+00"


class Declined(Exception):
    """The user said no to a question, and needs no further word."""


class OpenBook:
    """It can be made, and can speak, even if Excel does not answer."""

    def __init__(self) -> None:
        self.refused: list[str] = []  # what Excel would not draw
        self.location = stated_location()
        self._sheets: dict[str, Any] = {}
        with optional():
            self.location = Location(self.xw.name, self.location.full_name)
            with suppress(Exception):  # xlwings fails in several ways to map a OneDrive address to a folder
                self.location = Location(self.location.name, str(self.xw.fullname))

    @cached_property
    def xw(self) -> Any:
        return calling_book()

    @cached_property
    def app(self) -> Any:
        return self.xw.app

    @cached_property
    def tabs(self) -> list[str]:
        return list(self.xw.sheet_names)

    def sheet(self, tab: str) -> Any:
        # By name: on macOS a sheet from the list is known by its place, which a new sheet shifts.
        if tab not in self._sheets:
            self._sheets[tab] = self.xw.sheets[tab]
        return self._sheets[tab]

    def add_sheet(self, tab: str, after: str) -> Any:
        try:
            self.xw.sheets.add(tab, after=self.sheet(after))
        except Exception as error:  # each system raises its own kind
            raise InputError(
                f'Excel would not add the sheet "{tab}". If the workbook is protected, '
                "turn off Review > Protect Workbook and press the button again."
            ) from error
        self.tabs.insert(self.tabs.index(after) + 1, tab)
        return self.sheet(tab)

    def hidden_sheet(self, tab: str) -> Any:
        """One of our hidden sheets, made again if it has been removed."""
        if tab not in self.tabs:
            self.add_sheet(tab, after=self.tabs[-1]).visible = False
        return self.sheet(tab)

    @property
    def state(self) -> Any:
        return self.hidden_sheet(fixed_cells.STATE)

    def recall(self, address: str) -> str:
        """The text in a cell of the state sheet."""
        return str(ranges.read(self.state.range(address))[0][0] or "")

    def remember(self, address: str, text: str) -> None:
        self.state.range(address).raw_value = ranges.literal(text)

    @cached_property
    def format_marks(self) -> dict[int, str]:
        """For `str.translate`, in case this Excel wants a number format with the user's own separators."""
        sample = ranges.number_format(self.state.range(fixed_cells.FORMAT_SAMPLE))
        found = re.fullmatch(r"#(.)##0(.)00", sample)
        return {ord(","): found[1], ord("."): found[2]} if found else {}

    @contextmanager
    def scratch(self, address: str) -> Iterator[Any]:
        """Cells of a hidden sheet, in which Excel works out formulas for us."""
        block = self.hidden_sheet(fixed_cells.WORK).range(address)
        block.sheet.clear()
        try:
            # Otherwise a formula takes on the format of what it refers to.
            ranges.set_number_format(block, _EVERY_DIGIT.translate(self.format_marks))
            yield block
        finally:
            block.clear()

    def evaluate(self, formulas: Sequence[str]) -> list[Any]:
        with self.scratch(f"A1:A{len(formulas)}") as block:
            ranges.write_formulas(block.sheet, 0, 0, formulas)
            self.app.calculate()
            return [value for (value,) in ranges.read(block)]

    def named_cell(self, name: str) -> Any | None:
        """None if the user has removed the cell, or the workbook is older than the name."""
        try:
            return self.xw.names[name].refers_to_range
        except Exception:  # each system raises its own kind
            if name in self._named_cells:  # a call that Excel refuses must not pass for a blank cell
                raise
            return None

    @cached_property
    def _named_cells(self) -> set[str]:
        def target(name: Any) -> str:
            return str(com.get_in_english(name.api, "RefersTo") if com.on_windows(name) else name.refers_to)

        ours = ((text, name) for name in self.xw.names if (text := name.name).startswith("rorxl_"))
        return {text for text, name in ours if "#REF!" not in target(name)}

    def entry(self, name: str) -> str:
        """What the user has typed in a named cell."""
        cell = self.named_cell(name)
        return as_typed(None if cell is None else cell.value)

    def calculate(self) -> None:
        """In manual mode formulas may be behind, and Excel can bring them up to date only all together."""
        if self.app.calculation == "manual" and (others := self._other_books()):
            prompt = (
                "Calculation is manual, so rorxl must first calculate, as F9 does. Excel would calculate "
                f"your other open workbooks too: {', '.join(others)}.\n\nGo on? If not, close them first."
            )
            if not self.confirm(prompt):
                raise Declined
        self.app.calculate()

    def _other_books(self) -> list[str]:
        names = (book.name for book in self.app.books)
        return [name for name in names if name != self.location.name and name.upper() != "PERSONAL.XLSB"]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the screen and the formulas still while many cells change."""
        mode = self.app.calculation
        with optional():
            self.app.screen_updating, self.app.calculation = False, "manual"
        try:
            yield
        finally:
            with optional():
                self.app.calculation, self.app.screen_updating = mode, True
        self.app.calculate()

    @contextmanager
    def tolerating(self, what: str) -> Iterator[None]:
        """For a part of the results that the rest can do without. The user is told, and gets the file."""
        try:
            yield
        except Exception:
            traceback.print_exc()
            self.refused.append(what)

    def show(self, sheet: Any, cell: Any = None) -> None:
        with optional():
            sheet.visible = True
            if com.on_windows(sheet):
                sheet.api.Activate()  # xlwings' own call reorders windows, and fails beside a second Excel
            else:
                sheet.activate()
            (sheet.range("A1") if cell is None else cell).select()

    def show_status(self, text: str) -> None:
        with optional():  # Excel refuses while a dialog is open, and the solve must go on
            self.app.status_bar = f"rorxl: {text}"[:_LONGEST_STATUS]

    def tell(self, text: str, mode: str) -> None:
        try:
            self.app.alert(text, "rorxl", mode=mode)
        except Exception:
            desktop.message_box(text)

    def confirm(self, prompt: str) -> bool:
        try:
            return bool(self.app.alert(prompt, "rorxl", buttons="yes_no") == "yes")
        except Exception:
            return desktop.message_box(prompt, question=True)

    def open_beside(self, path: Path) -> None:
        """Open a file that we wrote."""
        with optional():
            try:
                self.app.books.open(path)
            except Exception:
                traceback.print_exc()
                desktop.open_file(path)


def as_typed(value: object) -> str:
    return number_text(value) if isinstance(value, float) else "" if value is None else str(value).strip()
