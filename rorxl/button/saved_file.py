"""The workbook as it was last saved, for when Excel will not give the open one."""

from datetime import datetime
from pathlib import Path

from rorxl.button.open_book import Declined, OpenBook, as_typed
from rorxl.errors import InputError


def offer_saved_file(book: OpenBook) -> Path:
    """Raises Declined if the user says no."""
    path = book.location.file
    if path is None:
        raise InputError(
            "rorxl could not read the open workbook, and found no saved file of it on this computer. "
            "Close any open dialog, save the workbook in a folder, and press the button again."
        )
    when = datetime.fromtimestamp(path.stat().st_mtime)
    if not book.confirm(
        f"rorxl could not read the open workbook. Use its saved file, of {when:%Y-%m-%d %H:%M}?\n{path}\n\n"
        "Changes since then are left out. To include them, choose No, save, and press the button again."
    ):
        raise Declined
    return path


def saved_entries(path: Path) -> dict[str, str]:
    """What is typed in each of our named cells."""
    import openpyxl

    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    try:
        return {
            name: as_typed(workbook[tab][cell.replace("$", "")].value)
            for name, defined in workbook.defined_names.items()
            if name.startswith("rorxl_") and "#REF!" not in defined.value
            for tab, cell in defined.destinations
        }
    finally:
        workbook.close()
