"""The first Ctrl-C stops the solving and keeps what is finished. The second ends the command at once."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rorxl.stopping import Stop, Stopped

_HEARD = b"\nStopping, and saving what is finished. Press Ctrl-C again to end at once.\n"


@contextmanager
def stop_on_ctrl_c() -> Iterator[None]:
    """For solving and saving. After Ctrl-C the block runs to its end, and then raises Stopped."""
    stop, usual = Stop(), signal.getsignal(signal.SIGINT)

    def hear(_number: int, _frame: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop.request()
        with suppress(OSError):
            os.write(2, _HEARD)  # not through sys.stderr, which may be in the middle of a write

    if callable(usual) and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, hear)
    try:
        with stop.honoured():
            yield
    finally:
        if signal.getsignal(signal.SIGINT) is hear:
            signal.signal(signal.SIGINT, usual)
    if stop.requested:
        raise Stopped
