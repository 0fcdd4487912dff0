"""Each column of Losses, and bank storage, worked out on paper. Revenue is in thousands: see seller.py."""

from dataclasses import replace

import pytest

from rorxl.solver.solve import solve_problem
from tests.seller import FIRST_HALF, GWH, LAKE, PEAKING, revenue, solution, study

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


def test_a_lake_that_spills_only_when_full_is_held_full_and_refills_before_it_spills():
    free = {"Lowest opening": None, "Highest opening": None, "Spill level": None}
    found = solution(case=RUN_OF_RIVER, lake=free, turbine={"Size": 10}, **losing({"Evaporation": 15}))
    assert found.operation.opening_volume["Lake"] == pytest.approx(1000 * GWH)
    assert released_gwh(found) == [35, 0]


def overdrawn_gwh(found, site="Lake"):
    return pytest.approx((found.operation.overdrawn(found.tree, site)[0] / GWH).tolist(), abs=1e-6)


# It has 4 GWh of room. 15 m3/s evaporate: 10 GWh more than arrive in 2,000 hours of 10, and 15 in 3,000.
POND = {"Capacity": 100 * GWH, "Minimum": 96 * GWH, "Volume now": 100 * GWH}
POND |= dict.fromkeys(("Lowest opening", "Highest opening"))


@pytest.mark.parametrize(("case", "owed"), [(None, 10 - 4), (RUN_OF_RIVER, 10)])
def test_evaporation_below_the_minimum_is_made_good_from_the_next_water(case, owed):
    found = solution(flows=(10, 40), case=case, lake=POND, **losing({"Evaporation": 15}))
    assert released_gwh(found) == [0, 75 - 10]
    assert overdrawn_gwh(found) == [owed, -owed]


@pytest.mark.parametrize(("case", "owed"), [(None, 15 - 4), (RUN_OF_RIVER, 15)])
def test_what_a_year_leaves_owing_is_made_good_as_the_next_begins(case, owed):
    found = solution(case=case, lake=POND, **losing({"Evaporation": 15}))
    assert released_gwh(found) == [50 - 15, 0]
    assert overdrawn_gwh(found) == [-owed, owed]


def in_two_states(dry_flows, wet_flows=(40, 40)):
    """The dry period's weather is drawn, with even odds, unless the wet period's differs too."""
    drawn = "wet" if len(set(wet_flows)) > 1 else "dry"
    flows = {"wet": wet_flows, "dry": dry_flows}
    return {
        "Weather": [{"Period": drawn, "State": state, "Probability": 0.5} for state in ("low", "high")],
        "Inflows": [
            {"Reservoir": "Lake", "Period": period, "Weather": state, "Mean flow": flow}
            for period, own in flows.items()
            for state, flow in zip(("low", "high"), own, strict=True)
        ][drawn == "dry" :],
    }


def test_a_lake_that_must_be_full_for_a_late_flood_survives_a_late_drought():
    # The dry year ends owing 15, so every year begins by paying 7.5. The turbine passes 30 m3/s.
    more = in_two_states((10, 90)) | losing({"Evaporation": 15})
    more["Inflows"][0]["Weather"] = None
    free = {"Lowest opening": None, "Highest opening": None, "Spill level": None}
    found = solution(case=RUN_OF_RIVER, lake=free, turbine={"Size": 30}, **more)
    assert released_gwh(found) == [50 - 7.5, 0, 225]
    assert -1e3 * found.cost == pytest.approx(42.5 * 20 + 90 * 50 / 2)


def test_so_does_one_whose_turbines_have_no_use_for_the_flood():
    more = in_two_states((10, 90)) | losing({"Evaporation": 15})
    more["Inflows"][0]["Weather"] = None
    more["Markets"] = [
        {"Product": "non-firm", "Season": s, "Sell price": 20, "Limit": 30} for s in ("wet", "dry")
    ]
    free = {"Lowest opening": None, "Highest opening": None, "Spill level": None}
    assert released_gwh(solution(case=RUN_OF_RIVER, lake=free, **more)) == [42.5, 0, 225]


