"""The power system in a replay: it is the plan's own, in the weather that is nearest."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rorxl.analysis.replay.results import replay_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.replay.natural_course import with_natural_course
from rorxl.replay.run import placed
from rorxl.study.dated_sheets import DatedSheet, Key
from rorxl.study.inputs import make_row
from rorxl.study.study import build_study
from rorxl.system.calendar import DAYS_IN_MONTH, MONTHS
from tests.replay.studies import AREA, MWH, inflows, lake, missed, months, replayed, results, thermal, turbine
from tests.strategies import valid_inputs

WET_OR_DRY = {
    "Periods": months(),
    "Weather": [
        {"Period": "January", "State": "wet", "Probability": 0.5},
        {"Period": "January", "State": "dry", "Probability": 0.5, "Demand factor": 2},
    ],
    "Inflows": inflows({"wet": [20] * 12, "dry": [10] * 12}),
    "Units": [turbine(), thermal()],
    "settings": {"Solver": "HiGHS"},
}


def as_one_certain_year(inputs, flows):
    """Twelve months, one weather state, a constant head and a constant area, and that year as the record."""
    first, last = inputs["Periods"][0], inputs["Periods"][-1]
    periods = [
        row
        | {
            "Season": (first if at < 5 else last).text("Season"),
            "Peak": 60,
            "Demand": row["Demand"] * (1 + at % 3),
        }
        for at, row in enumerate(months(20))
    ]
    site = inputs["Reservoirs"][0].label
    for sheet, rows in {
        "Periods": periods,
        "Inflows": inflows({None: flows}, site),
        "Weather": [],
        "Exceptions": [],
    }.items():
        inputs = inputs.with_rows(sheet, [make_row(sheet, row) for row in rows])
    flat = {row.text("Reservoir"): {"Volume": 0, "Area": 40} for row in inputs["Curves"]}
    for row in (row for row in inputs["Curves"] if row.filled("Water use")):
        flat[row.text("Reservoir")]["Water use"] = 4.5
    inputs = inputs.with_rows(
        "Curves", [make_row("Curves", {"Reservoir": name, **row}) for name, row in flat.items()]
    )
    for sheet in ("Rules", "Losses"):
        rows = (
            row.with_value(
                "When", row.text("When").replace("period 1", "wet").replace("wet", "1 Feb - 20 Mar") or None
            )
            for row in inputs[sheet]
        )
        rows = (row.with_value("When", "July") if "period" in row.text("When") else row for row in rows)
        inputs = inputs.with_rows(sheet, [row.with_value("Weather", None) for row in rows])
    dates = np.arange(np.datetime64("2001-01"), np.datetime64("2002-01")).astype("datetime64[D]")
    return inputs.with_dated(DatedSheet("Record", dates, {Key("Inflow", site): np.array(flows, dtype=float)}))


def plans_own_cost_is_seen_ahead(inputs, flows):
    study = build_study(as_one_certain_year(inputs, flows))
    for one in replay_study(study, solver="HiGHS", executor=LocalExecutor(1)).done:
        own = one.own
        # In a drought the plan carries losses forward, where the replay follows the true level.
        drought = any(gain.any() for gain in with_natural_course(own.plan, own.steps).gain.values())
        if own.has_borrowed_plan or drought:
            continue
        assert not own.shortfalls(seeing_ahead=True)
        # The replay may also end above the opening volume, which the plan may not.
        if all(
            own.outlooks[at].ahead.years.sites[name].end_volume[-1] <= opening + 1e-5
            for at in range(len(own.outlooks))
            for name, opening in own.plan.openings.items()
        ):
            assert own.cost_seeing_ahead == approx(own.solution.cost, rel=2e-4, abs=1e-5)
        assert own.cost_seeing_ahead <= own.solution.cost + 1e-5 * (1 + abs(own.solution.cost))


FLOWS = st.lists(st.sampled_from([4, 12, 25, 45]), min_size=12, max_size=12)


@settings(max_examples=2)
@given(valid_inputs(licensed=True), FLOWS)
def test_with_one_state_a_constant_head_and_one_year_seeing_ahead_gives_the_plans_own_cost(inputs, flows):
    plans_own_cost_is_seen_ahead(inputs, flows)


@pytest.mark.slow
@settings(max_examples=60)
@given(valid_inputs(licensed=True), FLOWS)
def test_the_same_on_many_studies(inputs, flows):
    plans_own_cost_is_seen_ahead(inputs, flows)


def weather_of(own):
    return [own.plan.tree.nodes[node].weather for node in placed(own.plan, own.steps).node]


def test_each_year_takes_the_nearest_state_with_its_demand_over_its_real_hours():
    own = replayed([16] * 12 + [14] * 12, "2003-01-01", by="M", Reservoirs=[lake(capacity=10)], **WET_OR_DRY)
    assert weather_of(own) == ["wet"] * 12 + ["dry"] * 12
    assert own.cost_seeing_ahead * own.years == approx(((30 - 16) * 8760 + (60 - 14) * 8784) * 50 / 1e6)


def test_a_record_that_starts_in_mid_year_is_judged_by_the_months_that_it_has():
    found = results([11] * 3 + [19] * 12 + [9], "2001-10-01", by="M", **WET_OR_DRY)
    assert weather_of(found.cases[0].own) == ["dry"] * 3 + ["wet"] * 12 + ["dry"]
    assert found.years["first"].tolist() == ["2001-10-01", "2002-01-01", "2003-01-01"]
    assert found.years["hours"].tolist() == [92 * 24, 8760, 31 * 24]


def test_a_second_draw_is_judged_by_its_own_months_among_the_states_that_can_follow():
    later = [("wet", "wet", 0.5), ("dry", "wet", 0.5), ("dry", "dry", 1)]
    weather = [
        {"Period": "July", "State": state, "After": after, "Probability": odds}
        for state, after, odds in later
    ]
    flows = [20] * 6 + [10] * 6 + [10] * 6 + [20] * 6
    own = replayed(flows, by="M", **WET_OR_DRY | {"Weather": WET_OR_DRY["Weather"] + weather})
    assert weather_of(own) == ["wet"] * 6 + ["dry"] * 18


def test_a_step_takes_the_period_in_which_its_middle_lies():
    periods = [
        {"Period": name, "Season": name, "Hours": 4380, "Demand": gwh, "Peak": 0}
        for name, gwh in (("a", 43.8), ("b", 87.6))
    ]
    stated = [{"Reservoir": "Lake", "Period": name, "Inflow": 0} for name in "ab"]
    more = {
        "Periods": periods,
        "Inflows": stated,
        "Units": [turbine(), thermal()],
        "settings": {"Year starts": "April"},
    }
    own = replayed([0] * 12, by="M", **more)
    assert own.cost_seeing_ahead == approx((10 * 183 + 20 * 182) * 24 * 50 / 1e6)


def test_a_clause_for_one_state_holds_in_the_years_that_take_it():
    rules = [{"Weather": "dry", "Bypass flow": 4}]
    own = replayed([20] * 12 + [10] * 12, by="M", Rules=rules, Reservoirs=[lake(capacity=10)], **WET_OR_DRY)
    assert own.by_year(lambda year: year.hydro_gwh) == approx([20 * 8.76, 6 * 8.76], rel=1e-3)


def test_outlooks_are_replayed_apart_and_weighted_unless_one_is_named():
    outlooks = [
        {"Uncertainty": "growth", "State": state, "Probability": odds, "Demand factor": factor}
        for state, odds, factor in (("low", 0.25, 1), ("high", 0.75, 1.5))
    ]

    def cost(outlook):
        own = replayed([20] * 12, by="M", Outlooks=outlooks, options={"outlook": outlook}, **WET_OR_DRY)
        return own.cost_seeing_ahead / (8760 * 50 / 1e6)

    assert [cost("low"), cost("High"), cost(None)] == approx([10, 25, 0.25 * 10 + 0.75 * 25])
    with pytest.raises(ValueError, match='Did you mean "high"'):
        cost("hgih")


def test_the_plans_firm_purchase_is_paid_for_in_a_year_that_does_not_need_it():
    more = {
        "Periods": months(),
        "Inflows": inflows({None: [10] * 12}),
        "Units": [turbine(), thermal(), {"Unit": "Line", "Kind": "line", "Size": 100, "Existing": 1}],
        "Markets": [{"Product": "firm", "Season": "year", "Buy price": 30}],
    }
    own = replayed([100] * 12, by="M", **more)
    assert (own.cost_seeing_ahead, own.hydro_gwh) == approx((20 * 8760 * 30 / 1e6, 10 * 8.76), rel=1e-5)


def test_a_pond_under_load_blocks_shifts_only_what_it_holds():
    blocks = [("peak", 0.25, 4), ("base", 0.75, 1)]
    more = {
        "Periods": [{"Period": "year", "Season": "year", "Hours": 8760}],
        "Blocks": [
            {"Block": name, "Share of hours": share, "Price factor": times} for name, share, times in blocks
        ],
        "Inflows": [{"Reservoir": "Lake", "Period": "year", "Mean flow": 10}],
        "Markets": [{"Product": "non-firm", "Season": "year", "Sell price": 25}],
        "Reservoirs": [lake(capacity=10)],
    }
    own = replayed([10] * 12, by="M", **more)
    assert -own.cost_seeing_ahead == approx(10 * 8760 * 43.75 / 1e6 + 0.27375)


def test_a_reserve_that_counts_on_water_is_reported_when_the_water_fails():
    more = {"Periods": [row | {"Peak": 105} for row in months()], "Inflows": inflows({None: [10] * 12})}
    own = replayed(
        [10] * 11 + [0],
        by="M",
        Units=[turbine(), thermal()],
        settings={"Hydro reserve credit": "water"},
        **more,
    )
    assert missed(own) == {"Reserve margin": (1, 0)}
    assert MONTHS[own.shortfalls()[0].steps[0]] == "December" and own.end_volumes("Lake")[-1] < MWH


def test_a_minimum_that_only_carry_over_can_keep_is_replayed_on_the_plan_of_no_rule():
    """The dry year brings 10 and the minimum is 20. The wet year before it leaves enough."""
    tables = {
        "Periods": months(),
        "Weather": [{"Period": "January", "State": state, "Probability": 0.5} for state in ("wet", "dry")],
        "Inflows": inflows({"wet": [40] * 12, "dry": [10] * 12}),
        "Reservoirs": [lake(capacity=4e5)],
        "Units": [turbine(), thermal()],
        "Rules": [{"Minimum flow": 20}],
    }
    own = replayed([40] * 12 + [10] * 12, by="M", settings={"Solver": "HiGHS"}, **tables)
    assert (own.has_borrowed_plan, own.plan_cost, own.shortfalls()) == (True, None, [])
    assert own.cost_seeing_ahead == approx(5 * 8760 * 50 / 1e6)


@pytest.mark.parametrize("rule", ["none", "run of river"])
def test_a_withdrawal_that_a_year_of_the_tree_cannot_meet_is_a_shortfall(rule):
    """The town takes 15, and the dry year brings 10. The lake holds 1,000 MWh of the rest."""
    town = {"Losses": [{"Reservoir": "Lake", "Withdrawal": 15}], "Reservoirs": [lake(now=1000)]}
    tables = WET_OR_DRY | town | {"Cases": [{"Case": "Case", "Flow rule": rule}]}
    own = replayed([20] * 12 + [10] * 12 + [20] * 12, by="M", **tables)
    assert (own.plan_lacks_water, own.has_borrowed_plan, own.plan_cost) == (True, False, None)
    for seeing_ahead in (True, False):
        assert missed(own, seeing_ahead) == {"Withdrawal": (12, 5 * 8760 - 1000)}


@pytest.mark.parametrize("by", ["M", "D"])
def test_both_operators_and_the_plan_make_good_what_evaporates_below_the_minimum(by):
    """2 m3/s evaporate all year, and July and August bring nothing. Every other drop is used."""
    flows = np.array([20] * 6 + [0, 0] + [20] * 4)
    tables = {
        "Periods": months(),
        "Inflows": inflows({None: flows}),
        "Reservoirs": [lake(capacity=1e4, now=1e4, Minimum=9900 * MWH)],
        "Curves": [{"Reservoir": "Lake", "Volume": 0, "Area": AREA}],
        "Losses": [{"Reservoir": "Lake", "Evaporation": 2}],
        "Units": [turbine(), thermal()],
        "Cases": [{"Case": "Case", "Flow rule": "run of river"}],
    }
    own = replayed(flows if by == "M" else np.repeat(flows, DAYS_IN_MONTH), by=by, **tables)
    cost = 50 * (30 * 8760 - 20 * (8760 - 62 * 24) + 2 * 8760) / 1e6
    assert [own.plan_cost, own.cost, own.cost_seeing_ahead] == approx([cost] * 3)


def test_water_that_is_still_owed_at_the_end_is_charged_for():
    flows = [20] * 11 + [0]
    tables = {
        "Periods": months(),
        "Inflows": inflows({None: [20] * 12}),
        "Reservoirs": [lake(capacity=1e4, Minimum=5000 * MWH)],
        "Curves": [{"Reservoir": "Lake", "Volume": 0, "Area": AREA}],
        "Losses": [{"Reservoir": "Lake", "Evaporation": 2}],
        "Units": [turbine(), thermal()],
        "Cases": [{"Case": "Case", "Flow rule": "run of river"}],
    }
    own = replayed(flows, by="M", **tables)
    assert own.water_left == approx(-2 * 31 * 24 * 50 / 1e6)
    assert own.cost_seeing_ahead == approx(own.cost)


def test_a_band_on_some_days_of_a_month_limits_peaking_on_those_days():
    """The pond shifts 10 MWh on each of 15 days, and on the other 350 all 180. Each is worth 75."""
    blocks = [
        {"Block": "peak", "Share of hours": 0.25, "Price factor": 4},
        {"Block": "rest", "Share of hours": 0.75, "Price factor": 1},
    ]
    periods = [{key: row[key] for key in ("Period", "Season", "Hours")} for row in months()]
    own = replayed(
        [10] * 12,
        by="M",
        Periods=periods,
        Blocks=blocks,
        Markets=[{"Product": "non-firm", "Season": "year", "Sell price": 25}],
        Inflows=inflows({None: [10] * 12}),
        Rules=[{"When": "16 Jun - 30 Jun", "Lowest volume": 1.8, "Highest volume": 1.836}],
        settings={"Solver": "HiGHS"},
    )
    revenue = 3.8325 + 75 * (15 * 10 + 350 * 180) / 1e6
    assert (-own.cost_seeing_ahead, -own.plan_cost) == approx((revenue, revenue))
