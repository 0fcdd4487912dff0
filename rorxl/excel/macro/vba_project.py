"""Build vbaProject.bin from our VBA and the installed xlwings' own, so the two always match."""

import tempfile
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

import xlsxwriter
from pyopenvba import ExcelFile, VBAModuleKind

from rorxl.shipped import shipped


def question_macro(key: str) -> str:
    return "Ask" + "".join(filter(str.isalnum, key.title()))


def buttons_source(question_keys: Iterable[str]) -> str:
    """Our module, with one macro added for each question."""
    source = (shipped("workbook") / "vba" / "Buttons.bas").read_text(encoding="ascii")
    for key in question_keys:
        source += f"\nPublic Sub {question_macro(key)}()\n    CallRorxl \"ask('{key}')\"\nEnd Sub\n"
    return source


def build_project(code_names: Iterable[str], question_keys: Iterable[str]) -> bytes:
    """A project for a workbook whose sheets have these code names."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "project.xlsm"
        # pyOpenVBA makes a document module for each sheet of an existing file.
        with xlsxwriter.Workbook(path) as empty:
            empty.set_vba_name()
            for name in code_names:
                empty.add_worksheet().set_vba_name(name)
        with ExcelFile(path) as file:
            project = file.add_vba_project()
            project.add_module("Buttons", _crlf(buttons_source(question_keys)))
            project.add_module("xlwings", _from_xlwings("xlwings.bas"))
            project.add_module("Dictionary", _from_xlwings("addin/Dictionary.cls"), kind=VBAModuleKind.other)
            file.save()
        with ExcelFile(path) as file:
            return bytes(file.vba_project_bytes())


def _from_xlwings(name: str) -> str:
    """One of xlwings' modules, whole, so that its licence notice goes with it."""
    path = Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))
    return _crlf(path.read_text(encoding="cp1252"))


def _crlf(text: str) -> str:
    return "\r\n".join(text.splitlines()) + "\r\n"
