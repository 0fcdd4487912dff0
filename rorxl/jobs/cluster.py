"""Running jobs on a Dask cluster. All that they need travels with them, so workers need no shared disk."""

import secrets
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from rorxl.errors import InputError
from rorxl.jobs.job import Failure, Headway, Item, Listener, Result, attempt
from rorxl.stopping import stop_if_asked

CONNECT_S = 10.0
NO_WORKERS_S = 120.0  # long enough for a lost worker to be started again
_POLL_S = 0.02
_VERSION = version("rorxl")
_TOPIC = "rorxl"  # of the events that carry word of progress


@contextmanager
def connect(address: str) -> Iterator["ClusterExecutor"]:
    """Join a scheduler that is already running. It and its workers are left as they were."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is blank. Give the address that `dask scheduler` prints.")
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give the one that `dask scheduler` prints."
        ) from None
    try:
        yield ClusterExecutor(client, address)
    finally:
        client.close()


def _run_job(wanted: str, job: Callable[[], Result | Failure]) -> Result | Failure:
    """Checked in every job, since a worker may join at any time."""
    if wanted != _VERSION:
        return Failure(f"a worker has rorxl {_VERSION}, and this machine has {wanted}")
    return job()


def _pass_on(run: str, index: int, news: object) -> None:
    """From a worker to the scheduler, whose events hold only plain values."""
    from distributed import get_worker

    if isinstance(news, str | Headway):
        share, words = (0.0, news) if isinstance(news, str) else news
        get_worker().log_event(_TOPIC, (run, index, float(share), words))


class ClusterExecutor:
    """The scheduler gives a lost worker's jobs to the others."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        # Filled on the client's own thread, and emptied on ours.
        self._events: deque[Any] = deque()
        client.subscribe_topic(_TOPIC, self._events.append)

    def run(
        self, function: Callable[[Item], Result], items: Sequence[Item], listen: Listener | None = None
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        from distributed import as_completed

        self._check_workers()
        run = secrets.token_hex(8)  # other commands may be using the same scheduler
        # Inside a partial, an item is opaque: Dask would otherwise walk through it in search of tasks.
        jobs = [partial(attempt, function, item, partial(_pass_on, run), at) for at, item in enumerate(items)]
        futures = self.client.map(partial(_run_job, _VERSION), jobs, pure=False)
        waiting = {future: index for index, future in enumerate(futures)}
        finished = as_completed(futures, self.client.loop, with_results=True, raise_errors=False)

        def hear_until_ready() -> bool:
            while self._events:
                _, (whose, index, share, words) = self._events.popleft()
                # A job's last words may come after its answer.
                if listen and whose == run and futures[index] in waiting:
                    listen(index, Headway(share, words))
            return bool(finished.has_ready())

        try:
            while waiting:
                self._wait_until(hear_until_ready)
                future, result = next(finished)
                if isinstance(result, CancelledError):
                    raise self._lost("is gone, or has cancelled the work")
                if future.status == "error":
                    result = Failure(f"the cluster could not run it ({result[0].__name__}: {result[1]})")
                index = waiting.pop(future)
                future.release()
                yield index, result
        finally:
            for future in waiting:
                future.release()

    def _check_workers(self) -> None:
        self._wait_until(self._has_workers)
        found = self.client.run(version, "rorxl", on_error="return")
        for worker, theirs in found.items():
            if isinstance(theirs, ImportError) or (isinstance(theirs, str) and theirs != _VERSION):
                has = f"rorxl {theirs}" if isinstance(theirs, str) else "no rorxl"
                raise InputError(f"The worker at {worker} has {has}. Install rorxl {_VERSION} on it.")

    def _has_workers(self) -> bool:
        try:
            if self.client.status == "running":
                return bool(self.client.nthreads())
        except OSError:
            pass
        raise self._lost("is gone")

    def _wait_until(self, ready: Callable[[], bool]) -> None:
        seen = asked = time.monotonic()
        while not ready():
            stop_if_asked()
            time.sleep(_POLL_S)
            if time.monotonic() - asked > 1:
                asked = time.monotonic()
                seen = asked if self._has_workers() else seen
                if asked - seen > NO_WORKERS_S:
                    raise self._lost(f"has had no worker for {NO_WORKERS_S:g} s")

    def _lost(self, what: str) -> InputError:
        return InputError(
            f"The Dask scheduler at {self.address} {what}. Start the cluster, and run this again."
        )
