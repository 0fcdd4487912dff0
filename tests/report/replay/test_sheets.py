"""The sheets of a replay hold the replay's own numbers."""

import pytest
from pytest import approx

from rorxl.analysis.replay.results import replay_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Chart, Table, Text, as_row
from rorxl.report.layout import lay_out
from rorxl.report.printing import printing_of
from rorxl.report.ranking import ranking_sheets
from rorxl.report.replay.ranking import entry_of
from rorxl.report.replay.sheets import replay_sheets
from rorxl.study.study import build_study
from templates import glen_canyon_record
from tests.replay import studies
from tests.replay.studies import MWH, PAIR, hourly_inputs, system_inputs
from tests.replay.test_water import losing


def sheets_of(inputs, **more):
    return {
        one.name: one
        for one in replay_sheets(replay_study(build_study(inputs), executor=LocalExecutor(1)), **more)
    }


def parts(sheet, kind):
    return [part for part in sheet.parts if isinstance(part, kind)]


def records(table):
    return [
        dict(zip((one.header for one in table.columns), as_row(row).values, strict=False))
        for row in table.rows
    ]


@pytest.fixture(scope="module")
def hourly():
    return sheets_of(hourly_inputs(settings={"Flow unit": "cfs"}))


def test_the_steps_add_up_to_the_revenue_in_the_flow_unit(hourly):
    rows = [row for row in records(*parts(hourly["Steps"], Table)) if row["Case"] == "Free"]
    assert (len(rows), sum(row["Revenue (USD)"] for row in rows)) == (168, approx(7 * 24_000))
    assert (rows[25]["Date"], rows[25]["Hour"], rows[25]["Natural flow (cfs)"]) == (
        "2023-01-03",
        1,
        approx(353.1467),
    )


def test_too_many_steps_go_by_day():
    sheet = sheets_of(hourly_inputs(), most_rows=100)["Steps"]
    rows = records(*parts(sheet, Table))
    assert (len(rows), rows[0]["Hours"], rows[0]["Price (USD per MWh)"]) == (14, 24, 40)
    assert "By day" in parts(sheet, Text)[0].text


def test_three_weeks_are_drawn_against_price_and_the_river_by_the_hour(hourly):
    charts = parts(hourly["Weeks"], Chart)
    assert [chart.title[:12] for chart in charts[::2]] == ["A typical we", "A flood week", "A dry week a"]
    assert list(charts[1].series[0].values) == studies.PEAK * 7
    assert [charts[0].categories[at].strip() for at in (0, 31, 167)] == [
        "Mon 00:00",
        "Tue 07:00",
        "Sun 23:00",
    ]
    rows = {row["Below Lake"]: row for row in records(parts(hourly["River gets"], Table)[0])}
    fall = rows["Fastest fall (cfs per hour)"]
    assert (fall["Natural flow"], fall["Free"]) == (0, approx(40 * 35.31467))


def test_each_weeks_price_is_printed_on_the_page_of_its_flows(hourly):
    page = lay_out(hourly["Weeks"])
    assert set(printing_of(page).breaks) == {chart.row - 1 for chart in page.charts[2::2]}


def test_a_lakes_lowest_volume_may_be_its_start_and_a_steady_lake_is_that_low_at_once():
    wet = studies.inputs([60] * 24, by="M", Reservoirs=[studies.lake(capacity=4e5, spill_level=None)])
    (row,) = records(*parts(sheets_of(wet)["Lakes"], Table))
    assert (row["Lowest (million m3)"], row["First that low"]) == (approx(2e5 * MWH), "2001-01")
    assert records(*parts(sheets_of(system_inputs())["Lakes"], Table))[1]["First that low"] == "2001-01"


def test_the_carry_over_is_told_by_the_years_own_ends():
    # Two wet years, then a dry one: only the start is as low as the opening volume.
    inputs = system_inputs().with_dated(studies.inputs([40] * 24 + [25] * 12, by="M").dated["Record"])
    sheets = sheets_of(inputs)
    ends = [row["Lake at the end (million m3)"] for row in records(parts(sheets["Years"], Table)[-1])[:3]]
    assert min(ends) > 2e5 * MWH + 1
    said = " ".join(text.text for text in parts(sheets["Replay"], Text))
    assert f"between {min(ends):,.0f} and {max(ends):,.0f} million m3" in said


def test_a_clause_that_is_priced_only_in_part_says_so_on_its_own_sheet():
    rules = [{"Clause": "Both", "Bypass flow": 1, "Ramp down": 1}]
    results = studies.results([10] * 3, Cases=PAIR, Rules=rules, options={"by_clause": True})
    (sheet,) = (one for one in replay_sheets(results) if one.name == "By clause")
    assert parts(sheet, Text)[-1] == Text("Both: Its hours, days, ramps or ranges are not priced.", "warning")


