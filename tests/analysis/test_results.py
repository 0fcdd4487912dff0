"""Expected figures are worked out in small.py, or beside the test."""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
from pytest import approx

from rorxl.analysis.differences import differences
from rorxl.analysis.outcome import penalty_of
from rorxl.analysis.results import chosen_cases, solve_study
from rorxl.analysis.river import alteration
from rorxl.analysis.solving import solve_all
from rorxl.errors import InputError
from rorxl.jobs.executor import LocalExecutor
from rorxl.solver import solve as solver
from tests import tiny
from tests.analysis import small
from tests.sheets import Book


@pytest.fixture(scope="module")
def results():
    return small.solved()


def rows(frame, case, *columns):
    return frame[frame["case"] == case][list(columns)].to_numpy().tolist()


def close(table):
    return [approx(row, abs=1e-4) for row in table]


def test_the_penalty_in_money_percent_and_per_mwh(results):
    figures = ("cost", "penalty", "penalty_percent", "penalty_per_mwh")
    assert rows(results.summary, "Run of river", *figures) == close([[7.2, 3.2, 80, 8]])
    assert np.isnan(rows(results.summary, "Least cost", "penalty", "co2_kt")).all()
    assert results.exit_status == 0


def test_water_and_the_lakes_range(results):
    volumes = ("inflow", "release", "end_volume")
    assert rows(results.water, "Least cost", *volumes) == close([[300, 220, 580], [100, 180, 500]])
    assert rows(results.water, "Run of river", "tunnel", "spill") == close([[80, 0], [0, 0]])
    assert results.water["natural_m3s"][0] == approx(300e6 / (4380 * 3600))
    assert rows(results.lakes, "Least cost", "opening_volume", "lowest_volume", "highest_volume") == close(
        [[500, 500, 580]]
    )


def test_the_worked_aapfd(results):
    """Natural 30 for six months and 10 for six; released 22 and 18."""
    assert rows(results.river, "Least cost", "aapfd", "moved_share") == close([[1.3856, 0.2]])
    assert rows(results.river, "Run of river", "aapfd", "moved_share") == close([[0, 0]])
    assert rows(results.flows, "Least cost", "alteration") == close([[-80 / 300], [0.8]])


def test_aapfd_weights_periods_by_their_months_and_scenarios_by_their_chance():
    problem = tiny.problem(
        [tiny.period("wet", 60, hours=3000), tiny.period("dry", 180, hours=9000)],
        [tiny.turbine(), tiny.thermal()],
        reservoirs=[tiny.lake()],
        weather=tiny.weather("wet", flood=0.25, none=0.75),
        inflows=tiny.inflows(wet={"flood": 240, "none": 0}, dry=0),
    )
    measured = alteration(solver.solve_problem(problem))["lake"]
    # The flood year has 80 a month for three months and a mean of 20, and releases 20 throughout.
    assert measured.aapfd == approx(0.25 * sqrt(3 * 3**2 + 9 * 1**2))
    assert measured.moved_share == approx(0.75)


def test_a_site_with_no_flow_has_no_measure():
    assert alteration(solver.solve_problem(tiny.problem(reservoirs=[tiny.lake()]))) == {}


@pytest.fixture(scope="module")
def uncertain():
    """Gas makes the demand that 400 of water cannot; capacity is bought for what 200 MW cannot."""
    return small.solved(
        Periods=[row | {"Peak (MW)": 200} for row in small.TABLES["Periods"]],
        Outlooks=[
            {"Uncertainty": "growth", "State": state, "Probability": chance, "Demand factor": factor}
            for state, chance, factor in (("low", 0.75, 0.95), ("high", 0.25, 1.2))
        ],
        Weather=[
            {"Period": "dry", "State": state, "Probability": chance, "Demand factor": factor}
            for state, chance, factor in (("mild", 0.6, 1.2), ("hot", 0.4, 1.5))
        ],
        Markets=[{"Product": "capacity", "Buy price": 10, "Sell price": 5}],
    )


def test_capacity_trade_by_outlook(uncertain):
    capacity = uncertain.trade[uncertain.trade["product"] == "capacity"]
    assert rows(capacity, "Least cost", "probability", "bought", "sold") == close(
        [[0.75, 0, 10], [0.25, 40, 0]]
    )
    by_name = uncertain.comparison["Least cost"].droplevel(["section", "measure"])
    assert by_name["Capacity purchases if demand is high"] == approx(40)
    assert by_name["Capacity sales if demand is low"] == approx(10)
    assert by_name["Capacity purchases"] == approx(10)


