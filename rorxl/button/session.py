"""The frame of every click: find the workbook, keep a log, put Excel back, and speak plainly."""

import hashlib
import os
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TextIO

import xlwings as xw

from rorxl.button.folders import own_folder
from rorxl.errors import InputError, SolverError

_LONGEST_LOG_BYTES = 1_000_000
_LONGEST_STATUS = 250  # Excel refuses more than 255 characters


def click(action: str, *arguments: str) -> None:
    """Run a function of `actions`. Nothing is raised: xlwings would show the traceback in a box."""
    with _logged(action) as log:
        try:
            book = _caller()
        except Exception:
            traceback.print_exc()
            book = None
        else:
            _run(book, action, arguments, log)
    if book is None:
        # With no workbook to speak through, leave the message for xlwings' own box.
        raise SystemExit(
            f"rorxl could not reach the workbook. Close any open dialog and try again. Log: {log}"
        )


def _run(book: Any, action: str, arguments: tuple[str, ...], log: Path) -> None:
    mode = "critical"
    try:
        with _one_at_a_time(book.name), _put_back(book.app):
            # Inside the guard, so that a damaged install gets a plain message too.
            from rorxl.button import actions

            message, mode = getattr(actions, action)(book, *arguments), "info"
    except (InputError, SolverError) as error:
        traceback.print_exc()
        message, mode = str(error), "critical"
    except (Exception, KeyboardInterrupt):
        traceback.print_exc()
        mode = "critical"
        message = (
            "rorxl could not finish. Your inputs have not been changed.\n\n"
            'Try again, or save the workbook and drop it on "Solve with rorxl". '
            f"If it keeps happening, report it with this log file:\n{log}"
        )
    if message:
        with optional():
            book.app.alert(message, "rorxl", mode=mode)


def _caller() -> Any:
    name = next((word.removeprefix("--wb=") for word in sys.argv if word.startswith("--wb=")), "")
    if "=" in name:  # Book.caller() would cut the name there
        found = [book for app in xw.apps for book in app.books if book.name == name]
        (book,) = {book.app.pid: book for book in found}.values()
        return book
    return xw.Book.caller()


@contextmanager
def optional() -> Iterator[None]:
    """For a step whose failure is worth a line in the log, but not the user's results."""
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
def _logged(action: str) -> Iterator[Path]:
    """Send standard error to the log, the solver's too: on macOS any of it is shown as a failure."""
    with _open_log() as log, redirect_stderr(log), ExitStack() as stack:
        with suppress(OSError):
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {action}, Python {sys.version}", file=log)
            usual = os.dup(2)
            stack.callback(os.close, usual)
            stack.callback(os.dup2, usual, 2)
            os.dup2(log.fileno(), 2)
        yield Path(log.name)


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
def _put_back(app: Any) -> Iterator[None]:
    """`App.properties` gives up at the first setting that fails; this tries each."""
    before = {name: getattr(app, name) for name in ("calculation", "display_alerts")}
    try:
        yield
    finally:
        # False hands the status bar back to Excel.
        for name, value in (before | {"screen_updating": True, "status_bar": False}).items():
            with optional():
                setattr(app, name, value)


def show_status(book: Any, text: str) -> None:
    with optional():  # Excel refuses while a dialog is open, and the solve must go on
        book.app.status_bar = f"rorxl: {text}"[:_LONGEST_STATUS]


@contextmanager
def writing(book: Any) -> Iterator[None]:
    """Hold the screen and the formulas still while many cells change."""
    app = book.app
    mode = app.calculation
    app.screen_updating, app.calculation = False, "manual"
    try:
        yield
    finally:
        app.calculation, app.screen_updating = mode, True
    app.calculate()
