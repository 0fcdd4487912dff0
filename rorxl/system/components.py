"""The power system and the river, as valid, frozen values with every default filled in.

Volumes are in the study's water unit. Names are spelt as on the sheet that defines them.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import median_high
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rorxl.system.calendar import ALL_YEAR, Span, When, period_spans
from rorxl.system.measures import volume_per_hour

Curve = tuple[tuple[float, float], ...]  # (volume, value), by rising volume
Kind = Literal["thermal", "turbine", "spillway", "line", "distributed", "wind", "solar"]
HYDRO: tuple[Kind, ...] = ("turbine", "spillway")
Product = Literal["firm", "non-firm", "capacity"]
PRODUCTS: tuple[Product, ...] = ("firm", "non-firm", "capacity")
SolverName = Literal["CBC", "HiGHS"]
ExceptionItem = Literal[
    "demand",
    "peak",
    "firm buy",
    "firm sell",
    "non-firm buy",
    "non-firm sell",
    "capacity buy",
    "capacity sell",
    "forward buy",
    "spot buy",
    "spot sell",
]


@dataclass(frozen=True)
class Settings:
    water_unit: str
    capital_recovery_factor: float
    reserve_margin: float = 0.0
    unmet_cost_per_mwh: float = 1000.0
    wheeling_allowed: bool = False
    hydro_credit_by_water: bool = False
    co2_price_per_tonne: float = 0.0
    solver: SolverName = "CBC"
    gap: float = 1e-4
    time_limit_s: float = 600.0
    first_month: int = 1
    flow_unit: str = "m3/s"  # of results


@dataclass(frozen=True)
class Block:
    """The hours of a period that have a like load. Each share sums to 1 over the period."""

    name: str
    share_of_hours: float
    share_of_demand: float
    price_factor: float = 1.0  # on non-firm prices


WHOLE_PERIOD = (Block("", 1.0, 1.0),)


@dataclass(frozen=True)
class Period:
    name: str
    season: str
    hours: float
    demand_gwh: float
    peak_mw: float
    blocks: tuple[Block, ...] = WHOLE_PERIOD


@dataclass(frozen=True)
class OutlookState:
    uncertainty: str
    name: str
    probability: float
    demand_factor: float = 1.0
    price_factor: float = 1.0


@dataclass(frozen=True)
class WeatherState:
    period: str
    name: str
    probability: float
    after: str | None = None
    demand_factor: float = 1.0
    price_factor: float = 1.0


@dataclass(frozen=True)
class Inflow:
    reservoir: str
    period: str
    volume: float
    weather: str | None = None
    after: str | None = None


@dataclass(frozen=True)
class Loss:
    """Rows for one site and time add up."""

    reservoir: str
    when: When = ALL_YEAR
    evaporation_mm_per_day: float = 0.0  # net of rain
    withdrawal_m3s: float = 0.0


@dataclass(frozen=True)
class Reservoir:
    """A site on the river. One with capacity 0 stores nothing, and all its volumes are 0."""

    name: str
    capacity: float
    minimum: float
    volume_now: float
    lowest_opening: float
    highest_opening: float
    spill_level: float
    flows_into: str | None = None
    fill_cost_million: float = 0.0  # per water unit
    spillway_bays: int | None = None
    tunnel_m3s: float = 0.0
    curve: Curve = ()  # of water use
    levels_m: Curve = ()
    areas_km2: Curve = ()
    bank_storage: float = 0.0
    travel_hours: float = 0.0  # to the next site
    bypass_outlet_m3s: float = 0.0  # the largest bypass flow that any case asks of it

    @property
    def stores(self) -> bool:
        return self.capacity > 0

    @property
    def water_per_volume(self) -> float:
        """The water that raises the lake by one unit: the banks take their share."""
        return 1 + self.bank_storage

    def water_use_at(self, volume: float) -> float:
        """Linear between the curve's points, flat beyond its ends."""
        volumes, uses = zip(*self.curve, strict=True)
        return float(np.interp(volume, volumes, uses))

    def volume_at_level(self, level_m: float) -> float:
        volumes, levels = zip(*self.levels_m, strict=True)
        return float(np.interp(level_m, levels, volumes))

    def area_km2_at(self, volumes: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.interp(volumes, *np.array(self.areas_km2).T))


