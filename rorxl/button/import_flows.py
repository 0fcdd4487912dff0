"""The Import flow record button: its options are the Import sheet's cells, and questions lead to them."""

import hashlib
from pathlib import Path
from typing import Any

from rorxl.button import ranges
from rorxl.button.log import optional
from rorxl.button.open_book import OpenBook
from rorxl.button.reading import read_sheet
from rorxl.button.result_sheets import ResultSheets
from rorxl.errors import InputError
from rorxl.excel.import_flows import import_record, write_import
from rorxl.excel.macro import fixed_cells
from rorxl.excel.reading.raw_cells import Grid
from rorxl.report.layout import Area
from rorxl.series.options import Options, Question
from rorxl.study.names import fold, listed, quoted

_CHOICES_SAID = 12


def import_into_copy(book: OpenBook) -> str | None:
    book.show_status("reading the record")
    book.calculate()
    typed = {answer: text for answer in fixed_cells.ANSWERS if (text := book.entry(answer.name))}
    options = Options(**{answer.option: _value(answer, text) for answer, text in typed.items()})
    source, grids = _read(book)
    reading = {answer.label: text for answer, text in typed.items() if answer.section == fixed_cells.READING}
    trace = _trace(source, reading)
    if not _answers_hold(book, trace, reading):
        return "Nothing was imported. Change or clear those cells, and press the button again."
    try:
        imported = import_record(source, options, grids)
    except Question as question:
        return _put(book, question)
    path = write_import(imported, book.location.beside("with flows", ".xlsm"))
    with optional():  # the copy is saved, and the user must hear of it
        book.remember(fixed_cells.LAST_IMPORT, trace)
    book.open_beside(path)
    return "\n\n".join([f"The study with the new weather and inflows is saved as\n{path}", *imported.notes])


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


def _read(book: OpenBook) -> tuple[Path | Grid, list[Grid]]:
    """The record, and the sheets that go into the copy."""
    named = book.entry(fixed_cells.RECORD_NAME).strip('"') or fixed_cells.PASTED  # Explorer adds quotes
    tab = next((name for name in book.tabs if fold(name) == fold(named)), None)
    passed_over = {*fixed_cells.OWN_SHEETS, *ResultSheets(book).tabs, tab}
    with book.writing():
        source = _file(book, named) if tab is None else read_sheet(book, tab, is_record=True).grid
        if isinstance(source, Grid) and not source.rows:
            raise InputError(
                f'The sheet "{tab}" is empty. Paste the record there, or press "Choose a file...".'
            )
        return source, [read_sheet(book, name).grid for name in book.tabs if name not in passed_over]


def _file(book: OpenBook, named: str) -> Path:
    path = book.location.folder / named
    try:
        if path.is_file():
            return path
    except OSError:
        pass
    raise InputError(f'There is no sheet and no file called "{named}". Mend "Record" on the Import sheet.')


def _trace(source: Path | Grid, reading: dict[str, str]) -> str:
    """Stands for a record, and for the answers on how to read it."""
    record = (source, source.stat().st_size) if isinstance(source, Path) else source.rows
    return " ".join(hashlib.sha256(repr(part).encode()).hexdigest()[:16] for part in (record, reading))


def _answers_hold(book: OpenBook, trace: str, reading: dict[str, str]) -> bool:
    """A unit left over from the last record would give wrong flows and no sign of it."""
    last = book.recall(fixed_cells.LAST_IMPORT)
    if not reading or last == trace or not last.endswith(trace.split()[-1]):
        return True
    lines = "\n".join(f"{label}: {text}" for label, text in reading.items())
    prompt = f"These answers were given for another record. Do they hold for this one?\n\n{lines}"
    return book.confirm(prompt)


def _put(book: OpenBook, question: Question) -> str:
    """Fill the drop-down of the cell that answers the question, and take the user there."""
    index, answer = next(pair for pair in enumerate(fixed_cells.ANSWERS) if pair[1].option == question.option)
    cell = book.named_cell(answer.name)
    if cell is None:
        return (
            f'{question.question}\n\nThis workbook has no cell "{answer.label}" to answer in. Use a new one.'
        )
    if question.choices:
        state, column = book.state, fixed_cells.CHOICES_COLUMN + index
        ranges.cells(state, Area(0, column, fixed_cells.MOST_CHOICES - 1, column)).clear()
        ranges.write(state, 0, column, ([choice] for choice in question.choices[: fixed_cells.MOST_CHOICES]))
    book.show(cell.sheet, cell)
    choices = f" The choices are {listed(question.choices, _CHOICES_SAID)}." if question.choices else ""
    return f'{question.question}\n\nAnswer in the cell "{answer.label}", and press the button again.{choices}'
