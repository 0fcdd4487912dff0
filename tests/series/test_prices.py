"""Prices in each market's layout, through both changes of the clocks."""

from datetime import date, datetime, timedelta

import pytest

from rorxl.errors import InputError
from rorxl.excel.reading.series_files import load_prices
from rorxl.series.options import Options, Question
from tests.series.markets import MARKETS
from tests.series.samples import answered, read_price_texts
from tests.sheets import Book

PRICES = [(37 * at) % 101 - 20 + at % 4 / 4 for at in range(80)]
EVES = {  # of the changes in 2023, and of none
    "America": [date(2023, 3, 11), date(2023, 11, 4), date(2023, 1, 14)],
    "Europe": [date(2023, 3, 25), date(2023, 10, 28), date(2023, 1, 14)],
    "Australia": [date(2023, 9, 30), date(2023, 4, 1), date(2023, 1, 14)],
}


def assert_read(prices, days):
    start = days[0][0].start
    hours = round(sum(each.length / timedelta(hours=1) for day in days for each in day))
    assert prices.hours[0] == start.replace(tzinfo=None) - start.dst()
    assert prices.per_mwh.tolist() == pytest.approx(PRICES[:hours])


@pytest.mark.parametrize("season", [0, 1, 2], ids=["spring", "autumn", "winter"])
@pytest.mark.parametrize("name", MARKETS)
def test_each_market_in_one_file_and_in_a_file_a_day(name, season):
    market = MARKETS[name]
    days = market.intervals(EVES[market.zone.partition("/")[0]][season], PRICES)
    assert_read(read_price_texts(market.text(days), select=market.select), days)
    assert_read(read_price_texts(*(market.text([day]) for day in days[::-1]), select=market.select), days)


@pytest.mark.parametrize("name", MARKETS)
def test_a_summer_with_no_change_in_it_is_put_back_or_pointed_out(name):
    market = MARKETS[name]
    days = market.intervals(date(2023, 7, 14), PRICES)
    prices = read_price_texts(market.text(days), select=market.select)
    assert bool(prices.clock_doubt) != market.names_its_clock
    assert_read(read_price_texts(market.text(days), select=market.select, time_zone=market.zone), days)
    if market.names_its_clock:
        assert_read(prices, days)


@pytest.mark.parametrize("name", ["NYISO", "Nord Pool", "CAISO", "ISO New England"])
def test_several_series_are_asked_about_and_every_answer_is_taken(name):
    text = MARKETS[name].text(MARKETS[name].intervals(date(2023, 1, 14), PRICES))
    with pytest.raises(Question) as caught:
        read_price_texts(text)
    assert len(caught.value.choices) > 1
    for choice in caught.value.choices:
        assert read_price_texts(text, options=answered(Options(), caught.value, choice)).values
    with pytest.raises(Question, match="Nowhere"):
        read_price_texts(text, select=("Nowhere",))


def hourly(*values, heading="Time,Price", start=datetime(2023, 1, 1), minutes=60):
    lines = (f"{start + timedelta(minutes=minutes * at):%Y-%m-%d %H:%M},{v}" for at, v in enumerate(values))
    return "\n".join([heading, *lines])


def test_a_days_hours_across_a_row():
    hours, values = ",".join(f"HE {hour}" for hour in range(1, 25)), ",".join(map(str, PRICES[:24]))
    miso = (
        "Day Ahead Market ExPost LMPs\n07/02/2023\n\n,,,All Hours-Ending are Eastern Standard "
        f"Time (EST)\nNode,Type,Value,{hours}\n"
    )
    miso += "".join(
        f"{node},Hub,{kind},{values if (node, kind) == ('B', 'LMP') else '1,' * 23 + '1'}\n"
        for node in "AB"
        for kind in ("LMP", "MCC")
    )
    for prices in (
        read_price_texts(miso, select=("B", "LMP")),
        read_price_texts(f"Date,{hours},Mean\n2023-07-02,{values},9"),
    ):
        assert (str(prices.hours[0]), prices.per_mwh.tolist()) == ("2023-07-02 00:00:00", PRICES[:24])


def test_old_and_new_exports_together():
    old, new = MARKETS["ENTSO-E"], MARKETS["ENTSO-E by quarters"]
    days = [market.intervals(date(2023, 10, 28), PRICES) for market in (old, new)]
    assert_read(read_price_texts(old.text(days[0][:2]), new.text(days[1][1:])), days[0])
    assert_read(read_price_texts(new.text([days[0][0], *days[1][1:]])), days[0])
    with pytest.raises(InputError, match="different prices"):
        read_price_texts(old.text(days[0]), new.text(new.intervals(date(2023, 10, 28), PRICES[1:])))


