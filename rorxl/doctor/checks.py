"""The list of checks, and those of the solvers and the folders."""

import importlib
import math
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rorxl.doctor import office
from rorxl.doctor.verdict import REINSTALL, Verdict

if TYPE_CHECKING:
    from rorxl.system.components import SolverName

# 100 GWh at 50 a MWh costs 5 million. It takes a second 60 MW plant, at 0.6 million a year:
# a solver that built two thirds of one would say 5.4.
TINY_COST = 5.6
LEAST_FREE_MB = 100


def solver(name: "SolverName") -> Verdict:
    # Imported here, so that a broken package is a finding and not a crash.
    from rorxl.solver.solve import solve_problem
    from rorxl.system.components import Period, Settings, System, Unit
    from rorxl.system.problem import Problem

    settings = Settings("million m3", capital_recovery_factor=0.1, solver=name, time_limit_s=60)
    plant = Unit(
        "plant", "thermal", 60, existing=1, most_new=3, build_cost_per_kw=100, running_cost_per_mwh=50
    )
    year = Period("year", "year", hours=1000, demand_gwh=100, peak_mw=0)
    solution = solve_problem(Problem(System(settings, (year,), (plant,))))
    if solution.status == "optimal" and math.isclose(solution.cost or 0, TINY_COST, rel_tol=1e-6):
        if solution.solver.startswith(name):
            return Verdict("ok", f"{solution.solver} solved a tiny study and got the right answer.")
        return Verdict("skipped", " ".join(solution.notes))
    # An explanation is the cause, and then advice that would send the user back here.
    cause = " ".join(solution.explanation).partition(" Run `rorxl doctor`")[0]
    other = "HiGHS" if name == "CBC" else "CBC"
    return Verdict(
        "failed",
        cause or f"{name} gave {solution.cost} for a tiny study that costs {TINY_COST}.",
        f"Set Solver to {other} on the Settings sheet for now. A virus scanner may have removed or blocked "
        f"{name}: ask your IT staff to allow it, and install rorxl again.",
    )


def packages() -> Verdict:
    for name in ("pandas", "openpyxl", "defusedxml", "xlsxwriter", "pyopenvba", "rich"):
        importlib.import_module(name)
    return Verdict("ok", "Those that read and write workbooks all load.")


def folder_fault(folder: Path) -> str | None:
    """Tries a real write, as permissions do not tell all. A folder yet to be made is judged by its parent."""
    place = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    probe = place / f".rorxl-{os.urandom(6).hex()}.tmp"
    try:
        try:
            probe.write_bytes(b"rorxl")
        finally:
            probe.unlink(missing_ok=True)
        free_mb = shutil.disk_usage(place).free / 1e6
    except OSError as error:
        return f"{folder} cannot be written to ({error.strerror})."
    return f"{folder} has only {free_mb:.0f} MB free." if free_mb < LEAST_FREE_MB else None


def temp_folder() -> Verdict:
    remedy = "Make room there, or set the environment variable TMPDIR to a folder that you can write to."
    try:
        folder = Path(tempfile.gettempdir())
    except FileNotFoundError:
        return Verdict("failed", "No temp folder can be written to.", remedy)
    fault = folder_fault(folder)
    return Verdict("failed", fault, remedy) if fault else Verdict("ok", str(folder))


def current_folder() -> Verdict:
    if fault := folder_fault(Path.cwd()):
        return Verdict("warning", fault, "Keep studies in another folder, or give -o a path for the results.")
    return Verdict("ok", str(Path.cwd()))


def log_folder() -> Verdict:
    from rorxl.button.folders import own_folder

    if fault := folder_fault(own_folder()):
        remedy = (
            "The buttons keep their log and latest results there. Make room, or ask for the right to write."
        )
        return Verdict("warning", fault, remedy)
    return Verdict("ok", str(own_folder()))


CHECKS: dict[str, Callable[[], Verdict]] = {
    "CBC": partial(solver, "CBC"),
    "HiGHS": partial(solver, "HiGHS"),
    "Packages": packages,
    "xlwings": office.xlwings,
    "Buttons": office.interpreter,
    "Excel": office.excel,
    "Macros": office.macros,
    "App control": office.smart_app_control,
    "Temp folder": temp_folder,
    "Log folder": log_folder,
    "This folder": current_folder,
}


def examine() -> Iterator[tuple[str, Verdict]]:
    """A check that breaks is itself a finding, and the others still run."""
    for name, check in CHECKS.items():
        try:
            verdict = check()
        except Exception as error:
            verdict = Verdict("failed", f"{type(error).__name__}: {error}", REINSTALL)
        yield name, verdict
