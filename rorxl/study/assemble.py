"""From checked inputs to a `System`, with every default filled in."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from rorxl.errors import InputError
from rorxl.study.curves import own_water_use, points_of, stated_curve, water_use_curve
from rorxl.study.inputs import Inputs, Row
from rorxl.study.review import grouped
from rorxl.study.times import named_times, parse_when
from rorxl.system.calendar import month_number, named_months
from rorxl.system.components import (
    WHOLE_PERIOD,
    Block,
    CapacityFactor,
    ExceptionRow,
    Fuel,
    Inflow,
    Kind,
    Loss,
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
from rorxl.system.measures import volume_per_hour

# The columns of Reservoirs that mean nothing at a site with Capacity 0.
STORAGE_ONLY = (
    *("Minimum", "Volume now", "Lowest opening", "Highest opening"),
    *("Fill cost", "Gates", "Spill level", "Tunnel capacity", "Bank storage"),
)


def assemble(inputs: Inputs) -> System:
    settings = _settings(inputs)
    periods = periods_of(inputs)
    hours = {period.name: period.hours for period in periods}
    system = System(
        settings=settings,
        periods=periods,
        units=tuple(_unit(row, settings.water_unit) for row in inputs["Units"]),
        reservoirs=tuple(_reservoir(row, inputs, settings.water_unit) for row in inputs["Reservoirs"]),
        inflows=tuple(_inflow(row, hours, settings.water_unit) for row in inputs["Inflows"]),
        outlook_states=_outlook_states(inputs),
        weather=weather_of(inputs),
        fuels=tuple(map(_fuel, inputs["Fuels"])),
        markets=tuple(map(_market, inputs["Markets"])),
        capacity_factors=tuple(map(_capacity_factor, inputs["Capacity factors"])),
    )
    return replace(system, losses=_losses(inputs, system))


def with_exceptions(system: System, exceptions: tuple[ExceptionRow, ...], inputs: Inputs) -> System:
    """They may state a demand. In format 1 a study with none is still a power system, and needs a line."""
    demands = [row.value for row in exceptions if row.item == "demand"]
    demands += [period.demand_gwh for period in system.periods]
    return replace(system, exceptions=exceptions, only_sells=inputs.version > 1 and not any(demands))


def _settings(inputs: Inputs) -> Settings:
    def text(name: str) -> str:
        return inputs.setting(name).text("Value")

    def number(name: str) -> float:
        return inputs.setting(name).number("Value")

    months = named_months([row.text("Period") for row in inputs["Periods"]])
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
        first_month=months[0] if months else month_number(text("Year starts")) or 1,
        flow_unit=text("Flow unit") or "m3/s",
    )


def _shares(rows: Sequence[Row], column: str) -> list[float]:
    """Rescaled to sum to 1, which takes out rounding."""
    total = math.fsum(row.number(column) for row in rows) or 1.0
    return [row.number(column) / total for row in rows]


def _blocks(rows: Sequence[Row]) -> tuple[Block, ...]:
    load = "Share of demand" if any(row.number("Share of demand") for row in rows) else "Share of hours"
    shares = zip(rows, _shares(rows, "Share of hours"), _shares(rows, load), strict=True)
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


def opening_range(row: Row) -> tuple[float, float]:
    lowest, highest = row.number("Minimum"), row.number("Capacity")
    if not highest:
        return 0.0, 0.0
    return row.number("Lowest opening", lowest), row.number("Highest opening", highest)


def spill_level(row: Row) -> float:
    return row.number("Spill level", 0.0 if row.text("Gates") == "yes" else row.number("Capacity"))


def _reservoir(row: Row, inputs: Inputs, water_unit: str) -> Reservoir:
    for column in STORAGE_ONLY if row.maybe("Capacity") == 0 else ():
        row = row.with_value(column, None)
    bays = row.maybe("Spillway bays")
    lowest, highest = opening_range(row)
    points = points_of(inputs, row.label)
    bypasses = (rule for rule in inputs["Rules"] if rule.number("Bypass flow"))
    at_site = (rule for rule in bypasses if row.label in (rule.items("Reservoir", inputs) or [row.label]))
    return Reservoir(
        name=row.text("Reservoir"),
        capacity=row.number("Capacity"),
        minimum=row.number("Minimum"),
        volume_now=row.number("Volume now"),
        lowest_opening=lowest,
        highest_opening=highest,
        spill_level=spill_level(row),
        flows_into=row.name("Flows into"),
        fill_cost_million=row.number("Fill cost"),
        spillway_bays=None if bays is None else int(bays),
        tunnel_m3s=row.number("Tunnel capacity"),
        curve=water_use_curve(points, row, water_unit),
        levels_m=stated_curve(points, "Level"),
        areas_km2=stated_curve(points, "Area"),
        bank_storage=row.number("Bank storage"),
        travel_hours=row.number("Travel time"),
        bypass_outlet_m3s=max((rule.number("Bypass flow") for rule in at_site), default=0.0),
    )


def _unit(row: Row, water_unit: str) -> Unit:
    use = own_water_use(row, water_unit)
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
        water_use=use,
        reserve_credit=row.maybe("Reserve credit"),
        curve_factor=1 / (row.number("Efficiency") or 1.0) if use is None else 1.0,
    )


def _inflow(row: Row, hours: dict[str, float], water_unit: str) -> Inflow:
    site, period, volume = row.text("Reservoir"), row.text("Period"), row.number("Inflow")
    if row.number("Mean flow") and water_unit:
        volume = volume_per_hour(row.number("Mean flow"), water_unit) * hours.get(period, 0.0)
    return Inflow(site, period, volume, row.name("Weather"), row.name("After"))


def _losses(inputs: Inputs, system: System) -> tuple[Loss, ...]:
    losses = []
    for row in inputs["Losses"]:
        with suppress(InputError):  # the checks report it
            when = parse_when(row.text("When"), named_times(system))
            losses.append(
                Loss(row.text("Reservoir"), when, row.number("Evaporation"), row.number("Withdrawal"))
            )
    return tuple(losses)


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
