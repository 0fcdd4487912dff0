"""Where the buttons keep their own files, and where they put the user's."""

import itertools
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from rorxl import install
from rorxl.excel.writing.save import documents_folder


def own_folder() -> Path:
    """For the log and the latest results. It may not exist yet."""
    home = install.WINDOWS_FOLDER if sys.platform == "win32" else install.MACOS_FOLDER
    return install.expand(home) / "buttons"


@dataclass(frozen=True)
class Location:
    """A workbook's name, and its full name as Excel gives it: a path, a web address, or the name again."""

    name: str
    full_name: str

    @property
    def file(self) -> Path | None:
        """None for a workbook that is only online, or was never saved."""
        path = Path(self.full_name)
        return path if "://" not in self.full_name and path.is_absolute() and os.path.lexists(path) else None

    @property
    def folder(self) -> Path:
        return self.file.parent if self.file else documents_folder()

    def beside(self, word: str, suffix: str) -> Path:
        """For `study.xlsm`, a free name in its folder: `study <word><suffix>`, or that with a number."""
        name, folder = Path(self.name), self.folder
        stem = name.stem if name.suffix.lower().startswith(".xl") else self.name
        numbers = itertools.chain([""], (f" ({number})" for number in itertools.count(2)))
        paths = (folder / f"{stem} {word}{number}{suffix}" for number in numbers)
        return next(path for path in paths if not os.path.lexists(path))
