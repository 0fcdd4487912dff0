"""The one place that imports xlwings, whose defaults reach beyond our workbook."""

import atexit
import sys
from typing import Any

WINDOWS_ENGINE = "xlwings._xlwindows"
_MACOS_ENGINE = "xlwings._xlmac"
_ATTEMPTS = 20_000  # of one call to a busy Excel, with no pause between them


def cancel_clean_up() -> None:
    """Stop what xlwings does as Python ends.

    On Windows it kills every Excel that shows no workbook, such as one in Protected View. On macOS it runs
    the macro CleanUp of whichever workbook is in front.
    """
    for name in (WINDOWS_ENGINE, _MACOS_ENGINE):
        if clean_up := getattr(sys.modules.get(name), "cleanup", None):
            atexit.unregister(clean_up)


def load_xlwings() -> Any:
    try:
        import xlwings
    finally:
        cancel_clean_up()
    if engine := sys.modules.get(WINDOWS_ENGINE):
        vars(engine)["N_COM_ATTEMPTS"] = _ATTEMPTS  # or it would try for ever, with the results unsaved
    if cache := sys.modules.get("win32com.client.gencache"):
        # Only for this process. Wrappers that another program cached for Excel may have gone bad.
        cache.clsidToTypelib.clear()
    return xlwings


def install_macos_script() -> None:
    """What `xlwings runpython install` does, without that command's clean-up."""
    load_xlwings()
    from xlwings.cli import runpython_install

    runpython_install(None)
