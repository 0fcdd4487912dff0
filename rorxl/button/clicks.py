"""Where a click's study comes from, and where its results go: the open workbook, or failing that, files."""

import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rorxl.button import freshness, problems
from rorxl.button.log import optional
from rorxl.button.open_book import Declined, OpenBook
from rorxl.button.reading import read_input_sheets
from rorxl.button.result_sheets import ResultSheets
from rorxl.button.saved_file import offer_saved_file, saved_entries
from rorxl.button.stop_button import stop_button
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells
from rorxl.excel.reading.study_reader import read_study, study_from_grids
from rorxl.excel.writing.save import Saved
from rorxl.jobs.progress import Progress, Status
from rorxl.report.elements import Sheet
from rorxl.stopping import Stop
from rorxl.study.names import counted, listed
from rorxl.study.study import Study

SOLVE = "solve"
_MOST_SAID = 5  # findings or refusals in one box


class Unreadable(Exception):
    """Excel would not give something that the click needs."""


@dataclass(frozen=True)
class Report:
    button: str
    sheets: Sequence[Sheet]
    write: Callable[[Path], Saved]  # the same, as a file
    partial: bool = False


class FileClick:
    """A valid study from the workbook as it was last saved. Its results go to a file."""

    def __init__(self, book: OpenBook, study: Study) -> None:
        self.book, self.study = book, study
        self.fingerprint = study.inputs.fingerprint()

    def entry(self, name: str) -> str:
        return saved_entries(Path(self.book.location.full_name)).get(name, "")

    def shows(self, button: str) -> bool:
        """Whether the workbook holds sheets that this button made."""
        return False

    def shows_results(self) -> bool:
        """Whether it holds those of Solve, for these very inputs."""
        return False

    @contextmanager
    def solving(self) -> Iterator[Progress]:
        """Solves in this block show their progress, and can be stopped."""
        stop = Stop()
        with stop.honoured(), stop_button(stop.request) as button:

            def progress(status: Status) -> None:
                button.news = str(status)
                self.book.show_status(button.news[0].lower() + button.news[1:])

            yield progress

    @property
    def verdict(self) -> str:
        size, warnings = self.study.size(), counted(len(self.study.warnings), "warning")
        cases, scenarios = (counted(size[f"{word}s"], word) for word in ("case", "scenario"))
        return (
            f"The inputs have no faults and {warnings}: "
            f"{cases}{f', {scenarios}' * (not self.study.is_only_replayed)}."
        )

    def show_warnings(self) -> str | None:
        return "\n\n".join([self.verdict, *map(str, self.study.warnings[:_MOST_SAID])])

    def show(self, report: Report) -> str | None:
        return self.hand_over(report, "These results are for the workbook as it was last saved.")

    def save(self, report: Report) -> Saved:
        self.book.show_status("saving")
        word = "results" if report.button == SOLVE else report.button
        return report.write(self.book.location.beside(word, ".xlsx"))

    def hand_over(self, report: Report, reason: str) -> str:
        """Write the file, open it, and say why."""
        if report.partial:
            reason = "You stopped the solve, so these results are partial. The workbook keeps what it had."
        saved = self.save(report)
        self.book.open_beside(saved.path)
        return f"{reason}\n\nThe results are saved as\n{saved.path}"


class LiveClick(FileClick):
    """A valid study from the open workbook, which gets its results. Raises InputError if there is none."""

    def __init__(self, book: OpenBook, result_sheets: ResultSheets) -> None:
        self.result_sheets = result_sheets
        tabs = [tab for tab in book.tabs if tab not in {*fixed_cells.OWN_SHEETS, *result_sheets.tabs}]
        with book.writing():
            grids, inputs = read_input_sheets(book, tabs)
            super().__init__(book, study_from_grids(grids, Path(book.location.name).stem))
            self.watched = False
            with optional():
                self.watched = freshness.watch(book, inputs, self.fingerprint)

    def entry(self, name: str) -> str:
        try:
            return self.book.entry(name)
        except Exception as error:
            raise Unreadable from error

    def shows_results(self) -> bool:
        with optional():
            return self.shows(SOLVE) and self.book.recall(fixed_cells.SOLVED) == self.fingerprint
        return False

    def shows(self, button: str) -> bool:
        return self.result_sheets.has(button)

    def _put_warnings(self) -> object:
        return problems.put_problems(self.result_sheets, self.verdict, (), self.study.warnings)

    def show_warnings(self) -> str | None:
        try:
            with self.book.writing():
                self.book.show(self._put_warnings())
        except Exception as error:
            return f"{super().show_warnings()}\n\n{_why_not_drawn(error)}"
        return None

    def show(self, report: Report) -> str | None:
        if report.partial:
            return self.hand_over(report, "")
        try:
            self._draw(report)
        except Exception as error:
            return self.hand_over(report, _why_not_drawn(error))
        if not self.book.refused:
            return None
        refused = listed(list(dict.fromkeys(self.book.refused)), _MOST_SAID)
        return self.hand_over(report, f"Every number is in the workbook, but Excel refused {refused}.")

    def _draw(self, report: Report) -> None:
        notice = freshness.live_notice(self.fingerprint) if self.watched else freshness.UNWATCHED
        with self.book.writing():
            if report.button == SOLVE:
                self.book.remember(fixed_cells.SOLVED, "")
            placed = self.result_sheets.put(report.button, report.sheets, notice)
            if report.button == SOLVE:
                self.book.remember(fixed_cells.SOLVED, self.fingerprint)
            if self.shows(problems.BUTTON):
                self._put_warnings()
        self.book.show(placed[0])


def _why_not_drawn(error: Exception) -> str:
    traceback.print_exc()
    return str(error) if isinstance(error, InputError) else "Excel refused to write in the workbook."


def begin(book: OpenBook) -> FileClick | None:
    """None if the inputs have faults, which the workbook then lists."""
    book.show_status("reading the inputs")
    try:
        book.calculate()
        result_sheets = ResultSheets(book)
        try:
            return LiveClick(book, result_sheets)
        except InputError as error:
            faults = error
    except (Declined, InputError):
        raise
    except Exception:
        traceback.print_exc()
        return from_saved_file(book)
    try:
        _show_faults(book, result_sheets, faults)
    except Exception as error:
        said = [str(fault) for fault in faults.faults[:_MOST_SAID]]
        raise InputError("\n\n".join([_lead(faults), *said, _why_not_drawn(error)])) from error
    return None


def _lead(error: InputError) -> str:
    return f"The inputs have {counted(len(error.faults), 'fault')}, so nothing can be solved."


def _show_faults(book: OpenBook, result_sheets: ResultSheets, error: InputError) -> None:
    lead = _lead(error)
    if result_sheets.has(SOLVE):
        lead += " The earlier results are still there, marked as out of date."
    with book.writing():
        # A fault can lie outside the watched cells, such as in a new sheet's name.
        if book.recall(fixed_cells.CURRENT):
            freshness.forget(book)
        sheet = problems.put_problems(result_sheets, lead, error.faults, error.warnings)
    book.show(sheet)


def from_saved_file(book: OpenBook) -> FileClick:
    return FileClick(book, read_study(offer_saved_file(book)))
