"""Real mouse clicks: our VBA, then Python in a process of its own, xlwings' front end, and CBC."""

import csv
from pathlib import Path

import pytest

from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.shipped import shipped
from rorxl.study.one_dam import BLANK_DAM
from tests import one_dam_tutorial as tutorial
from tests.button.studies import FROZEN, RUN_OF_RIVER

pytestmark = pytest.mark.office


def reference_costs():
    with (Path(__file__).parents[1] / "reference" / "expected.csv").open(encoding="utf-8") as file:
        return {row["Case"]: float(row["Reference cost"]) for row in csv.DictReader(file)}


def test_three_clicks_on_the_reference_study(open_book, tmp_path):
    inputs = read_study(shipped("data") / "akosombo").inputs
    inputs = inputs.with_rows("Cases", inputs["Cases"][:2]).with_rows("Changes", ()).with_rows("Sweeps", ())
    write_study_file(tmp_path / "made.xlsm", inputs)
    user, costs = open_book(tmp_path / "made.xlsm"), reference_costs()
    saved = user.path.read_bytes()

    def shows_the_penalty_of(case):
        assert user.active == "Summary"
        assert user.cell("Summary", "IB", "Cost").Value == pytest.approx(costs[case], rel=2e-4)
        assert user.penalty("IB") == pytest.approx(costs[case] - costs["IA"], abs=2e-4 * costs[case])
        assert user.sheet("Summary").Charts.Count == 1
        assert not user.is_stale

    first = user.click("Start", "Solve")
    assert first["command"].endswith("; import rorxl.button; rorxl.button.solve()")
    assert first["alerts"] == []
    assert any("rorxl: solving: 50%, 1 of 2 done" in str(text) for text in first["statuses"])
    assert first["statuses"][-1] is False
    shows_the_penalty_of("IB")
    assert user.cell("Run", "IB", "Solver").String.startswith("CBC")

    user.cell("Cases", "IB", "Storage allowance").Formula = "=1/20"
    assert user.is_stale
    user.click("Start", "Solve")
    shows_the_penalty_of("IB store 5%")

    before = user.penalty("IB")
    bad = user.cell("Units", "Combined cycle", "Availability")
    bad.Value = 75
    user.click("Start", "Solve")
    assert user.active == "Problems"
    assert bad.AbsoluteName.replace("$", "").replace(".", "!") in user.text("Problems")
    assert user.is_stale
    assert user.penalty("IB") == before
    assert user.path.read_bytes() == saved


def test_every_button_of_a_format_1_workbook_still_works(open_book):
    user = open_book(FROZEN, "old.xlsm")
    assert user.click("Start", "Check inputs")["alerts"] == []
    assert "no faults" in user.text("Problems")
    user.click("Start", "Solve")
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    user.click("Ask", "Why?")
    assert user.sheet(user.active).Charts.Count == 1
    assert user.active not in ("Summary", "Ask")
    (message,) = user.click("Start", "Save results as a file")["alerts"]
    assert Path(message.splitlines()[-1]) == user.path.with_name("old results.xlsx")
    (message,) = user.click("Import", "Import flow record")["alerts"]
    assert '"Pasted record" is empty' in message


def test_without_python_the_button_says_how_to_install(user, desktop):
    desktop.press(user.document, "Start", "Solve", interpreter="/nowhere/python.exe")
    message = desktop.dismiss_box()
    assert "/nowhere/python.exe" in message
    assert "Install rorxl.cmd" in message
    assert not (desktop.folder / "command.txt").exists()


def test_a_chosen_file_goes_into_the_record_cell(user, desktop, tmp_path):
    from tests.button.office.desktop import wait_for

    record = tmp_path / "gauge.csv"
    record.touch()
    desktop.press(user.document, "Import", "Choose a file...")
    desktop.choose_file(record)
    assert wait_for(lambda: user.named("rorxl_record").String, "the path") == str(record)


def test_the_tutorial_for_one_dam_by_real_clicks(open_book, tmp_path):
    def type_in(user, **tables):
        for name, table in tables.items():
            for row, column, text in tutorial.keystrokes(user.rows(name), table):
                user.sheet(name).getCellByPosition(column, row).setPropertyValue("FormulaLocal", text)

    def imported(user, file, caption, name):
        user.named("rorxl_record").String = file
        (message,) = user.click("Import", caption)["alerts"]
        return open_book(message.splitlines()[1], name)

    tutorial.download(tmp_path)
    user = open_book(write_study_file(tmp_path / "blank.xlsm", BLANK_DAM).path, "dam.xlsm")
    type_in(user, **tutorial.DAM)
    user = imported(user, tutorial.FLOWS, "Import flow record", "flows.xlsm")
    user = imported(user, tutorial.PRICES, "Import prices", "priced.xlsm")
    type_in(user, Rules=tutorial.RULES)
    assert user.click("Start", "Solve")["alerts"] == []
    assert user.active == "Summary" and not user.is_stale
    tutorial.assert_result(user.rows("Summary"))
    assert user.sheet("Weeks").Charts.Count == 6
