"""Running many jobs at once. A job that fails, or whose process dies, costs the others nothing."""

import multiprocessing
import os
from collections.abc import Callable, Generator, Sequence
from typing import Protocol

from rorxl.jobs.job import Failure, Item, Listener, Result, attempt
from rorxl.jobs.process_pool import ProcessPool


class Executor(Protocol):
    def run(
        self, function: Callable[[Item], Result], items: Sequence[Item], listen: Listener | None = None
    ) -> Generator[tuple[int, Result | Failure], None, None]:
        """Yield (index, result) as jobs finish. Closing the generator stops the jobs that remain.

        `function` must be importable by name. `listen` hears what jobs `tell`. A cluster carries only words
        and `Headway`, so no complete result may depend on it. Raises Stopped if a stop is asked for.
        """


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
                yield index, attempt(function, item, listen, index)
            return
        pool = ProcessPool(function, items, listen)
        try:
            yield from pool.results(self.jobs)
        finally:
            pool.close()
