"""`rorxl ask` and `rorxl curve`."""

import json

import openpyxl
import pytest
from pytest import approx

from rorxl.cli import invoke
from rorxl.jobs.executor import LocalExecutor
from rorxl.jobs.job import Failure
from rorxl.report.questions import QUESTIONS
from tests.analysis.questions.studies import (
    write_dam,
)


def test_ask_writes_a_sheet_for_each_question_beside_the_study(tmp_path, capsys):
    book = write_dam(tmp_path / "dam", solver="CBC")
    assert invoke(["ask", str(book), "why", "Bad-Year", "why", "--json", "--jobs", "2"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["answers"]["why"]["penalty"] == approx(1)
    assert printed["results_file"] == str(tmp_path / "dam answers.xlsx")
    assert openpyxl.load_workbook(printed["results_file"]).sheetnames == ["Why", "Bad year"]


def test_all_leaves_out_what_the_study_does_not_allow_but_a_named_question_is_a_fault(tmp_path, capsys):
    book, output = str(write_dam(tmp_path / "dam")), tmp_path / "out.xlsx"
    assert invoke(["ask", book, "all", "-o", str(output), "--jobs", "1"]) == 0
    assert len(openpyxl.load_workbook(output).sheetnames) == len(QUESTIONS) - 1
    assert "Left out: sweeps" in capsys.readouterr().err
    assert invoke(["ask", book, "sweeps", "why", "-o", str(output), "--jobs", "1"]) == 2
    assert openpyxl.load_workbook(output).sheetnames == ["Why"]


def test_curve_takes_bands_in_percent(tmp_path, capsys):
    book = write_dam(tmp_path / "dam")
    assert invoke(["curve", str(book), "--band", "0", "--band", "50%", "--json", "--jobs", "1"]) == 0
    steps = json.loads(capsys.readouterr().out)["answers"]["curve"]["steps"]
    assert [step["band"] for step in steps] == [None, 0.5, 0]
    assert (tmp_path / "dam curve.xlsx").is_file()


def test_an_infeasible_case_exits_3_with_the_reason(tmp_path, capsys):
    assert (
        invoke(["ask", str(write_dam(tmp_path / "dam", highest=500, flood=190)), "why", "--jobs", "1"]) == 3
    )
    assert "is infeasible" in capsys.readouterr().out


def test_when_the_solver_is_broken_an_earlier_answer_is_kept(tmp_path, monkeypatch, capsys):
    def fail(_self, _function, items, _listen=None):
        yield from ((index, Failure("no solver")) for index in range(len(items)))

    call = ["ask", str(write_dam(tmp_path / "dam")), "why", "--jobs", "1"]
    assert invoke(call) == 0
    before = (tmp_path / "dam why.xlsx").read_bytes()
    monkeypatch.setattr(LocalExecutor, "run", fail)
    assert invoke(call) == 1
    assert "no solver" in capsys.readouterr().err
    assert (tmp_path / "dam why.xlsx").read_bytes() == before


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (["ask", "dam", "whence"], "bad-year"),
        (["ask", "dam", "why", "--case", "Run of rivers"], 'Did you mean "Run of river"'),
        (["ask", "dam", "sweeps"], "Sweeps sheet"),
        (["ask", "dam", "why", "-o", "mine.xlsx"], "will not be replaced"),
        (["ask", "dam", "why", "--jobs", "2", "--scheduler", "x"], "not both"),
        (["curve", "dam", "--band", "0.2"], "Write 20% or 0.2%"),
        (["curve", "dam", "--band", "nan"], "not a percentage"),
    ],
)
def test_a_bad_call_exits_2_and_writes_nothing(call, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_dam(tmp_path / "dam")
    (tmp_path / "mine.xlsx").write_text("mine")
    assert invoke(call) == 2
    assert words in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"dam", "mine.xlsx"}
    assert (tmp_path / "mine.xlsx").read_text() == "mine"
