from dataclasses import replace

import pytest
from pytest import approx

from rorxl.errors import InputError
from rorxl.solver.solve import solve_problem
from rorxl.system.components import Market
from tests import tiny
from tests.analysis.questions.studies import Spy, ask, chart, dam, study_of, texts


def test_fill_and_spill_is_paid_for_in_filling_and_in_thermal_power():
    answer = ask("why", dam(turbine_cost=2000))
    parts = {name: value for name, value in answer.facts["parts"].items() if value}
    assert parts == approx({"Filling the lake": 5, "Running costs": 2.5})
    assert answer.facts["penalty"] == approx(7.5)
    assert chart(answer).categories == ["Least cost", "Filling the lake", "Running costs", "Run of river"]
    assert chart(answer).series[0].values == approx([5, 5, 2.5, 12.5])
    assert "filling the lake +5.00" in texts(answer, "lead")


def trading():
    """Run of river leaves 50 GWh of the dry period to a plant at 100 a MWh, in place of 50 at 20 in the wet.

    Firm power costs 60 and non-firm 40. Capacity sells for 10 a kW, and each case has 100 MW to spare.
    """
    base = tiny.problem(
        [tiny.period("wet", 150, peak=200), tiny.period("dry", 150, peak=200)],
        [tiny.turbine(mw=200), tiny.thermal("cheap", 50, 20), tiny.thermal("dear", 50, 100), tiny.line(50)],
        reservoirs=[tiny.lake()],
        inflows=tiny.inflows(wet=150, dry=50),
        markets=[
            Market("firm", "dry", 60),
            Market("non-firm", "dry", 40),
            Market("capacity", None, None, 10),
        ],
        solver="HiGHS",
    )
    return replace(base, rule=tiny.RUN_OF_RIVER), base


def test_each_market_is_a_step_of_its_own_and_the_steps_sum_to_the_penalty():
    problem, base = trading()
    facts = ask("why", study_of(problem, base)).facts
    assert facts["parts"]["Non-firm power"] == approx(2)
    assert facts["parts"]["Running costs"] == approx(-1)
    assert sum(facts["parts"].values()) == approx(solve_problem(problem).cost - solve_problem(base).cost)


def test_each_set_of_markets_is_set_against_least_cost_in_the_same_markets():
    problem, base = trading()
    answer = ask("markets", study_of(replace(problem, markets=frozenset()), base))
    rows = {tuple(row["markets"]): row for row in answer.facts["combinations"]}
    assert len(rows) == 8
    for markets, row in rows.items():
        assert row["penalty"] == approx(1 if "non-firm" in markets else 2 if "firm" in markets else 4)
        assert row["base_cost"] == approx(1 if "capacity" in markets else 2)
    assert answer.facts["penalty_saved"] == {
        "firm": approx({"alone": 2, "last": 0}),
        "non-firm": approx({"alone": 3, "last": 1}),
        "capacity": approx({"alone": 0, "last": 0}),
    }
    assert "the non-firm market does most: it saves 3.00 million USD" in texts(answer, "lead")


def test_markets_with_no_prices_need_no_solves_of_their_own():
    spy = Spy()
    answer = ask("markets", dam(), executor=spy)
    assert len(spy.problems) == 2
    assert "No market lowers it alone" in texts(answer, "lead")
    assert "no prices for firm, non-firm and capacity" in texts(answer, "note")


@pytest.mark.parametrize("key", ["why", "markets", "tornado"])
def test_a_case_with_no_comparison_is_refused_with_the_cases_that_have_one(key):
    with pytest.raises(InputError, match=r"Least cost has no Compare with.*Run of river"):
        ask(key, dam(), "least COST")