def test_a_replay_that_misses_nothing_still_has_the_columns_of_its_shortfalls():
    assert studies.results([10] * 3).shortfalls.groupby("clause")["volume"].sum().empty


def test_firm_energy_and_the_penalty_by_year():
    sheets = sheets_of(system_inputs())
    assert records(parts(sheets["Drought"], Table)[1])[1]["Firm energy (GWh a year)"] == approx(87.6)
    assert "behind 75% of its mean flow" in parts(sheets["Drought"], Text)[-1].text
    assert [row["Cost (million USD)"] for row in records(parts(sheets["Years"], Table)[-1])[2:]] == approx(
        [0, 8.76]
    )


def test_our_figures_stand_beside_the_records():
    recorded = {
        ("Release", "Lake"): [10, 20],
        ("Generation", "Lake"): [0.25, float("nan")],
        ("Volume", "Lake"): [500 * MWH, 200 * MWH],
    }
    sheets = sheets_of(
        studies.inputs([10, 10], recorded=recorded, Cases=[{"Case": "Case", "Flow rule": "as recorded"}])
    )
    errors = {
        row["Figure"]: (row["Steps compared"], row["Worst error (%)"])
        for row in records(parts(sheets["Backtest"], Table)[0])
    }
    assert errors == {"Volume": (2, approx(0.3)), "Generation": (1, approx(-0.04))}
    assert any("No value is put on that" in text.text for text in parts(sheets["Summary"], Text))


def test_even_a_small_drawdown_at_the_end_is_named_beside_the_gain_that_it_gives():
    tables = {"Cases": [PAIR[0], PAIR[1] | {"Flow rule": "run of river"}], **losing({"Evaporation": 1})}
    said = [text.text for text in parts(sheets_of(studies.inputs([30] * 9 + [0], **tables))["Summary"], Text)]
    assert any("Case ends with 0.086" in text and "less in Lake" in text for text in said)


def test_a_gap_and_another_difference_are_told_beside_the_penalty():
    change = {"Case": "Case", "Sheet": "Units", "Row": "Lake turbine", "Column": "Size (MW)", "Value": 5}
    summary = sheets_of(studies.inputs([10, float("nan"), 10], Cases=PAIR, Changes=[change]))["Summary"]
    said = " ".join(text.text for text in parts(summary, Text))
    assert (
        "1 short gap had to be filled" in said and "not the rule alone" in said and "not whole years" in said
    )
    assert records(parts(summary, Table)[-1])[0]["From"] == "2001-01-02"


def test_the_glen_canyon_record_is_the_generated_one_and_says_so():
    assert (glen_canyon_record.FOLDER / "Record.csv").read_text(
        encoding="utf-8"
    ) == glen_canyon_record.record()
    assert "Record is generated" in (glen_canyon_record.FOLDER / "Settings.csv").read_text(encoding="utf-8")


def warnings_of(inputs):
    first = next(iter(sheets_of(inputs).values()))
    return " ".join(part.text for part in parts(first, Text) if part.style == "warning")


def two_dams(**upper):
    sites = [studies.lake(**{"Flows into": "Lower"}, **upper), studies.lake("Lower")]
    return {"Reservoirs": sites, "Units": [studies.turbine(), studies.turbine("Lower")]}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Rules": [{"Clause": "Summer", "When": "July", "Minimum flow": 5}]}, "record falls under Summer"),
        (
            two_dams() | {"Rules": [{"Reservoir": "Lower", "Run of river": "yes"}]},
            "only passes on the regulated flow from Lake",
        ),
        (two_dams(**{"Travel time": 30}) | {"Rules": [{"Run of river": "yes"}]}, "on its way from Lake"),
        ({"prices_from": "2022-01-02"}, "Prices repeat"),
    ],
    ids=["never in force", "regulated from above", "on its way", "repeated prices"],
)
def test_what_could_mislead_stands_beside_the_answer(change, words):
    assert words in warnings_of(hourly_inputs(**change))
    assert words not in warnings_of(hourly_inputs(**two_dams()))


def test_a_ranking_shows_peaking_that_leaves_every_month_natural():
    inputs = hourly_inputs(Rules=[{"Run of river": "yes"}])
    entry = entry_of("dam", "dam.xlsx", replay_study(build_study(inputs), executor=LocalExecutor(1)))
    (row,) = records(*parts(ranking_sheets([entry])[0], Table))
    assert (row["Water moved before"], row["Water moved after"]) == approx((0.75, 0), abs=1e-9)
