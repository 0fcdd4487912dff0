"""From a path to grids of cells, with a message of its own for each kind of file that cannot be read."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import IO
from zipfile import ZipFile

from rorxl.errors import Finding, InputError
from rorxl.excel.reading.raw_cells import ANY_SHEET, Grid, Size
from rorxl.excel.reading.text_files import read_csv

MOST_FILE_BYTES = 250_000_000
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SAVE_AS = "Open it, and save it as an Excel Workbook (.xlsx)."


def read_grids(
    path: Path, wanted: Callable[[str], bool], limit_of: Callable[[str], Size] = lambda _: ANY_SHEET
) -> list[Grid]:
    """The wanted sheets of a workbook, or the wanted files of a folder."""

    def grid_for(name: str) -> Grid | None:
        return Grid(name, limit=limit_of(name)) if wanted(name) else None

    try:
        if path.is_dir():
            return _read_folder(path, grid_for)
        if not path.is_file():
            raise InputError(f"{path} does not exist, or is not a file. Check the name and the folder.")
        if path.stat().st_size > MOST_FILE_BYTES:
            raise InputError(
                f"{path} is too large: the limit is {MOST_FILE_BYTES // 10**6} MB. "
                "Copy the input sheets to a new workbook."
            )
        with path.open("rb") as file:
            return _read_file(path, file, grid_for)
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read ({error.strerror or error}). "
            "Close it in other programs, and check that you may open it."
        ) from None


def _read_file(path: Path, file: IO[bytes], grid_for: Callable[[str], Grid | None]) -> list[Grid]:
    from defusedxml import DefusedXmlException

    from rorxl.excel.reading.xlsx import read_workbook

    if not file.read(4).startswith(b"PK"):
        raise InputError(f"{path} {_not_a_zip(path, file)}")
    try:
        if problem := _other_zip(file):
            raise InputError(f"{path} {problem}")
        return read_workbook(file, grid_for)
    except InputError:
        raise
    except DefusedXmlException:
        raise InputError(
            f"{path} holds XML declarations that no spreadsheet writes, so it is not read."
        ) from None
    except Exception:  # damaged zip or XML data fails in many ways, in several libraries
        raise InputError(
            f"{path} is damaged or cut short, perhaps by an unfinished download or copy. "
            "Get it again, or let Excel repair it and save it."
        ) from None


def _not_a_zip(path: Path, file: IO[bytes]) -> str:
    file.seek(0)
    head = file.read(1 << 20)
    if not head:
        return "is empty. Get the file again, or start one with: rorxl new study.xlsx"
    if path.name.startswith("~$"):
        return "is the lock file that Excel keeps beside an open workbook. Give the workbook itself."
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        # Excel 97 files and encrypted workbooks share one container, whose index may lie anywhere in it.
        blocks = itertools.chain([head], iter(lambda: file.read(1 << 20), b""))
        if any("EncryptedPackage".encode("utf-16-le") in block for block in blocks):
            return "is protected by a password or a sensitivity label. Save a copy without that protection."
        return f"is in the old .xls format. {_SAVE_AS}"
    if path.suffix.lower() in _TEXT_SUFFIXES:
        return "is one text file, but a study has one for each sheet. Give the folder that holds them."
    return "is not an Excel workbook. Give an .xlsx or .xlsm file, or a folder of CSV files."


def _other_zip(file: IO[bytes]) -> str:
    with ZipFile(file) as archive:
        parts = set(archive.namelist())
        if any(part.flag_bits & 1 for part in archive.infolist()):
            return "is a zip file with a password. Unpack it, and give the workbook inside."
    if "xl/workbook.bin" in parts:
        return f"is a binary workbook (.xlsb). {_SAVE_AS}"
    if "content.xml" in parts:
        return f"is an OpenDocument file. {_SAVE_AS}"
    if not any(part.startswith("xl/") for part in parts):
        return "is not an Excel workbook, but a zip file or another kind of document. Give the workbook."
    return ""


def _read_folder(folder: Path, grid_for: Callable[[str], Grid | None]) -> list[Grid]:
    files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() in _TEXT_SUFFIXES]
    if not files:
        raise InputError(f"The folder {folder} has no CSV files. Give a workbook, or a folder of CSV sheets.")
    grids, faults = [], list[Finding]()
    for file in files:
        if not file.name.startswith((".", "~$")) and file.is_file() and (grid := grid_for(file.stem)):
            try:
                with grid.filling():
                    read_csv(file, grid)
                grids.append(grid)
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(faults)
    return grids
