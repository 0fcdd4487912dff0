import itertools
import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import openpyxl
import pytest
from pytest import approx

from rorxl.cli import COMMANDS, invoke
from rorxl.solver.search import branch_and_bound, recourse
from tests.analysis import small
from tests.jobs.test_executor import posix
from tests.sheets import Book


@pytest.fixture
def book(tmp_path):
    return small.write_folder(tmp_path / "my dam")


def run(capsys, *arguments):
    status = invoke(["run", "--jobs", "1", *map(str, arguments)])
    return status, *capsys.readouterr()


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)


def test_json_is_alone_on_standard_output(book, capsys):
    status, out, err = run(capsys, book, "--json")
    printed = json.loads(out)
    base, case = printed["cases"]
    assert status == 0 and "Results are in" in err
    assert printed["results_file"] == str(book.with_name("my dam results.xlsx"))
    assert (base["compare_with"], base["penalty"], base["penalty_percent"]) == (None, None, None)
    assert (case["name"], case["status"], case["compare_with"]) == ("Run of river", "optimal", "Least cost")
    figures = [case[key] for key in ("cost", "bound", "penalty", "penalty_percent")]
    assert figures == approx([7.2, 7.2, 3.2, 80], rel=1e-5)
    assert (case["builds"], case["opening_volume"]) == ({}, {"Lake": 500})


def test_a_run_points_to_the_further_questions(book, capsys):
    _, out, err = run(capsys, book)
    assert f'rorxl ask "{book}" why' in err and f'rorxl curve "{book}"' in err
    assert "rorxl ask" not in out


def test_a_search_stopped_with_a_plan_gives_a_range_that_holds_the_true_penalty(
    tmp_path, capsys, monkeypatch
):
    def solve(limit_s):
        book = Book().without("Plans", "Changes", "Sweeps", "Cases")
        book.set(Settings_B13="CBC", Settings_B14=1e-6, Settings_B15=limit_s, Reservoirs_H2=0.004)
        status, out, _ = run(capsys, book.xlsx(tmp_path), "--json")
        return status, json.loads(out)["cases"]

    true = solve(600)[1][1]["penalty"]
    for limit_s in range(100, 1000, 60):
        # A clock that moves 30 s each time it is read stops the search at a repeatable place.
        clock = SimpleNamespace(monotonic=itertools.count(time.monotonic(), 30).__next__)
        for module in (branch_and_bound, recourse):
            monkeypatch.setattr(module, "time", clock)
        status, (base, case) = solve(limit_s)
        if None not in (case["penalty_low"], case["penalty_high"]):
            break
    assert status == 3 and "stopped" in (base["status"], case["status"])
    assert case["penalty_low"] <= true <= case["penalty_high"]
    assert case["penalty_low"] < case["penalty_high"]
    summary = openpyxl.load_workbook(tmp_path / "study results.xlsx")["Summary"]
    said = " ".join(str(cell) for row in summary.values for cell in row if cell)
    assert "costs between" in said and "This is a range because a solve was stopped" in said
    assert "with a gap of" in said and "Strategy so far" in said


def test_a_results_file_is_a_valid_input_and_is_not_replaced(book, capsys):
    run(capsys, book)
    first = book.with_name("my dam results.xlsx")
    before = first.read_bytes()
    status, out, _ = run(capsys, first, "--json")
    assert status == 0 and json.loads(out)["cases"][1]["penalty"] == approx(3.2)
    status, _, err = run(capsys, first, "-o", first)
    assert status == 2 and "is the input" in err
    assert first.read_bytes() == before


def test_an_infeasible_case_leaves_the_other_its_results(tmp_path, capsys):
    status, out, err = run(capsys, small.write_folder(tmp_path / "a", Reservoirs=small.NO_TUNNEL), "--json")
    base, case = json.loads(out)["cases"]
    assert status == 3 and base["cost"] == approx(4)
    assert case["status"] == "infeasible" and case["explanation"][0] in err
    assert [case[key] for key in ("cost", "bound", "penalty", "builds", "opening_volume")] == [None] * 5


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--case", "Least cots"], "Least cost"),
        (["--solver", "Gurobi"], "CBC or HiGHS"),
        (["--jobs", "0"], "--jobs"),
        (["-o", "out.csv"], ".xlsx"),
    ],
)
def test_a_wrong_call_is_status_2_and_writes_nothing(book, capsys, arguments, said):
    status, out, err = run(capsys, book, *arguments)
    assert (status, out) == (2, "") and said in err
    assert list(book.parent.iterdir()) == [book]


