"""Running many jobs on local processes. A job that fails, or whose process dies, costs the others nothing."""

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
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[Any], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_SECONDS_TO_CLEAN_UP = 3.0


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a job that raised an exception, or whose process died."""

    message: str


class Executor(Protocol):
    def run(
        self, function: Callable[[Item], Result], items: Sequence[Item], listen: Listener | None = None
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        """Yield (index, result) as jobs finish. Closing the generator stops the jobs that remain.

        `function` must be importable by name. `listen` hears what jobs `tell`, where the executor can
        carry that, so nothing but a progress display may depend on it.
        """


def tell(news: object) -> None:
    """Pass word of progress from inside a job to whoever is listening."""
    listen = _listener.get()
    if listen is not None:
        listen(news)


def attempt(
    function: Callable[[Item], Result], item: Item, listen: Listener | None = None
) -> Result | Failure:
    """Run one job in this process."""
    token = _listener.set(listen)
    try:
        return function(item)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    finally:
        _listener.reset(token)


def exit_on_signals(*numbers: int) -> None:
    """Turn the first of these signals into SystemExit, and ignore the rest so that cleaning up can finish."""

    def leave(received: int, _frame: object) -> None:
        for number in numbers:
            signal.signal(number, lambda *_: None)
        raise SystemExit(128 + received)

    for number in numbers:
        signal.signal(number, leave)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalExecutor:
    """Up to `jobs` processes, by default one for each core. A single job runs in this process."""

    def __init__(self, jobs: int | None = None) -> None:
        # Windows can wait on 63 handles at once.
        self.jobs = min(jobs or _cores(), 60)

    def run(
        self, function: Callable[[Item], Result], items: Sequence[Item], listen: Listener | None = None
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        if min(self.jobs, len(items)) <= 1 or multiprocessing.current_process().daemon:
            for index, item in enumerate(items):
                yield index, attempt(function, item, listen)
            return
        pool = _Pool(function, items, listen)
        try:
            yield from pool.results(self.jobs)
        finally:
            pool.stop()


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
        exit_on_signals(signal.SIGINT, signal.SIGTERM)
        Path(folder).mkdir(mode=0o700)
        tempfile.tempdir = folder
        threading.Thread(target=_interrupt_when_cut, args=(lifeline,), daemon=True).start()
        with suppress(EOFError, OSError):
            while True:
                line.send((True, attempt(function, line.recv(), lambda news: line.send((False, news)))))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@dataclass
class _Worker:
    process: multiprocessing.process.BaseProcess
    line: Connection
    folder: str  # for its temporary files
    job: int | None = None

    def bury(self, patience_s: float) -> None:
        wait([self.process.sentinel], max(patience_s, 0))
        if sys.platform != "win32" and self.process.pid:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self.line.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class _Pool:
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
                yield index, attempt(self.function, self.items[index], self.listen)
                continue
            ready = wait([worker.line for worker in busy])
            for worker in busy:
                if worker.line in ready:
                    yield from self._hear(worker)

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
            worker.bury(patience_s=1)
            self.workers.remove(worker)
            message = f"its process ended without an answer (exit code {worker.process.exitcode})"
            finished, content = True, Failure(f"{message}, as happens when memory runs out")
        if finished and worker.job is not None:
            index, worker.job = worker.job, None
            yield index, content
        elif self.listen is not None:
            self.listen(content)

    def stop(self) -> None:
        self.held.close()
        deadline = time.monotonic() + _SECONDS_TO_CLEAN_UP
        for worker in self.workers:
            worker.bury(deadline - time.monotonic())
        self.lifeline.close()
