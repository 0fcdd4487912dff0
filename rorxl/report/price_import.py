"""What was read from a market's files, and the blocks made of it."""

import numpy as np
import pandas as pd

from rorxl.report.elements import HUNDREDTHS, WHOLE, Chart, Column, Part, Series, Table, Text, Value
from rorxl.series.price_blocks import PricedBlocks
from rorxl.series.prices import PriceSeries
from rorxl.study.names import counted
from rorxl.system.dated import runs_of

PRICE_SHEET = "Price record"
_MOST_GAPS = 5
_MOST_POINTS = 400
_MINUTE = "%Y-%m-%d %H:%M"


def reading_parts(prices: PriceSeries, source: str) -> list[Part]:
    """What was read, in words that let the user see a misreading."""
    hours, values = prices.hours, prices.per_mwh
    column = f', column "{prices.column}"' if prices.column else ""
    parts: list[Part] = [
        Text(
            f"{counted(prices.values, 'hourly price')} from {hours[0]:{_MINUTE}} to {hours[-1]:{_MINUTE}}, "
            f"{prices.missing:,} missing. The mean is {prices.mean_price:,.6g} {_unit(prices.currency)}.",
            "lead",
        ),
        Text(
            f"Read from {source} ({prices.layout}{column}). Each hour is named by its start. Clock: "
            f"{prices.clock}. The lowest price is {values.min():,.6g}, and the highest {values.max():,.6g}. "
            f"Hours below zero: {(values < 0).sum():,}."
        ),
    ]
    if gaps := sorted(runs_of(values.isna().to_numpy()), key=len, reverse=True):
        spans = (
            f"{counted(len(gap), 'hour')} from {hours[gap.start]:{_MINUTE}}" for gap in gaps[:_MOST_GAPS]
        )
        which = f"The longest of {len(gaps):,} gaps" if len(gaps) > _MOST_GAPS else "Gaps"
        parts.append(Text(f"{which}, left out of every mean: {'; '.join(spans)}."))
    return parts + [Text(note, "warning") for note in prices.cautions]


def charts(prices: PriceSeries) -> list[Chart]:
    """A wrong column shows in the first, and a wrong clock in the second."""
    unit, values = f"Price ({_unit(prices.currency)})", prices.per_mwh
    rule, step, label = (
        ("D", "day", "%Y-%m-%d") if len(values) <= 24 * _MOST_POINTS else ("MS", "month", "%Y-%m")
    )
    days = values.resample("D")
    lines = {
        "Mean of each day's dearest hour" if step == "month" else "Dearest hour": days.max(),
        "Mean": values,
    }
    lines["Mean of each day's cheapest hour" if step == "month" else "Cheapest hour"] = days.min()
    means = {name: line.resample(rule).mean() for name, line in lines.items()}
    dates = pd.DatetimeIndex(means["Mean"].index).strftime(label).tolist()
    by_hour = values.groupby(prices.hours.hour).mean().reindex(range(24))
    return [
        Chart(
            "line",
            f"Prices by {step}",
            dates,
            [Series(name, _points(line)) for name, line in means.items()],
            unit,
            number_format=WHOLE,
        ),
        Chart(
            "bar",
            "The mean day",
            [f"{hour:02}" for hour in range(24)],
            [Series("Mean", _points(by_hour))],
            unit,
            "Hour, by its start in standard time",
        ),
    ]


def blocks_table(priced: PricedBlocks, currency: str) -> Table:
    names = list(dict.fromkeys(block.name for blocks in priced.blocks.values() for block in blocks))
    rows: list[list[Value]] = []
    for period, blocks in priced.blocks.items():
        by_name = {block.name: block.price for block in blocks}
        mean = float(np.average([block.price for block in blocks], weights=[block.share for block in blocks]))
        rows.append([period, *map(by_name.get, names), mean])
    columns = [Column("Period"), *(Column(name, HUNDREDTHS) for name in (*names, "Mean"))]
    return Table(columns, rows, f"Prices by block ({_unit(currency)})")


def _unit(currency: str) -> str:
    return f"{currency} per MWh".lstrip()


def _points(values: "pd.Series[float]") -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
