"""From a table of cells to a `Record`. What the table leaves open is asked, never assumed."""

import calendar
import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Literal

import pandas as pd

from rorxl.errors import Finding, InputError
from rorxl.series.agencies import read_dated
from rorxl.series.dates import ORDERS, Dates, in_order, read_dates
from rorxl.series.entries import Entry, Layout, refuse
from rorxl.series.flow_record import Record
from rorxl.series.flow_units import COMMON_UNITS, FlowUnit, parse_unit, plain, states_scale, units_in
from rorxl.series.numbers import DECIMALS, decimal_mark, is_missing, number_in, numeric_marks
from rorxl.series.options import Options, Question
from rorxl.series.source_cells import Table, text_of
from rorxl.series.year_by_month import TABLE_YEARS, read_wide
from rorxl.system.measures import LARGEST_FLOW_M3S

Step = Literal["day", "month"]
_SECONDS_PER_DAY = 86_400
_BY_THE_DAY = re.compile(r"daily|diari|journali|taglich")
_ABOUT_FLOWS = re.compile(r"uni[td]|flow|dischar|runoff|values|figures|vaz|afluen|caudal|aport|debit|fluss")


class NoRecord(InputError):
    """The table holds nothing like a record."""

    def __init__(self) -> None:
        super().__init__(
            "No flow record was found. One needs a column of dates (days or months) beside a column of "
            "flows, or a table of years by the twelve months."
        )


def read_record(table: Table, options: Options) -> Record:
    _check_answers(options)
    layout = read_wide(table, options) or read_dated(table, options)
    if layout is None or not layout.entries:
        raise NoRecord
    dates = read_dates([entry.when for entry in layout.entries], layout.date_heading, options)
    days = _valid_days(layout.entries, dates)
    numbers = _numbers(layout, "point" if table.separator == "," else None, options)
    by_day, repeats = _once_each(layout.entries, days, numbers)
    step = "month" if dates.months_only else _step(sorted(by_day))
    unit, unit_notes = _unit(layout, step, options)
    flows = _rates(by_day, step, unit)
    if not flows.count():
        raise InputError("Every value of the record is missing.")
    notes = (*layout.notes, *dates.notes, *repeats, *unit_notes, *_oddities(flows, days))
    return Record(flows, step, layout.name, layout.column, str(unit), notes)


def _check_answers(options: Options) -> None:
    for option, choices in (("dates", ORDERS), ("decimal", DECIMALS), ("table_year", TABLE_YEARS)):
        if (answer := getattr(options, option)) not in (None, *choices):
            raise Question(f'"{answer}" is not one of the choices.', option, choices)
    if options.last_year is not None and not 1800 <= options.last_year <= 2199:
        raise Question(
            f"{options.last_year} is not a year of four digits. When does the record end?", "last_year"
        )


def _valid_days(entries: Sequence[Entry], dates: Dates) -> list[date]:
    refuse(
        [
            Finding(f'"{text_of(entry.when)}" is not a date, read as the others are.', (entry.when_place,))
            for entry, day in zip(entries, dates.days, strict=True)
            if day is None or not 1600 <= day.year < 2200
        ]
    )
    days = [day for day in dates.days if day]
    mixed = len({isinstance(entry.when, date) for entry in entries}) > 1
    only_januaries = (
        all(day.month == 1 and day.day <= 12 for day in days) and len({d.day for d in days}) == 12
    )
    if (mixed and not in_order(days)) or (only_januaries and days[0].year != days[-1].year):
        raise InputError(
            "Days and months seem to have changed places, as happens when Excel opens dates written for "
            "another country. Import the original file, or check the order of day and month."
        )
    return days


def _numbers(layout: Layout, usual_decimal: str | None, options: Options) -> list[float]:
    """NaN where the value is missing."""
    cells = [entry.flow for entry in layout.entries]
    decimal = options.decimal or layout.decimal or decimal_mark(cells, layout.other_cells, usual_decimal)
    numbers, faults = [], []
    for entry in layout.entries:
        number = number_in(entry.flow, decimal)
        if number is None and not is_missing(entry.flow, options):
            message = (
                f'"{text_of(entry.flow)}" is not a number with a decimal {decimal}. Correct it; or, if it '
                'marks a gap, clear it or give it as the "missing" option.'
            )
            faults.append(Finding(message, (entry.flow_place,)))
        numbers.append(math.nan if number is None else number)
    refuse(faults)
    known = [number for number in numbers if not math.isnan(number)]
    marks = numeric_marks(known, [row.line for row in layout.around], options)
    return [math.nan if number in marks else number for number in numbers]


def _once_each(
    entries: Sequence[Entry], days: list[date], numbers: list[float]
) -> tuple[dict[date, float], list[str]]:
    if len(days) > 3 and len(days) >= 3 * len(set(days)):
        raise InputError(
            "The record has several values for each date. It must hold one mean a day, or one a month."
        )
    by_day: dict[date, float] = {}
    places: dict[date, str] = {}
    faults = []
    for entry, day, number in zip(entries, days, numbers, strict=True):
        if math.isnan(by_day.get(day, math.nan)):
            by_day[day], places[day] = number, entry.flow_place
        elif not math.isnan(number) and number != by_day[day]:
            message = f"{day} has two values, {by_day[day]:g} and {number:g}. Keep one."
            faults.append(Finding(message, (places[day], entry.flow_place)))
    refuse(faults)
    repeats = len(days) - len(by_day)
    return by_day, [f"Dates that stand twice were counted once ({repeats:,})."] * bool(repeats)


