"""How far a round of jobs has come, and how long it has left. Every front end shows this one status."""

from bisect import bisect_right
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from time import monotonic

from rorxl.jobs.job import Headway, Result
from rorxl.stopping import meanwhile

SOLVING, REPLAYING = "Solving", "Replaying"
_SHOWN_EVERY_S = 0.5
_LEAST_TIMED_S = 3.0  # before this, starting the workers counts for more than the work


@dataclass(frozen=True)
class Status:
    doing: str
    done: int
    total: int
    share: float  # of the round, from 0 to 1, with the parts of the jobs that are running
    seconds_left: float | None = None  # None where nothing says
    words: str = ""  # from the running job that spoke first
    is_last_round: bool = True

    def __str__(self) -> str:
        text = f"{self.doing}: {int(100 * self.share + 1e-9)}%, {self.done:,} of {self.total:,} done"
        if self.seconds_left is not None:
            text += (
                f", about {_duration(self.seconds_left)} left{'' if self.is_last_round else ' in this round'}"
            )
        return f"{text} - {self.words}" if self.words else text


Progress = Callable[[Status], None]


def _duration(seconds: float) -> str:
    """No finer than an estimate deserves."""
    if seconds < 57.5:
        return f"{max(5, 5 * round(seconds / 5))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def with_more_to_come(progress: Progress | None) -> Progress | None:
    """For a round that others may follow, so that its time left is not taken for that of the whole."""
    return progress and (lambda status: progress(replace(status, is_last_round=False)))


class Tally:
    """Adds up one round of `total` pieces of work, which count alike. A job may finish several."""

    def __init__(self, doing: str, total: int, progress: Progress | None) -> None:
        self.doing, self.total, self.progress, self.done = doing, total, progress, 0
        self._running: dict[int, Headway] = {}
        self._times, self._shares = [monotonic()], [0.0]  # at the start, and whenever the share has grown
        self._shown_at: float | None = None

    def hear(self, job: int, news: Headway | str) -> None:
        """Plain words leave the job's share as it was."""
        before = self._running.get(job, Headway(0.0, "")).share
        share, words = (before, news) if isinstance(news, str) else news
        self._running[job] = Headway(min(max(share, before), 1.0), words)
        self._note_share()
        self.refresh()

    def finish(self, job: int, pieces: int = 1) -> None:
        self._running.pop(job, None)
        self.done += pieces
        self._note_share()
        self._show()

    def following(self, answers: Generator[Result, None, None]) -> Generator[Result, None, None]:
        """An executor's answers, with the display kept up to date while each is awaited."""
        with closing(answers):
            while True:
                try:
                    with meanwhile(self.refresh):
                        self.refresh()
                        answer = next(answers)
                except StopIteration:
                    return
                yield answer

    def refresh(self) -> None:
        if self._shown_at is None or monotonic() >= self._shown_at + _SHOWN_EVERY_S:
            self._show()

    def _show(self) -> None:
        self._shown_at = monotonic()
        if self.progress and self.total:
            words = next((job.words for job in self._running.values() if job.words), "")
            self.progress(
                Status(self.doing, self.done, self.total, self._shares[-1], self._seconds_left(), words)
            )

    def _note_share(self) -> None:
        share = (self.done + sum(job.share for job in self._running.values())) / self.total
        if share > self._shares[-1]:
            self._times.append(monotonic())
            self._shares.append(share)

    def _seconds_left(self) -> float | None:
        """At the pace of the later half of the work so far, since quick jobs finish first and flatter it.

        There is none until the share has grown twice, nor once the work is overdue.
        """
        times, shares = self._times, self._shares
        if len(times) < 3 or times[-1] - times[0] < _LEAST_TIMED_S:
            return None
        halfway = bisect_right(times, (times[0] + times[-1]) / 2) - 1
        pace = (shares[-1] - shares[halfway]) / (times[-1] - times[halfway])
        left = times[-1] + (1 - shares[-1]) / pace - monotonic()
        return left if left > 0 else None
