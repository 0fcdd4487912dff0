"""One user's computer, from download to removal. The tests share it, and the last one uninstalls."""

import csv
import json
import re
import shutil
import time
import zipfile
from importlib.metadata import version
from pathlib import Path

import openpyxl
import pytest

from rorxl import install
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.shipped import shipped
from tests.button.test_safe_xlwings import WATCH, WAYS_IN
from workbook.windows import build

pytestmark = pytest.mark.wine

APPS_KEY = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\rorxl"
LAUNCHER = f"{install.WINDOWS_LAUNCHER}.lnk"

ON_WINDOWS = Path(__file__).with_name("on_windows.py")


def succeeded(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def refused(done):
    assert done.returncode != 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run_installer(windows, folder=None):
    return windows.double_click((folder or windows.download) / install.WINDOWS_INSTALLER)


@pytest.fixture(scope="module")
def first_install(windows):
    return succeeded(run_installer(windows))


@pytest.fixture
def installed(windows, first_install):
    return windows


def test_the_zip_has_the_licences_and_no_paid_or_flagged_files(bundle):
    with zipfile.ZipFile(bundle) as archive:
        top = {name.split("/")[0] for name in archive.namelist()}
        licences = archive.read("Licences.txt").decode()
        packages = zipfile.ZipFile(archive.open("files/packages.zip")).namelist()
        installer = archive.read(install.WINDOWS_INSTALLER)
    assert top == {install.WINDOWS_INSTALLER, "Read me.txt", "Licences.txt", "files"}
    assert installer.count(b"\n") == installer.count(b"\r\n") > 0
    for line in (build.HERE / "requirements.txt").read_text().splitlines():
        if not line.startswith("#"):
            assert f"- {line.split()[0].replace('==', ' ')}\r\n" in licences.lower().replace("_", "-")
    assert "PYTHON SOFTWARE FOUNDATION LICENSE" in licences
    assert "Eclipse Public License - v 1.0" in licences
    assert [name for name in packages if Path(name).name in ("cbc", "cbc.exe")] == [
        "pulp/solverdir/cbc/win/i64/cbc.exe"
    ]
    assert not [name for name in packages if name.startswith(("xlwings/pro/", "xlwings/xlwingslib"))]
    assert f"- rorxl {version('rorxl')}\r\n" in licences
    assert "/licenses/LICENSE ---" in licences.partition(f"=\r\nrorxl {version('rorxl')}\r\n")[2][:300]
    flagged = re.compile(r"\.(exe|xl[as][mb]?|docm|pptm|accdb|mdb|vbs|js|bas|cls|sct|hta|wsf|bat|ps1)$", re.I)
    assert {name for name in packages if flagged.search(name)} == {
        "pulp/solverdir/cbc/win/i64/cbc.exe",
        "rorxl/_shipped/workbook/vba/Buttons.bas",
        "xlwings/addin/Dictionary.cls",
        "xlwings/xlwings.bas",
    }


def test_the_reuploaded_python_cannot_become_a_release(bundle, reupload, tmp_path):
    assert "TEST-ONLY" in bundle.name
    disguised = tmp_path / "python-3.13.2-embed-amd64.zip"
    disguised.write_bytes(reupload)
    with pytest.raises(SystemExit, match=r"is not .* from python\.org"):
        build.main([str(disguised), "--output", str(tmp_path / "dist")])
    assert not (tmp_path / "dist").exists()


def test_the_installer_inside_the_zip_says_to_extract_it(windows):
    # Explorer extracts only the file that was double-clicked.
    alone = windows.drive / "Temp1_rorxl.zip"
    alone.mkdir()
    shutil.copy(windows.download / install.WINDOWS_INSTALLER, alone)
    assert "Extract All" in refused(run_installer(windows, alone))


def test_the_workbooks_point_to_the_installed_python(installed, first_install):
    assert "rorxl can solve studies" in first_install
    assert {"Blank dam.xlsm", "Blank study.xlsm", "Example small-dam.xlsm", "Example akosombo.xlsm"} <= {
        path.name for path in installed.studies.iterdir()
    }
    for path in installed.studies.glob("*.xlsm"):
        settings = dict(openpyxl.load_workbook(path)["xlwings.conf"].values)
        assert settings["INTERPRETER_WIN"] == install.WINDOWS_PYTHON
    # As xlwings' VBA starts it. Its -B saves no compiled code, so the installer must have.
    click = "import xlwings.utils, rorxl.button; print(xlwings.engines.active.name)"
    started = installed.command_line(f'cmd.exe /C C: & "{install.WINDOWS_PYTHON}" -B -c "{click}"')
    assert succeeded(started).strip() == "excel"
    for package in ("pandas", "xlwings", "rorxl/button"):
        assert list((installed.home / "runtime/Lib/site-packages" / package).glob("__pycache__/*.pyc"))


def on_windows(installed, check, *arguments):
    script = shutil.copy(ON_WINDOWS, installed.drive / "on_windows.py")
    return succeeded(installed.python(script, check, *arguments)).strip()


def test_xlwings_clean_up_is_not_registered_after_any_of_our_imports(installed):
    assert "CLEAN-UP" in succeeded(installed.python("-c", f"import xlwings; {WATCH}"))
    for way, code in WAYS_IN.items():
        assert "CLEAN-UP" not in succeeded(installed.python("-c", f"{code}; {WATCH}")), way


def test_pywin32_passes_the_english_locale_and_keeps_its_cache_in_the_runtime(installed):
    assert on_windows(installed, "locale") == "1033 1033 0 (('=A1',), ('=A2',))"
    assert on_windows(installed, "cache") == "Lib/site-packages/win32com/gen_py"


def test_cbc_starts_on_arm(installed):
    assert on_windows(installed, "arm") == "arm64 ok"


def test_documents_is_where_windows_says(installed):
    key = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
    (installed.drive / "OneDrive").mkdir()
    installed.set_registry(key, "Personal", r"C:\OneDrive")
    try:
        assert on_windows(installed, "documents") == r"C:\OneDrive"
    finally:
        installed.set_registry(key, "Personal", installed.path(installed.studies.parent))


def test_the_stop_button_ends_a_dropped_solve_and_keeps_what_is_finished(installed, tiny_workbook):
    book = shutil.copy(tiny_workbook, installed.drive / "long.xlsm")
    answer = json.loads(on_windows(installed, "stop", book))
    assert answer["status"] == 130
    assert answer["results_file"] == r"C:\long results (partial).xlsx"
    assert {case["status"] for case in answer["cases"]} == {"optimal", "stopped"}
    assert not answer["window_left"]


def test_cbc_solves_the_reference_cases_on_two_processes(installed):
    book = installed.studies / "Example akosombo.xlsm"
    options = ("--case", "IA", "--case", "IB", "--jobs", "2", "--json")
    answer = json.loads(
        succeeded(installed.run("cmd", "/c", "call", installed.home / "rorxl.cmd", "run", book, *options))
    )
    with (Path(__file__).parents[1] / "reference" / "expected.csv").open(encoding="utf-8") as file:
        expected = {row["Case"]: row for row in csv.DictReader(file)}
    assert [case["name"] for case in answer["cases"]] == ["IA", "IB"]
    for case in answer["cases"]:
        row = expected[case["name"]]
        assert (case["status"], case["solver"].split()[0]) == ("optimal", "CBC")
        assert case["cost"] == pytest.approx(float(row["Reference cost"]), rel=2e-4)
        built = {unit: count for unit, count in case["builds"].items() if count}
        assert built == {unit: int(row[unit]) for unit in list(row)[4:] if row[unit] != "0"}
    results = book.with_name("Example akosombo results.xlsx")
    assert answer["results_file"] == installed.path(results)
    assert "Summary" in openpyxl.load_workbook(results, read_only=True).sheetnames
    assert not list(installed.profile.glob("**/Temp/rorxl-*"))


def test_dropped_workbooks_are_solved_and_their_results_opened(installed, tmp_path):
    folder = installed.drive / "Дамбы"
    folder.mkdir()
    unwanted = shutil.ignore_patterns("Changes.csv", "Sweeps.csv")
    source = shutil.copytree(shipped("data") / "akosombo", tmp_path / "study", ignore=unwanted)
    (source / "Cases.csv").write_text("Case,Flow rule\nIB,run of river\n")
    good, broken = folder / "R&D^50%.xlsx", folder / "not a workbook.xlsx"
    write_study_file(good, read_study(source).inputs)
    broken.write_text("words")
    before = contents(folder)
    # In Excel's place, a program that copies the file that it is asked to open.
    opened = installed.drive / "opened.xlsx"
    (installed.drive / "viewer.py").write_text(
        "import os, shutil, sys; os.rename(shutil.copy(sys.argv[1], 'C:/part'), 'C:/opened.xlsx')"
    )
    viewer = f'"{installed.path(installed.download / "files/python/pythonw.exe")}" C:\\viewer.py "%1"'
    installed.set_registry(r"HKCR\.xlsx", None, "Sheet")
    installed.set_registry(r"HKCR\Sheet\shell\open\command", None, viewer)

    said = refused(installed.open_shortcut(installed.desktop / LAUNCHER, broken, good))

    assert "Error: " in said and "Press Enter" in said
    for _ in range(600):
        if opened.exists():
            break
        time.sleep(0.1)
    assert opened.exists(), said
    assert contents(folder) == before | {folder / "R&D^50% results.xlsx": opened.read_bytes()}
    summary = openpyxl.load_workbook(opened)["Summary"]
    assert pytest.approx(393.527, rel=2e-4) in [value for row in summary.values for value in row]


def test_the_launcher_with_nothing_dropped_says_what_to_do(installed):
    assert "drop it on" in refused(installed.open_shortcut(installed.desktop / LAUNCHER))


def test_the_command_prompt_knows_rorxl(installed):
    prompt = installed.menu / "rorxl command prompt.lnk"
    assert (
        f"rorxl {version('rorxl')}" in installed.open_shortcut(prompt, typed="rorxl --version\nexit\n").stdout
    )


def test_doctor_finds_a_missing_cbc_and_blocked_macros(installed):
    excel = installed.drive / "EXCEL.EXE"
    excel.touch()
    installed.set_registry(
        r"HKLM\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe", None, r"C:\EXCEL.EXE"
    )
    policy = r"HKCU\Software\Policies\Microsoft\Office\16.0\Excel\Security"
    installed.set_registry(policy, "VBAWarnings", "4", "REG_DWORD")
    (cbc,) = installed.home.rglob("cbc.exe")
    quarantined = cbc.rename(cbc.with_suffix(".gone"))
    try:
        said = installed.open_shortcut(installed.menu / "Check rorxl.lnk", typed="\n").stdout
    finally:
        quarantined.rename(cbc)
    statuses = {line[9:20].strip(): line[:8].strip() for line in said.splitlines()}
    expected = {
        "CBC": "failed",
        "HiGHS": "ok",
        "xlwings": "ok",
        "Buttons": "ok",
        "Excel": "ok",
        "Macros": "warning",
    }
    assert expected.items() <= statuses.items(), said


@pytest.mark.parametrize(
    ("packages", "message"),
    [(b"cut short", "damaged"), (b"PK\x05\x06" + bytes(18), "does not start")],
    ids=["cut", "empty"],
)
def test_a_bad_download_leaves_the_installed_version(installed, packages, message):
    bad = shutil.copytree(installed.download, installed.drive / message)
    (bad / "files" / "packages.zip").write_bytes(packages)
    before = set(installed.home.rglob("*"))
    assert message in refused(run_installer(installed, bad))
    assert set(installed.home.rglob("*")) == before


def test_nothing_is_replaced_or_removed_during_a_solve(installed):
    busy = "import highspy; print('ready', flush=True); input()"
    with installed.start(installed.home / "runtime" / "python.exe", "-c", busy) as running:
        assert running.stdout.readline().strip() == b"ready"
        before = set(installed.home.rglob("*"))
        assert "rorxl is running" in refused(run_installer(installed))
        assert "rorxl is running" in refused(installed.double_click(installed.home / "uninstall.cmd", "y\n"))
        assert set(installed.home.rglob("*")) == before


def test_upgrading_and_then_removing_touch_no_study(installed):
    stale = installed.home / "runtime/Lib/site-packages/rorxl/only_in_the_old_version.py"
    misplaced = installed.home / "kept beside the program.xlsx"
    for path in (stale, misplaced, installed.studies / "Blank study.xlsm", installed.studies / "Mine.xlsm"):
        path.write_text("the user's work")
    studies = contents(installed.studies)

    said = succeeded(run_installer(installed))
    assert "Upgrading" in said and "rorxl can solve studies" in said
    assert not stale.exists()
    assert [path.name for path in installed.home.glob("runtime*")] == ["runtime"]
    assert contents(installed.studies) == studies
    assert "UninstallString" in succeeded(installed.run("reg", "query", APPS_KEY))

    assert "Nothing was changed" in refused(installed.double_click(installed.home / "uninstall.cmd", "n\n"))
    assert "removed" in succeeded(
        installed.open_shortcut(installed.menu / "Uninstall rorxl.lnk", typed="y\n")
    )
    assert list(installed.home.iterdir()) == [misplaced]
    assert contents(installed.studies) == studies
    assert not [*installed.profile.rglob("*.lnk"), *installed.desktop.iterdir()]
    assert not installed.menu.exists()
    assert installed.run("reg", "query", APPS_KEY).returncode != 0
