"""Rules and Losses as people write them, and clauses that cannot hold together."""

import pytest

from rorxl.errors import InputError
from rorxl.solver.solve import solve_problem
from rorxl.study.times import parse_days, parse_hours, parse_when
from tests.seller import GWH, book, revenue, study
from tests.sheets import Book, assert_one


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        *(
            (text, [(90, 166)])
            for text in ("1 Apr - 15 Jun", "April 1 to June 15", "1st Apr–15th Jun", "1-Apr - 15-Jun")
        ),
        *((text, [(90, 105)]) for text in ("1-15 Apr", "Apr 1-15")),
        ("Apr-Jun", [(90, 181)]),
        ("16 Jun - 31 Mar", [(166, 365 + 90)]),
        ("Sept; January", [(0, 31), (243, 273)]),
        ("1 Dec - 29 Feb", [(334, 365 + 59)]),
        ("2026-04-01", [(90, 91)]),
        ("all year", [(0, 365)]),
        ("Spring, May", [(10, 20), (120, 151)]),
    ],
)
def test_when(text, spans):
    assert list(parse_when(text, {"spring": ((10, 20),)}).spans) == spans


@pytest.mark.parametrize(
    "text", ["1/4 - 15/6", "31 Apr", "Ju", "15 - 1 Apr", "4", "Apr - 15", "0 May", "a-b-c", ","]
)
def test_a_when_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        parse_when(text, {})


def test_hours_and_days():
    assert parse_hours("07:00-19:00") == parse_hours("7am to 7pm") == set(range(7, 19))
    assert parse_hours("22:00-02:00") == {22, 23, 0, 1}
    assert parse_hours("00:00-24:00") == set(range(24))
    assert parse_days("weekends") == parse_days("Sat and Sundays") == {5, 6}
    assert parse_days("Fri-Mon") == {4, 5, 6, 0}
    for parse, text in ((parse_hours, "07:30-19:00"), (parse_hours, "7"), (parse_days, "holidays")):
        with pytest.raises(InputError):
            parse(text)


@pytest.mark.parametrize(
    ("rules", "cells", "words"),
    [
        (
            [{"Minimum flow": 30}, {"Maximum flow": 20, "When": "May"}],
            "Rules!C2, Rules!D3",
            "at least 30 m3/s",
        ),
        ([{"Bypass flow": 30, "Maximum flow": 20}], "Rules!C2, Rules!D2", "at most 20"),
        ([{"Lowest volume": 900}, {"Highest volume": 800}], "Rules!C2, Rules!D3", "900 million m3"),
        ([{"Lowest volume": 4000}], "Rules!C2", "never keep"),
        ([{"Lowest level": 120}], "Rules!C2", "no Level on Curves"),
        ([{"When": "Summer", "Minimum flow": 1}], "Rules!C2", "not a period"),
        ([{"Hours": "noon", "Minimum flow": 1}], "Rules!C2", "07:00-19:00"),
        ([{"Case": "Licence; Other", "Minimum flow": 1}], "Rules!A2", 'no case "Other"'),
    ],
    ids=str,
)
def test_a_fault_names_its_cells(rules, cells, words):
    assert_one(book(*rules).faults(), cells, words)


def test_a_contradiction_is_told_in_the_flow_unit():
    faults = book({"Minimum flow": 30, "Maximum flow": 20}, settings={"Flow unit": "cfs"}).faults()
    assert_one(faults, "Rules!C2, Rules!D2", "at least 1,059.44 cfs")


def test_a_row_that_never_applies_is_told_beside_the_answer_of_a_case_with_changes():
    weather = [{"Period": "dry", "State": "drought", "Probability": 1}]
    change = {"Case": "Licence", "Sheet": "Units", "Row": "Turbine", "Column": "Size", "Value": 90}
    found = study({"Minimum flow": 1, "When": "wet", "Weather": "drought"}, Weather=weather, Changes=[change])
    assert ["never apply" in one.message for one in found.left_out] == [True]


def test_a_flow_rule_can_contradict_a_clause():
    faults = book({"Maximum flow": 20}, case={"Flow rule": "minimum flow", "Minimum flow": 21}).faults()
    assert_one(faults, "Cases!D3, Rules!C2", "at least 21")


@pytest.mark.parametrize(
    "apart", [("When", "wet", "dry"), ("Hours", "07:00-19:00", "19:00-07:00"), ("Days", "weekdays", "Sunday")]
)
def test_clauses_at_different_times_do_not_contradict(apart):
    column, first, second = apart
    assert (
        study({"Minimum flow": 30, column: first}, {"Maximum flow": 20, column: second})
        .cases[1]
        .problem.clauses
    )


