"""The search against brute force, and the properties that any right answer has."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.solver.families import chained, families
from rorxl.solver.search import branch_and_bound
from rorxl.solver.solve import solve_family, solve_problem
from rorxl.system.components import PRODUCTS, Market, OutlookState
from tests.oracle import cost_at, least_on_grid
from tests.strategies import studies
from tests.tiny import (
    RUN_OF_RIVER,
    inflows,
    lake,
    line,
    period,
    problem,
    river,
    solved,
    thermal,
    thousands,
    turbine,
    weather,
)

OUTLOOKS = [OutlookState("growth", "low", 0.4, 0.8), OutlookState("growth", "high", 0.6, 1.2, 1.1)]


def two_lakes(**more):
    upper = ((100, 1.6), (250, 1.1), (400, 1.0))
    lower = ((50, 2.5), (125, 1.7), (200, 1.6))
    return problem(
        [period("wet", 200), period("dry", 220)],
        [
            thermal("cheap", 60, 30),
            thermal("dear", cost=90),
            turbine("high", 70, "upper", None, most_new=2, build_cost_per_kw=150),
            turbine("low", 60, "lower", None),
        ],
        reservoirs=[
            lake(
                "upper",
                400,
                (100, 400),
                curve=upper,
                flows_into="lower",
                fill_cost_million=0.08,
                tunnel_m3s=5,
            ),
            lake("lower", 200, (50, 200), curve=lower, fill_cost_million=0.08, spill_level=110),
        ],
        weather=weather("wet", flood=0.3, plain=0.7),
        inflows=inflows("upper", wet={"flood": 150, "plain": 90}, dry=20) + inflows("lower", wet=20, dry=5),
        outlook_states=OUTLOOKS,
        gap=1e-5,
        **more,
    )


@pytest.mark.parametrize("more", [{}, {"rule": RUN_OF_RIVER}, {"solver": "HiGHS"}])
def test_two_lakes_with_curves_match_brute_force(more):
    study = two_lakes(**more)
    solution = solve_problem(study)
    assert solution.status == "optimal"
    assert 100 < solution.operation.opening_volume["upper"] < 400
    assert 50 < solution.operation.opening_volume["lower"] < 200
    assert solution.cost == pytest.approx(least_on_grid(study, 7, zooms=5), rel=1e-5)


def least_cost(study):
    """With the tolerance that its proof leaves; infinite where there is no plan."""
    solution = solve_problem(study)
    assert solution.status in ("optimal", "infeasible"), solution.explanation
    return (solution.bound, solution.cost) if solution.status == "optimal" else (np.inf, np.inf)


@settings(max_examples=40)
@given(studies())
def test_a_valid_study_ends_optimal_or_explained_and_brute_force_agrees(study):
    case = study.cases[1].problem
    solution, on_grid = solve_problem(case), least_on_grid(case, 2)
    if solution.status == "infeasible":
        assert solution.explanation
        assert on_grid == np.inf
    else:
        assert solution.status == "optimal", solution.explanation
        assert solution.bound <= on_grid + 1e-6
        assert solution.cost == pytest.approx(cost_at(case, solution.operation.opening_volume), 1e-4, 1e-6)


@settings(max_examples=25)
@given(studies())
def test_a_flow_rule_never_lowers_cost(study):
    (free_bound, _), (_, ruled_cost) = (least_cost(case.problem) for case in study.cases)
    assert ruled_cost >= free_bound - 1e-9


@settings(max_examples=25)
@given(studies(), st.sampled_from(PRODUCTS))
def test_opening_a_market_never_raises_cost(study, product):
    case = replace(study.cases[1].problem, markets=frozenset(PRODUCTS))
    assert least_cost(case)[0] <= least_cost(replace(case, markets=case.markets - {product}))[1] + 1e-9


@settings(max_examples=20)
@given(studies(), st.randoms(use_true_random=False))
def test_order_and_names_change_nothing(study, random):
    case = study.cases[1].problem
    tables = ("units", "reservoirs", "inflows", "outlook_states", "weather", "fuels", "markets")
    mixed = {name: tuple(random.sample(rows := getattr(case.system, name), len(rows))) for name in tables}
    named = {name for name, _ in case.fixed_builds} | {row.unit for row in case.system.capacity_factors}
    mixed["units"] = tuple(
        unit if unit.name in named else replace(unit, name="CC" + " -+"[at % 3] + str(at // 3))
        for at, unit in enumerate(mixed["units"])
    )
    (bound, cost), (other_bound, other_cost) = map(
        least_cost, (case, replace(case, system=replace(case.system, **mixed)))
    )
    assert max(bound, other_bound) <= min(cost, other_cost) + 1e-9


@pytest.mark.parametrize("largest_together", [0, 10**6])
def test_outlooks_solved_apart_agree_with_brute_force(monkeypatch, largest_together):
    monkeypatch.setattr(branch_and_bound, "_SMALL", 0)
    monkeypatch.setattr(branch_and_bound, "_LARGE", largest_together)
    units = [
        thermal(mw=60, most_new=3, build_cost_per_kw=90),
        turbine(mw=50),
        line(30, most_new=2, build_cost_per_kw=30),
    ]
    markets = [Market("firm", s, sell_price=62) for s in ("wet", "dry")] + [
        Market("non-firm", s, 45) for s in ("wet", "dry")
    ]
    site = lake(opening=(900, 1000), fill_cost_million=0.01)
    study = problem(
        **river(130, 10, units=units, site=site, markets=markets, outlook_states=OUTLOOKS, gap=1e-4)
    )
    solution = solve_problem(study)
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(least_on_grid(study, 11), rel=1e-4)


def test_problems_that_differ_only_in_their_first_stage_are_a_family_with_their_own_answers():
    def study(build_cost, **more):
        new = thermal("new", 10, 10, existing=0, most_new=5, build_cost_per_kw=build_cost)
        return problem(units=[thermal(), new], **more)

    members = [study(100), study(900), study(100, fixed_builds=(("new", 2),))]
    stranger = study(100, unmet_cost_per_mwh=20)
    assert families([*members, members[0], stranger]) == [tuple(members), (stranger,)]
    costs = [solution.cost for solution in solve_family([*members, stranger])]
    assert costs == [thousands(5000 - 5 * 300), thousands(5000), thousands(5000 - 2 * 300), thousands(2000)]


def test_margins_are_corrected_for_probability():
    study = river({"a": 10, "b": 20}, 0, weather=weather("wet", a=0.01, b=0.99), outlook_states=OUTLOOKS)
    study["periods"][0] = period("wet", peak=3000)
    margins = solved(**study, markets=[Market("capacity", None, 80)]).margins
    assert margins.energy_per_mwh == pytest.approx(np.full((2, 4), 50))
    assert margins.water_million_per_unit["lake"] == pytest.approx(np.full((2, 4), 0.05))
    assert margins.capacity_per_kw == pytest.approx(np.array([[80, 0, 0], [88, 0, 0]]))


@pytest.mark.parametrize("order", [1, -1])
def test_a_chain_of_like_problems_gives_each_its_own_answer(order):
    def study(price, demand):
        units = [
            thermal(mw=30, cost=20, most_new=9, build_cost_per_kw=300),
            turbine(use=None),
            line(most_new=0),
        ]
        markets = [Market("non-firm", name, price) for name in ("wet", "dry")]
        site = lake(opening=(100, 900), curve=((100, 2), (500, 1.2), (900, 1.1)), fill_cost_million=0.02)
        return problem(**river(90, 10, (demand, 150), site, units, markets=markets))

    studies = [study(price, demand) for price in (25, 35, 50, 80) for demand in (100, 140, 200)][::order]
    chains = chained(families(studies))
    assert list(map(len, chains)) == [10, 2]
    for solution in (solution for chain in chains for solution in solve_family(chain)):
        alone = solve_problem(solution.problem)
        assert solution.cost == pytest.approx(alone.cost, rel=2e-6)
        assert solution.bound <= alone.cost + 1e-9
