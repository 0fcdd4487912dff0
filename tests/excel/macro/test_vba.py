"""The macro workbook as a file, and static checks of its VBA."""

import inspect
import json
import re
import subprocess
import sys
import warnings
import zipfile
from io import BytesIO
from pathlib import Path

import olefile
import openpyxl
import pytest

import rorxl.button
from rorxl import install
from rorxl.excel.macro.button_list import BUTTONS
from rorxl.excel.macro.buttons import xlwings_settings
from rorxl.excel.macro.vba_project import _from_xlwings, buttons_source
from rorxl.report.questions import QUESTIONS

FROZEN = Path(__file__).parents[2] / "button" / "format-1.xlsm"
OURS = buttons_source()
FAULTS = {
    "a missing End If": ("    End If\nEnd Function", "End Function"),
    "an undeclared variable": (
        "Application.Calculation = calculationMode",
        "Application.Calculation = calcMode",
    ),
    "a misspelt call into xlwings": ("    RunPython ", "    RunPyton "),
    "a missing argument": ("FileExists(interpreter)", "FileExists()"),
    "a missing label": ("Resume Restore", "Resume Mend"),
    "a string left open": ('"rorxl: starting..."', '"rorxl: starting...'),
}


def modules_in(path):
    """Read by olevba, which shares no code with what wrote them."""
    with warnings.catch_warnings(action="ignore"):
        from oletools.olevba import VBA_Parser
    parser = VBA_Parser(str(path))
    try:
        return {name: code.replace("\r\n", "\n") for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


@pytest.fixture(scope="module")
def modules(tiny_workbook):
    return modules_in(tiny_workbook)


def static_faults(source, xlwings_source, folder):
    """What two checkers say of our module, beside xlwings' own declarations of what it calls."""
    heads = re.findall(r"^(?:Public )?Function (?:RunPython|GetConfig|FileExists)\(.*", xlwings_source, re.M)
    declared = "".join(f"{head}\nEnd Function\n" for head in heads)
    (folder / "xlwings.bas").write_text(f'Attribute VB_Name = "xlwings"\nOption Explicit\n{declared}')
    (folder / "Buttons.bas").write_text(source)

    def run(program, *arguments):
        return subprocess.run(
            [Path(sys.executable).with_name(program), folder, *arguments], capture_output=True
        )

    run("vbalidator", "--host", "excel", "--output", folder / "report.json")
    report = json.loads((folder / "report.json").read_text())
    if faults := [issue["message"] for file in report["files"] for issue in file["issues"]]:
        return faults
    done = run("pyvbaanalysis", "--whole-project", "--only", "Buttons", "--fail-level", "warning")
    assert not done.stderr
    return [done.stdout] if done.returncode else []


def test_the_vba_passes_static_checks(modules, tmp_path):
    assert modules["Buttons.bas"] == OURS
    assert static_faults(OURS, modules["xlwings.bas"], tmp_path) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_the_static_checks_find(fault, modules, tmp_path):
    right, wrong = FAULTS[fault]
    assert OURS.count(right) == 1
    assert static_faults(OURS.replace(right, wrong), modules["xlwings.bas"], tmp_path)


def test_the_whole_project_has_no_compile_error(tiny_workbook):
    checker = Path(sys.executable).with_name("pyvbaanalysis")
    done = subprocess.run([checker, tiny_workbook, "--fail-level", "error"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_xlwings_is_embedded_with_its_licence_and_every_sheet_has_a_module(modules, tiny_workbook):
    assert "BSD 3-clause" in modules["xlwings.bas"]
    assert "MIT" in modules["Dictionary.cls"]
    sheets = openpyxl.load_workbook(tiny_workbook).worksheets
    documents = {"ThisWorkbook", *(sheet.sheet_properties.codeName for sheet in sheets)}
    assert {Path(name).stem for name in modules} == documents | {"Buttons", "xlwings", "Dictionary"}


def test_the_vba_calls_no_dll_and_edits_no_vba(modules):
    flagged = re.compile(r"\bDeclare\b|KERNEL32|LoadLibrary|XLPyDLL|VBProject", re.I)
    assert flagged.search(_from_xlwings("xlwings.bas"))
    assert {name for name, code in modules.items() if flagged.search(code)} == set()


def test_the_project_holds_no_compiled_code_as_its_specification_asks(tiny_workbook):
    with zipfile.ZipFile(tiny_workbook) as archive:
        project = olefile.OleFileIO(BytesIO(archive.read("xl/vbaProject.bin")))
    assert project.openstream("VBA/_VBA_PROJECT").read() == b"\xcc\x61\xff\xff\0\0\0"
    assert not [path for path in project.listdir() if path[-1].startswith("__SRP_")]


def test_every_button_has_its_macro(tiny_workbook):
    with zipfile.ZipFile(tiny_workbook) as archive:
        drawings = "".join(
            archive.read(name).decode() for name in archive.namelist() if name.endswith(".vml")
        )
    assigned = re.findall(r"<x:FmlaMacro>\[0\]!(\w+)<", drawings)
    assert sorted(assigned) == sorted(re.findall(r"^Public Sub (\w+)", OURS, re.M))
    assert len(assigned) == len(BUTTONS)


def test_the_settings_sheet_holds_all_that_run_python_reads(modules, tiny_workbook):
    settings = dict(openpyxl.load_workbook(tiny_workbook)["xlwings.conf"].values)
    path = modules["xlwings.bas"].partition("Public Function RunPython")[2].partition("Function RunFrozen")[0]
    assert set(settings) == set(re.findall(r'GetConfig\("([^"]+)"', path)) - {"INTERPRETER", "LICENSE_KEY"}
    assert settings["ADD_WORKBOOK_TO_PYTHONPATH"] == "false"


def test_the_interpreter_is_the_installed_one_unless_rorxl_came_through_pip(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    assert xlwings_settings()["INTERPRETER_WIN"] == sys.executable
    install.installed_python().parent.mkdir(parents=True)
    install.installed_python().touch()
    assert xlwings_settings()["INTERPRETER_WIN"] == r"%LOCALAPPDATA%\rorxl\runtime\python.exe"


def test_the_messages_name_the_real_installers():
    for name in (install.WINDOWS_INSTALLER, install.WINDOWS_LAUNCHER, install.MACOS_INSTALLER):
        assert name in OURS


def test_the_python_calls_of_a_format_1_workbook_still_reach_an_action(monkeypatch):
    from rorxl.button import actions, session

    source = modules_in(FROZEN)["Buttons.bas"]
    (prefix,) = re.findall(r'RunPython "(.*)" & action', source)
    clicks = []
    monkeypatch.setattr(session, "click", lambda *call: clicks.append(call))
    for call in re.findall(r'CallRorxl "(.*)"', source):
        exec(prefix + call, {})
    assert len(clicks) == 12
    for action, *arguments in clicks:
        inspect.signature(getattr(actions, action)).bind("book", *arguments)
        assert set(arguments) <= QUESTIONS.keys()
        assert callable(getattr(rorxl.button, action))