@pytest.mark.parametrize(
    ("rules", "case", "cells"),
    [
        ([{"Minimum flow": 15}], {"Flow rule": "run of river"}, ["Rules!C2", "Cases!C3"]),
        ([{"Minimum share": 0.9}, {"Maximum flow": 30}], None, ["Rules!C2", "Rules!D3"]),
        (
            [{"When": "wet", "Minimum flow": 30}, {"When": "wet", "Lowest volume": 550 * GWH}],
            None,
            ["Rules!D2", "Rules!E3"],
        ),
    ],
    ids=str,
)
def test_clauses_that_this_river_cannot_meet_together_are_named_by_cell(rules, case, cells):
    harmless = {"Bypass flow": 0.1}
    found = solve_problem(book(*rules, harmless, case=case).problem("Licence"))
    why = " ".join(found.explanation)
    assert found.status == "infeasible"
    assert [cell for cell in cells if cell not in why] == []
    assert f"clause {len(rules) + 1}" not in why


def test_changes_and_sweeps_reach_rules_and_losses_by_a_short_name():
    change = {
        "Case": "Licence",
        "Sheet": "Rules",
        "Row": "clause 1 / wet",
        "Column": "Minimum flow",
        "Value": 5,
    }
    loss = {"Case": "Licence", "Sheet": "Losses", "Row": "farms", "Column": "Withdrawal", "Value": 2}
    more = {"Losses": [{"Reservoir": "Lake", "Name": "farms", "Withdrawal": 1}], "Changes": [change, loss]}
    clause = {"Minimum flow": 12, "When": "wet"}
    assert revenue(clause, **more) == 10 * 20 + 90 * 50
    swept = study(
        clause,
        Sweeps=[
            {
                "Sweep": "flow",
                "Sheet": "Rules",
                "Row": "clause 1",
                "Column": "Minimum flow",
                "Values": (1.0, 2.0),
            }
        ],
    )
    (axis,) = swept.sweeps[0].axes
    assert swept.problem("Licence", [axis.edit(2.0)]).clauses[0].minimum_m3s == 2
    assert_one(book(clause, Changes=[change | {"Case": "Free"}]).faults(), "Changes!C2", "another case")


def test_headers_convert():
    cells = book(
        {"Minimum flow (cfs)": 100, "Ramp up (cfs per hour)": 10, "Lowest level (ft)": 1000},
        Curves=[
            {"Reservoir": "Lake", "Volume": v, "Level": m, "Area (acres)": 640}
            for v, m in ((0, 300), (960, 309.6))
        ],
        Losses=[
            {"Reservoir": "Lake", "When": when, "Evaporation (mm per month)": 56}
            for when in ("February", "dry")
        ],
        Inflows=[{"Reservoir": "Lake", "Period": period, "Inflow (cfs)": 1000} for period in ("wet", "dry")],
    )
    problem = cells.problem("Licence")
    (clause,), system = problem.clauses, problem.system
    assert (clause.minimum_m3s, clause.ramp_up_m3s_per_hour) == pytest.approx((2.8316847, 0.28316847))
    assert clause.lowest_volume == pytest.approx(480)
    assert system.reservoirs[0].areas_km2[0][1] == pytest.approx(2.589988)
    assert [row.evaporation_mm_per_day for row in system.losses] == pytest.approx([2, 56 * 12 / 365])
    assert system.inflows[0].volume == pytest.approx(28.316847 * 3.6 * 2)


def test_evaporation_needs_an_area():
    assert_one(book(Losses=[{"Reservoir": "Lake", "Evaporation": 2}]).faults(), "Losses!B2", "Area on Curves")


def test_dates_on_periods_with_no_place_in_the_year_are_doubted():
    clause = {"When": "April", "Minimum flow": 1}
    assert_one([str(one) for one in book(clause).read().left_out], "Rules!C2", "Year starts")
    assert book(clause, settings={"Year starts": "oct"}).read().left_out == ()


def test_a_study_with_demand_still_needs_all_of_it_and_a_line():
    cells = Book().set(Settings_B2=2)
    assert_one(cells.set(Periods_D3=None).faults(), "Periods!D3", "demand to serve")
    assert_one(Book().set(Settings_B2=2, Settings_B7=None).faults(), "Settings", "one-off cost")
    no_line = Book().set(Settings_B2=2, Units_B6="distributed")
    assert not no_line.problem().system.on_grid


def test_a_format_1_study_with_no_line_trades_no_energy():
    periods = [
        {"Period": name, "Season": name, "Hours": 4380, "Demand": 0, "Peak": 0} for name in ("wet", "dry")
    ]
    inflows = [{"Reservoir": "Lake", "Period": name, "Inflow": 100} for name in ("wet", "dry")]
    settings = {"Format version": None, "Capital recovery factor": 0.1}
    assert revenue(Periods=periods, Inflows=inflows, settings=settings) == 0
