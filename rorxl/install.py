"""Where the installers put the program. Every macro workbook ever made holds these paths: never move them."""

import os
import sys
from pathlib import Path, PureWindowsPath

# Spelt as xlwings expands them: %NAME% on Windows, a leading $HOME on macOS.
WINDOWS_FOLDER = r"%LOCALAPPDATA%\rorxl"
WINDOWS_PYTHON = WINDOWS_FOLDER + r"\runtime\python.exe"
# xlwings cannot start an interpreter whose path holds a space on macOS, which rules out Application Support.
MACOS_FOLDER = "$HOME/.rorxl"
MACOS_PYTHON = MACOS_FOLDER + "/runtime/bin/python"

# What a user double-clicks, or drops a workbook on.
WINDOWS_INSTALLER = "Install rorxl.cmd"
WINDOWS_LAUNCHER = "Solve with rorxl"
MACOS_INSTALLER = "workbook/macos/install.sh"


def expand(path: str) -> Path:
    """One of the paths above, for this user."""
    if path.startswith("$HOME/"):
        return Path.home() / path.removeprefix("$HOME/")
    local = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    return Path(local, *PureWindowsPath(path).parts[1:])


def installed_python() -> Path | None:
    """The interpreter that the buttons start, whether or not it exists. None where there is no Excel."""
    path = {"win32": WINDOWS_PYTHON, "darwin": MACOS_PYTHON}.get(sys.platform)
    return expand(path) if path else None
