"""Each column of Losses, and bank storage, worked out on paper. Revenue is in thousands: see seller.py."""

import pytest

from tests.seller import FIRST_HALF, GWH, LAKE, PEAKING, revenue, solution

RUN_OF_RIVER = {"Flow rule": "run of river"}
# 1 mm a day from 86.4 km2 is 1 m3/s.
AREA = [{"Reservoir": "Lake", "Volume": 0, "Area": 86.4}]


def losing(*rows):
    named = [{"Reservoir": "Lake", "Name": f"loss {at}", **row} for at, row in enumerate(rows)]
    return {"Losses": named, "Curves": AREA}


def released_gwh(found, site="Lake"):
    assert found.status == "optimal", found.explanation
    return pytest.approx((found.tree.by_node(found.operation.release[site])[0] / GWH).tolist(), abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "lost_gwh"),
    [
        ([{"Evaporation": 2}], 10),
        ([{"Evaporation": -2}], -10),
        ([{"Withdrawal": 3}], 15),
        ([{"Withdrawal": 3, "When": "dry"}], 9),
        ([{"Evaporation": 2, "When": FIRST_HALF}], 2),
        ([{"Withdrawal": 3}, {"Withdrawal": 1, "When": "wet"}, {"Evaporation": 2}], 15 + 2 + 10),
    ],
    ids=str,
)
def test_losses_take_water_from_the_turbines(rows, lost_gwh):
    assert revenue(**losing(*rows)) == (110 - lost_gwh) * 50


def test_a_fuller_lake_evaporates_more():
    # The area is 86.4 km2 at 500 GWh and grows by a hundredth of that for each GWh more. With x stored,
    # the mean volume of both periods is 500 + x / 2, so 2 mm a day take 2 (1 + x / 200) m3/s.
    # In the wet period x = 80 - 4 (1 + x / 200).
    curve = [
        {"Reservoir": "Lake", "Volume": gwh * GWH, "Area": 86.4 * times}
        for gwh, times in ((400, 0), (1000, 6))
    ]
    stored = 76 / 1.02
    more = losing({"Evaporation": 2}) | {"Curves": curve, "lake": {"Minimum": 400 * GWH}}
    assert revenue(**more) == pytest.approx((110 - 10 * (1 + stored / 200)) * 50)
    assert revenue(**more, case=RUN_OF_RIVER) == 76 * 20 + 24 * 50


def test_rules_are_measured_against_the_flow_before_losses():
    assert revenue({"Minimum share": 0.25, "When": "wet"}, **losing({"Withdrawal": 3})) == 20 * 20 + 75 * 50


def test_run_of_river_releases_what_arrives_less_the_losses_in_every_block():
    found = solution(case=RUN_OF_RIVER, Blocks=PEAKING, **losing({"Evaporation": 2}, {"Withdrawal": 1}))
    assert found.operation.release["Lake"][0] / GWH == pytest.approx([74 / 4, 74 * 3 / 4, 21 / 4, 21 * 3 / 4])


@pytest.mark.parametrize(
    "rule", [{"case": RUN_OF_RIVER}, {"Rules": [{"Case": "Licence", "Run of river": "yes"}]}]
)
def test_losses_above_the_inflow_draw_the_lake_down_and_it_refills_afterwards(rule):
    # 15 m3/s against 10 draw 10 GWh down in the first period, and 15 in the second.
    assert released_gwh(solution(flows=(10, 40), **rule, **losing({"Evaporation": 15}))) == [0, 75 - 10]
    assert released_gwh(solution(**rule, **losing({"Evaporation": 15}))) == [50 - 15, 0]


def test_run_of_river_in_the_wet_season_alone_still_refills():
    narrowed = RUN_OF_RIVER | {"Only in season": "wet"}
    assert released_gwh(solution(case=narrowed, **losing({"Withdrawal": 15}))) == [50 - 15, 0]


def test_a_lake_that_spills_only_when_full_opens_lower_by_its_drawdown():
    free = {"Lowest opening": None, "Highest opening": None, "Spill level": None}
    found = solution(case=RUN_OF_RIVER, lake=free, turbine={"Size": 10}, **losing({"Evaporation": 15}))
    assert found.operation.opening_volume["Lake"] == pytest.approx((1000 - 15) * GWH)
    assert released_gwh(found) == [35, 0]


def test_a_site_that_stores_nothing_passes_on_what_is_left():
    sites = [LAKE | {"Flows into": "Weir"}, {"Reservoir": "Weir", "Capacity": 0}]
    found = solution(Reservoirs=sites, Losses=[{"Reservoir": "Weir", "Withdrawal": 5}])
    assert released_gwh(found) == [10, 100]
    assert released_gwh(found, "Weir") == [0, 85]


def test_a_withdrawal_that_cannot_be_met_is_explained():
    (why,) = solution(**losing({"Withdrawal": 24})).explanation
    assert "36 million m3 short" in why
    assert "Losses" in why


def test_banks_hold_water_that_the_lake_does_not_show():
    # The lake has room for 50 GWh, and its banks for a fifth more.
    assert revenue(lake={"Capacity": 550 * GWH, "Bank storage": 0.2}) == 20 * 20 + 90 * 50
