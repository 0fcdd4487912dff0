"""Checks of all that lies between a button and Python. They only look: Excel is never started."""

import subprocess
import sys
from importlib.metadata import requires, version
from pathlib import Path

from rorxl import install
from rorxl.button.safe_xlwings import load_xlwings
from rorxl.doctor.verdict import REINSTALL, Verdict

_NO_EXCEL_HERE = Verdict("skipped", "Excel runs on Windows and macOS only. The command line needs none.")
_WITHOUT_MACROS = f'Until then, drop the saved workbook on "{install.WINDOWS_LAUNCHER}", or use `rorxl run`.'
_EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
# A company's policy outranks the user's choice. Every Office since 2016 calls itself 16.0.
_MACRO_SETTINGS = (
    r"Software\Policies\Microsoft\Office\16.0\Excel\Security",
    r"Software\Microsoft\Office\16.0\Excel\Security",
)
_SIGNED_ONLY, _ALL_DISABLED = "3", "4"
_DEFENDER_RULES = r"Software\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_NO_WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_CODE_INTEGRITY = r"SYSTEM\CurrentControlSet\Control\CI\Policy"
_INSTALL_SCRIPT = "import rorxl.button.safe_xlwings as x; x.install_macos_script()"
_MACOS_APPLICATIONS = Path("/Applications")


def _system() -> str:
    return sys.platform


def _registry(key: str, name: str) -> str | None:
    """The user's value, or failing that the computer's."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                with winreg.OpenKey(hive, key) as opened:
                    return str(winreg.QueryValueEx(opened, name)[0])
            except OSError:
                continue
    return None


def xlwings() -> Verdict:
    module = load_xlwings()
    found = module.__version__
    wanted = next(need for need in requires("rorxl") or () if need.startswith("xlwings"))
    if wanted != f"xlwings=={found}":
        return Verdict("failed", f"Version {found} is installed, but rorxl needs {wanted}.", REINSTALL)
    if _system() in ("win32", "darwin") and "excel" not in [engine.name for engine in module.engines]:
        bridge = "pywin32" if _system() == "win32" else "appscript"
        return Verdict("failed", f"It cannot reach Excel, because {bridge} does not load.", REINSTALL)
    scripts = Path.home() / "Library" / "Application Scripts" / "com.microsoft.Excel"
    if _system() == "darwin" and not (scripts / f"xlwings-{found}.applescript").exists():
        remedy = f'Run: "{sys.executable}" -c "{_INSTALL_SCRIPT}"'
        return Verdict(
            "warning", f"Excel lacks the script through which xlwings {found} starts Python.", remedy
        )
    return Verdict("ok", f"Version {found} loads.")


def interpreter() -> Verdict:
    python = install.installed_python()
    if python is None:
        return _NO_EXCEL_HERE
    installer = install.WINDOWS_INSTALLER if _system() == "win32" else install.MACOS_INSTALLER
    run_installer = f'Run "{installer}" from the rorxl download.'
    if not python.exists():
        return Verdict(
            "warning",
            f"There is no {python}, so buttons work only in workbooks made here by `rorxl new`.",
            run_installer,
        )
    if _system() == "darwin" and " " in str(python):
        return Verdict("warning", f"xlwings cannot start {python}: its path has a space.", "Use `rorxl run`.")
    question = "import importlib.metadata, rorxl.button; print(importlib.metadata.version('rorxl'))"
    try:
        answer = subprocess.check_output(
            [python, "-c", question], stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=120
        )
    except (OSError, subprocess.SubprocessError):
        return Verdict("failed", f"{python} does not start, or cannot load rorxl.", run_installer)
    theirs = answer.decode(errors="replace").strip()
    if theirs != version("rorxl"):
        return Verdict("warning", f"They run rorxl {theirs}, and this is {version('rorxl')}.", run_installer)
    return Verdict("ok", f"They start {python}")


def excel() -> Verdict:
    if _system() == "win32":
        places = [Path(path.strip('"'))] if (path := _registry(_EXCEL_PATH, "")) else []
    elif _system() == "darwin":
        places = [top / "Microsoft Excel.app" for top in (_MACOS_APPLICATIONS, Path.home() / "Applications")]
    else:
        return _NO_EXCEL_HERE
    if found := next(filter(Path.exists, places), None):
        return Verdict("ok", str(found))
    return Verdict(
        "warning",
        "Desktop Excel was not found. The buttons do not work in a browser.",
        "Install Excel. Until then, `rorxl run` solves a workbook saved by any spreadsheet program.",
    )


def macros() -> Verdict:
    if _system() != "win32":
        return Verdict("skipped", "Macro settings can be read on Windows only.")
    policy, own = (_registry(key, "VBAWarnings") for key in _MACRO_SETTINGS)
    if policy in (_SIGNED_ONLY, _ALL_DISABLED):
        remedy = f"Ask your IT staff to make your studies' folder a Trusted Location. {_WITHOUT_MACROS}"
        return Verdict("warning", "Your company's policy turns off unsigned macros.", remedy)
    if policy is None and own in (_SIGNED_ONLY, _ALL_DISABLED):
        remedy = (
            "In Excel's File > Options > Trust Center > Trust Center Settings > Macro Settings, "
            f"choose to disable macros with notification. {_WITHOUT_MACROS}"
        )
        return Verdict("warning", "Excel is set to turn off unsigned macros without asking.", remedy)
    if _registry(_DEFENDER_RULES, _NO_CHILD_PROCESSES) == "1":
        remedy = f"Ask your IT staff for an exception for {install.WINDOWS_FOLDER}. {_WITHOUT_MACROS}"
        return Verdict("warning", "Microsoft Defender is set to stop Excel from starting programs.", remedy)
    if _registry(_DEFENDER_RULES, _NO_WIN32_CALLS) == "1":
        return Verdict(
            "warning",
            "Microsoft Defender is set to block macros that declare Windows calls, as those of rorxl 0.1 do.",
            f"`rorxl new NEW.xlsm --from OLD.xlsm` makes a copy whose macros declare none. {_WITHOUT_MACROS}",
        )
    return Verdict("ok", "No setting that we can read blocks them.")


def smart_app_control() -> Verdict:
    if _system() != "win32":
        return Verdict("skipped", "Smart App Control is part of Windows 11.")
    state = _registry(_CODE_INTEGRITY, "VerifiedAndReputablePolicyState")
    if state not in ("1", "2"):
        return Verdict("ok", "Smart App Control is off.")
    now = "is on" if state == "1" else "is on trial, and may turn itself on"
    return Verdict(
        "warning",
        f"Smart App Control {now}. It may block the solvers, which are unsigned.",
        "It allows no exception for one program. If both fail, use another computer, or ask IT.",
    )
