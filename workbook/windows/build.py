"""Build the zip that installs rorxl on Windows. Runs on any system, from the top of a checkout."""

import argparse
import hashlib
import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from rorxl.install import WINDOWS_INSTALLER

from .licences import licence_text
from .packages import HERE, PYTHON, BuildError, fetch_wheels, metadata, repack

STEM = "python" + PYTHON.replace(".", "")
WANTED = f'python-{PYTHON}.N-embed-amd64.zip, the "Windows embeddable package (64-bit)" from python.org'


def unpack_python(archive: Path, folder: Path) -> str:
    """Take only what is named and laid out as python.org's zip is. Returns a note of its origin."""
    if not archive.is_file():
        raise BuildError(f"There is no file {archive}. Download {WANTED}.")
    refusal = BuildError(f"{archive.name} is not {WANTED}.")
    named = re.fullmatch(rf"python-{re.escape(PYTHON)}\.\d+-embed-amd64\.zip", archive.name)
    if not named or not zipfile.is_zipfile(archive):
        raise refusal
    with zipfile.ZipFile(archive) as packed:
        if not {"python.exe", f"{STEM}.dll", f"{STEM}._pth", "LICENSE.txt"} <= set(packed.namelist()):
            raise refusal
        packed.extractall(folder)
    return f"{archive.name}, SHA-256 {hashlib.sha256(archive.read_bytes()).hexdigest()}"


def write_for_windows(path: Path, text: str) -> None:
    # cmd.exe can miss a label in a script whose lines end in a bare line feed.
    path.write_text(text, encoding="utf-8", newline="\r\n")


def lay_out(top: Path, python: Path, origin: str, wheels: list[Path]) -> None:
    """All that is in `files/python` becomes the installed runtime; the rest of `files` goes beside it."""
    files = top / "files"
    runtime = shutil.copytree(python, files / "python")
    write_for_windows(runtime / f"{STEM}._pth", f"{STEM}.zip\n.\nLib\\site-packages\nimport site\n")
    shutil.copytree(
        HERE / "rorxl_setup", runtime / "rorxl_setup", ignore=shutil.ignore_patterns("__pycache__")
    )
    repack(wheels, files / "packages.zip")
    write_for_windows(top / "Licences.txt", licence_text(python, origin, wheels))
    for source, target in {
        "install.cmd": top / WINDOWS_INSTALLER,
        "read-me.txt": top / "Read me.txt",
        "rorxl.cmd": files / "rorxl.cmd",
        "uninstall.cmd": files / "uninstall.cmd",
    }.items():
        write_for_windows(target, (HERE / "scripts" / source).read_text(encoding="utf-8"))


def assemble(python: Path, origin: str, output: Path, label: str = "windows") -> Path:
    """Write `rorxl-<version>-<label>.zip` in `output`, around the unpacked embeddable `python`."""
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=output) as scratch:
        wheels = fetch_wheels(Path(scratch, "wheels"))
        top = Path(scratch, f"rorxl-{metadata(wheels[0])['Version']}-{label}")
        lay_out(top, python, origin, wheels)
        packed = Path(shutil.make_archive(str(top), "zip", top))
        return packed.replace(output / packed.name)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m workbook.windows.build", description=__doc__)
    parser.add_argument("python", type=Path, help=WANTED)
    parser.add_argument("--output", type=Path, default=Path("dist"), help="the folder for the zip (dist)")
    options = parser.parse_args(arguments)
    try:
        with tempfile.TemporaryDirectory() as python:
            origin = unpack_python(options.python, Path(python))
            built = assemble(Path(python), origin, options.output)
    except (BuildError, OSError, zipfile.BadZipFile) as error:
        sys.exit(str(error))
    print(f"Built {built} ({built.stat().st_size / 1e6:.0f} MB) around {origin}.")


if __name__ == "__main__":
    main()
