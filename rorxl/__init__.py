"""What would it cost to run this dam so that the river flows naturally?

study = rorxl.read_study("study.xlsx")
results = rorxl.solve(study)
rorxl.write_results(results, "study results.xlsx")

These three names are the whole API. Each loads what it needs when called, so that commands start at once.
"""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rorxl.analysis.results import Results
    from rorxl.study.study import Study

__all__ = ["read_study", "solve", "write_results"]


def read_study(path: str | os.PathLike[str]) -> "Study":
    """Read an .xlsx or .xlsm workbook, or a folder of CSV files. A ValueError lists every fault in it."""
    from rorxl.excel.reading import study_reader

    return study_reader.read_study(path)


def solve(
    study: "Study", *, cases: Iterable[str] = (), solver: str | None = None, jobs: int | None = None
) -> "Results":
    """Solve every case, or those named and their comparisons, on up to `jobs` processes.

    A case that is infeasible or stopped raises nothing: see `status` in the `summary` table.
    """
    from rorxl.analysis.results import solve_study
    from rorxl.jobs.executor import LocalExecutor

    return solve_study(study, [cases] if isinstance(cases, str) else cases, solver, LocalExecutor(jobs))


def write_results(results: "Results", path: str | os.PathLike[str]) -> Path:
    """Write the results workbook, and return where it is.

    A file that is not an untouched earlier result raises ValueError. If the path cannot be written, the
    workbook is saved somewhere else, with a warning.
    """
    from rorxl.excel.writing import results_workbook, save

    save.check_target(Path(path))
    saved = results_workbook.write_results(results, Path(path))
    if saved.diverted:
        warnings.warn(saved.diverted, stacklevel=2)
    return saved.path
