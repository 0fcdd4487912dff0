"""Invented values in the layouts that agencies publish: each gives its right value, or its question."""

from calendar import monthrange
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest

from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import Dated, grid_from_rows
from rorxl.series.options import Options, Question
from tests.series.samples import CFS, answered, asked, daily, flows, load_record, read

FILES = Path(__file__).with_name("agency_files")
M3S = {"unit": "m3/s"}


@pytest.mark.parametrize(
    ("name", "options", "first", "values", "mean"),
    [
        ("iso_0800.csv", {}, "2003-03-10", 3, 225.667),
        ("dss_2400.csv", {}, "2001-01-01", 4, 10),
        ("hydromet_998877.csv", {}, "2003-03-10", 10, 83.393),
        ("dss_901_902.csv", {}, "2003-03-10", 8, 83.535),
        ("rise_release.csv", {}, "2003-03-10", 12, 0.82827),
        ("monthly_utc_2300.csv", {}, "2001-01-01", 48, 17.3922),
        ("dssvue_next_midnight.xlsx", {}, "2001-01-01", 48, 17.3922 * CFS),
        ("cdec.csv", {}, "2003-03-10", 12, 0.82827),
        ("zrxp_12digit.dat", M3S, "2003-03-10", 12, 29.25),
        ("dss_2400_decimals.csv", {}, "2001-01-01", 3, (31 * 3350.5 + 28 * 1300.25) / 90 * CFS),
        ("ehyd_spaces.dat", {}, "2003-03-10", 12, 29.25),
        ("camels_us.txt", {"unit": "cfs"}, "2003-03-10", 12, 0.82827),
        ("ymd_no_header.dat", M3S, "2003-03-10", 12, 29.25),
        ("chile_agno.csv", M3S, "2003-03-10", 12, 29.25),
        ("hidroweb.csv", {}, "2003-01-01", 90, 20.8444),
        ("japan_days_across.dat", {}, "2003-01-01", 6, 1.1),
        ("summary_row.csv", {}, "2001-01-01", 18, 19.8901),
        ("usgs_999999_cms.csv", {"missing": ("-28316.818359",)}, "2003-03-10", 11, 29.4545),
    ],
)
def test_each_file_gives_its_value(name, options, first, values, mean):
    record, _ = load_record(FILES / name, Options(**options))
    assert (str(record.first), record.values) == (first, values)
    assert record.mean_flow_m3s == pytest.approx(mean, rel=1e-5)
    assert any("a dam let out" in note for note in record.notes) == ("release" in name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("usgs_rdb_max.txt", "is a maximum"),
        ("foen_maxima.csv", '"Tagesmaxima", which is a maximum'),
        ("rise_storage.csv", "water in store"),
        ("usgs_999999_cms.csv", "-28316.818359"),
    ],
)
def test_each_doubtful_file_asks_and_takes_every_answer(name, words):
    with pytest.raises(Question, match=words) as caught:
        load_record(FILES / name, Options())
    for choice in caught.value.choices:
        assert load_record(FILES / name, answered(Options(), caught.value, choice))[0].values >= 11


