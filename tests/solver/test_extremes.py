"""Numbers of very unequal size, which strain a solver's tolerances."""

import pytest

from rorxl.solver.engines.cbc import Cbc
from rorxl.solver.engines.linear_program import OutOfTime
from rorxl.system.components import Market, OutlookState
from tests.tiny import lake, line, period, river, solved, thermal, thousands, turbine, weather

both = pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
# Each saves 2,500 a year while there is water for it, and costs 1,000.
SMALL_TURBINES = [thermal(), turbine(mw=25, existing=0, most_new=5, build_cost_per_kw=400)]


@pytest.mark.parametrize("unmet_cost", [1e6, 1e9])
@both
def test_an_unmet_demand_cost_meant_as_infinite_does_not_widen_the_gap(solver, unmet_cost):
    answer = solved(**river(units=SMALL_TURBINES), unmet_cost_per_mwh=unmet_cost, solver=solver)
    assert answer.cost == thousands(100 * 50 + 2 * 1000)
    assert answer.gap <= 1e-6


@both
def test_cuts_beyond_the_reach_of_cbcs_free_columns(solver):
    # Opening low, 120 + 10 of water at a use of 1.6 need two new turbines of 20.
    units = [thermal(), turbine(mw=20, use=None, most_new=5, build_cost_per_kw=100)]
    site = lake(opening=(100, 1000), curve=((100, 1.6), (1000, 1.0)), fill_cost_million=0.03)
    answer = solved(
        **river(120, 10, site=site, units=units), unmet_cost_per_mwh=1e10, gap=1e-4, solver=solver
    )
    assert answer.cost == thousands((200 - 130 / 1.6) * 50 + 2 * 200)


@both
@pytest.mark.parametrize("chance", [1e-6, 1e-9])
def test_very_rare_weather_is_solved_and_flagged(solver, chance):
    states = [row for name in ("wet", "dry") for row in weather(name, freak=chance, plain=1 - chance)]
    answer = solved(**river(units=SMALL_TURBINES, weather=states), solver=solver)
    assert answer.cost == thousands(100 * 50 + 2 * 1000)
    assert f"too unlikely (probability {chance**2:.0e})" in answer.notes[0]


@both
def test_a_lake_far_larger_than_its_flow(solver):
    answer = solved(**river(units=SMALL_TURBINES, site=lake(capacity=1e7, opening=(0, 1e7))), solver=solver)
    assert answer.cost == thousands(100 * 50 + 2 * 1000)


@pytest.mark.parametrize("most_new", [10, 10_000])
@both
def test_a_relaxation_many_times_the_cost_does_not_leave_the_gap_open(solver, most_new):
    # Wheeling would earn 4,000 a line. Without it, the best is to buy all 100 GWh over one line.
    units = [thermal(mw=100), line(100, existing=0, most_new=most_new, build_cost_per_kw=10)]
    markets = [Market("firm", "year", 40), Market("non-firm", "year", sell_price=80)]
    assert solved(units=units, markets=markets, gap=1e-4, solver=solver).cost == thousands(4000 + 100)


def test_an_outlook_that_overruns_its_share_of_the_time_is_given_the_rest(monkeypatch):
    def slow(self, program, seconds, *more):
        if seconds < 500:
            raise OutOfTime
        return solve(self, program, seconds, *more)

    solve = Cbc.solve
    monkeypatch.setattr(Cbc, "solve", slow)
    answer = solved(
        [period()],
        [thermal(), line(40)],
        markets=[Market("non-firm", "year", 30, 55)],
        outlook_states=[OutlookState("growth", name, 0.5) for name in "ab"],
    )
    assert answer.cost == thousands(100 * 50 - 40 * 20)