def test_every_year_begins_by_paying_the_mean_of_what_they_leave_owing():
    # One year in two ends owing 10.
    periods = [{"Period": name, "Season": name, "Hours": 1000} for name in ("wet", "dry", "late")]
    more = in_two_states((10, 40)) | losing({"Evaporation": 15})
    more["Inflows"][0]["Weather"] = None
    more["Inflows"] += [row | {"Period": "late"} for row in more["Inflows"][1:]]
    found = solution(case=RUN_OF_RIVER, Periods=periods, **more)
    assert released_gwh(found) == [25 - 5, 0, 25, 0, 25]


@pytest.mark.parametrize(("opening", "evaporated"), [(400, 15), (450, 22.5), (500, 30)])
def test_what_is_owed_follows_the_area_at_the_opening(opening, evaporated):
    # From 400 to 500 GWh the area doubles. The first period brings 10 m3/s, and the second 50.
    curve = [
        {"Reservoir": "Lake", "Volume": gwh * GWH, "Area": 86.4 * times}
        for gwh, times in ((300, 0), (1000, 7))
    ]
    more = losing({"Evaporation": 15}) | {"Curves": curve}
    more["Plans"] = [{"Case": "Licence", "Item": "Lake", "Value": opening * GWH}]
    lake = {"Minimum": 300 * GWH, "Lowest opening": 400 * GWH}
    found = solution(flows=(10, 50), case=RUN_OF_RIVER, lake=lake, **more)
    assert released_gwh(found) == [0, 20 + 150 - 5 * evaporated]


def test_a_free_lake_with_water_to_give_owes_nothing():
    found = solution(flows=(10, 40), **losing({"Evaporation": 15}))
    assert overdrawn_gwh(found) == [0, 0]
    assert found.operation.end_volume["Lake"][0] / GWH == pytest.approx([500 - 10, 500])


def test_a_held_lake_owes_what_it_would_on_the_natural_river_whatever_is_sent_to_it():
    # The free lake above sends all that it may in the dry period, and the lower pays its 15 in the wet.
    sites = [LAKE | {"Reservoir": "Upper", "Flows into": "Lake"}, LAKE]
    flows = [{"Reservoir": "Upper", "Period": p, "Mean flow": q} for p, q in (("wet", 40), ("dry", 10))]
    below = RUN_OF_RIVER | {"Only at reservoir": "Lake"}
    found = solution(case=below, Reservoirs=sites, Inflows=flows, **losing({"Evaporation": 15}))
    assert overdrawn_gwh(found) == [-15, 15]
    assert released_gwh(found) == [0, 110 - 75]


def test_a_maximum_flow_above_that_starves_a_held_lake_is_named():
    sites = [LAKE | {"Reservoir": "Upper", "Flows into": "Lake"}, LAKE]
    flows = [{"Reservoir": "Upper", "Period": period, "Mean flow": 40} for period in ("wet", "dry")]
    shut = {"Reservoir": "Upper", "When": "wet", "Maximum flow": 1}
    rules = shut, {"Reservoir": "Lake", "Run of river": "yes"}
    found = solution(*rules, Reservoirs=sites, Inflows=flows, **losing({"Evaporation": 2}))
    assert found.status == "infeasible"
    assert 'Upper must release 7.2 million m3 (1 m3/s) more than "clause 1"' in found.explanation[0]


@pytest.mark.parametrize("lake", [None, POND])
def test_water_that_only_lessens_a_drawdown_is_worth_what_it_will_fetch_after_it(lake):
    found = solution(flows=(10, 40), case=RUN_OF_RIVER, lake=lake, **losing({"Evaporation": 15}))
    assert found.margins.water_million_per_unit["Lake"][0] * GWH * 1e3 == pytest.approx([50, 50])
    found = solution(case=RUN_OF_RIVER, lake=lake, **losing({"Evaporation": 15}))
    assert found.margins.water_million_per_unit["Lake"][0] * GWH * 1e3 == pytest.approx([20, 20])


