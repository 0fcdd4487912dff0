"""What would it cost to run this dam so that the river flows naturally?

study = rorxl.read_study("study.xlsx")
results = rorxl.solve(study)
rorxl.write_results(results, "study results.xlsx")

With `replay`, that is the whole API. Each loads what it needs when called, so that commands start at once.
"""

import importlib
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

# Python binds a package to its name as it first loads it. That must come before the function of that name.
importlib.import_module(f"{__name__}.replay")

if TYPE_CHECKING:
    from rorxl.analysis.replay.results import ReplayResults
    from rorxl.analysis.results import Results
    from rorxl.study.study import Study

__all__ = ["read_study", "replay", "solve", "write_results"]


def read_study(path: str | os.PathLike[str]) -> "Study":
    """Read an .xlsx or .xlsm workbook, or a folder of CSV files. A ValueError lists every fault in it."""
    from rorxl.excel.reading import study_reader

    return study_reader.read_study(path)


def solve(
    study: "Study", *, cases: Iterable[str] = (), solver: str | None = None, jobs: int | None = None
) -> "Results":
    """Solve every case, or those named and their comparisons, on up to `jobs` processes.

    A case that is infeasible or stopped raises nothing: see `status` in the `summary` table.
    A study with no Periods has no plan to solve, and raises ValueError: use `replay`.
    """
    from rorxl.analysis.results import solve_study
    from rorxl.jobs.executor import LocalExecutor

    return solve_study(study, [cases] if isinstance(cases, str) else cases, solver, LocalExecutor(jobs))


def replay(
    study: "Study",
    cases: Iterable[str] = (),
    *,
    step: str | None = None,
    years: str | None = None,
    outlook: str | None = None,
    jobs: int | None = None,
) -> "ReplayResults":
    """Run every case, or those named and their comparisons, through the study's Record.

    The options are those of `rorxl replay`. A record that cannot be replayed raises ValueError.
    """
    from rorxl.analysis.replay.results import replay_study
    from rorxl.jobs.executor import LocalExecutor

    names = [cases] if isinstance(cases, str) else cases
    return replay_study(study, names, step=step, years=years, outlook=outlook, executor=LocalExecutor(jobs))


def write_results(results: "Results | ReplayResults", path: str | os.PathLike[str]) -> Path:
    """Write the results workbook, and return where it is.

    A file that is not an untouched earlier result raises ValueError. If the path cannot be written, the
    workbook is saved somewhere else, with a warning.
    """
    from rorxl.analysis.results import Results
    from rorxl.excel.writing import results_workbook, save

    save.check_target(Path(path))
    if isinstance(results, Results):
        saved = results_workbook.write_results(results, Path(path))
    else:
        saved = results_workbook.write_replay(results, Path(path))
    if saved.diverted:
        warnings.warn(saved.diverted, stacklevel=2)
    return saved.path
