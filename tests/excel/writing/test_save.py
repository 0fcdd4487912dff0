import errno
import os
import tempfile
from pathlib import Path

import openpyxl
import pytest

from rorxl.errors import InputError
from rorxl.excel.writing.report_sheets import add_report, new_workbook
from rorxl.excel.writing.save import check_target, is_results_file, is_untouched_output, save
from rorxl.report.elements import Sheet


@pytest.fixture
def path(tmp_path, monkeypatch):
    for folder in ("work", "home", "temp"):
        (tmp_path / folder).mkdir()
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    return tmp_path / "work" / "results.xlsx"


def titled(title):
    def write(draft):
        with new_workbook(draft) as workbook:
            add_report(workbook, [Sheet("Summary", title, [])])

    return write


def title_of(path):
    return openpyxl.load_workbook(path)["Summary"]["A1"].value


def names(folder):
    return sorted(file.name for file in folder.iterdir())


def failing_in(folder, code):
    def write(draft):
        if folder in draft.parents:
            draft.write_bytes(b"half a file")
            raise OSError(code, os.strerror(code))
        titled("new")(draft)

    return write


def test_an_untouched_earlier_output_is_replaced(path):
    save(path, titled("old"))
    saved = save(path, titled("new"))
    assert (saved.path, saved.diverted, title_of(path)) == (path, None, "new")
    assert names(path.parent) == ["results.xlsx"]


def test_an_output_that_the_user_has_edited_is_kept(path):
    save(path, titled("old"))
    book = openpyxl.load_workbook(path)
    book["Summary"]["A9"] = "my note"
    book.save(path)
    edited = path.read_bytes()
    assert is_results_file(path) and not is_untouched_output(path)
    with pytest.raises(InputError, match="has been edited"):
        check_target(path)
    for _ in range(2):
        saved = save(path, titled("new"))
    assert path.read_bytes() == edited
    assert "has been edited" in saved.diverted and title_of(saved.path) == "new"
    assert names(path.parent) == ["results (2).xlsx", "results.xlsx"]


@pytest.mark.parametrize("content", [b"", b"my own work", b"PK\x03\x04 cut short"])
def test_another_file_is_kept(path, content):
    path.write_bytes(content)
    assert not is_results_file(path)
    with pytest.raises(InputError, match="not an earlier results file"):
        check_target(path)
    assert save(path, titled("new")).path.name == "results (2).xlsx"
    assert path.read_bytes() == content


def test_an_untouched_output_is_kept_when_it_is_the_input_by_any_name(path):
    save(path, titled("old"))
    alias = path.with_name("alias.xlsx")
    alias.hardlink_to(path)
    with pytest.raises(InputError, match="is the input"):
        check_target(path, [alias])
    assert save(path, titled("new"), [alias]).path != path
    assert title_of(path) == "old"


def test_a_file_saved_while_we_write_is_kept(path):
    def write(draft):
        path.write_bytes(b"just saved")
        titled("new")(draft)

    assert title_of(save(path, write).path) == "new"
    assert path.read_bytes() == b"just saved"


def test_a_study_is_never_replaced_and_replaces_nothing(path):
    save(path, titled("results"))
    study = save(path, titled("study"), replaceable=False).path
    assert title_of(path) == "results"
    assert save(study, titled("new")).path != study


@pytest.mark.parametrize("lock", ["~$results.xlsx", "~$sults.xlsx", ".~lock.results.xlsx#"])
def test_an_open_file_is_left_alone(path, lock):
    save(path, titled("old"))
    path.with_name(lock).touch()
    saved = save(path, titled("new"))
    assert "is open in Excel" in saved.diverted
    assert (title_of(path), title_of(saved.path)) == ("old", "new")


def test_windows_refusing_to_replace_an_open_file(path, monkeypatch):
    save(path, titled("old"))
    replace = Path.replace

    def refuse(source, target):
        if target == path:
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    assert "is open in Excel" in save(path, titled("new")).diverted
    assert names(path.parent) == ["results (2).xlsx", "results.xlsx"]


@pytest.mark.parametrize(
    ("code", "words"), [(errno.ENOSPC, "no room on the disk"), (errno.EROFS, "read-only")]
)
def test_a_folder_that_fails_keeps_its_old_file_and_the_new_one_goes_elsewhere(path, tmp_path, code, words):
    save(path, titled("old"))
    saved = save(path, failing_in(path.parent, code))
    assert saved.path == tmp_path / "home" / "rorxl results" / "results.xlsx"
    assert words in saved.diverted and str(saved.path) in saved.diverted
    assert (title_of(path), title_of(saved.path), names(path.parent)) == ("old", "new", ["results.xlsx"])
    # The first may be another study's.
    assert save(path, failing_in(path.parent, code)).path.name == "results (2).xlsx"


def test_with_no_room_anywhere_the_message_is_plain(path, tmp_path):
    with pytest.raises(InputError, match=r"no room on the disk.*no other folder"):
        save(path, failing_in(tmp_path, errno.ENOSPC))
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(path):
    def write(draft):
        with new_workbook(draft) as workbook:
            add_report(workbook, [Sheet("Summary", "new", [])])
            raise KeyboardInterrupt

    save(path, titled("old"))
    with pytest.raises(KeyboardInterrupt):
        save(path, write)
    assert (title_of(path), names(path.parent)) == ("old", ["results.xlsx"])


def test_a_name_that_excel_would_not_open_is_refused(path):
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        check_target(path.with_suffix(".xlsm"))
    with pytest.raises(InputError, match="is a folder"):
        check_target(path.parent)
