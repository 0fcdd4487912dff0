"""The Stop button. Its Windows dialog is pressed under wine, in tests/workbook."""

import sys
import threading
from pathlib import Path

import openpyxl
import psutil
import pytest

from rorxl.analysis import solving
from rorxl.button import stop_button
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.solver import solve
from rorxl.stopping import stop_if_asked
from tests.button.studies import RUN_OF_RIVER, every_question_inputs


@pytest.fixture
def stop_after(monkeypatch):
    """Has the button pressed, on its own thread, once this many solves have finished."""

    def arrange(count):
        due, pressed, finished = threading.Event(), threading.Event(), []

        def dialog(button):
            due.wait(60)
            button.stop()
            pressed.set()

        def counting(*arguments):
            solutions = solve_family(*arguments)
            while True:
                if len(finished) == count:
                    due.set()
                    assert pressed.wait(60)
                if (solution := next(solutions, None)) is None:
                    return
                finished.append(solution)
                yield solution

        from rorxl.solver.solve import solve_family

        monkeypatch.setattr("rorxl.solver.solve.solve_family", counting)
        monkeypatch.setitem(stop_button.DIALOGS, sys.platform, dialog)
        monkeypatch.setattr(stop_button, "DELAY_S", 0)

    return arrange


def test_the_status_bar_and_the_dialog_get_the_words_of_a_slow_solve(analyst, monkeypatch):
    def slow(family, say, real=solve.solve_family):
        say("cost between 1.00 and 2.00")
        now[0] += 60
        stop_if_asked()  # as an engine does while it waits
        assert opened.wait(60)
        news.append(buttons[0].news)
        return real(family)

    now, buttons, news, opened = [0.0], [], [], threading.Event()
    monkeypatch.setattr("rorxl.jobs.progress.monotonic", lambda: now[0])
    monkeypatch.setattr("rorxl.jobs.executor._cores", lambda: 1)
    monkeypatch.setattr(solve, "solve_family", slow)
    monkeypatch.setitem(stop_button.DIALOGS, sys.platform, lambda one: (buttons.append(one), opened.set()))
    monkeypatch.setattr(stop_button, "DELAY_S", 0)
    analyst.solve()
    assert news[0] == "Solving: 0%, 0 of 2 done - cost between 1.00 and 2.00"
    assert "rorxl: solving: 0%, 0 of 2 done - cost between 1.00 and 2.00" in analyst.excel.statuses


def test_a_stopped_solve_goes_to_a_file_and_leaves_the_earlier_results(analyst, stop_after, monkeypatch):
    analyst.solve()
    earlier = analyst.rows("Summary")
    stop_after(1)
    said = analyst.press("Solve")
    assert said.startswith("You stopped the solve")
    assert analyst.opened == [analyst.path.with_name("Étude du barrage results (partial).xlsx")]
    assert openpyxl.load_workbook(analyst.opened[0])["Summary"]["A1"].value.endswith("(partial)")
    assert analyst.rows("Summary") == earlier and not analyst.is_stale

    monkeypatch.delattr(solving, "_solve_family")
    saved = analyst.press("Save results as a file").splitlines()[-1]
    assert Path(saved).name == "Étude du barrage results.xlsx"
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(2.5)


def test_a_stopped_question_keeps_its_finished_steps(open_in_excel, stop_after, tmp_path):
    analyst = open_in_excel(write_study_file(tmp_path / "dam.xlsm", every_question_inputs()).path, "a.xlsm")
    tabs = analyst.tabs
    stop_after(3)
    assert "partial" in analyst.press("The curve")
    assert (analyst.opened, analyst.tabs) == ([tmp_path / "a curve (partial).xlsx"], tabs)


def test_a_stop_before_anything_is_finished_writes_nothing(analyst, stop_after):
    stop_after(0)
    assert "before any solve had finished" in analyst.press("Solve")
    assert (analyst.opened, "Summary" in analyst.tabs) == ([], False)


@pytest.mark.parametrize(
    ("answer", "stops"), [("echo Stop", True), ("echo Hide", False), ("exec sleep 600", False)]
)
def test_on_macos_a_dialog_stops_it_and_does_not_outlive_it(tmp_path, monkeypatch, answer, stops):
    (tmp_path / "osascript").write_text(f"#!/bin/sh\n{answer}\n")
    (tmp_path / "osascript").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setitem(stop_button.DIALOGS, sys.platform, stop_button.DIALOGS["darwin"])
    monkeypatch.setattr(stop_button, "DELAY_S", 0)
    stopped, before = threading.Event(), psutil.Process().children()
    with stop_button.stop_button(stopped.set):
        assert stopped.wait(60 if stops else 0.5) == stops
    assert psutil.Process().children() == before
