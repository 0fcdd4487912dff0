"""Every kind of workbook that we write, through the validator of Microsoft's Open XML SDK."""

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from rorxl.cli import invoke
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.report.questions import QUESTIONS
from tests.button.studies import FROZEN, every_question_inputs
from tests.replay.studies import hourly_inputs, system_inputs

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[3]

# A command for each kind. It runs in a folder that holds a few studies and two records, and every
# workbook that it leaves there is validated.
COMMANDS = [
    *(f"new blank.{suffix}" for suffix in ("xlsx", "xlsm")),
    *(
        f"new example.{suffix} --example {example.parent.name}"
        for example in sorted(ROOT.glob("data/*/Settings.csv"))
        for suffix in ("xlsx", "xlsm")
    ),
    "new copy.xlsm --from old.xlsm",
    "run study.xlsm --jobs 1",
    "demo --case IB --jobs 1",
    "replay replayed.xlsx --jobs 1",
    "run hourly.xlsx --jobs 1",
    "curve study.xlsm --jobs 1",
    *(f"ask study.xlsm {key} --jobs 1" for key in QUESTIONS),
    "batch study.xlsm old.xlsm -o ranking --jobs 1",
    "inflows flows.csv -o new.xlsx",
    "inflows flows.csv --study old.xlsm -o copy.xlsm",
    "prices prices.csv --time-zone standard --study study.xlsm -o copy.xlsm",
]


@pytest.fixture(scope="module")
def errors_in():
    folders = os.pathsep.join([str(ROOT / ".venv/node/node_modules/.bin"), os.environ["PATH"]])
    if (program := shutil.which("ooxml-validator", path=folders)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs ooxml-validator: see .ci/run")

    def validate(path):
        done = subprocess.run([program, path], capture_output=True, text=True)
        assert done.stdout, done.stderr
        return json.loads(done.stdout)["errors"]

    return validate


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study_file(tmp_path / "study.xlsm", every_question_inputs())
    write_study_file(tmp_path / "replayed.xlsx", system_inputs())
    write_study_file(tmp_path / "hourly.xlsx", hourly_inputs())
    shutil.copy(FROZEN, "old.xlsm")
    months = (f"{2001 + at // 12}-{at % 12 + 1:02},{20 + at % 7 + 200 * (at % 12 < 6)}" for at in range(144))
    Path("flows.csv").write_text("\n".join(["Date,Flow (million m3)", *months]))
    hours = (f"2020-01-{1 + at // 24:02} {at % 24:02}:00,{30 + at % 24}" for at in range(24 * 31))
    Path("prices.csv").write_text("\n".join(["Time,Price (per MWh)", *hours]))
    return tmp_path


@pytest.mark.parametrize("command", COMMANDS)
def test_what_a_command_writes_is_valid(errors_in, folder, command):
    given = set(folder.iterdir())
    assert invoke(command.split()) == 0
    written = set(folder.rglob("*.xls?")) - given
    assert written
    assert {path.name: errors for path in written if (errors := errors_in(path))} == {}


def test_a_long_table_written_row_by_row_is_valid(errors_in, tmp_path):
    from rorxl.excel.writing.results_workbook import write_report
    from rorxl.report.elements import Column, Sheet, Table
    from rorxl.report.partial import marked_partial

    rows = [(f" <{row}> & \x01 ", row / 7 if row % 5 else None) for row in range(1000)]
    sheets = [Sheet("Long", "Long", [Table((Column("Name"), Column("Value")), rows, filterable=True)])]
    assert errors_in(write_report(marked_partial(sheets), tmp_path / "long.xlsx").path) == []


def test_the_validator_finds_a_planted_fault(errors_in, tiny_workbook, tmp_path):
    with zipfile.ZipFile(tiny_workbook) as good, zipfile.ZipFile(tmp_path / "bad.xlsm", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b'state="veryHidden"', b'state="secret"'))
    assert "secret" in errors_in(tmp_path / "bad.xlsm")[0]["description"]
