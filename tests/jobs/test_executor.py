import os
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from rorxl.jobs.executor import LocalExecutor
from rorxl.jobs.job import Failure
from rorxl.stopping import Stop, Stopped
from tests.jobs import worker_jobs

ROOT = Path(__file__).parents[2]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def survivors(pids):
    """Those that are still running after a generous wait."""
    left = []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(pid)
            for _ in range(100):
                if process.status() == psutil.STATUS_ZOMBIE or not psutil.wait_procs([process], 0.2)[1]:
                    break
            else:
                left.append(pid)
                process.kill()
    return left


def script(tmp_path, body):
    """Runs in a new interpreter, whose temporary files go to tmp_path/temp."""
    (tmp_path / "temp").mkdir()
    path = tmp_path / "script.py"
    path.write_text(
        "from rorxl.jobs.executor import *\nfrom tests.jobs import worker_jobs\n" + textwrap.dedent(body)
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(tmp_path / "temp")}
    return subprocess.Popen(
        [sys.executable, "-u", path],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


@pytest.mark.parametrize("count", [1, 2])
def test_a_job_that_raises_costs_the_others_nothing(count):
    heard = []
    results = dict(
        LocalExecutor(count).run(worker_jobs.square, [2, "raise", 3], lambda *said: heard.append(said))
    )
    assert (results[0], results[2]) == (4, 9)
    assert results[1].message == "ValueError: no square"
    assert sorted(heard) == [(0, "squaring 2"), (2, "squaring 3")]


def test_a_process_that_dies_costs_the_others_nothing():
    results = dict(LocalExecutor(2).run(worker_jobs.square, ["die", 2, "die", 3, 4]))
    assert [results[index] for index in (1, 3, 4)] == [4, 9, 16]
    assert all(isinstance(results[index], Failure) for index in (0, 2))
    assert "exit code 9" in results[0].message


def test_one_job_runs_here_and_two_run_elsewhere():
    assert dict(LocalExecutor(4).run(worker_jobs.process_id, [0])) == {0: os.getpid()}
    pids = set(dict(LocalExecutor(2).run(worker_jobs.process_id, [0, 1])).values())
    assert len(pids - {os.getpid()}) == 2


def test_jobs_run_here_when_no_process_can_be_started(monkeypatch):
    def refuse(_):
        raise OSError("no more processes")

    monkeypatch.setattr("multiprocessing.process.BaseProcess.start", refuse)
    assert dict(LocalExecutor(2).run(worker_jobs.square, [2, 3])) == {0: 4, 1: 9}


@posix
def test_a_dead_workers_solver_and_files_are_cleared_up(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    heard = []
    list(LocalExecutor(2).run(worker_jobs.hold_a_solver, ["die", "die"], lambda _, pids: heard.extend(pids)))
    assert len(heard) == 4
    assert not survivors(heard)
    assert not list(tmp_path.iterdir())


def test_a_stop_ends_the_running_jobs_with_their_solvers_and_files(tmp_path, monkeypatch):
    def hear(_job, pids):
        heard.extend(pids)
        if len(heard) == 4:
            threading.Timer(0.2, stop.request).start()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    heard, stop = [], Stop()
    with stop.honoured(), pytest.raises(Stopped):
        list(LocalExecutor(2).run(worker_jobs.hold_a_solver, ["wait"] * 3, hear))
    assert len(heard) == 4 and not survivors(heard)
    assert not list(tmp_path.iterdir())


def test_spawned_workers_do_not_run_an_unguarded_script_again(tmp_path):
    body = """
        import threading, time
        threading.Thread(target=time.sleep, args=(100,), daemon=True).start()
        import json
        print("started")
        print(sorted(LocalExecutor(2).run(worker_jobs.loaded, ["json", "rorxl"])))
    """
    out, err = script(tmp_path, body).communicate(timeout=120)
    assert (out, err) == ("started\n[(0, False), (1, True)]\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_process_with_one_thread_forks(tmp_path):
    body = """
        import json
        print(sorted(LocalExecutor(2).run(worker_jobs.loaded, ["json", "json"])))
    """
    assert script(tmp_path, body).communicate(timeout=120) == ("[(0, True), (1, True)]\n", "")


@posix
@pytest.mark.parametrize("start", ["fork", "spawn"])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_ending_the_parent_leaves_no_process_and_no_file(tmp_path, start, name):
    body = f"""
        import signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if {start == "spawn"}:
            threading.Thread(target=time.sleep, args=(100,), daemon=True).start()
        list(LocalExecutor(2).run(worker_jobs.hold_a_solver, ["wait"] * 3, lambda _, pids: print(*pids)))
    """
    parent = script(tmp_path, body)
    pids = [int(pid) for _ in range(2) for pid in parent.stdout.readline().split()]
    assert len(pids) == 4 and list((tmp_path / "temp").iterdir())
    parent.send_signal(getattr(signal, name))
    parent.communicate(timeout=60)
    assert not survivors(pids)
    assert not list((tmp_path / "temp").iterdir())
