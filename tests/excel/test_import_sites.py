"""Imports that fill Record: what was recorded at a dam, several sites, and the gauge above."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from rorxl.cli import invoke
from rorxl.excel.import_flows import import_record
from rorxl.excel.reading.raw_cells import grid_from_rows
from rorxl.excel.reading.study_reader import read_inputs
from rorxl.excel.study_copy import study_grids
from rorxl.hydrology.site_import import import_site
from rorxl.series.options import Options, Question
from rorxl.study.dated_sheets import record_of
from rorxl.study.inputs import make_inputs
from tests.series.samples import CFS, SIX_YEARS, monthly_text, read, two_seasons
from tests.sheets import Book

NAN = float("nan")
CASCADE = make_inputs(
    {
        "Reservoirs": [
            {"Reservoir": "Top", "Flows into": "Upper"},
            {"Reservoir": "Upper", "Flows into": "Lower"},
            {"Reservoir": "Lower"},
        ]
    }
).in_latest_format()
# Lower is wet where Upper is dry, but Upper is the larger river.
UPPER = [(100, 10), (110, 11), (200, 20), (300, 30), (310, 31), (320, 12)]
LOWER = [(36, 6), (35, 5), (34, 4), (33, 3), (32, 2), (31, 1)]
OPERATION = """Date,Storage (af),Inflow (cfs),Power release (cfs),Spillway (cfs),Bypass (cfs),Energy (MWh)
2001-01-01,1000,100,90,0,1,240
2001-01-02,1010,110,80,5,1,
2001-01-03,1020,120,70,0,1,120"""


def into(study, site, text, **options):
    return import_site(read(text), [], study, Options(reservoir=site, **options))


def inflows(imported, site):
    return record_of(imported.inputs.dated["Record"]).sites[site].inflow_m3s


def from_text(text, study=None, **options):
    return import_record(
        grid_from_rows("Pasted", [[line] for line in text.splitlines()]), Options(**options), study
    )


def test_an_import_fills_record_and_makes_format_2(tmp_path):
    (tmp_path / "gauge.csv").write_text(SIX_YEARS)
    book = Book().without("Exceptions", "Changes", "Sweeps")
    book["Record"] = [["My own", 1]]
    arguments = ["--study", book.xlsx(tmp_path), "--reservoir", "Lake", "-o", tmp_path / "copy.xlsx"]
    assert invoke(["inflows", str(tmp_path / "gauge.csv"), *map(str, arguments)]) == 0
    grids = study_grids(tmp_path / "copy.xlsx")
    inputs = read_inputs(grids)
    record = record_of(inputs.dated["Record"])
    assert (inputs.version, record.step, str(record.dates[0])) == (3, "month", "2001-04-01")
    assert list(record.sites["Lake"].inflow_m3s[:4]) == [100, 100, 100, 10]
    assert next(grid for grid in grids if grid.name == "Record (old 1)").rows == {1: {1: "My own", 2: 1}}


def test_what_was_recorded_at_the_dam():
    told = {"release": "Power release + Spillway + Bypass", "spill": "Spillway + Bypass", "volume": "Storage"}
    imported = from_text(OPERATION, **told, generation="Energy", states="none", water_unit="acre-ft")
    lake = record_of(imported.inputs.dated["Record"]).sites["Lake"]
    assert lake.inflow_m3s / CFS == pytest.approx([100, 110, 120])
    assert lake.release_m3s / CFS == pytest.approx([91, 86, 71])
    assert lake.spill_m3s / CFS == pytest.approx([1, 6, 1])
    assert lake.volume == pytest.approx([1000, 1010, 1020])
    assert lake.generation_gwh == pytest.approx([0.24, NAN, 0.12], nan_ok=True)
    assert imported.placed is None and not imported.inputs["Periods"]


def test_a_file_with_no_inflow_and_hours_for_days(tmp_path, capsys):
    lines = [f"2001-01-0{1 + at // 24} {at % 24:02}:00,{500 + at},{10 + at // 24}" for at in range(48)]
    text = "\n".join(["Time,Storage,Output (MW)", *lines])
    with pytest.raises(Question) as caught:
        from_text(text, volume="Storage")
    assert caught.value.option == "volume_unit"
    imported = from_text(text, volume="Storage", volume_unit="million m3", generation="Output")
    lake = record_of(imported.inputs.dated["Record"]).sites["Lake"]
    assert (lake.inflow_m3s, list(lake.volume)) == (None, [523, 547])
    assert lake.generation_gwh == pytest.approx([0.24, 0.264])
    (tmp_path / "dam.csv").write_text(text)
    assert invoke(["inflows", str(tmp_path / "dam.csv"), "--generation", "Output", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["recorded"]["generation"]["values"] == 2


@pytest.mark.parametrize(
    "heading",
    [
        *(f"Date,Energy ({unit})" for unit in ("million kWh", "Mio. kWh", "kWh x 1000")),
        "In thousands\nDate,Energy (MWh)",
    ],
)
def test_a_scale_beside_the_unit_of_generation_is_asked_about(heading):
    text = f"{heading}\n2001-01-01,2\n2001-01-02,3"
    with pytest.raises(Question, match="--generation-unit"):
        from_text(text, generation="Energy")
    imported = from_text(text, generation="Energy", generation_unit="GWh")
    assert record_of(imported.inputs.dated["Record"]).sites["Lake"].generation_gwh == pytest.approx([2, 3])


def test_a_note_of_scale_holds_for_every_column():
    text = "All values in thousands\nDate,Inflow (cfs),Release (cfs),Storage (af)\n"
    text += "2001-01-01,2,1,7\n2001-01-02,3,2,8"
    told = {
        "unit": "kcfs",
        "release": "Release",
        "volume": "Storage",
        "states": "none",
        "water_unit": "acre-ft",
    }
    with pytest.raises(Question, match="--volume-unit"):
        from_text(text, **told)
    told["volume_unit"] = "thousand acre-ft"
    columns = from_text(text, **told).inputs.dated["Record"].columns
    assert [its[0] for its in columns.values()] == pytest.approx([2000 * CFS, 1000 * CFS, 7000])
    with pytest.raises(Question, match="by itself"):
        from_text(text.replace("Release (cfs)", "Release (af)"), **told)


def test_another_part_of_the_release_is_not_taken_for_the_inflow():
    text = OPERATION.replace("Inflow", "Outlet")
    with pytest.raises(Question) as caught:
        from_text(text, release="Power release")
    assert (caught.value.option, caught.value.choices[-1]) == ("column", "none")
    assert list(from_text(text, release="Power release", column="none").inputs.dated["Record"].columns) == [
        ("Release", "Lake")
    ]


def test_the_years_are_sorted_once_for_all_sites():
    first = into(CASCADE, "Upper", two_seasons(UPPER), conditional=True, shares="1,1")
    both = into(first.inputs, "Lower", two_seasons(LOWER))
    chances = {row.label: row.number("Probability") for row in both.inputs["Weather"]}
    assert chances == {row.label: row.number("Probability") for row in first.inputs["Weather"]}
    assert chances["dry / drier / drier"] == pytest.approx(2 / 3)
    # In Upper's dry years Lower has its wettest wet seasons.
    assert both.placed.sites["Lower"].flows_m3s[:, 0] == pytest.approx([35, 32])
    assert both.placed.sites["Upper"].flows_m3s[:, 0] == pytest.approx([410 / 3, 310])
    other_way = into(CASCADE, "Lower", two_seasons(LOWER), conditional=True, shares="1,1")
    assert (
        into(other_way.inputs, "Upper", two_seasons(UPPER)).inputs.fingerprint() == both.inputs.fingerprint()
    )


def test_only_the_years_that_all_share_are_sorted():
    both = into(into(CASCADE, "Upper", two_seasons(UPPER)).inputs, "Lower", two_seasons(LOWER[:3]))
    assert both.placed.scenarios.years == (2002, 2003, 2004)
    assert both.placed.sites["Upper"].flows_m3s[:, 0] == pytest.approx([100, 110, 200])
    assert len(inflows(both, "Upper")) == 72 and np.isnan(inflows(both, "Lower")[36:]).all()
    with pytest.raises(ValueError, match='records of "Lower" and "Upper" share is too short'):
        into(both.inputs, "Lower", monthly_text([1, 2] * 30, year=1950))


def test_the_gauge_above_is_offered_and_subtracted():
    study = into(
        into(CASCADE, "Top", monthly_text([1, 2, 3])).inputs, "Upper", monthly_text([10, 10, None])
    ).inputs
    gauge = monthly_text([15, 11, 20])
    assert any('"subtract" option: "Upper" or "Top"' in note for note in into(study, "Lower", gauge).notes)
    local = into(study, "Lower", gauge, subtract=("upper",))
    assert inflows(local, "Lower") == pytest.approx([4, -1, NAN], nan_ok=True)
    assert "below zero in 1 of 2 months" in local.notes[0]
    assert list(inflows(into(study, "Lower", gauge, subtract=("Upper", "Top")), "Lower")[:2]) == [4, -1]
    with pytest.raises(Question) as caught:
        into(study, "Upper", gauge, subtract=("Lower",))
    assert caught.value.choices == ("Top", "none")
    assert any("now counted twice" in note for note in into(local.inputs, "Upper", gauge).notes)


def test_a_daily_site_beside_a_monthly_one_loses_nothing():
    days = [f"{date(2001, 1, 1) + timedelta(at)},{at + 1}" for at in range(59)]
    daily = "\n".join(["Date,Flow (m3/s)", *days])
    both = into(into(CASCADE, "Upper", monthly_text([5, 7])).inputs, "Lower", daily)
    assert list(inflows(both, "Upper")) == [5] * 31 + [7] * 28
    assert list(inflows(both, "Lower")) == list(range(1, 60))
    local = into(into(CASCADE, "Upper", monthly_text([5, 7])).inputs, "Lower", daily, subtract=("Upper",))
    assert list(inflows(local, "Lower")) == [16 - 5, 45.5 - 7]


def test_a_study_for_the_replay_alone_gets_no_periods():
    short = into(CASCADE, "Upper", monthly_text([5, 7]))
    assert "too short" in short.notes[-2]
    assert not into(short.inputs, "Upper", SIX_YEARS).inputs["Periods"]
    made = into(short.inputs, "Upper", SIX_YEARS, states="3").inputs
    assert made["Periods"] and made.setting("Year starts").text("Value") == "April"


def test_states_from_a_studys_own_record(tmp_path):
    (tmp_path / "gauge.csv").write_text(SIX_YEARS)
    first, second = str(tmp_path / "first.xlsx"), str(tmp_path / "second.xlsx")
    assert invoke(["inflows", str(tmp_path / "gauge.csv"), "--states", "none", "-o", first]) == 0
    assert (
        invoke(["inflows", first, "--sheet", "Record", "--study", first, "--states", "3", "-o", second]) == 0
    )
    assert read_inputs(study_grids(tmp_path / "second.xlsx"))["Inflows"][0].number("Inflow") == 864.864


def test_the_reports_of_a_flow_import_stay_behind(tmp_path):
    (tmp_path / "gauge.csv").write_text(SIX_YEARS)
    assert invoke(["inflows", str(tmp_path / "gauge.csv"), "-o", str(tmp_path / "one.xlsx")]) == 0
    assert invoke(["new", str(tmp_path / "two.xlsx"), "--from", str(tmp_path / "one.xlsx")]) == 0
    one, two = ({grid.name for grid in study_grids(tmp_path / name)} for name in ("one.xlsx", "two.xlsx"))
    assert one - two == {"Flow record", "Record by year"} and two < one


@pytest.mark.parametrize("site", ["Lake", "Pond (upper)"])
def test_a_site_that_only_record_names_outlasts_the_next_copy(site, tmp_path, capsys):
    gauge, blank, one, two = (tmp_path / name for name in ("gauge.csv", "0.xlsx", "1.xlsx", "2.xlsx"))
    gauge.write_text(SIX_YEARS)
    assert invoke(["new", str(blank), "--one-dam"]) == 0
    assert invoke(["inflows", str(gauge), "--study", str(blank), "--reservoir", site, "-o", str(one)]) == 0
    assert "Still to fill in: the lake on Reservoirs and the plant on Units." in capsys.readouterr().out
    assert invoke(["new", str(two), "--from", str(one)]) == 0
    assert list(read_inputs(study_grids(two)).names("Reservoirs", "Reservoir")) == [site]
