"""A study's results beside published ones."""

import csv
from pathlib import Path

from rorxl.analysis.results import Results
from rorxl.report.elements import PERCENT, TENTHS, WHOLE, Chart, Column, Series, Sheet, Table, Text, Value
from rorxl.report.headers import Measures
from rorxl.report.summary import share_of


def paper_sheet(results: Results, figures: Path) -> Sheet:
    """`figures` is a CSV file of Case and Cost, under a first line that gives the source in a sentence."""
    source, *lines = figures.read_text(encoding="utf-8").splitlines()
    published = {row["Case"]: float(row["Cost"]) for row in csv.DictReader(lines)}
    rows: list[list[Value]] = []
    charted: list[tuple[str, float, float]] = []
    for outcome in results.outcomes:
        cost, base = published.get(outcome.name), published.get(outcome.case.compare_with or "")
        theirs = cost - base if cost and base else None
        ours = penalty if (penalty := outcome.penalty) and penalty.certain else None
        shares = share_of(ours), theirs / base if theirs is not None and base else None
        costs = outcome.solution.cost, cost
        penalties = ours.value if ours else None, theirs
        rows.append([outcome.name, outcome.case.compare_with, *costs, *penalties, *shares])
        if ours and theirs is not None:
            charted.append((outcome.name, ours.value, theirs))
    money = Measures.of(results).money
    columns = [
        Column("Case"),
        Column("Compared with"),
        Column(f"Cost ({money})", TENTHS),
        Column(f"Paper's cost ({money})", WHOLE),
        Column(f"Penalty ({money})", TENTHS),
        Column(f"Paper's penalty ({money})", WHOLE),
        Column("Penalty (%)", PERCENT),
        Column("Paper's penalty (%)", PERCENT),
    ]
    series = [Series("Here", [one[1] for one in charted]), Series("The paper", [one[2] for one in charted])]
    cases = [one[0] for one in charted]
    parts = (
        Text(results.study.note, "warning"),
        Table(columns, rows, "Yearly costs and penalties"),
        Text(source.lstrip("# "), "note"),
        Chart("bar", "Penalty by case", cases, series, f"{money} a year", horizontal=True, show_values=True),
    )
    return Sheet("Paper", "These results beside the paper's", parts)
