"""The buttons that import flows and prices."""

from dataclasses import fields
from pathlib import Path

import pytest

from rorxl.excel.macro.fixed_cells import ANSWERS
from rorxl.excel.reading.study_reader import read_inputs, read_study
from rorxl.excel.study_copy import study_grids
from rorxl.series.options import Options
from tests.button.studies import FROZEN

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
    assert {answer.option for answer in ANSWERS} == {field.name for field in fields(Options)}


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


def test_prices_from_a_folder_with_a_question(analyst):
    folder = analyst.path.with_name("prices")
    folder.mkdir()
    for day in (1, 2):
        lines = (
            f"2023-01-0{day} {hour:02}:00,{zone},{day * len(zone)}"
            for hour in range(24)
            for zone in ("N", "South")
        )
        (folder / f"{day}.csv").write_text("\n".join(["Time,Zone,Price", *lines]))
    analyst.named("rorxl_record").Value = "prices"
    assert "The choices are N and South" in analyst.press("Import prices")
    analyst.named("rorxl_import_select").Value = "south"
    copy = Path(analyst.press("Import prices").splitlines()[1])
    assert copy.name.endswith("with prices.xlsm") and analyst.opened == [copy]
    assert read_study(copy).prices.per_mwh.tolist() == [5] * 24 + [10] * 24


def test_the_import_sheet_of_format_1_still_works(open_in_excel):
    analyst = open_in_excel(FROZEN)
    rows = [
        ["Monthly maximum flows"],
        ["Date", "Flow (million m3)"],
        *([f"{y}-{m:02}", volume(y, m)] for y, m in MONTHS),
    ]
    analyst.paste("Pasted record", rows)
    for option, answer in (("draw", "year"), ("year_start", "January")):
        analyst.named(f"rorxl_import_{option}").Value = answer
    assert "which is a maximum" in analyst.press("Import flow record") and not analyst.opened
    analyst.says_yes = True
    analyst.press("Import flow record")
    assert len(read_inputs(study_grids(analyst.opened[0])).dated["Record"].times) == len(MONTHS)
