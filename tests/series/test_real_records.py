"""Agencies' and markets' own files. They are not ours to ship, so these tests skip where they are absent."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rorxl
from rorxl.cli import invoke
from rorxl.series.options import Options
from rorxl.shipped import shipped
from rorxl.system.measures import volume_per_hour
from tests.series.samples import load_record

RECORDS = Path(__file__).resolve().parents[3] / "shared" / "records"
POWELL = RECORDS / "usbr_lake_powell_monthly.csv"
GLEN_CANYON = shipped("data") / "glen-canyon"
pytestmark = pytest.mark.skipif(not RECORDS.is_dir(), reason="needs the agencies' records")


@pytest.mark.parametrize(
    ("name", "flags", "values", "missing", "mean", "first"),
    [
        ("usgs_rdb_verde_daily.txt", [], 12_647, 9, "10.0132", "1989-01-01"),
        ("usgs_rdb_chattooga_one_month.txt", [], 31, 0, "10.8673", "2012-09-01"),
        (POWELL.name, ["--column", "Inflow** (cfs)"], 698, 6, "399.996", "1962-10-01"),
        ("usbr_lake_powell_daily.csv", ["--column", "Inflow** (cfs)"], 22_953, 0, "391.872", "1963-03-11"),
        (
            "usbr_lake_powell_hourly_release.csv",
            ["--column", "TotalRelease", "--unit", "cfs"],
            19_656 // 24,
            1,
            "274.517",
            "2024-05-01",
        ),
        ("glen_canyon_lees_ferry_natural_monthly.csv", [], 1383, 0, "575.047", "1905-10-01"),
        ("tres_marias_natural_monthly_wide.csv", ["--unit", "m3/s"], 1068, 0, "658.12", "1931-01-01"),
        ("brazil_msppy_hist_1_wide_semicolon.csv", ["--unit", "m3/s"], 984, 12, None, "1931-01-01"),
    ],
)
def test_each_record_gives_its_answer(capsys, name, flags, values, missing, mean, first):
    assert invoke(["inflows", str(RECORDS / name), *flags, "--json"]) == 0
    read = json.loads(capsys.readouterr().out)
    assert (read["values"], read["missing"], read["first"]) == (values, missing, first)
    assert mean in (None, f"{read['mean_flow_m3s']:.6g}")
    assert read["values_read"] == (19_656 if "hourly" in name else values)
    if values > 31 and "hourly" not in name:
        assert read["scenarios"]["mean_flow_m3s"] == pytest.approx(read["mean_flow_m3s"], rel=0.01)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("usgs_rdb_chattooga_one_month.txt", ["too short to make scenarios"]),
        (POWELL.name, ["--column", "Inflow** (cfs)", "Unregulated Inflow*** (cfs)", "Total Release (cfs)"]),
        ("tres_marias_natural_monthly_wide.csv", ["--unit"]),
        ("glen_canyon_elevation_storage.csv", ["No flow record"]),
    ],
)
def test_each_refusal_says_why(capsys, tmp_path, name, words):
    assert invoke(["inflows", str(RECORDS / name), "-o", str(tmp_path / "study.xlsx")]) == 2
    message = capsys.readouterr().err
    assert all(word in message for word in words) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "series", "first", "hours", "mean"),
    [
        ("caiso_mead_2022-11.csv", "LMP", "2022-10-31T23:00", 721, 81.6067),
        ("caiso_mead_2023-03.csv", "LMP", "2023-03-01T00:00", 743, 65.2014),
        ("ercot_2025_jan-mar.xlsx", "HB_WEST", "2025-01-01T00:00", 2159, 31.2392),
        ("ercot_2025-11.csv", "HB_WEST", "2025-10-31T23:00", 721, 34.4322),
        ("aemo_nsw_2022-09.csv", "RRP", "2022-09-01T00:00", 600, 154.9003),
    ],
)
def test_each_markets_file_gives_its_answer(capsys, name, series, first, hours, mean):
    assert invoke(["prices", str(RECORDS.with_name("prices") / name), "--select", series, "--json"]) == 0
    read = json.loads(capsys.readouterr().out)
    assert (read["first"], read["values"], read["missing"]) == (first, hours, 0)
    assert round(read["mean_price"], 4) == mean


def test_glen_canyons_weather_and_inflows_are_what_its_sources_page_derives(tmp_path):
    flags = "--column Inflow --states 3 --shares 25,50,25 --conditional"
    assert flags in (GLEN_CANYON / "README.md").read_text(encoding="utf-8")
    copy = tmp_path / "copy.xlsx"
    assert invoke(["inflows", str(POWELL), *flags.split(), "--study", str(GLEN_CANYON), "-o", str(copy)]) == 0
    made, kept = (replace(rorxl.read_study(path).inputs, dated={}) for path in (copy, GLEN_CANYON))
    assert made.fingerprint() == kept.fingerprint()


def test_glen_canyons_curve_follows_the_elevation_table():
    with (RECORDS / "glen_canyon_elevation_storage.csv").open() as file:
        table = [row for row in csv.DictReader(file) if float(row["elevation_ft"]) <= 3700]
    volumes = [float(row["live_storage_af"]) / 1e6 for row in table]
    heads = [(float(row["elevation_ft"]) - 3140) * 0.3048 for row in table]
    inputs = rorxl.read_study(GLEN_CANYON).inputs
    curve, tailwater = inputs["Curves"], inputs["Reservoirs"][0].number("Tailwater")
    for row in curve:
        assert row.number("Level") - tailwater == pytest.approx(
            np.interp(row.number("Volume"), volumes, heads), abs=0.06
        )
    assert curve[-1].number("Volume") == round(volumes[-1], 3)


def test_glen_canyons_turbines_make_about_what_the_real_ones_did_in_2007():
    released = load_record(POWELL, Options(column="Power Release"))[0].flows_m3s["2007"]
    with POWELL.open() as file:
        stored = [float(row[2]) / 1e6 for row in csv.reader(file) if row[0].endswith("-07")]
    lake = rorxl.read_study(GLEN_CANYON).cases[0].problem.system.lakes[0]
    volumes = volume_per_hour(1, "million acre-ft") * released * released.index.days_in_month * 24
    made_gwh = sum(volume / lake.water_use_at(held) for volume, held in zip(volumes, stored, strict=True))
    assert made_gwh == pytest.approx(3455, rel=0.02)
