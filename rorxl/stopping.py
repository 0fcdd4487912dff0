"""Asking long work to stop early, from another thread or a signal handler.

The work is not broken off wherever it happens to be. What waits or loops calls `stop_if_asked` often, and
`analysis.solving` turns that into solutions marked as unfinished, so every caller gets what was finished.
The same calls keep the display of progress up to date, which so needs no thread of its own.
"""

from collections.abc import Callable, Iterator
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
_meanwhile: ContextVar[Callable[[], None] | None] = ContextVar("meanwhile", default=None)


@contextmanager
def meanwhile(call: Callable[[], None] | None) -> Iterator[None]:
    """In this block and thread, `call` runs whenever the work looks for a stop. It must be quick."""
    token = _meanwhile.set(call)
    try:
        yield
    finally:
        _meanwhile.reset(token)


def stop_requested() -> bool:
    stop = _honoured.get()
    return stop is not None and stop.requested


def stop_if_asked() -> None:
    if call := _meanwhile.get():
        call()
    if stop_requested():
        raise Stopped
