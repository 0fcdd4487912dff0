"""The wheels that go into the Windows zip: fetching, checking and repacking them."""

import subprocess
import sys
import zipfile
from collections.abc import Iterable, Sequence
from email import message_from_bytes
from email.message import Message
from fnmatch import fnmatchcase
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HERE = Path(__file__).resolve().parent
PYTHON = "3.13"
WINDOWS = {
    "sys_platform": "win32",
    "platform_system": "Windows",
    "os_name": "nt",
    "platform_machine": "AMD64",
    "python_version": PYTHON,
    "python_full_version": f"{PYTHON}.0",
    "extra": "",
}
LEFT_OUT = (
    # xlwings' paid parts, which we neither use nor may pass on.
    "xlwings/pro/*",
    "xlwings/xlwingslib*",
    "xlwings-*.dist-info/licenses/LICENSE_PRO.txt",
    # Never run on the user's computer.
    "*.data/scripts/*",
    "xlwings-*.data/data/*",
    "pulp/solverdir/cbc/linux/*",
    "pulp/solverdir/cbc/osx/*",
    "pulp/solverdir/cbc/win/i32/*",
    "pandas/tests/*",
    "numpy/*/tests/*",
    "*.chm",
    # Macro files, scripts and programs that we never use, and that virus scanners flag.
    *("*.xlam", "*.xlsm", "xlwings/xlwings_custom_addin.bas", "xlwings/addin/*", "xlwings/js/*"),
    "pyopenvba/_templates/blank_files/*",
    *("pythonwin/*", "isapi/*", "adodbapi/*", "win32/pythonservice.exe", "win32/scripts/*"),
    *("win32/Demos/*", "win32/test/*", "win32com/demos/*", "win32com/test/*"),
    *("win32comext/axscript/*", "win32comext/axdebug/*", "win32comext/*/demos/*", "win32comext/*/test/*"),
)
NEEDED = ("xlwings/addin/Dictionary.cls",)  # it goes into each macro workbook
# Without this package, pywin32 keeps its cache in the temp folder, where clean-ups leave half of it.
COM_CACHE = "win32com/gen_py/__init__.py"


class BuildError(Exception):
    """Why the zip cannot be built, fit to show as it is."""


def pip(*arguments: str | Path) -> None:
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], capture_output=True, text=True)
    if done.returncode:
        raise BuildError(f"pip {arguments[0]} failed:\n{done.stderr}")


def fetch_wheels(folder: Path) -> list[Path]:
    """rorxl's own wheel, built from this checkout, and then all that it needs."""
    own, others = folder / "own", folder / "others"
    pip("wheel", "--no-deps", "--wheel-dir", own, HERE.parents[1])
    # pip would follow dependencies for the computer that it runs on, so it is given the whole list.
    target = ("--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:")
    pip("download", "--no-deps", *target, "--require-hashes", "-r", HERE / "requirements.txt", "-d", others)
    wheels = [*own.glob("*.whl"), *sorted(others.glob("*.whl"))]
    if unmet := unmet_on_windows([metadata(wheel) for wheel in wheels]):
        raise BuildError(f"Bring workbook/windows/requirements.txt up to date: {'; '.join(unmet)}.")
    return wheels


def metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        return message_from_bytes(archive.read(name))


def unmet_on_windows(packages: Sequence[Message]) -> list[str]:
    versions = {canonicalize_name(package["Name"]): package["Version"] for package in packages}
    unmet = []
    for package in packages:
        for need in map(Requirement, package.get_all("Requires-Dist", [])):
            version = versions.get(canonicalize_name(need.name))
            applies = need.marker is None or need.marker.evaluate(WINDOWS)
            if applies and (version is None or version not in need.specifier):
                unmet.append(f"{package['Name']} needs {need.name}{need.specifier}")
    return unmet


def kept(archive: zipfile.ZipFile) -> list[str]:
    files = (name for name in archive.namelist() if not name.endswith("/"))
    return [name for name in files if name in NEEDED or not any(fnmatchcase(name, one) for one in LEFT_OUT)]


def repack(wheels: Iterable[Path], target: Path) -> None:
    """One archive, laid out as site-packages. Explorer is slow to unzip thousands of small files."""
    # Stored, because the zip around it is compressed.
    with zipfile.ZipFile(target, "w") as packed:
        packed.writestr(COM_CACHE, "")
        for wheel in wheels:
            with zipfile.ZipFile(wheel) as archive:
                for name in kept(archive):
                    if name.split("/")[0].endswith(".data"):
                        raise BuildError(f"{wheel.name} holds {name}, which has no place in site-packages.")
                    packed.writestr(name, archive.read(name))
