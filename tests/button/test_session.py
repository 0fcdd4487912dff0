"""Finding the workbook, failures of our own, and the state that Excel and other workbooks are left in."""

import os
import sys

import pytest

from rorxl.button import result_sheets, session
from tests.button.stand_in.excel import AUTOMATIC, MANUAL
from tests.button.studies import RUN_OF_RIVER


def test_manual_calculation_is_kept_and_gives_fresh_numbers(analyst):
    price = analyst.add_sheet("Gas", [[50]]).Range("A1")
    cost = analyst.cell("Units", "plant", "Running cost")
    cost.Formula = "=Gas!A1"
    analyst.excel.Calculation = MANUAL
    assert cost.Value == 50
    price.Value = 80
    assert cost.Value == 50
    analyst.solve()
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(4)
    assert analyst.settings == (MANUAL, True, False)
    assert not analyst.is_stale


def test_another_workbook_in_manual_mode_is_calculated_only_with_consent(analyst):
    analyst.excel.Workbooks.Open("Budget.xlsx")
    analyst.solve()
    analyst.excel.Calculation = MANUAL
    assert "Budget.xlsx" in analyst.press("Solve")
    assert (len(analyst.boxes), analyst.wire.calls["Application.Calculate"]) == (1, 0)
    analyst.says_yes = True
    analyst.press("Check inputs")
    assert analyst.active == "Problems"


def test_an_unexpected_failure_gives_a_plain_message_and_a_log(analyst, monkeypatch, capfd):
    def fail(*_):
        assert analyst.settings[:2] == (MANUAL, False)
        os.write(2, b"noise from a library\n")
        raise KeyboardInterrupt("the cause")

    monkeypatch.setattr(result_sheets, "draw", fail)
    message = analyst.press("Solve")
    assert message.endswith("button.log")
    assert "Traceback" not in message
    assert "KeyboardInterrupt: the cause" in analyst.log
    assert "noise from a library" in analyst.log
    assert capfd.readouterr().err == ""
    assert analyst.settings == (AUTOMATIC, True, False)
    assert analyst.notice("Summary").startswith("UNFINISHED")


def test_a_damaged_install_says_so(analyst, monkeypatch):
    monkeypatch.setitem(sys.modules, "rorxl.button.session", None)
    assert "Install it again" in analyst.press("Solve")


def test_protection_is_named_as_the_cause(analyst):
    analyst.book.protected = True
    assert "Protect Workbook" in analyst.press("Check inputs")
    analyst.book.protected = False
    assert analyst.press("Check inputs") == ""
    analyst.sheet("Problems").protected = True
    assert 'would not clear the sheet "Problems"' in analyst.press("Check inputs")
    analyst.cell("Units", "plant", "Size").Value = "large"
    assert "Units!" in analyst.press("Check inputs")
    assert analyst.settings == (AUTOMATIC, True, False)


def test_a_second_click_waits_for_the_first(analyst):
    session.own_folder().mkdir(parents=True)
    with session._one_at_a_time(analyst.book.name):
        assert "still at work" in analyst.press("Check inputs")
    assert analyst.press("Check inputs") == ""


def test_a_name_with_an_equals_sign_is_found(open_in_excel, tiny_workbook):
    analyst = open_in_excel(tiny_workbook, "r=5%.xlsm")
    assert analyst.press("Check inputs") == ""
    assert analyst.active == "Problems"


@pytest.mark.office
def test_a_name_with_an_equals_sign_is_found_with_no_window_to_go_by(open_book, tiny_workbook, monkeypatch):
    user = open_book(tiny_workbook, "r=5%.xlsm")
    monkeypatch.delattr("xlwings.Book._mock_caller")
    monkeypatch.setattr("sys.argv", ["-c", "--wb=r=5%.xlsm", "--from_xl=1"])
    assert user.run("check") == ""
    assert user.active == "Problems"

    monkeypatch.setattr("sys.argv", ["-c", "--wb=a=b.xlsm", "--from_xl=1"])
    with pytest.raises(SystemExit, match="could not read the open workbook"):
        user.run("check")
