import contextlib
import datetime as dt
import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.errors import InputError
from rorxl.excel.reading.cell_values import (
    Spelling,
    decimal_mark,
    parse,
    parse_list,
    parse_number,
    parse_text,
)
from rorxl.excel.reading.raw_cells import Uncalculated, raw
from rorxl.study.fields import SETTINGS, SHEETS

SIZE = SHEETS["Units"].by_name["Size"]
FIELDS = [*SETTINGS, *(field for sheet in SHEETS.values() for field in sheet.fields)]
CELLS = st.one_of(
    st.text(),
    st.text("0123456789.,' -+()%$e;\u00a0\u00b2"),
    st.floats(),
    st.integers(),
    st.just(10**400),
    st.decimals(),
    st.booleans(),
    st.datetimes(),
    st.dates(),
    st.times(),
    st.timedeltas(),
    st.just(Uncalculated()),
)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *[("4,32", 4.32), ("4.32", 4.32), ("1 234,5", 1234.5), ("1\u202f234,5", 1234.5), ("1,234.5", 1234.5)],
        *[("1.234,5", 1234.5), ("1'234.5", 1234.5), ("1,234,567", 1234567), ("1.234.567", 1234567)],
        *[("12,34,567", 1234567), ("0,277", 0.277), ("1234,567", 1234.567), ("1 234,567", 1234.567)],
        *[("75 %", 0.75), ("33,3%", 0.333), ("$800", 800), ("800 €", 800), ("-$5", -5), ("$-5", -5)],
        *[("($12.50)", -12.5), ("\u22123", -3), ("3-", -3), ("+3", 3), (".5", 0.5), ("5.", 5), ("'12", 12)],
        *[("1e-4", 1e-4), ("1,5E+03", 1500), ("1.125e3", 1125), ("GHS 7", 7), ("\uff11\uff12", 12)],
        *[(Decimal("4.3200"), 4.32), (dt.datetime(1902, 3, 10), 800), (dt.time(18), 0.75)],
        (dt.timedelta(hours=36), 1.5),
    ],
)
def test_numbers_as_people_write_them(cell, number):
    assert parse_number(raw(cell), Spelling(currency="GHS")) == number


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "n/a",
            "-",
            "12 MW",
            "1-2",
            "1/2",
            "1,2,3",
            "1.2.3",
            "12 34",
            "1,23.4",
            "5k",
            "~5",
            "<5",
            "=A1",
            "1_000",
        ),
        *(
            "nan",
            "inf",
            "1e999",
            "12\u00b2",
            "\u00bd",
            "--5",
            "5%%",
            "$5%",
            "(5",
            "5.6\u00a2",
            True,
            math.nan,
        ),
    ],
)
def test_what_is_not_a_number_is_refused(cell):
    with pytest.raises(InputError, match="not a number"):
        parse_number(raw(cell), Spelling("."))


@pytest.mark.parametrize(("text", "with_point", "with_comma"), [("2,470", 2470, 2.47), ("2.470", 2.47, 2470)])
def test_three_digits_after_a_mark_need_the_workbook_to_settle_them(text, with_point, with_comma):
    assert [parse_number(text, Spelling(mark)) for mark in ".,"] == [with_point, with_comma]
    with pytest.raises(InputError, match=r"2470 or 2\.47"):
        parse_number(text, Spelling())


def test_only_clear_text_settles_the_decimal_mark():
    assert decimal_mark(["2,470", 4.32, "12", "a, b"]) == set()
    assert decimal_mark(["2,470", "4,32"]) == decimal_mark(["1.234.567"]) == {","}


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        (1983, "1983"),
        (1.5, "1.5"),
        (" Três\u00a0 Marias\u200b", "Três Marias"),
        (dt.date(2030, 1, 1), "2030-01-01"),
    ],
)
def test_names(cell, name):
    assert parse_text(raw(cell)) == name


@pytest.mark.parametrize(
    "error", ["#DIV/0!", "#N/A", "#NAME?", "#REF!", "#SPILL!", "#WERT!", "Err:502", "####"]
)
def test_an_error_value_is_not_even_a_name(error):
    with pytest.raises(InputError, match="error"):
        parse_text(error)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("700,900,950", (700, 900, 950)),
        ("0,5; 1,5", (0.5, 1.5)),
        ("1,000, 2,000", (1000, 2000)),
        ("5%;", (0.05,)),
    ],
)
def test_lists_of_numbers(text, values):
    assert parse_list(text, SIZE, Spelling(".")) == values


@pytest.mark.parametrize(("text", "mark"), [("1,000,2,000", "."), ("0,5", ",")])
def test_a_list_whose_commas_are_unclear_is_refused(text, mark):
    with pytest.raises(InputError, match="Part them with ;"):
        parse_list(text, SIZE, Spelling(mark))


@settings(max_examples=1500)
@given(CELLS, st.sampled_from(FIELDS), st.sampled_from(["", ".", ","]), st.text(max_size=2))
def test_the_parser_raises_nothing_but_our_own_error(cell, field, mark, currency):
    if (held := raw(cell)) is None:
        return
    with contextlib.suppress(InputError):
        for value in (parse(held, field, Spelling(mark, currency)), *parse_list(held, field, Spelling(mark))):
            assert math.isfinite(value) if field.numeric else isinstance(value, str)


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_is_read_back_in_any_locale(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, Spelling()) == cents / 100
