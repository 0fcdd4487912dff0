"""The replay beside PyPSA, and against the length of the record. Each is a whole process, from CSV files."""

import compileall
import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks import replay_studies
from benchmarks.peers import PROCESSES
from benchmarks.timing import python

Row = tuple[str, str, str, str]  # work, own, theirs, ratio
_SAME = 5e-4


@dataclass(frozen=True)
class _Timing:
    seconds: float
    cpu_seconds: float  # of all its processes
    megabytes: float
    totals: dict[str, float]  # by case: the cost seeing ahead, or else the GWh

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU, {self.megabytes:.0f} MB)"


def ours(study: Path) -> list[str]:
    return python(
        "-m", "rorxl", "replay", study, "-o", study.with_name("replay.xlsx"), "--jobs", PROCESSES, "--json"
    )


def _theirs(study: Path) -> list[str]:
    return python("-m", "benchmarks.pypsa_peer", study)


def _once(command: Sequence[str], folder: Path | None) -> _Timing:
    start, cpu, peak = time.perf_counter(), sum(os.times()[2:4]), 0
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=folder
    ) as running:
        root, output = psutil.Process(running.pid), None
        while output is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (root, *root.children(recursive=True))))
            with suppress(subprocess.TimeoutExpired):
                output = running.communicate(timeout=0.2)[0]
    seconds, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - cpu
    if running.returncode:
        raise subprocess.CalledProcessError(running.returncode, command)
    if "rorxl" in command:
        costs = {
            case["name"]: case["cost_seeing_ahead"] or case["hydro_gwh"]
            for case in json.loads(output)["cases"]
        }
    else:
        costs = json.loads(output.splitlines()[-1])
    return _Timing(seconds, cpu, peak / 1e6, costs)


def in_turns(*commands: Sequence[str], runs: int = 3, folder: Path | None = None) -> list[_Timing]:
    """The median of each, taken turn about so that a busy machine slows them alike."""
    compileall.compile_dir(replay_studies.ROOT / "rorxl", quiet=1)  # as pip has done for PyPSA
    rounds = [[_once(command, folder) for command in commands] for _ in range(runs)]
    return [sorted(own, key=lambda one: one.seconds)[runs // 2] for own in zip(*rounds, strict=True)]


def times(own: _Timing, other: _Timing, words: str = "the time") -> str:
    return f"{own.seconds / other.seconds:.2f} x {words} ({own.cpu_seconds / other.cpu_seconds:.2f} by CPU)"


def _peer(own: _Timing, theirs: _Timing) -> str:
    apart = max(abs(cost / theirs.totals[name] - 1) for name, cost in own.totals.items())
    if apart > _SAME:
        raise SystemExit(f"PyPSA disagrees: {theirs.totals} against {own.totals}.")
    return f"PyPSA, seeing ahead: {theirs}, within {apart:.4%}"


def replay_months(folder: Path) -> Iterator[Row]:
    short, long = (
        replay_studies.drought(folder / f"{years} by month", years, "month") for years in (10, 100)
    )
    tenth, own, theirs = in_turns(ours(short), ours(long), _theirs(long))
    work = "100 years by month, two cases, both operators"
    yield work, str(own), _peer(own, theirs), times(own, theirs)
    yield "The same", str(own), f"10 years: {tenth}", times(own, tenth)


def replay_days(folder: Path) -> Iterator[Row]:
    short, long = (replay_studies.drought(folder / f"{years} by day", years, "day") for years in (10, 100))
    months = replay_studies.drought(folder / "months for PyPSA", 100, "month")
    tenth, own, theirs = in_turns(ours(short), ours(long), _theirs(months), runs=1)
    yield (
        "100 years by day, two cases, both operators",
        str(own),
        f"PyPSA by month: {theirs}",
        times(own, theirs),
    )
    yield "The same", str(own), f"10 years: {tenth}", times(own, tenth)


def replay_hours(folder: Path) -> Iterator[Row]:
    for name, recorded in (("set monthly releases", True), ("a pond", False)):
        daily, rolling = (
            replay_studies.peaking_dam(folder / f"{name} {over}", 1, over, recorded)
            for over in ("day", "24 hours")
        )
        own, theirs, any_24 = in_turns(ours(daily), _theirs(daily), ours(rolling))
        work = f"A year by hour with ramps and a daily range, {name}"
        yield work, str(own), _peer(own, theirs), times(theirs, own, "faster")
        yield "The same with a 24-hour range", str(any_24), f"daily: {own}", times(any_24, own)


def replay_decades(folder: Path) -> Iterator[Row]:
    short, long = (replay_studies.peaking_dam(folder / f"{years} by hour", years) for years in (3, 30))
    tenth, own = in_turns(ours(short), ours(long), runs=1)
    yield "30 years by hour with ramps and a daily range", str(own), f"3 years: {tenth}", times(own, tenth)


def replay_windows(folder: Path) -> Iterator[Row]:
    """What is lost by cutting a record into windows."""
    from rorxl import read_study
    from rorxl.replay.history import history_of
    from rorxl.replay.plan import Plan
    from rorxl.replay.solving.foresight import see_ahead

    for holds, capacity in (("a day", 4.0), ("a month", 100.0), ("a year", 1200.0)):
        study = read_study(replay_studies.peaking_dam(folder / holds, 2, capacity=capacity))
        problem, found = study.cases[0].problem, []
        steps = history_of(study, [problem]).steps(problem.system)
        for at_once in (False, True):
            start = time.process_time()
            revenue = -see_ahead(Plan(problem, "revenue"), steps, lambda *_: None, at_once).cost.sum()
            found.append((revenue, f"{revenue:.6f} in {time.process_time() - start:.1f} s of CPU"))
        work = f"Revenue of two years in windows, with storage for {holds}"
        yield work, found[0][1], f"one solve: {found[1][1]}", f"{1 - found[0][0] / found[1][0]:z.4%} lost"


BENCHMARKS = (replay_months, replay_days, replay_hours, replay_decades, replay_windows)
