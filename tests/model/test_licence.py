"""Each column of Rules, and the pond limit, worked out on paper. Revenue is in thousands: see seller.py."""

import pytest

from tests.seller import FIRST_HALF, GWH, LAKE, PEAKING, SECOND_HALF, TURBINE, revenue, solution, study

WET = {"When": "wet"}
LEVELS = [
    {"Reservoir": "Lake", "Volume": gwh * GWH, "Level": m} for gwh, m in ((0, 100), (400, 140), (1000, 170))
]


def lost(*rules, **more):
    return 5500 - revenue(*rules, **more)


def test_a_dam_that_only_sells_needs_no_demand_and_no_line():
    assert revenue() == 110 * 50


@pytest.mark.parametrize(
    ("clause", "in_the_wet_gwh"),
    [
        ({"Minimum flow": 12}, 24),
        ({"Minimum flow": 12, "When": "dry"}, 0),
        ({"Minimum flow": 12, "When": FIRST_HALF}, 12),
        ({"Minimum flow": 12, "When": "20 Dec - 14 Mar"}, 12),
        ({"Minimum flow": 45, "Or inflow if less": "yes"}, 80),
        ({"Minimum flow": 12, "Or inflow if less": "yes"}, 24),
        ({"Maximum flow": 30}, 110 - 90),
        ({"Minimum share": 0.25}, 20),
        ({"Band": 0.5}, 110 - 45),
        ({"Band": 0.5, **WET}, 40),
        ({"Run of river": "yes"}, 80),
        ({"Run of river": "yes", "When": FIRST_HALF}, 40),
        ({"Highest volume": 550 * GWH}, 30),
        # Half way through, the lake may have risen by 10 GWh: so by 20 at the end.
        ({"Highest volume": 510 * GWH, "When": FIRST_HALF}, 60),
        # 146 m is a fifth of the way from 400 to 1,000.
        ({"Highest level": 146, **WET}, 60),
    ],
    ids=str,
)
def test_a_clause_moves_water_into_the_cheap_period(clause, in_the_wet_gwh):
    assert lost(clause, Curves=LEVELS) == in_the_wet_gwh * 30


@pytest.mark.parametrize("clause", [{"Lowest volume": 490 * GWH}, {"Lowest level": 144.5}], ids=str)
def test_a_floor_under_the_lake_limits_what_is_sold_ahead_of_the_inflow(clause):
    assert revenue(prices=(50, 20)) == 110 * 50
    assert revenue(clause, prices=(50, 20), Curves=LEVELS) == 90 * 50 + 20 * 20


def test_the_lines_of_a_schedule_add_up_and_overlapping_ones_do_not():
    first, second = {"Minimum flow": 10, "When": FIRST_HALF}, {"Minimum flow": 30, "When": SECOND_HALF}
    assert lost(first, second) == (10 + 30) * 30
    assert lost({"Minimum flow": 10}, second) == (10 + 30) * 30
    assert lost(second, case={"Flow rule": "minimum flow", "Minimum flow": 10}) == (10 + 30) * 30


def test_a_maximum_on_some_days_is_made_up_only_as_far_as_the_turbine_allows():
    # 10 m3/s for 1,000 hours and 50 for the other 1,000. The remaining 50 GWh go at 20.
    clause = {"Maximum flow": 10, "When": FIRST_HALF}
    assert revenue(clause, prices=(50, 20), turbine={"Size": 50}) == 60 * 50 + 50 * 20


def test_a_bypass_makes_no_energy_and_counts_toward_the_release():
    assert lost({"Bypass flow": 4}) == 20 * 50
    assert lost({"Bypass flow": 4, "Minimum flow": 10}) == 20 * 50 + 12 * 30
    assert lost({"Bypass flow": 15, "Or inflow if less": "yes"}) == (30 + 30) * 50


def test_a_bypass_has_its_own_outlet_which_the_free_case_has_too():
    # The turbine passes 100 GWh a year, and the lake can never spill.
    more = {"lake": {"Spill level": None}, "turbine": {"Size": 20}}
    assert solution(**more).status == "infeasible"
    assert revenue({"Bypass flow": 2}, **more) == 40 * 20 + 60 * 50
    assert revenue({"Bypass flow": 2, "Case": "Free"}, **more) == 40 * 20 + 60 * 50


def test_a_clause_holds_only_in_its_weather():
    weather = [
        {"Period": "wet", "State": state, "Probability": p} for state, p in (("high", 0.25), ("low", 0.75))
    ]
    assert lost({"Minimum flow": 12, "Weather": "high"}, Weather=weather) == 0.25 * 24 * 30


def test_a_clause_holds_only_at_its_site():
    lower = {"Reservoirs": [LAKE | {"Flows into": "Lower"}, LAKE | {"Reservoir": "Lower"}]}
    assert lost({"Minimum flow": 12, "Reservoir": "Lower"}, **lower) == 0
    assert lost({"Minimum flow": 12}, **lower) == 24 * 30


