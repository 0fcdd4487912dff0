"""Replays of what users bring: a head curve, evaporation, a blank Spill level, a licence and thirty years."""

import csv
import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.replay import Row, in_turns, ours, times
from benchmarks.replay_studies import ROOT
from benchmarks.timing import LAST_RELEASE, checked_out
from rorxl.study.names import counted

DATA = Path(__file__).with_name("data") / "real-dams"
# The folder, the work, its years, and those of them that the last release is given.
STUDIES = (
    ("pond", "A pond by the hour", 30, 3),
    ("lake", "A lake by the hour", 30, 3),
    ("licence", "A lake with a bypass, minimums and a ramp, by the hour", 3, 3),
    ("three-by-hour", "Three dams by the hour", 1, 1),
    ("three-by-day", "Three dams by day", 30, 30),
)


def _rows(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def _write(path: Path, rows: list[list[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def study(folder: Path, name: str, years: int, dams: int = 0) -> Path:
    """With the first years of the record. With so many `dams`, its sites repeat down the river."""
    folder = shutil.copytree(DATA / name, folder / f"{name} {years} {dams}", dirs_exist_ok=True)
    sites = [row[0] for row in _rows(folder / "Reservoirs.csv")[1:]]
    if dams:
        models, sites = (
            [sites[at % len(sites)] for at in range(dams)],
            [f"Dam {at + 1}" for at in range(dams)],
        )
        for sheet in ("Reservoirs", "Curves", "Losses", "Units"):
            header, *rows = _rows(DATA / name / f"{sheet}.csv")
            rows = [
                [row[0].replace(model, site), *(site if cell == model else cell for cell in row[1:])]
                for model, site in zip(models, sites, strict=True)
                for row in rows
                if row[0].startswith(model)
            ]
            for row, below in zip(rows, [*sites[1:], ""], strict=True) if sheet == "Reservoirs" else ():
                row[header.index("Flows into")], row[header.index("Travel time (h)")] = below, below and "3"
            _write(folder / f"{sheet}.csv", [header, *rows])
    _, *days = _rows(DATA / "Record.csv")
    flows = [
        [day, top, *[side] * (len(sites) - 1)] for day, top, side, _ in days if int(day[:4]) < 1991 + years
    ]
    _write(folder / "Record.csv", [["Date", *(f"Inflow: {site} (m3/s)" for site in sites)], *flows])
    if name != "three-by-day":
        shutil.copy(ROOT / "data" / "small-dam" / "Prices.csv", folder)
    return folder


def real_dams(folder: Path) -> Iterator[Row]:
    release = checked_out(folder, LAST_RELEASE)
    for name, work, years, old_years in STUDIES:
        short = ours(study(folder, name, old_years))
        (new,), (old,) = in_turns(short), in_turns(short, runs=1, folder=release)
        ((case, total),) = new.totals.items()
        said = f"rorxl 0.2.0: {old}; ours earns {total / old.totals[case]:.3%} of it"
        yield f"{work}, {counted(old_years, 'year')}", str(new), said, times(old, new, "faster")
        if years > old_years:
            (whole,) = in_turns(ours(study(folder, name, years)), runs=1)
            yield f"The same, {years} years", str(whole), f"{old_years} years: {new}", times(whole, new)


def real_growth(folder: Path) -> Iterator[Row]:
    for name, work in (("licence", "The lake with a licence"), ("three-by-day", "Three dams by day")):
        tenth, whole = in_turns(*(ours(study(folder, name, years)) for years in (3, 30)), runs=1)
        yield f"{work}, 30 years", str(whole), f"3 years: {tenth}", times(whole, tenth)
    for name, work, years in (
        ("three-by-hour", "by the hour", 1),
        ("three-by-hour", "by the hour", 3),
        ("three-by-day", "by day", 30),
    ):
        one, ten = in_turns(*(ours(study(folder, name, years, dams)) for dams in (1, 10)), runs=1)
        yield (
            f"Ten dams {work}, {counted(years, 'year')}",
            str(ten),
            f"the first alone: {one}",
            times(ten, one),
        )


BENCHMARKS = (real_dams, real_growth)
