"""What the latest clicks worked out, kept on disk so that saving it as a file needs no second solve."""

import pickle
from typing import Any

from rorxl.button.folders import own_folder
from rorxl.button.log import optional

_MOST_FILES = 24


def keep(fingerprint: str, button: str, outcome: object) -> None:
    with optional():
        folder = own_folder()
        (folder / f"{fingerprint}-{button}.pickle").write_bytes(pickle.dumps(outcome))
        by_age = sorted(folder.glob("*.pickle"), key=lambda path: path.stat().st_mtime)
        for path in by_age[:-_MOST_FILES]:
            path.unlink()


def recall(fingerprint: str, button: str) -> Any | None:
    """Only our own folder is read. Nothing that comes with a workbook is ever unpickled."""
    path = own_folder() / f"{fingerprint}-{button}.pickle"
    if path.exists():
        with optional():  # it may be cut short, or from another version
            return pickle.loads(path.read_bytes())
    return None
