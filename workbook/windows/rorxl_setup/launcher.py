"""Solve each workbook that was dropped on the shortcut, and open its results. No macro is needed."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

from rorxl.cli import BAD_INPUT, INTERRUPTED
from rorxl.install import WINDOWS_LAUNCHER

assert sys.platform == "win32"


def solve(book: Path) -> int:
    """Progress and faults reach the window on standard error. Returns the exit status."""
    print(f"\nSolving {book.name}, as it was last saved.", flush=True)
    command = [sys.executable, "-m", "rorxl_setup.with_stop_button", "run", str(book.absolute()), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    results = json.loads(done.stdout)["results_file"] if done.stdout.strip() else None
    if results:
        try:
            os.startfile(results)
        except OSError:
            print("Windows could not open the results. Open that file from a spreadsheet program.")
            return done.returncode or 1
    return done.returncode


def main(books: list[str]) -> int:
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    # Ctrl-C reaches the solving process too, which needs time to clear up.
    signal.signal(signal.SIGINT, lambda *_: None)
    status = 0
    if not books:
        print(f'Save your workbook, then drag its file and drop it on "{WINDOWS_LAUNCHER}".')
        status = BAD_INPUT
    for book in books:
        latest = solve(Path(book))
        if latest == INTERRUPTED:
            return latest
        status = status or latest
    if status:
        # Or the window would close before it could be read.
        with contextlib.suppress(EOFError):
            input("\nPress Enter to close this window.")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
