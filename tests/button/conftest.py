import os
import shutil

import pytest


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    if not os.environ.get("CI"):
        pytest.importorskip("tests.button.office.bridge", reason="needs python3-uno", exc_type=ImportError)
    from tests.button.office.desktop import Desktop

    folder = tmp_path_factory.mktemp("office")
    desktop = Desktop(folder, {"HOME": str(folder)})
    try:
        desktop.start()
        yield desktop
    finally:
        desktop.stop()


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "home" / "Documents").mkdir(parents=True)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setattr("rorxl.jobs.executor._cores", lambda: 1)  # the real clicks still solve in parallel


@pytest.fixture
def open_in_excel(home, tmp_path, monkeypatch):
    """Opens a copy of a workbook in the stand-in for Excel on Windows, by default a German one."""
    from tests.button.stand_in.user import User

    def open_copy(source, name="Étude du barrage.xlsm", language="German"):
        return User(shutil.copy(source, tmp_path / name), language, monkeypatch)

    return open_copy


@pytest.fixture
def analyst(open_in_excel, tiny_workbook):
    return open_in_excel(tiny_workbook)


@pytest.fixture
def open_book(desktop, home, tmp_path, monkeypatch):
    """Opens a copy of a workbook in LibreOffice, as the one that the buttons' Python finds."""
    import xlwings as xw

    from tests.button.office.user import User

    monkeypatch.setattr(xw.Book, "_mock_caller", None, raising=False)
    users = []

    def open_copy(source, name="Étude du barrage.xlsm"):
        users.append(User(desktop, shutil.copy(source, tmp_path / name)))
        users[-1].app._shows_looks = False
        return users[-1]

    yield open_copy
    for user in users:
        user.document.close(True)


@pytest.fixture
def user(open_book, tiny_workbook):
    return open_book(tiny_workbook)
