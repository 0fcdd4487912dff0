"""Each hourly clause, worked out on paper.

Unless a test says otherwise, 10 m3/s arrive, the turbine takes 40, and the price is 100 from 08:00 to 14:00
and 20 in the other hours. A free day thus earns 240 MWh at 100, and each MWh forced off the peak loses 80.
"""

import numpy as np
import pytest
from pytest import approx

from tests.replay.studies import MWH, PEAK, earned, lake, missed, released, replayed, turbine

FREE = 24_000


def run(*rules, days=2, start="2023-01-02", flows=None, prices=None, **more):
    """2 January 2023 is a Monday."""
    own = replayed(flows or [10] * days, start, prices=prices or PEAK * days, Rules=rules, **more)
    assert not missed(own)
    return own


def lost(*rules, days=2, **more):
    return approx(FREE * days - earned(run(*rules, days=days, **more)), abs=1e-3)


def spike(*hours, days=2):
    """Only these hours pay, and a little is lost in the others, so that the answer is the only one."""
    return [100.0 if hour in hours else -1e-3 for hour in range(24 * days)]


def test_a_free_dam_sells_all_at_the_peak_less_its_running_cost():
    assert lost() == 0
    assert lost(Units=[turbine() | {"Running cost": 5}]) == 480 * 5


def test_a_pond_shifts_only_what_it_holds():
    assert lost(Reservoirs=[lake(capacity=10)]) == 2 * (180 - 10) * 80


@pytest.mark.parametrize(
    ("rule", "off_peak_mwh"),
    [
        ({"Minimum flow": 5}, 2 * 18 * 5),
        ({"Minimum flow": 5, "Hours": "07:00-19:00"}, 2 * 6 * 5),
        ({"Minimum flow": 5, "Hours": "22:00-03:00"}, 2 * 5 * 5),
        ({"Minimum flow": 5, "Hours": "07:00-08:00"}, 2 * 5),
        ({"Minimum flow": 5, "Days": "Tuesday"}, 18 * 5),
        ({"Minimum flow": 5, "Days": "weekends"}, 0),
        ({"Minimum flow": 50, "Or inflow if less": "yes"}, 2 * 18 * 10),
        ({"Minimum share": 0.3}, 2 * 18 * 3),
        ({"Maximum flow": 30}, 2 * 6 * 10),
        ({"Maximum flow": 30, "Hours": "13:00-15:00"}, 2 * 10),
        ({"Band": 0.5}, 2 * 6 * 25),
        ({"Run of river": "yes"}, 2 * 18 * 10),
        ({"Run of river": "yes", "Hours": "00:00-06:00"}, 2 * 6 * 10),
        ({"Lowest volume": 495 * MWH, "Highest volume": 505 * MWH}, 2 * (180 - 10)),
    ],
    ids=str,
)
def test_a_limit_holds_in_the_hours_that_it_covers(rule, off_peak_mwh):
    assert lost(rule) == 80 * off_peak_mwh


def test_hours_across_midnight_belong_to_the_day_on_which_they_fall():
    own = run({"Minimum flow": 5, "Hours": "23:00-01:00", "Days": "Monday"})
    assert np.flatnonzero(np.isclose(released(own), 5)).tolist() == [0, 23]


def test_a_bypass_passes_no_unit_and_counts_toward_the_minimum():
    assert lost({"Bypass flow": 2}, {"Minimum flow": 2}) == 48 * 2 * 100


@pytest.mark.parametrize(
    ("start", "when", "days"),
    [
        ("2023-01-31", "January", 1),
        ("2023-01-31", "1 Feb - 1 Mar", 2),
        ("2023-12-30", "31 Dec - 1 Jan", 2),
        ("2024-02-28", "February", 2),
        ("2024-02-28", "20 Feb - 28 Feb", 2),
        ("2024-02-28", "1 Mar - 5 Mar", 1),
        ("2023-02-28", "February", 1),
    ],
)
def test_dates_end_at_midnight_and_29_february_counts_as_the_28th(start, when, days):
    assert lost({"Minimum flow": 5, "When": when}, days=3, start=start) == days * 18 * 5 * 80


@pytest.mark.parametrize("start", ["2023-01-02", "2023-01-31", "2024-02-28", "2024-02-29"])
def test_ramps_hold_across_midnight_a_months_end_and_29_february(start):
    # Reaching 40 at midnight takes 10 + 20 + 30 before and 20 after, which is all the water.
    own = run({"Ramp up": 10, "Ramp down": 20}, start=start, flows=[2.5, 2.5], prices=spike(24))
    assert released(own)[20:28] == approx([0, 10, 20, 30, 40, 20, 0, 0], abs=1e-6)


def test_a_ramp_is_from_the_hour_before_to_an_hour_that_the_row_covers():
    def peak(hours):
        return released(run({"Ramp up": 10, "Hours": hours}, flows=[0.5, 0.5], prices=spike(24)))[24]

    assert (peak("00:00-01:00"), peak("23:00-00:00")) == approx((17, 24))


