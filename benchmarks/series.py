"""`python -m benchmarks.series` times the reading of long records and prices, and prints a Markdown table.

Each figure is a whole process. The commands of a comparison take turns, so that both meet the same load.
"""

import json
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.timing import RUNS, python
from rorxl.shipped import shipped

CENTURY = 36_525  # days
THIRTY_YEARS = 262_980  # hours


def side_by_side(*commands: Sequence[str], status: int = 0) -> list[float]:
    """The median seconds of each."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(RUNS):
        for command, its in zip(commands, times, strict=True):
            start = time.perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            its.append(time.perf_counter() - start)
            if done.returncode != status:
                raise RuntimeError(done.stderr)
    return [median(its) for its in times]


def series_file(path: Path, rows: int, heading: str, step: str, spelling: str, separator: str = ",") -> Path:
    """Random values that end in 2020."""
    times = pd.date_range(
        end="2020-12-31 23:00" if step == "h" else "2020-12-31", periods=rows, freq=step, unit="s"
    )
    values = np.random.default_rng(rows).gamma(4, 20, rows).round(2)
    table = pd.DataFrame({"Time" if step == "h" else "Date": times.strftime(spelling), heading: values})
    table.to_csv(path, sep=separator, index=False, decimal="," if separator == ";" else ".")
    return path


def rorxl(*words: object) -> list[str]:
    return python("-m", "rorxl", *words)


def read_csv(path: Path, separator: str) -> list[str]:
    return python("-c", f"import pandas; pandas.read_csv({json.dumps(str(path))}, sep={separator!r})")


def main(folder: Path) -> None:
    def days(rows: int, spelling: str = "%Y-%m-%d", separator: str = ",") -> Path:
        return series_file(folder / f"{rows} days.csv", rows, "Flow (m3/s)", "D", spelling, separator)

    def hours(rows: int) -> Path:
        return series_file(folder / f"{rows} hours.csv", rows, "Price (USD/MWh)", "h", "%Y-%m-%d %H:%M")

    def compare(work: str, ours: Sequence[str], name: str, other: Sequence[str]) -> None:
        mine, theirs = side_by_side(ours, other)
        print(f"| {work} | {mine:.2f} s | {name}: {theirs:.2f} s | {mine / theirs:.1f} |", flush=True)

    def alone(work: str, command: Sequence[str], status: int = 0) -> None:
        print(f"| {work} | {side_by_side(command, status=status)[0]:.2f} s | | |", flush=True)

    print("| Work | rorxl | Beside | Ratio |\n|---|---|---|---|")
    for spelling, separator in (("%Y-%m-%d", ","), ("%d.%m.%Y %H:%M", ";"), ("%d-%b-%Y", " ")):
        path = days(CENTURY, spelling, separator)
        work = f"A century of days, as {pd.Timestamp('2020-12-31'):{spelling}}"
        compare(work, rorxl("inflows", path, "--json"), "pandas.read_csv", read_csv(path, separator))
    compare(
        "300 years of days",
        rorxl("inflows", days(3 * CENTURY)),
        "a tenth",
        rorxl("inflows", days(3 * CENTURY // 10)),
    )
    compare(
        "30 years of hours",
        rorxl("prices", hours(THIRTY_YEARS)),
        "a tenth",
        rorxl("prices", hours(THIRTY_YEARS // 10)),
    )

    flows, full = folder / "flows.xlsx", folder / "full.xlsx"
    for command in (
        rorxl("inflows", days(3 * CENTURY // 2), "--study", shipped("data") / "glen-canyon", "-o", flows),
        rorxl("prices", hours(THIRTY_YEARS), "--study", flows, "-o", full),
    ):
        subprocess.run(command, capture_output=True, check=True)
    alone("Check a study with 150 years of days and 30 of hours", rorxl("check", full))
    too_long = folder / "too long"
    too_long.mkdir()
    (too_long / "Settings.csv").write_text("Setting,Value\nFormat version,2\n")
    hours(1_000_000).rename(too_long / "Prices.csv")
    alone("Refuse a Prices sheet of a million rows", rorxl("check", too_long), status=2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
