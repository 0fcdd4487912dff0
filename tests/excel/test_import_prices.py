"""`rorxl prices`: the Prices sheet, and the Blocks and Markets made from it."""

import json
import zipfile
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

import rorxl
from rorxl.cli import invoke
from rorxl.excel.reading.study_reader import read_inputs
from rorxl.excel.study_copy import study_grids
from tests.sheets import Book

SELLER = {
    "Settings": "Setting,Value\nFormat version,2\nWater unit,million m3\nYear starts,January",
    "Periods": "Period,Season,Hours\nfirst,year,4344\nsecond,year,4416",
    "Reservoirs": "Reservoir,Capacity,Volume now\nLake,1000,500",
    "Inflows": "Reservoir,Period,Mean flow (m3/s)\nLake,first,1\nLake,second,1",
    "Units": "Unit,Kind,Reservoir,Size (MW),Existing,Water use\nTurbine,turbine,Lake,100,1,3.6",
}


def price_at(moment):
    """Eight hours a day at 90, eight at 30 and eight at 0, which move about; twice as much from July."""
    return (90, 30, 0)[(moment.hour + moment.day) % 24 // 8] * (2 if moment.month > 6 else 1)


@pytest.fixture
def year(tmp_path):
    hours = (datetime(2023, 1, 1) + timedelta(hours=at) for at in range(8760))
    path = tmp_path / "year.csv"
    path.write_text("\n".join(["Time,Price (USD/MWh)", *(f"{hour},{price_at(hour)}" for hour in hours)]))
    return path


@pytest.fixture
def seller(tmp_path):
    (tmp_path / "seller").mkdir()
    for name, text in SELLER.items():
        (tmp_path / "seller" / f"{name}.csv").write_text(text)
    return tmp_path / "seller"


def run(*arguments):
    return invoke(["prices", *map(str, arguments)])


def block_prices(inputs):
    (market,) = (row for row in inputs["Markets"] if row.label.startswith("non-firm"))
    return {row.label: row.number("Price factor") * market.number("Sell price") for row in inputs["Blocks"]}


def test_reading_alone_writes_nothing(year, capsys):
    assert run(year, "--json") == 0
    read = json.loads(capsys.readouterr().out)
    assert [read[key] for key in ("first", "last", "values", "missing")] == [
        "2023-01-01T00:00",
        "2023-12-31T23:00",
        8760,
        0,
    ]
    assert read["mean_price"] == pytest.approx(40 * (181 + 2 * 184) / 365)
    assert list(year.parent.iterdir()) == [year]


def test_a_dam_that_only_sells_gets_its_blocks_and_market(year, seller, tmp_path):
    copy = tmp_path / "copy.xlsx"
    assert run(year, "--study", seller, "-o", copy) == 0
    study = rorxl.read_study(copy)
    assert len(study.prices.per_mwh) == 8760 and study.prices.per_mwh[6:8].tolist() == [90, 30]
    assert list(block_prices(study.inputs).values()) == pytest.approx([90, 30, 0, 180, 60, 0], abs=1e-3)
    # 1 m3/s makes 1 MW. Kept, all of it sells at 180; as it comes, at the mean.
    costs = list(rorxl.solve(study, jobs=1).summary["cost"])
    assert costs == pytest.approx([-8760 * 180 / 1e6, -24 * 40 * (181 + 2 * 184) / 1e6], rel=1e-4)
    with zipfile.ZipFile(copy) as archive:
        assert sum(name.startswith("xl/charts/chart") for name in archive.namelist()) == 2


def test_blocks_by_their_hours(year, seller, capsys):
    assert run(year, "--study", seller, "--blocks", "4,8,12", "--json") == 0
    first = json.loads(capsys.readouterr().out)["blocks"][:3]
    assert [each["share_of_hours"] for each in first] == pytest.approx([1 / 6, 1 / 3, 1 / 2])
    assert [each["price"] for each in first] == pytest.approx([90, 60, 10])
    assert run(year, "--study", seller, "--blocks", "25") == 2


def test_own_blocks_cannot_be_priced_where_there_are_none(year, tmp_path, capsys):
    mine = Book().without("Blocks").xlsx(tmp_path)
    assert run(year, "--study", mine, "--blocks", "own", "--year-start", "January") == 2
    assert "has no Blocks of its own" in capsys.readouterr().err


def test_earlier_reports_stay_behind_and_replaced_rows_come_along(year, seller, tmp_path, capsys):
    copies = [seller, *(tmp_path / f"copy {number}.xlsx" for number in range(4))]
    for source, copy in pairwise(copies):
        assert run(year, "--study", source, "--blocks", "3", "-o", copy) == 0
    names = [grid.name for grid in study_grids(copies[-1])]
    assert names[-4:] == [
        "Price record",
        *(f"Before the import{end}" for end in ("", " (old 1)", " (old 2)")),
    ]
    said = capsys.readouterr().out
    assert 'stays in the original: "Price record"' in said and "Your own sheets" not in said


def test_a_users_sheet_with_a_reports_name_is_kept(year, tmp_path):
    book = Book()
    book["Flow record"], book["Price record"] = [["Gauge", 1]], [["Mine", 2]]
    assert run(year, "--study", book.xlsx(tmp_path), "-o", tmp_path / "copy.xlsx") == 0
    rows = {grid.name: grid.rows for grid in study_grids(tmp_path / "copy.xlsx")}
    assert (rows["Flow record"][1][2], rows["Price record (old 1)"][1][2]) == (1, 2)


def test_a_studys_own_blocks_stay_unless_asked(year, tmp_path, capsys):
    mine, kept, priced = Book().xlsx(tmp_path), tmp_path / "kept.xlsx", tmp_path / "priced.xlsx"
    before = rorxl.read_study(mine).inputs
    assert run(year, "--study", mine, "-o", kept) == 0
    said = capsys.readouterr().out
    assert "are as they were" in said and "The prices are in USD, and the study in EUR" in said
    after = rorxl.read_study(kept).inputs
    assert (after["Blocks"], after["Markets"], after.version) == (before["Blocks"], before["Markets"], 3)
    assert run(year, "--study", mine, "--blocks", "own") == 2
    assert "--year-start" in capsys.readouterr().err
    assert run(year, "--study", mine, "--blocks", "own", "--year-start", "January", "-o", priced) == 0
    blocks = {row.label: row for row in rorxl.read_study(priced).inputs["Blocks"]}
    assert blocks["peak / spring"].number("Share of demand") == 0.3
    assert blocks["peak / spring"].number("Price factor") == pytest.approx(90 / 40, rel=0.01)


def test_prices_that_miss_a_period_make_no_blocks(year, seller, capsys):
    year.write_text("\n".join(year.read_text().splitlines()[:100]))
    assert run(year, "--study", seller) == 0
    assert 'no whole day in "second"' in capsys.readouterr().out
    assert run(year, "--study", seller, "--blocks", 3) == 2


def test_a_block_below_zero_is_raised_to_it_with_a_caution(year, seller, capsys):
    year.write_text(year.read_text().replace(",0\n", ",-15\n"))
    assert run(year, "--study", seller) == 0
    said = capsys.readouterr().out
    assert "base in first and base in second" in said and "To mend" not in said


def test_times_in_utc_need_a_zone_before_they_go_into_a_study(tmp_path, capsys):
    path, copy = tmp_path / "utc.csv", tmp_path / "copy.xlsx"
    path.write_text(
        "\n".join(["Time,Price (EUR/MWh)", *(f"2023-07-01T0{hour}:00:00Z,{hour}" for hour in range(5))])
    )
    assert run(path) == 0 and run(path, "-o", copy) == 2
    assert "--time-zone" in capsys.readouterr().err
    assert run(path, "-o", copy, "--time-zone", "oslo") == 0
    inputs = read_inputs(study_grids(copy))
    assert (str(inputs.dated["Prices"].times[0]), inputs.setting("Currency").text("Value")) == (
        "2023-07-01T01",
        "EUR",
    )


def test_a_folder_or_a_pattern_of_files(tmp_path, capsys):
    for day in (1, 2):
        lines = (f"2023-01-0{day} {hour:02}:00,{day}" for hour in range(24))
        (tmp_path / f"{day}.csv").write_text("\n".join(["Time,Price", *lines]))
    for files in (tmp_path, tmp_path / "*.csv"):
        assert run(files, "--json") == 0
        assert json.loads(capsys.readouterr().out)["mean_price"] == 1.5
    (tmp_path / "2.csv").write_text("Time,Price\n2023-01-02 00:00,1\n2023-01-02 01:00,dear")
    assert run(tmp_path) == 2 and '2.csv line 3: "dear" is not a number' in capsys.readouterr().err
