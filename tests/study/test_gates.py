"""The question of gates: its answers, its faults, and its absence from older formats."""

from pathlib import Path

import openpyxl
import pytest

from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.study_copy import copy_study
from rorxl.excel.writing.study_workbook import write_study_file
from tests.replay import studies
from tests.sheets import assert_one, faults_of

GATES, SPILL_LEVEL = "Reservoirs!I6", "Reservoirs!J6"


@pytest.fixture
def book(tmp_path):
    """A lake of 10, whose turbine passes 40 m3/s."""

    def write(cells, flood=50, version=3, **tables):
        lake = {"Reservoir": "Lake", "Capacity": 10, "Volume now": 5} | cells
        inputs = studies.inputs(
            [10, flood], settings={"Format version": version}, Reservoirs=[lake], **tables
        )
        return write_study_file(tmp_path / "dam.xlsx", inputs).path

    return write


def spill_level(study):
    return study.cases[0].problem.system.reservoirs[0].spill_level


@pytest.mark.parametrize(
    ("gates", "stated", "level"),
    [("yes", None, 0), ("yes", 4, 4), ("no", None, 10), ("no", 10, 10), (None, 4, 4)],
)
def test_an_answer_sets_the_level_from_which_the_lake_spills(book, gates, stated, level):
    study = read_study(book({"Gates": gates, "Spill level": stated}))
    assert (spill_level(study), study.warnings) == (level, ())


@pytest.mark.parametrize(("gates", "stated"), [("no", 0), ("no", 9), ("yes", 10)])
def test_a_contradiction_names_both_cells(book, gates, stated):
    (fault,) = faults_of(read_study, book({"Gates": gates, "Spill level": stated}))
    assert fault.startswith(GATES) and SPILL_LEVEL in fault and "Set Gates to" in fault


def test_with_no_answer_a_flood_that_the_turbines_cannot_pass_raises_the_question(book):
    study = read_study(book({}))
    assert spill_level(study) == 10
    assert_one(list(map(str, study.warnings)), GATES, "have spillway gates?")


@pytest.mark.parametrize(
    ("cells", "more"), [({}, {"flood": 39}), ({"Tunnel capacity": 11}, {}), ({}, {"version": 2})]
)
def test_it_is_not_asked_where_it_does_not_matter_or_cannot_be_answered(book, cells, more):
    assert read_study(book(cells, **more)).warnings == ()


def test_in_format_2_the_column_is_the_users_own_and_a_copy_keeps_it_aside(book, tmp_path):
    workbook = openpyxl.load_workbook(path := book({}, version=2))
    workbook["Reservoirs"]["O5"], workbook["Reservoirs"]["O6"] = "Gates", "yes"
    workbook.save(path)
    study = read_study(path)
    assert spill_level(study) == 10
    assert_one(
        list(map(str, study.left_out)), "Reservoirs!O5", "format 2. To switch it on, set Format version to 3"
    )
    saved, _ = copy_study(path, tmp_path / "copy.xlsx")
    assert read_study(saved.path).cases == study.cases
    assert any("Gates" in row for row in openpyxl.load_workbook(saved.path)["Your notes"].values)


def test_a_copy_of_a_released_workbook_answers_for_a_spill_level_of_0(tmp_path):
    frozen = Path(__file__).parents[1] / "button/format-2-one-dam.xlsm"
    saved, _ = copy_study(frozen, tmp_path / "copy.xlsx")
    copy, workbook = read_study(saved.path), openpyxl.load_workbook(saved.path)
    assert (copy.inputs.version, copy.cases) == (3, read_study(frozen).cases)
    assert workbook["Reservoirs"]["I6"].value == "yes" and "Your notes" not in workbook


def test_a_copy_does_not_answer_where_a_change_would_contradict_it(book, tmp_path):
    change = {"Case": "Case", "Sheet": "Reservoirs", "Row": "Lake", "Column": "Spill level", "Value": 10}
    path = book({"Spill level": 0}, version=2, Changes=[change])
    assert read_study(copy_study(path, tmp_path / "copy.xlsx")[0].path).cases == read_study(path).cases
