"""`rorxl run`: solve a study and write its results."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rorxl.cli import BAD_INPUT
from rorxl.cli.ctrl_c import stop_on_ctrl_c
from rorxl.cli.options import (
    case_option,
    default_output,
    jobs_option,
    json_option,
    output_option,
    solver_option,
)
from rorxl.cli.terminal import print_json, print_parts, progress_bar, say
from rorxl.errors import InputError
from rorxl.excel.writing.save import Saved, check_target
from rorxl.report.elements import Part, Sheet
from rorxl.report.partial import PARTIAL

if TYPE_CHECKING:
    from rorxl.analysis.outcome import Outcome
    from rorxl.analysis.results import Results
    from rorxl.study.study import Study


@click.command()
@click.argument("book", type=click.Path(path_type=Path, readable=False))
@output_option("results", '"BOOK results.xlsx", beside BOOK')
@case_option
@solver_option
@jobs_option
@json_option
def command(
    book: Path,
    output: Path | None,
    cases: tuple[str, ...],
    solver: str | None,
    jobs: int | None,
    as_json: bool,
) -> int:
    """Solve the study in BOOK, a workbook or a folder of CSV files, and write a results workbook."""
    from rorxl.report.summary import brief

    if output is not None:
        check_target(output, [book])
    study = read_book(book)
    if study.is_only_replayed:
        from rorxl.cli.replay import replay

        options = {"cases": cases, "solver": solver, "by_clause": True}
        return replay(study, book, output or default_output(book), jobs, as_json, **options)  # type: ignore[arg-type]
    with stop_on_ctrl_c():
        results = solve_cases(study, cases, solver, jobs)
        status = deliver(results, brief(results), output or default_output(book), book, as_json)
    if not as_json and status == 0 and any(outcome.penalty for outcome in results.outcomes):
        say(
            f'Next, `rorxl ask "{book}" why` takes the penalty apart, and `rorxl curve "{book}"` prices\n'
            "milder flow rules. `rorxl ask --help` lists the other questions."
        )
    return status


def read_book(book: Path) -> "Study":
    from rorxl.excel.reading.study_reader import read_study

    study = read_study(book)
    for warning in study.warnings:
        say(f"Warning: {warning}")
    return study


def solve_cases(study: "Study", cases: Sequence[str], solver: str | None, jobs: int | None) -> "Results":
    from rorxl.analysis.results import solve_study
    from rorxl.jobs.executor import LocalExecutor

    with progress_bar() as progress:
        return solve_study(study, cases, solver, LocalExecutor(jobs), progress)


def deliver(
    results: "Results",
    shown: Sequence[Part],
    output: Path,
    book: Path,
    as_json: bool,
    extra: Sequence[Sheet] = (),
) -> int:
    """Save the results and print them. Returns the exit status."""
    from rorxl.report.summary import remarks

    # Saving comes first, so that a closed pipe loses nothing; printing follows even if saving fails.
    try:
        path, message, status = _save(results, output, book, extra)
    finally:
        if not as_json and not _is_empty(results):
            print_parts([PARTIAL, *shown] if results.partial else shown)
        elif results.study.note:
            say(results.study.note)
        print_parts(remarks(results), err=True)
    say(f"\n{message}")
    if as_json:
        print_json(_as_json(results, path))
    return status


def _is_empty(results: "Results") -> bool:
    from rorxl.analysis.solving import nothing_solved

    return nothing_solved(outcome.solution for outcome in results.outcomes)


def _save(
    results: "Results", output: Path, book: Path, extra: Sequence[Sheet]
) -> tuple[Path | None, str, int]:
    """The file written, a message about it, and the exit status."""
    from rorxl.excel.writing.results_workbook import write_results

    if _is_empty(results):  # an empty report must not replace an earlier, good one
        remedy = "" if results.partial else " `rorxl doctor` checks the solver."
        return None, f"Nothing was solved, so no file was written.{remedy}", results.exit_status
    path, message = try_saving(lambda: write_results(results, output, extra, [book]))
    return path, message, results.exit_status if path else BAD_INPUT


def try_saving(write: Callable[[], Saved]) -> tuple[Path | None, str]:
    """The file written, if any, and what to say. A failure must not keep the answer from being printed."""
    try:
        saved = write()
    except InputError as error:
        return None, f"Error: {error}"
    return saved.path.absolute(), saved.diverted or f"Results are in {saved.path}"


def _as_json(results: "Results", path: Path | None) -> dict[str, object]:
    study = results.study
    return {
        "study": study.name,
        "note": study.note or None,
        "currency": study.currency,
        "water_unit": results.outcomes[0].system.settings.water_unit,
        "results_file": None if path is None else str(path),
        "partial": results.partial,
        "warnings": [str(warning) for warning in study.warnings],
        "cases": [_case_as_json(outcome, results) for outcome in results.outcomes],
    }


def _case_as_json(outcome: "Outcome", results: "Results") -> dict[str, object]:
    from rorxl.analysis import result_tables
    from rorxl.analysis.river import alteration
    from rorxl.report.causes import plan_causes
    from rorxl.report.cautions import cautions_on
    from rorxl.report.coping import strategy

    solution, operation = outcome.solution, outcome.solution.operation
    figures = result_tables.summary(outcome)
    lakes = result_tables.records([outcome], result_tables.lakes)
    return {
        "name": figures.pop("case"),
        **figures,
        "differs_in": outcome.differences,
        "strategy": strategy(solution, outcome.base) or None,
        "builds": operation and {unit: int(count) for unit, count in operation.builds.items()},
        "opening_volume": operation and {lake["site"]: lake["opening_volume"] for lake in lakes},
        "aapfd": operation and {site: one.aapfd for site, one in alteration(solution).items()},
        "co2_kt": result_tables.co2_kt(solution),
        "solver": solution.solver,
        "explanation": solution.explanation,
        "notes": solution.notes,
        "cautions": [caution.text for caution in cautions_on(outcome, results.study, results.outcomes)],
        "set_by": [cause.text for cause in plan_causes(outcome, results.study)],
    }
