"""rorxl new --from"""

from datetime import time
from pathlib import Path

import openpyxl
import pytest

from rorxl import read_study
from rorxl.cli import invoke
from tests import seller
from tests.sheets import Book

TESTS = Path(__file__).parents[1]


def copy_of(source, path):
    before = source.read_bytes()
    assert invoke(["new", str(path), "--from", str(source)]) == 0
    assert source.read_bytes() == before
    return read_study(path)


@pytest.mark.parametrize("source", ["excel/format1.xlsx", "button/format-1.xlsm"])
def test_a_frozen_format_1_workbook_becomes_the_same_study_in_the_latest_format(source, tmp_path):
    copy, original = copy_of(TESTS / source, tmp_path / "copy.xlsm"), read_study(TESTS / source)
    assert (copy.inputs.version, original.inputs.version) == (3, 1)
    assert (copy.cases, copy.sweeps, copy.warnings) == (original.cases, original.sweeps, ())
    assert "Your notes" not in openpyxl.load_workbook(tmp_path / "copy.xlsm").sheetnames


def test_own_sheets_and_columns_with_the_new_names_are_kept_and_stay_unread(tmp_path, capsys):
    book = Book()
    book["Rules"] = [["Case", "Minimum flow (m3/s)"], ["River", 5]]
    book["Curves"][0].append("Level (m)")
    book["Curves"][1].append(412)
    assert copy_of(book.xlsx(tmp_path), tmp_path / "copy.xlsx").cases == Book().read().cases
    workbook = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    assert workbook["Rules (old 1)"]["B2"].value == 5
    assert any(412 in row for row in workbook["Your notes"].values)
    assert "not read" in capsys.readouterr().err


def test_a_format_2_study_is_copied_whole(tmp_path):
    book = seller.book({"When": "1-15 Apr", "Hours": "07:00-19:00", "Minimum flow": 3})
    assert copy_of(book.xlsx(tmp_path), tmp_path / "copy.xlsx").cases == book.read().cases


def test_a_note_typed_over_a_hint_is_kept_and_a_time_stays_a_time(tmp_path):
    workbook = openpyxl.load_workbook(TESTS / "excel/format2.xlsx")
    settings = workbook["Settings"]
    settings["D6"], settings["D7"] = "Agreed with the board", settings["D7"].value + " Ask again in May."
    workbook["Units"]["A2"] = "From the 2024 asset list"
    workbook.create_sheet("Mine")["A1"] = time(7)
    workbook.save(tmp_path / "mine.xlsx")
    copy_of(tmp_path / "mine.xlsx", tmp_path / "copy.xlsx")
    copy = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    kept = [row[0] for row in copy["Your notes"].values if "!" in str(row[0])]
    assert kept == ["Settings!D6", "Settings!D7", "Units!A2"]
    assert copy["Mine"]["A1"].value == time(7)


def test_it_never_writes_over_a_file(tmp_path):
    source = Book().xlsx(tmp_path)
    assert invoke(["new", str(source), "--from", str(source)]) == 2


def test_our_own_totals_are_not_taken_for_notes_when_a_program_has_dropped_their_values(tmp_path):
    openpyxl.load_workbook(TESTS / "excel/format1.xlsx").save(tmp_path / "resaved.xlsx")
    copy_of(tmp_path / "resaved.xlsx", tmp_path / "copy.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    notes = workbook["Your notes"].values if "Your notes" in workbook else ()
    assert [row[0] for row in notes if "!" in str(row[0])] == []
