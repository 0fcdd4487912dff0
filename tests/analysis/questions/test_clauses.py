"""What each clause costs, and the other questions on a licence. See seller.py for the figures."""

import pytest
from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase, Unanswerable
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.questions import QUESTIONS
from tests.model.test_losses import losing
from tests.seller import FIRST_HALF, GWH, SECOND_HALF, revenue, solution, study


def ask(key, made, case=None):
    return QUESTIONS[key].answer(AskedCase(made, case, LocalExecutor(1)))


def test_each_clause_alone_and_added_last():
    fish = [
        {"Clause": "Fish", "Minimum flow": flow, "When": when}
        for flow, when in ((8, FIRST_HALF), (12, SECOND_HALF))
    ]
    made = study(*fish, {"Clause": "Bypass", "Bypass flow": 4}, {"Clause": "Ramps", "Ramp up": 1})
    answer = ask("clauses", made)
    # Fish moves 20 GWh, at 30. The bypass loses 20, at 50, and is 8 of those that Fish asks for.
    assert answer.facts["penalty"] == approx(1.36)
    assert [(one["name"], one["priced"], one["alone"], one["last"]) for one in answer.facts["clauses"]] == [
        ("Fish", "yes", approx(0.6), approx(0.36)),
        ("Bypass", "yes", approx(1.0), approx(0.76)),
        ("Ramps", "no", None, None),
    ]
    assert answer.complete
    assert "Striking out Bypass would save most" in answer.sheets[0].parts[0].text


def test_the_flow_rule_is_a_clause_and_a_licence_that_cannot_hold_names_the_cure():
    answer = ask("clauses", study({"Minimum flow": 15}, case={"Flow rule": "run of river"}))
    assert [one["alone"] for one in answer.facts["clauses"]] == approx([2.4, 0.9])
    assert "They can without Flow rule: run of river or without clause 1." in answer.sheets[0].parts[0].text
    assert not answer.complete


def test_a_case_with_no_clause_is_told_where_to_write_one():
    with pytest.raises(Unanswerable, match="Rules sheet"):
        ask("clauses", study({"Minimum flow": 15}), "Free")


def test_with_losses_the_curve_ends_at_run_of_river():
    answer = ask("curve", study({"Minimum flow": 5}, **losing({"Evaporation": 2})))
    assert answer.complete
    assert (answer.facts["steps"][-1]["run_of_river"], answer.facts["steps"][-1]["penalty"]) == (
        True,
        approx(76 * 0.03),
    )


@pytest.mark.parametrize("key", QUESTIONS)
def test_every_question_takes_a_licence_and_losses(key):
    weather = [{"Period": "dry", "State": state, "Probability": 0.5} for state in ("high", "low")]
    sweep = {
        "Sweep": "flow",
        "Sheet": "Rules",
        "Row": "clause 1",
        "Column": "Minimum flow",
        "Values": (2.0, 9.0),
    }
    rules = {"Minimum flow": 5, "When": "Mar - Jun"}, {"Bypass flow": 1, "Weather": "low"}
    answer = ask(key, study(*rules, Weather=weather, Sweeps=[sweep], **losing({"Evaporation": 12})))
    assert answer.complete


@pytest.mark.parametrize(
    "clause",
    [
        {"Minimum share": 0.5},
        {"Minimum flow": 50, "Or inflow if less": "yes", "When": FIRST_HALF},
        {"Bypass flow": 50, "Or inflow if less": "yes", "When": FIRST_HALF},
        {"Run of river": "yes", "When": FIRST_HALF},
    ],
    ids=str,
)
def test_the_value_of_water_counts_the_clauses_that_follow_it(clause):
    worth = solution(clause).margins.water_million_per_unit["Lake"][0, 0]
    assert 1e3 * worth * 2 * GWH == approx(revenue(clause, flows=(41, 10)) - revenue(clause))
