"""The share done and the time left, on a clock that the tests turn."""

import io
import re
import sys
from pathlib import Path

import pytest
from pytest import approx

from rorxl.analysis.replay.results import replay_study
from rorxl.batch.running import run_batch
from rorxl.cli import invoke, terminal
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.jobs import progress
from rorxl.jobs.executor import LocalExecutor
from rorxl.jobs.job import Headway
from rorxl.jobs.progress import Status, Tally
from rorxl.solver import solve
from rorxl.stopping import stop_if_asked
from rorxl.study.study import build_study
from tests.analysis.questions.studies import write_dam
from tests.jobs import worker_jobs
from tests.replay.studies import hourly_inputs, system_inputs

CAUSE = "cost between 1.00 and 2.00, which is slow to prove because the Spill level of Lake is blank"


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(progress, "monotonic", clock.monotonic)
    monkeypatch.setattr(terminal, "time", clock)
    return clock


def after(clock, total, *events):
    """The last status, after each (second, job, news). News of None finishes the job."""
    shown = []
    tally = Tally("Replaying", total, shown.append)
    for clock.now, job, news in events:
        tally.finish(job) if news is None else tally.hear(job, news)
    return shown[-1]


def test_the_shares_of_jobs_that_run_at_once_add_up(clock):
    status = after(clock, 4, (10, 0, Headway(0.4, "1994")), (20, 1, Headway(0.4, "1995")), (30, 0, "1996"))
    assert (status.share, status.seconds_left) == approx((0.2, 70))
    assert str(status) == "Replaying: 20%, 0 of 4 done, about 1 min left - 1996"


def test_a_share_never_falls_or_passes_the_whole(clock):
    assert after(clock, 1, (1, 0, Headway(0.6, "")), (2, 0, Headway(0.1, ""))).share == 0.6
    assert after(clock, 2, (3, 0, Headway(7.0, ""))).share == 0.5


def test_a_quick_job_does_not_flatter_the_time_left_of_a_slow_one(clock):
    slow = [(second, 1, Headway(second / 100, "")) for second in range(2, 11)]
    assert after(clock, 2, (1, 0, None), *slow).seconds_left == approx(90)


def test_no_time_left_is_given_for_a_solve_that_tells_no_share(clock):
    status = after(clock, 2, (5, 0, None), (6, 1, "looking for a plan"), (7, 1, CAUSE))
    assert str(status) == f"Replaying: 50%, 1 of 2 done - {CAUSE}"


@pytest.mark.parametrize(("second", "left"), [(25, approx(5)), (31, None)])
def test_the_time_left_counts_down_and_goes_once_it_is_overdue(clock, second, left):
    assert after(clock, 3, (10, 0, None), (20, 1, None), (second, 2, "slow")).seconds_left == left


@pytest.mark.parametrize(("seconds", "shown"), [(1, "5 s"), (42, "40 s"), (59, "1 min"), (9000, "2.5 h")])
def test_the_time_left_is_rounded(seconds, shown):
    status = Status("Solving", 1, 3, 0.999, seconds, is_last_round=False)
    assert str(status) == f"Solving: 99%, 1 of 3 done, about {shown} left in this round"


@pytest.mark.parametrize("processes", [1, 2])
def test_the_share_of_a_job_is_heard_from_any_process(monkeypatch, processes):
    monkeypatch.setattr(progress, "_SHOWN_EVERY_S", 0)
    shown = []
    tally = Tally("Replaying", 2, shown.append)
    list(tally.following(LocalExecutor(processes).run(worker_jobs.get_as_far_as, [0.2, 0.6], tally.hear)))
    assert (shown[0].share, shown[-1].share) == approx((0, 0.4))


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("screen", [io.StringIO, Screen])
def test_words_that_a_long_silence_follows_reach_the_terminal_whole(clock, monkeypatch, tmp_path, screen):
    def slow(family, say, real=solve.solve_family):
        say(CAUSE)
        clock.now += 60
        stop_if_asked()  # as an engine does while it waits
        return real(family)

    monkeypatch.setattr(solve, "solve_family", slow)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys, "stderr", screen())
    assert invoke(["run", str(write_dam(tmp_path / "dam")), "--jobs", "1"]) == 0
    said = " ".join(re.sub(r"\x1b\[[\d;?]*\w", "", sys.stderr.getvalue()).split())
    assert f"Solving: 0%, 0 of 2 done - {CAUSE}" in said


def test_the_cases_and_their_clauses_are_one_round():
    shown = []
    replay_study(
        build_study(hourly_inputs()), by_clause=True, executor=LocalExecutor(1), progress=shown.append
    )
    assert {(status.total, status.is_last_round) for status in shown} == {(4, True)}
    assert shown[-1].share == 1


def test_the_plans_of_a_replay_are_not_its_last_round():
    shown = []
    replay_study(build_study(system_inputs()), executor=LocalExecutor(1), progress=shown.append)
    assert {(one.doing, one.is_last_round) for one in shown} == {("Solving", False), ("Replaying", True)}


def test_a_batch_counts_all_its_replayed_studies_as_one_round(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "_SHOWN_EVERY_S", 0)
    monkeypatch.chdir(tmp_path)
    sources, shown = [write_study_file(Path(f"{name}.xlsx"), hourly_inputs()).path for name in "ab"], []
    list(run_batch(sources, tmp_path, LocalExecutor(1), shown.append))
    shares = [status.share for status in shown]
    assert shares == sorted(shares) and {0, 0.25, 0.5, 0.75, 1} <= set(shares)
    assert "Replaying studies: 75%, 1 of 2 done" in " ".join(map(str, shown))
