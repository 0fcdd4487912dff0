"""What format 2 adds stays the user's own in format 1; and rows and columns that used to pass in silence."""

import pytest

from tests.sheets import Book, assert_clean, assert_one


def with_column(book, sheet, header, value):
    for at, row in enumerate(book[sheet]):
        row.append(value if at else header)
    return book


def left_out(book):
    return [str(finding) for finding in book.read().left_out]


def test_in_format_1_the_new_names_change_nothing_and_a_caution_says_how_to_switch_them_on():
    book = with_column(Book(), "Reservoirs", "Bank storage", 0.1).add("Settings", "Year starts,October")
    book["Rules"] = [["Case", "Clause", "Minimum flow (m3/s)"], ["River", "Fish", 5]]
    assert_clean(book.read())
    assert sorted(finding.partition(":")[0] for finding in left_out(book)) == [
        "Reservoirs!L1",
        "Rules!A1",
        "Settings!A16",
    ]
    assert all("set Format version to 2" in finding for finding in left_out(book))
    river = book.set(Settings_B2=2).problem("River")
    assert (len(river.clauses), river.system.reservoirs[0].bank_storage) == (2, 0.1)


def test_in_format_1_an_own_sheet_with_a_new_name_passes_in_silence():
    book = Book()
    book["Rules"] = [["House rules"], ["Check every figure twice", 2]]
    book["Loses"] = [["Reservoir", "When"], ["Lake", "often"]]
    assert book.warnings() == []


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("sheet", "header", "words"),
    [
        ("Units", "Ramp rate", "on Rules"),
        ("Reservoirs", "Evaporation (mm)", "on Losses"),
        ("Units", "Start-up cost", "leaves it out"),
        ("Reservoirs", "Fish ladder (cfs)", "leaves it out"),
    ],
)
def test_a_column_that_could_move_the_answer_is_not_passed_over(version, sheet, header, words):
    book = with_column(Book().set(Settings_B2=version), sheet, header, 5)
    assert_one(left_out(book), f"{sheet}!{chr(64 + len(book[sheet][0]))}1", words)


def test_a_column_for_the_record_passes_in_silence():
    assert with_column(Book(), "Units", "Year built", 1965).warnings() == []


def with_units_row(size="MW", availability="-"):
    book = Book()
    units = ["-", "-", None, None, size, "#", "-", availability, "$", "Btu/kWh", "$/MWh", None, "m", "-", "-"]
    book["Units"].insert(1, units)
    return book


def test_a_row_of_bare_units_is_read():
    assert_clean(with_units_row().read())
    assert_clean(with_units_row("-").set(Units_J2="-", Units_K2="-", Units_M2="-").read())
    in_kw = with_units_row("kW").set(Units_E1="Size")
    assert in_kw.problem().system.units[0].size_mw == 0.06


def test_a_row_of_bare_units_is_named_where_it_disagrees_or_is_unknown():
    assert_one(with_units_row("kW").faults(), "Units!E2", 'row of units says "kW"')
    assert_one(with_units_row("horses").faults(), "Units!E2", 'cannot be read in "horses"')


def test_inflows_as_rates_under_a_row_of_units_and_in_changes():
    book = Book().set(Settings_B2=2).add("Changes", "Free,Inflows,Lake / summer,Inflow,100")
    book["Inflows"].insert(1, [None, None, None, None, "m3/s"])
    inflows = book.problem().system.inflows
    assert [row.volume for row in inflows[1:3]] == pytest.approx([500 * 3.6 * 2.19, 100 * 3.6 * 2.19])


def with_rules(header, value):
    book = Book().set(Settings_B2=2)
    book["Rules"] = [["Case", "Clause", "Minimum flow (m3/s)", header], ["River", "Fish", 5, value]]
    return book


@pytest.mark.parametrize("header", ["Period", "Months", "Site", "From", "Minimum volume"])
def test_on_rules_any_column_that_is_passed_over_is_named_beside_the_answer(header):
    (finding,) = left_out(with_rules(header, "summer"))
    assert finding.startswith("Rules!D1") and "not read" in finding


def test_a_note_on_rules_passes_in_silence():
    assert with_rules("Licence article", "401").warnings() == []


def test_a_column_of_another_sheet_says_where_it_belongs():
    (finding,) = left_out(with_column(Book().set(Settings_B2=2), "Reservoirs", "Area (km2)", 5))
    assert "Area on Curves" in finding


def under_inflow(text):
    book = Book().set(Settings_B2=2)
    book["Inflows"].insert(1, [None, None, None, None, text])
    return book


@pytest.mark.parametrize("unit", ["ML/day", "TAF", "Mm3", "gal per min"])
def test_an_unknown_unit_alone_under_its_header_is_refused(unit):
    assert_one(under_inflow(unit).faults(), "Inflows!E2", f'cannot be read in "{unit}"')


def test_any_other_word_there_is_named_beside_the_answer():
    (finding,) = left_out(under_inflow("thousands"))
    assert finding.startswith("Inflows!E2") and "If it is a unit" in finding


def test_in_format_1_a_lone_unit_stays_a_note_and_is_named_beside_the_answer():
    book = under_inflow("km3").set(Settings_B2=1)
    assert book.problem() == Book().problem()
    assert "If it is a unit" in left_out(book)[0]
