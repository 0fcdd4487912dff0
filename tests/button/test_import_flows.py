"""The Import flow record button."""

from dataclasses import fields
from pathlib import Path

import pytest

from rorxl.excel.macro.fixed_cells import ANSWERS
from rorxl.excel.reading.study_reader import read_study
from rorxl.series.options import Options

MONTHS = [(year, month) for year in range(2001, 2013) for month in range(1, 13)]
# The study's year has no leap day, which brings a quarter of a wet day's flow: 2.1 on average.
A_YEAR = pytest.approx(6 * 250 + 6 * 20 - 0.25 * 250 / 29, abs=0.1)


def volume(year, month):
    """250 a month in the first half of the year and 20 in the second, give or take a fifth by year."""
    return (250 if month <= 6 else 20) * (0.8, 1.0, 1.2)[year % 3]


def yearly_inflow(message):
    inputs = read_study(message.splitlines()[1]).inputs
    chance = {row.text("State"): row.number("Probability") for row in inputs["Weather"]}
    return sum(chance[row.text("Weather")] * row.number("Inflow") for row in inputs["Inflows"])


def test_every_option_has_a_cell():
    assert {answer.option for answer in ANSWERS} <= {field.name for field in fields(Options)}


def test_a_pasted_record_and_its_questions(analyst):
    analyst.add_sheet("Notes", [["keep me"]])
    analyst.paste(
        "Pasted record", [["Date", "Upper", "Lower"], *([f"{y}-{m:02}", 1, volume(y, m)] for y, m in MONTHS)]
    )
    inflows = analyst.rows("Inflows")
    for option, answer in (("column", "Lower"), ("unit", "million m3")):
        assert "press the button again" in analyst.press("Import flow record")
        cell = analyst.named(f"rorxl_import_{option}")
        assert (analyst.active, cell.sheet.selection) == ("Import", cell.area)
        assert answer in analyst.text("rorxl.state")  # in the cell's drop-down
        cell.Value = answer
    analyst.named("rorxl_import_draw").Value = "yearly"
    assert "must be year or season" in analyst.press("Import flow record")
    analyst.named("rorxl_import_draw").Value = "Year"
    analyst.named("rorxl_import_year_start").Value = "January"

    message = analyst.press("Import flow record")
    assert yearly_inflow(message) == A_YEAR
    assert analyst.opened == [analyst.path.with_name("Étude du barrage with flows.xlsm")]
    assert analyst.rows("Inflows") == inflows

    analyst.sheet("Pasted record").Range("C2").Value = 1
    assert "given for another record" in analyst.press("Import flow record")
    assert len(analyst.opened) == 1
    analyst.says_yes = True
    assert "with flows (2).xlsm" in analyst.press("Import flow record")


def test_a_chosen_file(analyst, open_in_excel):
    analyst.named("rorxl_record").Value = "gauge é.csv"
    assert 'no sheet and no file called "gauge é.csv"' in analyst.press("Import flow record")
    lines = ["Date,Flow (million m3)", *(f"{y}-{m:02},{volume(y, m)}" for y, m in MONTHS)]
    analyst.path.with_name("gauge é.csv").write_text("\n".join(lines))
    for option, answer in (("draw", "year"), ("year_start", "'1")):
        analyst.named(f"rorxl_import_{option}").Value = answer
    message = analyst.press("Import flow record")
    assert yearly_inflow(message) == A_YEAR

    copy = open_in_excel(Path(message.splitlines()[1]), "copy.xlsm")
    copy.solve()
