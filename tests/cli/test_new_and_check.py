import json
import zipfile

import pytest

from rorxl.cli import invoke
from rorxl.excel.reading.examples import example_folder
from rorxl.excel.reading.study_reader import read_study
from rorxl.shipped import shipped
from tests.sheets import Book

EXAMPLES = sorted(path.parent.name for path in shipped("data").glob("*/Settings.csv"))


@pytest.mark.parametrize("suffix", ["xlsx", "xlsm"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_a_new_example_is_that_study(tmp_path, capsys, example, suffix):
    path = tmp_path / f"étude 1.{suffix}"
    assert invoke(["new", str(path), "--example", example]) == 0
    study, source = read_study(path), read_study(example_folder(example))
    assert (study.cases, study.sweeps, study.note) == (source.cases, source.sweeps, source.note)
    assert len(study.warnings) == len(source.warnings)
    assert study.note in capsys.readouterr().err
    with zipfile.ZipFile(path) as archive:
        assert ("xl/vbaProject.bin" in archive.namelist()) == (suffix == "xlsm")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mine.xlsx"], "already exists"),
        (["a.xls"], "must end in .xlsm"),
        (["a.xlsx", "--example", "akosambo"], 'Did you mean "akosombo"?'),
    ],
)
def test_new_refuses_and_writes_nothing(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.xlsx").write_text("mine")
    assert invoke(["new", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"mine.xlsx": "mine"}


def test_checking_a_blank_workbook_says_what_to_fill_in(tmp_path, capsys):
    assert invoke(["new", str(tmp_path / "a.xlsx")]) == 0
    assert invoke(["check", str(tmp_path / "a.xlsx"), "--json"]) == 2
    cells = [fault["cells"] for fault in json.loads(capsys.readouterr().out)["faults"]]
    assert cells == [["Periods"], ["Units"], ["Settings!B10"]]


def test_check_gives_the_size_and_says_that_akosombo_is_a_reconstruction(capsys):
    assert invoke(["check", str(example_folder("akosombo"))]) == 0
    out = capsys.readouterr().out
    assert "no faults and no warnings" in out
    assert "reconstruction" in out
    assert "16 cases, 12 units, 2 reservoirs, 2 periods, 225 scenarios, 270 node-periods." in out


def test_check_lists_faults_and_warnings_as_they_are(tmp_path, capsys):
    path = Book().set(Units_H2=75, Units_C3="[red]x", Markets_C3=0.04).xlsx(tmp_path)
    assert invoke(["check", str(path)]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    starts = [line[:19] for line in err.splitlines()]
    assert starts == [
        "Fault: Units!H2: Av",
        "Fault: Units!C3: Re",
        "Warning: Markets!C3",
        "2 faults and 1 warn",
    ]
    assert '"[red]x"' in err


def test_check_as_json(tmp_path, capsys):
    assert invoke(["check", str(Book().xlsx(tmp_path)), "--json"]) == 0
    # Two outlooks; 2, 2 and 3 weather nodes; two blocks in the first two periods.
    tree = {"scenarios": 6, "node_periods": 14, "node_blocks": 22}
    assert json.loads(capsys.readouterr().out) == {
        **{"valid": True, "faults": [], "warnings": [], "name": "Two dams", "note": "Invented."},
        "size": {"cases": 4, "units": 7, "reservoirs": 2, "periods": 3, **tree},
    }
