"""The second half of installing, run by the installed Python: workbooks, shortcuts and a check."""

import contextlib
import os
import sys
from importlib.metadata import version
from pathlib import Path

from rorxl.cli import invoke
from rorxl.doctor.checks import folder_fault
from rorxl.install import WINDOWS_LAUNCHER
from rorxl.shipped import shipped

from . import home

assert sys.platform == "win32"
import winreg  # noqa: E402

import pythoncom  # noqa: E402
from win32com.shell import shell, shellcon  # noqa: E402

CSIDL_FLAG_CREATE = 0x8000  # pywin32 has no name for it
CMD = Path(os.environ["COMSPEC"])
# cmd.exe drops the outer pair of quotes; the inner pair guards spaces and & in the path.
UNINSTALL = f'/d /c ""{home.UNINSTALLER}""'


def user_folder(which: int) -> Path:
    """Asked of Windows, since OneDrive and company policy move these folders."""
    return Path(shell.SHGetFolderPath(0, which | CSIDL_FLAG_CREATE, None, 0))


def studies_folder() -> Path:
    """Documents may be on a server that is out of reach, or closed to unknown programs."""
    with contextlib.suppress(OSError, pythoncom.com_error):
        folder = user_folder(shellcon.CSIDL_PERSONAL) / "rorxl"
        if folder_fault(folder) is None:
            return folder
    return Path.home() / "rorxl"


def write_workbooks(folder: Path) -> bool:
    """Made on this computer, so that Excel does not block their macros as it does a download's."""
    examples = sorted(path.parent.name for path in shipped("data").glob("*/Settings.csv"))
    wanted: dict[str, list[str]] = {"Blank dam.xlsm": ["--one-dam"], "Blank study.xlsm": []}
    wanted |= {f"Example {name}.xlsm": ["--example", name] for name in examples}
    written = True
    for name, options in wanted.items():
        if (folder / name).exists():
            print(f"Kept your {name}.")
        elif invoke(["new", str(folder / name), *options]):
            written = False
    return written


def write_shortcut(path: Path, target: Path, arguments: str, start_in: Path) -> None:
    link = pythoncom.CoCreateInstance(
        shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
    )
    link.SetPath(str(target))
    link.SetArguments(arguments)
    link.SetWorkingDirectory(str(start_in))
    path.parent.mkdir(parents=True, exist_ok=True)
    link.QueryInterface(pythoncom.IID_IPersistFile).Save(str(path), 0)


def write_shortcuts(studies: Path) -> bool:
    menu = user_folder(shellcon.CSIDL_PROGRAMS) / "rorxl"
    # A shortcut to Python, not a script: cmd.exe would run what follows an & in a dropped file's name.
    launcher = (home.PYTHON, "-m rorxl_setup.launcher")
    shortcuts = {
        user_folder(shellcon.CSIDL_DESKTOPDIRECTORY) / f"{WINDOWS_LAUNCHER}.lnk": launcher,
        user_folder(shellcon.CSIDL_SENDTO) / f"{WINDOWS_LAUNCHER}.lnk": launcher,
        menu / "rorxl workbooks.lnk": (studies, ""),
        menu / "Check rorxl.lnk": (CMD, f'/d /c ""{home.COMMAND}" doctor & pause"'),
        menu / "rorxl command prompt.lnk": (CMD, f'/d /k set "PATH={home.HOME};%PATH%"'),
        menu / "Uninstall rorxl.lnk": (CMD, UNINSTALL),
    }
    home.remove_shortcuts()
    home.SHORTCUT_LIST.write_text("\n".join(map(str, shortcuts)), encoding="utf-8")
    written = True
    for path, (target, arguments) in shortcuts.items():
        try:
            write_shortcut(path, target, arguments, studies)
        except (OSError, pythoncom.com_error):
            print(f"Windows would not allow the shortcut {path}")
            written = False
    return written


def register() -> None:
    """The entry under Installed apps in Windows' settings, for this user alone."""
    texts = {
        "DisplayName": "rorxl",
        "DisplayVersion": version("rorxl"),
        "InstallLocation": str(home.HOME),
        "UninstallString": f'"{CMD}" {UNINSTALL}',
    }
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, home.REGISTRY_KEY) as key:
        for name, text in texts.items():
            winreg.SetValueEx(key, name, 0, winreg.REG_SZ, text)
        for name in ("NoModify", "NoRepair"):
            winreg.SetValueEx(key, name, 0, winreg.REG_DWORD, 1)


def main() -> int | str:
    sys.stdout.reconfigure(errors="replace", line_buffering=True)  # type: ignore[union-attr]
    try:
        studies = studies_folder()
        studies.mkdir(exist_ok=True)
        os.chdir(studies)
        steps = [write_workbooks(studies), write_shortcuts(studies)]
        register()
    except (OSError, pythoncom.com_error) as error:
        return f"rorxl is installed, but its workbooks and shortcuts could not all be made: {error}"
    print()
    steps.append(invoke(["doctor"]) == 0)
    if not all(steps):
        return "\nrorxl is installed, but something above needs putting right."
    print(f"\nrorxl {version('rorxl')} is installed. Your workbooks are in {studies}")
    print(f'Open one and press Solve, or drop it on "{WINDOWS_LAUNCHER}" on the desktop.')
    return 0


if __name__ == "__main__":
    sys.exit(main())
