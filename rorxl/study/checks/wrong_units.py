"""Warnings about values that are allowed, but look as if they are in another unit."""

from collections.abc import Iterable

from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, number_text, quoted
from rorxl.study.review import Review
from rorxl.system.measures import LARGEST_FLOW_M3S, volume_per_hour, water_use_at_head

# A high price says nothing in other currencies, some of which count in thousands.
_LIKE_DOLLARS = ("usd", "us$", "$", "eur", "€", "gbp", "£", "chf", "cad", "aud", "nzd")
_LOWEST_HEAD_M, _HIGHEST_HEAD_M = 1, 2000
_BTU_PER_KWH = 3412


def check_wrong_units(inputs: Inputs, review: Review) -> None:
    def outside(rows: Iterable[Row], column: str, low: float, high: float, question: str) -> None:
        for row in rows:
            value = row.number(column)
            if value and not low <= abs(value) <= high:
                field = row.field(column)
                message = f"{field.header} is {field.show(value)}, which is unusual. {question}"
                review.warn(message, [row.cell(column)])

    scale = 1 if fold(inputs.setting("Currency").text("Value")) in _LIKE_DOLLARS else 1e6
    units, per_kwh = inputs["Units"], "It should be per MWh: is it per kWh?"
    energy = [row for row in inputs["Markets"] if row.text("Product") in ("firm", "non-firm")]
    capacity = [row for row in inputs["Markets"] if row.text("Product") == "capacity"]
    for column in ("Buy price", "Sell price"):
        outside(energy, column, 1, 1e12, per_kwh)
        outside(capacity, column, 0, 2000 * scale, "It should be per kW-year: is it per MW?")
    for column in ("Forward price", "Spot buy price", "Spot sell price"):
        outside(inputs["Fuels"], column, 0.1, 100 * scale, "Is it per kWh, or per tonne?")
    burners = [
        row for row in units if row.text("Kind") in ("thermal", "distributed") and not row.filled("Fuel")
    ]
    outside(burners, "Running cost", 1, 1e12, per_kwh)
    outside([inputs.setting("Unmet demand cost")], "Value", 20, 1e12, per_kwh)
    outside(units, "Build cost", 10, 50_000 * scale, "Is it per MW, or in millions?")
    outside(units, "Heat rate", _BTU_PER_KWH, 40_000, "Thermal plant needs about 6,000 to 15,000.")
    outside(units, "Size", 0, 25_000, "Is it in kW?")
    outside(inputs["Fuels"], "CO2", 1, 300, "Gas gives about 53, and coal about 95.")
    outside(inputs["Fuels"], "Delivery limit", 0, 50_000, "Is it in MMBtu?")
    outside((*units, *inputs["Curves"]), "Head", _LOWEST_HEAD_M, _HIGHEST_HEAD_M, "Check its unit.")
    outside(inputs["Cases"], "Band", 0, 1, "Is its % sign missing?")
    outside(inputs["Rules"], "Band", 0, 1, "Is its % sign missing?")
    outside(inputs["Losses"], "Evaporation", 0, 25, "Even a desert lake loses less. Is it per month?")
    outside(inputs["Curves"], "Area", 0, 100_000, "Is it in hectares, acres or m2?")
    outside(inputs["Inflows"], "Mean flow", 0, LARGEST_FLOW_M3S, "No river carries that much.")
    _check_load(inputs, review)
    if water_unit := inputs.setting("Water unit").text("Value"):
        _check_water(inputs, water_unit, review)


def _check_load(inputs: Inputs, review: Review) -> None:
    for row in inputs["Periods"]:
        peak_mw, hours = row.number("Peak"), row.number("Hours")
        mean_mw = row.number("Demand") * 1e3 / hours if hours else 0
        if peak_mw and mean_mw and not 0.05 * peak_mw <= mean_mw <= 1.001 * peak_mw:
            message = (
                f"The demand of {quoted(row.label)} averages {mean_mw:,.4g} MW, against a peak of "
                f"{number_text(peak_mw)} MW. Check that it is in GWh, and for this period alone."
            )
            review.warn(message, [row.cell("Demand"), row.cell("Peak")])


def _check_water(inputs: Inputs, water_unit: str, review: Review) -> None:
    for row in (*inputs["Units"], *inputs["Curves"]):
        use = row.number("Water use")
        head_m = water_use_at_head(1, 0.9, water_unit) / use if use else _LOWEST_HEAD_M
        if not _LOWEST_HEAD_M <= head_m <= _HIGHEST_HEAD_M:
            message = (
                f"A Water use of {number_text(use)} {water_unit} per GWh implies a head of about "
                f"{number_text(float(f'{head_m:.2g}'))} m, which no dam has. Check it and the Water unit."
            )
            review.warn(message, [row.cell("Water use")])
    hours = {row.label: row.number("Hours") for row in inputs["Periods"]}
    for row in inputs["Inflows"]:
        most = volume_per_hour(LARGEST_FLOW_M3S, water_unit) * hours.get(row.text("Period"), 0)
        if 0 < most < row.number("Inflow"):
            review.warn(
                f"This inflow is more than any river carries. Is it in {water_unit}?", [row.cell("Inflow")]
            )
