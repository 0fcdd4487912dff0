import pytest

from tests.sheets import Book, assert_clean, assert_one

FAULTS = [
    ({"Units_E2": None}, "Units!E2", "Size (MW) is blank"),
    ({"Units_E2": -5}, "Units!E2", "0 or more"),
    ({"Units_E2": 1e300}, "Units!E2", "beyond any real value"),
    ({"Units_H2": 75}, "Units!H2", "type 75% or 0.75"),
    ({"Units_F2": 1.5}, "Units!F2", "whole number"),
    ({"Units_B2": "thermel"}, "Units!B2", 'Did you mean "thermal"?'),
    ({"Units_C3": "Lkae"}, "Units!C3", 'Did you mean "Lake"?'),
    ({"Units_D2": "coal"}, "Units!D2", 'no fuel "coal"'),
    ({"Units_A7": "tie"}, "Units!A7, Units!A6", "two rows"),
    ({"Units_A7": None}, "Units!A7", "has values but no Unit"),
    ({"Units_I2": None}, "Units!I2", "Most new is above 0"),
    ({"Units_J2": None}, "Units!J2", "Heat rate is blank"),
    ({"Units_K6": 4}, "Units!K6", "A line unit has no Running cost"),
    ({"Units_O6": 1}, "Units!O6", "A line unit has no Reserve credit"),
    ({"Units_L2": 3}, "Units!L2", "A thermal unit has no Water use"),
    ({"Units_C4": None}, "Units!C4", "Reservoir is blank"),
    ({"Units_L5": 3}, "Units!L5, Units!M5", "not both"),
    ({"Units_N5": None}, "Units!N5", "Head and Efficiency go together"),
    ({"Units_M5": None, "Units_N5": None}, "Units!L5", "no rows on Curves"),
    ({"Units_B7": "wind"}, "Units!B7", "needs rows on the sheet Capacity factors"),
    ({"Units_B8": "distributed"}, "'Capacity factors'!A2", "only wind and solar"),
    ({"Units_F4": 4}, "Reservoirs!J2, Units!F4", "3 bays"),
    (
        {"Capacity_factors_B2": "spring"},
        "'Capacity factors'!A2",
        'block "peak" of "summer" in "high" weather',
    ),
    ({"Curves_C3": None}, "Curves!C3", "Water use is blank"),
    ({"Curves_B3": 1000}, "Curves!A3, Curves!A2", "two rows"),
    ({"Reservoirs_B3": "Lake"}, "Reservoirs!B2, Reservoirs!B3", '"Lake" into "Weir" into "Lake"'),
    ({"Reservoirs_B3": "Weir"}, "Reservoirs!B3", "loop"),
    ({"Reservoirs_C3": None}, "Reservoirs!C3", "Capacity is blank"),
    ({"Reservoirs_E2": None}, "Reservoirs!E2", "Volume now is blank"),
    ({"Reservoirs_I2": 1001}, "Reservoirs!I2, Reservoirs!C2", "above Capacity"),
    ({"Reservoirs_F2": 50}, "Reservoirs!D2, Reservoirs!F2", "above Lowest opening"),
    ({"Periods_B3": None}, "Periods!B3", "Season is blank"),
    ({"Periods_C3": 0}, "Periods!C3", "above 0"),
    ({"Periods_B3": "dry", "Periods_B4": "wet"}, "Periods!B4", "starts again"),
    ({"Blocks_C2": 0.5}, "Blocks!C2, Blocks!C3", "sum to 125%"),
    ({"Outlooks_C2": 0.394}, "Outlooks!C2, Outlooks!C3", "sum to 99.4%"),
    ({"Weather_D6": 0.9}, "Weather!D6", 'in "winter" after "low" sum to 90%'),
    ({"Weather_A3": None}, "Weather!A3", "Period is blank"),
    ({"Inflows_E3": None}, "Inflows!E3", "Inflow is blank"),
    ({"Inflows_C4": "high"}, "Inflows!A2", '"summer" in "low" weather'),
    ({"Inflows_C5": "low"}, "Inflows!A2", '"winter" in "high" weather after "high"'),
    ({"Markets_B4": "wet"}, "Markets!B4", "whole year"),
    ({"Markets_B2": None}, "Markets!B2", "Season is blank"),
    ({"Settings_B6": None}, "Settings!B6", "Water unit needs a value"),
    ({"Settings_B6": "litres"}, "Settings!B6", '"million m3"'),
    ({"Settings_B7": 12}, "Settings!B7", "type 12%"),
    ({"Cases_B3": "Fre"}, "Cases!B3", 'Did you mean "Free"?'),
    ({"Cases_B3": "River"}, "Cases!B3", "itself"),
    ({"Cases_G3": 0.2}, "Cases!G3", 'only with the Flow rule "band"'),
    ({"Cases_G5": None}, "Cases!G5", "needs a Band"),
    ({"Cases_I3": "none"}, "Cases!I3", 'no season "none"'),
    ({"Markets_B2": "all"}, "Markets!B2", "no single season"),
    ({"Markets_C2": "-"}, "Markets!C2", "not a number"),
    ({"Units_H2": "-"}, "Units!H2", "not a number"),
    ({"Units_F2": "n/a"}, "Units!F2", "not a number"),
    ({"Units_I2": "-"}, "Units!I2", "Most new is above 0"),
    ({"Cases_E4": None, "Cases_F4": None}, "Cases!E4", "needs a Minimum flow"),
    ({"Cases_I2": "wet"}, "Cases!I2", "only with a Flow rule"),
    ({"Cases_J3": "high, lwo"}, "Cases!J3", 'Did you mean "low"?'),
    ({"Cases_K3": "Weir"}, "Cases!K3", "store nothing"),
    ({"Cases_L3": "firm, capcity"}, "Cases!L3", 'Did you mean "capacity"?'),
    ({"Cases_L3": "all, firm"}, "Cases!L3", "stand alone"),
    ({"Plans_C2": 5}, "Plans!C2, Units!G8", "up to its Most new, 4"),
    ({"Plans_C3": 960}, "Plans!C3", "between 200 and 950"),
    ({"Plans_B3": "Weir"}, "Plans!B3", "stores nothing"),
    ({"Plans_B2": "Sunn"}, "Plans!B2", 'Did you mean "Sun"?'),
    ({"Exceptions_A2": "demmand"}, "Exceptions!A2", 'Did you mean "demand"?'),
    ({"Exceptions_B2": "sumer"}, "Exceptions!B2", 'Did you mean "summer"?'),
    ({"Exceptions_B2": None}, "Exceptions!B2", "When is blank"),
    ({"Exceptions_C2": "fast, slow"}, "Exceptions!C2", "never hold together"),
    ({"Exceptions_C2": "fats"}, "Exceptions!C2", 'Did you mean "fast"?'),
    ({"Exceptions_E2": "high"}, "Exceptions!E2", "No scenario"),
    ({"Exceptions_F2": -1}, "Exceptions!F2", "negative"),
    ({"Exceptions_A2": "peak"}, "Exceptions!D2", "before its season's weather is known"),
    ({"Exceptions_D3": "low"}, "Exceptions!D3", "before its season's weather is known"),
    ({"Exceptions_B3": "wet"}, "Exceptions!E3", "never the known state"),
    ({"Exceptions_B3": "summer"}, "Exceptions!B3", 'Name the season, "wet"'),
    ({"Exceptions_A3": "gas spot sell"}, "Exceptions!A3, Fuels!E3", "closed"),
    ({"Exceptions_A3": "non-firm buy"}, "Exceptions!A3", "closed"),
    ({"Exceptions_A3": "capacity buy"}, "Exceptions!B3", "Clear When"),
    ({"Exceptions_A3": "capacity buy", "Exceptions_B3": None}, "Exceptions!E3", "Clear After"),
]