def test_files_of_different_nodes_or_currencies_are_not_joined():
    later = datetime(2023, 1, 2)
    with pytest.raises(Question, match="several series"):
        read_price_texts(
            hourly("A,1", "A,2", "A,3", heading="Time,Node,LMP"),
            hourly("B,1", "B,2", heading="Time,Node,LMP", start=later),
        )
    with pytest.raises(InputError, match="EUR and NOK"):
        read_price_texts(
            "Prices in EUR/MWh\n" + hourly(1, 2, 3), "Prices in NOK/MWh\n" + hourly(1, 2, 3, start=later)
        )
    with pytest.raises(InputError, match="BZN"):
        read_price_texts(
            hourly(1, 2, 3, heading="Time,Price,BZN|FR"),
            hourly(1, 2, 3, heading="Time,Price,BZN|ES", start=later),
        )


def test_a_change_of_clocks_that_falls_between_two_files_is_pointed_out():
    january, july = (hourly(*range(24), start=datetime(2023, month, 15)) for month in (1, 7))
    assert read_price_texts(january, july).clock_doubt and not read_price_texts(january).clock_doubt
    assert not read_price_texts(hourly(*[1, 2] * 12 * 120)).clock_doubt


def test_a_gap_stays_one():
    text = "\n".join(
        line for at, line in enumerate(hourly(*range(12), "-", "n/e").splitlines()) if at not in (3, 5)
    )
    prices = read_price_texts(text)
    assert (prices.values, prices.missing, prices.per_mwh.isna().tolist().index(True)) == (10, 2, 2)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((f"Price ({unit})", 1) for unit in ("$/MWh", "$/MW", "$/MWHr", "Rs/MWh", "EUR/MWhe")),
        *(
            (f"Price ({unit})", 1000)
            for unit in ("EUR/kWh", "EUR/kW h", "円/kWh", "dollars per kilowatt hour")
        ),
        *((f"Price ({cents}/kWh)", 10) for cents in ("ct", "c€", "€ct", "Eurocent", "USc", "US¢", "paise")),
        ("Preis in Cent je kWh", 10),
        ("Price (cents per kilowatt-hour)", 10),
        ("öre/kWh", 10),
        ("Zone C $/MWh", 1),
    ],
)
def test_units(heading, factor):
    assert read_price_texts(hourly(1, 2, 3, heading=f"Time,{heading}")).mean_price == 2 * factor


@pytest.mark.parametrize(
    "unit", ["mills/kWh", "c EUR/kWh", "Rs/unit", "$/MMBtu", "$/MW-day", "EUR/GWh", "kEUR/MWh", "ct", "kWh"]
)
def test_a_unit_that_we_do_not_know_is_asked_about(unit):
    text = hourly(1, 2, 3, heading=f"Time,Price ({unit})")
    with pytest.raises(Question) as asked:
        read_price_texts(text)
    means = [read_price_texts(text, unit=choice).mean_price for choice in asked.value.choices]
    assert sorted(means) == [2, 20, 2000]


def test_a_footnote_gives_the_unit():
    assert read_price_texts(hourly(1, 2, 3, heading="Time,Price") + "\nIn cents per kWh").mean_price == 20


def test_a_title_about_volumes_does_not_make_the_prices_per_kwh():
    with pytest.raises(Question):
        read_price_texts("Volumes in kWh\n" + hourly(1, 2, 3, heading="Time,Price"))


def test_spikes_are_prices_but_marks_are_asked_about():
    assert read_price_texts(hourly(30, 17500, -1000, "$41.50", "($5.00)")).per_mwh.tolist() == [
        30,
        17500,
        -1000,
        41.5,
        -5,
    ]
    for mark in (9999, -999, 1e9):
        with pytest.raises(Question, match="mark a gap"):
            read_price_texts(hourly(30, mark, 40, 50))


@pytest.mark.parametrize("heading", ["Demand (MW)", "Congestion component", "Max price"])
def test_what_is_no_price_is_not_taken_unasked(heading):
    with pytest.raises(Question, match="No column is headed as the price"):
        read_price_texts(hourly(1, 2, 3, heading=f"Time,{heading}"))


def test_a_start_or_an_end():
    one = datetime(2023, 1, 1, 1)
    assert read_price_texts(hourly(*range(24), start=one)).hours[0].hour == 0
    assert read_price_texts(hourly(1, 2, 3, start=one, heading="Hour ending,Price")).hours[0].hour == 0
    with pytest.raises(Question, match="start of its 60 minutes, or the end"):
        read_price_texts(hourly(1, 2, 3, start=one))
    assert read_price_texts(hourly(1, 2, 3, start=one), stamps="start").hours[0].hour == 1


