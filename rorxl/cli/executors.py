"""The choice between this machine's cores and a cluster."""

from contextlib import AbstractContextManager, nullcontext

from rorxl.errors import InputError
from rorxl.jobs.executor import Executor, LocalExecutor


def executor_for(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor]:
    if scheduler is None:
        return nullcontext(LocalExecutor(jobs))
    if jobs is not None:
        raise InputError(
            "Give --jobs or --scheduler, not both: on a cluster, its workers set how much runs at once."
        )
    from rorxl.jobs.cluster import connect

    return connect(scheduler)
