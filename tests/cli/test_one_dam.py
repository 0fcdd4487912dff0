"""A study of one dam: its workbook, the tutorial, and the questions that it allows."""

import json
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from rorxl.cli import invoke
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.report.questions import QUESTIONS
from tests import one_dam_tutorial as tutorial
from tests.replay.studies import AREA, hourly_inputs, turbine

SHOWN = [
    "Start",
    "Settings",
    "Reservoirs",
    "Units",
    "Curves",
    "Losses",
    "Record",
    "Prices",
    "Cases",
    "Rules",
    "Plans",
    "Sweeps",
]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ask(capsys):
    def answer(question, status=0, **tables):
        write_study_file(Path("dam.xlsx"), hourly_inputs(**tables))
        assert invoke(["ask", "dam.xlsx", question, "--json", "--jobs", "1"]) == status
        out, err = capsys.readouterr()
        return json.loads(out)["answers"] if out else err

    return answer


def lead(question):
    return openpyxl.load_workbook(f"dam {question}.xlsx").worksheets[0]["A3"].value


@pytest.mark.parametrize("options", [["--one-dam"], ["--example", "small-dam"]])
def test_its_workbook_shows_only_what_it_needs(options):
    assert invoke(["new", "dam.xlsm", *options]) == 0
    book = openpyxl.load_workbook("dam.xlsm")
    assert [one.title for one in book if one.sheet_state == "visible"] == [
        *SHOWN,
        "Ask",
        "Import",
        "Pasted record",
    ]
    steps = [row[0] for row in book["Start"].values if str(row[0])[1:3] == ". "]
    assert steps == [
        "1. Describe the dam",
        "2. Import flows",
        "3. Import prices",
        "4. Write the licence",
        "5. Press Solve",
    ]
    assert book["Units"]["D5"].value == "Fuel" and book["Units"].column_dimensions["D"].hidden


def type_in(path, **tables):
    book = openpyxl.load_workbook(path, keep_vba=True)
    for name, table in tables.items():
        for row, column, text in tutorial.keystrokes(list(book[name].values), table):
            book[name].cell(row + 1, column + 1, float(text) if text.isdigit() else text)
    book.save(path)


def test_the_tutorial_goes_from_two_downloads_to_the_cost_of_each_clause():
    tutorial.download(".")
    new, flows, prices, run = tutorial.COMMANDS
    assert invoke(new) == 0
    type_in("dam.xlsm", **tutorial.DAM)
    assert invoke(flows) == invoke(prices) == 0
    assert "Periods" not in openpyxl.load_workbook("priced.xlsm", read_only=True).sheetnames
    type_in("priced.xlsm", Rules=tutorial.RULES)
    assert invoke([*run, "--jobs", "1"]) == 0
    tutorial.assert_result(
        list(openpyxl.load_workbook("priced results.xlsx", read_only=True)["Summary"].values)
    )


def test_it_can_grow_into_a_power_system():
    write_study_file(Path("dam.xlsx"), hourly_inputs(settings={"Study kind": "power system"}))
    assert (
        "Periods" in openpyxl.load_workbook("dam.xlsx").sheetnames and read_study("dam.xlsx").is_only_replayed
    )


def test_check_finds_what_would_stop_the_replay(capsys):
    write_study_file(Path("dam.xlsx"), hourly_inputs(prices=[50.0] * 24))
    assert invoke(["check", "dam.xlsx"]) == 2 and "would lack a price" in capsys.readouterr().err


def test_each_clause(ask):
    found = ask("clauses")["clauses"]
    assert [(one["name"], one["alone"], one["lost_gwh_alone"]) for one in found["clauses"]] == [
        ("Bypass", approx(0.876), approx(8.76)),
        ("Minimum", approx(2.628), 0),
    ]
    assert "Striking out Minimum would save most: 2.10 million" in lead("clauses")


def test_the_curve_ends_at_run_of_river(ask):
    steps = ask("curve")["curve"]["steps"]
    assert [(step["penalty"], step["moved_share"]) for step in (steps[0], steps[-1])] == [
        (0, approx(0.75)),
        (approx(5.256), approx(0)),
    ]
    # Within 100%, the peak takes 20 m3/s and not 40.
    assert next(step["penalty"] for step in steps if step["band"] == 1) == approx(120 * 80 * 365 / 1e6)


def test_the_curve_of_a_lake_with_losses_asks_for_no_more_than_it_has(ask):
    losses = {
        "Losses": [{"Reservoir": "Lake", "Evaporation": 1.5}],
        "Curves": [{"Reservoir": "Lake", "Volume": 0, "Area": AREA}],
    }
    steps = ask("curve", **losses)["curve"]["steps"]
    assert [(step["band"], step["run_of_river"]) for step in steps[-2:]] == [(0.2, False), (0, True)]


@pytest.mark.parametrize(("cost", "verdict"), [(1000, "It pays."), (2000, "It does not pay.")])
def test_a_sweep_over_plans_says_whether_another_turbine_would_pay(ask, cost, verdict):
    # 10 MW more move 60 MWh a day to the peak, for 1.752 million a year.
    tables = {
        "Units": [
            turbine(mw=10),
            turbine(mw=10, name="New") | {"Existing": 0, "Most new": 1, "Build cost": cost},
        ],
        "Plans": [{"Case": "Case", "Item": "New", "Value": 0}],
        "Sweeps": [
            {
                "Sweep": "new",
                "Sheet": "Plans",
                "Row": "Case / New",
                "Column": "Value",
                "Values": (0.0, 1.0, 2.0),
            }
        ],
        "Rules": [{"Minimum flow": 2}],
        "settings": {"Capital recovery factor": 0.1},
    }
    none, one, two = ask("sweeps", 3, **tables)["sweeps"]["sweeps"][0]["points"]
    assert (none["cost"] - one["cost"], two["status"]) == (approx(1.752 - cost / 1e3), "invalid")
    assert lead("sweeps").startswith(verdict) and "earns 1.75 million USD a year more" in lead("sweeps")


def test_a_sweep_of_two_clauses(ask):
    sweep = {"Sweep": "both", "Sheet": "Rules"}
    sweeps = [
        sweep | {"Row": "Bypass", "Column": "Bypass flow (m3/s)", "Values": (0.0, 1.0)},
        sweep | {"Row": "Minimum", "Column": "Minimum flow (m3/s)", "Values": (0.0, 5.0)},
    ]
    points = ask("sweeps", Sweeps=sweeps)["sweeps"]["sweeps"][0]["points"]
    assert [point["penalty"] for point in points] == approx([0, 2.628, 0.876, 2.9784])


@pytest.mark.parametrize("key", [key for key, question in QUESTIONS.items() if question.needs_a_plan])
def test_the_other_questions_say_why_not(ask, key):
    assert "This study has no Periods, so " in ask(key, 2)