def test_scenarios_and_cost_parts_add_up_to_the_cost(uncertain):
    scenarios, costs = uncertain.scenarios, uncertain.summary.set_index("case")["cost"].to_dict()
    assert len(scenarios) == 2 * 4 * 2
    assert scenarios.groupby(["case", "period"])["probability"].sum().tolist() == approx([1] * 4)
    weighted = scenarios["probability"] * scenarios["period_cost"]
    assert weighted.groupby(scenarios["case"]).sum().to_dict() == approx(costs)
    assert uncertain.costs.groupby("case")["cost"].sum().to_dict() == approx(costs)


def test_a_scenarios_labels_belong_to_its_numbers(uncertain):
    row = uncertain.scenarios.query("outlook == 'high' and weather == 'hot'").iloc[-1]
    assert (row["case"], row["period"], row["weather_path"]) == ("Run of river", "dry", "hot")
    assert row[["probability", "demand_gwh", "generation_gwh: Gas"]].tolist() == approx([0.1, 324, 224])


def test_blocks_curtailment_and_co2():
    """By day 100 MW of sun meets 75 MW of demand. By night gas meets 25 MW, at 10 MMBtu a MWh."""
    results = small.solved(
        Periods=[{"Period": "year", "Season": "year", "Hours": 8000, "Demand (GWh)": 400, "Peak (MW)": 75}],
        Reservoirs=[],
        Inflows=[],
        Blocks=[
            {"Block": name, "Share of hours": 0.5, "Share of demand": share}
            for name, share in (("day", 0.75), ("night", 0.25))
        ],
        Units=[
            small.GAS | {"Fuel": "gas", "Heat rate (Btu/kWh)": 10000},
            {"Unit": "Sun", "Kind": "solar", "Size (MW)": 200, "Existing": 1},
        ],
        Capacity_factors=[
            {"Unit": "Sun", "Block": "day", "Capacity factor": 0.5},
            {"Unit": "Sun", "Block": "night", "Capacity factor": 0},
        ],
        Fuels=[{"Fuel": "gas", "Season": "year", "Spot buy price (per MMBtu)": 4, "CO2 (kg per MMBtu)": 53}],
        Cases=[{"Case": "A"}],
    )
    sources = ("mean_mw: Demand", "mean_mw: Solar", "mean_mw: Thermal", "mean_mw: Curtailed")
    assert rows(results.blocks, "A", *sources) == close([[75, 75, 0, 25], [25, 0, 25, 0]])
    assert rows(results.generation, "A", "generation_gwh", "curtailed_gwh")[1] == approx([300, 100])
    assert results.summary["co2_kt"][0] == approx(53)
    assert results.scenarios["co2_kt"][0] == approx(53)


def test_like_thermal_units_are_added_together():
    results = small.solved(Units=[small.TURBINE, small.GAS, small.GAS | {"Unit": "Twin"}])
    assert results.comparison.loc[("Thermal generation", "Gas + Twin in dry", "GWh")].tolist() == approx(
        [0, 80]
    )


@pytest.mark.parametrize(
    ("case", "base", "low", "high", "certain"),
    [
        (("optimal", 110, 109), ("optimal", 100, 98), 9, 12, True),
        (("optimal", 100.5, 99.5), ("optimal", 100, 99), -0.5, 1.5, False),
        (("optimal", 101.5, 100.5), ("optimal", 100, 99), 0.5, 2.5, False),
        (("stopped", 130, 120), ("optimal", 100, 100), 20, 30, False),
        (("stopped", 130, 20), ("optimal", 100, 100), 0, 30, False),
        (("stopped", 130, 20), ("stopped", 140, 90), -10, 40, False),
        (("optimal", 130, 130), ("stopped", 100, None), 30, None, False),
        (("optimal", 100, 100), ("optimal", 100, 100), 0, 0, True),
        (("optimal", 100.00002, 99.99999), ("optimal", 100, 99.99998), 0, 0, True),
        (("optimal", 100, 99.999), ("optimal", 100, 100), -0.001, 0, False),
    ],
)
def test_the_proven_range_of_a_penalty(results, case, base, low, high, certain):
    solutions = [
        replace(outcome.solution, status=status, cost=cost, bound=bound)
        for outcome, (status, cost, bound) in zip(results.outcomes, (base, case), strict=True)
    ]
    penalty = penalty_of(*solutions[::-1])
    assert (penalty.low, penalty.high, penalty.certain) == (low, high, certain)


