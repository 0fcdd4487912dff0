"""Record and Prices: read, checked, fingerprinted and carried through copies."""

from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import rorxl
from rorxl.cli import invoke
from rorxl.excel.reading import raw_cells
from rorxl.excel.reading.files import read_grids
from rorxl.excel.reading.study_reader import read_inputs, read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.system.dated import runs_of
from tests.series.samples import CFS
from tests.sheets import Book, assert_clean, assert_one, faults_of

REFERENCE = Path(__file__).resolve().parents[4] / "shared" / "reference"
INFLOW, PRICES = ["Date", "Inflow: Lake (m3/s)"], ["Time", "Price (per MWh)"]
NAN = float("nan")


def book_with(version=2, **sheets):
    book = Book()
    book["Settings"][1][1] = version
    book.update(sheets)
    return book


def days(*values, first=date(2001, 1, 1)):
    return [INFLOW, *([first + timedelta(at), value] for at, value in enumerate(values))]


def hours(*values):
    return [PRICES, *([datetime(2023, 1, 1) + timedelta(hours=at), value] for at, value in enumerate(values))]


def same(values):
    return pytest.approx(values, nan_ok=True)


@pytest.mark.parametrize("form", ["open", "xlsx", "csv"])
def test_units_are_converted_from_every_source(form, tmp_path):
    header = [
        "Date",
        "Inflow: lake (cfs)",
        "Release: Weir (l/s)",
        "Volume: Lake (km3)",
        "Generation: Lake (MWh)",
    ]
    record = [
        ["From the gauge"],
        header,
        [date(2000, 2, 1), 100, 500, 0.5, 20],
        [date(2000, 3, 1), -10, 0, 0.25, 30],
    ]
    book = book_with(Record=record, Prices=[["Time", "Price (EUR/kWh)"], *hours(0.05, -0.002)[1:]])
    study = book.read() if form == "open" else read_study(getattr(book, form)(tmp_path))
    assert_clean(study)
    lake = study.record.sites["Lake"]
    assert (study.record.step, list(study.record.hours)) == ("month", [29 * 24, 31 * 24])
    assert lake.inflow_m3s == same([100 * CFS, -10 * CFS]) and lake.release_m3s is None
    assert lake.volume == same([500, 250]) and lake.generation_gwh == same([0.02, 0.03])
    assert study.record.sites["Weir"].release_m3s == same([0.5, 0])
    assert study.prices.per_mwh == same([50, -2]) and str(study.prices.times[1]) == "2023-01-01T01"


def test_a_gap_is_never_zero():
    rows = days(1, None, "NA", 4, 5, 0)
    del rows[5]
    study = book_with(Record=rows).read()
    flows = study.record.sites["Lake"].inflow_m3s
    assert flows == same([1, NAN, NAN, 4, NAN, 0]) and runs_of(np.isnan(flows)) == [range(1, 3), range(4, 5)]
    assert_one(
        list(map(str, study.warnings)),
        "Record!B3",
        "3 days, in 2 gaps. The longest lasts 2 days from 2001-01-02",
    )


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-01-31", "2001-02-01"),
        ("31/01/2001", "01/02/2001"),
        ("Jan 31, 2001", date(2001, 2, 1)),
        (36922, 36923),
    ],
)
def test_dates_as_typed(dates):
    record = book_with(Record=[INFLOW, *([day, 1] for day in dates), ["Total", 2]]).read().record
    assert (record.step, record.dates.astype(str).tolist()) == ("day", ["2001-01-31", "2001-02-01"])


