"""Saved workbooks and CSV folders, sound and otherwise."""

import contextlib
import datetime as dt
import io
import subprocess
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.errors import InputError
from rorxl.excel.reading import files, xlsx
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from tests.sheets import Book, assert_clean, assert_one, faults_of

UNITS_PART = "xl/worksheets/sheet9.xml"
OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(1016)


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def with_rows(path, rows):
    return rewritten(path, UNITS_PART, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


def zipped(*names):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return content.getvalue()


def test_a_plain_workbook(tmp_path):
    assert_clean(read_study(str(Book().xlsx(tmp_path))))


def test_number_formats_change_nothing(tmp_path):
    workbook = Book().workbook()
    for cell, code in {
        "I2": "$#,##0",
        "E2": "yyyy-mm-dd",
        "H2": "h:mm",
        "J2": "[h]:mm",
        "K2": "d-mmm",
    }.items():
        workbook["Units"][cell].number_format = code
    workbook.save(tmp_path / "a.xlsx")
    assert_clean(read_study(tmp_path / "a.xlsx"))


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_a_name_that_excel_made_a_date_reads_as_that_date(tmp_path, epoch):
    workbook = Book().set(Units_A6=dt.date(2030, 1, 2)).workbook()
    workbook.epoch = epoch
    workbook.save(tmp_path / "a.xlsx")
    assert read_study(tmp_path / "a.xlsx").inputs["Units"][4].label == "2030-01-02"


def test_a_name_merged_down_belongs_to_each_row(tmp_path):
    workbook = Book().workbook()
    workbook["Inflows"].merge_cells("A2:A9")
    workbook["Weather"].merge_cells("A4:A6")
    workbook["Units"]["A12"] = "A remark, merged across the table."
    workbook["Units"].merge_cells("A12:H13")
    workbook.save(tmp_path / "a.xlsx")
    assert_clean(read_study(tmp_path / "a.xlsx"))


def with_formulas(path, formulas):
    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in Book().items():
            sheet = workbook.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        for cell, (formula, value) in formulas.items():
            workbook.get_worksheet_by_name("Units").write_formula(cell, formula, None, value)
    return path


def test_formulas_give_their_saved_values(tmp_path):
    path = with_formulas(
        tmp_path / "a.xlsx", {"E2": ("=30*2", 60), "D2": ('="gas"', "gas"), "H3": ('=""', "~")}
    )
    assert_clean(read_study(rewritten(path, UNITS_PART, lambda xml: xml.replace(b"<v>~</v>", b"<v></v>"))))


def test_a_formula_never_calculated_is_not_a_blank_or_a_zero(tmp_path):
    assert_one(faults_of(read_study, Book().set(Units_H2="=3/4").xlsx(tmp_path)), "Units!H2", "never been")
    path = with_formulas(tmp_path / "a.xlsx", {"F2": ("=1+1", 0)})
    assert_one(faults_of(read_study, path), "Units!F2", "never been")
    # Excel drops this mark when it saves, and the 0 is then a result.
    rewritten(path, "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert read_study(path).cases[0].problem.system.units[0].existing == 0


def test_an_error_cell_is_refused(tmp_path):
    path = with_formulas(tmp_path / "a.xlsx", {"H3": ("=1/0", "#DIV/0!")})
    assert_one(faults_of(read_study, path), "Units!H3", "#DIV/0!")


@pytest.mark.office
def test_files_saved_again_by_libreoffice(tmp_path):
    plain = Book().set(Units_E2="=30*2", Units_H3='=""').xlsx(tmp_path)
    styled = write_study_file(tmp_path / "styled.xlsx", Book().read().inputs).path
    office = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    convert = ["--convert-to", "xlsx", "--outdir", tmp_path / "out", plain, styled]
    subprocess.run([*office, *convert], check=True, capture_output=True, timeout=180)
    for path in (plain, styled):
        study = read_study(tmp_path / "out" / path.name)
        assert_clean(study)
        assert study.warnings == ()


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_csv_folders(tmp_path, encoding, separator):
    book = Book().set(Settings_B3="Três – €")
    if separator == ";":
        book.map(lambda cell: f"{cell:g}".replace(".", ",") if isinstance(cell, float) else cell)
    book["Units"].insert(0, ["Plant, old and new; see the plan"])
    study = read_study(book.csv(tmp_path, encoding, separator))
    assert_clean(study)
    assert (study.name, study.warnings) == ("Três – €", ())


@pytest.mark.parametrize(("name", "encoding"), [("Волга", "cp1251"), ("三峡大坝", "gbk"), ("ダム", "cp932")])
def test_another_code_page_gets_a_warning(tmp_path, name, encoding):
    study = read_study(Book().set(Settings_B3=name).csv(tmp_path, encoding))
    assert_one([str(warning) for warning in study.warnings], "Settings", "CSV UTF-8")


@pytest.mark.parametrize(
    ("old", "new", "where", "words"),
    [
        ("4.32", "4,32", "Fuels!H2", "more cells than the header"),
        ("gas,wet", '"gas,wet', "Fuels.csv", "never closed"),
        ("gas,wet", "gas,wett", "Fuels!B2", 'Did you mean "wet"?'),
    ],
)
def test_a_faulty_csv_file(tmp_path, old, new, where, words):
    file = Book().csv(tmp_path) / "Fuels.csv"
    file.write_text(file.read_text().replace(old, new))
    assert_one(faults_of(read_study, tmp_path)[:1], where, words)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.xls", OLE + "Workbook".encode("utf-16-le"), "old .xls format"),
        ("a.xlsx", OLE + "EncryptedPackage".encode("utf-16-le"), "password"),
        ("a.xlsx", b"", "is empty"),
        ("a.xlsx", b"<html>Sign in</html>", "not an Excel workbook"),
        ("a.xlsx", zipped("word/document.xml"), "not an Excel workbook"),
        ("a.xlsb", zipped("xl/workbook.bin"), "binary workbook"),
        ("a.ods", zipped("content.xml"), "OpenDocument"),
        ("a.xlsx", zipped("xl/workbook.xml"), "damaged"),
        ("~$a.xlsx", b"\x05owner", "lock file"),
        ("Units.csv", b"Unit,Kind", "Give the folder"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_wrong_file_has_its_own_message(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    (fault,) = faults_of(read_study, tmp_path / name)
    assert name in fault
    assert words in fault


def test_truncated_missing_and_empty_paths(tmp_path):
    assert "no CSV files" in faults_of(read_study, tmp_path)[0]
    assert "does not exist" in faults_of(read_study, tmp_path / "study.xlsx")[0]
    path = Book().xlsx(tmp_path)
    path.write_bytes(path.read_bytes()[:5000])
    assert "cut short" in faults_of(read_study, path)[0]


@pytest.mark.parametrize("part", [UNITS_PART, "xl/workbook.xml", "xl/styles.xml", "[Content_Types].xml"])
def test_xml_entities_are_refused(tmp_path, part):
    path = rewritten(Book().xlsx(tmp_path), part, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml)
    assert "XML declarations" in faults_of(read_study, path)[0]


def test_a_sheet_formatted_to_its_last_row_is_ordinary(tmp_path):
    rows = b"".join(
        b'<row r="%d" s="1" customFormat="1"><c r="A%d" s="1"/></row>' % (r, r) for r in range(9, 2**20)
    )
    assert len(rows) > xlsx.MOST_PART_BYTES
    last = b'<row r="1048576"><c r="A1048576" t="inlineStr"><is><t>End</t></is></c></row>'
    study = read_study(with_rows(Book().xlsx(tmp_path), rows + last))
    assert_clean(study)
    assert [warning.cells for warning in study.warnings] == [("Units!A1048576",)]


def test_too_many_cells_or_rows_are_refused(tmp_path):
    path = with_rows(Book().xlsx(tmp_path), b"<row><c><v>1</v></c></row>" * 500_001)
    assert_one(faults_of(read_study, path), "Units", "too large")
    with (Book().csv(tmp_path) / "Inflows.csv").open("a") as file:
        file.write("x\n" * 50_000)
    assert_one(faults_of(read_study, tmp_path), "Inflows!A50001", "50,000 rows")


@pytest.mark.parametrize(
    ("module", "limit"),
    [(files, "MOST_FILE_BYTES"), (xlsx, "MOST_UNPACKED_BYTES"), (xlsx, "MOST_PART_BYTES")],
)
def test_too_large_a_file_is_refused(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1000)
    assert "too large" in faults_of(read_study, Book().xlsx(tmp_path))[0]


FROZEN = (Path(__file__).parents[1] / "format1.xlsx").read_bytes()


@settings(max_examples=30)
@given(st.data())
def test_a_damaged_file_raises_nothing_but_our_own_error(tmp_path_factory, data):
    def damage(content):
        start = data.draw(st.integers(0, len(content)))
        return (
            content[:start]
            + data.draw(st.binary(max_size=4))
            + content[start + data.draw(st.integers(0, 9)) :]
        )

    folder = Book().csv(tmp_path_factory.mktemp("damaged"))
    (folder / "Units.csv").write_bytes(damage((folder / "Units.csv").read_bytes()))
    (folder / "a.xlsx").write_bytes(damage(FROZEN))
    (folder / "b.xlsx").write_bytes(FROZEN)
    for path in (folder, folder / "a.xlsx", rewritten(folder / "b.xlsx", UNITS_PART, damage)):
        with contextlib.suppress(InputError):
            assert read_study(path).cases
