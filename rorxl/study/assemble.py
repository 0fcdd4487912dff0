"""From checked inputs to a `System`, with every default filled in."""

import math
from collections.abc import Sequence
from typing import cast

from rorxl.study.inputs import Inputs, Row
from rorxl.study.review import grouped
from rorxl.system.components import (
    WHOLE_PERIOD,
    Block,
    CapacityFactor,
    ExceptionRow,
    Fuel,
    Inflow,
    Kind,
    Market,
    OutlookState,
    Period,
    Product,
    Reservoir,
    Settings,
    SolverName,
    System,
    Unit,
    WeatherState,
)
from rorxl.system.measures import water_use_at_head

# The columns of Reservoirs that mean nothing at a site with Capacity 0.
STORAGE_ONLY = (
    *("Minimum", "Volume now", "Lowest opening", "Highest opening"),
    *("Fill cost", "Spill level", "Tunnel capacity"),
)


def assemble(inputs: Inputs, exceptions: tuple[ExceptionRow, ...] = ()) -> System:
    settings = _settings(inputs)
    curves = grouped(inputs["Curves"], "Reservoir")
    return System(
        settings=settings,
        periods=periods_of(inputs),
        units=tuple(_unit(row, settings.water_unit) for row in inputs["Units"]),
        reservoirs=tuple(
            _reservoir(row, curves.get(row.key, []), settings.water_unit) for row in inputs["Reservoirs"]
        ),
        inflows=tuple(map(_inflow, inputs["Inflows"])),
        outlook_states=_outlook_states(inputs),
        weather=weather_of(inputs),
        fuels=tuple(map(_fuel, inputs["Fuels"])),
        markets=tuple(map(_market, inputs["Markets"])),
        capacity_factors=tuple(map(_capacity_factor, inputs["Capacity factors"])),
        exceptions=exceptions,
    )


def _settings(inputs: Inputs) -> Settings:
    def text(name: str) -> str:
        return inputs.setting(name).text("Value")

    def number(name: str) -> float:
        return inputs.setting(name).number("Value")

    return Settings(
        water_unit=text("Water unit"),
        capital_recovery_factor=number("Capital recovery factor"),
        reserve_margin=number("Reserve margin"),
        unmet_cost_per_mwh=number("Unmet demand cost"),
        wheeling_allowed=text("Wheeling") == "allow",
        hydro_credit_by_water=text("Hydro reserve credit") == "water",
        co2_price_per_tonne=number("CO2 price"),
        solver=cast(SolverName, text("Solver")),
        gap=number("Optimality gap"),
        time_limit_s=number("Time limit"),
    )


def _shares(rows: Sequence[Row], column: str) -> list[float]:
    """Rescaled to sum to 1, which takes out rounding."""
    total = math.fsum(row.number(column) for row in rows) or 1.0
    return [row.number(column) / total for row in rows]


def _blocks(rows: Sequence[Row]) -> tuple[Block, ...]:
    shares = zip(rows, _shares(rows, "Share of hours"), _shares(rows, "Share of demand"), strict=True)
    return tuple(
        Block(row.text("Block"), hours, load, row.number("Price factor")) for row, hours, load in shares
    )


def periods_of(inputs: Inputs) -> tuple[Period, ...]:
    blocks = {key: _blocks(rows) for key, rows in grouped(inputs["Blocks"], "Period").items()}
    return tuple(
        Period(
            name=row.text("Period"),
            season=row.text("Season"),
            hours=row.number("Hours"),
            demand_gwh=row.number("Demand"),
            peak_mw=row.number("Peak"),
            blocks=blocks.get(row.key) or blocks.get(("",), WHOLE_PERIOD),
        )
        for row in inputs["Periods"]
    )


def _factors(row: Row) -> tuple[float, float]:
    return row.number("Demand factor"), row.number("Price factor")


