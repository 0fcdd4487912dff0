"""When a lake spills: late where that is a tie, and only when full where it has no gates."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.studies import DATA
from rorxl import read_study
from rorxl.solver import progress
from rorxl.solver.engines.linear_program import OutOfTime, no_answer
from rorxl.solver.search.spill import SpillSearch
from rorxl.solver.solve import solve_problem
from rorxl.system.components import Market, OutlookState
from rorxl.system.problem import FlowRule
from tests.oracle import cost_at, least_on_grid
from tests.tiny import inflows, lake, period, problem, solved, thermal, thousands, turbine, weather

MONTHS = "abcd"


def year(flows, site, **more):
    """The turbine passes 50 a period, against a demand of 100."""
    return {
        "periods": [period(name) for name in MONTHS],
        "units": [thermal(), turbine(mw=50)],
        "reservoirs": [site],
        "inflows": inflows(**dict(zip(MONTHS, flows, strict=True))),
    } | more


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
@pytest.mark.parametrize(
    ("capacity", "spill"), [(1000, [0, 0, 0, 400]), (650, [0, 50, 100, 250]), (500, [100, 100, 100, 100])]
)
def test_a_lake_with_gates_spills_only_when_it_is_full_or_the_year_ends(capacity, spill, solver):
    found = solved(**year([150] * 4, lake(capacity=capacity, spill_level=0)), solver=solver)
    assert found.operation.spill["lake"][0] == pytest.approx(spill, abs=1e-6)
    assert found.cost == thousands(4 * 50 * 50)


def test_a_minimum_flow_is_spilled_on_time_and_the_rest_late():
    rule = FlowRule("minimum flow", minimum_share=0.5)
    found = solved(**year([150] * 4, lake(spill_level=0)), rule=rule)
    assert found.operation.spill["lake"][0] == pytest.approx([25, 25, 25, 325])


def test_a_tunnel_does_not_dump_the_lake_either():
    found = solved(**year([150] * 4, lake(tunnel_m3s=50)))  # it passes 180 a period
    assert found.operation.tunnel["lake"][0] == pytest.approx([0, 40, 180, 180], abs=1e-6)


def test_spill_that_feeds_the_turbines_below_is_not_put_off():
    study = year([150] * 4, lake(spill_level=0, flows_into="weir"))
    study["reservoirs"].append(lake("weir", capacity=0, opening=0))
    study["units"].append(turbine("lower", mw=40, site="weir", use=2))
    assert solved(**study).operation.spill["lake"][0] == pytest.approx([30, 30, 30, 310])


def test_a_lake_with_no_gates_opens_as_low_as_its_turbines_can_draw_it_after_its_last_spill():
    # Filling costs money. From full at the end of the second period, the lake can fall by 30 and 20.
    found = solved(**year([50, 400, 20, 30], lake(opening=(0, 1000), fill_cost_million=0.01)))
    assert found.operation.opening_volume["lake"] == pytest.approx(950)
    assert found.operation.spill["lake"][0] == pytest.approx([0, 300, 0, 0], abs=1e-6)


def test_an_opening_that_is_fixed_at_the_least_that_will_do_is_feasible():
    study = year([50, 400, 20.1, 29.7], lake(capacity=1000.3, opening=(0, 1000.3), fill_cost_million=0.01))
    best = solved(**study)
    again = solved(**study, fixed_openings=(("lake", best.operation.opening_volume["lake"] - 1e-11),))
    assert again.cost == pytest.approx(best.cost)


def ungated_cascade(**more):
    """Both lakes must spill in a flood, and the upper's release keeps the lower from falling."""
    sites = [
        lake("upper", 300, (100, 300), flows_into="lower", fill_cost_million=0.2),
        lake("lower", 200, (50, 200), fill_cost_million=0.3),
    ]
    flows = {"a": (60, 30), "b": (260, 70), "c": (40, 20), "d": (35, 10)}
    return problem(
        [period(name, 150) for name in MONTHS],
        [thermal(most_new=2, build_cost_per_kw=1), turbine("high", 60, "upper"), turbine("low", 70, "lower")],
        reservoirs=sites,
        weather=weather("a", flood=0.3, plain=0.7),
        inflows=inflows("upper", **{name: {"flood": wet, "plain": dry} for name, (wet, dry) in flows.items()})
        + inflows("lower", **dict.fromkeys(MONTHS, 25)),
        **more,
    )