WARNINGS = [
    ({"Periods_C4": 8760}, "Periods!C2", "13,140 hours"),
    ({"Periods_D4": 480_000}, "Periods!D4, Periods!E4", "in GWh"),
    ({"Markets_C3": 0.045}, "Markets!C3", "per kWh"),
    ({"Units_K7": 0.15}, "Units!K7", "per kWh"),
    ({"Settings_B9": 1}, "Settings!B9", "per kWh"),
    ({"Units_I2": 800_000}, "Units!I2", "per MW"),
    ({"Units_J2": 7.5}, "Units!J2", "Heat rate"),
    ({"Units_L4": 9000}, "Units!L4", "head of about 0.045 m"),
    ({"Curves_C3": 0.005}, "Curves!C3", "head of about 82000 m"),
    ({"Inflows_E2": 9e8}, "Inflows!E2", "more than any river"),
    ({"Cases_G5": 20}, "Cases!G5", "% sign"),
    ({"Units_B6": "distributed", "Units_K6": 90}, "Markets!A2", "no line"),
    ({"Units_L3": 4}, "Curves!A2", "not used"),
    ({"Fuels_G2": None, "Fuels_G3": None}, "Settings!B12", "no effect"),
    ({"Reservoirs_B2": None}, "Reservoirs!A3", "No water reaches"),
    ({"Reservoirs_G2": 800}, "Reservoirs!G2", "No spillway unit can be built"),
    ({"Inflows_C6": "high"}, "Inflows!A6", "no scenario fits"),
]


