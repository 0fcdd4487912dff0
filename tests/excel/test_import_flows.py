import json
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

import rorxl
from rorxl.cli import invoke
from rorxl.errors import InputError
from rorxl.excel.import_flows import import_record
from rorxl.excel.reading.raw_cells import grid_from_rows
from rorxl.excel.reading.study_reader import read_inputs
from rorxl.excel.study_copy import study_grids
from rorxl.series.options import Options, Question
from rorxl.shipped import shipped
from tests.series.samples import SIX_YEARS, load_record, monthly_text
from tests.sheets import Book

AKOSOMBO = shipped("data") / "akosombo"
DAYS = [
    ["Date", "Flow (m³/s)"],
    [date(2001, 1, 1), 10],
    [datetime(2001, 1, 2, 9), "20,5"],
    [date(2001, 1, 3), "#N/A"],
]


@pytest.fixture
def record(tmp_path):
    path = tmp_path / "record.csv"
    path.write_text(SIX_YEARS)
    return path


def run(*arguments):
    return invoke(["inflows", *map(str, arguments)])


def workbook_of(path, **sheets):
    Book.workbook(sheets).save(path)
    return path


def values_on(sheet):
    return [cell for row in sheet.values for cell in row if cell is not None]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "débit.txt"
    path.write_bytes("Mois;Débit (m³/s)\r\ndéc. 2000;1,5\r\njanv. 2001;2,5\r\n".encode(encoding))
    assert load_record(path, Options())[0].mean_flow_m3s == 2


def test_a_workbook_with_a_cover_sheet(tmp_path):
    path = workbook_of(tmp_path / "r.xlsx", Cover=[["Issued", date(2020, 1, 1)]], Data=DAYS)
    read, source = load_record(path, Options())
    assert (read.mean_flow_m3s, read.missing, source) == (15.25, 1, 'r.xlsx, sheet "Data"')