EHYD = """Messstelle:                ;Obertal
Pegelnullpunkt:
  gültig seit:             ;Höhe [m ü.A.]:
  01.05.1958               ;412,30
Geographische Koordinaten:
  gültig seit:             ;Länge (Grad,Min,Sek):    ;Breite  (Grad,Min,Sek):
  01.01.1981               ;14 02 10                 ;47 11 25
Exportzeitreihe:           ;(1,Abfluss,I,Mit,T,1,F,Z,0,,,)
Exportqualität:            ;MAXQUAL (2)
Einheit:                   ;[m³/s]
Werte:
13.03.2003 00:00:00;   1,5
14.03.2003 00:00:00;   Lücke
15.03.2003 00:00:00;   3"""
ZRXP = """#ZRXPVERSION2300.100|*|SANR1|*|SNAMEOber Tal am See|*|CNAMEAbfluss|*|
#TZUTC+1|*|RINVAL-5|*|CUNITm³/s|*|
#LAYOUT(timestamp,value,primary_status)|*|
20030313000000 1.5 200
20030314000000 -5 255
20030315000000 3 120"""
ACROSS = ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
AGENCIES = {
    "eHYD": EHYD,
    "ZRXP": ZRXP,
    "NVE": "# Stasjon 2.11.0\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n"
    "2003-03-13 11:00:00Z;1,5;0;1\n2003-03-14 11:00:00Z;;1;1\n2003-03-15 11:00:00Z;3;0;0",
    "NVE, older": "Flows in m3/s\n20030313/1200 1.5\n20030314/1200 -9999.0\n20030315/1200 3.0",
    "BoM": "#Station Name,Mill Creek\n#Parameter Type Name,Water Course Discharge\n#Unit Symbol,cumec\n"
    "#Timeseries Name,DMQaQc.Merged.DailyMean.24HR\n#Timestamp,Value,Quality Code,Interpolation Type\n"
    "2003-03-13T00:00:00.000+10:00,1.5,10,603\n2003-03-14T00:00:00.000+10:00,,-1,603\n"
    "2003-03-15T00:00:00.000+10:00,3,90,603",
    "BoM reference": '#,"Daily streamflow (ML/day)"\n#,"Data extraction date:",14/06/2024\n'
    "Date,Flow (ML),Bureau QCode\n2003-03-13,129.6,A\n2003-03-15,259.2,B",
    "USGS, newer": "monitoring_location_id,parameter_code,statistic_id,time,value,"
    "unit_of_measure,last_modified\n"
    + "".join(
        f"USGS-1,00060,00003,2003-03-{d},{v / CFS},ft^3/s,2025-01-{d} 01:02:{d}\n"
        for d, v in ((13, 1.5), (15, 3))
    ),
    "NRFA": "file,timestamp,2020-01-01T10:00:00\nstation,id,39001\ndataType,name,Gauged Daily Flow\n"
    "dataType,units,m3/s\ndata,first,2003-03-13\ndata,last,2003-03-15\n"
    "2003-03-13,1.5\n2003-03-14,\n2003-03-15,3.0",
    "HYDAT": f"Flows in m3/s\nSTATION_NUMBER,YEAR,MONTH,NO_DAYS,MONTHLY_MEAN,MAX,{ACROSS}\n"
    f"01AA002,2003,3,31,2,3,{',,' * 12}1.5,B,,,3,{',,' * 16}",
    "Hub'Eau": "code_station;date_obs_elab;resultat_obs_elab (l/s);date_prod;code_statut\n"
    "K1;2003-03-13;1500;2021-05-01T10:00:00Z;16\nK1;2003-03-15;3000;2021-05-02T10:00:00Z;12",
    "date and time apart": "Date Time Flow (m3/s)\n2003-03-13 08:00 1.5\n2003-03-15 08:00 3",
    "a time with no colon, apart": "Date Time Q (m3/s)\n13Mar2003 0800 1.5\n15Mar2003 0800 3",
    "a decimal comma after a space": "Date Flow (l/s)\n2003-03-13 1500,0\n2003-03-15 3000,0",
    "day, month and year apart": "In m3/s\n13;3;2003;1,5\n14;3;2003;NA\n15;3;2003;3",
    "local midnight in UTC": "Time,Q (m3/s)\n2003-03-12T23:00Z,1.5\n2003-03-13T23:00Z,\n2003-03-14T23:00Z,3",
}


@pytest.mark.parametrize("agency", AGENCIES)
def test_other_agencies(agency):
    record = read(AGENCIES[agency], stamps="start" if "UTC" in agency else None)
    known = record.flows_m3s.dropna()
    assert ([str(day)[:10] for day in known.index], list(known)) == (
        ["2003-03-13", "2003-03-15"],
        pytest.approx([1.5, 3]),
    )


def test_japans_own_encoding(tmp_path):
    path = tmp_path / "japan.dat"
    path.write_bytes((FILES / "japan_days_across.dat").read_text(encoding="utf-8").encode("cp932"))
    assert load_record(path, Options())[0].mean_flow_m3s == pytest.approx(1.1)
    path.write_bytes(path.read_bytes().replace("流量".encode("cp932"), "水位".encode("cp932")))
    with pytest.raises(Question, match="water level"):
        load_record(path, Options(**M3S))


