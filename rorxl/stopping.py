"""Asking long work to stop early, from another thread or a signal handler.

The work is not broken off wherever it happens to be. What waits or loops calls `stop_if_asked` often, and
`analysis.solving` turns that into solutions marked as unfinished, so every caller gets what was finished.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

POLL_S = 0.1  # the longest that anything should wait without looking for a stop


class Stopped(KeyboardInterrupt):
    """Not an Exception, so that nothing takes it for a failure."""


class Stop:
    """Serves once: a request is never taken back."""

    def __init__(self) -> None:
        self.requested = False

    def request(self) -> None:
        """Returns at once. It takes no lock, so it is safe in any thread and in a signal handler."""
        self.requested = True

    @contextmanager
    def honoured(self) -> Iterator[None]:
        """Enter this in the thread that does the work."""
        token = _honoured.set(self)
        try:
            yield
        finally:
            _honoured.reset(token)


_honoured: ContextVar[Stop | None] = ContextVar("stop", default=None)


def stop_requested() -> bool:
    stop = _honoured.get()
    return stop is not None and stop.requested


def stop_if_asked() -> None:
    if stop_requested():
        raise Stopped
