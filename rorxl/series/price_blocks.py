"""A study's Blocks and Markets, made from its hourly prices."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rorxl.errors import InputError
from rorxl.series.day_counts import Floats
from rorxl.series.options import Options, Question
from rorxl.series.spelling.month_names import month_of
from rorxl.study.inputs import Inputs, Row, make_row
from rorxl.study.names import fold, listed, quoted
from rorxl.study.settings import with_setting
from rorxl.system.calendar import DAYS_A_YEAR, MONTHS, day_of_year, named_months, period_spans

OWN, NONE = "own", "none"
_NAMES = {1: ("all hours",), 2: ("peak", "base"), 3: ("peak", "shoulder", "base")}
_MOST_FACTOR = 20


@dataclass(frozen=True)
class Block:
    name: str
    share: float  # of the hours
    demand_share: float | None
    price: float = 0.0  # per MWh


@dataclass(frozen=True)
class PricedBlocks:
    inputs: Inputs
    blocks: dict[str, list[Block]]  # by period, the dearest first
    replaced: tuple[Row, ...]
    notes: tuple[str, ...]


def has_demand(study: Inputs) -> bool:
    return any(row.number("Demand") for row in study["Periods"])


def with_blocks(study: Inputs, per_mwh: "pd.Series[float]", options: Options) -> PricedBlocks:
    """Blocks recur daily, so each day's hours are ranked: a block is the same ranks in every day."""
    periods = study["Periods"]
    if not periods or not all(row.number("Hours") > 0 and row.text("Season") for row in periods):
        raise InputError(
            "Blocks need the study's Periods, with their seasons and hours. Import its flows first."
        )
    study, first_month = _with_year_start(study, options)
    days = _ranked_days(per_mwh)
    at_noon = np.array([day_of_year(day.month, day.day) + 0.5 for day in days.index])
    spans = period_spans(
        [row.label for row in periods], [row.number("Hours") for row in periods], first_month
    )
    inside = {
        row.label: (at_noon - start) % DAYS_A_YEAR < end - start
        for row, (start, end) in zip(periods, spans, strict=True)
    }
    if bare := [quoted(name) for name, its in inside.items() if not its.any()]:
        raise InputError(f"The prices have no whole day in {listed(bare)}. Blocks need some in every period.")
    blocks = {
        name: _priced(_shapes(study, name, options), days[its].mean().to_numpy())
        for name, its in inside.items()
    }
    seasons = {row.text("Season"): _season_price(study, row.text("Season"), blocks) for row in periods}
    rows = [
        make_row(
            "Blocks",
            {
                **{"Block": block.name, "Period": row.label, "Share of hours": block.share},
                "Share of demand": block.demand_share,
                "Price factor": round(max(block.price, 0.0) / seasons[row.text("Season")], 6),
            },
        )
        for row in periods
        for block in blocks[row.label]
    ]
    old = [row for row in study["Markets"] if row.text("Product") == "non-firm"]
    markets = [row for row in study["Markets"] if row not in old]
    markets += [_market(study, season, price, old) for season, price in seasons.items()]
    thin = [
        name
        for (name, its), (start, end) in zip(inside.items(), spans, strict=True)
        if its.sum() < (end - start) / 2
    ]
    notes = _notes(study, blocks, thin, options)
    return PricedBlocks(
        study.with_rows("Blocks", rows).with_rows("Markets", markets),
        blocks,
        (*study["Blocks"], *old),
        tuple(notes),
    )


def _with_year_start(study: Inputs, options: Options) -> tuple[Inputs, int]:
    periods = study.names("Periods", "Period")
    if named_months(periods) or len(periods) == 1:
        return study, 1
    month = month_of(options.year_start or study.setting("Year starts").text("Value"))
    if month is None:
        raise Question(
            f"In which month does the study's first period, {quoted(periods[0])}, begin?",
            "year_start",
            MONTHS,
        )
    return with_setting(study, "Year starts", MONTHS[month - 1]), month


def _ranked_days(per_mwh: "pd.Series[float]") -> pd.DataFrame:
    """A row for each whole day, with its 24 prices from the highest down."""
    hours = pd.DatetimeIndex(per_mwh.index)
    table = pd.DataFrame({"day": hours.normalize(), "hour": hours.hour, "price": per_mwh.to_numpy()})
    days = table.pivot(index="day", columns="hour", values="price").reindex(columns=range(24)).dropna()
    return pd.DataFrame(-np.sort(-days.to_numpy(), axis=1), days.index)


