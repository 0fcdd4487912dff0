"""Install or upgrade, from the extracted zip. Only the standard library can be imported here."""

import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from . import home

FILES = Path(__file__).resolve().parents[2]
# xlwings starts Python with -B, so whatever is not compiled now is compiled again at every click.
TRIAL = (
    "import compileall, highspy, openpyxl, pandas, pulp, rorxl.button.safe_xlwings, xlsxwriter; "
    "rorxl.button.safe_xlwings.load_xlwings(); "
    "compileall.compile_dir(rorxl.__path__[0], quiet=2)"
)


class InstallError(Exception):
    """Why nothing was installed, fit to show as it is."""


def unpack() -> None:
    """Beside the version in use, which stays until the new one has shown that it starts."""
    for leftover in (home.INCOMING, home.OUTGOING):
        if leftover.exists():
            shutil.rmtree(leftover)
    # copyfile passes on neither the mark of a download nor the read-only flag of a shared drive.
    shutil.copytree(FILES / "python", home.INCOMING, copy_function=shutil.copyfile)
    with zipfile.ZipFile(FILES / "packages.zip") as packages:
        packages.extractall(home.INCOMING / "Lib" / "site-packages")


def try_out() -> None:
    log = home.INCOMING / "trial.log"
    with log.open("wb") as errors:
        status = subprocess.run([home.INCOMING / "python.exe", "-c", TRIAL], stderr=errors).returncode
    if status:
        cause = log.read_text(errors="replace").strip().rpartition("\n")[2] or f"status {status}"
        raise InstallError(
            f"This download does not start here ({cause}). Nothing was changed.\n"
            'If Windows has blocked a file, see "Smart App Control" in "Read me.txt".'
        )


def rename(folder: Path, target: Path) -> None:
    """A virus scanner can hold new files open for some seconds."""
    for _ in range(20):
        try:
            folder.rename(target)
            return
        except PermissionError:
            time.sleep(0.5)
    folder.rename(target)


def swap() -> None:
    upgrading = home.RUNTIME.exists()
    if upgrading:
        rename(home.RUNTIME, home.OUTGOING)
    try:
        rename(home.INCOMING, home.RUNTIME)
    except BaseException:
        if upgrading:
            rename(home.OUTGOING, home.RUNTIME)
        raise
    shutil.rmtree(home.OUTGOING, ignore_errors=True)


def install() -> None:
    if home.in_use():
        raise InstallError(home.IN_USE)
    print(f"{'Upgrading' if home.PYTHON.exists() else 'Installing'} rorxl in {home.HOME} ...", flush=True)
    try:
        unpack()
        try_out()
        swap()
    finally:
        shutil.rmtree(home.INCOMING, ignore_errors=True)
    for script in (home.COMMAND, home.UNINSTALLER):
        shutil.copyfile(FILES / script.name, script)
    shutil.copyfile(FILES.parent / home.LICENCES.name, home.LICENCES)


def main() -> int | str:
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        install()
    except InstallError as error:
        return str(error)
    except zipfile.BadZipFile:
        return "The download is damaged. Download and extract the zip again. Nothing was changed."
    except OSError as error:
        return (
            f"rorxl could not be installed: {error}\n"
            f"See that 400 MB are free, and that no window or program is using {home.HOME}."
        )
    return subprocess.run([home.PYTHON, "-m", "rorxl_setup.finish"]).returncode


if __name__ == "__main__":
    sys.exit(main())
