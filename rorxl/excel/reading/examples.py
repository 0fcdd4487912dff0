"""The example studies that come with the package."""

from pathlib import Path

from rorxl.errors import InputError
from rorxl.shipped import shipped
from rorxl.study.names import quoted, squash, suggestion


def example_folder(name: str) -> Path:
    folders = {path.parent.name: path.parent for path in sorted(shipped("data").glob("*/Settings.csv"))}
    for known, folder in folders.items():
        if squash(known) == squash(name):
            return folder
    raise InputError(f"There is no example {quoted(name)}. {suggestion(name, folders)}")
