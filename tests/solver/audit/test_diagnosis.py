"""What a planner is told when a case has no answer, or an answer that was forced."""

import pytest

from rorxl.solver.solve import solve_problem
from rorxl.system.components import Fuel, OutlookState
from rorxl.system.problem import FlowRule
from tests.tiny import (
    RUN_OF_RIVER,
    inflows,
    lake,
    period,
    problem,
    river,
    solved,
    thermal,
    turbine,
    weather,
    weir,
)

GROWTH = [OutlookState("growth", "slow", 0.98), OutlookState("growth", "boom", 0.02, 1.5)]


def why(*args, **more):
    solution = solve_problem(problem(*args, **more))
    assert (solution.status, solution.cost, solution.failed) == ("infeasible", None, False)
    return solution.explanation


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_the_reserve_says_how_many_mw_and_in_which_outlook(solver):
    units = [thermal(mw=50, most_new=2, build_cost_per_kw=900)]
    (text,) = why([period(peak=100)], units, outlook_states=GROWTH, reserve_margin=0.1, solver=solver)
    assert text.startswith(
        "The reserve is 15 MW short in season year, outlook boom, even with every unit built."
    )


def test_a_flood_names_the_place_the_volume_and_the_remedies():
    units = [thermal(), turbine(mw=30, most_new=1, build_cost_per_kw=900)]
    study = river({"flood": 100, "plain": 50}, 0, units=units, weather=weather("wet", flood=0.1, plain=0.9))
    (text,) = why(**study, rule=RUN_OF_RIVER)
    assert text.startswith(
        "lake cannot get rid of 40 million m3 in period wet, weather flood: the turbines cannot"
    )
    assert all(remedy in text for remedy in ("more turbines", "tunnel", "lower Spill level"))


def test_a_flood_whose_energy_has_nowhere_to_go_says_so():
    (text,) = why(**river(130, 0, rule=RUN_OF_RIVER))
    assert "30 million m3 in period wet: there is no use for more of its turbines' energy" in text


def test_a_site_that_loses_more_than_arrives():
    study = river(site=lake(flows_into="weir"), rule=RUN_OF_RIVER)
    study["reservoirs"].append(weir())
    study["inflows"] += inflows("weir", wet=0, dry=-7)
    (text,) = why(**study)
    assert text.startswith("weir loses more water than it can get: it is 7 million m3 short in period dry.")


def test_a_minimum_flow_that_the_river_cannot_supply():
    rule = FlowRule("minimum flow", minimum_m3s=10, seasons=frozenset({"dry"}))
    (text,) = why(**river(site=lake(capacity=518), rule=rule))
    assert "it is 18 million m3 (5 m3/s) short in period dry" in text


def test_a_band_that_the_lake_above_breaks():
    # The turbine passes at most 60 of the wet period's 100, and the rest must follow in the dry one.
    rule = FlowRule("band", band=0.5, seasons=frozenset({"dry"}))
    (text,) = why(**river(100, 0, units=[thermal(), turbine(mw=60)], rule=rule))
    assert "40 million m3" in text


def test_every_cause_is_listed():
    study = river(130, 0, rule=RUN_OF_RIVER)
    study["periods"][1] = period("dry", peak=2500)
    assert sorted(text.split()[1] for text in why(**study)) == ["cannot", "reserve"]


@pytest.mark.parametrize(
    ("plan", "bays", "words"),
    [
        ({"fixed_openings": (("lake", 2000),)}, None, "The plan fixed for lake is outside its limits"),
        ({"fixed_builds": (("plant", 1),)}, None, "its Most new is 0"),
        (
            {"fixed_builds": (("bay", 1),), "fixed_openings": (("lake", 600),)},
            None,
            "cannot open at its Spill level",
        ),
        ({"fixed_builds": (("bay", 2),)}, 1, "more than the Spillway bays"),
    ],
)
def test_a_fixed_plan_that_is_not_allowed(plan, bays, words):
    units = [thermal(), turbine("bay", kind="spillway", existing=0, most_new=2)]
    (text,) = why(units=units, reservoirs=[lake(opening=(500, 1000), spillway_bays=bays)], **plan)
    assert words in text


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_a_trade_that_profits_without_limit_has_no_cost(solver):
    units = [thermal(fuel="gas", heat_rate_btu_per_kwh=8000)]
    solution = solve_problem(problem(units=units, fuels=[Fuel("gas", "year", 4, 6, 5)], solver=solver))
    assert (solution.status, solution.cost, solution.bound) == ("stopped", None, None)
    assert "profits without limit" in solution.explanation[0]


@pytest.mark.parametrize(("chance", "told"), [(0.001, True), (0.3, False)])
def test_a_rare_flood_that_forces_a_build_is_named(chance, told):
    units = [thermal(), turbine(mw=60, most_new=1, build_cost_per_kw=900)]
    states = weather("wet", flood=chance, plain=1 - chance)
    answer = solved(**river({"flood": 100, "plain": 50}, 0, units=units, weather=states), rule=RUN_OF_RIVER)
    assert answer.operation.builds == {"turbine": 1}
    assert any("only weather flood in wet (probability 0.1%)" in note for note in answer.notes) == told
    assert len(answer.notes) == told


def test_a_rare_outlook_that_forces_a_build_is_named():
    answer = solved(
        [period(peak=100)], [thermal(mw=100, most_new=2, build_cost_per_kw=900)], outlook_states=GROWTH
    )
    assert "only outlook boom (probability 2%)" in answer.notes[0]


@pytest.mark.parametrize(("fill_cost", "limit"), [(1.0, "Lowest opening"), (0.0, "Highest opening")])
def test_an_opening_volume_on_a_limit_is_pointed_out(fill_cost, limit):
    site = lake(opening=(200, 800), curve=((0, 2), (1000, 1)), fill_cost_million=fill_cost)
    (note,) = solved(**river(site=site, units=[thermal(), turbine(use=None)])).notes
    assert f"on its {limit}: the limit set this" in note


def test_an_opening_volume_that_makes_no_difference_is_not_laid_to_its_limit():
    (note,) = solved(**river(site=lake(opening=(100, 800)))).notes
    assert note.endswith("an opening a little inside the limit would cost the same.")


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_a_minimum_flow_that_cannot_get_out_is_laid_to_the_rule(solver):
    # The dry period needs 25.2 released, and has a use for the energy of only 10.
    study = river(60, 0, (100, 10), lake(flows_into="weir"), rule=FlowRule("minimum flow", minimum_m3s=7))
    study["reservoirs"].append(weir())
    texts = why(**study, solver=solver)
    assert len(texts) == 2
    assert all("as much as the flow rule asks: it is 15.2 million m3" in text for text in texts)


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_a_flood_is_placed_in_the_period_that_brings_it(solver):
    periods = [period("wet"), period("mid"), period("dry")]
    flows = inflows(wet=300, mid=0, dry=0)
    (text,) = why(periods, [thermal(), turbine(mw=40)], reservoirs=[lake()], inflows=flows, solver=solver)
    assert "180 million m3 in period wet:" in text


def test_a_reserve_shortfall_says_when_spillway_units_were_barred():
    units = [thermal(mw=100), turbine("bay", 20, kind="spillway", existing=0, most_new=5)]
    (text,) = why([period(peak=150)], units, reservoirs=[lake()])
    assert "50 MW short" in text
    assert "that the Spill level and the Spillway bays allow" in text
