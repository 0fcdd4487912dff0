"""The script's own logic, with stand-ins for uv and what it installs. It says nothing of macOS or Excel."""

import subprocess
import sys
from pathlib import Path

import pytest

from rorxl import install
from rorxl.doctor.office import _INSTALL_SCRIPT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs sh")

CHECKOUT = Path(__file__).resolve().parents[2]
STAND_IN = """#!/bin/sh
echo "${0##*/} $*" >> "$HOME/calls"
for last; do :; done
case "$1" in
    venv) mkdir -p "$last/bin"; for name in python rorxl; do cp "$0" "$last/bin/$name"; done ;;
    new) echo fresh > "$2" ;;
esac
"""


def test_it_installs_upgrades_and_removes_without_touching_a_study(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", f"{tmp_path}:/usr/bin:/bin")
    (tmp_path / "uv").write_text(STAND_IN)
    (tmp_path / "uv").chmod(0o755)

    def run(*arguments):
        return subprocess.check_output(["sh", CHECKOUT / install.MACOS_INSTALLER, *arguments], text=True)

    assert "not been tested on macOS" in run()
    assert install.expand(install.MACOS_PYTHON).exists()
    calls = (tmp_path / "calls").read_text().splitlines()
    assert calls[1].startswith("uv pip install") and calls[1].endswith(f" {CHECKOUT}")
    assert (calls[2], calls[-1]) == (f"python -c {_INSTALL_SCRIPT}", "rorxl doctor")
    studies = [
        tmp_path / "Documents/rorxl" / name
        for name in ("Blank dam.xlsm", "Blank study.xlsm", "Example akosombo.xlsm")
    ]
    for path in studies:
        assert path.read_text() == "fresh\n"
        path.write_text("edited")
    run()
    run("--uninstall")
    assert not install.expand(install.MACOS_FOLDER).exists()
    assert [path.read_text() for path in studies] == ["edited"] * 3
