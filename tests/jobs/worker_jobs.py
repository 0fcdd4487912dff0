"""Jobs for worker processes, which must be able to import them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from rorxl.jobs.job import Headway, tell


def square(number):
    if number == "raise":
        raise ValueError("no square")
    if number == "die":
        os._exit(9)
    tell(f"squaring {number}")
    return number * number


def get_as_far_as(share):
    tell(Headway(share, "on the way"))


def process_id(_):
    return os.getpid()


def loaded(module):
    return module in sys.modules


def hold_a_solver(ending):
    """Stands in for a solve: a child process and a temporary folder, both cleared up by any exception."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "model.mps").touch()
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
        try:
            tell((os.getpid(), child.pid))
            if ending == "die":
                os._exit(9)
            child.wait()
        finally:
            child.kill()
            child.wait()
