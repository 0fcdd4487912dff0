"""Small records for the tests."""

from dataclasses import replace

import pytest

from rorxl.errors import InputError
from rorxl.excel.reading.series_files import load_table
from rorxl.series.flows import read_flows
from rorxl.series.layouts.source_cells import table_of_text
from rorxl.series.options import Options, Question
from rorxl.series.prices import read_prices
from rorxl.series.reader import find_table

CFS = 0.028316846592  # m3/s


def read(text, **options):
    options = Options(**options)
    if (table := find_table(table_of_text(text), options)) is None:
        raise InputError("The text holds no dated table.")
    return read_flows(table, options)


def load_record(source, options):
    table, name = load_table(source, options)
    return read_flows(table, options), name


def read_price_texts(*texts, options=None, **told):
    options = options or Options(**told)
    return read_prices([find_table(table_of_text(text), options) for text in texts], options)


def daily(*values, heading="Date;Flow (m3/s)"):
    return "\n".join([heading, *(f"2001-01-{day:02};{value}" for day, value in enumerate(values, 1))])


def flows(record):
    return [None if flow != flow else pytest.approx(flow) for flow in record.flows_m3s]


def asked(text, **options):
    with pytest.raises(Question) as caught:
        read(text, **options)
    return caught.value


def answered(options, question, choice):
    listed = question.option in ("missing", "select")
    return replace(
        options, **{question.option: (*getattr(options, question.option), choice) if listed else choice}
    )


def monthly_text(flows, year=2001, month=1):
    """One line a flow, in m3/s. None is a gap."""
    months = (divmod(12 * year + month - 1 + step, 12) for step in range(len(flows)))
    lines = (
        f"{y}-{m + 1:02},{'' if flow is None else flow}" for (y, m), flow in zip(months, flows, strict=True)
    )
    return "\n".join(["Month,Flow (m3/s)", *lines]) + "\n"


def two_seasons(years):
    """From (wet, dry) flows: April to June at the first, July to March at the second."""
    return monthly_text([flow for wet, dry in years for flow in [wet] * 3 + [dry] * 9], month=4)


# Sorted by the wet season the years fall in pairs, with means 110, 210 and 310. So they do by the dry
# season (11, 21, 31), but two of them have changed places.
SIX_YEARS = two_seasons([(100, 10), (320, 32), (200, 12), (120, 20), (300, 30), (220, 22)])
