"""Reports, saved as new workbooks."""

from collections.abc import Collection, Sequence
from pathlib import Path

from rorxl.analysis.results import Results
from rorxl.excel.writing.input_sheets import write_input_sheets
from rorxl.excel.writing.report_sheets import add_report, new_workbook
from rorxl.excel.writing.save import Saved, save
from rorxl.report.elements import Sheet
from rorxl.report.results_sheets import report_sheets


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
    summary, *details = report_sheets(results)

    def write(draft: Path) -> None:
        with new_workbook(draft) as workbook:
            add_report(workbook, [summary, *extra_sheets, *details])
            write_input_sheets(workbook, results.study.inputs)

    return save(path, write, inputs)
