"""A bad year, the margins, and the worth of a plan."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rorxl.analysis.questions import plans
from rorxl.analysis.questions.spread import Scenario, Spread
from rorxl.solver.solve import solve_problem
from rorxl.system.components import Block, ExceptionRow, Fuel, Market, OutlookState, WeatherState
from tests import tiny
from tests.analysis.questions.studies import ask, chart, dam, study_of, texts


def heat(mw=120, new=0, chances=(0.85, 0.1, 0.05), build_cost=200, **more):
    """Demand is 100, 120 or 150 GWh. A new 30 MW unit costs 0.6 a year, and unmet demand 1 a GWh."""
    states = zip(("mild", "hot", "scorching"), chances, (1, 1.2, 1.5), strict=True)
    return tiny.problem(
        units=[
            tiny.thermal(mw=mw),
            tiny.thermal("new", 30, existing=0, most_new=new, build_cost_per_kw=build_cost),
        ],
        weather=[WeatherState("year", name, chance, demand_factor=factor) for name, chance, factor in states],
        solver="HiGHS",
        **more,
    )


def test_a_bad_year_on_paper():
    answer = ask("bad-year", study_of(heat(), heat(mw=150)))
    case, base = answer.facts["cases"]
    # The years cost 5, 6 and 36. The worst tenth is the scorching year and half of the hot one.
    assert case["cost"]["mean"] == approx(0.85 * 5 + 0.1 * 6 + 0.05 * 36)
    assert case["cost"]["mean_of_worst_tenth"] == approx((36 + 6) / 2)
    assert [case["cost"][key] for key in ("lowest", "median", "percentile_90", "highest")] == approx(
        [5, 5, 6, 36]
    )
    assert (case["unmet_chance"], case["unmet_mean_gwh"], case["unmet_when_short_gwh"]) == approx(
        (0.05, 1.5, 30)
    )
    assert (base["unmet_chance"], base["unmet_when_short_gwh"]) == (0, None)
    assert answer.facts["penalty"]["mean_of_worst_tenth"] == approx(28.5 / 2)
    worst = answer.facts["penalty"]["worst_scenarios"][0]
    assert worst == {"name": "year: scorching", "probability": approx(0.05), "value": approx(28.5)}
    assert "unmet in 5.00% of years, by 30.0 GWh" in texts(answer, "lead")


def test_like_years_are_compared_whatever_the_order_of_the_rows():
    base = heat(mw=150)
    base = replace(base, system=replace(base.system, weather=base.system.weather[::-1]))
    assert ask("bad-year", study_of(heat(), base)).facts["penalty"]["highest"] == approx(28.5)


def test_cases_with_other_odds_have_no_penalty_by_year():
    answer = ask("bad-year", study_of(heat(), heat(chances=(0.5, 0.25, 0.25))))
    assert answer.facts["penalty"] is None
    assert "a single year has no penalty" in texts(answer, "warning")


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(-50, 50)), min_size=1, max_size=8))
def test_the_measures_of_spread_match_a_list_of_equally_likely_years(weighted):
    counts, values = map(np.array, zip(*weighted, strict=True))
    spread = Spread(
        tuple(Scenario(str(at), "") for at in range(len(counts))), counts / counts.sum(), values * 1.0
    )
    years = np.sort(np.repeat(values, counts * 10))
    assert spread.mean_of_worst() == approx(years[-len(years) // 10 :].mean(), abs=1e-8)
    for share in (0, 0.5, 0.9, 1):
        assert spread.quantile(share) == np.quantile(years, share, method="inverted_cdf")


def test_one_plant_at_50_gives_50_in_every_scenario():
    outlooks = [OutlookState("growth", "low", 0.99, 0.5), OutlookState("growth", "high", 0.01, 2)]
    (case,) = ask("margins", study_of(heat(mw=1000, outlook_states=outlooks))).facts["cases"]
    assert [row["weather"] for row in case["energy_per_mwh"]] == ["mild", "hot", "scorching"]
    for row in case["energy_per_mwh"]:
        assert (row["mean"], row["lowest"], row["highest"]) == approx((50, 50, 50))


def river(solver, demand=(), inflow=(), peak=0.0):
    """Three plants set the price in turn. `demand` and `inflow` are extras by weather, in the dry period."""
    chances = {"damp": 0.7, "arid": 0.3}
    demands = [
        ExceptionRow("demand", 153 + dict(demand).get(state, 0), period="dry", weather=state)
        for state in chances
    ]
    dry = {state: volume + dict(inflow).get(state, 0) for state, volume in (("damp", 90), ("arid", 20))}
    return tiny.problem(
        [tiny.period("wet", 150, peak=100), tiny.period("dry", 150, peak=900 + peak)],
        [tiny.turbine(mw=200, use=2), *(tiny.thermal(str(cost), 60, cost) for cost in (20, 45, 90))],
        reservoirs=[tiny.lake()],
        inflows=tiny.inflows(wet=130, dry=dry),
        weather=tiny.weather("dry", **chances),
        markets=[Market("capacity", None, 12)],
        exceptions=demands,
        rule=tiny.RUN_OF_RIVER,
        solver=solver,
    ), chances


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_marginal_values_match_finite_differences(solver):
    problem, chances = river(solver)
    (case,) = ask("margins", study_of(problem)).facts["cases"]

    def extra_cost(**change):
        return solve_problem(river(solver, **change)[0]).cost - solve_problem(problem).cost

    def figure(table, **where):
        return next(row["mean"] for row in case[table] if where.items() <= row.items())

    for (state, chance), price in zip(chances.items(), (45, 90), strict=True):
        per_mwh = extra_cost(demand={state: 1}) / chance * 1e6 / 1e3
        per_1000_m3 = -extra_cost(inflow={state: 1}) / chance * 1e6 / 1e3
        assert (per_mwh, per_1000_m3) == approx((price, price / 2), rel=1e-4)
        assert figure("energy_per_mwh", period="dry", weather=state) == approx(per_mwh, rel=1e-4)
        assert figure("water_per_1000_m3", period="dry", weather=state) == approx(per_1000_m3, rel=1e-4)
    assert figure("capacity_per_kw", season="dry") == approx(extra_cost(peak=1) * 1e6 / 1e3, rel=1e-4)
    assert (figure("capacity_per_kw", season="dry"), figure("capacity_per_kw", season="wet")) == approx(
        (12, 0)
    )


def test_load_blocks_have_their_own_prices_and_the_chart_weighs_them_by_hours():
    blocks = (Block("peak", 0.25, 0.5), Block("base", 0.75, 0.5))
    units = [tiny.thermal("cheap", 100, 20), tiny.thermal("dear", 200, 100)]
    answer = ask("margins", study_of(tiny.problem([tiny.period(blocks=blocks)], units)))
    assert {row["block"]: row["mean"] for row in answer.facts["cases"][0]["energy_per_mwh"]} == approx(
        {"peak": 100, "base": 20}
    )
    assert chart(answer).series[0].values == approx([40])


def test_the_worth_of_plans_on_paper():
    running = 0.85 * 5 + 0.1 * 6 + 0.05 * 7.5
    answer = ask("plan", study_of(heat(new=3, fixed_builds=(("new", 3),))))
    facts = answer.facts
    assert facts["best_plan"]["cost"] == approx(running + 0.6)
    assert facts["own_plan"]["over_best"] == approx(1.2)
    # The average year needs 104.5 GWh, so it builds nothing and runs short when it is scorching.
    assert facts["average_year_plan"]["builds"] == {"new": 0}
    assert facts["average_year_plan"]["over_best"] == approx(0.05 * 28.5 - 0.6)
    assert facts["value_of_perfect_information"] == approx(0.95 * 0.6)
    assert "Your plan costs 1.20 million USD more" in texts(answer, "lead")
    assert answer.complete


@settings(max_examples=10)
@given(st.integers(60, 160), st.integers(0, 3000), st.integers(1, 45), st.integers(1, 45))
def test_foresight_costs_least_and_the_average_year_plan_most(mw, build_cost, hot, scorching):
    chances = (1 - (hot + scorching) / 100, hot / 100, scorching / 100)
    facts = ask("plan", study_of(heat(mw, 3, chances, build_cost))).facts
    assert facts["perfect_information_cost"] <= facts["best_plan"]["cost"] + 1e-4
    assert facts["best_plan"]["cost"] <= facts["average_year_plan"]["cost"] + 1e-4


def flooding():
    weather = [
        {"Period": "wet", "State": name, "Probability": p} for name, p in (("flood", 0.2), ("calm", 0.8))
    ]
    inflows = [
        {"Reservoir": "lake", "Period": "wet", "Weather": "flood", "Inflow": 150},
        {"Reservoir": "lake", "Period": "wet", "Weather": "calm", "Inflow": 50},
        {"Reservoir": "lake", "Period": "dry", "Inflow": 50},
    ]
    return {"Weather": weather, "Inflows": inflows}


def test_an_average_year_plan_that_cannot_pass_the_flood_is_said_to_fail():
    answer = ask("plan", dam(**flooding()))
    plan = answer.facts["average_year_plan"]
    assert (plan["status"], plan["cost"], plan["over_best"]) == ("infeasible", None, None)
    assert plan["fails_in"] == [{"name": "wet: flood", "probability": approx(0.2)}]
    assert "fails in at least 20.0% of years" in texts(answer, "lead")
    assert answer.facts["value_of_perfect_information"] == approx(0.8)
    assert answer.complete


def test_the_case_with_a_plan_is_the_one_asked_about():
    cases = [
        {"Case": "A"},
        *({"Case": name, "Compare with": "A", "Flow rule": "run of river"} for name in "BC"),
    ]
    answer = ask("plan", dam(Cases=cases, Plans=[{"Case": "C", "Item": "lake", "Value": 1000}]))
    assert answer.facts["case"] == "C"
    # With the lake full, the turbine still pays: 5 + 1, against 1.
    assert answer.facts["own_plan"]["over_best"] == approx(5)


def test_foresight_that_could_profit_without_limit_has_no_value():
    weather = [
        WeatherState("year", "low", 0.5, price_factor=0.5),
        WeatherState("year", "high", 0.5, price_factor=1.5),
    ]
    units = [tiny.thermal(fuel="gas", heat_rate_btu_per_kwh=10_000)]
    answer = ask(
        "plan", study_of(tiny.problem(units=units, weather=weather, fuels=[Fuel("gas", "year", 4, 4, 3.5)]))
    )
    assert answer.facts["best_plan"]["status"] == "optimal"
    assert answer.facts["value_of_perfect_information"] is None
    assert "without limit" in texts(answer, "warning")


def test_too_many_scenarios_are_not_solved_one_by_one(monkeypatch):
    monkeypatch.setattr(plans, "MOST_SCENARIOS", 2)
    answer = ask("plan", study_of(heat(new=1)))
    assert answer.facts["value_of_perfect_information"] is None
    assert answer.facts["average_year_plan"]["over_best"] > 0
    assert "too many to solve one by one" in texts(answer, "warning")


def test_the_lead_gives_the_water_value_per_1000_m3():
    """With a turbine to spare, 1,000 m3 makes 1 MWh, in place of one at 50."""
    answer = ask("margins", dam(flood=80))
    assert "More inflow at lake saves 50.0 USD per 1,000 m3 in Run of river and 50.0" in texts(answer, "lead")


def test_a_state_of_one_word_is_named_with_its_uncertainty():
    outlooks = [{"Uncertainty": "growth", "State": state, "Probability": 0.5} for state in ("low", "high")]
    worst = ask("bad-year", dam(Outlooks=outlooks)).facts["penalty"]["worst_scenarios"]
    assert [one["name"] for one in worst] == ["growth low", "growth high"]
