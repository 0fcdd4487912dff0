"""The figures that set cases side by side: table 2 of Sparrow and others (2011), for any study."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rorxl.analysis.energy import curtailed_gwh, generation_of, traded_gwh
from rorxl.analysis.expected import by_season, tidy
from rorxl.analysis.outcome import Outcome
from rorxl.analysis.result_tables import co2_kt
from rorxl.analysis.river import evaporation, lake_range
from rorxl.solver.solution import Operation, Solution
from rorxl.system.components import System
from rorxl.tree.tree import Array, Tree

SECTIONS = (
    "Construction",
    "Expected trade",
    "Hydro",
    "Thermal generation",
    "Wind and solar",
    "Stopgap measures",
    "Emissions",
)


@dataclass(frozen=True)
class Item:
    section: str
    name: str
    measure: str


Figures = Iterator[tuple[Item, float]]


def comparison(outcomes: Sequence[Outcome]) -> dict[Item, dict[str, float]]:
    """Each item's value by case, in the order of the sections. A case with no plan has no values."""
    technologies = _technologies([outcome.system for outcome in outcomes])
    table: dict[Item, dict[str, float]] = {}
    for outcome in outcomes:
        solution, operation = outcome.solution, outcome.solution.operation
        if operation is None:
            continue
        system, tree = outcome.system, solution.tree
        for item, value in (
            *_construction(system, operation),
            *_trade(tree, operation),
            *_hydro(solution, operation, [other.system for other in outcomes]),
            *_other_generation(system, tree, operation, technologies),
        ):
            table.setdefault(item, {})[outcome.name] = value
        if (emitted := co2_kt(solution)) is not None:
            item = Item("Emissions", "CO2 from fuel burnt", "thousand tonnes")
            table.setdefault(item, {})[outcome.name] = emitted
    return dict(sorted(table.items(), key=lambda entry: SECTIONS.index(entry[0].section)))


def _technologies(systems: Sequence[System]) -> list[list[str]]:
    """Thermal units that cost the same to run in every case. How they share their output is arbitrary."""
    traits: dict[str, list[object]] = {}
    for system in systems:
        for unit in system.units:
            if unit.kind == "thermal":
                running = unit.fuel, unit.heat_rate_btu_per_kwh, unit.running_cost_per_mwh
                traits.setdefault(unit.name, []).append(running)
    alike: dict[tuple[object, ...], list[str]] = {}
    for name, by_case in traits.items():
        alike.setdefault(tuple(by_case), []).append(name)
    return list(alike.values())


def _seasonal(tree: Tree, section: str, name: str, measure: str, by_node: Array) -> Figures:
    for season, value in by_season(tree, by_node).items():
        yield Item(section, f"{name} in {season}", measure), value


def _construction(system: System, operation: Operation) -> Figures:
    for unit in system.units:
        if unit.name in operation.builds:
            yield Item("Construction", unit.name, "MW"), operation.builds[unit.name] * unit.size_mw


def _trade(tree: Tree, operation: Operation) -> Figures:
    section, capacity, probability = "Expected trade", operation.capacity_mw, tree.outlook_probability
    yield Item(section, "Capacity purchases", "MW"), tidy(probability @ capacity.buy)
    yield Item(section, "Capacity sales", "MW"), tidy(probability @ capacity.sell)
    peak = tree.peak_mw.max(axis=1)
    if not np.isclose(peak.min(), peak.max()):
        for name, mw, extreme in (
            ("Capacity purchases if demand is high", capacity.buy, peak.max()),
            ("Capacity sales if demand is low", capacity.sell, peak.min()),
        ):
            weights = probability * np.isclose(peak, extreme)
            yield Item(section, name, "MW"), tidy(weights @ mw / weights.sum())
    for product, sides in traded_gwh(tree, operation).items():
        yield from _seasonal(tree, section, f"{product.capitalize()} purchases", "GWh", sides.buy)
        yield from _seasonal(tree, section, f"{product.capitalize()} sales", "GWh", sides.sell)


def _hydro(solution: Solution, operation: Operation, systems: Sequence[System]) -> Figures:
    system, tree = solution.problem.system, solution.tree
    water = system.settings.water_unit
    tunnelled = {site.name for other in systems for site in other.reservoirs if site.tunnel_m3s > 0}
    gwh = generation_of(operation, [unit for unit in system.units if unit.is_hydro])
    yield from _seasonal(tree, "Hydro", "Hydro generation", "GWh", tree.by_node(gwh))
    for name in (site.name for site in system.sites_downstream):
        yield from _seasonal(tree, "Hydro", f"{name} spill", water, tree.by_node(operation.spill[name]))
        if name in tunnelled:
            yield from _seasonal(tree, "Hydro", f"{name} tunnel", water, tree.by_node(operation.tunnel[name]))
    for site in system.sites_downstream:
        if site.bypass_outlet_m3s:
            yield from _seasonal(
                tree, "Hydro", f"{site.name} bypass", water, tree.by_node(operation.bypass[site.name])
            )
        if tree.losses[site.name].evaporation_per_km2.any():
            yield from _seasonal(
                tree, "Hydro", f"{site.name} evaporation", water, evaporation(solution, site)
            )
    for lake in system.lakes:
        lowest, highest = lake_range(solution, lake.name)
        yield Item("Hydro", f"{lake.name} opening volume", water), tidy(operation.opening_volume[lake.name])
        yield Item("Hydro", f"{lake.name} lowest volume", water), lowest
        yield Item("Hydro", f"{lake.name} highest volume", water), highest


def _other_generation(
    system: System, tree: Tree, operation: Operation, technologies: list[list[str]]
) -> Figures:
    def energy(section: str, name: str, by_slot: Array) -> Figures:
        return _seasonal(tree, section, name, "GWh", tree.by_node(by_slot))

    for names in technologies:
        units = [unit for unit in system.units if unit.name in names and unit.kind == "thermal"]
        yield from energy("Thermal generation", " + ".join(names), generation_of(operation, units))
    for unit in system.units:
        if unit.name in tree.capacity_factor:
            yield from energy("Wind and solar", unit.name, operation.generation_gwh[unit.name])
            yield from energy(
                "Wind and solar", f"{unit.name} curtailed", curtailed_gwh(tree, operation, unit)
            )
    distributed = generation_of(operation, [unit for unit in system.units if unit.kind == "distributed"])
    yield from energy("Stopgap measures", "Distributed generation", distributed)
    yield from energy("Stopgap measures", "Unmet demand", operation.unmet_gwh)
