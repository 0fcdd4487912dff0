"""What the answers say for a study with no Periods."""

from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Text
from rorxl.report.questions import QUESTIONS
from rorxl.report.questions.clauses import dearest
from rorxl.study.study import build_study
from tests.replay.studies import PAIR, hourly_inputs


def ask(key, bands=(), **tables):
    asked = AskedCase(build_study(hourly_inputs(**tables)), executor=LocalExecutor(1), bands=bands)
    answer = QUESTIONS[key].answer(asked)
    return answer.facts, " ".join(part.text for part in answer.sheets[0].parts if isinstance(part, Text))


def test_a_sweep_of_a_case_with_no_comparison_follows_its_revenue():
    sweep = {"Sweep": "a", "Sheet": "Rules", "Row": "Bypass", "Column": "Bypass flow", "Values": (0.0, 1.0)}
    rules = [{"Clause": "Bypass", "Bypass flow": 1}]
    facts, said = ask("sweeps", Cases=[{"Case": "Case"}], Rules=rules, Sweeps=[sweep])
    points = facts["sweeps"][0]["points"]
    assert [(one["cost"], one["penalty"]) for one in points] == [
        (approx(-8.76), None),
        (approx(-7.884), None),
    ]
    assert "revenue of Case runs from 7.88 million USD a year (at 1) to 8.76 million USD (at 0)" in said


def test_the_curve_says_that_its_band_keeps_the_daily_pondage():
    cases = [PAIR[0], PAIR[1] | {"Flow rule": "run of river", "Daily pondage": "yes"}]
    _, said = ask("curve", (0.0,), Cases=cases, Rules=[])
    assert "with daily pondage" in said and "every hour" not in said
    assert "in every hour" in ask("curve", (0.0,))[1]


def test_no_clause_is_named_as_the_dearest_unless_striking_it_out_saves():
    assert dearest({"a": -1.0, "b": 0.0, "c": None}, str) == ""
    assert dearest({"a": -1.0, "b": 2.0}, str) == " Striking out b would save most: 2.0."


def test_a_sweep_of_a_flow_is_shown_in_the_flow_unit_and_its_json_stays_in_m3s():
    sweep = {"Sweep": "a", "Sheet": "Rules", "Row": "Bypass", "Column": "Bypass flow", "Values": (0.0, 1.0)}
    rules = [{"Clause": "Bypass", "Bypass flow": 1}]
    facts, said = ask("sweeps", Rules=rules, Sweeps=[sweep], settings={"Flow unit": "cfs"})
    assert "Bypass flow (cfs)" in said and "(at 35.3147)" in said
    assert [one["values"] for one in facts["sweeps"][0]["points"]] == [[0], [1]]
    assert facts["sweeps"][0]["inputs"][0].endswith("(m3/s)")
