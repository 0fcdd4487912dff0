from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.errors import InputError
from rorxl.hydrology.study_rows import place
from rorxl.hydrology.weather_states import notes_on
from rorxl.series.options import Options, Question
from rorxl.study.inputs import Inputs, make_inputs
from rorxl.system.calendar import DAYS_IN_MONTH
from tests.series.samples import SIX_YEARS, monthly_text, read, two_seasons

WET_HOURS, DRY_HOURS = 91 * 24, 274 * 24


def placed(text=SIX_YEARS, study=None, **options):
    return place(read(text), make_inputs(study) if study else Inputs(), Options(**options))


def column(result, sheet, name):
    return {row.label: row.get(name) for row in result.inputs[sheet]}


def million_m3(flow_m3s, hours):
    return pytest.approx(flow_m3s * hours * 3600 / 1e6)


def expected_flow_m3s(inputs):
    """From the written rows alone, as the model reads them."""
    held, volume = {None: 1.0}, 0.0
    for period in inputs["Periods"]:
        draws = [row for row in inputs["Weather"] if row.text("Period") == period.label]
        if draws:
            before, held = held, {}
            for after, chance in before.items():
                for row in (row for row in draws if row.name("After") in (None, after)):
                    held[row.text("State")] = held.get(row.text("State"), 0) + chance * row.number(
                        "Probability"
                    )
        assert sum(held.values()) == pytest.approx(1)
        rows = [row for row in inputs["Inflows"] if row.text("Period") == period.label]
        volume += sum(held[row.text("Weather")] * row.number("Inflow") for row in rows)
    return volume * 1e6 / 3600 / sum(row.number("Hours") for row in inputs["Periods"])


def test_six_years_worked_out_on_paper():
    result = placed()
    assert result.scenarios.year.start == 4
    assert column(result, "Periods", "Hours") == {"wet": WET_HOURS, "dry": DRY_HOURS}
    assert list(column(result, "Weather", "Probability").values()) == pytest.approx([1 / 3] * 6)
    assert column(result, "Inflows", "Inflow") == {
        f"Lake / {period} / {state}": million_m3(flow, hours)
        for period, hours, flows in (("wet", WET_HOURS, (110, 210, 310)), ("dry", DRY_HOURS, (11, 21, 31)))
        for state, flow in zip(("drier", "normal", "wetter"), flows, strict=True)
    }
    assert "conditional" in notes_on(result.scenarios)[-1]


def test_conditional_probabilities_count_what_followed():
    chances = column(placed(conditional=True), "Weather", "Probability")
    assert {label: chance for label, chance in chances.items() if label.startswith("dry")} == {
        "dry / drier / drier": 0.5,
        "dry / normal / drier": 0.5,
        "dry / drier / normal": 0.5,
        "dry / normal / normal": 0.5,
        "dry / wetter / wetter": 1.0,
    }


def test_one_draw_a_year_sorts_whole_years():
    result = placed(draw="year", periods="monthly", states="low, high")
    assert column(result, "Weather", "Probability") == {"Apr / low": 0.5, "Apr / high": 0.5}
    inflows = column(result, "Inflows", "Inflow")
    assert inflows["Lake / May / low"] == million_m3((100 + 120 + 200) / 3, 744)
    assert inflows["Lake / Feb / high"] == million_m3((32 + 30 + 22) / 3, 672)


def test_shares_keep_the_extremes_apart():
    result = placed(shares="15%, 70%, 15%")
    assert result.scenarios.flows_m3s[:, 0] == pytest.approx([100, 210, 320])
    assert column(result, "Weather", "Probability")["wet / normal"] == pytest.approx(4 / 6)


def test_a_flood_that_the_states_hide_is_pointed_out():
    notes = notes_on(placed(two_seasons([(100, 10)] * 2 + [(700, 10)]), states="1").scenarios)
    assert "brought 700.0 m3/s, and no state brings more than 300.0" in notes[0]


def test_only_the_chosen_years():
    assert placed(years="2002-2004", states="1").scenarios.flows_m3s[0] == pytest.approx([620 / 3, 18])


@pytest.mark.parametrize(
    ("options", "seasons"),
    [
        ({"year_start": "October"}, {"early dry": 182, "wet": 91, "late dry": 92}),
        ({"year_start": "7"}, {"dry": 274, "wet": 91}),
        ({"year_start": "mar", "wet_months": 6}, {"wet": 184, "dry": 181}),
    ],
)
def test_a_chosen_water_year(options, seasons):
    assert list(column(placed(**options), "Periods", "Hours").items()) == [
        (s, 24 * d) for s, d in seasons.items()
    ]


def test_a_wet_season_over_the_new_year_and_a_river_with_none():
    year = placed(monthly_text(([9, 9] + [1] * 8 + [9, 9]) * 4)).scenarios.year
    assert (year.start, year.months_of("wet")) == (11, "November to February")
    assert placed(monthly_text([5] * 36)).scenarios.year.months_of("wet") == "January to June"


def test_a_year_with_a_gap_is_left_out_and_not_taken_as_dry():
    result = placed(two_seasons([(100, 10)] * 4).replace("2002-05,100", "2002-05,"))
    assert result.scenarios.flows_m3s == pytest.approx(np.array([[100, 10]] * 3))
    assert "2002/03" in notes_on(result.scenarios)[0]


def test_a_month_needs_most_of_its_days():
    days = [date(2001, 4, 1) + timedelta(step) for step in range(61)]
    lines = [f"{day},{'' if day.day > 24 else 7}" for day in days]  # 24 of 30, and 24 of 31
    months = read("\n".join(["Date,Q (m3/s)", *lines])).by_month()
    assert months.loc[2001, 4] == 7 and np.isnan(months.loc[2001, 5])