def _shapes(study: Inputs, period: str, options: Options) -> list[Block]:
    """The period's blocks with no price yet, the dearest first."""
    told = fold(options.blocks or "3")
    if told == OWN and study["Blocks"]:
        rows = [row for row in study["Blocks"] if fold(row.text("Period")) == fold(period)]
        rows = rows or [row for row in study["Blocks"] if not row.text("Period")]
        rows.sort(
            key=lambda row: (
                -row.number("Share of demand") / (row.number("Share of hours") or 1),
                -row.number("Price factor"),
            )
        )
        own = [
            Block(row.text("Block"), row.number("Share of hours"), row.maybe("Share of demand"))
            for row in rows
        ]
        if all(block.share > 0 for block in own):
            return own or [Block(_NAMES[1][0], 1.0, 1.0 if has_demand(study) else None)]
    texts = [text.strip(" %") for text in re.split("[,;]", told)]
    if len(texts) == 1 and re.fullmatch("[1-9]|1[0-9]|2[0-4]", texts[0]):
        texts = ["1"] * int(texts[0])
    elif not 1 < len(texts) <= 24 or not all(
        re.fullmatch(r"[0-9]*\.?[0-9]+", text) and float(text) for text in texts
    ):
        question = (
            f"{quoted(told)} is not a count of blocks up to 24, nor their hours in a day, such as 6,10,8."
        )
        if told == OWN:
            question = "The study has no Blocks of its own, each with a Share of hours, to price."
        raise Question(
            f"{question} Which blocks are to be made?",
            "blocks",
            ("3", *[OWN] * (bool(study["Blocks"]) and told != OWN), NONE),
        )
    shares = np.array(texts, float) / np.array(texts, float).sum()
    names = _NAMES.get(len(shares), [f"block {at + 1:02}" for at in range(len(shares))])
    return [
        Block(name, share, share if has_demand(study) else None)
        for name, share in zip(names, shares.tolist(), strict=True)
    ]


def _priced(blocks: list[Block], ranked: Floats) -> list[Block]:
    """A block that ends within an hour takes its part of it."""
    edges = np.cumsum([0, *(block.share for block in blocks)])
    edges = 24 * edges / edges[-1]
    earned = np.interp(edges, np.arange(25), np.concatenate([[0], np.cumsum(ranked)]))
    prices = (np.diff(earned) / np.diff(edges)).tolist()
    return [
        Block(block.name, block.share, block.demand_share, price)
        for block, price in zip(blocks, prices, strict=True)
    ]


def _season_price(study: Inputs, season: str, blocks: dict[str, list[Block]]) -> float:
    """The mean, unless that is so near zero that the factors on it would be out of range."""
    rows = [row for row in study["Periods"] if row.text("Season") == season]
    its = [(row.number("Hours") * block.share, block.price) for row in rows for block in blocks[row.label]]
    hours, prices = np.array(its).T
    mean = float(np.average(prices, weights=hours))
    return float(f"{mean if mean * (_MOST_FACTOR - 1) > prices.max() > 0 else max(prices.max(), 1.0):.6g}")


def _market(study: Inputs, season: str, price: float, old: list[Row]) -> Row:
    """A row keeps its limit, and the ways in which it traded."""
    before = next((row for row in old if fold(row.text("Season")) == fold(season)), None)
    sides = [side for side in ("Buy price", "Sell price") if before and before.filled(side)]
    sides = sides or ["Sell price", *["Buy price"] * has_demand(study)]
    kept = {"Product": "non-firm", "Season": season, "Limit": before.maybe("Limit") if before else None}
    return make_row("Markets", kept | dict.fromkeys(sides, price))


def _notes(study: Inputs, blocks: dict[str, list[Block]], thin: list[str], options: Options) -> list[str]:
    notes = [
        "Blocks and the non-firm rows of Markets were made from the prices. Blocks leave out the "
        "differences between "
        "one day and the next, which a large lake could also earn from; the replay counts them."
    ]
    if thin:
        notes.append(f"The prices cover under half of {listed(map(quoted, thin))}.")
    if below := [
        f"{block.name} in {period}" for period, its in blocks.items() for block in its if block.price < 0
    ]:
        notes.append(f"A block's price cannot be below zero, so these were raised to it: {listed(below)}.")
    if fold(options.blocks or "") == OWN:
        notes.append(
            "Your blocks were ranked by their load, and the heaviest takes each day's dearest hours."
        )
    elif has_demand(study):
        notes.append(
            "Prices say nothing of your load, so it is flat across the blocks. Fill in Share of demand."
        )
    if any(row.number("Price factor") != 1 for sheet in ("Weather", "Outlooks") for row in study[sheet]):
        notes.append(
            "The price factors on Weather and Outlooks multiply these prices. Check that they still fit."
        )
    if any("non" in fold(row.text("Item")) for row in study["Exceptions"]):
        notes.append("The non-firm prices on Exceptions still take the place of these.")
    return notes