@pytest.mark.parametrize(
    ("sheet", "rows", "cells", "words"),
    [
        ("Record", [["Date", "Inflow: Lak (m3/s)"], *days(1)[1:]], "Record!B1", 'Did you mean "Lake"'),
        ("Record", [["Date", "Inflw: Lake (m3/s)"], *days(1)[1:]], "Record!B1", "Did you mean"),
        ("Record", [["Date", "Inflow: Lake"], *days(1)[1:]], "Record!B1", "has no unit"),
        ("Record", [["Date", "Inflow: Lake (mm)"], *days(1)[1:]], "Record!B1", 'cannot be read in "mm"'),
        ("Record", [["Date", "Inflow (m3/s)"], *days(1)[1:]], "Record!B1", "which site"),
        (
            "Record",
            [[*INFLOW, "Inflow: lake (cfs)"], ["2001-01-01", 1, 2]],
            "Record!C1, Record!B1",
            "Two columns",
        ),
        ("Record", [*days(1, 2), [date(2001, 1, 2), 2]], "Record!A4, Record!A3", "two rows for this date"),
        ("Record", days(1, "12 or so"), "Record!B3", "not a number"),
        ("Record", days(1, "#DIV/0!"), "Record!B3", "shows the error"),
        ("Record", days(1, -999), "Record!B3", "mark of a missing value"),
        ("Record", days(1, 1e6), "Record!B3", "must be a number from"),
        ("Record", [*days(1), [None, 2]], "Record!A3", "no date"),
        ("Record", [*days(1), ["2001-02-30", 2]], "Record!A3", "not a date"),
        ("Record", [INFLOW, ["01/02/2001", 1], ["01/03/2001", 2]], "Record!A2", "Which part comes first"),
        ("Record", [*days(1), [datetime(2001, 1, 2, 9), 2]], "Record!A3", "time of day"),
        ("Record", [INFLOW, *([f"2001-0{m}-28", 1] for m in (1, 2, 3))], "Record!A2", "by its first day"),
        ("Record", [*days(1), ["1701-01-02", 2]], "Record!A3, Record!A2", "may span 75,000 days"),
        (
            "Record",
            [*days(1, 2), [date(2001, 5, 1), 3], ["13/01/2001", 4]],
            "Record!A5",
            "swapped day and month",
        ),
        ("Record", [["Day", "Flow"], [1, 2]], "Record!A1", "No header row"),
        (
            "Record",
            [[*INFLOW, "Release: Lake (m3/s)", "Spill: Lake (m3/s)"], ["2001-01-01", 1, 2, 3]],
            "Record!D2",
            "more than Release",
        ),
        ("Prices", [*hours(1), ["2023-01-01 00:00", 2]], "Prices!A3, Prices!A2", "If the clocks went back"),
        ("Prices", [*hours(1), ["2023-01-01 00:15", 2]], "Prices!A3", "not on the hour"),
        ("Prices", [PRICES, ["2023-07-01 00:00+02:00", 2]], "Prices!A2", "name a zone"),
    ],
)
def test_faults_name_their_cell(sheet, rows, cells, words):
    assert_one(book_with(**{sheet: rows}).faults(), cells, words)


def test_rows_out_of_order_are_sorted_with_a_warning():
    header, one, two, three = days(1, 2, 3)
    study = book_with(Record=[header, one, three, two]).read()
    assert study.record.sites["Lake"].inflow_m3s == same([1, 2, 3])
    assert_one(list(map(str, study.warnings)), "Record!A4", "were sorted")


def test_a_column_that_looks_meant_for_us_is_named_beside_the_answer():
    rows = [[*INFLOW, "Outflow: Lake (m3/s)", "Who"], ["2001-01-01", 1, 2, "me"]]
    assert_one(list(map(str, book_with(Record=rows).read().left_out)), "Record!C1", "is not read")


def test_the_fingerprint_follows_the_values():
    def mark(**sheets):
        return book_with(**sheets).read().inputs.fingerprint()

    header, one, _, three = days(1, None, 3)
    assert mark(Record=days(1, None, 3)) == mark(Record=[header, three, one])
    assert mark() == mark(Record=[INFLOW], Prices=[PRICES])
    marks = [
        mark(),
        mark(Record=days(1, None, 3)),
        mark(Record=days(1, 0, 3)),
        mark(Prices=hours(1)),
        mark(Prices=hours(2)),
    ]
    assert len(set(marks)) == len(marks)


