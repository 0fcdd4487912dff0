"""`rorxl replay`: run each case's plan through the dated record."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rorxl.cli import BAD_INPUT
from rorxl.cli.ctrl_c import stop_on_ctrl_c
from rorxl.cli.executors import executor_for
from rorxl.cli.options import (
    case_option,
    default_output,
    jobs_option,
    json_option,
    output_option,
    scheduler_option,
)
from rorxl.cli.run import read_book, try_saving
from rorxl.cli.terminal import print_json, print_parts, progress_bar, say
from rorxl.excel.writing.save import check_target
from rorxl.report.partial import PARTIAL

if TYPE_CHECKING:
    from rorxl.analysis.replay.results import ReplayResults
    from rorxl.study.study import Study


@click.command()
@click.argument("book", type=click.Path(path_type=Path, readable=False))
@case_option
@click.option(
    "--step",
    type=click.Choice(["month", "day"], case_sensitive=False),
    help="Go by month or by day, and leave any Prices aside.  [default: by hour with Prices, "
    "else as the record]",
)
@click.option("--years", metavar="FIRST-LAST", help="Only these years of the record, such as 1991-2020.")
@click.option("--outlook", metavar="NAME", help="Only this outlook.  [default: all, weighted by probability]")
@click.option("--clauses", "by_clause", is_flag=True, help="Also price each clause, alone and added last.")
@output_option("results", '"BOOK replay.xlsx", beside BOOK')
@jobs_option
@scheduler_option
@json_option
def command(book: Path, output: Path | None, **options: Any) -> int:
    """Run the study in BOOK through its Record, step by step, and write a results workbook."""
    if output is not None:
        check_target(output, [book])
    return replay(read_book(book), book, output or default_output(book, "replay"), **options)


def replay(
    study: "Study",
    book: Path,
    output: Path,
    jobs: int | None,
    as_json: bool,
    scheduler: str | None = None,
    **options: Any,
) -> int:
    """Replay, save and print. Returns the exit status."""
    from rorxl.analysis.replay.results import replay_study
    from rorxl.report.replay import remarks
    from rorxl.report.replay.summary import brief
    from rorxl.report.replay.view import View

    with stop_on_ctrl_c():
        with executor_for(jobs, scheduler) as executor, progress_bar() as progress:
            results = replay_study(study, executor=executor, progress=progress, **options)
        view = View(results)
        # Saving comes first, so that a closed pipe loses nothing; printing follows even if saving fails.
        try:
            path, message, status = _save(results, output, book)
        finally:
            if not (as_json or results.is_empty):
                print_parts([*[PARTIAL] * results.partial, *brief(view), *remarks.on_the_record(view)])
            print_parts(remarks.troubles(view), err=True)
        say(f"\n{message}")
        if as_json:
            print_json(_as_json(results, path))
    return status


def _save(results: "ReplayResults", output: Path, book: Path) -> tuple[Path | None, str, int]:
    from rorxl.excel.writing.results_workbook import write_replay

    if results.is_empty:  # an empty report must not replace an earlier, good one
        return None, "Nothing was replayed, so no file was written.", results.exit_status
    path, message = try_saving(lambda: write_replay(results, output, inputs=[book]))
    return path, message, results.exit_status if path else BAD_INPUT


def _as_json(results: "ReplayResults", path: Path | None) -> dict[str, object]:
    from rorxl.analysis.replay.backtest import backtests
    from rorxl.report.replay import remarks
    from rorxl.report.replay.causes import set_by
    from rorxl.report.replay.clauses import clause_facts
    from rorxl.report.replay.view import View

    study, history, view = results.study, results.history, View(results)
    cases = [
        {
            "name": one.name,
            **one.figures(),
            "builds": one.own.plan.builds if one.own.outlooks else None,
            "opening_volume": one.own.plan.openings if one.own.outlooks else None,
            "shortfalls": list(one.shortfalls()),
            "years": list(one.years()),
            "clauses": one.licence and clause_facts(one.licence),
            "backtest": [
                {
                    "site": test.site,
                    "figure": test.what.lower(),
                    "mean_error": test.mean_error,
                    "worst_error": test.worst_error,
                }
                for test in backtests(history, one.own)
            ],
            "cautions": [text.text for text in remarks.cautions(view, one)],
            "set_by": set_by(view, one),
            "explanation": one.own.explanation,
        }
        for one in results.cases
    ]
    return {
        "study": study.name,
        "note": study.note or None,
        "currency": study.currency,
        "water_unit": view.water,
        "results_file": path and str(path),
        "partial": results.partial,
        "warnings": [str(warning) for warning in study.warnings],
        "step": history.size,
        "measure": history.measure,
        "first": history.first,
        "last": history.last,
        "gaps_filled": [asdict(gap) for gap in history.gaps],
        "cases": cases,
    }
