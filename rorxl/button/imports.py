"""The buttons that import flows and prices. Their options, and the answers to questions, are on Import."""

import hashlib
import os
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

from rorxl.button import ranges
from rorxl.button.log import optional
from rorxl.button.open_book import Declined, OpenBook
from rorxl.button.reading import read_sheet
from rorxl.button.result_sheets import ResultSheets
from rorxl.button.saved_file import offer_saved_file, saved_entries
from rorxl.errors import InputError
from rorxl.excel.import_flows import import_record
from rorxl.excel.import_prices import import_prices
from rorxl.excel.macro import fixed_cells
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.reading.series_files import Source, files_at, load_prices
from rorxl.excel.study_copy import Copy, study_grids, write_import
from rorxl.report.layout import Area
from rorxl.series.options import Options, Question
from rorxl.study.fields import find_sheet
from rorxl.study.names import fold, listed, quoted

_CHOICES_SAID = 12
# An older workbook has no cell for these two, which its records may now raise.
_ASKED_IN_A_BOX = [answer for answer in fixed_cells.ANSWERS if answer.option in ("stamps", "use_anyway")]


@dataclass(frozen=True)
class Kind:
    name: str
    run: Callable[[list[Source], Options, list[Grid]], Copy]


def _flows(sources: list[Source], options: Options, study: list[Grid]) -> Copy:
    if len(sources) > 1:
        raise InputError("A flow record is one file. Name it on the Import sheet.")
    return import_record(sources[0], options, study)


def _prices(sources: list[Source], options: Options, study: list[Grid]) -> Copy:
    return import_prices(*load_prices(sources, options), options, study)


FLOWS, PRICES = Kind("flows", _flows), Kind("prices", _prices)


@dataclass(frozen=True)
class _Request:
    """All that an import reads from the workbook."""

    typed: dict[fixed_cells.Answer, str]
    sources: list[Source]
    study: list[Grid]  # the sheets that go into the copy
    last_trace: str
    no_cell_for: set[str]  # those of _ASKED_IN_A_BOX
    is_saved_file: bool = False


def import_into_copy(book: OpenBook, kind: Kind) -> str | None:
    book.show_status(f"reading the {kind.name}")
    try:
        request = _from_open_book(book)
    except (Declined, InputError):
        raise
    except Exception:
        traceback.print_exc()
        request = _from_saved_file(book)
    typed = request.typed
    options = Options(**{answer.option: _value(answer, text) for answer, text in typed.items()})
    reading = {answer.label: text for answer, text in typed.items() if answer.section != fixed_cells.MAKING}
    trace = _trace(request.sources, reading)
    if not _answers_hold(book, trace, request.last_trace, reading):
        return "Nothing was imported. Change or clear those cells, and press the button again."
    while True:
        try:
            copy = kind.run(request.sources, options, request.study)
            break
        except Question as question:
            in_a_box = question.option in request.no_cell_for and not getattr(options, question.option)
            if not (
                in_a_box and book.confirm(f'{question.question}\n\nIs the answer "{question.choices[0]}"?')
            ):
                return _put(book, question, request.is_saved_file)
            first: Any = question.choices[0]
            options = replace(options, **{question.option: first})
    path = write_import(copy, book.location.beside(f"with {kind.name}", ".xlsm"))
    with optional():  # the copy is saved, and the user must hear of it
        book.remember(fixed_cells.LAST_IMPORT, trace)
    book.open_beside(path)
    notes = ["It was made from the workbook as it was last saved."] * request.is_saved_file
    return "\n\n".join([f"The study with the new {kind.name} is saved as\n{path}", *notes, *copy.notes])


def _value(answer: fixed_cells.Answer, text: str) -> Any:
    if answer.kind == "whole":
        if not (text.isascii() and text.isdigit() and len(text) < 5):
            raise InputError(
                f'On the Import sheet, "{answer.label}" must be a whole number, not {quoted(text)}.'
            )
        return int(text)
    if answer.kind == "list":
        return tuple(mark.strip() for mark in text.split(";") if mark.strip())
    if not answer.choices:
        return text
    if fold(text) not in answer.choices:
        choices = listed(answer.choices, last="or")
        raise InputError(f'On the Import sheet, "{answer.label}" must be {choices}, not {quoted(text)}.')
    return fold(text) == "yes" if answer.kind == "yes or no" else fold(text)


