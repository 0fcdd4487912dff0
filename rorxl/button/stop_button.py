"""A small window with a Stop button, for while Excel is frozen or there is no terminal to type in."""

import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rorxl.button.desktop import apple_dialog
from rorxl.button.log import optional
from rorxl.stopping import POLL_S

DELAY_S = 2.0  # a quick solve shows no window
_ABOUT = "Stop keeps what is finished, in a file of its own."
_STOPPING = "Stopping, and saving what is finished..."


class StopButton:
    def __init__(self, stop: Callable[[], None]) -> None:
        self.stop = stop  # called from the window's own thread
        self.news = "Solving..."
        self.finished = threading.Event()


@contextmanager
def stop_button(stop: Callable[[], None]) -> Iterator[StopButton]:
    """The work goes on whether or not the window can be shown."""
    button, show = StopButton(stop), DIALOGS.get(sys.platform)

    def run() -> None:
        if show and not button.finished.wait(DELAY_S):
            with optional():
                show(button)

    thread = threading.Thread(target=run, daemon=True)
    if show:
        thread.start()
    try:
        yield button
    finally:
        button.finished.set()
        if show:
            thread.join(timeout=5)


def _on_macos(button: StopButton) -> None:
    command = apple_dialog(f"rorxl is solving. {_ABOUT}", ("Hide", "Stop"))
    with subprocess.Popen(command, stdout=subprocess.PIPE) as dialog:
        while dialog.poll() is None:
            if button.finished.wait(POLL_S):
                dialog.kill()
                return
        if dialog.communicate()[0].strip() == b"Stop":
            button.stop()


def _on_windows(button: StopButton) -> None:
    """It stays on top but never takes the keyboard, so that typing elsewhere cannot press it."""
    import win32con as con  # type: ignore[import-untyped]
    import win32gui  # type: ignore[import-untyped]

    pressed = threading.Event()

    def press(*_: int) -> int:
        if not pressed.is_set():
            pressed.set()
            button.stop()
        return 0

    # A dialog's class, title, place and size in its font's units, styles, and font; then each control's.
    frame = con.WS_POPUP | con.WS_CAPTION | con.DS_SETFONT | con.DS_CENTER | con.DS_MODALFRAME
    child = con.WS_CHILD | con.WS_VISIBLE
    template = [
        ["rorxl", (0, 0, 230, 80), frame, con.WS_EX_TOPMOST | con.WS_EX_NOACTIVATE, (9, "Segoe UI")],
        ["static", "", 1001, (8, 8, 214, 44), child | con.SS_NOPREFIX],
        ["static", _ABOUT, 1002, (8, 56, 150, 20), child],
        ["button", "Stop", 1003, (166, 56, 56, 16), child],
    ]

    def command(_window: int, _message: int, control: int, _handle: int) -> int:
        return press() if control & 0xFFFF == 1003 else 0

    window = win32gui.CreateDialogIndirect(0, template, 0, {con.WM_COMMAND: command})
    try:
        # Not ShowWindow, whose first call obeys the macro's wish for a hidden console.
        keep = con.SWP_NOMOVE | con.SWP_NOSIZE | con.SWP_NOACTIVATE
        win32gui.SetWindowPos(window, con.HWND_TOPMOST, 0, 0, 0, 0, keep | con.SWP_SHOWWINDOW)
        shown = ""
        while not button.finished.wait(POLL_S / 2):
            if (news := _STOPPING if pressed.is_set() else button.news) != shown:
                win32gui.SetDlgItemText(window, 1001, shown := news)
            win32gui.PumpWaitingMessages()
    finally:
        win32gui.DestroyWindow(window)


DIALOGS: dict[str, Callable[[StopButton], None]] = {"win32": _on_windows, "darwin": _on_macos}
