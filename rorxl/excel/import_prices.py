"""Import a market's prices: into a new study, or into a copy of the user's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.study_copy import Copy, faults_to_mend, original_of
from rorxl.report import price_import as report
from rorxl.report.elements import Part, Sheet, Text
from rorxl.series.options import Options, Question
from rorxl.series.price_blocks import NONE, OWN, PricedBlocks, has_demand, with_blocks
from rorxl.series.prices import PriceSeries
from rorxl.series.spelling.time_zones import COMMON_ZONES
from rorxl.study.dated_sheets import PRICE, DatedSheet, as_excel_keeps
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold
from rorxl.study.settings import with_setting


@dataclass(frozen=True)
class ImportedPrices(Copy):
    blocks: PricedBlocks | None
    study_parts: tuple[Part, ...]  # of the first sheet, after what was read


def import_prices(
    prices: PriceSeries, source: str, options: Options, study: Sequence[Grid] | None
) -> ImportedPrices:
    if prices.clock_doubt and prices.clock.startswith("UTC"):
        raise Question(f"{prices.clock_doubt} What is the market's time zone?", "time_zone", COMMON_ZONES)
    original = original_of(study)
    inputs, notes = _with_currency(original.inputs, prices.currency)
    if "Prices" in inputs.dated:
        notes.append("The study's earlier Prices were replaced. The original still has them.")
    hours = prices.hours.to_numpy().astype("datetime64[h]")
    inputs = inputs.with_dated(
        DatedSheet("Prices", hours, {PRICE: as_excel_keeps(np.asarray(prices.per_mwh))})
    )
    blocks, on_blocks = _blocks(inputs, prices, options)
    inputs, replaced = (blocks.inputs, blocks.replaced) if blocks else (inputs, ())
    notes += [
        *on_blocks,
        *original.notes_on_import(replaced),
        *(faults_to_mend(inputs) if inputs["Units"] else ()),
    ]
    currency = inputs.setting("Currency").text("Value")
    study_parts: list[Part] = [Text(note, "warning") for note in notes]
    study_parts += [report.blocks_table(blocks, prices.currency or currency)] if blocks else []
    parts = [*report.reading_parts(prices, source), *report.charts(prices), *study_parts]
    sheets = (Sheet(report.PRICE_SHEET, "The prices that were read", parts), *original.changes(replaced))
    return ImportedPrices(original, inputs, sheets, (*prices.cautions, *notes), blocks, tuple(study_parts))


def _with_currency(study: Inputs, currency: str) -> tuple[Inputs, list[str]]:
    """A study with no money in it yet takes the currency of the prices."""
    setting = study.setting("Currency")
    if not currency or fold(currency) == fold(setting.text("Value")):
        return study, []
    if not setting.filled("Value") and not study["Units"]:
        return with_setting(study, "Currency", currency), []
    return study, [
        f"The prices are in {currency}, and the study in {setting.text('Value')}. Nothing was converted."
    ]


def _blocks(study: Inputs, prices: PriceSeries, options: Options) -> tuple[PricedBlocks | None, list[str]]:
    """Unasked, they are made only for a dam that only sells, and has nothing for them to replace."""
    if fold(options.blocks or "") == NONE or not (options.blocks or study["Periods"]):
        return None, []
    if not options.blocks and (has_demand(study) or study["Blocks"] or study["Markets"]):
        how = f'"{OWN}" prices your blocks anew, and 3 makes three' if study["Blocks"] else "3 makes three"
        return None, [
            f'Blocks and Markets are as they were. The "blocks" option makes them from these prices: {how}.'
        ]
    try:
        blocks = with_blocks(study, prices.per_mwh, options)
    except InputError as error:
        if options.blocks:
            raise
        return None, [f"No Blocks or Markets were made. {error}"]
    return blocks, list(blocks.notes)
