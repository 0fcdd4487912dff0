"""Months that bring less than evaporates: who may leave a site dry, and how the year ends."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rorxl.system.calendar import DAYS_IN_MONTH
from tests.replay.studies import (
    AREA,
    MWH,
    PAIR,
    PEAK,
    earned,
    held,
    inflows,
    lake,
    missed,
    months,
    released,
    replayed,
    results,
    thermal,
    turbine,
)
from tests.replay.test_water import DAY, RUN_OF_RIVER, losing

BOTH = [PAIR[0], PAIR[1] | {"Flow rule": "run of river"}]
DRY = "Losses with no water to take"
HOURS = 24 * np.array(DAYS_IN_MONTH)
SUMMER_DRY, AUTUMN_DRY = [10] * 6 + [0] * 4 + [10] * 2, [10] * 8 + [0] * 4


def with_a_weir(upper, evaporation):
    """The water is lost at the weir alone."""
    return {
        "Reservoirs": [upper | {"Flows into": "Weir"}, {"Reservoir": "Weir", "Capacity": 0}],
        "Curves": [{"Reservoir": "Weir", "Volume": 0, "Area": AREA}],
        "Losses": [{"Reservoir": "Weir", "Evaporation": evaporation}],
    }


def year_of(flows, mw=(30,) * 12, dear=50, **more):
    """One certain year. The first 30 MW of other plant cost 50, and the rest is dear."""
    periods = [row | {"Demand": row["Demand"] * own} for row, own in zip(months(1), mw, strict=True)]
    return {
        "Periods": periods,
        "Inflows": inflows({None: flows}),
        "Units": [turbine(), thermal(mw=30), thermal("Dear", cost=dear)],
        "Cases": BOTH,
        "settings": {"Solver": "HiGHS", "Optimality gap": 1e-6},
    } | more


def costs(own):
    return [own.solution.cost, own.cost_seeing_ahead, own.cost]


def test_free_operation_stores_no_water_only_for_it_to_evaporate():
    own = replayed([10, 0, 0, 10], Reservoirs=[lake(now=0)], **losing({"Evaporation": 2}))
    assert released(own) == approx([8, 0, 0, 8])
    assert missed(own) == {DRY: (2, 4 * DAY)}


def test_no_site_is_left_drier_than_run_of_river_would_leave_it():
    # The lake opens with a day and a half of evaporation.
    own = replayed([10, 0, 0, 10], Reservoirs=[lake(now=3 * DAY)], **losing({"Evaporation": 2}))
    assert missed(own) == {DRY: (1, DAY)}
    assert released(own).sum() == approx(20 - 8 + 1)


@pytest.mark.parametrize(("price", "money"), [(23, 10 * 20), (30, 10 * 30 * 10 / 12)])
def test_a_weir_is_kept_wet_in_a_dry_day_only_where_that_pays(price, money):
    # 12 m3/s come on the first day. The weir takes 2 while it is wet, so on that day it can pass 10 at 20,
    # and on the next 10 for 10 / 12 of the hours.
    tables = with_a_weir(lake(now=0), 2) | {
        "Units": [turbine("Weir", mw=10), turbine(mw=0.001) | {"Water use": 2e7 * MWH, "Running cost": price}]
    }
    own = replayed([12, 0], prices=[20] * 24 + [price] * 24, **tables)
    assert earned(own) == approx(money * DAY)


@pytest.mark.parametrize("by", ["M", "D"])
def test_seeing_ahead_a_lake_that_opens_empty_is_left_as_dry_as_the_river_leaves_it(by):
    flows = SUMMER_DRY if by == "M" else np.repeat(SUMMER_DRY, DAYS_IN_MONTH)
    tables = year_of(SUMMER_DRY, Reservoirs=[lake(capacity=3e4, now=0)], **losing({"Evaporation": 2}))
    thermal_mwh = 30 * 8760 - 8 * HOURS[np.array(SUMMER_DRY) > 0].sum()
    for one in results(flows, by=by, **tables).cases:
        assert one.own.cost_seeing_ahead == approx(thermal_mwh * 50 / 1e6)


def test_run_of_river_holds_its_opening_level_though_every_year_ends_drawn_down():
    lost = 2 * HOURS[8:].sum()
    tables = year_of(AUTUMN_DRY, Reservoirs=[lake(capacity=3e4)], **losing({"Evaporation": 2}))
    own = replayed(AUTUMN_DRY * 2, by="M", **tables)
    assert held(own)[[1, 11, 13, 23]] == approx([1.5e4, 1.5e4 - lost] * 2)
    assert costs(own) == approx([own.solution.cost] * 3)
    assert not missed(own)
    assert not missed(own, seeing_ahead=True)


def test_it_stores_nothing_for_a_drought_that_only_some_years_bring():
    weather = [{"Period": "January", "State": state, "Probability": 0.5} for state in ("wet", "dry")]
    tables = year_of(
        AUTUMN_DRY, Reservoirs=[lake(capacity=3e4)], Weather=weather, **losing({"Evaporation": 2})
    )
    tables["Inflows"] = inflows({"wet": [10] * 12, "dry": AUTUMN_DRY})
    assert released(replayed([10] * 12, by="M", **tables)) == approx([8] * 12)


@pytest.mark.parametrize("now", [1.5e4, 2.8e4, 3e4])
def test_run_of_river_gains_nothing_by_ending_a_record_drawn_down(now):
    tables = year_of([10] * 12, Reservoirs=[lake(capacity=3e4, now=now)], **losing({"Evaporation": 2}))
    free, ruled = (one.own for one in results(AUTUMN_DRY, by="M", **tables).cases)
    assert ruled.cost_seeing_ahead == approx(free.cost_seeing_ahead)


@pytest.mark.parametrize("by", ["M", "D"])
def test_a_storage_allowance_can_be_released_though_more_evaporates_than_arrives(by):
    # A fifth of the opening 15 GWh is stored at 50, and saves plant at 200 in July.
    cases = [{"Case": "Case", "Flow rule": "run of river", "Storage allowance": 0.2}]
    tables = year_of(
        SUMMER_DRY, [30] * 6 + [40] + [30] * 5, 200, Cases=cases, Reservoirs=[lake(capacity=3e4)]
    )
    flows = SUMMER_DRY if by == "M" else np.repeat(SUMMER_DRY, DAYS_IN_MONTH)
    own = replayed(flows, by=by, **tables, **losing({"Evaporation": 2}))
    money = (30 * 8760 + 10 * 744 - HOURS @ SUMMER_DRY + 2 * 8760) * 50 + (10 * 744 - 3000) * 150
    assert costs(own) == approx([money / 1e6] * 3, rel=1e-3)
    assert not missed(own)


@pytest.mark.parametrize("evaporation", [0.001, 1])
def test_daily_pondage_below_a_peaking_dam_returns_to_its_level_each_day(evaporation):
    tables = with_a_weir(lake(), evaporation) | {"Units": [turbine(), turbine("Weir")]}
    tables["Reservoirs"][1] = lake("Weir")
    cases = [RUN_OF_RIVER[0] | {"Daily pondage": "yes"}]
    own = replayed([6] * 3, prices=PEAK * 3, Cases=cases, **tables)
    assert held(own, "Weir")[23::24] == approx([500] * 3)
    assert earned(own) == approx(3 * DAY * (12 - evaporation) * 100)


def test_pondage_in_a_drought_releases_nothing_until_the_day_that_refills_the_lake():
    cases = [RUN_OF_RIVER[0] | {"Daily pondage": "yes"}]
    own = replayed([0, 3, 6], prices=PEAK * 3, Cases=cases, **losing({"Evaporation": 2}))
    assert released(own).reshape(3, 24).mean(axis=1) == approx([0, 0, 3], abs=1e-6)
    assert not missed(own)


def test_a_seasonal_rule_that_begins_in_a_drawdown_refills_the_lake():
    pond = lake(now=1000, spill_level=None)
    rules = [{"Run of river": "yes", "When": "3 Jan - 31 Dec"}]
    own = replayed([0, 0, 0, 100], Reservoirs=[pond], Rules=rules, **losing({"Evaporation": 2}))
    assert held(own) == approx([1000 - 2 * DAY, 1000 - 4 * DAY, 1000 - 6 * DAY, 1000])
    assert not missed(own)


def in_cascade(upper, lower):
    sites = [upper | {"Flows into": "Lower"}, lower]
    return {
        "Reservoirs": sites,
        "Curves": [{"Reservoir": site["Reservoir"], "Volume": 0, "Area": AREA} for site in sites],
        "Losses": [{"Reservoir": site["Reservoir"], "Evaporation": 2} for site in sites],
        "Units": [turbine(), turbine("Lower")],
    }


def test_a_record_that_ends_with_empty_lakes_is_no_reason_to_fill_them():
    own = replayed(AUTUMN_DRY, by="M", **in_cascade(lake("Lake", 2800, 550), lake("Lower", 2800, 550)))
    assert own.hydro_gwh == approx((8 + 6) * HOURS[:8].sum() / 1e3)


def test_a_lake_that_is_drawn_down_sends_nothing_to_refill_the_one_below():
    flows = {"Lake": [0, 0, 0, 20], "Lower": [0, 0, 5.9, 0]}
    tables = in_cascade(lake(), lake("Lower", now=500, Minimum=(500 - DAY) * MWH))
    own = replayed(flows, Cases=RUN_OF_RIVER, **tables)
    assert released(own) == approx([0, 0, 0, 20 - 8])
    assert list(missed(own)) == ["Losses below the Minimum"]


SEPTEMBER_PEAK = [30] * 8 + [60] + [30] * 3


@pytest.mark.parametrize(
    "rule",
    [
        {"Only at reservoir": "Lower"},
        {"Storage allowance": 0.2},
        {"Only at reservoir": "Lower", "Daily pondage": "yes"},
    ],
    ids=str,
)
def test_a_lake_above_may_send_water_through_one_that_the_natural_river_would_leave_drawn_down(rule):
    tables = in_cascade(lake(capacity=1e5), lake("Lower", 1e4))
    tables["Losses"] = [row | {"Evaporation": 0.1} for row in tables["Losses"]]
    tables["Units"] += [thermal(mw=30), thermal("Dear", cost=200)]
    own = replayed(
        SUMMER_DRY, by="M", **year_of(SUMMER_DRY, SEPTEMBER_PEAK, Cases=[RUN_OF_RIVER[0] | rule], **tables)
    )
    assert released(own, "Lower")[8] > 10
    assert costs(own) == approx([own.solution.cost] * 3, rel=0.01)
    assert "Run of river" not in missed(own)


def test_a_lake_with_an_allowance_is_not_made_to_fall_to_its_minimum():
    tables = in_cascade(lake("Lake", 2e4, 2e3), lake("Lower", 2e4, 1.5e4, Minimum=1e4 * MWH))
    tables["Losses"][0]["Evaporation"] = 0.5
    tables["Reservoirs"][1]["Flows into"] = "Third"
    tables["Reservoirs"].append(lake("Third", 5e3, 2750, Minimum=2500 * MWH))
    tables["Curves"].append({"Reservoir": "Third", "Volume": 0, "Area": AREA})
    tables["Losses"].append({"Reservoir": "Third", "Evaporation": 2})
    cases = [RUN_OF_RIVER[0] | {"Storage allowance": 0.1}]
    assert "Run of river" not in missed(replayed([50, 50, 0, 0, 1, 20], by="M", Cases=cases, **tables))


def test_the_lake_above_keeps_its_minimum_flow_in_a_drought():
    rules = [{"Reservoir": "Lake", "Minimum flow": 5}, {"Reservoir": "Lower", "Run of river": "yes"}]
    own = replayed([0, 0, 40], Rules=rules, **in_cascade(lake(), lake("Lower")))
    # On the natural river the lower lake falls for two days, and then refills.
    assert (held(own, "Lower") - 500) / DAY == approx([-2, -4, 0], abs=1e-6)
    assert released(own, "Lower") == approx(released(own) - [0, 0, 6])
    assert not missed(own)


def test_so_it_does_where_the_reach_below_loses_water():
    rules = [{"Reservoir": "Lake", "Minimum flow": 5}, {"Reservoir": "Lower", "Run of river": "yes"}]
    sites = [lake(**{"Flows into": "Lower"}), lake("Lower")]
    own = replayed({"Lake": [0, 0, 40], "Lower": [-2, -2, 0]}, Rules=rules, Reservoirs=sites)
    assert released(own, "Lower") == approx(released(own) - [0, 0, 4])
    assert not missed(own)


def test_a_lower_lake_is_still_drawn_down_where_to_refill_it_would_not_pay():
    # Water sent in February would first have to cover the 1 m3/s that the lower lake lacks.
    flows, cases = [10, 1] + [50] * 10, [BOTH[1] | {"Compare with": None, "Only at reservoir": "Lower"}]
    tables = in_cascade(lake(capacity=3e4, now=0), lake("Lower", 2e3))
    tables["Losses"] = tables["Losses"][1:]
    tables["Units"] += [thermal(mw=30)]
    own = replayed(flows, by="M", **year_of(flows, Cases=cases, **tables))
    assert own.cost_seeing_ahead == approx(own.solution.cost)


def test_a_held_lake_below_a_free_one_is_linear_and_so_proven():
    cases = [PAIR[0], BOTH[1] | {"Only at reservoir": "Lower"}]
    for one in results([10] * 2, prices=PEAK * 2, Cases=cases, **in_cascade(lake(), lake("Lower"))).cases:
        assert one.own.bound_seeing_ahead == approx(one.own.cost)


def test_free_operation_may_end_as_low_as_run_of_river_does_and_no_lower():
    free, ruled = results([10, 0], prices=PEAK * 2, Cases=BOTH, **losing({"Evaporation": 2})).cases
    assert [held(one.own)[-1] for one in (free, ruled)] == approx([500 - 2 * DAY] * 2)


def test_a_season_of_run_of_river_is_no_reason_to_keep_a_lake_whose_area_grows_low():
    # Filled on the first day, the lake loses nearly 3 m3/s, where on its natural course it would lose 2.
    areas = losing({"Evaporation": 2}, areas=((0, AREA), (500, AREA), (1000, 1.5 * AREA)))
    prices = [1.0] * 72 + [100.0] * 24
    own = replayed(
        [60, 0, 0, 10], prices=prices, Rules=[{"Run of river": "yes", "When": "2 Jan - 3 Jan"}], **areas
    )
    assert held(own)[23] == approx(1000) and released(own)[24:72] == approx([0] * 48, abs=1e-6)
    assert not missed(own)


@pytest.mark.parametrize("slack", [{}, {"Daily pondage": "yes"}, {"Storage allowance": 0.1}], ids=str)
def test_water_lacking_at_the_end_of_a_drought_is_worth_its_energy_and_no_more(slack):
    flows = [10] * 5 + [0] * 4 + [10] * 3
    tables = year_of(flows, Reservoirs=[lake(capacity=5500, now=5500)], **losing({"Evaporation": 2}))
    tables["Cases"] = [BOTH[0], BOTH[1] | slack]
    for one in results(flows + [1] * 5 + [0] * 2, by="M", **tables).cases:
        own = one.own
        assert own.water_left * own.years == approx((held(own)[-1] - 5500) * 50 / 1e6, rel=0.02)


def test_the_refill_is_credited_though_the_record_ends_as_a_drawdown_begins():
    tables = year_of(AUTUMN_DRY, Reservoirs=[lake(capacity=3e4)], **losing({"Evaporation": 2}))
    own = replayed(np.roll(AUTUMN_DRY, 4), "2001-09-01", by="M", **tables)
    assert own.cost == approx(own.solution.cost)


def test_changing_later_years_changes_no_earlier_decision_in_a_dry_spell():
    tables = year_of(SUMMER_DRY, **with_a_weir(lake(capacity=3e4), 2)) | {"Cases": PAIR[:1]}
    runs = [replayed(SUMMER_DRY + later, by="M", **tables) for later in ([0] * 12, [40] * 24)]
    assert np.array_equal(*(released(own)[:12] for own in runs))


@st.composite
def dry_rivers(draw, minimum):
    def one(*values):
        return draw(st.sampled_from(values))

    names, sites = ["Lake", "Lower"][: one(1, 2)], []
    for name, below in zip(names, [*names[1:], None], strict=True):
        size = one(2e3, 3e4, *[0] * (name != "Lake"))
        dead = one(0, minimum) * size
        now = dead + (size - dead) * one(0, 0.1, 0.5, 1)
        site = lake(name, size, now, Minimum=dead * MWH) if size else {"Reservoir": name, "Capacity": 0}
        sites.append(site | {"Flows into": below})
    flows = [one(0, 0, 1, 20, 50) for _ in range(11)] + [50]
    return flows, {
        "Reservoirs": sites,
        "Curves": [{"Reservoir": name, "Volume": 0, "Area": AREA} for name in names],
        "Losses": [{"Reservoir": name, "Evaporation": one(0.5, 2)} for name in names],
        "Units": [*map(turbine, names), thermal(mw=30), thermal("Dear", cost=one(55, 120))],
    }


@settings(max_examples=8)
@given(dry_rivers(minimum=0), st.lists(st.sampled_from([20, 60]), min_size=12, max_size=12))
def test_on_a_river_that_runs_dry_the_rule_gains_nothing_seeing_ahead(river, mw):
    flows, tables = river
    free, ruled = (one.own for one in results(flows, by="M", **year_of(flows, mw, **tables)).cases)
    assert free.cost_seeing_ahead <= ruled.cost_seeing_ahead + 1e-6


@settings(max_examples=25)
@given(dry_rivers(minimum=0.8))
def test_evaporation_alone_never_makes_run_of_river_miss_its_level(river):
    flows, tables = river
    assert "Run of river" not in missed(replayed(np.repeat(flows, 10), Cases=RUN_OF_RIVER, **tables))