def test_a_clause_holds_only_in_its_cases():
    assert lost({"Minimum flow": 12, "Case": "Free"}) == 0
    assert lost({"Minimum flow": 12, "Case": "Free, Licence"}) == 24 * 30


def test_dates_follow_the_start_of_the_year():
    assert (
        lost({"Minimum flow": 12, "When": "1 Oct - 12 Dec"}, settings={"Year starts": "October"}) == 12 * 30
    )


@pytest.mark.parametrize(
    "hourly",
    [
        {"Minimum flow": 30, "Hours": "07:00-19:00"},
        {"Minimum flow": 30, "Days": "weekends"},
        {"Ramp up": 0},
        {"Ramp down": 0},
        {"Range": 0, "Range over": "24 hours"},
    ],
    ids=str,
)
def test_what_needs_hours_is_not_priced_but_the_rest_of_the_licence_is(hourly):
    assert lost(hourly, {"Minimum flow": 12}) == 24 * 30
    assert [one.needs_hours for one in study(hourly, {"Minimum flow": 12}).cases[1].problem.clauses] == [
        True,
        False,
    ]


def pond(capacity=0.036, **lake):
    """10 m3/s and 40 MW. Six hours a day are at 100 and the rest at 25, so run of river earns 3,832.5."""
    return {
        "Periods": [{"Period": "year", "Season": "year", "Hours": 8760}],
        "Blocks": PEAKING,
        "Reservoirs": [{"Reservoir": "Lake", "Capacity": capacity, "Volume now": 0, **lake}],
        "Inflows": [{"Reservoir": "Lake", "Period": "year", "Mean flow": 10}],
        "Markets": [{"Product": "non-firm", "Season": "year", "Sell price": 25}],
        "turbine": {"Size": 40},
    }


def test_a_pond_can_shift_only_what_it_holds():
    assert revenue(**pond(), case={"Flow rule": "run of river"}) == 3832.5
    assert revenue(**pond()) == 3832.5 + 10 * 75 * 365 / 1e3
    assert revenue(**pond(), case={"Flow rule": "run of river", "Daily pondage": "yes"}) == 3832.5 + 273.75
    assert revenue(**pond(capacity=10)) == 87.6 * 100


def test_a_pond_is_narrowed_by_its_minimum_and_its_band_and_widened_by_its_banks():
    assert revenue(**pond(Minimum=0.018)) == 3832.5 + 273.75 / 2
    assert revenue({"Lowest volume": 5, "Highest volume": 5.036}, **pond(capacity=10)) == 3832.5 + 273.75
    assert revenue(**pond(**{"Bank storage": 0.2})) == 3832.5 + 273.75 * 1.2


@pytest.mark.parametrize(("m3s", "free_gain"), [(10, 4927.5), (5, 2463.75)])
def test_a_band_on_some_days_limits_peaking_on_those_days(m3s, free_gain):
    """For a fifth of the year the pond shifts 10 MWh a day. The free days cannot make that up."""
    study = pond(capacity=10)
    study["Inflows"][0]["Mean flow"] = m3s
    band = {"When": "1 Jan - 14 Mar", "Lowest volume": 5, "Highest volume": 5.036}
    assert revenue(band, **study) == 383.25 * m3s + 0.2 * 273.75 + 0.8 * free_gain


def test_a_pond_may_pass_on_the_peaks_from_above():
    cascade = pond()
    cascade["Reservoirs"] += [{"Reservoir": "Upper", "Capacity": 10, "Volume now": 0, "Flows into": "Lake"}]
    cascade["Inflows"][0]["Reservoir"] = "Upper"
    assert revenue(**cascade) == 87.6 * 100


def test_level_less_tailwater_is_the_head():
    # 100 m at 90%: a GWh takes 3.6e12 / (9806.65 * 90) m3.
    gwh = 110 * GWH / (3.6e6 / 9806.65 / 90)
    lake, on_curve = {"Tailwater": 45}, {"Water use": None}
    on_the_curve = [
        point | {"Efficiency": 0.9} for point in [{**LEVELS[0], "Volume": 500 * GWH, "Level": 145}]
    ]
    assert revenue(lake=lake, turbine=on_curve, Curves=on_the_curve) == pytest.approx(gwh * 50)
    on_the_unit = [on_the_curve[0] | {"Efficiency": None}]
    units = [TURBINE | on_curve | {"Efficiency": 0.9}]
    assert revenue(lake=lake, Units=units, Curves=on_the_unit) == pytest.approx(gwh * 50)


def test_a_unit_with_its_own_efficiency_follows_a_head_that_varies():
    free = {"Tailwater": 70, "Lowest opening": 0, "Highest opening": 1000 * GWH}
    turbine = {"Water use": None, "Efficiency": 0.8}
    # At 170 m the head is 100 m, and a full lake can only be drawn down first.
    expected = 110 * GWH / (3.6e6 / 9806.65 / 80) * 50
    assert revenue(lake=free, turbine=turbine, Curves=LEVELS, prices=(50, 20)) == pytest.approx(expected)
