"""Known series, written in random mixes of layouts, come back the same or raise a question."""

from datetime import UTC, date, datetime, timedelta, timezone

import pandas as pd
import pytest
from hypothesis import HealthCheck, event, given, settings
from hypothesis import strategies as st

from rorxl.excel.reading.text_files import decode
from rorxl.series.options import Question
from tests.series.markets import MARKETS
from tests.series.samples import CFS, read, read_price_texts

QUICK = settings(max_examples=80, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
DATES = {
    "year-first": ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y|%m|%d"],
    "day-first": ["%d/%m/%Y", "%d.%m.%Y", "%d%b%Y", "%d-%b-%y", "%d %b %Y", "%d/%m/%y"],
    "month-first": ["%m/%d/%Y", "%m/%d/%y"],
}
CLOCKS = [" %H:%M", " %H%M", "T%H:%M:%S", " %I:%M %p", "|%H:%M"]
UNITS = {"m3/s": 1.0, "cfs": CFS, "l/s": 0.001, "ML/day": 1000 / 86400}
MARKS = ["", "NA", "-999", "-9999", "-901", "998877", "-7777.7", "Ice", None]  # None leaves the row out
TITLES = [
    "Mill Creek at Old Bridge",
    "Retrieved: 2020-05-17",
    "Datum:\n  since:  height:\n  01.05.1958  412.30\nValues:",
]


@st.composite
def flow_files(draw):
    """The text, the flows by day or month, and the true answer to each question that could be asked."""
    rng = draw(st.randoms(use_true_random=True))
    step = rng.choice(["MS", "D", "D", "6h", "h"])
    first = datetime(rng.randint(1950, 2015), rng.randint(1, 12), 1 if step == "MS" else rng.randint(1, 28))
    a_day = {"6h": 4, "h": 24}.get(step, 1)
    starts = pd.date_range(first, periods=rng.randint(3, 40 if a_day == 1 else 5) * a_day, freq=step)
    scale, digits = rng.choice([3, 90, 1500, 20_000]), rng.randint(0, 3)
    values = [round(scale * rng.uniform(0.5, 1.5), digits) for _ in starts]
    gap, mark = rng.choice([None, rng.randrange(1, len(starts) // a_day - 1)]), rng.choice(MARKS)

    separator = rng.choice([",", ";", "\t", " "])
    decimal = "point" if separator == "," else rng.choice(["point", "comma"])
    order = rng.choice(list(DATES))
    spelling = rng.choice(DATES[order])
    style = rng.choice(
        ["start", "start", "noon", "2400", "next midnight", "utc"] if a_day == 1 else ["start", "end"]
    )
    if style == "utc":
        spelling, order = "%Y-%m-%dT%H:%M:%SZ", "year-first"
    elif style == "2400":
        spelling = spelling.replace("|", "-") + rng.choice([" 2400", " 24:00"])
    elif style != "start" or a_day > 1 or rng.random() < 0.3:
        spelling = spelling.replace("|", "-") + rng.choice(CLOCKS)
    if separator == " ":
        spelling, mark = (
            spelling.replace(" %H%M", "|%H%M").replace(" 2400", "|2400").replace(" %b ", "-%b-"),
            mark or "NA",
        )
    stamp_of = {
        "start": lambda at: at,
        "noon": lambda at: at + timedelta(hours=12),
        "2400": lambda at: at + pd.tseries.frequencies.to_offset(step) - timedelta(days=1),
        "utc": lambda at: at.replace(tzinfo=timezone(timedelta(hours=2))).astimezone(UTC),
    }.get(style, lambda at: at + pd.tseries.frequencies.to_offset(step))
    unit, where = rng.choice(list(UNITS)), rng.choice(["heading", "note", "column", "nowhere"])
    when = {2: ["Year", "Month", "Day"], 1: ["Date", "Time"], 0: ["Date"]}[spelling.count("|")]
    if style == "next midnight":
        when = [f"{name}_ending" for name in when]
    station, flag = rng.random() < 0.3, rng.random() < 0.3
    name = rng.choice(["Flow", "Discharge", "Abfluss", "Q", "Value"]) + f" ({unit})" * (where == "heading")
    rows = [["Station"] * station + when + [name] + ["Flag"] * flag + ["Unit"] * (where == "column")]
    grouped = "," if separator in ";\t" and rng.random() < 0.3 else ""
    for at, (start, value) in enumerate(zip(starts, values, strict=True)):
        text = mark if at // a_day == gap else f"{value:{grouped}.{digits}f}"
        if text is not None:
            text = text.translate(str.maketrans(".,", ",.")) if decimal == "comma" else text
            stamp = f"{stamp_of(start):{spelling}}".split("|")
            rows.append(["09380000"] * station + [*stamp, text] + ["A"] * flag + [unit] * (where == "column"))
    if rng.random() < 0.2:
        rows[1:] = rows[:0:-1]
    quote = '"' * (separator != " " and rng.random() < 0.2)
    lines = rng.sample(TITLES, rng.randint(0, 2)) + [f"Unit: {unit}"] * (where == "note")
    lines += [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    lines += rng.choice([[], ["", "* provisional"], [f"1950-2020{separator}{scale}"] * (len(rows[0]) == 2)])
    content = rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))

    known = pd.Series(values, starts) * UNITS[unit]
    known = (
        known[[at // a_day != gap for at in range(len(starts))]]
        .resample("MS" if step == "MS" else "D")
        .mean()
    )
    answers = {"unit": unit, "decimal": decimal, "dates": order, "missing": (mark or "none", "none")}
    return (
        decode(content),
        known,
        answers | {"stamps": "end" if style in ("next midnight", "end") else "start"},
    )


@QUICK
@given(flow_files())
def test_flows_come_back_the_same_once_each_question_is_truly_answered(file):
    text, known, answers = file
    told = {}
    while True:
        try:
            record = read(text, **told, last_year=2025)
            break
        except Question as question:
            event(f"asked for {question.option}")
            assert question.option in answers.keys() - told.keys(), question
            told[question.option] = answers[question.option]
    assert list(record.dates) == list(known.index)
    assert record.flows_m3s.tolist() == pytest.approx(known.tolist(), nan_ok=True)


@settings(QUICK, max_examples=40)
@given(st.randoms(use_true_random=True))
def test_prices_come_back_the_same_in_standard_time(rng):
    market = MARKETS[rng.choice(list(MARKETS))]
    month, day = rng.choice([(3, 6), (3, 22), (10, 23), (10, 30), (rng.randint(1, 12), rng.randint(1, 28))])
    known = [round(rng.uniform(-50, 300), 2) for _ in range(24 * rng.randint(3, 3 + market.minutes // 8))]
    days = market.intervals(date(rng.randint(2010, 2025), month, day) + timedelta(rng.randrange(7)), known)
    cuts = sorted(rng.sample(range(1, len(days)), min(rng.randint(0, 2), len(days) - 1)))
    # Downloads may overlap by a day.
    files = [
        market.text(days[max(a - rng.randint(0, 1), 0) : b])
        for a, b in zip([0, *cuts], [*cuts, len(days)], strict=True)
    ]
    rng.shuffle(files)
    prices = read_price_texts(*files, select=market.select)
    if prices.clock_doubt:
        event("in doubt of the clock")
        prices = read_price_texts(*files, select=market.select, time_zone=market.zone)
    start = days[0][0].start
    assert prices.hours[0] == start.replace(tzinfo=None) - start.dst()
    assert prices.per_mwh.tolist() == pytest.approx(known[: sum(map(len, days)) * market.minutes // 60])