def test_a_bad_cell_is_named(tmp_path, capsys):
    book = small.write_folder(tmp_path / "a", Units=[small.TURBINE | {"Size (MW)": -1}, small.GAS])
    status, _, err = run(capsys, book)
    assert status == 2 and "Units!D2" in err


def test_when_nothing_is_solved_the_earlier_results_are_kept(book, capsys, monkeypatch):
    def crash(problems, progress):
        raise OSError("the solver is gone")

    run(capsys, book)
    earlier = book.with_name("my dam results.xlsx").read_bytes()
    monkeypatch.setattr("rorxl.solver.solve.solve_family", crash)
    status, _, err = run(capsys, book)
    assert status == 1 and err.count("the solver is gone") == 1 and "Traceback" not in err
    assert book.with_name("my dam results.xlsx").read_bytes() == earlier


def test_our_own_fault_is_a_plain_message_and_a_log(book, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("rorxl.excel.reading.study_reader.read_study", lambda path: 1 / 0)
    status, _, err = run(capsys, book)
    (log,) = tmp_path.glob("*.log")
    assert status == 1 and str(log) in err and "Traceback" not in err
    assert "ZeroDivisionError" in log.read_text()


def test_names_stay_text_in_the_terminal_and_the_workbook(tmp_path, capsys):
    names = ["=1+1", "[bold]{0}[/] %s", "@Ωμέγα", "+A1"]
    book = small.write_folder(
        tmp_path / "a",
        Cases=[{"Case": names[0]}, {"Case": names[1], "Compare with": names[0], "Flow rule": "run of river"}],
        Units=[small.TURBINE | {"Unit": names[2]}, small.GAS | {"Unit": names[3]}],
    )
    status, out, _ = run(capsys, book)
    assert status == 0 and names[0] in out and names[1] in out
    written = openpyxl.load_workbook(tmp_path / "a results.xlsx")
    kinds = {(c.value, c.data_type) for sheet in written for row in sheet for c in row if c.value in names}
    assert kinds == {(name, "s") for name in names}


def test_demo_sets_the_reconstruction_beside_the_paper(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert invoke(["demo", "--case", "IB", "--jobs", "1"]) == 0
    out = capsys.readouterr().out
    assert "reconstruction" in out
    assert "IB IA 393.5 396 29.8 30 8.2% 8.2%" in " ".join(out.split())
    assert openpyxl.load_workbook(tmp_path / "akosombo results.xlsx").sheetnames[:2] == ["Summary", "Paper"]


def loaded_by(*arguments):
    code = "import sys, rorxl.cli; print(rorxl.cli.invoke(sys.argv[1:]), *sys.modules, file=sys.stderr)"
    done = python("-c", code, *arguments)
    status, *modules = done.stderr.splitlines()[-1].split()
    assert status == "0"
    return done.stdout, set(modules)


def test_help_and_run_load_only_what_they_need(book):
    out, modules = loaded_by("--help")
    assert all(name in out for name in COMMANDS) and not modules & {"numpy", "openpyxl", "rich"}
    assert not loaded_by("run", book, "--jobs", "1")[1] & {"pandas", "xlwings", "dask", "pyopenvba"}


@posix
def test_a_write_that_runs_out_of_room_still_prints_the_answer(book, tmp_path):
    """A real failure in mid-write: no file may pass 5,000 bytes."""
    code = "from resource import *; setrlimit(RLIMIT_FSIZE, (5000, 5000)); import rorxl.cli as c; c.main()"
    environment = os.environ | {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    done = python("-B", "-c", code, "run", book, "--json", "--solver", "HiGHS", env=environment)
    assert done.returncode == 2 and "no room on the disk" in done.stderr and "Traceback" not in done.stderr
    assert json.loads(done.stdout)["cases"][1]["penalty"] == approx(3.2)
    assert [file for file in tmp_path.rglob("*") if file.is_file() and file.parent != book] == []
