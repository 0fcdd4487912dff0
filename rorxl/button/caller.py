"""Finding the workbook whose button was pressed, from the command with which its macro started Python."""

import re
import sys
from pathlib import Path
from typing import Any

from rorxl.button.folders import Location
from rorxl.button.safe_xlwings import WINDOWS_ENGINE, load_xlwings


def _argument(flag: str) -> str:
    return next((word.removeprefix(flag) for word in sys.argv if word.startswith(flag)), "")


def calling_book() -> Any:
    xw, name = load_xlwings(), _argument("--wb=")
    if "=" not in name:
        return xw.Book.caller()
    # Book.caller() would cut the name there.
    if window := _argument("--hwnd="):
        return xw.App(impl=sys.modules[WINDOWS_ENGINE].App(xl=int(window))).books[name]
    (book,) = (book for app in xw.apps for book in app.books if book.name == name)
    return book


def stated_location() -> Location:
    """For when Excel does not answer. RunPython's command holds the full name, escaped for a shell."""
    name = _argument("--wb=")
    found = re.search(r"""prepare_sys_path\(["'](?:true|false);(.*?);""", " ".join(sys.orig_argv))
    full_name = found[1].replace("\\\\", "\\").replace("^&", "&").replace("\\'", "'") if found else ""
    return Location(name, full_name if Path(full_name).name == name else "")
