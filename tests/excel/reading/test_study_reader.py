"""Sheets as people lay them out."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import Uncalculated, grid_from_rows
from rorxl.excel.reading.study_reader import read_inputs, study_from_grids, wanted
from rorxl.study.fields import SHEETS
from tests.sheets import SAMPLE, Book, assert_clean, assert_one, faults_of


def test_titles_notes_gaps_and_own_columns_change_nothing():
    book = Book()
    for name, (header, *rows) in book.items():
        header = [None, *header[::-1], "Notes", "Checked by"]
        rows = [[None, *row[::-1], "#N/A", 2019] for row in rows]
        remark = [None, "These figures come from the 2019 plan"]
        lines = [header, rows[0], [], remark, header, *rows[1:], [], [None, "Source:", "annual report"]]
        book[name] = [
            [name],
            ["Prepared for the board", 2019],
            [],
            *([*row[:2], None, *row[2:]] for row in lines),
        ]
    book["My workings"] = [["Unit", "Size (MW)"], ["x", "#REF!"]]
    study = book.read()
    assert_clean(study)
    assert study.warnings == ()


def test_case_and_spaces_change_nothing():
    book = Book()
    for name in list(book):
        rows = book.pop(name)
        rows[0] = [f" {header.upper()}\u00a0".replace(" ", "  ") for header in rows[0]]
        book[f"{name.lower()} "] = rows
    book.set(
        **{"units _C3": " LAKE", "units _B3": "Turbine ", "cases _C3": "Run-of-River", "cases _H3": True}
    )
    assert_clean(
        book.set(**{"inflows _B3": "SPRING", "fuels _A3": "Gas", "cases _L3": "Capacity,Firm"}).read()
    )


@pytest.mark.parametrize("marks", [",.", ".,", " ,"])
def test_numbers_as_text_change_nothing(marks):
    spelling = str.maketrans(",.", marks)
    assert_clean(Book().map(lambda c: f"{c:,g}".translate(spelling) if isinstance(c, float) else c).read())


def test_a_name_may_be_a_number_or_in_any_script():
    names = {"high": 1983.0, "Lake": "Três Marias", "Weir": "三峡"}
    book = Book().map(lambda cell: names.get(cell, cell)).set(Inflows_C2="1983", Units_C3="TRE\u0302S MARIAS")
    river = book.problem("River")
    assert (river.rule.weather, river.rule.reservoirs) == ({"1983"}, {"Três Marias"})
    assert river.system.reservoirs[0].flows_into == "三峡"


def test_a_list_keeps_a_name_with_a_comma_whole():
    book = (
        Book().map(lambda cell: "Lake, upper" if cell == "Lake" else cell).set(Cases_K3="Lake, upper, Weir")
    )
    assert book.problem("River").rule.reservoirs == {"Lake, upper", "Weir"}


def test_an_unclear_number_is_refused_until_another_settles_it():
    assert_one(Book().set(Units_I2="2,470").faults(), "Units!I2", "2470 or 2.47")
    for other, cost in (("4.32", 2470), ("4,32", 2.47)):
        assert (
            Book().set(Units_I2="2,470", Fuels_C2=other).problem().system.units[0].build_cost_per_kw == cost
        )
    assert_one(
        Book().set(Units_I2="2,470", Fuels_C2="4,32", Weather_D2="0.3").faults(), "Units!I2", "2470 or"
    )


@pytest.mark.parametrize(
    ("sheet", "header", "given", "factor"),
    [
        ("Units", "Size (MW)", "Size (kW)", 1000),
        ("Units", "Size (MW)", "Size \uff08GW\uff09", 0.001),
        ("Units", "Build cost (per kW)", "Build cost [EUR/MW]", 1000),
        ("Units", "Build cost (per kW)", "Build cost (€/kW)", 1),
        ("Units", "Running cost (per MWh)", "Running cost (cents/kWh)", 0.1),
        ("Units", "Heat rate (Btu/kWh)", "Heat rate (GJ/MWh)", 0.00105505585262),
        ("Units", "Water use", "Water use (m³/kWh)", 1),
        ("Units", "Head (m)", "Head (ft)", 1 / 0.3048),
        ("Units", "Availability", "Availability (%)", 100),
        ("Periods", "Demand (GWh)", "Demand (MWh)", 1000),
        ("Periods", "Hours", "Hours (days)", 1 / 24),
        ("Inflows", "Inflow", "Inflow (acre-ft)", 1e6 / 1233.48183754752),
        ("Reservoirs", "Fill cost (million per water unit)", "Fill cost (per m3)", 1),
        ("Reservoirs", "Tunnel capacity (m3/s)", "Tunnel capacity (cfs)", 35.31466672148859),
        ("Fuels", "Spot buy price (per MMBtu)", "Spot buy price (per GJ)", 0.9478171203133172),
        ("Fuels", "Delivery limit (TBtu)", "Delivery limit (PJ)", 1.05505585262),
    ],
)
def test_another_unit_in_a_header_is_converted(sheet, header, given, factor):
    book, name = Book(), SHEETS[sheet].find(header).name
    column = book[sheet][0].index(header)
    for row in book[sheet]:
        row[column] = given if row[column] == header else row[column] and row[column] * factor
    converted, clean = ([row.number(name) for row in b.read().inputs[sheet]] for b in (book, Book()))
    assert converted == pytest.approx(clean, rel=1e-12)


def test_a_unit_in_the_row_under_its_header_is_converted_or_refused():
    book = Book().set(Settings_B2=2)
    book["Inflows"].insert(1, [None, None, None, None, "(km3)"])
    assert book.read().inputs["Inflows"][0].number("Inflow") == 900_000
    assert_one(book.set(Inflows_E2="[MW]").faults(), "Inflows!E2", "cannot be read")


def test_a_change_is_in_the_unit_of_the_header_that_it_points_to():
    book = Book().set(Curves_B1="Volume (km3)", Curves_B2=1, Curves_B3=0.1)
    book.add("Changes", "Free,Curves,Lake / 0.1,Volume,0.25")
    assert book.problem().system.reservoirs[0].curve[0] == (250, 5)


@pytest.mark.parametrize(
    ("cells", "where", "words"),
    [
        ({"Units_H1": "Availabilty"}, "Units!H1", 'Did you mean "Availability"?'),
        ({"Units_H1": "Avail."}, "Units!H1", 'Did you mean "Availability"?'),
        ({"Units_H1": "Availability factor"}, "Units!H1", 'Did you mean "Availability"?'),
        ({"Units_D1": "Fule"}, "Units!D1", 'Did you mean "Fuel"?'),
        ({"Units_E1": "Size MW"}, "Units!E1", 'Did you mean "Size (MW)"?'),
        ({"Units_A1": "Units"}, "Units!A1", 'Did you mean "Unit"?'),
        ({"Weather_C1": "Afer"}, "Weather!C1", 'Did you mean "After"?'),
        ({"Cases_E1": "Maximum flow (m3/s)"}, "Cases!E1", "It belongs on Rules."),
        ({"Units_E1": "Rating"}, "Units!A1", 'no column "Size (MW)"'),
        ({"Changes_E1": "New"}, "Changes!A1", 'no column "Value"'),
        ({"Units_E1": "Size"}, "Units!E1", "has no unit"),
        ({"Units_E1": "Size (hp)"}, "Units!E1", "MW, kW or GW"),
        ({"Units_I1": "Build cost (JPY/kW)"}, "Units!I1", "cannot be read"),
        ({"Inflows_E1": "Inflow (m3/s)"}, "Inflows!E1", "cannot be read"),
        ({"Markets_C1": "Buy price (per kWh)"}, "Markets!C1", "cannot be read"),
        ({"Units_H1": "Availability (%)"}, "Units!H2", "may or may not be in percent"),
        ({"Units_O1": "Existing"}, "Units!O1, Units!F1", "Two columns"),
        ({"Units_O1": "#REF!"}, "Units!O1", "header is an error"),
        ({"Units_H3": "#DIV/0!"}, "Units!H3", "#DIV/0!"),
        ({"Cases_I5": "#N/A"}, "Cases!I5", "#N/A"),
        ({"Units_H3": Uncalculated()}, "Units!H3", "never been calculated"),
        ({"Settings_A8": "Reserve margn"}, "Settings!A8", 'Did you mean "Reserve margin"?'),
        (
            {"Settings_A9": "Unmet cost (per MWh)"},
            "Settings!A9",
            'Did you mean "Unmet demand cost (per MWh)"?',
        ),
        ({"Settings_A8": None}, "Settings!A8", "no Setting"),
        ({"Settings_A15": "Time limit (weeks)"}, "Settings!A15", "cannot be read"),
        ({"Settings_B2": 4, "Units_B2": "fusion"}, "Settings!B2", "Install a newer rorxl"),
    ],
    ids=str,
)
def test_one_mistake_gives_one_fault_at_its_cell(cells, where, words):
    assert_one(Book().set(**cells).faults(), where, words)


def test_what_may_be_data_is_never_passed_over_in_silence():
    assert_one(Book().add("Units", "New wind").warnings(), "Units!A9", "read as a note")
    assert_one(Book().add("Settings", "Author,Planning").warnings(), "Settings!A16", "not read")
    assert_one(Book().set(Units_H1=None).warnings(), "Units!H1", "no header")


@pytest.mark.parametrize(
    ("cell", "header", "meant"),
    [
        ("Units_K1", "Variable cost (per MWh)", "Running cost (per MWh)"),
        ("Units_K1", "O&M (EUR/MWh)", "Running cost (per MWh)"),
        ("Units_F1", "Number of units", "Existing"),
        ("Reservoirs_D1", "Dead storage", "Minimum"),
        ("Cases_D1", "Allowance", "Storage allowance"),
    ],
)
def test_our_column_under_another_name_gives_a_warning(cell, header, meant):
    assert_one(Book().set(**{cell: header}).warnings(), cell.replace("_", "!"), f'head it "{meant}"')


def test_a_sheet_with_no_rows_needs_no_full_header():
    book = Book().without("Changes", "Exceptions")
    clean = book.read()
    book |= {"Changes": [["Case", "Sheet"]], "Exceptions": [["Item"]]}
    assert book.read().cases == clean.cases


def test_an_own_sheet_may_be_called_plans():
    book = Book()
    book["Plans"] = [["Item", "Owner", "Budget"], ["Repair the gates", "Works", 12]]
    assert_one(book.warnings(), "Plans!A1", "taken as your own")
    assert book.problem("Floor").fixed_builds == ()


def test_a_case_with_a_long_name_alone_is_not_lost_in_silence():
    book = Book().without("Plans", "Changes", "Sweeps")
    book["Cases"] = [["Case", "Flow rule"], ["Least cost with no rule at all"], ["B", "run of river"]]
    assert_one(book.warnings(), "Cases!A2", "If it is a case, fill in its Flow rule")


def test_a_row_of_totals_is_no_data():
    assert_clean(Book().add("Periods", "Total,,8760,900").add("Outlooks", ",Sum:,1").read())


def test_a_row_of_totals_is_no_lake_and_no_case():
    """As a lake it would earn its Fill cost by running down."""
    book = Book().add("Reservoirs", "Total storage,,1000,100,500,,,0.02").add("Cases", "Total,,,0.05")
    assert_clean(book.add("Blocks", "Total,,2,2").read())


def test_a_case_can_be_a_name_alone():
    book = Book().without("Plans", "Changes", "Sweeps")
    book["Cases"] = [
        ["Case", "Compare with", "Flow rule"],
        ["A"],
        ["B"],
        ["C", "A", "run of river"],
        ["Note: x"],
    ]
    assert [case.name for case in book.read().cases] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("sheet", "typed"), [("Changes", "Chnages"), ("Units", "Unit"), ("Fuels", "Fuel"), ("Cases", "Cases (2)")]
)
def test_a_misspelt_sheet_is_refused(sheet, typed):
    book = Book()
    book[typed] = book.pop(sheet)
    assert wanted(typed)
    faults = book.faults()
    assert len(faults) == 1
    assert f'Did you mean "{sheet}"?' in faults[0]


def test_a_like_name_on_an_own_sheet_or_a_spare_copy_is_fine():
    book = Book().without("Plans")
    book |= {"Plan": [["Meet the board", 12]], "Units (2)": book["Units"]}
    assert book.warnings() == []


def test_our_other_sheets_are_not_even_read():
    ours = (
        "Start Summary Comparison Builds Costs Trade Generation Water River Scenarios Run Problems "
        "xlwings.conf"
    )
    assert not any(map(wanted, [*ours.split(), "Ask", "Import", "Pasted record", "rorxl.state"]))


def test_missing_doubled_and_headless_sheets():
    assert Book().without("Periods").faults() == [
        "The study has no Periods sheet. Add one; a new workbook shows its columns."
    ]
    book = Book()
    book["UNITS "] = book["Units"]
    assert_one(book.faults(), "Units, UNITS ", "Two sheets")
    book = Book()
    del book["Markets"][0]
    assert_one(book.faults(), "Markets!A1", "No header row")
    assert "not a study" in faults_of(study_from_grids, [grid_from_rows("Sheet1", [[1]])])[0]


def test_addresses_follow_the_used_range():
    book = Book().set(Units_E2=None)
    grids = [grid_from_rows(name, rows, first_row=10, first_column=25) for name, rows in book.items()]
    assert_one(faults_of(study_from_grids, grids), "Units!AC11", "blank")


def test_an_unfinished_study_can_still_be_parsed():
    assert read_inputs(Book().set(Units_E2=None).grids())["Units"][0].maybe("Size") is None


PLACES = [
    (name, r, c) for name, rows in Book().items() for r, row in enumerate(rows) for c in range(len(row))
]
WORDS = sorted({cell.strip() for text in SAMPLE.values() for cell in text.replace("\n", ",").split(",")})
JUNK = st.one_of(
    st.sampled_from([None, 0, -1, 1, 1e-300, 1e11, "#N/A", "/", ";", ",", True, Uncalculated()]),
    st.sampled_from(WORDS),
    st.floats(),
    st.text(max_size=6),
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from(PLACES), JUNK), max_size=4),
    st.sets(st.sampled_from(list(SAMPLE)), max_size=1),
)
def test_the_reader_raises_nothing_but_our_own_error(edits, dropped):
    book = Book()
    for (sheet, row, column), value in edits:
        book[sheet][row][column] = value
    try:
        assert book.without(*dropped).read().cases
    except InputError as error:
        assert error.faults