def test_a_workbook_that_counts_days_from_1904(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.epoch = datetime(1904, 1, 1)
    for row in DAYS:
        workbook.active.append(row)
    workbook.save(tmp_path / "mac.xlsx")
    assert load_record(tmp_path / "mac.xlsx", Options())[0].first == date(2001, 1, 1)


def test_several_sheets_are_asked_about(tmp_path):
    path = workbook_of(tmp_path / "r.xlsx", Upper=DAYS, Lower=[*DAYS[:2], [date(2001, 1, 2), 30]])
    with pytest.raises(Question) as caught:
        load_record(path, Options())
    assert caught.value.choices == ("Upper", "Lower")
    assert load_record(path, Options(sheet="lower"))[0].mean_flow_m3s == 20


@pytest.mark.parametrize("cell", ["=B2*2", "#DIV/0!", date(2001, 5, 12)])
def test_a_spoilt_cell_is_named(tmp_path, cell):
    path = workbook_of(tmp_path / "r.xlsx", **{"My gauge": [*DAYS, [date(2001, 1, 4), cell]]})
    with pytest.raises(InputError) as caught:
        load_record(path, Options())
    assert caught.value.faults[0].cells == ("'My gauge'!B5",)


def test_dates_that_excel_has_turned_round_are_refused():
    half = [[date(2001, day, 1) if day <= 12 else f"{day}/01/2001", 5] for day in range(1, 20)]
    whole = [[date(year, 1, month), 5] for year in (2001, 2002) for month in range(1, 13)]
    for rows in (half, whole):
        with pytest.raises(InputError, match="changed places"):
            load_record(grid_from_rows("Pasted", [DAYS[0], *rows]), Options())


def test_text_pasted_into_one_column():
    pasted = grid_from_rows("Pasted", [[line] for line in SIX_YEARS.splitlines()], first_row=3)
    assert import_record(pasted, Options()).placed.scenarios.flows_m3s[0] == pytest.approx([110, 11])


def test_reading_alone_writes_nothing(record, capsys):
    assert run(record, "--json") == 0
    read = json.loads(capsys.readouterr().out)
    assert (read["first"], read["last"], read["values"], read["missing"]) == (
        "2001-04-01",
        "2007-03-01",
        72,
        0,
    )
    assert read["scenarios"]["inflows"][0] == {"period": "wet", "weather": "drier", "inflow": 864.864}
    assert list(record.parent.iterdir()) == [record]


def test_a_short_record_can_be_read_but_makes_no_states(record, capsys):
    record.write_text(monthly_text([1, 2]))
    assert run(record, "--json") == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["scenarios"] is None and "too short" in output.err
    assert run(record, "--states", 3) == 2


def test_a_new_study(record, tmp_path):
    new = tmp_path / "new.xlsx"
    assert run(record, "-o", new, "--reservoir", "=Dam", "--water-unit", "km3") == 0
    inputs = read_inputs(study_grids(new))
    assert inputs["Inflows"][0].values == {
        "Reservoir": "=Dam",
        "Period": "wet",
        "Weather": "drier",
        "Inflow": 0.864864,
    }
    with zipfile.ZipFile(new) as archive:
        chart = archive.read("xl/charts/chart2.xml").decode()
    assert chart.count("<c:ser>") == 4  # the record and three states
    before = new.read_bytes()
    assert run(record, "-o", new) == 2 and new.read_bytes() == before


@pytest.mark.parametrize("suffix", [".xlsx", ".xlsm"])
def test_a_copy_changes_only_weather_and_inflows(record, tmp_path, suffix, capsys):
    first, second = tmp_path / f"first{suffix}", tmp_path / f"second{suffix}"
    assert run(record, "--study", AKOSOMBO, "-o", first) == 0
    old, new = (rorxl.read_study(path).inputs for path in (AKOSOMBO, first))
    assert {sheet for sheet in old.tables if old[sheet] != new[sheet]} == {"Settings", "Weather", "Inflows"}
    assert {
        row.text("Setting"): row.text("Value") for row in new["Settings"] if row not in old["Settings"]
    } == {"Format version": "3", "Year starts": "January"}
    assert {row.text("State"): row.number("Price factor") for row in new["Weather"]}["flood"] == 0.8
    assert 1855 in values_on(openpyxl.load_workbook(first)["Before the import"])
    # Our own template's text is not mistaken for the user's.
    assert run(record, "--study", first, "-o", second) == 0
    assert "Your notes" not in capsys.readouterr().out
    assert rorxl.read_study(second).inputs.fingerprint() == new.fingerprint()


def test_a_copy_takes_the_users_own_things_along(record, tmp_path, capsys):
    sheets = {
        file.stem: [line.split(",") for line in file.read_text().splitlines()]
        for file in AKOSOMBO.glob("*.csv")
    }
    del sheets["Cases"], sheets["Changes"]
    sheets["Periods"][0].append("Who said")
    sheets["Periods"][2].append("wet")
    sheets["Units"].insert(0, ["From the 2009 plan"])
    sheets["Start"] = [["My own first page"]]
    sheets["Sums"] = [[], [None, 1.5, date(2020, 2, 3), "=B2*2"]]
    mine, copy = workbook_of(tmp_path / "mine.xlsx", **sheets), tmp_path / "copy.xlsx"
    before = mine.read_bytes()
    assert run(record, "--study", mine, "-o", copy) == 0
    said, workbook = capsys.readouterr().out, openpyxl.load_workbook(copy)
    assert mine.read_bytes() == before
    assert (workbook["Sums"]["B2"].value, workbook["Sums"]["C2"].value) == (1.5, datetime(2020, 2, 3))
    assert values_on(workbook["Start (old 1)"]) == ["My own first page"]
    kept = " ".join(map(str, values_on(workbook["Before the import"])))
    assert "Periods!F3 dry Who said wet" in kept and "Units!A1 From the 2009 plan" in kept
    assert "Sums!D2" in said and "formulas, formats, comments, charts and macros are not copied" in said


def test_a_copy_that_needs_mending_says_so(record, capsys):
    assert run(record, "--study", AKOSOMBO, "--states", "low, high") == 0
    assert "To mend in the copy (Cases)" in capsys.readouterr().out
