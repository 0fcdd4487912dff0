"""Reports, saved as new workbooks."""

from collections.abc import Collection, Sequence
from pathlib import Path

from rorxl.excel.pages import add_report, new_workbook
from rorxl.excel.save import Saved, save
from rorxl.report.parts import Sheet


def write_report(sheets: Sequence[Sheet], path: Path, inputs: Collection[Path] = ()) -> Saved:
    """A workbook of these sheets alone. It never replaces one of `inputs`."""

    def write(draft: Path) -> None:
        with new_workbook(draft) as workbook:
            add_report(workbook, sheets)

    return save(path, write, inputs)
