import json
import sys
import tempfile
from dataclasses import replace
from types import SimpleNamespace

import pytest
import xlwings

from rorxl import install
from rorxl.cli import invoke
from rorxl.doctor import checks, office
from rorxl.solver import solve
from rorxl.solver.engines import cbc


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def doctor(capsys):
    def run():
        status = invoke(["doctor", "--json"])
        report = json.loads(capsys.readouterr().out)
        assert report["ok"] == (status == 0)
        for check in report["checks"]:
            assert bool(check["remedy"]) == (check["status"] in ("warning", "failed"))
        return status, {check["name"]: check for check in report["checks"]}

    return run


def pretend(monkeypatch, system):
    monkeypatch.setattr(office, "_system", lambda: system)


def test_a_sound_installation_passes_and_nothing_is_left_behind(doctor, tmp_path):
    status, found = doctor()
    assert status == 0
    for name in ("HiGHS", "Packages", "Temp folder", "Log folder", "This folder"):
        assert found[name]["status"] == "ok"
    assert not list(tmp_path.iterdir())


def test_a_missing_solver_fails_alone_and_names_the_other(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(cbc, "cbc_path", lambda: tmp_path / "gone")
    assert invoke(["doctor"]) == 1
    said = capsys.readouterr().out
    assert "failed   CBC" in said and "ok       HiGHS" in said
    assert "What to do: Set Solver to HiGHS" in said
    assert "rorxl doctor" not in said


def test_a_wrong_answer_fails(monkeypatch):
    real = solve.solve_problem
    monkeypatch.setattr(solve, "solve_problem", lambda problem: replace(real(problem), cost=5.4))
    verdict = checks.solver("HiGHS")
    assert verdict.status == "failed" and "5.4" in verdict.detail


@pytest.mark.parametrize(("package", "check"), [("xlwings", "xlwings"), ("openpyxl", "Packages")])
def test_a_package_that_does_not_load_is_a_finding(doctor, monkeypatch, package, check):
    monkeypatch.setitem(sys.modules, package, None)
    status, found = doctor()
    assert (status, found[check]["status"], found["HiGHS"]["status"]) == (1, "failed", "ok")
    assert package in found[check]["detail"]


def test_another_xlwings_than_the_macros_were_made_for_fails(monkeypatch):
    monkeypatch.setattr(xlwings, "__version__", "0.1")
    assert office.xlwings().status == "failed"


def test_xlwings_without_its_bridge_to_excel_fails(monkeypatch):
    pretend(monkeypatch, "win32")
    monkeypatch.setattr(xlwings, "engines", [])
    assert "pywin32" in office.xlwings().detail


def test_macos_needs_the_script_of_this_xlwings_and_excel(monkeypatch, tmp_path):
    pretend(monkeypatch, "darwin")
    monkeypatch.setattr(xlwings, "engines", [SimpleNamespace(name="excel")])
    monkeypatch.setattr(office, "_MACOS_APPLICATIONS", tmp_path)
    assert office._INSTALL_SCRIPT in office.xlwings().remedy
    assert office.excel().status == "warning"
    exec(office._INSTALL_SCRIPT, {})
    (tmp_path / "Microsoft Excel.app").mkdir()
    assert (office.xlwings().status, office.excel().status) == ("ok", "ok")


def test_the_python_of_the_buttons_is_really_started(monkeypatch, tmp_path):
    python = tmp_path / "python"
    monkeypatch.setattr(install, "installed_python", lambda: python)
    assert office.interpreter().status == "warning"
    python.touch()
    assert office.interpreter().status == "failed"
    python = type(python)(sys.executable)
    assert office.interpreter().status == "ok"
    monkeypatch.setattr(office, "version", lambda name: "99")
    assert "this is 99" in office.interpreter().detail


@pytest.mark.parametrize(
    ("policy", "own", "defender", "words"),
    [
        (None, None, None, "No setting"),
        ("3", "1", None, "company's policy"),
        ("2", "4", None, "No setting"),
        (None, "4", None, "without asking"),
        (None, "2", "1", "Defender"),
        (None, "2", "2", "No setting"),  # the rule only keeps a record
    ],
)
def test_macro_settings(monkeypatch, policy, own, defender, words):
    pretend(monkeypatch, "win32")
    values = dict(
        zip((*office._MACRO_SETTINGS, office._DEFENDER_RULES), (policy, own, defender), strict=True)
    )
    monkeypatch.setattr(office, "_registry", lambda key, name: values[key])
    assert words in office.macros().detail


def test_defenders_rule_on_windows_calls_names_the_way_out(monkeypatch):
    pretend(monkeypatch, "win32")
    monkeypatch.setattr(office, "_registry", lambda key, name: "1" if name.startswith("92e97fa1") else None)
    assert "--from" in office.macros().remedy


@pytest.mark.parametrize(("state", "status"), [(None, "ok"), ("0", "ok"), ("1", "warning"), ("2", "warning")])
def test_smart_app_control(monkeypatch, state, status):
    pretend(monkeypatch, "win32")
    monkeypatch.setattr(office, "_registry", lambda key, name: state)
    assert office.smart_app_control().status == status


def test_a_temp_folder_that_takes_no_file_fails(doctor, monkeypatch, tmp_path):
    (tmp_path / "a file").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "a file"))
    status, found = doctor()
    assert (status, found["Temp folder"]["status"]) == (1, "failed")
    assert "cannot be written to" in found["Temp folder"]["detail"]


def test_a_disk_that_is_nearly_full_is_reported(monkeypatch):
    monkeypatch.setattr(checks.shutil, "disk_usage", lambda path: SimpleNamespace(free=3e6))
    verdicts = [checks.temp_folder(), checks.log_folder(), checks.current_folder()]
    assert [verdict.status for verdict in verdicts] == ["failed", "warning", "warning"]
    assert all("only 3 MB free" in verdict.detail for verdict in verdicts)
