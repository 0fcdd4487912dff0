from contextlib import suppress
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rorxl.errors import InputError
from rorxl.series.options import Options
from rorxl.series.spelling.flow_units import parse_unit, units_in
from tests.series.samples import CFS, asked, daily, flows, load_record, monthly_text, read

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
TWELVE = ",".join(str(month) for month in range(1, 13))


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "   "])
@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y"),
        *("%d-%b-%y", "%d %b %Y", "%d%b%Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT09:00:00+10:00"),
    ],
)
def test_separators_and_dates(separator, spelling):
    days = [date(1999, 12, 20) + timedelta(step) for step in range(21)]
    lines = [f"{day:{spelling}}{separator}{step}.5" for step, day in enumerate(days)]
    record = read("\n".join([f"Date{separator}Flow (m3/s)", *lines]))
    assert (record.first, record.last, record.step) == (days[0], days[-1], "day")
    assert flows(record) == [step + 0.5 for step in range(21)]


@pytest.mark.parametrize(
    "months",
    [
        ("1999-12", "2000-01"),
        ("12/1999", "1/2000"),
        ("199912", "200001"),
        ("1999M12", "2000M01"),
        ("Dec-99", "Jan-00"),
        ("décembre 1999", "janv. 2000"),
        ("1999-12-31", "2000-01-31"),
        ("December 1st, 1999", "January 1st, 2000"),
        ("1 de diciembre de 1999", "1 de enero de 2000"),
    ],
)
def test_months(months):
    record = read(f"Date;Flow (m3/s)\n{months[0]};10\n{months[1]};20")
    assert (record.step, record.first, flows(record)) == ("month", date(1999, 12, 1), [10, 20])


def test_a_date_in_several_columns_or_as_a_serial_number():
    assert read("Year,Month,Day,Q (m3/s)\n2000,2,28,1\n2000,2,29,2").last == date(2000, 2, 29)
    assert read("ano;mês;vazão (m³/s)\n2000;fev;1\n2000;mar;2").last == date(2000, 3, 1)
    assert read("Date,Q (m3/s)\n36526,1\n36527,2").first == date(2000, 1, 1)


def test_an_unclear_order_of_day_and_month_is_asked():
    text = "Date,Flow (m3/s)\n01/01/2001,1\n01/02/2001,2\n01/03/2001,3"
    question = asked(text)
    assert (question.option, question.choices) == ("dates", ("day-first", "month-first"))
    assert "2001-02-01 or 2001-01-02" in question.question
    assert read(text, dates="day-first").last == date(2001, 3, 1)
    assert read(text, dates="month-first").last == date(2001, 1, 3)
    assert read(text.replace("Date", "Date (dd/mm/yyyy)")).step == "month"


def test_two_digit_years_cross_a_century_in_order():
    lines = [f"{month}-{year % 100:02},1" for year in range(1905, 2016) for month in MONTHS.split(",")]
    for ordered in (lines, lines[::-1]):
        record = read("\n".join(["Month,Flow (m3/s)", *ordered]))
        assert (record.first.year, record.last.year, record.missing) == (1905, 2015, 0)
    assert read("Month,Q (m3/s)\nJan-15,1\nFeb-15,1", last_year=1950).first.year == 1915


def test_the_mean_is_weighted_by_time_and_a_gap_is_not_zero():
    record = read(monthly_text([10, 69, None]))
    assert record.mean_flow_m3s == pytest.approx((31 * 10 + 28 * 69) / 59)
    assert (record.values, record.missing) == (2, 1)


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "NaN", "--", "-999", "-999.000", "-9999", "-99.9", "#N/A", "Ice"]
)
def test_marks_of_a_missing_value(mark):
    assert flows(read(daily(10, mark, 0))) == [10, None, 0]


def test_absent_rows_are_gaps():
    record = read(daily(*range(1, 10)).replace("2001-01-04;4\n2001-01-05;5\n", ""))
    assert [(gap.first.day, gap.last.day, gap.steps) for gap in record.gaps] == [(4, 5, 2)]