def test_a_workbook_of_many_gauges_with_closing_rows():
    months = [[date(1906 + at // 12, at % 12 + 1, 1) - timedelta(1), 31, 62] for at in range(1, 25)]
    top = [["Gauge", "09072500", "09380000"], [None, "Glenwood", "Lees Ferry"], [None, "(ac-ft)", "(ac-ft)"]]
    grid = grid_from_rows("Natural", [*top, *months, ["Averages"], ["1906-1907", 31, 62]])
    record, _ = load_record(grid, Options(column="Lees Ferry"))
    assert (record.first, record.values, record.unit) == (date(1906, 1, 1), 24, "acre-ft")


@pytest.mark.parametrize(
    "text",
    [
        EHYD.replace("Mit,T", "Max,T"),
        EHYD.replace("Abfluss", "Wasserstand").replace("m³/s", "cm"),
        ZRXP.replace("Abfluss", "Wassertemperatur").replace("m³/s", "°C"),
        AGENCIES["BoM"].replace("DailyMean", "DailyMax"),
        AGENCIES["BoM"].replace("Discharge", "Level").replace("cumec", "m"),
        AGENCIES["USGS, newer"].replace("00003", "00002"),
        AGENCIES["USGS, newer"].replace("00003", "32400"),
        AGENCIES["USGS, newer"].replace("00060", "00065").replace("ft^3/s", "ft"),
        AGENCIES["NVE"].replace("Vannføring (m³/s)", "Vannstand (m)"),
        "agency_cd\tdatetime\t1_00065_00003\nUSGS\t2003-03-13\t1.5\nUSGS\t2003-03-14\t1.6",
        "SENSOR_TYPE,DATE TIME,VALUE,UNITS\nRIV STG,20030313 0000,1.5,FEET\nRIV STG,20030314 0000,2,FEET",
        "Date;Parameter;Value\n2003-03-13;Vedenkorkeus;1\n2003-03-14;Vedenkorkeus;2",
        "Date;Statistic;Flow\n2003-03-13;Suurin;1\n2003-03-14;Suurin;2",
        "Gauge height, feet\n" + daily(1, 2, heading="Date;Value"),
        "Débits journaliers maximaux\n" + daily(1, 2, heading="Date;Valeur"),
        "Annual peak streamflow\n" + daily(1, 2, heading="Date;Flow"),
        daily(1, 2, heading="Datum;Qmax"),
        daily(1, 2) + "\nNote: values are daily maxima",
        "Statistic: instantaneous maximum\n" + daily(1, 2),
        daily(1, 2, heading="Date;Storage value"),
        daily(1, 2, heading="Date;Inflow temperature"),
        (FILES / "hidroweb.csv").read_text().replace("Vazao", "Cota"),
    ],
    ids=range(22),
)
def test_what_is_no_mean_flow_is_asked_about_whatever_the_unit_given(text):
    question = asked(text, **M3S)
    assert question.option in ("use_anyway", "column") and " is " in question.question


@pytest.mark.parametrize(
    "title",
    ["Highest flow: 512", "Drainage area (km2)", "Mean daily flow; see also maximum flows", "15 min values"],
)
def test_a_note_that_only_speaks_of_other_things_raises_no_question(title):
    assert flows(read(f"{title}\n{daily(1, 2)}")) == [1, 2]


@pytest.mark.parametrize("odd", ["88888", "123456.7", "-32768", "-5555.5", "-3.4028235e+38", "1e30", "-100"])
def test_a_far_value_is_asked_about_whatever_its_spelling(odd):
    text = daily(*(200 + 7 * at for at in range(10)), odd)
    question = asked(text)
    assert read(text, missing=question.choices[:1]).missing == 1
    assert flows(read(text, missing=("none",)))[-1] == float(odd)


def test_a_flood_and_a_net_inflow_below_zero_are_not():
    assert (
        read(daily(3, 2.5, 40, 310, 95, 12, 6, 4)).missing
        == read(daily(9, 4, 1, -2, -6, -1, 3, 8)).missing
        == 0
    )


@pytest.mark.parametrize(
    "heading",
    [
        *(f"Date;{name} (m3/s)" for name in ("QIXnJ", "Døgnmaks", "Максимальный расход", "Ylivirtaama")),
        *(f"Date;{name}" for name in ("Högsta flöde (m3/s)", "Baseflow (cfs)", "Réserve (hm3)", "jck_af")),
        "# ts_name;Day.Max\nDate;Value (m3/s)",
        "Type;PER-MAX\nDate;Value (m3/s)",
        "Parameter: Wasserstand\nDate;Value (m3/s)",
        "Aggregering: Døgnmaksimum\nDate;Value (m3/s)",
        "Daily maximum flow of the Beaver River\nDate;Flow (m3/s)",
        "Daily median flow\nDate;Flow (m3/s)",
        "Daily maxima\nDate;Winston (m3/s)",
        ";Maximum\nDate;Flow (m3/s)",
        "Daily maximum flow at gauge 09506000\nDate;Flow (m3/s)",
        "Gage height, feet, station 1234\nDate;Value",
        "Statistic: Maximum\nDate;Mean discharge (m3/s)",
    ],
)
def test_more_ways_to_say_that_it_is_no_mean_flow(heading):
    assert asked(daily(5, 6, 7, heading=heading)).option in ("column", "use_anyway")


@pytest.mark.parametrize("scale", ["tys.", "tusen", "migliaia di", "千"])
def test_a_word_that_we_do_not_know_before_m3_may_be_a_scale(scale):
    text = daily(86.4, 172.8, heading=f"Date;Inflow {scale} m3")
    assert asked(text).option == "unit"
    assert flows(read(text, unit="thousand m3")) == pytest.approx([1, 2])
    assert flows(read(daily(86_400, 172_800, heading="Date;Inflow m3"))) == pytest.approx([1, 2])


def test_a_statistic_under_a_heading_that_we_do_not_know():
    assert "a maximum" in str(asked(daily("Maximum;5", "Maximum;6", heading="Date;Kennwert;Q (m3/s)")))
    most, mean = (
        daily(f"Caudal {word} diario;5", f"Caudal {word} diario;6", heading="Fecha;DescripcionSerie;Q (m3/s)")
        for word in ("máximo", "medio")
    )
    assert "a maximum" in str(asked(most)) and flows(read(mean)) == [5, 6]
    assert flows(read(daily("Peak Hill;5", "Peak Hill;6", heading="Date;Station;Q (m3/s)"))) == [5, 6]
    bound = "Values above the maximum gauged level are extrapolated\nDate;Flow (m3/s)"
    assert flows(read(daily(5, 6, heading=bound))) == [5, 6]


def test_a_volume_that_nothing_calls_a_flow_is_pointed_out():
    assert "not as water in store" in read(daily(5, 6, heading="Date;Obertal (hm3)")).notes[0]
    assert not read(daily(5, 6, heading="Date;Inflow (hm3)")).notes


def test_a_mark_declared_as_a_grid_file_does():
    assert asked(daily(290, 300, 310, heading="# NODATA_value 300\nDate;Q (m3/s)")).choices == ("300", "none")


TEN_DAYS = list(range(11, 21))


@pytest.mark.parametrize(
    "closing",
    ["2001;15", "2001-01-01 to 2001-01-10;15", "Max on 2001-01-10;20", "Rating changes\n2001-02-20;14"],
)
def test_a_closing_row_is_left_out_and_named(closing):
    record = read(f"{daily(*TEN_DAYS)}\n{closing}")
    assert flows(record) == TEN_DAYS
    assert "line 1" in record.notes[0]


def test_a_dated_note_above_a_table_with_no_headings():
    rows = daily(*TEN_DAYS, heading="Flows in m3/s")
    assert flows(read(f"Datum history\n2000-12-01;14\n{rows}")) == TEN_DAYS
    assert flows(read(f"{daily(*TEN_DAYS)}\nProvisional\n2001-01-11;21")) == [*TEN_DAYS, 21]


@pytest.mark.parametrize(
    ("heading", "separator", "padding"),
    [
        (["Year", "Month", *range(1, 32)], ",", ""),
        (["YEAR", "MON", *range(1, 32)], " ", None),
        ([], " ", -99),
    ],
)
def test_days_across_are_not_months_across(heading, separator, padding):
    rows = [
        [2003, month, *[month] * days, *[padding] * (31 - days) * (padding is not None)]
        for month, days in enumerate((31, 28, 31, 30), 1)
    ]
    text = "\n".join(separator.join(map(str, row)) for row in [heading, *rows])
    assert flows(read(text, **M3S)) == [1] * 31 + [2] * 28 + [3] * 31 + [4] * 30


def test_the_first_of_a_month_may_close_the_one_before_at_any_hour():
    rows = "".join(f"\n{2001 + n // 12}-{n % 12 + 1:02}-01T07:00:00Z,{n}" for n in range(1, 13))
    assert asked(f"Date,Flow (m3/s){rows}").option == "stamps"
    assert read(f"Period ending,Flow (m3/s){rows}").first == date(2001, 1, 1)


def test_hours_and_minutes_in_columns_of_their_own():
    rows = (f"2003,3,{day},{n // 4},{n % 4 * 15},{day + n % 2}" for day in (10, 11) for n in range(96))
    record = read("\n".join(["Year,Month,Day,Hour,Minute,Flow (m3/s)", *rows]))
    assert (flows(record), record.values_read) == ([10.5, 11.5], 192)
    assert flows(read("Date Flow(m3/s)\n2003-03-10 0800 215\n2003-03-11 0800 222")) == [215, 222]


def test_a_comma_that_may_end_a_time_or_mark_decimals():
    assert flows(read("2003-03-10 0800,215\n2003-03-11 0800,222", **M3S)) == [215, 222]
    assert flows(read("2003-03-10 1200,5\n2003-03-11 980,5\n2003-03-12 1170,5", **M3S)) == [
        1200.5,
        980.5,
        1170.5,
    ]
    with pytest.raises(InputError, match=r"line 1: .*Add a line of headings"):
        read("2003-03-10 1200,5\n2003-03-11 1310,5", **M3S)


def test_stamps_that_may_close_a_step_are_asked_about():
    shifted = [f"{2001 + at // 12}-{at % 12 + 1:02}-01,{at}" for at in range(1, 25)]
    for text in (
        "\n".join(["Date,Q (m3/s)", *shifted]),
        "\n".join(["Period ending,Q (m3/s)", *shifted[:20]]),
    ):
        assert "start of 2001-02, or the end of 2001-01" in asked(text).question
        assert [read(text, stamps=side).first.month for side in ("start", "end")] == [2, 1]
    assert asked(AGENCIES["local midnight in UTC"]).option == "stamps"
    assert read("Date,Q (m3/s)\n01Jan2001 24:00,1\n02Jan2001 24:00,2").first == date(2001, 1, 1)


def fine(minutes, values, start=datetime(2001, 1, 1), heading="Time,Flow (m3/s)"):
    return "\n".join(
        [heading, *(f"{start + timedelta(minutes=minutes * at)},{v}" for at, v in enumerate(values))]
    )


def test_finer_records_are_averaged_by_day():
    assert flows(read(fine(5, [1] * 144 + [3] * 144 + [5] * 288))) == [2, 5]
    assert flows(read(fine(60, [2] * 24 + [""] * 5 + [9] * 19 + [4] * 20))) == [2, None, 4]
    assert flows(read(fine(60, [1] * 24 + [3] * 24, datetime(2001, 1, 1, 1)))) == [1, 3]
    assert flows(read(fine(360, [21_600] * 4, heading="Time,Inflow (m3)"))) == [1]


def test_more_readings_in_a_flood_do_not_weigh_more():
    flood = fine(15, [10] * 24, datetime(2001, 1, 1, 18)).partition("\n")[2]
    assert flows(
        read(f"{fine(60, [2] * 18)}\n{flood}\n" + fine(60, [2] * 24, datetime(2001, 1, 2)).partition("\n")[2])
    ) == [4, 2]


def test_a_repeated_hour_in_a_usgs_file():
    hours = [(hour, "EDT") for hour in (0, 1)] + [(hour, "EST") for hour in range(1, 24)]
    lines = [f"USGS\t2023-11-05 {hour:02}:00\t{zone}\t{100 + at}" for at, (hour, zone) in enumerate(hours)]
    assert flows(read("\n".join(["agency_cd\tdatetime\ttz_cd\t1_00060", *lines]))) == [112 * CFS]


def test_times_and_early_dates_in_a_sheet():
    rows = [[date(2001, 1, 1), time(hour), hour] for hour in range(24)]
    assert flows(load_record(grid_from_rows("S", [["Date", "Time", "Q (m3/s)"], *rows]), Options())[0]) == [
        11.5
    ]
    rows = [[Dated(serial), 1] for serial in (1, 32, 61, 92)]
    assert load_record(grid_from_rows("S", [["Date", "Q (m3/s)"], *rows]), Options())[0].first == date(
        1900, 1, 1
    )


@pytest.mark.parametrize(
    ("unit", "value"), [("mm", 0.864), ("mm/d", 0.864), ("l/s/km2", 10), ("in/day", 0.864 / 25.4)]
)
def test_runoff_asks_for_the_area(unit, value):
    text = daily(value, value, heading=f"Date;Runoff ({unit})")
    assert asked(text).option == asked(text, area="large").option == "area"
    assert flows(read(text, area="100")) == flows(read(text, area="38.61022 mi2")) == [1, 1]


def test_rain_beside_runoff_is_not_taken():
    text = daily("9;0.864", "7;0.864", heading="Date;Precipitation (mm);Streamflow (mm)")
    assert flows(read(text, area="100")) == [1, 1]


def test_one_of_several_stations_is_selected():
    text = "Gauge name,Date,Q (m3/s)\n" + "".join(
        f"{name},2001-01-0{day},{len(name)}\n" for day in (1, 2) for name in ("Up", "Down")
    )
    question = asked(text)
    assert (question.option, question.choices) == ("select", ("Down", "Up"))
    assert flows(read(text, select=("down",))) == [4, 4]
    assert 'No row holds "Side"' in asked(text, select=("Side",)).question


@pytest.mark.parametrize("clock", ["800", "08", "080000", "0800 hrs", "8h00", "08.00", "0800Z", "08:00 IST"])
def test_no_spelling_of_a_time_is_glued_to_the_flow(clock):
    assert flows(read(f"Date,Flow (m3/s)\n2003-03-13 {clock},215\n2003-03-14 {clock},222")) == [215, 222]


def test_a_date_that_cannot_be_read_is_named_and_never_split_otherwise():
    with pytest.raises(InputError, match='line 2: "2003-03-13 am 8" is not a date'):
        read("Date,Flow (m3/s)\n2003-03-13 am 8,215\n2003-03-14 am 8,222")
    with pytest.raises(InputError, match='line 2: "x001-01-01" is not a date'):
        read(daily(1, 2, 3).replace("2001", "x001", 1))
    assert flows(read("Mill Creek, Oregon\n2003-03-13 8,5\n2003-03-14 9,5", **M3S)) == [8.5, 9.5]


def test_a_date_in_a_title_does_not_hide_the_header():
    assert flows(read("Retrieved: 2020-05-17\nWhen,Q (m3/s)\n30 Jan 2011,2\n31 Jan 2011,3")) == [2, 3]
    assert flows(read("Retrieved: 2020-05-17\nDate,Q (m3/s)\n2011-01-30 8,2\n2011-01-31 9,3")) == [2, 3]


def test_a_year_and_its_day_or_seconds_since_1970():
    assert read("Year,DOY,Q (m3/s)\n2000,366,1\n2001,1,2").first == date(2000, 12, 31)
    assert read("timestamp,Q (m3/s)\n1009843200,1\n1009929600,2").first == date(2002, 1, 1)


def test_a_yearbooks_days_by_months():
    names = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"

    def page(year, before=""):
        cells = [
            [month if day <= monthrange(year, month)[1] else "" for month in range(1, 13)]
            for day in range(1, 32)
        ]
        return "".join(f"{before}{day},{','.join(map(str, row))}\n" for day, row in enumerate(cells, 1))

    titled = "".join(
        f"Flows in m3/s for {year}\nDay,{names}\n{page(year)}Mean,{'1,' * 12}\n" for year in (2003, 2004)
    )
    beside = f"ID,PARAM,YEAR,DD,{names}\n"
    beside += "".join(page(year, f"A,{param},{year},") for param, year in ((1, 2003), (1, 2004), (2, 2005)))
    for record in map(read, (titled, beside)):
        assert flows(record) == list(record.dates.month) and (record.first, record.values) == (
            date(2003, 1, 1),
            731,
        )
    with pytest.raises(InputError, match=r"line 2: .*one year in its title"):
        read(f"Day,{names}\n{page(2003)}")


def test_weeks_and_thirds_of_months_are_spread_over_their_days():
    weeks = "Date,Inflow (m3)\n2001-01-07,604800\n2001-01-14,1209600\n2001-01-28,604800\n2001-02-04,604800"
    assert asked(weeks).option == "stamps"
    record = read(weeks, stamps="end")
    assert (record.first, flows(record)) == (date(2001, 1, 1), [1] * 7 + [2] * 7 + [None] * 7 + [1] * 14)
    thirds = "".join(f"2001-{month:02}-{day:02},{day}\n" for month in range(1, 6) for day in (1, 11, 21))
    record = read(f"Date,Q (m3/s)\n{thirds}")
    assert (record.last, flows(record)[:32]) == (date(2001, 5, 31), [1] * 10 + [11] * 10 + [21] * 11 + [1])


def test_a_value_that_its_flag_calls_missing_is_a_gap():
    assert flows(read(daily("5;Good", "0;Missing", "6;Good", heading="Date;Q (m3/s);Quality"))) == [
        5,
        None,
        6,
    ]
