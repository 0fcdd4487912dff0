"""What holds for every question: its sheet, and what it does with a solve that is not optimal."""

import json

import openpyxl
import pytest
from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.cli import invoke
from rorxl.excel.reading.study_reader import wanted
from rorxl.excel.writing.results_workbook import write_report
from rorxl.jobs.executor import LocalExecutor
from rorxl.jobs.job import Failure
from rorxl.report.elements import Chart
from rorxl.report.questions import QUESTIONS
from tests.analysis.questions.studies import (
    TURBINE_COST,
    Spy,
    ask,
    crashed,
    dam,
    infeasible,
    stopped,
    texts,
    write_dam,
)

SWEEPS = [TURBINE_COST | {"From": 200, "To": 2000, "Steps": 2}]


def figures(facts, names):
    """Every value under one of these keys, however deep."""
    if isinstance(facts, dict):
        found = [value for key, value in facts.items() if key in names]
        return found + figures(list(facts.values()), names)
    return [value for item in facts for value in figures(item, names)] if isinstance(facts, list) else []


@pytest.mark.parametrize("key", QUESTIONS)
def test_a_sheet_opens_with_a_sentence_and_has_one_chart(key):
    (sheet,) = QUESTIONS[key].sheets(dam(Sweeps=SWEEPS), None, LocalExecutor(1), None)
    assert sheet.parts[0].style == "lead"
    assert sheet.parts[0].text.endswith(".")
    assert sum(isinstance(part, Chart) for part in sheet.parts) == 1
    assert not wanted(sheet.name)


@pytest.mark.parametrize("spoilt", ["ruled", "free"])
@pytest.mark.parametrize("spoil", [stopped, crashed, infeasible])
@pytest.mark.parametrize("key", QUESTIONS)
def test_a_solve_that_is_not_optimal_never_passes_for_one(key, spoil, spoilt, tmp_path):
    def where(problem):
        return (problem.rule.kind == "none") == (spoilt == "free")

    case = "Least cost" if (key, spoilt) == ("plan", "free") else None
    answer = ask(key, dam(Sweeps=SWEEPS), case, Spy(spoil, where))
    assert not answer.complete
    assert {stopped: "Out of time", crashed: "It crashed", infeasible: "Too much water"}[spoil] in texts(
        answer, "warning"
    )
    facts = answer.facts["steps"][1:] if (key, spoilt) == ("curve", "ruled") else answer.facts
    unproven = figures(
        facts, {"penalty", "penalty_percent", "swing", "over_best", "value_of_perfect_information"}
    )
    if key in ("why", "bad-year", "margins") and spoil is stopped:
        assert "best plans found" in texts(answer, "warning")
    assert all(value is None for value in unproven)
    assert write_report(answer.sheets, tmp_path / "answer.xlsx").diverted is None


def test_a_stopped_point_gives_its_proven_range():
    answer = ask("markets", dam(), executor=Spy(stopped, lambda problem: problem.rule.kind != "none"))
    first = answer.facts["combinations"][0]
    assert (first["penalty_low"], first["penalty_high"]) == approx((0.5, 1), abs=1e-4)


def test_questions_asked_together_solve_nothing_twice():
    spy = Spy()
    asked = AskedCase(dam(Sweeps=SWEEPS), executor=spy)
    assert all(question.answer(asked).complete for question in QUESTIONS.values())
    assert len(spy.problems) == len(set(spy.problems))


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
