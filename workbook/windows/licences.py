"""The one text file that holds the licence of everything in the Windows zip."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

from .packages import BuildError, kept, metadata

LICENCE_FILE = re.compile(r"\.dist-info/licenses/|(licen[cs]e|copying|notice)[^/]*(?<!\.py)$", re.IGNORECASE)
RULE = "=" * 100
PREFACE = """\
Licences of rorxl and of the software that comes with it

The solver CBC (cbc.exe) is the COIN-OR project's, unchanged from the PuLP package. Its licence, the
Eclipse Public License, is under PuLP below, and its source code is at https://github.com/coin-or/Cbc.
Its contributors give no warranty or condition of any kind, and accept no liability for any damages.
The solver HiGHS is under highspy. Of xlwings, only the open-source part is included.
"""


def licence_text(python: Path, origin: str, wheels: Iterable[Path]) -> str:
    """`python` is the unpacked embeddable Python, and `origin` says where it came from."""
    sections = {f"Python ({origin})": {"LICENSE.txt": (python / "LICENSE.txt").read_bytes()}}
    for wheel in wheels:
        package = metadata(wheel)
        with zipfile.ZipFile(wheel) as archive:
            files = {name: archive.read(name) for name in kept(archive) if LICENCE_FILE.search(name)}
        if not files:
            raise BuildError(f"{wheel.name} holds no licence, so it cannot be passed on.")
        sections[f"{package['Name']} {package['Version']}"] = files
    lines = [PREFACE, *(f"- {title}" for title in sections)]
    for title, files in sections.items():
        lines += ["", RULE, title, RULE]
        for name, content in files.items():
            lines += ["", f"--- {name} ---", "", *content.decode(errors="replace").splitlines()]
    return "\n".join(lines) + "\n"
