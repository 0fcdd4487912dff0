"""Lakes that run low: who goes short, and when. Flows are in m3/s, and volumes as in studies.py."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.replay.studies import AREA, MWH, lake, missed, released, replayed, turbine
from tests.replay.test_water import DAY, RUN_OF_RIVER, losing


@pytest.mark.parametrize("case", [{"Case": "Case"}, *RUN_OF_RIVER])
def test_evaporation_below_the_minimum_is_made_good_before_any_release(case):
    pond = lake(capacity=1000, now=1000, Minimum=(1000 - DAY) * MWH)
    own = replayed([0, 0, 4, 30], Reservoirs=[pond], Cases=[case], **losing({"Evaporation": 2}))
    assert released(own) == approx([0, 0, 0, 34 - 8])
    assert missed(own) == {"Losses below the Minimum": (3, 3 * DAY)}


def test_a_lake_owes_no_more_than_it_holds_below_its_minimum():
    pond = lake(now=DAY, Minimum=DAY * MWH)
    own = replayed([0, 0, 0, 10], Reservoirs=[pond], **losing({"Evaporation": 2}))
    assert released(own) == approx([0, 0, 0, 10 - 2 - 1])
    assert missed(own) == {"Losses below the Minimum": (3, DAY), "Losses with no water to take": (3, 5 * DAY)}


def test_no_withdrawal_is_cut_to_save_water_for_evaporation():
    # The lake holds 9 days of 1 m3/s. The town and the sun empty it in three.
    pond = lake(now=9 * DAY)
    own = replayed([0] * 6 + [40], Reservoirs=[pond], **losing({"Evaporation": 1}, {"Withdrawal": 2}))
    assert missed(own) == {"Withdrawal": (3, 6 * DAY), "Losses with no water to take": (3, 3 * DAY)}


def test_run_of_river_stores_nothing_for_evaporation_that_lies_ahead():
    pond = lake(now=500, Minimum=500 * MWH)
    own = replayed([10, 0, 10], Reservoirs=[pond], Cases=RUN_OF_RIVER, **losing({"Evaporation": 2}))
    assert released(own) == approx([8, 0, 6])
    assert list(missed(own)) == ["Losses below the Minimum"]


def two_lakes(column, value, **more):
    sites = [lake(**more, **{"Flows into": "Lower"}), lake("Lower", **more)]
    return {
        "Reservoirs": sites,
        "Curves": [{"Reservoir": site["Reservoir"], "Volume": 0, "Area": AREA} for site in sites],
        "Losses": [{"Reservoir": site["Reservoir"], column: value} for site in sites],
    }


@pytest.mark.parametrize("minimum", [0, 500])
def test_a_low_lake_makes_up_no_water_for_the_lake_below(minimum):
    own = replayed([1.5] * 5, **two_lakes("Evaporation", 2, now=minimum, Minimum=minimum * MWH))
    assert released(own) == approx([0] * 5)
    lacking = {one.site: one.volumes.sum() / MWH / DAY for one in own.shortfalls()}
    assert lacking == approx({"Lake": 2.5, "Lower": 10})


def test_the_town_above_has_the_water_first_though_a_turbine_lies_between():
    own = replayed([5] * 3, **two_lakes("Withdrawal", 5, now=0))
    assert [(one.site, len(one.steps)) for one in own.shortfalls()] == [("Lower", 3)]


def test_the_recorded_release_goes_on_until_the_water_runs_out_though_a_cut_would_raise_the_head():
    curve = [{"Reservoir": "Lake", "Volume": v * MWH, "Water use": use} for v, use in ((0, 5), (1000, 3))]
    own = replayed(
        [10] * 6 + [0] * 3,
        Reservoirs=[lake(now=20 * DAY)],
        Curves=curve,
        Units=[turbine() | {"Water use": None}],
        Cases=[{"Case": "Case", "Flow rule": "as recorded"}],
        recorded={("Release", "Lake"): [10] * 9},
    )
    assert released(own) == approx([10] * 8 + [0], abs=1e-4)


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0, 0, 1, 20, 50]), min_size=12, max_size=12),
    st.lists(st.tuples(st.sampled_from([500, 2e4]), st.sampled_from([0, 0.5, 0.95])), min_size=1, max_size=3),
    st.sampled_from([{}, {"Flow rule": "run of river"}, {"Flow rule": "minimum flow", "Minimum flow": 3}]),
    st.sampled_from([0, 3]),
)
def test_in_any_drought_a_lake_that_releases_has_lost_all_its_evaporation(flows, sizes, rule, withdrawal):
    names = ["Lake", "Second", "Third"][: len(sizes)]
    own = replayed(
        flows,
        by="M",
        Reservoirs=[
            lake(name, size, now=size, Minimum=size * dead * MWH, **{"Flows into": below})
            for name, (size, dead), below in zip(names, sizes, [*names[1:], None], strict=True)
        ],
        Curves=[
            {
                "Reservoir": name,
                "Volume": share * size * MWH,
                "Area": AREA * (1 + share) / 2,
                "Water use": 5 - share,
            }
            for name, (size, _) in zip(names, sizes, strict=True)
            for share in (0, 1)
        ],
        Units=[turbine(name) | {"Water use": None} for name in names],
        Losses=[{"Reservoir": name, "Evaporation": 2, "Withdrawal": withdrawal} for name in names],
        Cases=[{"Case": "Case", **rule}],
    )
    for name in names:
        lost = own.by_step.sites[name].lost / MWH / own.steps.hours
        assert (lost[released(own, name) > 1e-4] > 1 - 1e-4).all()
