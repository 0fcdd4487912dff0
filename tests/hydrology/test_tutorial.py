"""Follows the tutorial as a newcomer would: runs its commands, types its tables, and expects its output."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl

from rorxl.cli import invoke
from tests.hydrology.synthetic import tutorial_record

DOCS = Path(__file__).resolve().parents[2] / "docs"
STEP = re.compile(
    r"```console\n\$ rorxl (?P<command>.*)\n(?P<output>(?:[^`].*\n)*)```"
    r"|^On \*\*(?P<sheet>\w+)\*\*(?:.+\n)+\n(?P<table>(?:\|.*\n)+)",
    re.MULTILINE,
)


def typed(text):
    if re.fullmatch(r"[\d.]+%?", text):
        return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)
    return text or None


def type_in(path, name, table):
    headers, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines())
    workbook = openpyxl.load_workbook(path)
    sheet = workbook[name]
    top = next(row for row in sheet.iter_rows() if set(headers) <= {cell.value for cell in row})
    columns = {cell.value: cell.column for cell in top}
    first = top[0].row + 1
    if name == "Settings":
        first = next(cell.row for cell in sheet["A"] if cell.value == rows[0][0])
    for at, row in enumerate(rows * 12 if name == "Periods" else rows, first):
        for header, text in zip(headers, row, strict=True):
            sheet.cell(at, columns[header], typed(text))
    workbook.save(path)


def test_the_record_is_the_synthetic_one():
    assert (DOCS / "tutorial-record.csv").read_text() == tutorial_record()


def test_from_the_record_to_the_curve(tmp_path, monkeypatch, capsys):
    shutil.copy(DOCS / "tutorial-record.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    for step in STEP.finditer((DOCS / "tutorial.md").read_text(encoding="utf-8")):
        if step["sheet"]:
            type_in("dam.xlsx", step["sheet"], step["table"])
            continue
        status = invoke(shlex.split(step["command"]))
        said = " ".join("".join(capsys.readouterr()).split())
        assert status == (2 if step["output"].startswith("Error") else 0), said
        for line in step["output"].splitlines():
            assert " ".join(line.split()) in said
    assert {path.name for path in tmp_path.glob("*.xlsx")} == {
        "dam.xlsx",
        "dam results.xlsx",
        "dam curve.xlsx",
    }