@settings(max_examples=40)
@given(
    flows=st.lists(st.integers(1, 900), min_size=72, max_size=100),
    states=st.integers(1, 5),
    periods=st.sampled_from(["seasonal", "monthly"]),
    start=st.sampled_from([None, "1", "10"]),
    conditional=st.booleans(),
)
def test_the_written_rows_keep_the_mean(flows, states, periods, start, conditional):
    options = Options(states=str(states), periods=periods, year_start=start, conditional=conditional)
    result = place(read(monthly_text(flows), missing=("none",)), Inputs(), options)
    mean = sum(days * np.mean(flows[month::12]) for month, days in enumerate(DAYS_IN_MONTH)) / 365
    assert expected_flow_m3s(result.inputs) == pytest.approx(mean, rel=1e-6)


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ({"states": "7"}, "states"),
        ({"states": "0"}, "states"),
        ({"states": "a, A"}, "states"),
        ({"states": "3", "shares": "50, 50"}, "shares"),
        ({"years": "1950-1960"}, "years"),
        ({"year_start": "spring"}, "year_start"),
        ({"wet_months": 12}, "wet_months"),
        ({"draw": "year", "conditional": True}, "draw"),
    ],
)
def test_options_that_cannot_hold(options, option):
    with pytest.raises(Question) as caught:
        placed(**options)
    assert caught.value.option == option


@pytest.mark.parametrize("months", [2, 30])
def test_too_short(months):
    with pytest.raises(InputError, match="too short to make scenarios"):
        placed(monthly_text([5] * months))


def own_study(seasons=("wet", "dry")):
    return {
        "Settings": [{"Setting": "Water unit", "Value": "km3"}],
        "Periods": [
            {"Period": "first", "Season": seasons[0], "Hours": WET_HOURS, "Demand": 910, "Peak": 500},
            {"Period": "second", "Season": seasons[1], "Hours": DRY_HOURS, "Demand": 5480, "Peak": 900},
        ],
        "Weather": [
            {"Period": "first", "State": "good", "Probability": 0.9, "Price factor": 0.8},
            {"Period": "first", "State": "bad", "Probability": 0.1, "Price factor": 1.3},
        ],
        "Reservoirs": [{"Reservoir": "Upper", "Flows into": "Lower"}, {"Reservoir": "Lower"}],
        "Inflows": [
            {"Reservoir": "Upper", "Period": "first", "Weather": "good", "Inflow": 9},
            {"Reservoir": "Upper", "Period": "first", "Weather": "bad", "Inflow": 1},
        ],
    }


def test_a_study_keeps_its_periods_draws_states_factors_and_unit():
    result = placed(study=own_study())
    assert result.inputs["Periods"] == make_inputs(own_study())["Periods"]
    assert column(result, "Weather", "Price factor") == {"first / bad": 1.3, "first / good": 0.8}
    assert column(result, "Inflows", "Inflow")["Upper / first / good"] * 1000 == million_m3(280, WET_HOURS)
    assert len(result.replaced) == 4 and "begin in April" in result.notes[0]


def test_other_reservoirs_keep_their_rows_and_are_warned_about():
    result = placed(study=own_study(), reservoir="lower")
    assert column(result, "Inflows", "Inflow")["Upper / first / good"] == 9
    assert "mean may have moved" in result.notes[-1]


def test_states_that_go_are_named():
    assert '"good" and "bad"' in placed(study=own_study(), states="3").notes[-1]


def test_a_study_cut_into_months_keeps_its_demand():
    result = placed(study=own_study(), periods="monthly")
    demand = column(result, "Periods", "Demand")
    assert (demand["Apr"], demand["Feb"], sum(demand.values())) == pytest.approx((300, 560, 6390))
    assert column(result, "Periods", "Peak")["Jun"] == 500
    assert column(result, "Weather", "Price factor")["Jul / bad"] == 1.3


def test_periods_that_end_within_a_month():
    study = own_study()
    for period in study["Periods"]:
        period["Hours"] = 4380
    flows = placed(study=study, states="1", year_start="April").scenarios.flows_m3s[0]
    assert flows == pytest.approx([(91 * 210 + 91.5 * 21) / 182.5, 21])


def test_what_a_study_leaves_open_is_asked():
    for study, options, option in (
        (own_study(("summer", "winter")), {}, "year_start"),
        (own_study() | {"Inflows": []}, {}, "reservoir"),
        (own_study(), {"reservoir": "Uper"}, "reservoir"),
        (own_study(), {"water_unit": "acre-ft"}, "water_unit"),
    ):
        with pytest.raises(Question) as caught:
            placed(study=study, **options)
        assert caught.value.option == option


def test_a_second_site_with_one_inflow_for_all_weather_takes_the_states_of_the_first():
    study = own_study()
    periods = [row["Period"] for row in study["Periods"]]
    study["Reservoirs"].append({"Reservoir": "Weir"})
    study["Inflows"] += [{"Reservoir": "Weir", "Period": period, "Inflow": 1} for period in periods]
    assert placed(study=study, reservoir="Weir").scenarios.names == ("bad", "good")


def test_a_lost_link_between_the_seasons_is_pointed_out():
    linked = placed(conditional=True).inputs
    assert any("no longer depends" in note for note in place(read(SIX_YEARS), linked, Options()).notes)
    again = place(read(SIX_YEARS), linked, Options(conditional=True))
    assert not any("no longer depends" in note for note in again.notes)
