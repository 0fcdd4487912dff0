"""Speaking to the user, and opening a file, without Excel's help."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

_YES_NO, _WARNING, _IN_FRONT = 0x4, 0x30, 0x50000  # of MessageBox: topmost, and in the foreground
_YES = 6


def apple_dialog(text: str, buttons: tuple[str, ...]) -> list[str]:
    """A command that prints the button pressed. The text is an argument, so it is never read as script."""
    captions = ", ".join(f'"{caption}"' for caption in buttons)
    show = f'button returned of (display dialog (item 1 of texts) with title "rorxl" buttons {{{captions}}})'
    return ["osascript", "-e", "on run texts", "-e", show, "-e", "end run", "--", text]


def message_box(text: str, *, question: bool = False) -> bool:
    """Whether the answer is yes. Raises OSError where no box can be shown."""
    if sys.platform == "win32":
        style = _WARNING | _IN_FRONT | (_YES_NO if question else 0)
        return bool(ctypes.windll.user32.MessageBoxW(None, text, "rorxl", style) == _YES)
    command = apple_dialog(text, ("No", "Yes") if question else ("OK",))
    return subprocess.run(command, capture_output=True, check=False).stdout.strip() == b"Yes"


def open_file(path: Path) -> None:
    """As a double-click would."""
    if sys.platform == "win32":
        os.startfile(path)
    elif sys.platform == "darwin":
        subprocess.run(["open", path], check=True)
    else:
        raise OSError("There is no Excel on this system.")
