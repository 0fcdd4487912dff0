"""Fuel, markets, lines and wheeling, each worked out on paper. Costs are in thousands."""

import pytest

from rorxl.system.components import Block, Fuel, Market, OutlookState, WeatherState
from tests.tiny import line, period, solved, thermal, thousands

# 10 MMBtu a MWh: fuel at 4 makes power at 40, and 100 GWh burn 1 TBtu.
GAS_PLANT = thermal("gas plant", cost=0, fuel="gas", heat_rate_btu_per_kwh=10_000)
MILD_OR_COLD = [WeatherState("year", "mild", 0.5, demand_factor=0.5), WeatherState("year", "cold", 0.5)]


def gas(season="year", **more):
    return Fuel("gas", season, **more)


def test_forward_fuel_is_bought_before_the_weather_and_spot_fuel_after():
    fuels = [gas(forward_price=4, spot_buy_price=6, spot_sell_price=1)]
    # The cold year's extra 50 GWh: forward 40 - 0.5 x 10 = 35, spot 0.5 x 60 = 30.
    assert solved(units=[GAS_PLANT], weather=MILD_OR_COLD, fuels=fuels).cost == thousands(50 * 40 + 50 * 30)


def test_unburnt_forward_fuel_is_sold():
    fuels = [gas(forward_price=4, spot_sell_price=3)]
    answer = solved(units=[GAS_PLANT], weather=MILD_OR_COLD, fuels=fuels)
    assert answer.cost == thousands(100 * 40 - 0.5 * 50 * 30)


def test_only_forward_fuel_can_be_sold():
    fuels = [gas(spot_buy_price=4, spot_sell_price=5, delivery_limit_tbtu=9)]
    assert solved(units=[GAS_PLANT], fuels=fuels).cost == thousands(100 * 40)


def test_the_delivery_limit_is_spread_over_a_season_by_hours():
    periods = [period("a", 100, season="s"), period("b", 10, season="s", hours=3000)]
    fuels = [gas("s", spot_buy_price=4, delivery_limit_tbtu=2)]
    answer = solved(periods, [GAS_PLANT, thermal(cost=90)], fuels=fuels)
    assert answer.cost == thousands((50 + 10) * 40 + 50 * 90)


def test_forward_fuel_is_spread_over_a_season_by_hours():
    periods = [period("a", 100, season="s"), period("b", 0, season="s")]
    answer = solved(periods, [GAS_PLANT], fuels=[gas("s", forward_price=4, spot_sell_price=1)])
    assert answer.cost == thousands(200 * 40 - 100 * 10)


@pytest.mark.parametrize(("price", "per_mwh"), [(10, 45), (100, 50)])
def test_a_co2_price_is_paid_on_the_fuel_burnt(price, per_mwh):
    fuels = [gas(spot_buy_price=4, co2_kg_per_mmbtu=50)]  # half a tonne a MWh
    answer = solved(units=[GAS_PLANT, thermal()], fuels=fuels, co2_price_per_tonne=price)
    assert answer.cost == thousands(100 * per_mwh)


def test_firm_and_non_firm_purchases_share_the_line():
    markets = [Market("firm", "year", 20, limit_mw=10), Market("non-firm", "year", 30)]
    answer = solved(units=[thermal(), line(50, availability=0.8)], markets=markets)
    assert answer.cost == thousands(10 * 20 + 30 * 30 + 60 * 50)


@pytest.mark.parametrize(("limit_mw", "sold"), [(None, 40), (15, 15)])
def test_sales_are_held_by_the_line_or_the_markets_limit(limit_mw, sold):
    market = Market("non-firm", "year", sell_price=60, limit_mw=limit_mw)
    assert solved(units=[thermal(), line(40)], markets=[market]).cost == thousands(100 * 50 - sold * 10)


def test_a_case_can_close_a_market():
    answer = solved(
        units=[thermal(), line()], markets=[Market("non-firm", "year", 30)], open_markets=frozenset({"firm"})
    )
    assert answer.cost == thousands(100 * 50)


def test_firm_power_is_bought_before_the_weather():
    # Beyond the mild year's 50 GWh it could not be used.
    answer = solved(units=[thermal(), line()], weather=MILD_OR_COLD, markets=[Market("firm", "year", 20)])
    assert answer.cost == thousands(50 * 20 + 0.5 * 50 * 50)


def test_firm_power_counts_toward_the_reserve_by_the_seasons_hours():
    # 20 MW for 2,000 hours is 40 GWh.
    periods = [period(peak=120, hours=2000)]
    answer = solved(periods, [thermal(mw=100), line()], markets=[Market("firm", "year", 70)])
    assert answer.cost == thousands(40 * 70 + 60 * 50)


@pytest.mark.parametrize(("limit_mw", "sold"), [(None, 50), (30, 30)])
def test_capacity_is_traded_by_outlook_for_the_whole_year_and_needs_no_line(limit_mw, sold):
    answer = solved(
        [period("a", 0, peak=100), period("b", 0, peak=60)],
        [thermal(mw=100)],
        outlook_states=[OutlookState("growth", "low", 0.5, 0.5), OutlookState("growth", "high", 0.5, 1.2)],
        markets=[Market("capacity", None, 80, 60, limit_mw)],
    )
    assert answer.cost == thousands(0.5 * 20 * 80 - 0.5 * sold * 60)


@pytest.mark.parametrize(
    "markets",
    [
        [Market("firm", "year", sell_price=55), Market("non-firm", "year", 30)],
        [Market("firm", "year", 30), Market("non-firm", "year", sell_price=55)],
        [Market("firm", "year", 30, 55)],
        [Market("non-firm", "year", 30, 55)],
    ],
)
@pytest.mark.parametrize(("allowed", "saving"), [(True, 40 * 20 + 40 * 5), (False, 40 * 20)])
def test_wheeling(markets, allowed, saving):
    answer = solved(units=[thermal(), line(40)], markets=markets, wheeling_allowed=allowed)
    assert answer.cost == thousands(100 * 50 - saving)


def test_buying_at_night_and_selling_at_the_peak_is_not_wheeling():
    blocks = (Block("peak", 0.5, 0.5, price_factor=2), Block("night", 0.5, 0.5))
    answer = solved(
        [period(blocks=blocks)], [thermal(), line(40)], markets=[Market("non-firm", "year", 40, 35)]
    )
    assert answer.cost == thousands(100 * 50 - 20 * 10 - 20 * 20)
