"""A solver that is missing, crashes or runs out of time."""

import itertools
import os
import tempfile
import threading
import time
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

from rorxl.solver.engines import cbc, choice
from rorxl.solver.engines.highs import Highs
from rorxl.solver.engines.linear_program import AT_LEAST, EQUAL, Frame, Matrix, OutOfTime, Program
from rorxl.solver.search import branch_and_bound, recourse
from rorxl.solver.solve import solve_problem
from rorxl.stopping import Stop, Stopped
from tests.solver.search.test_branch_and_bound import two_lakes
from tests.tiny import problem, solved, thousands

posix = pytest.mark.skipif(os.name != "posix", reason="the stand-in for CBC is a shell script")


@pytest.fixture
def temp(tmp_path, monkeypatch):
    folder = tmp_path / "temp Žofia 李"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def stand_in(monkeypatch, tmp_path, script):
    path = tmp_path / "cbc"
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setattr(cbc, "cbc_path", lambda: path)


def test_a_temp_folder_with_spaces_and_other_letters_works_and_is_left_empty(temp):
    assert solved().cost == thousands(5000)
    assert list(temp.iterdir()) == []


def test_a_missing_solver(monkeypatch, temp):
    monkeypatch.setattr(cbc, "cbc_path", lambda: temp / "nowhere")
    solution = solve_problem(problem())
    assert (solution.status, solution.failed, solution.cost) == ("stopped", True, None)
    assert solution.explanation[0].startswith("CBC could not be started")


@posix
@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("exit 139", "CBC crashed"),
        ("echo hello", "without a readable answer"),
        (
            "echo 'read with 0 errors'; echo 'Optimal objective 1'; echo 0123456789abcde >values.bin",
            "readable",
        ),
    ],
)
def test_a_solver_that_crashes_or_babbles(monkeypatch, tmp_path, temp, script, words):
    stand_in(monkeypatch, tmp_path, script)
    solution = solve_problem(problem())
    assert solution.failed
    assert words in solution.explanation[0]
    assert list(temp.iterdir()) == []


@posix
def test_a_solver_that_hangs_is_ended_at_the_time_limit(monkeypatch, tmp_path):
    stand_in(monkeypatch, tmp_path, f"echo $$ >'{tmp_path}/pid'; exec sleep 600")
    solution = solve_problem(problem(time_limit_s=1))
    assert (solution.status, solution.failed, solution.cost) == ("stopped", False, None)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_temp_folder_that_cannot_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert "could not be written to the temp folder" in solve_problem(problem()).explanation[0]


def test_a_stopped_search_gives_its_best_plan_and_a_true_bound(monkeypatch):
    best, outcomes = solve_problem(two_lakes()).cost, set()
    for limit_s in range(40, 520, 60):
        # A clock that moves 30 s each time it is read stops the search at a repeatable place.
        clock = SimpleNamespace(monotonic=itertools.count(time.monotonic(), 30).__next__)
        for module in (branch_and_bound, recourse):
            monkeypatch.setattr(module, "time", clock)
        solution = solve_problem(two_lakes(time_limit_s=limit_s))
        assert solution.bound is None or solution.bound <= best + 1e-9
        assert solution.cost is None or solution.cost >= best * (1 - 1e-5)
        if solution.status == "stopped":
            assert "time limit" in solution.explanation[0]
            assert solution.cost is None or solution.gap > 1e-5
            outcomes.add(solution.operation is not None)
    assert outcomes == {False, True}


def program(rows, sense, rhs, cost, most):
    frame = Frame(
        Matrix.of(np.array(rows, dtype=float)),
        np.array(sense),
        np.array(cost, float),
        np.ones(len(cost), bool),
    )
    return Program(frame, np.array(rhs, dtype=float), np.zeros(len(cost)), np.full(len(cost), float(most)))


@pytest.fixture(params=[cbc.Cbc, Highs])
def engine(request):
    engine = request.param()
    yield engine
    engine.close()


def test_a_program_that_only_whole_numbers_make_infeasible(engine):
    assert engine.solve(program([[1], [-1]], [AT_LEAST] * 2, [0.3, -0.6], [1], 5), 60).status == "infeasible"


def test_a_solver_stopped_on_time_never_says_optimal(engine):
    # A market-split problem: tiny, and far beyond any solver's second.
    rows = np.random.default_rng(0).integers(0, 100, (7, 60))
    hard = program(rows, [EQUAL] * 7, rows.sum(axis=1) // 2, np.ones(60), 1)
    with pytest.raises(OutOfTime):
        engine.solve(hard, 0.3)
    slack = np.hstack([rows, 100 * np.eye(7), np.eye(7)])
    easy_to_start = program(slack, [EQUAL] * 7, rows.sum(axis=1) // 2, [0] * 60 + [100] * 7 + [1] * 7, 1)
    easy_to_start.upper[60:] = 1000
    answer = engine.solve(easy_to_start, 2)
    assert answer.status == "found"
    assert slack @ answer.values == pytest.approx(easy_to_start.rhs)


def test_a_stop_from_another_thread_ends_a_solver_in_mid_solve(engine):
    rows = np.random.default_rng(0).integers(0, 100, (7, 60))
    endless, stop = program(rows, [EQUAL] * 7, rows.sum(axis=1) // 2, np.ones(60), 1), Stop()
    before, start = psutil.Process().children(), time.monotonic()
    threading.Timer(0.3, stop.request).start()
    with stop.honoured(), pytest.raises(Stopped):
        engine.solve(endless, 120)
    engine.close()
    assert time.monotonic() - start < 120 and psutil.Process().children() == before


def test_apple_silicon_falls_back_to_highs_and_says_so(monkeypatch):
    monkeypatch.setattr(choice, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(choice.platform, "machine", lambda: "arm64")
    answer = solved()
    assert answer.solver.startswith("HiGHS")
    assert "Intel Macs only" in answer.notes[0]


def test_rounding_noise_in_a_row_does_not_hide_a_saving(engine):
    # With its own scaling, CBC misses the 0.141 that the last column saves, and calls that optimal.
    rows = [[29100, 4.42, -5.89e-12, 1, 0], [0, 0, 0.141, 1, 0], [0, -1, 0, 0, 8140], [0, 0, -1, 0, 0.998]]
    cost, sense = np.array([41.3, 0, 0, 1, 0]), np.array([AT_LEAST, AT_LEAST, EQUAL, EQUAL])
    frame = Frame(Matrix.of(np.array(rows)), sense, cost, np.arange(5) == 0)
    limits = np.array([0, 1190, 0, -np.inf, 0]), np.array([3, 9730, 1, np.inf, 1])
    answer = engine.solve(Program(frame, np.array([42400, 117, -1190, 0.0]), *limits), 60)
    assert cost @ answer.values == pytest.approx(41.3 + 117 - 0.141 * 0.998)
