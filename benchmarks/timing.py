"""Whole-process time and memory of a command."""

import compileall
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

FIRST_RELEASE, LAST_RELEASE = "312adb5", "d0a3518"
RUNS = 3
# One run is enough of a command that takes this long.
_SLOW_S = 20


@dataclass(frozen=True)
class Timing:
    seconds: float
    output: str


def python(*words: object) -> list[str]:
    return [sys.executable, *map(str, words)]


def checked_out(folder: Path, commit: str) -> Path:
    """A release, from the repository's history. A command that is run in this folder uses it."""
    if not (release := folder / commit).exists():
        subprocess.run(
            ["git", "clone", "--quiet", "--no-checkout", Path(__file__).parents[1], release], check=True
        )
        subprocess.run(["git", "-C", release, "checkout", "--quiet", commit], check=True)
        compileall.compile_dir(release / "rorxl", quiet=1)
    return release


def timed(*commands: Sequence[str], folder: Path | None = None) -> Timing:
    """The median time to run the commands one after another, and what the last one printed."""
    times: list[float] = []
    while len(times) < RUNS and not any(seconds > _SLOW_S for seconds in times):
        start = time.perf_counter()
        outputs = [
            subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder)
            for command in commands
        ]
        times.append(time.perf_counter() - start)
    return Timing(median(times), outputs[-1].stdout)


def side_by_side(command: Sequence[str], release: Path) -> tuple[Timing, Timing]:
    """The least time here and in a release, taken turn about so that a busy machine slows both alike."""
    times: list[list[float]] = []
    while len(times) < RUNS and sum(map(sum, times)) < _SLOW_S:
        times.append([])
        for folder in (None, release):
            start = time.perf_counter()
            subprocess.run(command, capture_output=True, check=True, cwd=folder)
            times[-1].append(time.perf_counter() - start)
    here, there = (Timing(min(own), "") for own in zip(*times, strict=True))
    return here, there


def peak_megabytes(command: Sequence[str]) -> float:
    """The most resident memory of the process and all its children together, sampled in a run of its own."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
        root = psutil.Process(running.pid)
        while running.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (root, *root.children(recursive=True))))
            time.sleep(0.02)
    if running.returncode:
        raise subprocess.CalledProcessError(running.returncode, command)
    return peak / 1e6
