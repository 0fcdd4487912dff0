"""The buttons that import flows and prices. Their options, and the answers to questions, are on Import."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rorxl.button import ranges
from rorxl.button.log import optional
from rorxl.button.open_book import OpenBook
from rorxl.button.reading import read_sheet
from rorxl.button.result_sheets import ResultSheets
from rorxl.errors import InputError
from rorxl.excel.import_flows import import_record
from rorxl.excel.import_prices import import_prices
from rorxl.excel.macro import fixed_cells
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.reading.series_files import Source, files_at, load_prices
from rorxl.excel.study_copy import Copy, write_import
from rorxl.report.layout import Area
from rorxl.series.options import Options, Question
from rorxl.study.fields import find_sheet
from rorxl.study.names import fold, listed, quoted

_CHOICES_SAID = 12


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


def import_into_copy(book: OpenBook, kind: Kind) -> str | None:
    book.show_status(f"reading the {kind.name}")
    book.calculate()
    typed = {answer: text for answer in fixed_cells.ANSWERS if (text := book.entry(answer.name))}
    options = Options(**{answer.option: _value(answer, text) for answer, text in typed.items()})
    sources, grids = _read(book)
    reading = {answer.label: text for answer, text in typed.items() if answer.section != fixed_cells.MAKING}
    trace = _trace(sources, reading)
    if not _answers_hold(book, trace, reading):
        return "Nothing was imported. Change or clear those cells, and press the button again."
    while True:
        try:
            copy = kind.run(sources, options, grids)
            break
        except Question as question:
            if getattr(options, question.option) or not _agreed_in_a_box(book, question):
                return _put(book, question)
            first: Any = question.choices[0]
            options = replace(options, **{question.option: first})
    path = write_import(copy, book.location.beside(f"with {kind.name}", ".xlsm"))
    with optional():  # the copy is saved, and the user must hear of it
        book.remember(fixed_cells.LAST_IMPORT, trace)
    book.open_beside(path)
    return "\n\n".join([f"The study with the new {kind.name} is saved as\n{path}", *copy.notes])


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


def _read(book: OpenBook) -> tuple[list[Source], list[Grid]]:
    """The files or the sheet to import, and the sheets that go into the copy."""
    named = book.entry(fixed_cells.RECORD_NAME).strip('"') or fixed_cells.PASTED  # Explorer adds quotes
    tab = next((name for name in book.tabs if fold(name) == fold(named)), None)
    passed_over = {*fixed_cells.OWN_SHEETS, *ResultSheets(book).tabs, None if find_sheet(tab or "") else tab}
    with book.writing():
        pasted = None if tab is None else read_sheet(book, tab, is_record=True).grid
        if pasted and not pasted.rows:
            raise InputError(
                f'The sheet "{tab}" is empty. Paste the values there, or press "Choose a file...".'
            )
        sources: list[Source] = [pasted] if pasted else [*_files(book, named)]
        return sources, [read_sheet(book, name).grid for name in book.tabs if name not in passed_over]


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


def _answers_hold(book: OpenBook, trace: str, reading: dict[str, str]) -> bool:
    """A unit left over from the last record would give wrong flows and no sign of it."""
    last = book.recall(fixed_cells.LAST_IMPORT)
    if not reading or last == trace or not last.endswith(trace.split()[-1]):
        return True
    lines = "\n".join(f"{label}: {text}" for label, text in reading.items())
    prompt = f"These answers were given for another record. Do they hold for this one?\n\n{lines}"
    return book.confirm(prompt)


def _agreed_in_a_box(book: OpenBook, question: Question) -> bool:
    """An older workbook has no cell for these two, which its records may now raise."""
    if (
        question.option not in ("stamps", "use_anyway")
        or book.named_cell(f"rorxl_import_{question.option}") is not None
    ):
        return False
    return book.confirm(f'{question.question}\n\nIs the answer "{question.choices[0]}"?')


def _put(book: OpenBook, question: Question) -> str:
    """Fill the drop-down of the cell that answers the question, and take the user there."""
    index, answer = next(pair for pair in enumerate(fixed_cells.ANSWERS) if pair[1].option == question.option)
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
    choices = f" The choices are {listed(question.choices, _CHOICES_SAID)}." if question.choices else ""
    return f'{question.question}\n\nAnswer in the cell "{answer.label}", and press the button again.{choices}'
