"""What an agency's or a market's files leave unsaid, and the few that need tidying before they are read."""

import re
from dataclasses import dataclass, replace

import numpy as np

from rorxl.errors import InputError
from rorxl.series.flow_record import LEAST_SHARE_OF_DAYS
from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.layouts.source_cells import ZRXP_MARK, Table, text_of
from rorxl.series.options import Options
from rorxl.series.spelling import time_zones as zones
from rorxl.series.spelling.flow_units import M3S, FlowUnit
from rorxl.series.spelling.numbers import number_in
from rorxl.series.spelling.words import words_of

_GRDC_NOT_RECOMMENDED = 99
_ZRXP_KEYS = {"CUNIT": "Unit: ", "CNAME": "Parameter: ", "TSPATH": "Time series: ", "TSNAME": "Time series: "}


@dataclass(frozen=True)
class Publisher:
    name: str = ""
    marks: tuple[str, ...] = ()  # patterns, all of which its headings or titles show
    zone: str = ""
    order: str = ""  # of day and month, where the dates themselves leave it open
    stamps: str = ""  # at a step's start or end
    column: str = ""  # the pattern of the values' heading
    unit: FlowUnit | None = None
    decimal: str | None = None


_US, _DAY_FIRST = "month-first", "day-first"
_PUBLISHERS = (
    # The superscript of its "m³/s" seldom survives a change of code page.
    Publisher("GRDC", ("grdc", "hh:mm", "discharge"), unit=M3S, decimal="point"),
    Publisher("USGS RDB", (r"\|agency cd\|",), decimal="point"),
    Publisher("Water Survey of Canada", (r"\|param\|", r"\|(?:id|sym)\|"), unit=M3S),
    Publisher("HidroWeb", (r"\|estacao ?codigo\|", r"\|vazao\|"), unit=M3S),
    Publisher("Japan's river database", ("日流量",), unit=M3S),
    Publisher("HEC-DSS", (r"\bper-(?:aver|cum)\b|/1(?:mon|day)/",), stamps="end"),
    Publisher("CAISO", (r"\|opr hr\|",), zones.PACIFIC, _US, column="mw|value|prc"),
    Publisher("ERCOT", (r"settlement ?point", r"repeated hour|dst ?flag"), zones.CENTRAL, _US),
    Publisher("PJM", (r"datetime beginning (?:utc|ept)",), zones.EASTERN, _US),
    Publisher("NYISO", (r"\|ptid\|", "lbmp"), zones.EASTERN, _US),
    Publisher("ISO New England", (r"\|location id\|", "locational marginal price"), zones.EASTERN, _US),
    Publisher("MISO", (r"\|node\|type\|value\|",), "UTC-5", _US),
    Publisher("SPP", (r"\|gmt ?interval ?end\|",), zones.CENTRAL, _US, "end"),
    Publisher("AEMO", (r"\|settlement ?date\|", r"\|rrp\|"), "UTC+10", stamps="end"),
    Publisher("ENTSO-E", (r"\|mtu\b",), order=_DAY_FIRST),
    Publisher("Nord Pool", (r"elspot|nord ?pool",), zones.MID_EUROPE, _DAY_FIRST),
)


def publisher_of(table: DatedTable) -> Publisher:
    parts = ["", table.date_heading, *table.headings.values(), *table.above[:100], ""]
    text = "|".join(map(words_of, parts))
    found = (each for each in _PUBLISHERS if all(re.search(mark, text) for mark in each.marks))
    return next(found, Publisher())


def first_section(table: Table) -> Table:
    """Older GRDC files go on with tables of yearly and long-term figures."""
    if not any("GRDC" in row.text(0) for row in table.rows[:100]):
        return table
    seen_data = False
    for index, row in enumerate(table.rows):
        first = text_of(row.cells[0])[:1]
        if seen_data and first == "#":
            return replace(table, rows=table.rows[:index])
        seen_data = seen_data or first.isdigit()
    return table


def tidied(table: DatedTable, options: Options) -> DatedTable:
    table = replace(table, above=tuple(part for line in table.above for part in _zrxp_fields(line)))
    name = publisher_of(table).name
    if name == "Water Survey of Canada" and (param := table.find("param")) is not None:
        flows = np.array([text_of(cell) == "1" for cell in table.columns[param]])
        if not flows.any():
            raise InputError("The file holds water levels only (PARAM 2). Download the discharge (PARAM 1).")
        return table.take(flows)
    if name == "PJM" and (current := table.find("row is current")) is not None:
        kept = np.char.lower(table.columns[current].astype(str)) != "false"
        if kept.any() and not kept.all():
            return table.take(kept).noting("Rows that PJM has since replaced were left out.")
    return _grdc_merged(table) if name == "GRDC" and not options.column else table


def _zrxp_fields(line: str) -> list[str]:
    if ZRXP_MARK not in line:
        return [line]
    keys = "|".join(_ZRXP_KEYS)
    return [
        re.sub(f"^({keys})", lambda key: _ZRXP_KEYS[key[0]], field.strip("# "))
        for field in line.split(ZRXP_MARK)
    ]


def _grdc_merged(table: DatedTable) -> DatedTable:
    """`Calculated` fills a monthly file's gaps from daily data; in a daily file it holds corrections."""
    first, second, third = (table.find(name) for name in ("original", "calculated", "flag"))
    if first is None or second is None or third is None:
        return table
    original, calculated, flag = (
        np.array([number_in(cell, "point") for cell in table.columns[at]], float)
        for at in (first, second, third)
    )
    monthly = "MONTHLY" in " ".join(table.above).upper()
    taken = (calculated > -999) & (calculated != original)
    if monthly:
        taken &= ~(original > -999) & (flag >= 100 * LEAST_SHARE_OF_DAYS)
    merged = np.where(taken, table.columns[second], table.columns[first])
    table = replace(table, columns={**table.columns, first: merged}).without([second, third])
    if taken.any():
        why = "where the original is missing" if monthly else "where the GRDC corrected the original"
        table = table.noting(f'{taken.sum():,} values come from the column "Calculated", {why}.')
    if not monthly and (doubted := (flag == _GRDC_NOT_RECOMMENDED).sum()):
        return table.noting(
            f"{doubted:,} values carry flag 99: their provider advises against using them. They were kept."
        )
    return table