def test_a_number_that_may_mark_a_gap_is_asked():
    assert asked(daily(5, -1, 7, -1)).choices == ("-1", "none")
    assert asked(daily(5, 9999, 7)).choices == ("9999", "none")
    assert flows(read(daily(5, -1, 7, -1), missing=("-1",))) == [5, None, 7, None]
    assert flows(read(daily(5, -1, 7, -1), missing=("none",))) == [5, -1, 7, -1]
    assert asked(daily(5, -1.5, 7, -99)).choices == ("-99", "none")
    assert flows(read(daily(5, -1.5, 7, -9))) == [5, -1.5, 7, -9]


def test_decimal_marks():
    assert flows(read(daily("1.234,5", "1.234", "1 234"))) == [1234.5, 1234, 1234]
    assert flows(read(daily("1,234.5", "1,234"))) == [1234.5, 1234]
    assert asked(daily("1,234", "987")).option == asked(daily("1.234", "987")).option == "decimal"
    assert flows(read(daily("1,234", "987"), decimal="comma")) == [1.234, 987]


@pytest.mark.parametrize(
    ("heading", "m3s"),
    [
        ("Q (m³/s)", 1),
        ("Flow [m3 s-1]", 1),
        ("discharge_cfs", CFS),
        ("Flow (1000 cfs)", 1000 * CFS),
        ("Discharge (ft^3/s)", CFS),
        ("Q (l/s)", 0.001),
        ("Flow ML/day", 1000 / 86400),
        ("Flow (cubic metres a second)", 1),
        ("Caudal (millones de m3)", 1e6 / 86400),
        ("Flow (mean, in cfs)", CFS),
        ("Volume (hm3)", 1e6 / 86400),
        ("Inflow in thousands of acre-feet", 1233481.84 / 86400),
    ],
)
def test_rates_and_volumes(heading, m3s):
    assert flows(read(daily(1, 1, heading=f"Date;{heading}"))) == [m3s, m3s]


def test_a_monthly_volume_is_spread_over_its_own_month():
    record = read("Month,Inflow (million m3)\n2000-02,2.5056\n2000-03,2.6784")
    assert flows(record) == [1, 1]


@pytest.mark.parametrize(
    "text",
    [
        *(
            "m3/s/ha",
            "cfs-days",
            "100 cfs",
            "cfs x 10",
            "acre-ft/yr",
            "cfs, thousands",
            "mm/yr",
            "M m3",
            "k cfs",
        ),
        *(
            "Mill. m3",
            "bn m3",
            "lakh cusecs",
            "miles de m3",
            "Tsd. m3",
            "wan m3",
            "m3 sec",
            "m3 hr",
            "m3/s.d",
        ),
        *("cubic feet second", "MGD"),
    ],
)
def test_a_changed_unit_is_not_taken_for_the_plain_one(text):
    assert parse_unit(text) is None and not units_in(f"Flow ({text})")
    assert asked("Elsewhere in cfs\n" + daily(1, 2, heading=f"Date;Flow ({text})")).option == "unit"


def test_a_note_can_put_the_unit_in_doubt():
    scaled = "All values in thousands\n" + daily(1, 2, heading="Date;Flow (cfs)")
    assert "in thousands" in asked(scaled).question
    assert flows(read(scaled, unit="kcfs")) == [1000 * CFS, 2000 * CFS]
    assert asked("Turbine limit in m3/s: 300\n" + daily(1, 2, heading="Date;Flow")).option == "unit"
    assert asked(f"Flows are in m3/s\nYear,{MONTHS.replace(',', ' (mm),')}\n2001,{TWELVE}").option == "area"


def test_a_monthly_mean_of_daily_volumes_is_asked():
    text = "Month,Mean daily flow (ML)\n2001-01,86.4\n2001-02,86.4"
    assert flows(read(text, unit=asked(text).choices[0])) == [1, 1]


@pytest.mark.parametrize(
    "heading", ["Natural;Outflow (m3/s)", "Upper station;Lower gauge", "Flow at dam site;Flow at mouth"]
)
def test_a_neighbour_that_may_be_the_flow_is_asked_about(heading):
    assert asked(daily("5;3", "9;4", heading=f"Date;{heading}")).choices == tuple(heading.split(";"))


def test_a_count_of_rows_and_a_constant_are_not_flows():
    assert flows(read(daily("1;6.3;7;5", "2;6.3;7;9", heading="Date;n;Lat;Station;Q (m3/s)"))) == [5, 9]


