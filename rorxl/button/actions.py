"""What each button does. One that returns text has it shown in a box."""

import traceback
from collections.abc import Callable
from functools import partial, wraps
from typing import TYPE_CHECKING, Concatenate, ParamSpec

from rorxl.analysis.solving import nothing_solved
from rorxl.button import results_cache
from rorxl.button.clicks import SOLVE, FileClick, Report, Unreadable, begin, from_saved_file
from rorxl.button.open_book import OpenBook
from rorxl.errors import InputError
from rorxl.excel.macro import fixed_cells
from rorxl.report.questions import QUESTIONS

if TYPE_CHECKING:
    from rorxl.analysis.replay.results import ReplayResults
    from rorxl.analysis.results import Results

Arguments = ParamSpec("Arguments")
_REPLAY = "replay"
_MOST_STEPS_DRAWN = 80_000  # rows in the open workbook
_NOTHING_FINISHED = "You stopped it before any solve had finished. The workbook keeps what it had."


def _on_valid_inputs(
    action: Callable[Concatenate[FileClick, Arguments], str | None],
) -> Callable[Concatenate[OpenBook, Arguments], str | None]:
    @wraps(action)
    def run(book: OpenBook, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> str | None:
        click = begin(book)
        try:
            return None if click is None else action(click, *arguments, **keywords)
        except Unreadable:
            traceback.print_exc()
            return action(from_saved_file(book), *arguments, **keywords)

    return run


@_on_valid_inputs
def check(click: FileClick) -> str | None:
    return click.show_warnings()


def _solved(click: FileClick, button: str = SOLVE) -> "Results | ReplayResults":
    from rorxl.analysis.replay.results import replay_study
    from rorxl.analysis.results import solve_study

    results: Results | ReplayResults
    with click.solving() as progress:
        if button == _REPLAY or click.study.is_only_replayed:
            results = replay_study(click.study, by_clause=click.study.is_only_replayed, progress=progress)
            is_empty = results.is_empty
        else:
            results = solve_study(click.study, progress=progress)
            is_empty = nothing_solved(outcome.solution for outcome in results.outcomes)
    if not results.partial:
        results_cache.keep(click.fingerprint, button, results)
    elif is_empty:
        raise InputError(_NOTHING_FINISHED)
    return results


def _report(click: FileClick, results: "Results | ReplayResults", button: str = SOLVE) -> Report:
    """Its file also holds the workbook's answers to further questions, if they are for the same inputs."""
    from rorxl.analysis.results import Results
    from rorxl.excel.writing.results_workbook import write_replay, write_results
    from rorxl.report.replay.sheets import replay_sheets
    from rorxl.report.results_sheets import report_sheets

    asked = [key for key in QUESTIONS if click.shows(key) and button == SOLVE and not results.partial]
    answers = [sheet for key in asked for sheet in results_cache.recall(click.fingerprint, key) or ()]
    if not isinstance(results, Results):
        sheets = replay_sheets(results, _MOST_STEPS_DRAWN)
        return Report(button, sheets, partial(write_replay, results, extra_sheets=answers), results.partial)
    if click.shows(_REPLAY) and (replayed := results_cache.recall(click.fingerprint, _REPLAY)):
        answers += replay_sheets(replayed)
    write = partial(write_results, results, extra_sheets=answers)
    return Report(SOLVE, list(report_sheets(results)), write, results.partial)


@_on_valid_inputs
def solve(click: FileClick) -> str | None:
    return click.show(_report(click, _solved(click)))


@_on_valid_inputs
def replay(click: FileClick) -> str | None:
    if click.study.is_only_replayed:
        return click.show(_report(click, _solved(click)))
    return click.show(_report(click, _solved(click, _REPLAY), _REPLAY))


@_on_valid_inputs
def ask(click: FileClick, key: str) -> str | None:
    from rorxl.analysis.questions.asked_case import AskedCase
    from rorxl.excel.writing.results_workbook import partial_name, write_report
    from rorxl.report.questions.answer import answer_so_far

    if key not in QUESTIONS:
        raise InputError("This workbook was made by a newer rorxl. Install that version to use this button.")
    case = click.entry(fixed_cells.CASE_NAME) or None
    with click.solving() as progress:
        asked = AskedCase(click.study, case, progress=progress)
        answer = answer_so_far(QUESTIONS[key].answer, asked)
    sheets = list(answer.sheets)
    if not answer.partial:
        results_cache.keep(click.fingerprint, key, sheets)
        return click.show(Report(key, sheets, partial(write_report, sheets)))
    if asked.why_nothing_was_solved() is not None:
        raise InputError(_NOTHING_FINISHED)
    return click.show(Report(key, sheets, lambda path: write_report(sheets, partial_name(path)), True))


@_on_valid_inputs
def save_results(click: FileClick) -> str | None:
    """The file always matches the inputs as they stand: if they have changed, they are solved first."""
    results = results_cache.recall(click.fingerprint, SOLVE) if click.shows_results() else None
    # Another workbook with the same values may have left these, under its own name.
    if results and results.study.name == click.study.name:
        report = _report(click, results)
    elif saved_instead := click.show(report := _report(click, _solved(click))):
        return saved_instead
    saved = click.save(report)
    return saved.diverted or f"The results are saved as\n{saved.path}"


def import_record(book: OpenBook) -> str | None:
    from rorxl.button.imports import FLOWS, import_into_copy

    return import_into_copy(book, FLOWS)


def import_prices(book: OpenBook) -> str | None:
    from rorxl.button.imports import PRICES, import_into_copy

    return import_into_copy(book, PRICES)
