"""The river by month and by day, worked out on paper. With no prices, the operator makes the most energy."""

import numpy as np
import pytest
from pytest import approx

from tests.replay.studies import AREA, MWH, held, lake, missed, released, replayed, results, turbine

DAY = 24
RUN_OF_RIVER = [{"Case": "Case", "Flow rule": "run of river"}]
AS_RECORDED = [{"Case": "Case", "Flow rule": "as recorded"}]


def made_mwh(own):
    return 1e3 * own.by_step.hydro_gwh.sum()


def losing(*rows, areas=((0, AREA),)):
    return {
        "Losses": [{"Reservoir": "Lake", "Name": f"loss {at}", **row} for at, row in enumerate(rows)],
        "Curves": [{"Reservoir": "Lake", "Volume": mwh * MWH, "Area": area} for mwh, area in areas],
    }


def test_water_is_carried_from_a_wet_year_into_a_dry_one():
    own = replayed([60] * 12 + [20] * 12, by="M", Reservoirs=[lake(capacity=400_000, now=0)])
    assert own.by_year(lambda year: year.hydro_gwh) == approx([40 * 8.76] * 2)
    assert own.end_volumes("Lake") / MWH == approx([20 * 8760, 0], abs=1e-3)
    assert (own.cost, own.hydro_gwh) == (None, approx(40 * 8.76))


def test_a_leap_year_has_its_real_hours_and_yearly_figures_have_8760():
    own = replayed([10] * 12, "2004-01-01", by="M")
    assert (made_mwh(own), own.hydro_gwh) == approx((10 * 8784, 87.6))


def test_a_full_lake_spills_a_flood_and_no_sooner():
    own = replayed([10, 100, 100, 10], Reservoirs=[lake(capacity=50 * DAY, now=30 * DAY, spill_level=None)])
    assert held(own) / DAY == approx([0, 50, 50, 30], abs=1e-6)
    assert released(own) == approx([40, 50, 100, 30])


@pytest.mark.parametrize(("now", "short"), [(100, None), (0, 20)])
def test_a_pulse_above_the_turbines_needs_the_lake_at_its_spill_level(now, short):
    own = replayed(
        [30, 30, 30, 60, 60],
        Reservoirs=[lake(capacity=200 * DAY, now=now * DAY, spill_level=120 * DAY)],
        Rules=[{"When": "3 Jan - 3 Jan", "Minimum flow": 60}],
    )
    assert missed(own) == ({"clause 0": (1, short * DAY)} if short else {})


def test_losses_and_bank_storage_enter_the_balance():
    own = replayed(
        [10] * 3,
        recorded={("Release", "Lake"): [4] * 3},
        Cases=AS_RECORDED,
        Reservoirs=[lake(**{"Bank storage": 0.5})],
        **losing({"Evaporation": 2}, {"Withdrawal": 1, "When": "2 Jan - 3 Jan"}),
    )
    assert held(own) == approx(500 + np.cumsum([4, 3, 3]) * DAY / 1.5)


def test_evaporation_follows_the_true_area_at_the_mean_volume():
    # Above 500 the area grows by AREA for each 100, so 1 mm takes 1 + (rise / 2) / 100 m3/s.
    areas = ((0, AREA), (500, AREA), (1000, 6 * AREA))
    own = replayed(
        [11, 11],
        recorded={("Release", "Lake"): [0, 0]},
        Cases=AS_RECORDED,
        **losing({"Evaporation": 1}, areas=areas),
    )
    assert held(own)[0] - 500 == approx(10 * DAY / (1 + DAY / 200))


def heads(*points):
    return {
        "Curves": [
            {"Reservoir": "Lake", "Volume": mwh * MWH, "Water use": use * 1e3 * MWH} for mwh, use in points
        ],
        "Units": [turbine() | {"Water use": None}],
    }


def test_head_follows_the_mean_volume_of_each_step():
    own = replayed(
        [0, 0], recorded={("Release", "Lake"): [10, 5]}, Cases=AS_RECORDED, **heads((0, 2), (1000, 1))
    )
    assert 1e3 * own.by_step.hydro_gwh == approx([240 / (2 - 0.38), 120 / (2 - 0.2)])


def test_the_operator_fills_the_lake_first_for_its_head_and_claims_no_bound():
    flows, curve = [20, 20, 5], heads((0, 2), (1000, 1))
    own = replayed(flows, **curve)
    first, second = np.meshgrid(np.arange(1001.0), np.arange(1001.0))
    volumes, mwh = [500, first, second, 500], 0.0
    for flow, start, end in zip(flows, volumes, volumes[1:], strict=False):
        water = flow * DAY + start - end
        mwh = mwh + np.where(water < 0, -np.inf, np.minimum(water / (2 - (start + end) / 2000), 40 * DAY))
    assert made_mwh(own) == approx(mwh.max(), rel=1e-5) and held(own)[0] > 900
    assert own.outlooks[0].ahead.gap is None


def test_run_of_river_is_drawn_down_by_losses_above_the_inflow_and_refills():
    own = replayed([10, 1, 0, 4, 10, 10], Cases=RUN_OF_RIVER, **losing({"Evaporation": 2}, {"Withdrawal": 1}))
    assert (held(own) - 500) / DAY == approx([0, -2, -5, -4, 0, 0], abs=1e-6)
    assert released(own) == approx([7, 0, 0, 0, 3, 7], abs=1e-6)
    assert not missed(own)


