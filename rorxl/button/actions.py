"""What each button does. One that returns text has it shown in a box."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

from rorxl.button import freshness, problems, results_cache
from rorxl.button.folders import beside
from rorxl.button.reading import Reader
from rorxl.button.result_sheets import ResultSheets
from rorxl.button.session import show_status, writing
from rorxl.button.workbook import entry, sheets_by_name, show
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells as places
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.reading.study_reader import study_from_grids, wanted
from rorxl.report.elements import Sheet
from rorxl.report.questions import QUESTIONS
from rorxl.study.names import counted
from rorxl.study.study import Study

if TYPE_CHECKING:
    from rorxl.analysis.results import Results

Arguments = ParamSpec("Arguments")
_SOLVE = "solve"


class _Click:
    """The open workbook, read as a valid study. Raises InputError if it is not one."""

    def __init__(self, book: Any, register: ResultSheets) -> None:
        self.book, self.register = book, register
        show_status(book, "reading the inputs")
        book.app.calculate()  # in manual mode, formulas may be behind
        passed_over = {*places.OWN_SHEETS, *register.tabs}
        sheets = {name: sheet for name, sheet in sheets_by_name(book).items() if name not in passed_over}
        with writing(book):
            reader = Reader(book)
            blocks = [reader.read(sheet) for name, sheet in sheets.items() if wanted(name)]
            grids = [block.grid() for block in blocks] + [Grid(name) for name in sheets if not wanted(name)]
            self.study: Study = study_from_grids(grids, Path(book.name).stem)
            self.fingerprint = self.study.inputs.fingerprint()
            freshness.watch(book, blocks, self.fingerprint)

    def progress(self, done: int, total: int, news: str) -> None:
        show_status(self.book, f"solved {done} of {total}" + (f". {news}" if news else ""))

    def put_warnings(self) -> Any:
        warnings = self.study.warnings
        size = self.study.size()
        cases, scenarios = (counted(size[f"{word}s"], word) for word in ("case", "scenario"))
        lead = f"The inputs have no faults and {counted(len(warnings), 'warning')}: {cases}, {scenarios}."
        return problems.put_problems(self.register, lead, (), warnings)

    def put_report(self, button: str, sheets: list[Sheet]) -> None:
        with writing(self.book):
            if self.register.has(problems.BUTTON):
                self.put_warnings()
            placed = self.register.put(button, sheets, self.fingerprint)
            if button == _SOLVE:
                freshness.mark_solved(self.book, self.fingerprint)
        show(placed[0])

    def solve(self) -> "Results":
        from rorxl.analysis.results import solve_study
        from rorxl.report.results_sheets import report_sheets

        results = solve_study(self.study, progress=self.progress)
        results_cache.keep(self.fingerprint, _SOLVE, results)
        self.put_report(_SOLVE, list(report_sheets(results)))
        return results


def _on_valid_inputs(
    action: Callable[Concatenate[_Click, Arguments], str | None],
) -> Callable[Concatenate[Any, Arguments], str | None]:
    @wraps(action)
    def run(book: Any, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> str | None:
        register = ResultSheets(book)
        try:
            click = _Click(book, register)
        except InputError as error:
            _report_faults(book, register, error)
            return None
        return action(click, *arguments, **keywords)

    return run


def _report_faults(book: Any, register: ResultSheets, error: InputError) -> None:
    lead = f"The inputs have {counted(len(error.faults), 'fault')}, so nothing can be solved."
    if register.has(_SOLVE):
        lead += " The earlier results are still there, marked as out of date."
    with writing(book):
        # A fault can lie outside the watched cells, such as in a new sheet's name.
        if freshness.current(book):
            freshness.forget(book)
        sheet = problems.put_problems(register, lead, error.faults, error.warnings)
    show(sheet)


@_on_valid_inputs
def check(click: _Click) -> None:
    with writing(click.book):
        sheet = click.put_warnings()
    show(sheet)


@_on_valid_inputs
def solve(click: _Click) -> None:
    click.solve()


@_on_valid_inputs
def ask(click: _Click, key: str) -> None:
    if key not in QUESTIONS:
        raise InputError("This workbook was made by a newer rorxl. Install that version to use this button.")
    case = entry(click.book, places.CASE_NAME) or None
    sheets = list(QUESTIONS[key].sheets(click.study, case, progress=click.progress))
    results_cache.keep(click.fingerprint, key, sheets)
    click.put_report(key, sheets)


@_on_valid_inputs
def save_results(click: _Click) -> str:
    """The file always matches the inputs as they stand: if they have changed, they are solved first."""
    from rorxl.excel.writing.results_workbook import write_results

    on_show = freshness.solved(click.book) == click.fingerprint
    earlier = results_cache.recall(click.fingerprint, _SOLVE) if on_show else None
    # Another workbook with the same values may have left these, under its own name.
    results = earlier if earlier and earlier.study.name == click.study.name else click.solve()
    asked = [key for key in QUESTIONS if click.register.has(key)]
    answers = [sheet for key in asked for sheet in results_cache.recall(click.fingerprint, key) or ()]
    show_status(click.book, "saving")
    saved = write_results(results, beside(click.book, "results", ".xlsx"), answers)
    return saved.diverted or f"The results are saved as\n{saved.path}"


def import_record(book: Any) -> str | None:
    from rorxl.button.import_flows import import_into_copy

    return import_into_copy(book)
