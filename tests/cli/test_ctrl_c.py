"""Real signals to a real command, at a moment when one solve is finished and CBC is deep in the next."""

import json
import os
import signal
import subprocess
import sys
import time

import openpyxl
import pytest
from pytest import approx

from rorxl.cli import invoke
from tests.analysis.questions.studies import write_dam
from tests.jobs.test_executor import posix, survivors

pytestmark = posix

# Only a case with no flow rule gets the real CBC. The others get one that notes its process, and never ends.
COMMAND = """
import os, pathlib, signal, time
import rorxl.cli.terminal, rorxl.solver.solve as solve
from rorxl.excel.writing import results_workbook
from rorxl.solver.engines import cbc

def solve_family(family, progress, real=solve.solve_family, usual=cbc.cbc_path):
    cbc.cbc_path = usual if family[0].rule.kind == "none" else lambda: pathlib.Path("endless").resolve()
    return real(family, progress)

solve.solve_family = solve_family
rorxl.cli.terminal._progress_lines = lambda: lambda status: status.done and pathlib.Path("done").touch()
if os.environ["SLOW_DISK"]:
    results_workbook.add_report = lambda *_: (pathlib.Path("saving").touch(), time.sleep(600))
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell has its background jobs ignore it
rorxl.cli.main()
"""


class Running:
    def __init__(self, folder, *arguments, slow_disk=False):
        self.folder, self.temp = folder, folder / "temp"
        self.temp.mkdir()
        # Like CBC, it waits for a command, and ends if its input closes first.
        endless = f"#!/bin/sh\nread command || exit\necho $$ $PPID >>'{folder}/pids'\nexec sleep 600\n"
        (folder / "endless").write_text(endless)
        (folder / "endless").chmod(0o755)
        more = {"TMPDIR": str(self.temp), "SLOW_DISK": "1" * slow_disk, "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-c", COMMAND, *arguments, "--json"],
            cwd=folder,
            env=os.environ | more,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.wait_for("done")
        self.wait_for("pids")

    def wait_for(self, name):
        while not (self.folder / name).exists():
            assert self.process.poll() is None, self.process.stderr.read()
            time.sleep(0.02)

    def ctrl_c(self):
        """As a terminal sends it: to the whole group."""
        os.killpg(self.process.pid, signal.SIGINT)

    def end(self, status):
        out, err = self.process.communicate(timeout=60)
        assert self.process.returncode == status and "Traceback" not in err, err
        assert not survivors(map(int, (self.folder / "pids").read_text().split()))
        assert not list(self.temp.iterdir()) and not list(self.folder.rglob(".rorxl-*.tmp"))
        return out and json.loads(out)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_dam(tmp_path / "dam", solver="CBC")
    return tmp_path


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_run_writes_its_finished_cases_beside_the_earlier_results(folder, jobs):
    assert invoke(["run", "dam", "--jobs", "1"]) == 0
    earlier = (folder / "dam results.xlsx").read_bytes()
    running = Running(folder, "run", "dam", "--jobs", jobs)
    running.ctrl_c()
    printed = running.end(130)
    assert printed["partial"] and printed["results_file"] == str(folder / "dam results (partial).xlsx")
    assert [(case["status"], case["cost"]) for case in printed["cases"]] == [
        ("optimal", approx(5)),
        ("stopped", None),
    ]
    assert "The run was stopped" in printed["cases"][1]["explanation"][0]
    assert openpyxl.load_workbook(printed["results_file"])["Summary"]["A1"].value.endswith("(partial)")
    assert (folder / "dam results.xlsx").read_bytes() == earlier


def test_questions_not_yet_begun_are_left_out(folder):
    running = Running(folder, "ask", "dam", "curve", "why", "--jobs", "1")
    running.ctrl_c()
    printed = running.end(130)
    assert printed["partial"] and printed["results_file"] == str(folder / "dam answers (partial).xlsx")
    assert {key: answer["partial"] for key, answer in printed["answers"].items()} == {"curve": True}
    assert printed["answers"]["curve"]["steps"][0]["cost"] == approx(5)


def test_a_batch_writes_a_partial_ranking(folder):
    running = Running(folder, "batch", "dam", "-o", "out", "--jobs", "2")
    running.ctrl_c()
    printed = running.end(130)
    assert printed["partial"] and [study["partial"] for study in printed["studies"]] == [True]
    assert {path.name for path in (folder / "out").iterdir()} == {
        "ranking (partial).xlsx",
        "dam results (partial).xlsx",
    }


def test_a_second_ctrl_c_ends_at_once(folder):
    running = Running(folder, "run", "dam", "--jobs", "2", slow_disk=True)
    running.ctrl_c()
    running.wait_for("saving")
    running.ctrl_c()
    assert not running.end(130)
    assert not list(folder.glob("*.xlsx"))


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_sigterm_ends_at_once(folder, jobs):
    running = Running(folder, "run", "dam", "--jobs", jobs)
    running.process.terminate()
    assert not running.end(143)
    assert not list(folder.glob("*.xlsx"))