@pytest.mark.parametrize("heading", ["Cumulative inflow", "Max flow", "Flow anomaly", "Contents"])
def test_a_column_that_is_no_mean_flow_is_not_taken_unasked(heading):
    assert asked(daily(1, 2, heading=f"Date;{heading} (hm3)")).option == "column"


def test_released_water_is_pointed_out():
    assert "a dam let out" in read(daily(1, 2, heading="Date;Outflow (m3/s)")).notes[0]


@pytest.mark.parametrize("odd", [(0,), (32767,) * 3, (1e20,), (-99, -99, -60), (-888, -888, -777)])
def test_a_value_unlike_the_river_is_asked_about(odd):
    text = daily(*odd, *range(100, 125))
    mark = asked(text).choices[0]
    assert float(mark) == odd[0]
    assert read(text, missing=(mark, "none")).missing == odd.count(odd[0])
    assert read(daily(*range(25))).missing == 0


def test_a_mark_that_the_notes_declare_is_asked_about():
    assert asked("Missing values are given as 0\n" + daily(1, 0, 2)).choices == ("0", "none")
    assert flows(read("Number of missing values: 0\n" + daily(1, 0, 2))) == [1, 0, 2]


def test_a_column_of_water_years():
    rows = [f"{2001 + at // 12},{(at + 9) % 12 + 1},{at + 1}" for at in range(24)]
    text = "\n".join(["Year,Month,Q (m3/s)", *rows])
    assert asked(text).option == "table_year"
    assert read(text, table_year="starts").first == date(2001, 10, 1)
    record = read(text.replace("Year", "Water year"))
    assert (record.first, flows(record)) == (date(2000, 10, 1), list(range(1, 25)))


def test_where_the_unit_comes_from():
    bare = daily(1, 2, heading="Date;Flow")
    assert asked(bare).option == "unit"
    assert asked(f"The flood of 1983 reached 300 m3/s\n{bare}").option == "unit"
    assert asked(f"Country: AF\nStorage is given in acre-ft\n{bare}").option == "unit"
    assert read(f"Units: acre-ft\n{bare}").unit == "acre-ft"
    assert asked(f"Flows in cfs, storage in acre-ft\n{bare}").option == "unit"
    assert asked("Elsewhere in cfs\n" + daily(1, 2, heading="Date;Runoff (mm)")).option == "area"
    assert flows(read(f"Daily means, in cubic feet per second\n{bare}")) == [CFS, 2 * CFS]
    assert flows(read(daily(1, 2, heading="Date;Flow\n;(cfs)"))) == [CFS, 2 * CFS]
    assert flows(read(daily("1;ft^3/s", "2;ft^3/s", heading="time;value;unit_of_measure"))) == [CFS, 2 * CFS]
    assert flows(read(daily(1, 2, heading=""), unit="cfs")) == [CFS, 2 * CFS]
    assert "marked as in m3/s" in asked(daily(1, 2), unit="cfs").question


def test_which_column_is_the_flow():
    assert flows(read(daily("3;1;9", "4;2;9", heading="Date;Stage (m);Flow (m3/s);Quality"))) == [1, 2]
    text = daily("1;3", "2;4", heading="Date;Inflow** (m3/s);Outflow (m3/s)")
    assert asked(text).choices == ("Inflow** (m3/s)", "Outflow (m3/s)")
    assert flows(read(text, column="inflow")) == [1, 2]
    assert flows(read(text, column="C")) == [3, 4]
    assert 'nearest is "Outflow (m3/s)"' in asked(text, column="Outflw (m3/s)").question
    assert asked(daily(1, 2, heading="Date;Water level (m)"), unit="m3/s").option == "column"


def test_a_last_row_with_the_wrong_separator_is_pointed_out():
    assert "line 4 begins with a date" in read(daily(1, 2) + "\n2001-01-03,3").notes[0]


