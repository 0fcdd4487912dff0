"""Output, energy, reserve, builds and load blocks, each worked out on paper. Costs are in thousands."""

import pytest

from rorxl.system.components import Block, CapacityFactor, Market, OutlookState, Unit, WeatherState
from tests.tiny import inflows, lake, line, period, solved, thermal, thousands, turbine, weather

PEAK_AND_BASE = (Block("peak", 0.2, 0.5), Block("base", 0.8, 0.5))


def new_plant(mw=10, **more):
    """Costs 100 a year for every 10 MW, and is too dear to run."""
    return thermal("new", mw, cost=500, existing=0, most_new=20, build_cost_per_kw=100, **more)


def test_output_is_size_times_count_times_availability():
    units = [thermal("cheap", 40, 10, existing=2, availability=0.75), thermal("dear", cost=50)]
    assert solved(units=units).cost == thousands(60 * 10 + 40 * 50)


def test_demand_that_cannot_be_met_is_paid_for():
    assert solved(units=[thermal(mw=70)]).cost == thousands(70 * 50 + 30 * 1000)


def test_unmet_demand_cannot_be_sold():
    market = Market("non-firm", "year", sell_price=30)
    assert solved(units=[line()], markets=[market], unmet_cost_per_mwh=20).cost == thousands(100 * 20)


def test_builds_are_whole_and_paid_on_nameplate():
    # 25 MW short, at 8 usable MW a unit: 3.1 units, so 4.
    answer = solved([period(peak=125)], [thermal(mw=100), new_plant(availability=0.8)])
    assert answer.operation.builds == {"new": 4}
    assert answer.cost == thousands(100 * 50 + 4 * 100)


def test_a_fixed_build_is_kept_though_it_does_not_pay():
    answer = solved(units=[thermal(), new_plant()], fixed_builds=(("new", 3),))
    assert answer.cost == thousands(100 * 50 + 3 * 100)


def test_reserve_is_on_top_of_the_seasons_highest_peak():
    periods = [period("a", 10, peak=80, season="s"), period("b", 10, peak=100, season="s")]
    assert solved(periods, [thermal(mw=100), new_plant()], reserve_margin=0.2).operation.builds == {"new": 2}


@pytest.mark.parametrize(("credit", "builds"), [(None, 5), (0.4, 3), (1.0, 0)])
def test_distributed_units_count_toward_the_reserve_only_with_a_credit(credit, builds):
    sets = Unit("sets", "distributed", 50, 1, running_cost_per_mwh=99, reserve_credit=credit)
    assert solved([period(peak=150)], [thermal(mw=100), sets, new_plant()]).operation.builds == {
        "new": builds
    }


def test_the_peak_follows_the_outlook_and_not_the_weather():
    answer = solved(
        [period(demand=10, peak=100)],
        [thermal(mw=100), new_plant()],
        outlook_states=[OutlookState("growth", "low", 0.9), OutlookState("growth", "high", 0.1, 1.2)],
        weather=[WeatherState("year", "hot", 1.0, demand_factor=2)],
    )
    assert answer.cost == thousands(2 * 100 + 50 * (0.9 * 20 + 0.1 * 24))


def test_only_distributed_running_costs_follow_the_price_factors():
    units = [thermal(mw=60, cost=10), Unit("sets", "distributed", 50, 1, running_cost_per_mwh=100)]
    answer = solved(
        units=units,
        outlook_states=[OutlookState("prices", "high", 1.0, price_factor=2)],
        weather=[WeatherState("year", "dry", 1.0, price_factor=1.5)],
    )
    assert answer.cost == thousands(60 * 10 + 40 * 300)


@pytest.mark.parametrize(("by_water", "builds"), [(False, 0), (True, 3)])
def test_hydro_credit_can_be_limited_to_the_water_of_the_worst_weather(by_water, builds):
    answer = solved(
        [period(peak=150)],
        [thermal(mw=100), turbine(mw=50), new_plant()],
        reservoirs=[lake()],
        weather=weather("year", wet=0.5, dry=0.5),
        inflows=inflows(year={"wet": 50, "dry": 20}),
        hydro_credit_by_water=by_water,
    )
    assert answer.operation.builds == {"new": builds}


def test_by_water_a_lake_is_credited_with_what_it_gives_in_the_peak_block():
    # 10 GWh in 200 hours is 50 MW.
    answer = solved(
        [period(demand=40, peak=150, blocks=PEAK_AND_BASE)],
        [thermal(mw=100), turbine(mw=80), new_plant()],
        reservoirs=[lake()],
        inflows=inflows(year=10),
        hydro_credit_by_water=True,
    )
    assert answer.operation.builds == {"new": 0}


def test_a_peak_block_needs_the_dear_plant():
    # The cheap plant makes 20 of the peak block's 50 GWh, and all of the base block's.
    units = [thermal("cheap", 100, 10), thermal("dear", cost=50)]
    assert solved([period(blocks=PEAK_AND_BASE)], units).cost == thousands(70 * 10 + 30 * 50)


def test_solar_follows_its_most_specific_capacity_factor_and_is_curtailed():
    factors = [
        CapacityFactor("sun", 0.0),
        CapacityFactor("sun", 0.8, block="peak"),
        CapacityFactor("sun", 0.1, block="peak", weather="dull"),
    ]
    answer = solved(
        [period(blocks=PEAK_AND_BASE)],
        [thermal(), Unit("sun", "solar", 500, 1)],
        weather=weather("year", bright=0.5, dull=0.5),
        capacity_factors=factors,
    )
    # Bright: 80 GWh on offer for 50 of peak demand. Dull: 10.
    assert answer.operation.generation_gwh["sun"].tolist() == [pytest.approx([50, 0, 10, 0])]
    assert answer.cost == thousands(50 * (100 - 30))


def test_wind_is_built_while_it_saves_more_than_it_costs():
    # Each unit makes 30 GWh and costs 1,000; the fourth would save only 10 x 50.
    wind = Unit("wind", "wind", 100, most_new=9, build_cost_per_kw=100)
    answer = solved(units=[thermal(), wind], capacity_factors=[CapacityFactor("wind", 0.3)])
    assert answer.cost == thousands(3 * 1000 + 10 * 50)
