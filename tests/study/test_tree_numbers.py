"""Mistakes that show only once the tree has its numbers."""

from tests.sheets import Book, assert_one


def test_negative_inflow_warns_with_its_expected_volume():
    # Low after low has probability 0.7, and 0.7 x 50 is 35.
    assert_one(Book().set(Inflows_E6=-50).warnings(), "Inflows!E6", "35 million m3 a year")


def test_negative_inflow_that_outweighs_the_rest_is_a_fault():
    assert_one(Book().set(Inflows_E4=-5000).faults(), "Inflows!E4", "use up all")


def test_negative_inflow_downstream_comes_out_of_what_arrives():
    assert Book().add("Inflows", "Weir,spring,,,-5", "Weir,summer,,,-5", "Weir,winter,,,-5").warnings() == []


def test_a_state_of_probability_0_is_dropped_and_needs_no_inflow():
    book = Book().add("Weather", "spring,freak,,0")
    assert_one(book.warnings(), "Weather!D7", "probability 0")
    assert book.read().size() == Book().read().size()


def test_capacity_sold_above_its_cost_is_a_fault_only_where_it_is_unlimited_and_open():
    assert_one(Book().set(Markets_D4=90).faults(), "Markets!D4, Markets!C4", "sells for 90 and costs 80")
    assert Book().set(Markets_D4=80).warnings() == []
    assert Book().set(Markets_D4=90, Markets_E4=50).warnings() == []
    assert Book().set(Markets_D4=90, Cases_L2="firm", Cases_L3="firm", Cases_L5="none").warnings() == []


def test_an_exception_can_make_capacity_trade_unlimited():
    faults = Book().add("Exceptions", "capacity sell,,fast,,,97").faults()
    assert_one(faults, "Markets!D4, Markets!C4, Exceptions!F4", 'costs 96 in the outlook "fast"')


def test_forward_fuel_is_set_against_its_expected_resale():
    # The wet season's mean price factor is 0.3 x 0.8 + 0.7 = 0.94, and 4.32 / 0.94 is 4.596.
    assert Book().set(Fuels_E2=4.59).warnings() == []
    assert_one(Book().set(Fuels_E2=4.6).faults(), "Fuels!C2, Fuels!E2", "resell at 4.324")
    assert Book().set(Fuels_E2=9, Fuels_F2=3).warnings() == []


def test_equally_specific_exceptions_clash():
    faults = Book().add("Outlooks", "prices,dear,1").add("Exceptions", "demand,summer,dear,low,,1").faults()
    assert_one(faults, "Exceptions!F2, Exceptions!F4", "equally well")


def test_a_narrowed_rule_that_covers_the_last_period_warns():
    assert_one(Book().set(Cases_I3="dry").warnings(), "Cases!I3, Cases!J3", "covers the last period")
    assert Book().set(Cases_I3="wet, dry", Cases_J3=None).warnings() == []


def test_a_rule_that_never_applies_is_a_fault():
    book = Book().add("Weather", "winter,frost,high,1").set(Cases_J3="frost")
    assert_one(book.faults(), "Cases!I3, Cases!J3", "never apply")


def test_only_run_of_river_needs_a_site_that_stores():
    assert Book().set(Cases_K5="Weir").problem("Near").rule.reservoirs == {"Weir"}


def test_the_wettest_period_goes_by_flow_and_not_by_volume():
    # Spring brings 620 on average in half of winter's hours.
    assert Book().set(Inflows_E5=1200, Inflows_E6=1200).warnings() == []
    assert_one(Book().set(Inflows_E5=1300, Inflows_E6=1300).warnings(), "Periods!A4", "filling season")


def test_numbers_too_far_apart_for_a_solver_are_refused():
    assert Book().set(Settings_B9=1e9).read().cases
    assert_one(Book().set(Settings_B9=1e11).faults(), "Settings!B9", "100 million times")
    assert_one(Book().set(Reservoirs_C2=1e11).faults(), "Reservoirs!C2", "a million years")
