"""A long record is solved in windows, and comes to what one solve does."""

import numpy as np
import pytest
from pytest import approx

from rorxl.replay.run import checked
from rorxl.replay.solving import windows
from rorxl.replay.solving.foresight import see_ahead
from tests.replay.studies import MWH, PEAK, lake, missed, replayed, turbine

DAYS = 130
RANDOM = np.random.default_rng(3)
FLOWS = 18 * np.exp(0.5 * np.sin(np.arange(DAYS) / 9) + RANDOM.normal(0, 0.1, DAYS))
PRICES = np.array(PEAK * DAYS) * np.repeat(RANDOM.uniform(0.5, 1.5, DAYS), 24)
RULES = [{"Ramp up": 4, "Ramp down": 2}, {"Range": 15, "Range over": "24 hours"}]


def assert_as_one_solve(own):
    assert len(windows.windows_of(own.plan, own.steps)) > 1
    at_once = checked(own.plan, own.steps, see_ahead(own.plan, own.steps, print, at_once=True))
    assert own.by_step.cost.sum() == approx(at_once.years.cost.sum(), rel=5e-4)
    assert own.by_step.hydro_gwh.sum() == approx(at_once.years.hydro_gwh.sum(), rel=5e-4)
    assert not missed(own) and own.bound_seeing_ahead is None


@pytest.mark.slow
def test_ramps_ranges_and_travel_time_carry_across_the_cuts():
    sites = [lake(**{"Flows into": "Weir", "Travel time": 30.5}), lake("Weir", 0)]
    own = replayed(FLOWS, prices=PRICES, Rules=RULES, Reservoirs=sites, Units=[turbine(), turbine("Weir")])
    assert_as_one_solve(own)


def test_a_lake_that_is_run_as_recorded():
    recorded = {("Release", "Lake"): [10, 25, 8, 30]}
    more = {
        "Reservoirs": [lake(capacity=1e6, spill_level=None)],
        "Cases": [{"Case": "Case", "Flow rule": "as recorded"}],
    }
    own = replayed([15] * 4, by="M", prices=PRICES, Rules=RULES[:1], recorded=recorded, **more)
    assert_as_one_solve(own)


def test_a_pond_keeps_its_water_for_a_drought_beyond_a_short_view():
    flows = [30] * 55 + [9.5] * 74 + [50]
    assert not missed(replayed(flows, prices=PRICES, Rules=[{"Minimum flow": 10}]))


def test_a_pond_without_gates_is_kept_full_for_a_flood_so_that_its_ramps_hold():
    own = replayed(
        [10] * 4 + [120] * 2 + [10] * 4,
        prices=PEAK * 10,
        Rules=RULES[:1],
        Reservoirs=[lake(spill_level=None)],
    )
    assert not missed(own)


@pytest.mark.slow
def test_a_large_lake_by_day_follows_the_outline_through_wet_and_dry_decades():
    days = np.arange(365 * 26)
    flows = 38 + 12 * np.cos(days / 1500) + 20 * np.cos(days / 58)
    assert_as_one_solve(replayed(flows, Reservoirs=[lake(capacity=6e5)], Rules=[{"Minimum flow": 20}]))


def test_a_lake_is_filled_for_a_level_that_lies_beyond_a_window():
    # Every drop from January on is needed by 1 May, but for the 1 m3/s that the minimum takes.
    rules = [{"Lowest volume": 9 * 120 * 24 * MWH, "When": "May"}, {"Minimum flow": 1}]
    assert not missed(
        replayed([10] * DAYS, prices=PRICES, Rules=rules, Reservoirs=[lake(capacity=4e4, now=0)])
    )


def test_windows_go_back_for_water_that_only_the_hours_need():
    # The outline does not know that the ramp makes each day's hour at 12 m3/s take 42 m3/s-hours, not 12.
    rules = [{"Minimum flow": 12, "Hours": "12:00-13:00"}, {"Ramp down": 2}]
    flows = [20] * 30 + [0] * 90 + [60] * 10
    assert not missed(replayed(flows, prices=PRICES, Rules=rules, Reservoirs=[lake(capacity=6000)]))
