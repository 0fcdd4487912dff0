"""One CBC, kept waiting at its prompt. To start one for each program is slow, above all on Windows."""

import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from rorxl.solver.engines.linear_program import OutOfTime
from rorxl.stopping import POLL_S, stop_if_asked

_PROMPT = b"Coin:"


class CbcProcess:
    def __init__(self, path: str, folder: Path) -> None:
        """Raises OSError."""
        self._process = subprocess.Popen(
            [path],
            bufsize=0,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0) if sys.platform == "win32" else 0,
        )
        self._output: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._prompts_owed = 1  # it greets with one
        # A thread, since on Windows a pipe cannot be read with a time limit.
        self._reader = threading.Thread(target=self._listen, name="CBC", daemon=True)
        self._reader.start()

    @property
    def exit_status(self) -> int | None:
        return self._process.returncode

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            while chunk := output.read(1 << 16):
                self._output.put(chunk)
        self._output.put(b"")

    def run(self, line: str, deadline: float) -> str:
        """What it prints until its next prompt, or until it ends. It waits in short turns, to hear a stop."""
        assert self._process.stdin is not None
        with suppress(OSError):  # it has ended, as its output will show
            self._process.stdin.write(f"{line}\n".encode())
        log, owed, self._prompts_owed = b"", self._prompts_owed + 1, 0
        while log.count(_PROMPT) < owed:
            stop_if_asked()
            if time.monotonic() > deadline:
                raise OutOfTime
            with suppress(queue.Empty):
                if not (chunk := self._output.get(timeout=POLL_S)):
                    self._process.wait()
                    break
                log += chunk
        return log.decode(errors="replace")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdin is not None
        self._process.stdin.close()
        self._reader.join(POLL_S)
