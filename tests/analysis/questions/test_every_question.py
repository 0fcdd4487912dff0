"""What holds for every question: its sheet, and what it does with a solve that is not optimal."""

import pytest
from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.excel.reading.study_reader import wanted
from rorxl.excel.writing.results_workbook import write_report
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
    (sheet,) = ask(key, dam(Sweeps=SWEEPS)).sheets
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