def test_a_river_left_to_itself_breaks_no_ramp_and_no_range():
    rules = [
        {"Ramp up": 0, "Ramp down": 0},
        *({"Range": 0, "Range over": over} for over in ("day", "24 hours", "month")),
    ]
    own = run(*rules, {"Run of river": "yes"}, days=3, flows=[5, 30, 10])
    assert released(own) == approx(np.repeat([5, 30, 10], 24))


def test_a_ramp_is_widened_only_in_the_direction_of_the_river():
    own = run({"Ramp up": 0, "Ramp down": 0}, flows=[20, 10], prices=[10.0] * 24 + [100.0] * 24)
    assert released(own) == approx([15] * 48)
    own = run({"Ramp up": 0, "Ramp down": 0}, flows=[20, 10], prices=[100.0] * 24 + [10.0] * 24)
    assert released(own) == approx([20] * 24 + [10] * 24)


@pytest.mark.parametrize("over", ["day", "24 hours", "month"])
def test_a_range_bounds_the_peak_over_the_base(over):
    # 18 x + 6 (x + 8) = 240, so the base is 8.
    assert lost({"Range": 8, "Range over": over}) == 2 * 18 * 8 * 80


@pytest.mark.parametrize(
    ("start", "over", "second_day"),
    [
        ("2023-01-02", "day", 20),
        ("2023-01-02", "24 hours", 12 + 4 / 24),
        ("2023-01-02", "month", 12),
        ("2023-01-31", "month", 20),
        ("2023-01-31", "24 hours", 12 + 4 / 24),
        ("2024-02-28", "day", 20),
        ("2024-02-28", "month", 12),
        ("2024-02-29", "month", 20),
    ],
)
def test_which_ranges_span_midnight_a_months_end_and_29_february(start, over, second_day):
    # The last hour shares no 24 hours with the first day, so it may be 4 higher again.
    own = run({"Range": 4, "Range over": over}, start=start, prices=[10.0] * 24 + [100.0] * 24)
    assert released(own)[24:].mean() == approx(second_day)


def test_each_row_of_a_schedule_has_its_own_24_hours():
    rules = [
        {"Clause": "Range", "When": month, "Range": 4, "Range over": "24 hours"}
        for month in ("January", "February")
    ]
    own = run(*rules, start="2023-01-31", prices=[10.0] * 24 + [100.0] * 24)
    assert released(own)[24:].mean() == approx(20)


def test_a_range_is_among_the_hours_that_its_row_covers():
    # Steady from 08:00 to 20:00, so half of the water is sold after the peak.
    assert lost({"Range": 0, "Hours": "08:00-20:00"}) == 2 * 120 * 80


def test_a_ramp_that_cannot_be_kept_is_reported():
    rules = [
        {"Ramp up": 1},
        {"Maximum flow": 2, "When": "2 Jan - 2 Jan"},
        {"Minimum flow": 10, "When": "3 Jan - 3 Jan"},
    ]
    assert (
        sum(
            volume
            for _, volume in missed(replayed([10, 10], "2023-01-02", prices=PEAK * 2, Rules=rules)).values()
        )
        == 7
    )


@pytest.mark.parametrize(("travel", "arrives"), [(0, {24: 40}), (3, {27: 40}), (0.25, {24: 30, 25: 10})])
def test_travel_time_delays_the_release_on_its_way_to_the_next_site(travel, arrives):
    sites = [lake(now=500, **{"Flows into": "Weir", "Travel time": travel}), lake("Weir", 0)]
    own = run(flows={"Lake": [0, 40 / 24]}, prices=spike(24), Reservoirs=sites)
    assert {at: round(flow, 5) for at, flow in enumerate(released(own, "Weir")) if flow > 1e-6} == arrives


def test_the_plant_above_runs_early_so_that_the_plant_below_meets_the_peak():
    sites = [lake(**{"Flows into": "Weir", "Travel time": 3}), lake("Weir", 0)]
    units = [turbine(mw=1) | {"Water use": 4e4 * MWH}, turbine("Weir")]
    own = run(flows={"Lake": [0, 40 / 24]}, prices=spike(24), Reservoirs=sites, Units=units)
    assert released(own)[21] == approx(40) and released(own, "Weir")[24] == approx(40)


@pytest.mark.parametrize(("spill_level", "revenue"), [(0, 0), (None, -10 * 5 * 48)])
def test_at_a_negative_price_a_unit_stops_only_if_the_water_has_another_way_out(spill_level, revenue):
    own = run({"Minimum flow": 10}, prices=[-5.0] * 48, Reservoirs=[lake(spill_level=spill_level)])
    assert earned(own) == approx(revenue, abs=1e-6)


