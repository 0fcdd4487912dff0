"""The wheel, installed with only its own dependencies, far from the checkout."""

import json
import os
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_installed_wheel_runs_the_demo_and_writes_a_macro_workbook(tmp_path):
    # By way of the source archive, so that a file missing from either shows.
    run(sys.executable, "-m", "build", "--outdir", tmp_path, CHECKOUT, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "a venv", symlinks=os.name != "nt")
    scripts = tmp_path / "a venv" / ("Scripts" if os.name == "nt" else "bin")
    pip = (sys.executable, "-m", "pip", "--python", tmp_path / "a venv")
    run(*pip, "install", "--no-compile", wheel, cwd=tmp_path)
    where = run(scripts / "python", "-c", "import rorxl; print(rorxl.__file__)", cwd=tmp_path)
    assert "a venv" in where

    answer = json.loads(run(scripts / "rorxl", "demo", "--json", cwd=tmp_path))
    cases = {case["name"]: case for case in answer["cases"]}
    assert {case["status"] for case in cases.values()} == {"optimal"}
    assert cases["IA"]["cost"] == pytest.approx(363.740, rel=2e-4)
    assert cases["IB"]["cost"] == pytest.approx(393.527, rel=2e-4)
    assert zipfile.is_zipfile(answer["results_file"])

    run(scripts / "rorxl", "new", "study.xlsm", "--example", "glen-canyon", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "study.xlsm") as book:
        assert "xl/vbaProject.bin" in book.namelist()
    assert json.loads(run(scripts / "rorxl", "doctor", "--json", cwd=tmp_path))["ok"]
