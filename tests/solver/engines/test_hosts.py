"""The engines on a computer, or in a process, that is not as they would choose."""

import subprocess
import sys
from pathlib import Path

import pytest
from pulp import PULP_CBC_CMD

from rorxl.solver.engines.cbc import cbc_path

BESIDE_OUR_HIGHS = """
import highspy
from rorxl.doctor.checks import solver

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.minimize(highs.addVariable(lb=1))
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

def ours():
    verdict = solver("HiGHS")
    assert verdict.status == "ok", verdict
"""


def test_windows_on_arm_runs_the_cbc_for_x64(monkeypatch):
    shipped = Path(PULP_CBC_CMD.pulp_cbc_path).resolve().parents[2] / "win"
    monkeypatch.setattr(PULP_CBC_CMD, "pulp_cbc_path", str(shipped / "arm64" / "cbc.exe"))
    assert cbc_path() == shipped / "i64" / "cbc.exe"
    assert cbc_path().is_file()


@pytest.mark.parametrize("order", ["theirs(); ours(); theirs()", "ours(); theirs()"])
def test_highs_shares_a_process_with_the_callers_own(order):
    done = subprocess.run([sys.executable, "-c", BESIDE_OUR_HIGHS + order], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
