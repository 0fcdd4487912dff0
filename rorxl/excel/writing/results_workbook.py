"""Reports, saved as new workbooks."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rorxl.analysis.results import Results
from rorxl.excel.writing.report_sheets import add_report, new_workbook
from rorxl.excel.writing.save import Saved, save
from rorxl.report.elements import Sheet
from rorxl.report.partial import marked_partial

if TYPE_CHECKING:
    from rorxl.analysis.replay.results import ReplayResults


def partial_name(path: Path) -> Path:
    """Where the results of a stopped run go, so that they never take the place of complete ones."""
    return path.with_stem(f"{path.stem} (partial)")


def write_report(sheets: Sequence[Sheet], path: Path, inputs: Collection[Path] = ()) -> Saved:
    """A workbook of these sheets alone. It never replaces one of `inputs`."""

    def write(draft: Path) -> None:
        with new_workbook(draft) as workbook:
            add_report(workbook, sheets)

    return save(path, write, inputs)


def write_results(
    results: Results, path: Path, extra_sheets: Sequence[Sheet] = (), inputs: Collection[Path] = ()
) -> Saved:
    """The results, `extra_sheets` after the Summary, and the study's input sheets, so the file can be run."""
    from rorxl.excel.writing.input_sheets import write_input_sheets
    from rorxl.report.results_sheets import report_sheets

    summary, *details = report_sheets(results)
    sheets = [summary, *extra_sheets, *details]
    if results.partial:
        sheets, path = marked_partial(sheets), partial_name(path)

    def write(draft: Path) -> None:
        with new_workbook(draft) as workbook:
            add_report(workbook, sheets)
            write_input_sheets(workbook, results.study.inputs)

    return save(path, write, inputs)


def write_replay(
    results: "ReplayResults", path: Path, extra_sheets: Sequence[Sheet] = (), inputs: Collection[Path] = ()
) -> Saved:
    """Without the input sheets, since a record can be longer than all the results."""
    from rorxl.report.replay.sheets import replay_sheets

    summary, *details = replay_sheets(results)
    sheets = [summary, *extra_sheets, *details]
    if results.partial:
        sheets, path = marked_partial(sheets), partial_name(path)
    return write_report(sheets, path, inputs)
