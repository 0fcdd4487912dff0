"""`rorxl batch`: solve many studies and rank them."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rorxl.cli import BAD_INPUT, NOT_OPTIMAL, OUR_FAULT
from rorxl.cli.ctrl_c import stop_on_ctrl_c
from rorxl.cli.executors import executor_for
from rorxl.cli.options import jobs_option, json_option, scheduler_option
from rorxl.cli.terminal import print_json, print_parts, progress_bar, say
from rorxl.errors import InputError

if TYPE_CHECKING:
    from rorxl.batch.running import Finished

RANKING = "ranking.xlsx"
_EXIT_STATUS = {"broken": BAD_INPUT, "failed": OUR_FAULT, "stopped": NOT_OPTIMAL, "infeasible": NOT_OPTIMAL}


@click.command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False)
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path, file_okay=False, readable=False),
    metavar="FOLDER",
    help="Where to write each study's results, and the ranking.",
)
@click.option(
    "--replay", is_flag=True, help="Replay each study through its Record, and rank by that penalty."
)
@jobs_option
@scheduler_option
@json_option
def command(
    paths: tuple[Path, ...],
    output: Path,
    replay: bool,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
) -> int:
    """Solve every study in PATH... and rank them by penalty.

    A PATH is a workbook, a folder of CSV files, or a folder to search for both. Run the same command again
    to carry on after an interruption: finished studies whose inputs are unchanged are not solved again.
    """
    from rorxl.batch.find_studies import find_studies
    from rorxl.batch.running import run_batch

    sources = find_studies(paths)
    if not sources:
        raise InputError(f"There is no study in {', '.join(map(str, paths))}. Results files do not count.")
    finished = []
    with stop_on_ctrl_c():
        with executor_for(jobs, scheduler) as executor, progress_bar() as progress:
            _make_folder(output)
            for one in run_batch(sources, output, executor, progress, replay):
                finished.append(one)
                _report(one, len(finished), len(sources))
        return _deliver(sorted(finished, key=lambda one: one.entry.name), output / RANKING, sources, as_json)


def _deliver(finished: Sequence["Finished"], path: Path, sources: Sequence[Path], as_json: bool) -> int:
    """Save the ranking and print it. Returns the exit status."""
    from rorxl.excel.writing.results_workbook import partial_name, write_report
    from rorxl.report.partial import marked_partial
    from rorxl.report.ranking import ranking_sheets

    sheets = ranking_sheets([one.entry for one in finished])
    if any(one.partial for one in finished):
        sheets, path = marked_partial(sheets), partial_name(path)
    saved = write_report(sheets, path, sources)
    if not as_json:
        print_parts(sheets[0].parts)
    say(f"\n{saved.diverted or f'The ranking is in {saved.path}'}")
    if as_json:
        print_json(_as_json(finished, saved.path))
    statuses = {one.entry.status for one in finished}
    return next((code for status, code in _EXIT_STATUS.items() if status in statuses), 0)


def _make_folder(output: Path) -> None:
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {output} cannot be made ({error.strerror}). Choose another.") from None


def _report(one: "Finished", done: int, total: int) -> None:
    entry = one.entry
    say(f"[{done} of {total}] {entry.source}: {entry.status}{', from an earlier run' * one.resumed}")
    for message in () if one.partial else entry.messages:
        say(f"    {message}")


def _as_json(finished: Sequence["Finished"], path: Path) -> dict[str, object]:
    from rorxl.analysis.ranking import rank

    ranking = rank([one.entry for one in finished])
    places = {entry.name: place for place, (entry, _) in enumerate(ranking.ranked, 1)}
    in_order = sorted(finished, key=lambda one: places.get(one.entry.name, len(places) + 1))
    return {
        "ranking_file": str(path.absolute()),
        "partial": any(one.partial for one in finished),
        "ranked_by": "penalty_percent" if ranking.by_percent else "penalty",
        "studies": [
            {
                "rank": places.get(one.entry.name),
                **asdict(one.entry),
                "resumed": one.resumed,
                "partial": one.partial,
            }
            for one in in_order
        ],
    }