@pytest.mark.parametrize(("first", "count"), [(date(2001, 1, 1), 3), (date(1899, 6, 1), 900)])
def test_both_are_carried_through_copies_and_results(first, count, tmp_path):
    values = [None if at == 1 else at / 8 for at in range(count)]
    book = book_with(Record=days(*values, first=first), Prices=hours(*values)).without(
        "Sweeps", "Changes", "Plans", "Cases"
    )
    study = read_study(book.csv(tmp_path))
    assert invoke(["new", str(tmp_path / "copy.xlsm"), "--from", str(tmp_path)]) == 0
    assert invoke(["new", str(tmp_path / "again.xlsx"), "--from", str(tmp_path / "copy.xlsm")]) == 0
    rorxl.write_results(rorxl.solve(study, cases=["Least cost"], jobs=1), tmp_path / "results.xlsx")
    for name in ("copy.xlsm", "again.xlsx", "results.xlsx"):
        copy = read_study(tmp_path / name)
        inputs = study.inputs if name == "results.xlsx" else study.inputs.in_latest_format()
        assert copy.inputs.fingerprint() == inputs.fingerprint()
        assert copy.prices.per_mwh == same([NAN if value is None else value for value in values])
    assert "Your notes" not in openpyxl.load_workbook(tmp_path / "again.xlsx").sheetnames


def test_a_long_sheet_is_read_as_a_short_one_is(tmp_path, monkeypatch):
    rows = [[*row, "a & b", True, "=1+1"] for row in days(*range(500))]
    path = book_with(Record=rows).xlsx(tmp_path)
    ours = write_study_file(tmp_path / "ours.xlsx", read_study(path).inputs).path
    short = [read_grids(each, lambda _: True) for each in (path, ours)]
    monkeypatch.setattr("rorxl.excel.reading.xlsx._LONG_SHEET_BYTES", 0)
    assert [read_grids(each, lambda _: True) for each in (path, ours)] == short


def test_a_copy_keeps_columns_of_the_users_own(tmp_path):
    rows = [[*row, "Who" if row is INFLOW else "me"] for row in days(*range(300))]
    assert (
        invoke(["new", str(tmp_path / "copy.xlsx"), "--from", str(book_with(Record=rows).xlsx(tmp_path))])
        == 0
    )
    assert openpyxl.load_workbook(tmp_path / "copy.xlsx")["Record (old 1)"]["C301"].value == "me"


def test_the_dates_that_excel_has_wrong_in_1900():
    excel = [INFLOW, *([raw_cells.Dated(serial), 1] for serial in (1, 32, 61))]
    assert book_with(Record=excel).read().record.dates.astype(str).tolist() == [
        "1900-01-01",
        "1900-02-01",
        "1900-03-01",
    ]
    assert len(book_with(Record=days(*range(70), first=date(1899, 12, 28))).read().record.dates) == 70


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_past_the_limit_a_sheet_is_refused(form, tmp_path, monkeypatch):
    monkeypatch.setitem(raw_cells._LONG_SHEETS, "Record", 100)
    path = getattr(book_with(Record=days(*range(300))), form)(tmp_path)
    assert "may fill 200 rows" in faults_of(read_study, path)[0]


@pytest.mark.parametrize("name", ["Record", "Prices", "Rules", "Losses"])
def test_in_format_1_sheets_of_the_new_names_are_the_users_own(name, tmp_path):
    plain = book_with(1).read().inputs.fingerprint()
    folder = book_with(1).csv(tmp_path)
    for content in (b'a,"b\n' + b"1,2\n" * 400_000, b"PK\x03\x04", bytes(range(256))):
        (folder / f"{name}.csv").write_bytes(content)
        study = read_study(folder)
        assert (study.inputs.fingerprint(), study.warnings) == (plain, ())
    assert (
        read_study(book_with(1, **{name: [[1, "#REF!"]] * 600}).xlsx(tmp_path)).inputs.fingerprint() == plain
    )


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_in_format_1_a_caution_says_how_to_switch_them_on(form, tmp_path):
    study = read_study(getattr(book_with(1, Record=days(*range(3000)), Prices=hours(1)), form)(tmp_path))
    assert study.record is study.prices is None
    assert sorted(each.cells for each in study.left_out) == [("Prices!A1",), ("Record!A1",)]


@pytest.mark.skipif(not REFERENCE.is_dir(), reason="needs the reference studies")
@pytest.mark.parametrize(
    "name", ["drought", "small-dam", "powell-backtest", "glen-canyon-hourly", "bug-flows"]
)
def test_the_reference_studies_are_read_row_for_row(name):
    dated = read_inputs(read_grids(REFERENCE / name, lambda _: True)).dated
    files = [file for file in (REFERENCE / name).iterdir() if file.stem in ("Record", "Prices")]
    assert {sheet: len(dated[sheet].steps) for sheet in dated} == {
        file.stem: len(file.read_text().splitlines()) - 1 for file in files
    }