def test_titles_footnotes_and_a_repeated_heading():
    text = 'Gauge 12, "Old Mill\nOpened,1950-06-01\n\nDate,Flow (m3/s)\n2001-01-01,1\nDate,Flow (m3/s)\n'
    record = read(text + "2001-01-02,3*\n,\nMean,2\n* estimated on 2001-02-01, by eye")
    assert flows(record) == [1, 3]
    assert record.notes == ('line 9 has no date and was left out: "Mean 2".',)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (daily(1, "12 or so", 3), 'line 3: "12 or so" is not a number'),
        (daily(1, "Dry", 3), 'line 3: "Dry" is not a number'),
        (daily(1, 2, 3).replace("01-02", "02-30"), 'line 3: "2001-02-30" is not a date'),
        (daily(1, 2, 3).replace("01-01;", "0l-01;"), 'line 2: "2001-0l-01" is not a date'),
        (daily(1, 2, 3).replace("2001-01-02", ""), "line 3: This flow has no date"),
        (daily(1, 2, 3).replace("01-03", "01-02"), "line 3, line 4: 2001-01-02 has two values"),
        ("Date,Flow (m3/s)\n2001-01-01,1,5\n2001-01-02,2", "line 2: This row has 3 cells under 2 headings"),
        ("Date,Flow (m3/s)\n2001-01-01,1\n2001-01-08,2\n2001-01-15,2", "7 days apart"),
        ("Date,Flow (m3/s)\n2001-01-01,1\n2002-01-01,2\n2003-01-01,2", "365 days apart"),
        (
            "Date,Q (m3/s)\n" + "".join(f"2001-01-01 0{hour}:00,{hour}\n" for hour in range(9)),
            "No day has values for 80% of its hours",
        ),
        ("Station,Date,Q (m3/s)\nA,2001-01-01,1\nB,2001-01-02,2", "mixes several series"),
        (daily(1, 2) + "\nDate;Flow (cfs)\n2001-01-03;3", "line 4: A table with other headings"),
        ("Date,Level,Date,Q (m3/s)\n2001-01-01,1,2005-01-01,1\n2001-01-02,1,2005-01-02,2", "their own dates"),
        (
            f"Year,{MONTHS}\n2001,{TWELVE}\nYear,{MONTHS[36:]},{MONTHS[:35]}\n2003,{TWELVE}",
            "line 3: A table with other headings",
        ),
        (daily("-999", "-999"), "Every value of the record is missing"),
        (f"Year,{MONTHS}\n2001,{TWELVE}\n2OO2,{TWELVE}", 'line 3: This row holds flows, but "2OO2"'),
        (
            f"Year,{MONTHS}\n2001,{TWELVE}\n2002,{TWELVE[2:]}".replace(",", " "),
            "line 3: This row has 12 cells",
        ),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError) as caught:
        read(text, unit="m3/s")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "heading",
    [
        f"Year,{MONTHS}",
        f",{MONTHS.upper()}",
        f"Year,{TWELVE}",
        "Year,J,F,M,A,M,J,J,A,S,O,N,D",
        "Año,ene,feb,mar,abr,may,jun,jul,ago,sep,oct,nov,dic",
        "Jahr,Jan,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez",
    ],
)
def test_year_by_month(heading):
    record = read(
        f"Flows in m3/s\n{heading},Annual\n2001,{TWELVE},6.5\n2003*,{TWELVE},6.5\nMean,{TWELVE},6.5"
    )
    assert flows(record) == [*range(1, 13), *[None] * 12, *range(1, 13)]


def test_months_down_and_years_across():
    rows = (f"{name},{month},{month + 12}" for month, name in enumerate(MONTHS.split(","), 1))
    assert flows(read("\n".join(["m3/s,2001,2002", *rows]))) == list(range(1, 25))


def test_a_second_block_of_years_is_not_passed_over():
    block = "".join(f"{name},1,2\n" for name in MONTHS.split(","))
    with pytest.raises(InputError, match="line 15: A second table"):
        read(f"m3/s,2001,2002\n{block}m3/s,2003,2004\n{block}")


def test_a_table_of_water_years():
    text = f"Year,{MONTHS[36:]},{MONTHS[:35]}\n2001,{TWELVE}"
    assert asked(text, unit="m3/s").option == "table_year"
    assert read(text, unit="m3/s", table_year="starts").first == date(2001, 10, 1)
    assert read(text, unit="m3/s", table_year="ends").first == date(2000, 10, 1)
    assert read(text.replace("Year", "Water year"), unit="m3/s").first == date(2000, 10, 1)
    assert flows(read(text.replace("2001", "2001/02"), unit="m3/s")) == list(range(1, 13))