def test_run_of_river_may_end_drawn_down():
    own = replayed([10, 0], Cases=RUN_OF_RIVER, **losing({"Withdrawal": 3}))
    assert (released(own), missed(own)) == (approx([7, 0], abs=1e-6), {})


def test_a_drawn_down_lake_passes_nothing_to_the_next():
    own = replayed(
        {"Lake": [0, 10, 10], "Lower": [1, 1, 1]},
        Cases=RUN_OF_RIVER,
        Reservoirs=[lake(**{"Flows into": "Lower"}), lake("Lower")],
        Losses=[{"Reservoir": site, "Withdrawal": 3} for site in ("Lake", "Lower")],
    )
    assert (released(own, "Lower"), missed(own)) == (approx([0, 0, 5], abs=1e-6), {})


def test_run_of_river_for_a_season_holds_the_level_at_which_it_found_the_lake():
    own = replayed([50, 30, 30, 0], Rules=[{"When": "2 Jan - 3 Jan", "Run of river": "yes"}])
    assert released(own)[1:3] == approx([30, 30]) and made_mwh(own) == approx(110 * DAY)


def test_a_flood_with_no_way_out_raises_a_run_of_river_lake_and_is_reported():
    own = replayed([50, 50, 10, 10], Cases=RUN_OF_RIVER, Reservoirs=[lake(spill_level=None)])
    assert (released(own), missed(own)) == (approx([40, 40, 30, 10]), {"Run of river": (2, 20 * DAY)})


def test_a_storage_allowance_lets_the_lake_rise_so_far():
    own = replayed([100, 0], Cases=[RUN_OF_RIVER[0] | {"Storage allowance": 0.2}])
    assert made_mwh(own) == approx(40 * DAY + 100)


def test_a_drought_misses_a_minimum_by_as_little_as_it_can():
    own = replayed([0, 0, 0, 0, 100], Rules=[{"Minimum flow": 10}])
    ((steps, volume),) = missed(own).values()
    assert volume == 40 * DAY - 500 and 2 <= steps <= 4
    assert not missed(replayed([0, 0, 0, 0, 100], Rules=[{"Minimum flow": 10, "Or inflow if less": "yes"}]))


def test_a_withdrawal_comes_before_a_clause_and_falls_short_only_in_an_empty_lake():
    own = replayed([0, 0, 0, 100], Rules=[{"Minimum flow": 1}], **losing({"Withdrawal": 10}))
    assert missed(own) == {"Withdrawal": (1, 30 * DAY - 500), "clause 0": (3, 3 * DAY)}


def test_a_withdrawal_is_never_cut_to_keep_a_level():
    own = replayed([0] * 400, Rules=[{"Lowest volume": 500 * MWH}], **losing({"Withdrawal": 0.01}))
    assert missed(own) == {"clause 0": (400, 4 * DAY)}


def test_evaporation_from_an_empty_lake_does_not_end_the_replay():
    own = replayed([0, 0, 50], Reservoirs=[lake(now=DAY)], **losing({"Evaporation": 2}))
    assert missed(own) == {"Losses with no water to take": (2, 3 * DAY)}


@pytest.mark.parametrize(("start", "days"), [("2003-02-01", 28), ("2004-02-01", 29)])
def test_a_clause_counts_for_its_share_of_a_month(start, days):
    rule = {"When": "19 Feb - 28 Feb", "Bypass flow": 5}
    assert made_mwh(replayed([10], start, by="M", Rules=[rule])) == approx(
        (10 * days - 5 * (days - 18)) * DAY
    )


def test_minimums_on_different_days_of_a_month_add_up_in_a_shortfall():
    rules = [{"When": "1 Apr - 10 Apr", "Minimum flow": 24}, {"When": "11 Apr - 20 Apr", "Minimum flow": 21}]
    assert missed(replayed([10], "2001-04-01", by="M", Rules=rules)) == {"clause 0": (1, 150 * DAY)}


def test_as_recorded_passes_its_spill_by_the_units_and_ends_where_it_will():
    recorded = {("Release", "Lake"): [20, 20], ("Spill", "Lake"): [5, np.nan]}
    own = replayed([15, 15], recorded=recorded, Cases=AS_RECORDED, Reservoirs=[lake(spill_level=None)])
    assert (made_mwh(own), held(own)[-1], missed(own)) == (approx(35 * DAY), approx(500 - 10 * DAY), {})


def test_as_recorded_says_when_the_lake_could_not_have_given_that_much():
    own = replayed([0, 0], recorded={("Release", "Lake"): [15, 15]}, Cases=AS_RECORDED)
    assert missed(own)["As recorded"][1] == 30 * DAY - 500


def test_as_recorded_for_later_years_starts_from_the_recorded_volume():
    recorded = {("Release", "Lake"): [10] * 24, ("Volume", "Lake"): [700 * MWH] * 24}
    found = results([10] * 24, by="M", recorded=recorded, Cases=AS_RECORDED, options={"years": "2002"})
    assert held(found.cases[0].own) == approx([700] * 12)


def test_a_new_unit_is_built_only_as_plans_says():
    units = [turbine(), turbine(name="New") | {"Existing": 0, "Most new": 3, "Build cost": 0}]
    assert made_mwh(replayed([200, 200], Units=units)) == approx(2 * 40 * DAY)
    plans = [{"Case": "Case", "Item": "New", "Value": 2}]
    assert made_mwh(replayed([200, 200], Units=units, Plans=plans)) == approx(2 * 120 * DAY)