@dataclass(frozen=True)
class Unit:
    name: str
    kind: Kind
    size_mw: float
    existing: int = 0
    most_new: int = 0
    availability: float = 1.0
    build_cost_per_kw: float = 0.0
    running_cost_per_mwh: float = 0.0
    reservoir: str | None = None
    fuel: str | None = None
    heat_rate_btu_per_kwh: float = 0.0
    water_use: float | None = None  # None on a hydro unit: from its reservoir's curve
    reserve_credit: float | None = None  # None: by kind
    curve_factor: float = 1.0  # on the curve's water use: 1 / its own efficiency, where the curve has none

    @property
    def is_hydro(self) -> bool:
        return self.kind in HYDRO

    @property
    def usable_mw_each(self) -> float:
        return self.size_mw * self.availability

    def water_use_from(self, site: Reservoir, opening: float) -> float:
        """Its own, or its site's curve at the opening volume."""
        return site.water_use_at(opening) * self.curve_factor if self.water_use is None else self.water_use

    @property
    def credit(self) -> float:
        """The share of usable MW that counts toward the reserve."""
        if self.reserve_credit is not None:
            return self.reserve_credit
        return 1.0 if self.kind == "thermal" or self.is_hydro else 0.0


@dataclass(frozen=True)
class CapacityFactor:
    """For a wind or solar unit. A blank matches all; weather outranks period, which outranks block."""

    unit: str
    factor: float
    period: str | None = None
    block: str | None = None
    weather: str | None = None


@dataclass(frozen=True)
class Fuel:
    """One fuel in one season. Prices are per MMBtu, and None closes that trade."""

    name: str
    season: str
    forward_price: float | None = None
    spot_buy_price: float | None = None
    spot_sell_price: float | None = None
    delivery_limit_tbtu: float | None = None
    co2_kg_per_mmbtu: float = 0.0


@dataclass(frozen=True)
class Market:
    """Prices are per MWh, or per kW-year for capacity, which has no season. None closes that trade."""

    product: Product
    season: str | None
    buy_price: float | None = None
    sell_price: float | None = None
    limit_mw: float | None = None  # on purchases, and on sales


@dataclass(frozen=True)
class ExceptionRow:
    """A demand, peak or price given outright for some scenarios.

    At most one of `period` and `season` is set. A season's demand is spread over its periods in
    proportion to their own demands.
    """

    item: ExceptionItem
    value: float
    fuel: str | None = None
    period: str | None = None
    season: str | None = None
    outlook: tuple[tuple[str, str], ...] = ()  # (uncertainty, state): all must hold
    weather: str | None = None
    after: str | None = None