def test_as_recorded_keeps_each_days_volume_and_leaves_its_timing_free():
    own = run(recorded={("Release", "Lake"): [5, 15]}, Cases=[{"Case": "Case", "Flow rule": "as recorded"}])
    assert earned(own) == approx((120 + 240) * 100 + 120 * 20)


@pytest.mark.parametrize(
    ("rule", "off_peak_mwh"),
    [
        ({"Flow rule": "run of river", "Daily pondage": "yes"}, 120),
        ({"Flow rule": "band", "Band": 0.2, "Daily pondage": "yes"}, 96),
        ({"Flow rule": "run of river", "Storage allowance": 1.0}, 360),
    ],
    ids=str,
)
def test_daily_pondage_frees_the_hours_of_a_day_and_a_storage_allowance_does_not(rule, off_peak_mwh):
    own = run(flows=[15, 5], Cases=[{"Case": "Case", **rule}])
    assert 2 * FREE - earned(own) == approx(80 * off_peak_mwh)


def test_revenue_is_net_of_the_yearly_charge_for_a_new_unit():
    units = [turbine(), turbine(name="New") | {"Existing": 0, "Most new": 1, "Build cost": 1000}]
    plans = [{"Case": "Case", "Item": "New", "Value": 1}]
    assert lost(Units=units, Plans=plans, settings={"Capital recovery factor": 0.1}) == 4e6 * 48 / 8760


def test_a_24_hour_range_that_cannot_be_kept_is_reported():
    rules = [
        {"Clause": "Steady", "Range": 0, "Range over": "24 hours"},
        {"Highest volume": 0, "Hours": "01:00-02:00"},
        {"Lowest volume": 1000 * MWH, "Hours": "20:00-21:00"},
    ]
    assert missed(replayed([30, 30], prices=PEAK * 2, Rules=rules))


@pytest.mark.parametrize(
    ("rule", "inflow", "revenue", "by"),
    [
        ({"Minimum flow": 16}, 10, 10 * sum(PEAK), 6),
        ({"Minimum flow": 39}, 10, 10 * sum(PEAK), 29),
        ({"Bypass flow": 20}, 10, 0, 10),
        ({"Maximum flow": 20}, 30, 30 * sum(PEAK), 10),
    ],
    ids=str,
)
def test_a_limit_that_cannot_be_kept_is_no_licence_to_peak(rule, inflow, revenue, by):
    """The dam passes what comes. The pond starts full where there is too much, so it has no room to give."""
    pond = lake(now=1000 if "Maximum flow" in rule else 500)
    own = replayed([inflow] * 2, prices=PEAK * 2, Rules=[rule], Reservoirs=[pond])
    assert released(own) == approx([inflow] * 48)
    assert (earned(own), missed(own)) == (approx(2 * revenue, abs=1e-6), {"clause 0": (48, 48 * by)})


def test_run_of_river_sells_no_stored_water_ahead_of_a_flood_that_raises_the_lake():
    """60 m3/s cannot pass the turbine, so 480 MWh of room fill in eight hours."""
    pond = lake(capacity=960, spill_level=None)
    own = replayed([10, 100], prices=PEAK * 2, Rules=[{"Run of river": "yes"}], Reservoirs=[pond])
    assert released(own) == approx([10] * 24 + [40] * 8 + [100] * 16)


@pytest.mark.parametrize(("bypass", "past_the_units"), [(1, 2), (2, 2), (3, 3)])
def test_a_bypass_is_a_part_of_the_recorded_spill(bypass, past_the_units):
    recorded = {("Release", "Lake"): [10, 10], ("Spill", "Lake"): [2, 2]}
    cases = [{"Case": "Case", "Flow rule": "as recorded"}]
    assert lost({"Bypass flow": bypass}, recorded=recorded, Cases=cases) == 48 * past_the_units * 100


def test_a_recorded_release_that_the_lake_cannot_give_is_missed_in_all_the_hours_of_its_day():
    cases = [{"Case": "Case", "Flow rule": "as recorded"}]
    own = replayed([10], "2023-01-02", prices=PEAK, recorded={("Release", "Lake"): [35]}, Cases=cases)
    assert missed(own) == {"As recorded": (24, 24 * 25 - 500)}


def test_a_flood_still_finds_the_spillway_once_a_higher_head_passes_less_water():
    """The first answer has the opening head's water use, at which the pond fills later."""
    flows = np.random.default_rng(3).choice([5, 20, 60, 120], 9).tolist()
    curves = [
        {"Reservoir": "Lake", "Volume": mwh * MWH, "Water use": use} for mwh, use in ((0, 4.4), (1000, 3))
    ]
    tables = {"Curves": curves, "Units": [turbine() | {"Water use": None}]}
    ungated, gated = (
        run(days=9, flows=flows, Reservoirs=[lake(spill_level=level)], **tables) for level in (None, 0)
    )
    assert earned(ungated) == approx(earned(gated), rel=0.01)