def _from_open_book(book: OpenBook) -> _Request:
    book.calculate()
    typed = {answer: text for answer in fixed_cells.ANSWERS if (text := book.entry(answer.name))}
    named, tab = _what_to_import(book.entry(fixed_cells.RECORD_NAME), book.tabs)
    passed_over = {*fixed_cells.OWN_SHEETS, *ResultSheets(book).tabs, None if find_sheet(tab or "") else tab}
    with book.writing():
        sources = _sources(book, named, None if tab is None else read_sheet(book, tab, is_record=True).grid)
        study = [read_sheet(book, name).grid for name in book.tabs if name not in passed_over]
    lacking = {answer.option for answer in _ASKED_IN_A_BOX if book.named_cell(answer.name) is None}
    return _Request(typed, sources, study, book.recall(fixed_cells.LAST_IMPORT), lacking)


def _from_saved_file(book: OpenBook) -> _Request:
    path = offer_saved_file(book)
    grids, entries = {grid.name: grid for grid in study_grids(path)}, saved_entries(path)
    typed = {answer: text for answer in fixed_cells.ANSWERS if (text := entries.get(answer.name))}
    named, tab = _what_to_import(entries.get(fixed_cells.RECORD_NAME, ""), grids)
    passed_over = {fixed_cells.PASTED, None if find_sheet(tab or "") else tab}
    study = [grid for name, grid in grids.items() if name not in passed_over]
    state = grids[fixed_cells.STATE].rows if fixed_cells.STATE in grids else {}
    row, column = xl_cell_to_rowcol(fixed_cells.LAST_IMPORT)
    last_trace = str(state.get(row + 1, {}).get(column + 1, ""))
    lacking = {answer.option for answer in _ASKED_IN_A_BOX if answer.name not in entries}
    return _Request(typed, _sources(book, named, grids.get(tab or "")), study, last_trace, lacking, True)


def _what_to_import(entry: str, tabs: Iterable[str]) -> tuple[str, str | None]:
    """Its name, and the sheet of that name if there is one."""
    named = entry.strip('"') or fixed_cells.PASTED  # Explorer adds quotes
    return named, next((name for name in tabs if fold(name) == fold(named)), None)


def _sources(book: OpenBook, named: str, pasted: Grid | None) -> list[Source]:
    if pasted and not pasted.rows:
        raise InputError(
            f'The sheet "{pasted.name}" is empty. Paste the values there, or press "Choose a file...".'
        )
    return [pasted] if pasted else [*_files(book, named)]


def _files(book: OpenBook, named: str) -> list[Path]:
    """A file, a folder or a pattern; or several, parted by semicolons."""
    for names in ([named], named.split(";")):
        paths = [each for name in names for each in files_at(book.location.folder / name.strip(' "'))]
        if all(map(os.path.isfile, paths)):  # which never raises
            return paths
    raise InputError(f'There is no sheet and no file called "{named}". Mend it on the Import sheet.')


def _trace(sources: list[Source], reading: dict[str, str]) -> str:
    """Stands for what is imported, and for the answers on how to read it."""
    files = [(each, each.stat().st_size) if isinstance(each, Path) else each.rows for each in sources]
    return " ".join(hashlib.sha256(repr(part).encode()).hexdigest()[:16] for part in (files, reading))


def _answers_hold(book: OpenBook, trace: str, last: str, reading: dict[str, str]) -> bool:
    """A unit left over from the last record would give wrong flows and no sign of it."""
    if not reading or last == trace or not last.endswith(trace.split()[-1]):
        return True
    lines = "\n".join(f"{label}: {text}" for label, text in reading.items())
    prompt = f"These answers were given for another record. Do they hold for this one?\n\n{lines}"
    return book.confirm(prompt)


def _put(book: OpenBook, question: Question, is_saved_file: bool) -> str:
    """Fill the drop-down of the cell that answers the question, and take the user there."""
    index, answer = next(pair for pair in enumerate(fixed_cells.ANSWERS) if pair[1].option == question.option)
    choices = f" The choices are {listed(question.choices, _CHOICES_SAID)}." if question.choices else ""
    steps = "save the workbook, and press" if is_saved_file else "and press"
    asking = f'{question.question}\n\nAnswer in the cell "{answer.label}", {steps} the button again.{choices}'
    if is_saved_file:
        return asking
    cell = book.named_cell(answer.name)
    if cell is None:
        return (
            f'{question.question}\n\nThis workbook has no cell "{answer.label}" to answer in. A copy made '
            'with "rorxl new COPY.xlsm --from THIS.xlsm" has one.'
        )
    if question.choices:
        state, column = book.state, fixed_cells.CHOICES_COLUMN + index
        ranges.cells(state, Area(0, column, fixed_cells.MOST_CHOICES - 1, column)).clear()
        ranges.write(state, 0, column, ([choice] for choice in question.choices[: fixed_cells.MOST_CHOICES]))
    book.show(cell.sheet, cell)
    return asking
