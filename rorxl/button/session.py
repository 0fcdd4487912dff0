"""The frame of every click: find the workbook, keep a log, put Excel back, and speak plainly."""

import hashlib
import sys
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rorxl.button.folders import own_folder
from rorxl.button.log import logged, optional
from rorxl.button.open_book import Declined, OpenBook
from rorxl.errors import InputError, SolverError
from rorxl.install import WINDOWS_LAUNCHER


def click(action: str, *arguments: str) -> None:
    """Run a function of `actions`. No error is raised: xlwings would show the traceback in a box."""
    with logged(action) as log:
        book = OpenBook()
        message, mode = _run(book, action, arguments, log)
        try:
            if message:
                book.tell(message, mode)
        except OSError:
            raise SystemExit(message) from None  # for xlwings' own box


def _run(book: OpenBook, action: str, arguments: tuple[str, ...], log: Path) -> tuple[str | None, str]:
    try:
        with _one_at_a_time(book.location.name), _put_back(book):
            # Inside the guard, so that a damaged install gets a plain message too.
            from rorxl.button import actions

            return getattr(actions, action)(book, *arguments), "info"
    except Declined:
        return None, "info"
    except (InputError, SolverError) as error:
        traceback.print_exc()
        return str(error), "critical"
    except (Exception, KeyboardInterrupt):
        traceback.print_exc()
        return (
            "rorxl could not finish. Your inputs have not been changed.\n\n"
            f'Close any open dialog and try again, or save the workbook and drop it on "{WINDOWS_LAUNCHER}". '
            f"If it keeps happening, report it with this log file:\n{log}"
        ), "critical"


@contextmanager
def _one_at_a_time(book_name: str) -> Iterator[None]:
    """On macOS the buttons stay live while Python runs. On Windows the macro waits."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            lock = own_folder() / f"{hashlib.sha256(book_name.encode()).hexdigest()[:16]}.lock"
            try:
                fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("rorxl is still at work on this workbook. Wait for it to finish.") from None
            except OSError:
                traceback.print_exc()
        yield


@contextmanager
def _put_back(book: OpenBook) -> Iterator[None]:
    """`App.properties` gives up at the first setting that fails; this tries each."""
    before = {"screen_updating": True, "status_bar": False}  # False hands the status bar back to Excel
    for name in ("calculation", "display_alerts"):
        with optional():
            before[name] = getattr(book.app, name)
    try:
        yield
    finally:
        for name, value in before.items():
            with optional():
                setattr(book.app, name, value)