@pytest.mark.parametrize("cost", [0.0, -5.0])
def test_there_is_no_percentage_of_a_base_that_costs_nothing(results, cost):
    base, case = (outcome.solution for outcome in results.outcomes)
    assert penalty_of(case, replace(base, cost=cost, bound=cost)).percent is None


def test_what_sets_two_problems_apart():
    base = tiny.problem()
    assert differences(tiny.problem(rule=tiny.RUN_OF_RIVER, solver="HiGHS", gap=0.1), base) == ()
    assert differences(tiny.problem(units=[tiny.thermal(cost=60)]), base) == (
        "Running cost on Units (plant)",
    )
    assert differences(tiny.problem(reserve_margin=0.1), base) == ("the setting Reserve margin",)
    firm = tiny.problem(open_markets=frozenset({"firm"}))
    assert differences(firm, base) == ("the open markets (firm, against all)",)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("Reservoirs,Lake,Tunnel capacity,9", "Tunnel capacity on Reservoirs (Lake)"),
        ("Curves,Lake / 100,Water use,6", "Curves (Lake)"),
        ("Blocks,flat / winter,Price factor,2", "Blocks (winter)"),
        ("Periods,winter,Peak,160", "Peak on Periods (winter)"),
        ("Inflows,Lake / spring / low,Inflow,1", "Inflow on Inflows (Lake / spring / low)"),
        ("Outlooks,growth / slow,Price factor,2", "Price factor on Outlooks (growth / slow)"),
        ("Weather,spring / low,Demand factor,1", "Demand factor on Weather (spring / low)"),
        ("Fuels,gas / dry,Delivery limit,3", "Delivery limit on Fuels (gas / dry)"),
        ("Markets,capacity,Sell price,1", "Sell price on Markets (capacity)"),
        ("Capacity factors,Sun,Capacity factor,0.3", "Capacity factor on Capacity factors (Sun)"),
        ("Exceptions,demand / summer / fast / low,Value,1", "Value on Exceptions (demand / summer / low)"),
        ("Settings,Wheeling,Value,forbid", "the setting Wheeling"),
    ],
)
def test_a_difference_is_named_by_its_column(change, words):
    assert differences(Book().add("Changes", f"Free,{change}").problem(), Book().problem()) == (words,)


def test_a_chosen_case_brings_its_comparison():
    study = small.study(Cases=[{"Case": "A"}, {"Case": "B"}, {"Case": "C", "Compare with": "A"}])
    cases = chosen_cases(study, ["c"], "highs")
    assert [(case.name, case.problem.system.settings.solver) for case in cases] == [
        ("A", "HiGHS"),
        ("C", "HiGHS"),
    ]
    with pytest.raises(InputError, match="CBC or HiGHS"):
        chosen_cases(study, solver="Gurobi")


def test_identical_problems_are_solved_once():
    seen = []
    problems = [tiny.problem(), tiny.problem([tiny.period(demand=200)]), tiny.problem()]
    first, second, third = solve_all(
        problems, LocalExecutor(1), lambda status: seen.append((status.done, status.total))
    )
    assert first is third and (first.cost, second.cost) == approx((5, 10))
    assert (seen[0], seen[-1]) == ((0, 2), (2, 2))


def test_a_case_that_crashes_costs_its_family_nothing(monkeypatch):
    def crash_on_a_rule(problems, progress):
        for problem in problems:
            if problem.rule.kind != "none":
                raise MemoryError("too large")
            yield from real([problem], progress)

    real = solver.solve_family
    monkeypatch.setattr("rorxl.analysis.solving.families", lambda problems: [tuple(problems)])
    monkeypatch.setattr(solver, "solve_family", crash_on_a_rule)
    results = solve_study(small.study(), executor=LocalExecutor(1))
    kept, lost = (outcome.solution for outcome in results.outcomes)
    assert kept.cost == approx(4)
    assert (lost.status, lost.failed, results.exit_status) == ("stopped", True, 3)
    assert "too large" in lost.explanation[0]
