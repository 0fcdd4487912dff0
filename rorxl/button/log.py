"""The buttons' log, which takes all that would go to standard error."""

import os
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from datetime import datetime
from pathlib import Path
from typing import TextIO

from rorxl.button.folders import own_folder

_LONGEST_LOG_BYTES = 1_000_000


@contextmanager
def optional() -> Iterator[None]:
    """For a step whose failure is worth a line in the log, and no more."""
    try:
        yield
    except Exception:
        traceback.print_exc()


def _open_log() -> TextIO:
    for folder in (own_folder(), Path(tempfile.gettempdir()) / "rorxl"):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / "button.log"
            full = path.exists() and path.stat().st_size > _LONGEST_LOG_BYTES
            return path.open("w" if full else "a", 1, encoding="utf-8", errors="backslashreplace")
    return Path(os.devnull).open("w", encoding="utf-8", errors="backslashreplace")


@contextmanager
def logged(action: str) -> Iterator[Path]:
    """Send standard error to the log, the solver's too: on macOS any of it is shown as a failure."""
    with _open_log() as log, redirect_stderr(log), ExitStack() as stack:
        with suppress(OSError):
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {action}, Python {sys.version}", file=log)
            usual = os.dup(2)
            stack.callback(os.close, usual)
            stack.callback(os.dup2, usual, 2)
            os.dup2(log.fileno(), 2)
        yield Path(log.name)
