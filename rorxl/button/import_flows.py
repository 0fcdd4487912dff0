"""The Import flow record button: its options are the Import sheet's cells, and questions lead to them."""

import hashlib
from pathlib import Path
from typing import Any

from rorxl.button import ranges
from rorxl.button.folders import beside, folder_of
from rorxl.button.reading import Reader
from rorxl.button.result_sheets import ResultSheets
from rorxl.button.session import optional, show_status, writing
from rorxl.button.workbook import entry, hidden_sheet, named_cell, sheets_by_name, show
from rorxl.errors import InputError
from rorxl.excel.import_flows import import_record, write_import
from rorxl.excel.macro import fixed_cells as places
from rorxl.excel.reading.raw_cells import Grid
from rorxl.report.layout import Area
from rorxl.series.options import Options, Question
from rorxl.study.names import fold, listed, quoted

_CHOICES_SAID = 12


def import_into_copy(book: Any) -> str | None:
    show_status(book, "reading the record")
    book.app.calculate()
    typed = {answer: text for answer in places.ANSWERS if (text := entry(book, answer.name))}
    options = Options(**{answer.option: _value(answer, text) for answer, text in typed.items()})
    source, grids = _read(book)
    reading = {answer.label: text for answer, text in typed.items() if answer.section == places.READING}
    trace = _trace(source, reading)
    if not _answers_hold(book, trace, reading):
        return "Nothing was imported. Change or clear those cells, and press the button again."
    try:
        imported = import_record(source, options, grids)
    except Question as question:
        return _put(book, question)
    path = write_import(imported, beside(book, "with flows", ".xlsm"))
    hidden_sheet(book, places.STATE).range(places.LAST_IMPORT).value = ranges.literal(trace)
    with optional():
        book.app.books.open(path)
    return "\n\n".join([f"The study with the new weather and inflows is saved as\n{path}", *imported.notes])


def _value(answer: places.Answer, text: str) -> Any:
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


def _read(book: Any) -> tuple[Path | Grid, list[Grid]]:
    """The record, and the sheets that go into the copy."""
    named = entry(book, places.RECORD_NAME).strip('"') or places.PASTED  # Explorer copies a path in quotes
    sheets = sheets_by_name(book)
    tab = next((name for name in sheets if fold(name) == fold(named)), None)
    passed_over = {*places.OWN_SHEETS, *ResultSheets(book).tabs, tab}
    with writing(book):
        reader = Reader(book)
        source = _file(book, named) if tab is None else reader.read(sheets[tab], is_record=True).grid()
        if isinstance(source, Grid) and not source.rows:
            raise InputError(
                f'The sheet "{tab}" is empty. Paste the record there, or press "Choose a file...".'
            )
        return source, [
            reader.read(sheet).grid() for name, sheet in sheets.items() if name not in passed_over
        ]


def _file(book: Any, named: str) -> Path:
    path = folder_of(book) / named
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


def _answers_hold(book: Any, trace: str, reading: dict[str, str]) -> bool:
    """A unit left over from the last record would give wrong flows and no sign of it."""
    last = str(hidden_sheet(book, places.STATE).range(places.LAST_IMPORT).value)
    if not reading or last == trace or last.split()[-1] != trace.split()[-1]:
        return True
    lines = "\n".join(f"{label}: {text}" for label, text in reading.items())
    prompt = f"These answers were given for another record. Do they hold for this one?\n\n{lines}"
    return bool(book.app.alert(prompt, "rorxl", buttons="yes_no") == "yes")


def _put(book: Any, question: Question) -> str:
    """Fill the drop-down of the cell that answers the question, and take the user there."""
    index, answer = next(pair for pair in enumerate(places.ANSWERS) if pair[1].option == question.option)
    cell = named_cell(book, answer.name)
    if cell is None:
        return (
            f'{question.question}\n\nThis workbook has no cell "{answer.label}" to answer in. Use a new one.'
        )
    if question.choices:
        state, column = hidden_sheet(book, places.STATE), places.CHOICES_COLUMN + index
        ranges.cells(state, Area(0, column, places.MOST_CHOICES - 1, column)).clear()
        ranges.write(state, 0, column, ([choice] for choice in question.choices[: places.MOST_CHOICES]))
    show(cell.sheet, cell)
    choices = f" The choices are {listed(question.choices, _CHOICES_SAID)}." if question.choices else ""
    return f'{question.question}\n\nAnswer in the cell "{answer.label}", and press the button again.{choices}'