def test_a_year_that_brings_less_than_evaporates_is_paid_for_by_the_others():
    # 5 m3/s against 15 lack 20 and 30 GWh. The other years have 50 and 75 to spare, and pay all 50.
    found = solution(case=RUN_OF_RIVER, **in_two_states((5, 40), (5, 40)), **losing({"Evaporation": 15}))
    assert released_gwh(found) == [0, 0, 0, 75]


@pytest.mark.parametrize(("flows", "gwh", "released"), [((40, 10), 100, [35, 0]), ((10, 40), 96, [0, 65])])
def test_run_of_river_is_feasible_from_any_opening_on_plans(flows, gwh, released):
    plans = [{"Case": "Licence", "Item": "Lake", "Value": gwh * GWH}]
    lake = POND | {"Minimum": min(gwh, 96) * GWH * (0.5 if gwh == 100 else 1)}
    found = solution(flows=flows, case=RUN_OF_RIVER, lake=lake, Plans=plans, **losing({"Evaporation": 15}))
    assert released_gwh(found) == released


def test_what_is_not_there_does_not_evaporate():
    weir = {"Reservoirs": [{"Reservoir": "Lake", "Capacity": 0}], **losing({"Evaporation": 15})}
    assert released_gwh(solution(flows=(10, 40), **weir)) == [0, 75]
    assert released_gwh(solution(flows=(10, 10), case=RUN_OF_RIVER, **losing({"Evaporation": 15}))) == [0, 0]


def test_a_weir_loses_no_more_than_the_natural_river_brings_it():
    # Left to itself, the river is dry at the weir in the second period, where 2 m3/s would take 6 GWh.
    weir = {
        "Reservoirs": [LAKE | {"Flows into": "Weir"}, {"Reservoir": "Weir", "Capacity": 0}],
        "Inflows": [
            {"Reservoir": "Lake", "Period": p, "Inflow": gwh * GWH} for p, gwh in (("wet", 80), ("dry", 0))
        ],
        "Curves": [AREA[0] | {"Reservoir": "Weir"}],
        "Losses": [{"Reservoir": "Weir", "When": "dry", "Evaporation": 2}],
    }
    assert revenue(**weir, turbine={"Reservoir": "Weir"}) == 80 * 50
    assert revenue(**weir, turbine={"Reservoir": "Weir"}, prices=(50, 20)) == 80 * 50
    assert revenue(**weir, turbine={"Reservoir": "Weir"}, case=RUN_OF_RIVER) == 80 * 20


EMPTY = dict.fromkeys(("Volume now", "Lowest opening", "Highest opening"), 0)
NO_DRY_FLOW = {
    "Inflows": [{"Reservoir": "Lake", "Period": p, "Inflow": x * GWH} for p, x in (("wet", 80), ("dry", 0))],
    **losing({"When": "dry", "Evaporation": 2}),
}


@pytest.mark.parametrize(
    ("prices", "case", "money", "dry_water"),
    [((20, 50), None, (80 - 6) * 50, 50), ((20, 50), RUN_OF_RIVER, 80 * 20, 0)],
)
def test_a_lake_that_opens_empty_evaporates_only_if_it_is_free_to_store(prices, case, money, dry_water):
    found = solution(lake=EMPTY, prices=prices, case=case, **NO_DRY_FLOW)
    assert -1e3 * found.cost == pytest.approx(money)
    assert found.margins.water_million_per_unit["Lake"][0, 1] * GWH * 1e3 == pytest.approx(dry_water)


@pytest.mark.parametrize("capacity", [1, 3, 5])
def test_a_held_lake_owes_no_more_than_it_held(capacity):
    lake = dict.fromkeys(EMPTY, GWH) | {"Capacity": capacity * GWH}
    assert revenue(lake=lake, case=RUN_OF_RIVER, **NO_DRY_FLOW) == (80 - 1) * 20


def test_to_fix_an_empty_opening_spares_no_evaporation_that_the_best_plan_bears():
    more = {"lake": EMPTY | {"Highest opening": 500 * GWH}, "prices": (50, 20), **NO_DRY_FLOW}
    assert (
        revenue(**more) == revenue(Plans=[{"Case": "Licence", "Item": "Lake", "Value": 0}], **more) == 74 * 50
    )


