"""Invented studies with records of any length, as folders of CSV files."""

import csv
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from rorxl.tree.tree import Array

ROOT = Path(__file__).parents[1]
RAMP_UP, RAMP_DOWN, RANGE = 12, 6, 30  # m3/s, an hour or a day


def _write(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def _persistent(count: int, memory: float, seed: int) -> Array:
    """Noise with a standard deviation of 1, of which each value keeps a share of the last."""
    values = np.random.default_rng(seed).normal(size=count)
    for at in range(1, count):
        values[at] = memory * values[at - 1] + (1 - memory**2) ** 0.5 * values[at]
    return values


def drought(folder: Path, years: int, step: str) -> Path:
    """The reference study of one large lake, with wet and dry years that come in runs."""
    shutil.copytree(ROOT / "tests" / "reference" / "drought", folder)
    days = np.arange(np.datetime64("1901-01-01"), np.datetime64(f"{1901 + years}-01-01"))
    year = days.astype("datetime64[Y]")
    season = 228 + 1500 * np.exp(-((((days - year).astype(float) - 90) / 55) ** 2))
    flow = season * np.exp(0.35 * _persistent(years, 0.4, 1))[year.astype(int) + 69]
    flow *= np.exp(0.15 * _persistent(len(days), 0.9, 2))
    if step == "month":
        first = np.flatnonzero(days == days.astype("datetime64[M]"))
        days, flow = days[first], np.add.reduceat(flow, first) / np.diff(first, append=len(days))
    _write(
        folder / "Record.csv",
        "Date,Inflow: Lake (m3/s)",
        zip(days.tolist(), flow.round(2).tolist(), strict=True),
    )
    return folder


def peaking_dam(
    folder: Path, years: int, over: str = "day", recorded: bool = False, capacity: float = 4.0
) -> Path:
    """The small dam's plant and prices under ramps and a range: with a pond, or with set monthly releases."""
    shutil.copytree(ROOT / "data" / "small-dam", folder, ignore=shutil.ignore_patterns("Plans.*", "Sweeps.*"))
    days = np.arange(np.datetime64("2001-01-01"), np.datetime64(f"{2001 + years}-01-01"))
    season = 38 + 22 * np.cos(2 * np.pi * ((days - days.astype("datetime64[Y]")).astype(float) - 100) / 365)
    flow = (season * np.exp(0.45 * _persistent(len(days), 0.9, 3) - 0.1)).round(2)
    if recorded:
        capacity, first = 3000.0, np.flatnonzero(days == days.astype("datetime64[M]"))
        rows = zip(days[first].tolist(), [38] * len(first), season[first].round(2).tolist(), strict=True)
        _write(folder / "Record.csv", "Date,Inflow: Pond (m3/s),Release: Pond (m3/s)", rows)
    else:
        _write(
            folder / "Record.csv", "Date,Inflow: Pond (m3/s)", zip(days.tolist(), flow.tolist(), strict=True)
        )
    lake = [("Pond", capacity, capacity / 2, capacity * recorded)]
    _write(folder / "Reservoirs.csv", "Reservoir,Capacity,Volume now,Spill level", lake)
    _write(folder / "Cases.csv", "Case,Flow rule", [("Licence", "as recorded" if recorded else "")])
    header = "Case,Clause,Ramp up (m3/s per hour),Ramp down (m3/s per hour),Range (m3/s),Range over"
    rules = [("Licence", "Ramps", RAMP_UP, RAMP_DOWN, "", ""), ("Licence", "Range", "", "", RANGE, over)]
    _write(folder / "Rules.csv", header, rules)
    return folder