def test_the_sample_has_no_warning():
    assert Book().warnings() == []


@pytest.mark.parametrize(("cells", "where", "words"), FAULTS, ids=str)
def test_one_mistake_gives_one_fault_at_its_cell(cells, where, words):
    assert_one(Book().set(**cells).faults(), where, words)


@pytest.mark.parametrize(("cells", "where", "words"), WARNINGS, ids=str)
def test_a_likely_slip_gives_a_warning(cells, where, words):
    assert_one(Book().set(**cells).warnings(), where, words)


def test_faults_of_every_stage_are_listed_together():
    book = Book().set(
        Units_E2="big", Units_H2=75, Inflows_C4="high", Cases_B3="Fre", Changes_C2="oil", Plans_C3=1
    )
    cells = {fault.split(":")[0] for fault in book.faults()}
    assert cells == {"Units!E2", "Units!H2", "Inflows!A2", "Cases!B3", "Changes!C2", "Plans!C3"}


def test_a_flood_of_faults_is_cut_short():
    faults = Book().add("Inflows", *(f"Lake,p{at},,,1" for at in range(3000))).faults()
    assert len(faults) == 501
    assert "stopped at 500" in faults[-1]


def test_a_zero_where_a_kind_has_no_use_for_the_cell_is_a_blank():
    assert Book().set(Units_J3=0, Units_L2=0, Units_K6=0, Reservoirs_D3=0).problem() == Book().problem()


@pytest.mark.parametrize(
    ("cells", "where", "words"),
    [
        ({"Units_N2": 0.45}, "Units!N2", "Efficiency is not used"),
        ({"Units_D3": "water", "Units_D7": "diesel"}, "Units!D3, Units!D7", "only thermal units"),
        ({"Units_M4": 45}, "Units!M4", "gives its Water use"),
        ({"Reservoirs_E3": 3, "Reservoirs_K3": 5}, "Reservoirs!E3", "Volume now and Tunnel capacity"),
        ({"Cases_D2": 0.05}, "Cases!D2", "not used"),
        ({"Cases_D5": 0.1}, "Cases!D5", "not used"),
        ({"Cases_E2": 12}, "Cases!E2", "not used"),
        ({"Cases_G3": 0}, "Cases!G3", "not used"),
        ({"Cases_H4": "yes"}, "Cases!H4", "not used"),
    ],
    ids=str,
)
def test_a_value_with_no_bearing_gives_a_warning_and_changes_nothing(cells, where, words):
    book = Book().set(**cells)
    assert_one(book.warnings(), where, words)
    assert_clean(book.read())


def test_a_fuel_bill_is_never_dropped():
    faults = Book().set(Units_D7="gas", Units_J7=9000).faults()
    assert [fault.split(":")[0] for fault in faults] == ["Units!D7", "Units!J7"]


def test_words_and_dashes_that_say_what_a_blank_means():
    book = Book().set(
        Units_C2="-", Units_D3="n/a", Units_J3="-", Units_K3="\u2013", Units_G5="-", Units_I5="-"
    )
    book.set(Reservoirs_B3="none", Reservoirs_J3="No limit", Fuels_F2="unlimited", Markets_B4="Year")
    book.set(Inflows_C4="any", Inflows_D4="All", Weather_C2="-", Blocks_B2="all", Exceptions_C3="any")
    study = book.set(Cases_B2="none", Cases_I2="all", Cases_J5="any", Cases_K5="all").read()
    assert_clean(study)
    assert study.warnings == ()


