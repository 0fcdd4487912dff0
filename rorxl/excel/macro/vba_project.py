"""Build vbaProject.bin from our VBA and the installed xlwings' own, so the two always match."""

import re
import tempfile
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

import xlsxwriter
from pyopenvba import ExcelFile, VBAModuleKind
from pyopenvba.cfb import CFB

from rorxl.excel.macro.button_list import BUTTONS
from rorxl.shipped import shipped

# What [MS-OVBA] 2.3.4.1 asks of a writer: version 0xFFFF and no cache, so that Excel compiles the source.
_NOT_COMPILED = bytes.fromhex("cc61 ffff 00 0000")
_UNUSED = (
    *("XLPy", "XLPyCommand", "XLPyLoadDLL", "NDims", "KillPy", "GetDLLVersion", "sql"),
    *("ImportPythonUDFs", "ImportPythonUDFsBase", "ImportPythonUDFsToAddin", "ImportXlwingsUdfsModule"),
)
_CHANGED = "' Changed for rorxl: the UDF server, and all that only it uses, is left out.\n"
# RunPython names it, in a branch that our settings never take.
_NO_UDF_SERVER = """
Private Function XLPy() As Object
    Err.Raise 1000, Description:="This workbook has no UDF server."
End Function
"""


def buttons_source() -> str:
    """Our module, with one macro added for each button."""
    source = (shipped("workbook") / "vba" / "Buttons.bas").read_text(encoding="ascii")
    return "\n".join([source, *(button.vba for button in BUTTONS)])


def build_project(code_names: Iterable[str]) -> bytes:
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
            project.add_module("Buttons", _crlf(buttons_source()))
            project.add_module("xlwings", _crlf(_run_python_only(_from_xlwings("xlwings.bas"))))
            dictionary = _crlf(_from_xlwings("addin/Dictionary.cls"))
            project.add_module("Dictionary", dictionary, kind=VBAModuleKind.other)
            file.save()
        with ExcelFile(path) as file:
            container = CFB.from_bytes(bytes(file.vba_project_bytes()))
    container.write_stream_in_storage("VBA", "_VBA_PROJECT", _NOT_COMPILED)
    return bytes(container.to_bytes())


def _from_xlwings(name: str) -> str:
    """One of xlwings' modules, with its licence notice."""
    path = Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))
    return path.read_text(encoding="cp1252")


def _run_python_only(source: str) -> str:
    """Without the calls into DLLs and the editing of VBA, which RunPython never uses and scanners flag."""
    source = re.sub(r"^#If VBA7 Then\n.*?^#End If\n", _CHANGED, source, count=1, flags=re.M | re.S)
    procedure = rf"^(?:Private )?(Sub|Function) (?:{'|'.join(_UNUSED)})\(.*?^End \1\n"
    return re.sub(procedure, "", source, flags=re.M | re.S) + _NO_UDF_SERVER


def _crlf(text: str) -> str:
    return "\r\n".join(text.splitlines()) + "\r\n"
