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


@pytest.mark.office
def test_a_pasted_record_and_its_questions(user):
    user.add_sheet("Notes", [["keep me"]])
    user.paste(
        "Pasted record", [["Date", "Upper", "Lower"], *([f"{y}-{m:02}", 1, volume(y, m)] for y, m in MONTHS)]
    )
    inflows = user.rows("Inflows")
    for option, answer in (("column", "Lower"), ("unit", "million m3")):
        assert "press the button again" in user.run("import_record")
        cell = user.named(f"rorxl_import_{option}")
        assert user.document.CurrentSelection.AbsoluteName == cell.AbsoluteName
        assert answer in user.text("rorxl.state")  # in the cell's drop-down
        cell.String = answer
    user.named("rorxl_import_draw").String = "yearly"
    assert "must be year or season" in user.run("import_record")
    user.named("rorxl_import_draw").String = "Year"
    user.named("rorxl_import_year_start").String = "January"

    message = user.run("import_record")
    assert yearly_inflow(message) == A_YEAR
    assert user.app.books._opened == [user.path.with_name("Étude du barrage with flows.xlsm")]
    assert user.rows("Inflows") == inflows

    user.sheet("Pasted record").getCellByPosition(2, 1).Value = 1
    assert "given for another record" in user.run("import_record")
    assert len(user.app.books._opened) == 1
    user.app._reply = "yes"
    assert "with flows (2).xlsm" in user.run("import_record")


@pytest.mark.office
def test_a_chosen_file(user, open_book):
    user.named("rorxl_record").String = "gauge é.csv"
    assert 'no sheet and no file called "gauge é.csv"' in user.run("import_record")
    lines = ["Date,Flow (million m3)", *(f"{y}-{m:02},{volume(y, m)}" for y, m in MONTHS)]
    user.path.with_name("gauge é.csv").write_text("\n".join(lines))
    for option, answer in (("draw", "year"), ("year_start", "1")):
        user.named(f"rorxl_import_{option}").String = answer
    message = user.run("import_record")
    assert yearly_inflow(message) == A_YEAR

    copy = open_book(Path(message.splitlines()[1]), "copy.xlsm")
    copy.solve()