def _step(days: list[date]) -> Step:
    usual = Counter((later - earlier).days for earlier, later in pairwise(days)).most_common(1)
    if not usual:
        raise InputError("The record has one date only, so it cannot be told whether it is a day or a month.")
    apart = usual[0][0]
    one_a_month = len({(day.year, day.month) for day in days}) == len(days)
    same_day = len({day.day for day in days}) == 1
    at_ends, in_middles = all(day.day >= 28 for day in days), all(14 <= day.day <= 16 for day in days)
    if one_a_month and 28 <= apart < 365 and (same_day or at_ends or in_middles):
        return "month"
    if apart == 1 or (len(days) < 10 and apart < 7):
        return "day"
    raise InputError(f"The dates are mostly {apart} days apart. A record must hold daily or monthly values.")


def _unit(layout: Layout, step: Step, options: Options) -> tuple[FlowUnit, list[str]]:
    # "AF" and "ML" are countries too, and a volume in the notes may be the lake's.
    in_notes = {
        unit: row.line
        for row in layout.around
        for unit in units_in(row.line)
        if unit.per != "step" or parse_unit(row.line.strip("()[]")) or _ABOUT_FLOWS.search(plain(row.line))
    }
    scale = next((row.line for row in layout.around if states_scale(row.line)), None)
    if options.unit:
        unit, notes = _told_unit(options.unit, None if scale else layout.unit, list(in_notes))
    elif scale:
        raise Question(
            f'A note says "{scale[:100]}". What then is the unit of the flows?', "unit", COMMON_UNITS
        )
    else:
        unit, notes = _stated_unit(layout, step, in_notes)
    if unit.per == "month" and step == "day":
        raise InputError(f"The record has a value for each day, which cannot be in {unit}.")
    return unit, notes


def _told_unit(text: str, marked: FlowUnit | None, in_notes: list[FlowUnit]) -> tuple[FlowUnit, list[str]]:
    unit = parse_unit(text)
    if unit is None:
        raise Question(f'"{text}" is not a unit that we know. Which is meant?', "unit", COMMON_UNITS)
    if marked and not marked.agrees_with(unit):
        question = f"The record is marked as in {marked}, not {unit}. If not, correct its heading."
        raise Question(question, "unit", (str(marked),))
    if marked or not in_notes or any(map(unit.agrees_with, in_notes)):
        return unit, []
    return unit, [f"The file's notes speak of {', '.join(map(str, in_notes))}; it was read in {unit}."]


def _stated_unit(layout: Layout, step: Step, in_notes: dict[FlowUnit, str]) -> tuple[FlowUnit, list[str]]:
    if layout.unit:
        unit, where, notes = layout.unit, layout.column or "", []
    elif len(in_notes) == 1 and not layout.unit_is_foreign:
        ((unit, where),) = in_notes.items()
        notes = [f'The unit comes from the line "{where[:100]}".']
    else:
        cause = "The record does not say clearly what unit it is in."
        if layout.unit_is_foreign and layout.column:
            cause = f'"{layout.column}" names no unit that we know.'
        raise Question(f"{cause} What is the unit of its flows?", "unit", COMMON_UNITS)
    if step == "month" and unit.per == "step" and _BY_THE_DAY.search(plain(where)):
        question = (
            f"The record is monthly, but says \"{where[:100]}\". Is each value a day's volume or a month's?"
        )
        raise Question(question, "unit", (f"{unit}/day", f"{unit}/month"))
    return unit, notes


def _rates(by_day: dict[date, float], step: Step, unit: FlowUnit) -> "pd.Series[float]":
    def seconds(day: date) -> int:
        if unit.per == "second":
            return 1
        whole_month = step == "month" and unit.per != "day"
        return _SECONDS_PER_DAY * (calendar.monthrange(day.year, day.month)[1] if whole_month else 1)

    rates = {
        day.replace(day=1) if step == "month" else day: value * unit.m3 / seconds(day)
        for day, value in by_day.items()
    }
    steps = pd.date_range(min(rates), max(rates), freq="MS" if step == "month" else "D", unit="s")
    return pd.Series([rates.get(day, math.nan) for day in steps.date], index=steps, dtype=float)


def _oddities(flows: "pd.Series[float]", days: list[date]) -> list[str]:
    notes = []
    if negative := int((flows < 0).sum()):
        notes.append(
            f"Negative flows were kept as they are ({negative:,}, the lowest {flows.min():.4g} m3/s)."
        )
    if flows.mean() > LARGEST_FLOW_M3S:
        notes.append("The mean is more than any river carries. Check the unit and the decimal mark.")
    if not in_order(days):
        notes.append("The rows were not in order of date, and were sorted.")
    return notes