@dataclass(frozen=True)
class System:
    settings: Settings
    periods: tuple[Period, ...]
    units: tuple[Unit, ...]
    reservoirs: tuple[Reservoir, ...] = ()
    inflows: tuple[Inflow, ...] = ()
    outlook_states: tuple[OutlookState, ...] = ()
    weather: tuple[WeatherState, ...] = ()
    fuels: tuple[Fuel, ...] = ()
    markets: tuple[Market, ...] = ()
    capacity_factors: tuple[CapacityFactor, ...] = ()
    exceptions: tuple[ExceptionRow, ...] = ()
    losses: tuple[Loss, ...] = ()
    only_sells: bool = False  # it has no demand to serve, and its cost is its revenue with the sign turned
    withdrawals_are_firm: bool = True  # otherwise the plan does without those that it cannot meet

    @cached_property
    def period_spans(self) -> dict[str, Span]:
        names, hours = [period.name for period in self.periods], [period.hours for period in self.periods]
        return dict(zip(names, period_spans(names, hours, self.settings.first_month), strict=True))

    @property
    def on_grid(self) -> bool:
        """Whether it trades with no line of its own."""
        return self.only_sells and all(unit.kind != "line" for unit in self.units)

    @property
    def most_plant_mw(self) -> float:
        plant = (unit for unit in self.units if unit.kind != "line")
        return sum(unit.usable_mw_each * (unit.existing + unit.most_new) for unit in plant)

    @property
    def grid_mw(self) -> float:
        """What it can trade with no line: all that its plant can make.

        Unless it may wheel, a little more changes nothing, and keeps this limit from taking the plant's dual.
        """
        return self.on_grid * self.most_plant_mw * (1 if self.settings.wheeling_allowed else 1.001)

    @property
    def seasons(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(period.season for period in self.periods))

    @property
    def has_blocks(self) -> bool:
        return any(len(period.blocks) > 1 for period in self.periods)

    @property
    def lakes(self) -> tuple[Reservoir, ...]:
        """The reservoirs that store."""
        return tuple(site for site in self.reservoirs if site.stores)

    @property
    def fuels_in_use(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(unit.fuel for unit in self.units if unit.fuel is not None))

    @property
    def typical_price(self) -> float:
        """About what a MWh costs here, whatever the currency: the yardstick of the solver's tolerances."""
        prices = [unit.running_cost_per_mwh for unit in self.units]
        prices += [price or 0.0 for row in self.markets for price in (row.buy_price, row.sell_price)]
        # A MWh burns about 10 MMBtu.
        prices += [10 * (row.forward_price or row.spot_buy_price or 0.0) for row in self.fuels]
        stated = [abs(price) for price in prices if price]
        return median_high(stated) if stated else self.settings.unmet_cost_per_mwh or 1.0

    @property
    def sites_downstream(self) -> tuple[Reservoir, ...]:
        """Every site, each after all those above it."""
        ordered: list[Reservoir] = []

        def visit(site: Reservoir) -> None:
            for above in self.upstream_of(site):
                visit(above)
            ordered.append(site)

        for mouth in self.reservoirs:
            if mouth.flows_into is None:
                visit(mouth)
        return tuple(ordered)

    def upstream_of(self, site: Reservoir) -> tuple[Reservoir, ...]:
        """The sites that release straight into this one."""
        return tuple(above for above in self.reservoirs if above.flows_into == site.name)

    def units_at(self, site: Reservoir) -> tuple[Unit, ...]:
        return tuple(unit for unit in self.units if unit.is_hydro and unit.reservoir == site.name)

    def lakes_above(self, name: str) -> list[str]:
        above = [site for site in self.reservoirs if site.flows_into == name]
        return [lake for site in above for lake in (*self.lakes_above(site.name), *[site.name] * site.stores)]

    def most_passed_per_hour(self, site: Reservoir, volume: float, with_new: bool) -> tuple[float, float]:
        """By its tunnel and bypass outlet, and by its turbines: all that works below the Spill level."""
        turbines = 0.0
        for unit in (unit for unit in self.units_at(site) if unit.kind == "turbine"):
            mw = unit.usable_mw_each * (unit.existing + with_new * unit.most_new)
            turbines += mw / 1e3 * unit.water_use_from(site, volume)
        return volume_per_hour(site.tunnel_m3s + site.bypass_outlet_m3s, self.settings.water_unit), turbines

    def fuel(self, name: str, season: str) -> Fuel:
        return next(row for row in self.fuels if (row.name, row.season) == (name, season))

    def market(self, product: Product, season: str | None) -> Market:
        """A missing row is a closed market."""
        rows = (row for row in self.markets if (row.product, row.season) == (product, season))
        return next(rows, Market(product, season))
