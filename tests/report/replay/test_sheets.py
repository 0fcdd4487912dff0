"""The sheets of a replay hold the replay's own numbers."""

import pytest
from pytest import approx

from rorxl.analysis.replay.results import replay_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Chart, Table, Text, as_row
from rorxl.report.replay.sheets import replay_sheets
from rorxl.study.study import build_study
from templates import glen_canyon_record
from tests.replay import studies
from tests.replay.studies import MWH, PAIR, hourly_inputs, system_inputs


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
    assert list(charts[1].series[0].values) == studies.PEAK * 7 and "Monday" in charts[1].title
    rows = {row["Below Lake"]: row for row in records(parts(hourly["River gets"], Table)[0])}
    fall = rows["Fastest fall (cfs per hour)"]
    assert (fall["Natural flow"], fall["Free"]) == (0, approx(40 * 35.31467))


def test_firm_energy_and_the_penalty_by_year():
    sheets = sheets_of(system_inputs())
    assert records(parts(sheets["Drought"], Table)[1])[1]["Firm energy (GWh a year)"] == approx(87.6)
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