def test_a_midnight_that_closes_its_own_date():
    lines = (f"2023-01-1{day},{hour % 24:02}:00,{hour}" for day in (3, 4) for hour in range(1, 25))
    prices = read_price_texts("\n".join(["Date,Time,Price", *lines]))
    assert (str(prices.hours[0]), prices.per_mwh.tolist()) == ("2023-01-13 00:00:00", list(range(1, 25)) * 2)


def test_a_total_beside_its_components_is_the_price():
    text = hourly("1,2,3", "2,3,5", "4,4,8", heading="Time,Energy ($/MWh),Congestion ($/MWh),Total ($/MWh)")
    assert read_price_texts(text).per_mwh.tolist() == [3, 5, 8]
    assert read_price_texts(text, select=("Congestion",)).per_mwh.tolist() == [2, 3, 4]


def test_coarser_prices_hold_through_their_hours():
    months = read_price_texts("Month,Price\n2023-01,10\n2023-02,20")
    assert (months.values, months.mean_price) == (59 * 24, pytest.approx((310 + 560) / 59))
    assert "hides what peaking earns" in months.notes[0]
    assert (
        read_price_texts(hourly(1, 2, 3, 4, minutes=360)).per_mwh.tolist()
        == [1] * 6 + [2] * 6 + [3] * 6 + [4] * 6
    )


def test_a_price_for_an_hour_that_the_clocks_skipped():
    text = hourly(*range(48), heading="Time (CET/CEST),Price", start=datetime(2023, 3, 25))
    with pytest.raises(Question, match="2023-03-26 02:00") as caught:
        read_price_texts(text)
    assert [read_price_texts(text, time_zone=zone).values for zone in caught.value.choices] == [47, 48]


def test_two_prices_for_one_hour_are_refused_by_line():
    with pytest.raises(InputError, match="line 3, line 5: 2023-01-01 01:00 has two values"):
        read_price_texts(hourly(1, 2, 3) + "\n2023-01-01 01:00,9")


def test_too_long_a_span_is_refused():
    with pytest.raises(InputError, match="360,000 hours"):
        read_price_texts(hourly(1, 2, 3) + "\n1923-01-01 00:00,9")


def test_a_long_file_past_the_limit_is_refused_by_its_ends_alone(tmp_path):
    first, last = hourly(*range(400)), hourly(*range(400), start=datetime(2070, 1, 1)).partition("\n")[2]
    (tmp_path / "long.csv").write_text("\n".join([first, *["2040-01-01 00:00,spoilt"] * 100_000, last]))
    with pytest.raises(InputError, match="360,000 hours"):
        load_prices([tmp_path / "long.csv"], Options())


def test_a_zone_is_selected_without_entsoes_prefix():
    rows = [f"2023-01-01 0{hour}:00,BZN|NO{zone},{zone}" for hour in range(3) for zone in (1, 2)]
    assert read_price_texts("\n".join(["Time,Area,Price", *rows]), select=("NO2",)).mean_price == 2


def test_a_price_that_pjm_has_replaced_is_left_out():
    rows = ["1/3/2023 1:00:00 AM,99,False", "1/3/2023 1:00:00 AM,10,True", "1/3/2023 2:00:00 AM,20,True"]
    text = "\n".join(["datetime_beginning_ept,total_lmp_rt,row_is_current", *rows])
    assert read_price_texts(text).per_mwh.tolist() == [10, 20]


def test_sheets_are_months_or_are_asked_about(tmp_path):
    def sheet(day, price):
        return [
            ["Date", "Hour Ending", "Price"],
            *([date(2023, 1, day), hour, price] for hour in range(1, 25)),
        ]

    Book.workbook({"Notes": [["Issued", date(2024, 1, 1)]], "A": sheet(1, 10), "B": sheet(2, 20)}).save(
        tmp_path / "days.xlsx"
    )
    assert load_prices([tmp_path / "days.xlsx"], Options())[0].mean_price == 15
    Book.workbook({"North": sheet(1, 10), "South": sheet(1, 20)}).save(tmp_path / "zones.xlsx")
    with pytest.raises(Question, match="North; South"):
        load_prices([tmp_path / "zones.xlsx"], Options())
    for told in ({"sheet": "South"}, {"select": ("South",)}):
        assert load_prices([tmp_path / "zones.xlsx"], Options(**told))[0].mean_price == 20
