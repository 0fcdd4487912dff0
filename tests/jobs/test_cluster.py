"""A real Dask scheduler and worker processes, all on loopback, with dashboards off."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from rorxl.cli import invoke
from rorxl.errors import InputError
from rorxl.jobs import cluster
from rorxl.jobs.job import Failure, Headway, tell
from rorxl.stopping import Stop, Stopped
from tests.analysis.questions.studies import write_dam

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PRELOAD = """
import itertools, pathlib, time
import rorxl.solver.solve as solve

def dask_setup(worker):
    real, calls = solve.solve_family, itertools.count(1)

    def solve_family(*arguments, **more):
        {before_each_job}
        return real(*arguments, **more)

    solve.solve_family = solve_family
"""
# One worker finishes a job and hangs in its second, so that it is certain to die in the middle of one.
HANG = "if next(calls) > 1: pathlib.Path('hanging').touch(); time.sleep(600)"
# The other starts nothing until then, so that it cannot take all the work.
WAIT = "while not pathlib.Path('../doomed/hanging').exists(): time.sleep(0.05)"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self.start(
            "scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", str(file)
        )
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, name, module, *arguments):
        """In a folder of its own, from which no study can be reached by the path that the batch is given."""
        home = self.folder / name
        home.mkdir()
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{module}", *LOOPBACK, *arguments],
            cwd=home,
            env=os.environ | {"TMPDIR": str(home)},
            stderr=self.stack.enter_context((home / "log").open("w")),
        )
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def worker(self, name, before_each_job="pass"):
        script = self.folder / f"{name}_preload.py"
        script.write_text(PRELOAD.format(before_each_job=before_each_job))
        return self.start(
            name, "dask_worker", self.address, "--nthreads", "1", "--no-nanny", "--preload", str(script)
        )


@pytest.fixture
def dask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def ranking(output, *options):
    call = [sys.executable, "-m", "rorxl", "batch", "in", "-o", output, "--json", *options]
    done = subprocess.run(call, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return [(one["rank"], one["name"], one["compared"]) for one in json.loads(done.stdout)["studies"]]


def test_a_batch_that_loses_a_worker_ranks_as_a_local_one_does(dask):
    for flood, cost in ((150, 2000), (140, 200), (130, 1000), (120, 600)):
        write_dam(Path(f"in/{flood}"), flood=flood, turbine_cost=cost, solver="CBC")
    doomed, survivor = dask.worker("doomed", HANG), dask.worker("survivor", WAIT)
    with cluster.connect(dask.address) as executor:
        wait_for(lambda: len(executor.client.nthreads()) == 2)
    for process in (dask.scheduler, doomed, survivor):
        assert {one.laddr.ip for one in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
    with ThreadPoolExecutor(1) as thread:
        remote = thread.submit(ranking, "remote", "--scheduler", dask.address)
        wait_for(lambda: remote.done() or Path("doomed/hanging").exists())
        assert not remote.done(), remote.result()
        doomed.kill()
        assert remote.result() == ranking("local", "--jobs", "1")
    assert [name for _, name, _ in remote.result()] == ["140", "120", "130", "150"]


def test_failed_jobs_other_versions_and_a_lost_cluster_each_get_a_plain_answer(dask, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "NO_WORKERS_S", 0)
    with cluster.connect(dask.address) as executor:
        with pytest.raises(InputError, match="has had no worker"):
            list(executor.run(int, ["1"]))
        dask.worker("only")
        wait_for(executor.client.nthreads)
        results = dict(executor.run(int, ["1", "x", "1"]))
        assert (results[0], type(results[1]), results[2]) == (1, Failure, 1)

        def halfway(path):
            tell(Headway(0.5, path.name))
            while not path.exists():
                time.sleep(0.05)

        def hear(job, news):
            heard.append((job, news))
            (dask.folder / news.words).touch()

        heard = []
        list(executor.run(halfway, [dask.folder / "a", dask.folder / "b"], hear))
        assert sorted(heard) == [(0, Headway(0.5, "a")), (1, Headway(0.5, "b"))]

        assert invoke(["ask", str(write_dam(Path("dam"))), "why", "--scheduler", dask.address, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["answers"]["why"]["penalty"] == pytest.approx(1)

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "_VERSION", "0.0.0")
            with pytest.raises(InputError, match=r"Install rorxl 0\.0\.0"):
                list(executor.run(int, ["1"]))

        stop = Stop()
        with stop.honoured(), pytest.raises(Stopped):
            for _ in executor.run(time.sleep, [0, 1]):
                stop.request()

        running = executor.run(time.sleep, [0, 600])
        next(running)
        dask.scheduler.kill()
        with pytest.raises(InputError, match="is gone"):
            list(running)


def test_a_scheduler_that_does_not_answer_is_a_fault_of_the_call(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert invoke(["ask", str(write_dam(tmp_path / "dam")), "why", "--scheduler", address]) == 2
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


def test_without_dask_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"), cluster.connect("tcp://127.0.0.1:0"):
        pass
