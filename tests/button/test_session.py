"""Failures, and the state that Excel is left in."""

import os
import sys

import pytest
import xlwings as xw

from rorxl.button import drawing, session
from tests.button.studies import RUN_OF_RIVER

pytestmark = pytest.mark.office


def state_of(user):
    return user.app.calculation, user.app.screen_updating, user.app.status_bar


def test_manual_calculation_is_kept_and_gives_fresh_numbers(user):
    price = user.add_sheet("Prices", [[50]]).getCellByPosition(0, 0)
    user.cell("Units", "plant", "Running cost").Formula = "=$Prices.A1"
    user.app.calculation = "manual"
    price.Value = 80
    user.solve()
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(4)
    assert state_of(user) == ("manual", True, False)
    assert not user.is_stale


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt])
def test_an_unexpected_failure_gives_a_plain_message_and_a_log(user, monkeypatch, capfd, failure):
    def fail(*_):
        assert state_of(user)[:2] == ("manual", False)
        os.write(2, b"noise from a library\n")
        raise failure("the cause")

    monkeypatch.setattr(drawing, "add_chart", fail)
    message = user.run("solve")
    assert message.endswith("button.log")
    assert "Traceback" not in message
    assert f"{failure.__name__}: the cause" in user.log
    assert "noise from a library" in user.log
    assert capfd.readouterr().err == ""
    assert state_of(user) == ("automatic", True, False)
    assert user.notice("Summary").startswith("UNFINISHED")


def test_protection_is_named_as_the_cause(user):
    user.document.protect("")
    assert "Protect Workbook" in user.run("check")
    user.document.unprotect("")
    assert user.run("check") == ""
    user.sheet("Problems").protect("")
    assert 'would not clear the sheet "Problems"' in user.run("check")
    assert state_of(user) == ("automatic", True, False)


def test_numbers_that_excel_misplaces_are_not_left_as_results(user, monkeypatch):
    write = drawing.ranges.write

    def repeat_the_first_row(sheet, top, left, rows):
        rows = list(rows)
        write(sheet, top, left, rows[:1] * len(rows) if sheet.name == "Scenarios" else rows)

    monkeypatch.setattr(drawing.ranges, "write", repeat_the_first_row)
    assert 'numbers written to the sheet "Scenarios"' in user.run("solve")
    assert user.notice("Scenarios").startswith("UNFINISHED")


def test_a_second_click_waits_for_the_first(user):
    session.own_folder().mkdir(parents=True)
    with session._one_at_a_time(user.book.name):
        assert "still at work" in user.run("check")
    assert user.run("check") == ""


def test_a_name_with_an_equals_sign_is_found(open_book, tiny_workbook, monkeypatch):
    user = open_book(tiny_workbook, "r=5%.xlsm")
    monkeypatch.delattr(xw.Book, "_mock_caller")
    monkeypatch.setattr(sys, "argv", ["-c", "--wb=r=5%.xlsm", "--from_xl=1"])
    assert user.run("check") == ""
    assert user.active == "Problems"

    monkeypatch.setattr(sys, "argv", ["-c", "--wb=a=b.xlsm", "--from_xl=1"])
    with pytest.raises(SystemExit, match="could not reach the workbook"):
        user.run("check")
