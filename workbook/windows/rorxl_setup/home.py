"""The installed folder. Only the names here are ours: anything else in it is left alone."""

import contextlib
import os
import sys
from pathlib import Path

# The folder that rorxl.install names, which cannot be imported before it is installed.
HOME = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local", "rorxl")
RUNTIME = HOME / "runtime"
INCOMING = HOME / "runtime.new"
OUTGOING = HOME / "runtime.old"
PYTHON = RUNTIME / "python.exe"
COMMAND = HOME / "rorxl.cmd"
UNINSTALLER = HOME / "uninstall.cmd"
LICENCES = HOME / "Licences.txt"
BUTTON_FILES = HOME / "buttons"  # their log and cache
SHORTCUT_LIST = HOME / "shortcuts.txt"
REGISTRY_KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\rorxl"

IN_USE = "rorxl is running. Wait for it to finish, or close it, and try again. Nothing was changed."


def in_use() -> bool:
    """Windows refuses to open a running program, or a library that it has loaded, for writing."""
    for program in (PYTHON, *(RUNTIME / "Lib").rglob("*.pyd")):
        if program.exists() and not program.samefile(sys.executable) and os.access(program, os.W_OK):
            try:
                program.open("r+b").close()
            except PermissionError:
                return True
    return False


def remove_shortcuts() -> None:
    """Those that the last installation made, and their folder in the Start menu."""
    if not SHORTCUT_LIST.exists():
        return
    for shortcut in map(Path, SHORTCUT_LIST.read_text(encoding="utf-8").splitlines()):
        if shortcut.suffix == ".lnk":
            shortcut.unlink(missing_ok=True)
        if shortcut.parent.name == "rorxl":
            with contextlib.suppress(OSError):
                shortcut.parent.rmdir()
    SHORTCUT_LIST.unlink()
