"""Whole-process time and memory of a command."""

import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import psutil

RUNS = 3
# One run is enough of a command that takes this long.
_SLOW_S = 20


@dataclass(frozen=True)
class Timing:
    seconds: float
    output: str


def python(*words: object) -> list[str]:
    return [sys.executable, *map(str, words)]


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
