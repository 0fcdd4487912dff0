"""The Run sheet: what made these results, and how far they are proven."""

import platform
from importlib import metadata

from rorxl.analysis import result_tables
from rorxl.analysis.outcome import Outcome
from rorxl.analysis.results import Results
from rorxl.report.elements import Column, Part, Sheet, Table, Text, Value
from rorxl.report.headers import Measures
from rorxl.report.summary import remarks
from rorxl.tree.shape import tree_size


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def _row(outcome: Outcome) -> list[Value]:
    solution, figures = outcome.solution, result_tables.summary(outcome)
    proof = [figures[field] for field in ("status", "cost", "bound", "gap")]
    scenarios = tree_size(outcome.system).scenarios
    return [outcome.name, solution.solver, *proof, outcome.system.settings.gap, solution.seconds, scenarios]


def run_sheet(results: Results) -> Sheet:
    money, study = Measures.of(results).money, results.study
    columns = [
        Column("Case"),
        Column("Solver"),
        Column("Status"),
        Column(f"Cost ({money} a year)", "#,##0.000"),
        Column(f"Bound ({money} a year)", "#,##0.000"),
        Column("Gap (%)", "0.0000%"),
        Column("Gap allowed (%)", "0.0000%"),
        Column("Time (s)", "0.00"),
        Column("Scenarios", "#,##0"),
    ]
    made = [
        ("Study", study.name),
        ("Finished", results.finished.strftime("%Y-%m-%d %H:%M %z")),
        *((package, _version(package)) for package in ("rorxl", "PuLP", "highspy", "numpy")),
        ("Python", platform.python_version()),
        ("System", f"{platform.system()} {platform.machine()}"),
    ]
    proof = (
        "No plan costs less than the bound. Every plan shown has passed a check of its balances, limits and "
        "cost that is made apart from the solver. Identical cases are solved once, and show the same time."
    )
    parts: list[Part] = [
        Table(columns, [_row(outcome) for outcome in results.outcomes]),
        Text(proof, "note"),
        Table([Column("Item"), Column("Value")], made, "Versions"),
        *remarks(results),
        Text("Warnings about the inputs", "heading"),
    ]
    parts += [Text(str(warning), "warning") for warning in study.warnings] or [Text("None.")]
    return Sheet("Run", "How these results were made", parts)
