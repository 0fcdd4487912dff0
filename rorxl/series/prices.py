"""From a market's tables to one price for each hour, in standard time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from rorxl.errors import InputError
from rorxl.series.day_counts import HOUR, shown
from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.layouts.source_cells import text_of
from rorxl.series.options import Options, Question
from rorxl.series.reader import DatedSeries, pool, read_series
from rorxl.series.spelling.price_units import PRICE_UNITS, currencies_in, parse_price_unit, price_units_in
from rorxl.series.spelling.time_zones import COMMON_ZONES
from rorxl.series.spelling.words import words_of
from rorxl.series.value_column import Quantity
from rorxl.system.dated import MOST_PRICE_HOURS

_PRICE = re.compile(
    r"price|pri[sx]|preis|preci?o|prezzo|hinta|\b(?:lb?mp|rrp|spp|hoep|pld|pun|smp|value)\b|(?:/|per) ?[mk]wh"
)
_COMPONENT = re.compile(
    r"congest|\bloss|component|system energy|marginal energy|\b(?:mcc|mlc|mec|mce|mcl|ghg)\b|^energy$"
)
_NO_PRICE = re.compile(r"demand|\bload\b|volume|generation|quantity|capacity|flow|\b[kmg]wh?\b|temperat")
_EXTREME = re.compile(r"\b(?:max|min|maximum|minimum|high|low|cap|floor)\b(?<!\d min)")


def _other_than_price(heading: str) -> str:
    words = words_of(heading)
    if _COMPONENT.search(words):
        return "one component of a price"
    if _EXTREME.search(words):
        return "a limit or an extreme"
    is_price = re.search(_PRICE.pattern.replace("|value", ""), words) or currencies_in(heading)
    return "an amount of power" if _NO_PRICE.search(words) and not is_price else ""


def _is_headed(heading: str) -> bool:
    return bool(_PRICE.search(words_of(heading)))


PRICE = Quantity("price", _is_headed, _other_than_price, _is_headed, spiky=True)


@dataclass(frozen=True, eq=False)
class PriceSeries:
    """`per_mwh` has every hour from the first price to the last, dated by its start."""

    per_mwh: "pd.Series[float]"
    layout: str
    column: str
    currency: str  # where the file names one
    clock: str
    clock_doubt: str
    notes: tuple[str, ...]

    @property
    def hours(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.per_mwh.index)

    @property
    def cautions(self) -> tuple[str, ...]:
        remedy = f'{self.clock_doubt} The "time zone" option settles that.'
        return (*[remedy] * bool(self.clock_doubt), *self.notes)

    @property
    def values(self) -> int:
        return int(self.per_mwh.count())

    @property
    def missing(self) -> int:
        return len(self.per_mwh) - self.values

    @property
    def mean_price(self) -> float:
        return float(self.per_mwh.mean())


class TooLong(InputError):
    """The prices span more hours than a study holds."""


def read_prices(tables: Sequence[DatedTable], options: Options) -> PriceSeries:
    alike = pool(tables)
    _refuse_other_series(alike)
    groups = [read_series(table, PRICE, options.column, options) for table in alike]
    units = [_unit(series, options) for series in groups]
    currencies = sorted({currency for _, its in units for currency in its})
    if len(currencies) > 1:
        raise InputError(f"The prices are in {' and '.join(currencies)}. Give files of one currency.")
    notes = [note for series in groups for note in series.notes]
    parts = []
    for series, (unit, _) in zip(groups, units, strict=True):
        hourly, said = _hourly(series)
        parts.append(hourly * PRICE_UNITS[unit])
        notes += said + [f"The prices are in {unit}, and were turned to per MWh."] * (unit != "per MWh")
    return PriceSeries(
        _joined(parts),
        " and ".join(dict.fromkeys(series.layout for series in groups)),
        " and ".join(dict.fromkeys(series.heading for series in groups)),
        "".join(currencies),
        _one_clock(groups),
        next(filter(None, (series.steps.clock_doubt for series in groups)), ""),
        tuple(dict.fromkeys(notes)),
    )


def _refuse_other_series(tables: list[DatedTable]) -> None:
    """Where one heading alone differs, it names the zone or the market."""
    for one, other in combinations(tables[:50], 2):
        pairs = zip(one.headings.values(), other.headings.values(), strict=False)
        differ = [pair for pair in pairs if len({re.sub(r"\W", "", words_of(each)) for each in pair}) > 1]
        if (
            len(differ) == 1
            and len(one.headings) == len(other.headings)
            and one.date_heading == other.date_heading
        ):
            raise InputError(
                (
                    'One file is headed "{}" and another "{}". Give files of one series, or head them alike.'
                ).format(*differ[0])
            )


def _unit(series: DatedSeries, options: Options) -> tuple[str, set[str]]:
    """By the heading, or else a column of units, the titles or the footnotes. Markets mostly use per MWh."""
    table = series.table
    labels = [
        at for at, heading in table.headings.items() if re.fullmatch("units?|currency", words_of(heading))
    ]
    units, money = set[str](), set[str]()
    for texts in (
        [series.heading],
        {text_of(cell) for at in labels for cell in set(table.columns[at])},
        table.above[:300],
        table.below[:300],
    ):
        units = units or {unit for text in texts for unit in price_units_in(text)}
        money = money or {currency for text in texts for currency in currencies_in(text)}
    if options.unit:
        unit = parse_price_unit(options.unit)
        if not unit:
            raise Question(
                f'"{options.unit}" is not a unit of price. Which is meant?',
                "unit",
                sorted(units or PRICE_UNITS),
            )
        if units and unit not in units:
            raise Question(
                f"The file does not say that it is in {unit}. Which is it in?", "unit", sorted(units)
            )
        return unit, money
    if len(units) > 1:
        question = "The file names several units, or one that we do not know. Which are the prices in?"
        raise Question(question, "unit", sorted(units))
    return units.pop() if units else "per MWh", money


def _hourly(series: DatedSeries) -> tuple["pd.Series[float]", list[str]]:
    """Finer prices are averaged, and coarser ones hold through their hours."""
    steps = series.steps
    known = ~np.isnan(steps.values)
    starts, lengths, values = steps.starts[known], steps.lengths[known], steps.values[known]
    _refuse_too_long(int(starts[0]), int(starts[-1] + lengths[-1]))
    usual = int(np.median(lengths))
    lengths = np.minimum(lengths, HOUR) if usual <= HOUR else lengths
    # Cut each step at the whole hours.
    counts = (starts + lengths - 1) // HOUR - starts // HOUR + 1
    rows = np.repeat(np.arange(len(starts)), counts)
    hours = HOUR * (starts[rows] // HOUR + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows])
    weights = (np.minimum((starts + lengths)[rows], hours + HOUR) - np.maximum(starts[rows], hours)) / HOUR
    if usual == HOUR and (starts % HOUR > HOUR - 120).all():  # stamped 00:59, in the hour that it closes
        rows, hours, weights = np.arange(len(starts)), starts // HOUR * HOUR, np.ones(len(starts))
    parts = pd.DataFrame({"sum": values[rows] * weights, "weight": weights}, hours.astype("datetime64[s]"))
    sums = parts.groupby(level=0).sum()
    notes = []
    if lengths.min() < HOUR:
        notes.append(f"Prices for {min(usual, lengths.min()) / 60:g} minutes were averaged by the hour.")
    if short := int((sums["weight"] < 0.999).sum()):
        notes.append(f"Hours that lack some of their intervals take the mean of the rest ({short:,}).")
    if usual > HOUR:
        each = steps.step if steps.step in ("day", "month") else f"{usual / HOUR:g} hours"
        notes.append(
            f"There is one price for each {each}, which holds through it. That hides what peaking earns."
        )
    return sums["sum"] / sums["weight"], notes


def _refuse_too_long(first: int, end: int) -> None:
    if (end - first) / HOUR > MOST_PRICE_HOURS:
        raise TooLong(
            f"The prices run from {shown(first)} to {shown(end)}, and the most is {MOST_PRICE_HOURS:,} "
            "hours. Keep fewer years, or correct a stray date."
        )


def _joined(parts: list["pd.Series[float]"]) -> "pd.Series[float]":
    hours = pd.concat(parts).groupby(level=0)
    low, high = hours.min(), hours.max()
    # A mean of quarters and the published hour differ by their rounding.
    if (differ := (high - low) > 0.011).any():
        at = low.index[differ][0]
        raise InputError(
            f"Two files give {at:%Y-%m-%d %H:%M} different prices, {low[at]:g} and {high[at]:g}. Give files "
            "of one node and one market."
        )
    first, last = low.index[[0, -1]].to_numpy().astype("datetime64[s]").astype(np.int64).tolist()
    _refuse_too_long(first, last)
    return hours.first().asfreq("h")


def _one_clock(groups: list[DatedSeries]) -> str:
    clocks = list(dict.fromkeys(series.steps.clock for series in groups))
    if len(clocks) > 1 and "UTC" in clocks:
        question = "Some of the files are in UTC and some are not. What is the market's time zone?"
        raise Question(question, "time_zone", COMMON_ZONES)
    return " and ".join(clocks)
