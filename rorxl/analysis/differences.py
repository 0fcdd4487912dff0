"""What sets two problems apart, besides their rules and how they are solved."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from rorxl.study.names import listed
from rorxl.system.components import PRODUCTS, Settings
from rorxl.system.problem import Problem

# Each table of a System: its sheet, and the attributes that name a row.
_TABLES = {
    "periods": ("Periods", ("name",)),
    "units": ("Units", ("name",)),
    "reservoirs": ("Reservoirs", ("name",)),
    "inflows": ("Inflows", ("reservoir", "period", "weather", "after")),
    "outlook_states": ("Outlooks", ("uncertainty", "name")),
    "weather": ("Weather", ("period", "name", "after")),
    "fuels": ("Fuels", ("name", "season")),
    "markets": ("Markets", ("product", "season")),
    "capacity_factors": ("Capacity factors", ("unit", "period", "block", "weather")),
    "exceptions": ("Exceptions", ("fuel", "item", "period", "season", "outlook", "weather", "after")),
}
# Attributes that are not simply their column's name in lower case.
_COLUMNS = {
    "demand_gwh": "Demand",
    "peak_mw": "Peak",
    "size_mw": "Size",
    "build_cost_per_kw": "Build cost",
    "running_cost_per_mwh": "Running cost",
    "heat_rate_btu_per_kwh": "Heat rate",
    "fill_cost_million": "Fill cost",
    "tunnel_m3s": "Tunnel capacity",
    "volume": "Inflow",
    "delivery_limit_tbtu": "Delivery limit",
    "co2_kg_per_mmbtu": "CO2",
    "limit_mw": "Limit",
    "factor": "Capacity factor",
    "unmet_cost_per_mwh": "Unmet demand cost",
    "wheeling_allowed": "Wheeling",
    "hydro_credit_by_water": "Hydro reserve credit",
    "co2_price_per_tonne": "CO2 price",
    "first_month": "Year starts",
    "curve_factor": "Efficiency",
    "travel_hours": "Travel time",
}
_SHEETS_OF_THEIR_OWN = dict.fromkeys(("curve", "levels_m", "areas_km2"), "Curves") | {"blocks": "Blocks"}
_HOW_IT_IS_SOLVED = ("solver", "gap", "time_limit_s")
_MOST_ROWS_NAMED = 4


def open_markets(problem: Problem) -> str:
    products = [product for product in PRODUCTS if product in problem.markets]
    return "all" if len(products) == len(PRODUCTS) else " and ".join(products) or "none"


def differences(problem: Problem, base: Problem) -> tuple[str, ...]:
    """Phrases such as "Tunnel capacity on Reservoirs (Lake)"."""
    found = []
    if problem.markets != base.markets:
        found.append(f"the open markets ({open_markets(problem)}, against {open_markets(base)})")
    if {*problem.fixed_builds} != {*base.fixed_builds} or {*problem.fixed_openings} != {*base.fixed_openings}:
        found.append("the builds or opening volumes fixed on Plans")
    found += _settings(problem.system.settings, base.system.settings)
    for table, (sheet, naming) in _TABLES.items():
        rows, base_rows = (
            {tuple(getattr(row, name) for name in naming): row for row in getattr(one.system, table)}
            for one in (problem, base)
        )
        found += _columns(sheet, rows, base_rows)
    if Counter(problem.system.losses) != Counter(base.system.losses):
        found.append("the rows of Losses")
    return tuple(found)


def _column(attribute: str) -> str:
    return _COLUMNS.get(attribute) or attribute.replace("_", " ").capitalize()


def _changed(row: Any, base: Any) -> list[str]:
    """The bypass outlet follows the rules, so it is no difference besides them."""
    names = (field.name for field in fields(row) if field.name != "bypass_outlet_m3s")
    return [name for name in names if getattr(row, name) != getattr(base, name)]


def _settings(settings: Settings, base: Settings) -> list[str]:
    changed = (name for name in _changed(settings, base) if name not in _HOW_IT_IS_SOLVED)
    return [f"the setting {_column(name)}" for name in changed]


def _columns(sheet: str, rows: dict[tuple[Any, ...], Any], base: dict[tuple[Any, ...], Any]) -> Iterator[str]:
    labels: dict[str, list[str]] = {}
    for key in rows | base:
        places = [f"the rows of {sheet}"]
        if key in rows and key in base:
            places = [
                _SHEETS_OF_THEIR_OWN.get(name) or f"{_column(name)} on {sheet}"
                for name in _changed(rows[key], base[key])
            ]
        for place in places:
            labels.setdefault(place, []).append(" / ".join(part for part in key if isinstance(part, str)))
    for place, names in labels.items():
        yield f"{place} ({listed(dict.fromkeys(names), _MOST_ROWS_NAMED)})"
