"""Where the buttons keep their own files, and where they put the user's."""

import itertools
import os
import sys
from pathlib import Path
from typing import Any

from rorxl import install
from rorxl.excel.writing.save import documents_folder


def own_folder() -> Path:
    """For the log and the latest results. It may not exist yet."""
    home = install.WINDOWS_FOLDER if sys.platform == "win32" else install.MACOS_FOLDER
    return install.expand(home) / "buttons"


def folder_of(book: Any) -> Path:
    """The workbook's folder, or Documents for one that is only online or was never saved."""
    try:
        location = str(book.fullname)
    except Exception:  # xlwings fails in several ways to map a OneDrive address to a local folder
        location = ""
    path = Path(location)
    if "://" not in location and path.is_absolute() and path.parent.is_dir():
        return path.parent
    return documents_folder()


def beside(book: Any, word: str, suffix: str) -> Path:
    """For `study.xlsm`, a name that is free in its folder: `study <word><suffix>`, or that with a number."""
    name = str(book.name)
    stem = Path(name).stem if Path(name).suffix.lower().startswith(".xl") else name
    folder = folder_of(book)
    numbers = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
    paths = (folder / f"{stem} {word}{number}{suffix}" for number in numbers)
    return next(path for path in paths if not os.path.lexists(path))
