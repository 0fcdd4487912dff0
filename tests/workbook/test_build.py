import hashlib
import zipfile
from email import message_from_string

import pytest

from workbook.windows import build
from workbook.windows.licences import licence_text
from workbook.windows.packages import BuildError, repack, unmet_on_windows

OFFICIAL = "python-3.13.9-embed-amd64.zip"
EMBEDDED = dict.fromkeys(("python.exe", "python313.dll", "python313._pth", "LICENSE.txt"), "a stand-in")


def write_zip(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def wheel(folder, name, files):
    described = {f"{name}-2.0.dist-info/METADATA": f"Name: {name}\nVersion: 2.0\n"}
    return write_zip(folder / f"{name}-2.0-py3-none-any.whl", described | files)


def test_one_command_builds_the_zip_and_records_its_python(tmp_path, monkeypatch):
    wheels = [wheel(tmp_path, name, {f"{name}/COPYING": "Share alike"}) for name in ("rorxl", "lib")]
    monkeypatch.setattr(build, "fetch_wheels", lambda folder: wheels)
    python = write_zip(tmp_path / OFFICIAL, EMBEDDED)
    build.main([str(python), "--output", str(tmp_path / "dist")])
    (built,) = (tmp_path / "dist").iterdir()
    assert built.name == "rorxl-2.0-windows.zip"
    with zipfile.ZipFile(built) as archive:
        licences = archive.read("Licences.txt").decode()
        assert b"import site" in archive.read("files/python/python313._pth")
    assert hashlib.sha256(python.read_bytes()).hexdigest() in licences
    assert "Share alike" in licences


@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("python-3.13.9-embed-win32.zip", EMBEDDED),
        ("python-3.12.9-embed-amd64.zip", EMBEDDED),
        ("data.zip", EMBEDDED),
        (OFFICIAL, {f"inside/{name}": text for name, text in EMBEDDED.items()}),
    ],
)
def test_any_other_python_is_refused(tmp_path, name, files):
    with pytest.raises(SystemExit, match=r"from python\.org"):
        build.main([str(write_zip(tmp_path / name, files)), "--output", str(tmp_path / "dist")])


def test_a_missing_or_cut_short_python_is_refused(tmp_path):
    with pytest.raises(SystemExit, match="There is no file"):
        build.main([str(tmp_path / OFFICIAL)])
    (tmp_path / OFFICIAL).write_bytes(b"PK")
    with pytest.raises(SystemExit, match="is not python"):
        build.main([str(tmp_path / OFFICIAL)])


def test_requirements_are_judged_for_windows_whatever_the_host():
    needs = (
        "Old_Lib>=2",
        "old-lib<3",
        "pywin32; platform_system == 'Windows'",
        "appscript; platform_system == 'Darwin'",
        "backport; python_version < '3.13'",
        "dask; extra == 'cluster'",
    )
    app = "Name: app\nVersion: 1\n" + "".join(f"Requires-Dist: {need}\n" for need in needs)
    packages = [message_from_string(text) for text in (app, "Name: old.lib\nVersion: 1.5\n")]
    assert unmet_on_windows(packages) == ["app needs Old_Lib>=2", "app needs pywin32"]


def test_a_package_without_a_licence_stops_the_build(tmp_path):
    (tmp_path / "LICENSE.txt").write_text("Python's")
    with pytest.raises(BuildError, match="holds no licence"):
        licence_text(tmp_path, "here", [wheel(tmp_path, "lib", {"lib/license.py": ""})])


def test_a_wheel_that_needs_a_real_installer_stops_the_build(tmp_path):
    with pytest.raises(BuildError, match="no place in site-packages"):
        repack([wheel(tmp_path, "lib", {"lib-2.0.data/data/needed.dll": ""})], tmp_path / "packages.zip")