def test_a_held_lake_opens_high_enough_to_meet_a_withdrawal_above_its_minimum():
    # Filling costs money, and the withdrawal takes 10 GWh more than arrive.
    lake = POND | {"Minimum": 50 * GWH, "Fill cost": 0.01}
    more = losing({"Withdrawal": 15}) | {"settings": {"Capital recovery factor": 0.1}}
    found = solution(flows=(10, 40), case=RUN_OF_RIVER, lake=lake, **more)
    assert found.operation.opening_volume["Lake"] == pytest.approx(60 * GWH)


def test_a_pond_meets_a_withdrawal_from_the_lake_above():
    sites = [LAKE | {"Flows into": "Pond"}, LAKE | POND | {"Reservoir": "Pond"}]
    found = solution(Reservoirs=sites, Losses=[{"Reservoir": "Pond", "Withdrawal": 15}])
    assert overdrawn_gwh(found, "Pond") == [0, 0]
    assert -1e3 * found.cost == pytest.approx(26 * 20 + 84 * 50)


@pytest.mark.parametrize("case", [None, RUN_OF_RIVER])
def test_withdrawals_that_are_not_firm_take_only_what_there_is(case):
    firm = study(case=case, **losing({"Withdrawal": 24})).case("Licence").problem
    found = solve_problem(replace(firm, system=replace(firm.system, withdrawals_are_firm=False)))
    assert released_gwh(found) == [0, 0]


def test_a_lake_below_its_minimum_meets_no_withdrawal():
    found = solution(
        flows=(10, 40), case=RUN_OF_RIVER, lake=POND, **losing({"Evaporation": 14}, {"Withdrawal": 1})
    )
    (why,) = found.explanation
    assert "21.6 million m3 short in period wet" in why
    assert "Withdrawals are firm" in why


def test_a_withdrawal_is_explained_where_head_and_area_follow_the_opening():
    curve = [
        {"Reservoir": "Lake", "Volume": gwh * GWH, "Area": area, "Water use": use}
        for gwh, area, use in ((0, 20, 5), (1000, 90, 4))
    ]
    more = losing({"Evaporation": 2}, {"Withdrawal": 24}) | {"Curves": curve}
    more["Plans"] = [{"Case": "Licence", "Item": "Lake", "Value": 500 * GWH}]
    free = {"Lowest opening": None, "Highest opening": None}
    found = solution(case=RUN_OF_RIVER, lake=free, turbine={"Water use": None}, **more)
    assert (found.status, "Withdrawals are firm" in found.explanation[0]) == ("infeasible", True)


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


def test_the_best_opening_may_be_the_very_lowest_that_losses_allow():
    # Filling costs money, and in the first half year 58.4 evaporate against an inflow of 2.
    lake = {"Capacity": 1000, "Minimum": 500, "Volume now": 1000, "Bank storage": 0.1, "Fill cost": 0.01}
    found = solution(
        Reservoirs=[{"Reservoir": "Lake", **lake}],
        Periods=[{"Period": name, "Season": name, "Hours": 4380} for name in ("wet", "dry")],
        Inflows=[
            {"Reservoir": "Lake", "Period": name, "Inflow": x} for name, x in (("wet", 2), ("dry", 120))
        ],
        Curves=[{"Reservoir": "Lake", "Volume": v, "Area": 40, "Water use": 5 - v / 1000} for v in (0, 1000)],
        Losses=[{"Reservoir": "Lake", "Evaporation": 8}],
        Blocks=[PEAKING[0] | {"Price factor": 3}, PEAKING[1]],
        prices=(50, 50),
        turbine={"Water use": None, "Size": 10},
        settings={"Capital recovery factor": 0.1, "Optimality gap": 1e-4},
    )
    assert found.status == "optimal", found.explanation
    assert found.operation.opening_volume["Lake"] == pytest.approx(500 + 56.4 / 1.1)