def test_such_a_word_is_a_name_where_the_study_defines_it():
    book = Book().map(lambda cell: "all" if cell == "high" else cell)
    assert book.problem("River").rule.weather == {"all"}


def test_a_heat_rate_of_zero_goes_with_no_fuel():
    assert Book().set(Units_B7="thermal", Units_J7=0).problem() == Book().set(Units_B7="thermal").problem()


def test_a_case_can_take_a_lakes_storage_away():
    book = Book().add("Changes", "Free,Reservoirs,Lake,Capacity,0")
    lake = book.problem().system.reservoirs[0]
    assert {lake.minimum, lake.volume_now, lake.highest_opening, lake.spill_level, lake.tunnel_m3s} == {0}


def test_a_change_to_a_setting_needs_no_column():
    assert_clean(Book().set(Changes_D3=None).read())


def test_an_outlook_can_be_named_as_the_results_name_it():
    book = Book().add("Outlooks", "prices,dear,1").set(Exceptions_C2="fast / dear")
    assert book.problem().system.exceptions[0].outlook == (("growth", "fast"), ("prices", "dear"))


def test_a_capacity_price_can_be_given_for_the_year():
    given, blank = (Book().add("Exceptions", f"capacity buy,{when},fast,,,99") for when in ("year", ""))
    assert given.problem() == blank.problem()


def test_high_prices_are_no_slip_in_a_small_currency():
    assert Book().set(Settings_B5="JPY", Units_I2=120_000).warnings() == []


def test_rounded_probabilities_are_rescaled_with_a_note():
    book = Book().set(Outlooks_C2=0.333, Outlooks_C3=0.333).add("Outlooks", "growth,flat,0.333")
    assert_one(book.warnings(), "Outlooks!C2", "99.9%, and are rescaled")
    assert [state.probability for state in book.problem().system.outlook_states] == pytest.approx([1 / 3] * 3)


def test_weather_needs_rows_after_every_state_that_can_hold():
    book = Book().set(Weather_C4="high", Weather_C5="high")
    del book["Weather"][5]
    assert_one(book.faults(), "Weather!C4", 'after "low"')


def test_the_first_draw_has_nothing_to_come_after():
    assert_one(Book().add("Weather", "spring,low,low,1").faults(), "Weather!C7", "none carries over")


def test_a_fuel_in_use_needs_every_season():
    book = Book()
    del book["Fuels"][1]
    assert_one(book.faults(), "Fuels!A2, Units!D2", 'no row for it in "wet"')


def test_a_thermal_unit_with_no_fuel_is_allowed():
    warnings = Book().set(Units_D2=None).warnings()
    assert "pays only its running cost" in warnings[0]
    assert 'No unit burns "gas"' in warnings[1]


def test_a_state_shared_by_two_uncertainties_must_be_qualified():
    book = Book().add("Outlooks", "prices,fast,1")
    assert_one(book.faults(), "Exceptions!C2", '"growth: fast" or "prices: fast"')
    exception = book.set(Exceptions_C2="Growth : fast; prices / fast").problem().system.exceptions[0]
    assert exception.outlook == (("growth", "fast"), ("prices", "fast"))


def test_too_large_a_tree_is_refused_with_its_size():
    book = Book().without("Exceptions", "Blocks", "Capacity factors", "Inflows", "Sweeps", "Plans")
    del book["Periods"][1:], book["Weather"][1:], book["Units"][-1]
    book.add("Periods", *(f"m{month},{'wet' if month < 6 else 'dry'},730,70,120" for month in range(12)))
    states = ("high", "low", "a", "b", "c")
    book.add("Weather", *(f"m{month},{state},,0.2" for month in range(12) for state in states))
    assert_one(book.faults(), "Weather", f"{2 * 5**12:,} scenarios")


def test_too_many_rows_are_refused():
    book = Book().add("Reservoirs", *(f"site {at},,0" for at in range(99)))
    assert_one(book.faults(), "Reservoirs", "101 rows, and the limit is 100")
