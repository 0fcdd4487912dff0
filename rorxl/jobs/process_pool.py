"""Worker processes that may die one by one, and that leave no solver and no file behind.

With one of four jobs killed, loky 3.7 failed all four. Pebble 5.2 failed only that one, but left the solver
of a cancelled job running. Both left worker and solver running when the parent was killed, and neither
carries word of progress.
"""

import _thread
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import types
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from rorxl.jobs.job import Failure, Listener, attempt
from rorxl.stopping import POLL_S, meanwhile, stop_if_asked

_SECONDS_TO_CLEAN_UP = 3.0


def _can_fork() -> bool:
    """Forking saves each worker its imports, but is safe only with no other thread, native ones included."""
    with suppress(OSError):
        return sys.platform == "linux" and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned worker would run the caller's script again, unless that script guards against it."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _interrupt_when_cut(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    if sys.platform == "win32":
        _thread.interrupt_main(signal.SIGTERM)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _leave(received: int, _frame: object) -> None:
    signal.signal(received, lambda *_: None)  # so that cleaning up can finish
    raise SystemExit(128 + received)


def _serve(
    function: Callable[[Any], Any],
    line: Connection,
    lifeline: Connection,
    held: Connection | None,
    folder: str,
) -> None:
    """A worker's life. It ends in SystemExit when the parent cuts the lifeline, or dies."""
    try:
        if held is not None:
            held.close()
        if sys.platform != "win32":
            os.setpgid(0, 0)  # so that the parent can end our solver if we die
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows sends Ctrl-C to us too, but the parent decides
        signal.signal(signal.SIGTERM, _leave)
        Path(folder).mkdir(mode=0o700)
        tempfile.tempdir = folder
        threading.Thread(target=_interrupt_when_cut, args=(lifeline,), daemon=True).start()
        # A forked worker would otherwise draw its parent's progress.
        with suppress(EOFError, OSError), meanwhile(None):
            while True:
                line.send((True, attempt(function, line.recv(), lambda _, news: line.send((False, news)))))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@dataclass
class _Worker:
    process: multiprocessing.process.BaseProcess
    line: Connection
    folder: str  # for its temporary files
    job: int | None = None

    def wait_for_exit(self, deadline: float) -> None:
        while not wait([self.process.sentinel], POLL_S) and time.monotonic() < deadline:
            pass

    def bury(self) -> None:
        if sys.platform != "win32" and self.process.pid:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.line.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class ProcessPool:
    """The standard library's pools fail every job when one process dies, and cannot stop a running job."""

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any], listen: Listener | None) -> None:
        self.function, self.items, self.listen = function, items, listen
        self.waiting = deque(range(len(items)))
        self.workers: list[_Worker] = []
        self.lifeline, self.held = multiprocessing.Pipe(duplex=False)

    def results(self, jobs: int) -> Iterator[tuple[int, Any]]:
        while self.waiting or any(worker.job is not None for worker in self.workers):
            self._hand_out(jobs)
            busy = [worker for worker in self.workers if worker.job is not None]
            if not busy:  # no process could be started
                index = self.waiting.popleft()
                yield index, attempt(self.function, self.items[index], self.listen, index)
                continue
            ready = wait([worker.line for worker in busy], POLL_S)
            for worker in busy:
                if worker.line in ready:
                    yield from self._hear(worker)
            stop_if_asked()

    def _hand_out(self, jobs: int) -> None:
        idle = sum(worker.job is None for worker in self.workers)
        with suppress(OSError):
            for _ in range(min(jobs - len(self.workers), len(self.waiting) - idle)):
                self._start()
        for worker in self.workers:
            if worker.job is None and self.waiting:
                worker.job = self.waiting.popleft()
                with suppress(OSError):  # a dead worker is found when we next listen to it
                    worker.line.send(self.items[worker.job])

    def _start(self) -> None:
        fork = _can_fork()
        context: Any = multiprocessing.get_context("fork" if fork else "spawn")
        folder = str(Path(tempfile.gettempdir()) / f"rorxl-{os.urandom(6).hex()}")
        ours, theirs = context.Pipe()
        arguments = (self.function, theirs, self.lifeline, self.held if fork else None, folder)
        process = context.Process(target=_serve, args=arguments, daemon=True)
        with theirs, _main_hidden():
            process.start()
            self.workers.append(_Worker(process, ours, folder))

    def _hear(self, worker: _Worker) -> Iterator[tuple[int, Any]]:
        try:
            finished, content = worker.line.recv()
        except (EOFError, OSError):
            worker.wait_for_exit(time.monotonic() + 1)
            worker.bury()
            self.workers.remove(worker)
            message = f"its process ended without an answer (exit code {worker.process.exitcode})"
            finished, content = True, Failure(f"{message}, as happens when memory runs out")
        assert worker.job is not None
        if finished:
            index, worker.job = worker.job, None
            yield index, content
        elif self.listen is not None:
            self.listen(worker.job, content)

    def close(self) -> None:
        self.held.close()
        deadline = time.monotonic() + _SECONDS_TO_CLEAN_UP
        try:
            for worker in self.workers:
                worker.wait_for_exit(deadline)
        finally:  # a second Ctrl-C cuts only the waiting short
            for worker in self.workers:
                worker.bury()
            self.lifeline.close()