@pytest.fixture
def searches(monkeypatch):
    """Each search of spill that went beyond a repair."""
    begun, steps = [], SpillSearch.steps
    monkeypatch.setattr(SpillSearch, "steps", lambda self: begun.append(self) or steps(self))
    return begun


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"solver": "HiGHS"},
        {"rule": FlowRule("band", band=0.9)},
        {
            "outlook_states": [
                OutlookState("growth", "low", 0.4, 0.7),
                OutlookState("growth", "high", 0.6, 1.2),
            ]
        },
    ],
)
def test_a_cascade_with_no_gates_matches_brute_force(more, searches):
    study = ungated_cascade(**more)
    found = solve_problem(study)
    assert (found.status, bool(searches)) == ("optimal", True)
    assert found.cost <= least_on_grid(study, 5, zooms=2) * (1 + 1e-6)
    assert found.cost == pytest.approx(cost_at(study, found.operation.opening_volume), rel=1e-6)


def test_an_answer_that_is_full_only_to_the_tolerance_is_left_to_the_solver(monkeypatch):
    least = solve_problem(ungated_cascade()).cost
    monkeypatch.setattr(SpillSearch, "held", lambda *_: no_answer("infeasible"))
    found = solve_problem(ungated_cascade())
    assert (found.status, found.cost) == ("optimal", pytest.approx(least, rel=2e-6))


def test_a_slow_search_gives_its_cost_its_bound_and_the_cause(monkeypatch):
    monkeypatch.setattr(progress, "_SLOW_S", 0.0)
    words = []
    found = solve_problem(ungated_cascade(), words.append)
    assert words[0] == "looking for a plan"
    assert words[-1].endswith("as a blank Spill level means. If it has gates, say so on Reservoirs.")
    ranges = [word.split(". ")[0].split()[2::2] for word in words if word.startswith("cost between")]
    bounds, costs = np.array(ranges, dtype=float).T
    assert bounds.max() <= round(found.cost, 2) <= costs.min()


def test_a_dam_with_gates_is_not_blamed_and_a_seller_hears_of_revenue(monkeypatch):
    monkeypatch.setattr(progress, "_SLOW_S", 0.0)
    site = lake(opening=(100, 900), spill_level=0, curve=((100, 2), (900, 1)), fill_cost_million=0.03)
    study = year([60, 90, 20, 10], site, units=[turbine(mw=50, use=None)])
    study |= {"periods": [period(name, 0) for name in MONTHS]}
    seller = problem(**study, markets=[Market("non-firm", name, sell_price=50) for name in MONTHS])
    words = []
    solve_problem(replace(seller, system=replace(seller.system, only_sells=True)), words.append)
    assert any("revenue" in word for word in words)
    assert not any("Spill level" in word or "cost" in word for word in words)


def test_a_plan_that_the_time_limit_stops_keeps_its_bound_and_names_the_spill_level(monkeypatch):
    def out_of_time(_):
        raise OutOfTime

    least = solve_problem(ungated_cascade()).cost
    monkeypatch.setattr(SpillSearch, "steps", out_of_time)
    found = solve_problem(ungated_cascade())
    assert found.status == "stopped"
    assert found.bound < least <= found.cost
    assert "blank Spill level" in found.explanation[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("case", "with_gates"), [("Least cost", 249.08), ("Upper only", 500.64)])
def test_a_monthly_cascade_with_no_gates_is_proven(case, with_gates):
    study = read_study(DATA / "cascade-blank-spill").case(case).problem
    settings = replace(study.system.settings, gap=0.01)
    found = solve_problem(replace(study, system=replace(study.system, settings=settings)))
    assert found.status == "optimal"
    assert with_gates < found.cost
    assert found.cost == pytest.approx(cost_at(study, found.operation.opening_volume), rel=0.01)