def _outlook_states(inputs: Inputs) -> tuple[OutlookState, ...]:
    return tuple(
        OutlookState(row.text("Uncertainty"), row.text("State"), probability, *_factors(row))
        for rows in grouped(inputs["Outlooks"], "Uncertainty").values()
        for row, probability in zip(rows, _shares(rows, "Probability"), strict=True)
    )


def weather_of(inputs: Inputs) -> tuple[WeatherState, ...]:
    return tuple(
        WeatherState(row.text("Period"), row.text("State"), probability, row.name("After"), *_factors(row))
        for rows in grouped(inputs["Weather"], "Period", "After").values()
        for row, probability in zip(rows, _shares(rows, "Probability"), strict=True)
    )


def _water_use(row: Row, water_unit: str) -> float | None:
    head, efficiency = row.maybe("Head"), row.maybe("Efficiency")
    if head and efficiency and water_unit:
        return water_use_at_head(head, efficiency, water_unit)
    return row.maybe("Water use")


def opening_range(row: Row) -> tuple[float, float]:
    lowest, highest = row.number("Minimum"), row.number("Capacity")
    if not highest:
        return 0.0, 0.0
    return row.number("Lowest opening", lowest), row.number("Highest opening", highest)


def _reservoir(row: Row, curve: Sequence[Row], water_unit: str) -> Reservoir:
    for column in STORAGE_ONLY if row.maybe("Capacity") == 0 else ():
        row = row.with_value(column, None)
    bays = row.maybe("Spillway bays")
    lowest, highest = opening_range(row)
    return Reservoir(
        name=row.text("Reservoir"),
        capacity=row.number("Capacity"),
        minimum=row.number("Minimum"),
        volume_now=row.number("Volume now"),
        lowest_opening=lowest,
        highest_opening=highest,
        spill_level=row.number("Spill level", row.number("Capacity")),
        flows_into=row.name("Flows into"),
        fill_cost_million=row.number("Fill cost"),
        spillway_bays=None if bays is None else int(bays),
        tunnel_m3s=row.number("Tunnel capacity"),
        curve=tuple(
            sorted((point.number("Volume"), _water_use(point, water_unit) or 0.0) for point in curve)
        ),
    )


def _unit(row: Row, water_unit: str) -> Unit:
    return Unit(
        name=row.text("Unit"),
        kind=cast(Kind, row.text("Kind")),
        size_mw=row.number("Size"),
        existing=int(row.number("Existing")),
        most_new=int(row.number("Most new")),
        availability=row.number("Availability"),
        build_cost_per_kw=row.number("Build cost"),
        running_cost_per_mwh=row.number("Running cost"),
        reservoir=row.name("Reservoir"),
        fuel=row.name("Fuel"),
        heat_rate_btu_per_kwh=row.number("Heat rate"),
        water_use=_water_use(row, water_unit),
        reserve_credit=row.maybe("Reserve credit"),
    )


def _inflow(row: Row) -> Inflow:
    where = row.text("Reservoir"), row.text("Period")
    return Inflow(*where, row.number("Inflow"), row.name("Weather"), row.name("After"))


def _capacity_factor(row: Row) -> CapacityFactor:
    when = row.name("Period"), row.name("Block"), row.name("Weather")
    return CapacityFactor(row.text("Unit"), row.number("Capacity factor"), *when)


def _fuel(row: Row) -> Fuel:
    return Fuel(
        name=row.text("Fuel"),
        season=row.text("Season"),
        forward_price=row.maybe("Forward price"),
        spot_buy_price=row.maybe("Spot buy price"),
        spot_sell_price=row.maybe("Spot sell price"),
        delivery_limit_tbtu=row.maybe("Delivery limit"),
        co2_kg_per_mmbtu=row.number("CO2"),
    )


def _market(row: Row) -> Market:
    prices = row.maybe("Buy price"), row.maybe("Sell price")
    return Market(cast(Product, row.text("Product")), row.name("Season"), *prices, row.maybe("Limit"))
