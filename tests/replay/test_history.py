"""Which part of a record is replayed, what is done about gaps, and which price goes with which hour."""

import numpy as np
import pytest
from pytest import approx

from rorxl.errors import InputError
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.replay.history import history_of
from tests.replay import studies
from tests.replay.studies import MWH, PEAK, inflows, lake, months, thermal, turbine

NAN = np.nan
SYSTEM = {"Periods": months(), "Inflows": inflows({None: [10] * 12}), "Units": [turbine(), thermal()]}


def history(study, step=None, years=None):
    return history_of(study, [case.problem for case in study.cases], step, years)


def made(*arguments, step=None, years=None, **more):
    return history(studies.study(*arguments, **more), step, years)


@pytest.fixture
def fault(tmp_path):
    """Read from a workbook, so that it has cells."""

    def of(*arguments, step=None, years=None, **more):
        path = write_study_file(tmp_path / "study.xlsx", studies.inputs(*arguments, **more)).path
        with pytest.raises(InputError) as raised:
            history(read_study(path), step, years)
        return str(raised.value)

    return of


@pytest.mark.parametrize(
    ("more", "size", "measure"),
    [
        ({}, "day", "energy"),
        ({"step": "month"}, "month", "energy"),
        (SYSTEM, "day", "cost"),
        ({"prices": PEAK * 365}, "hour", "revenue"),
        (SYSTEM | {"prices": PEAK * 365}, "hour", "revenue"),
        (SYSTEM | {"prices": PEAK * 365, "step": "month"}, "month", "cost"),
    ],
)
def test_what_the_study_has_settles_the_step_and_the_measure(more, size, measure):
    found = made([10] * 365, **more)
    assert (found.size, found.measure, found.first, found.last) == (size, measure, "2001-01-01", "2001-12-31")


def test_a_daily_record_goes_by_month_with_only_the_days_that_it_has():
    study = studies.study([1] * 3 + [2] * 29 + [3], "2004-01-29")
    steps = history(study, "month").steps(study.cases[0].problem.system)
    assert (steps.hours / 24).tolist() == [3, 29, 1]
    assert steps.inflow["Lake"] / MWH / steps.hours == approx([1, 2, 3])


def test_years_run_from_the_month_in_which_the_studys_year_starts():
    found = made([10] * 60, by="M", years="2002-2003", settings={"Year starts": "October"})
    assert (found.first, found.last) == ("2001-10-01", "2003-09-30")


def test_a_short_gap_is_filled_and_listed_and_blank_ends_are_left_off():
    found = made([NAN, 10, NAN, NAN, 40, NAN])
    assert found.column("Inflow", "Lake").tolist() == [10, 20, 30, 40]
    assert [(gap.column, gap.first, gap.length) for gap in found.gaps] == [
        ("Inflow: Lake", "2001-01-03", "2 days")
    ]


def test_a_long_gap_names_its_cell_the_longest_run_and_how_to_choose_it(fault):
    flows = [10] * 14 + [NAN] * 3 + [10] * 45
    said = fault(flows, by="M")
    assert said.startswith("Record!B") and "3 months from 2002-03" in said
    assert "2002-06-01 to 2006-02-28" in said and "--years 2003-2005" in said
    assert not made(flows, by="M", years="2003-2005").gaps


def test_a_gap_in_a_release_matters_only_to_a_case_that_is_run_as_recorded(fault):
    recorded = {("Release", "Lake"): [5] * 20 + [NAN] * 11}
    assert not made([10] * 31, recorded=recorded).gaps
    assert '"Release: Lake" is missing' in fault(
        [10] * 31, recorded=recorded, Cases=[{"Case": "Case", "Flow rule": "as recorded"}]
    )


@pytest.mark.parametrize(
    ("more", "cell", "words"),
    [
        ({"Reservoirs": [lake(), lake("Other")]}, "Record!A", '"Inflow: Other (m3/s)"'),
        (SYSTEM, "Record!A", "needs a year or more"),
        ({"Cases": [{"Case": "Case", "Flow rule": "as recorded"}]}, "Cases!C", '"Release: Lake (m3/s)"'),
        ({"by": "M", "step": "day"}, "Record!A", "Import daily flows"),
        ({"years": "1991-2000"}, "Record!A", "It runs from 2001-01-01"),
        ({"years": "the nineties"}, "Cannot read", "1991-2020"),
        ({"prices": PEAK * 3}, "Prices!A", "the first on 2001-01-04"),
        ({"prices": PEAK + [NAN] * 72 + PEAK * 6}, "Prices!B", "72 hours from 2001-01-02 00:00"),
    ],
)
def test_bad_input_gets_its_cell_and_a_remedy(fault, more, cell, words):
    said = fault([10] * 10, **more)
    assert said.startswith(cell) and words in said


def test_a_site_below_another_needs_no_column():
    assert made([10] * 3, Reservoirs=[lake(**{"Flows into": "Weir"}), lake("Weir", 0)]).measure == "energy"


def test_prices_that_cover_the_record_are_matched_by_date():
    found = made([10, 10], "2024-02-29", prices=np.arange(24 * 5), prices_from="2024-02-27")
    assert (found.price[[0, 47]].tolist(), found.weekday[[0, 47]].tolist()) == ([48, 95], [3, 4])
    assert not found.repeats_prices


def test_other_prices_repeat_by_calendar_date_with_their_own_weekdays():
    dates = np.arange(np.datetime64("2023-01-01"), np.datetime64("2025-01-01"))
    prices = np.repeat([int(str(date).replace("-", "")) for date in dates], 24) / 1e4
    found = made([10] * 48, "2001-07-01", by="M", prices=prices, prices_from="2023-01-01")

    def under(date):
        hour = 24 * int((np.datetime64(date) - np.datetime64("2001-07-01")).astype(int))
        return round(found.price[hour] * 1e4), found.weekday[hour]

    assert under("2001-07-01") == (20230701, 5)
    assert under("2002-03-01") == (20240301, 4)
    assert under("2003-01-01") == (20230101, 6)
    assert under("2004-02-29") == under("2004-02-28") == (20240228, 2)


def test_where_prices_cover_a_part_of_the_record_those_hours_keep_their_own():
    years = np.arange(np.datetime64("2022-01-01"), np.datetime64("2024-01-01")).astype("datetime64[Y]")
    prices = np.repeat(years.astype(int) + 1970, 24)
    found = made([10] * 48, "2021-01-01", by="M", prices=prices, prices_from="2022-01-01")
    assert found.price[24 * 100 :: 8760].tolist() == [2023, 2022, 2023, 2022]
    assert found.repeats_prices


def test_a_missing_price_comes_from_the_same_hour_of_the_days_around_it():
    prices = np.array(PEAK * 3) + np.repeat([0, 1, 2], 24)
    found = made([10] * 3, prices=np.where(np.arange(72) == 32, NAN, prices))
    assert found.price == approx(prices) and found.gaps[0].first == "2001-01-02 08:00"