def grdc(content, heading, *lines):
    top = ["# Title: GRDC STATION DATA FILE", "# Field delimiter: ;", "# file generation date: 2020-05-17"]
    top += [f"# Data Set Content: MEAN {content} DISCHARGE", "# Unit of measure: m\ufffd/s", "# DATA"]
    return "\r\n".join([*top, f"YYYY-MM-DD;hh:mm; {heading}", *lines])


def test_grdc_daily():
    record = read(grdc("DAILY", "Value", "2001-01-01;--:--;  2.030", "2001-01-02;--:--; -999.000"))
    assert (record.layout, record.step, flows(record)) == ("GRDC", "day", [2.03, None])


def test_grdc_monthly_fills_gaps_from_months_calculated_on_enough_days():
    lines = ["2001-01-00;--:--; 1.000; 1.100; 100", "2001-02-00;--:--; -999.000; 2.000; 99"]
    lines += ["2001-03-00;--:--; -999.000; 3.000; 10", "# Yearly figures", "2001; 5.000; 7; 2.000"]
    record = read(grdc("MONTHLY", "Original; Calculated; Flag", *lines))
    assert (record.step, flows(record)) == ("month", [1, 2, None])
    assert '1 values come from the column "Calculated"' in record.notes[0]


def test_older_grdc_daily_takes_the_corrections():
    lines = ["2001-01-01;--:--; 1.000; 1.500; 1", "2001-01-02;--:--; 2.000; -999.000; 99"]
    text = grdc("DAILY", "Original; Calculated; Flag", *lines)
    assert flows(read(text)) == [1.5, 2] and "flag 99" in read(text).notes[1]
    assert flows(read(text, column="Original")) == [1, 2]


def test_usgs_rdb_takes_the_discharge_and_not_the_gauge_height():
    lines = [
        "# a note",
        "agency_cd site_no datetime 1_00065_00003 1_00065_00003_cd 2_00060_00003 2_00060_00003_cd",
    ]
    lines += [
        "5s 15s 20d 14n 10s 14n 10s",
        "USGS 19010203 2001-01-01 3.1 A 100 A",
        "USGS 19010203 2001-01-02 3.2 A Eqp P",
    ]
    record = read("\n".join(lines).replace(" ", "\t"))
    assert (record.layout, flows(record)) == ("USGS RDB", [100 * CFS, None])


def test_usgs_monthly_statistics():
    lines = ["agency_cd site_no parameter_cd ts_id year_nu month_nu mean_va", "5s 15s 5s 3n 4s 2s 12n"]
    lines += ["USGS 01020304 00060 77 2001 12 100", "USGS 01020304 00060 77 2002 1 200"]
    record = read("# Discharge, cubic feet per second\n" + "\n".join(lines).replace(" ", "\t"))
    assert (record.step, flows(record)) == ("month", [100 * CFS, 200 * CFS])


def test_water_survey_of_canada_leaves_out_the_levels():
    lines = ["ID,PARAM,Date,Value,SYM", "X,1,2001/01/01,10,B", "X,1,2001/01/02,20,", "X,2,2001/01/03,1.5,"]
    assert flows(read("\n".join(lines))) == [10, 20]


PIECES = [
    "Date",
    "Flow (cfs)",
    "Year",
    "Month",
    "2001",
    "2001-01",
    "2001-01-02",
    "2001-01-03",
    "1/2/03",
    "00",
]
PIECES += ["1", "2,5", "-999", "", "1e99", '"', "#", "Jan", MONTHS, TWELVE, "GRDC hh:mm", "²", "٣", "36526"]


@settings(max_examples=300)
@given(
    st.lists(st.lists(st.sampled_from(PIECES) | st.text(max_size=4), max_size=4), max_size=6),
    st.sampled_from(",; \t"),
)
def test_any_text_is_read_or_refused_in_our_own_words(rows, separator):
    with suppress(InputError):
        record = read("\n".join(separator.join(row) for row in rows), unit="cfs")
        assert record.values > 0


def test_a_file_with_no_dates_holds_no_record(tmp_path):
    (tmp_path / "curve.csv").write_text("height,volume\n1,2\n3,4")
    with pytest.raises(InputError, match="No flow record was found"):
        load_record(tmp_path / "curve.csv", Options())
