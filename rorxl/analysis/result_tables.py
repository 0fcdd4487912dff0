"""The tables of results, as records. The same records make the sheets and the pandas tables.

Each function gives one case's rows. Values are expected ones. Water is in the study's unit.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict

import numpy as np

from rorxl.analysis.energy import curtailed_gwh, has_co2, installed_mw, supply_gwh, traded_gwh
from rorxl.analysis.expected import by_block, by_period, by_season, sum_by, tidy
from rorxl.analysis.outcome import Outcome, cost_by_part
from rorxl.analysis.river import alteration, evaporation, flow_m3s, lake_range, losses_down_to
from rorxl.solver.audit.costs import burn_tbtu, co2_tonnes
from rorxl.solver.solution import Operation, Solution
from rorxl.tree.shape import Node

Record = dict[str, str | int | float | None]
Rows = Callable[[Solution, Operation], Iterator[Record]]


def records(outcomes: Iterable[Outcome], rows: Rows) -> list[Record]:
    """The rows of every case that has a plan."""
    return [
        {"case": outcome.name, **row}
        for outcome in outcomes
        if outcome.solution.operation is not None
        for row in rows(outcome.solution, outcome.solution.operation)
    ]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def summary(outcome: Outcome) -> Record:
    solution, penalty = outcome.solution, outcome.penalty
    return {
        "case": outcome.name,
        "status": solution.status,
        "cost": _finite(solution.cost),
        "bound": _finite(solution.bound),
        "gap": _finite(solution.gap),
        "compare_with": outcome.case.compare_with,
        "penalty": penalty.value if penalty else None,
        "penalty_low": penalty.low if penalty else None,
        "penalty_high": penalty.high if penalty else None,
        "penalty_percent": penalty.percent if penalty else None,
        "penalty_per_mwh": penalty.per_mwh if penalty else None,
    }


def builds(solution: Solution, operation: Operation) -> Iterator[Record]:
    system = solution.problem.system
    for unit in system.units:
        if unit.name in operation.builds:
            count = operation.builds[unit.name]
            investment = count * unit.size_mw * unit.build_cost_per_kw / 1e3
            yield {
                "unit": unit.name,
                "kind": unit.kind,
                "new_units": count,
                "most_new": unit.most_new,
                "new_mw": count * unit.size_mw,
                "investment": investment,
                "cost": investment * system.settings.capital_recovery_factor,
            }


def lakes(solution: Solution, operation: Operation) -> Iterator[Record]:
    for lake in solution.problem.system.lakes:
        lowest, highest = lake_range(solution, lake.name)
        yield {
            "site": lake.name,
            "opening_volume": tidy(operation.opening_volume[lake.name]),
            "lowest_volume": lowest,
            "highest_volume": highest,
            "capacity": lake.capacity,
        }


def costs(solution: Solution, operation: Operation) -> Iterator[Record]:
    return ({"part": part, "cost": cost} for part, cost in cost_by_part(solution).items())


def trade(solution: Solution, operation: Operation) -> Iterator[Record]:
    """Expected within each outlook. Energy is in GWh, and capacity in MW."""
    tree, seasons = solution.tree, solution.problem.system.seasons
    weights = np.array([[node.period.season == season for season in seasons] for node in tree.nodes])
    weights = weights * tree.node_probability[:, None]
    traded: list[tuple[str, str | None, str, list[float], list[float]]] = [
        (product, season, "GWh", (sides.buy @ weights[:, i]).tolist(), (sides.sell @ weights[:, i]).tolist())
        for product, sides in traded_gwh(tree, operation).items()
        for i, season in enumerate(seasons)
    ]
    capacity = operation.capacity_mw
    traded.append(("capacity", None, "MW", capacity.buy.tolist(), capacity.sell.tolist()))
    for product, season, measure, bought, sold in traded:
        for index, outlook in enumerate(tree.outlooks):
            yield {
                "product": product,
                "season": season,
                "outlook": outlook.name,
                "probability": outlook.probability,
                "measure": measure,
                "bought": tidy(bought[index]),
                "sold": tidy(sold[index]),
            }


def generation(solution: Solution, operation: Operation) -> Iterator[Record]:
    tree, system = solution.tree, solution.problem.system
    hours = by_season(tree, tree.node_hours)
    for unit in (unit for unit in system.units if unit.kind != "line"):
        mw = installed_mw(unit, operation)
        curtailed: dict[str, float] = {}
        if unit.name in tree.capacity_factor:
            curtailed = by_season(tree, tree.by_node(curtailed_gwh(tree, operation, unit)))
        for season, gwh in by_season(tree, tree.by_node(operation.generation_gwh[unit.name])).items():
            yield {
                "unit": unit.name,
                "kind": unit.kind,
                "season": season,
                "installed_mw": mw,
                "generation_gwh": gwh,
                "capacity_factor": 1e3 * gwh / (mw * hours[season]) if mw * hours[season] > 0 else None,
                "curtailed_gwh": curtailed.get(season),
            }


def fuel(solution: Solution, operation: Operation) -> Iterator[Record]:
    tree, system = solution.tree, solution.problem.system
    for name in system.fuels_in_use:
        for season, tbtu in by_season(tree, burn_tbtu(system, tree, operation, name)).items():
            yield {"fuel": name, "season": season, "burn_tbtu": tbtu}


def co2_kt(solution: Solution) -> float | None:
    """Thousand tonnes a year. None where no fuel has a CO2 rate, which is not the same as no CO2."""
    system, tree = solution.problem.system, solution.tree
    if solution.operation is None or not has_co2(system):
        return None
    return tidy(tree.expected(co2_tonnes(system, tree, solution.operation)) / 1e3)


def blocks(solution: Solution, operation: Operation) -> Iterator[Record]:
    """Mean MW in each load block. A period with no blocks is one row."""
    tree, system = solution.tree, solution.problem.system
    renewable = [unit for unit in system.units if unit.name in tree.capacity_factor]
    curtailed = sum((curtailed_gwh(tree, operation, unit) for unit in renewable), 0 * tree.demand_gwh)
    by_slot = {"Demand": tree.demand_gwh, **supply_gwh(system, tree, operation), "Curtailed": curtailed}
    gwh = {source: by_block(tree, values) for source, values in by_slot.items()}
    released = {site.name: by_block(tree, operation.release[site.name]) for site in system.sites_downstream}
    for period in system.periods:
        for block in period.blocks:
            key, hours = (period.name, block.name), period.hours * block.share_of_hours
            row: Record = {"period": period.name, "block": block.name or None, "hours": hours}
            for source, values in gwh.items():
                row[f"mean_mw: {source}"] = tidy(1e3 * values[key] / hours) if hours > 0 else None
            for site, values in released.items():
                row[f"release_m3s: {site}"] = flow_m3s(values[key], hours, system.settings.water_unit)
            yield row


def water(solution: Solution, operation: Operation) -> Iterator[Record]:
    tree, system = solution.tree, solution.problem.system
    for site in system.sites_downstream:
        name = site.name
        from_above = sum(tree.by_node(operation.release[up.name]) for up in system.upstream_of(site))
        by_node = {
            "inflow": tree.inflow[name] + from_above,
            "release": tree.by_node(operation.release[name]),
            "spill": tree.by_node(operation.spill[name]),
            "tunnel": tree.by_node(operation.tunnel[name]),
        }
        if any(one.bypass_outlet_m3s for one in system.reservoirs):
            by_node["bypass"] = tree.by_node(operation.bypass[name])
        if system.losses:
            by_node |= {
                "evaporation": evaporation(solution, site),
                "withdrawal": tree.losses[name].withdrawal,
                "overdrawn": operation.overdrawn(tree, name),
            }
        by_node["end_volume"] = operation.end_volume[name]
        volumes = {key: by_period(tree, values) for key, values in by_node.items()}
        natural = by_period(tree, tree.natural_flow[name])
        for period in system.periods:
            over = period.hours, system.settings.water_unit
            yield {
                "site": name,
                "period": period.name,
                **{key: values[period.name] for key, values in volumes.items()},
                "natural_m3s": flow_m3s(natural[period.name], *over),
                "release_m3s": flow_m3s(volumes["release"][period.name], *over),
            }


def river(solution: Solution, operation: Operation) -> Iterator[Record]:
    for site, measured in alteration(solution).items():
        yield {"site": site, **asdict(measured)}


def _period_and_weather(node: Node) -> tuple[str, str | None]:
    return node.period.name, node.weather


def flows(solution: Solution, operation: Operation) -> Iterator[Record]:
    """Natural and released flow, given the period and its weather."""
    tree, system = solution.tree, solution.problem.system
    water_unit = system.settings.water_unit
    chance = sum_by(tree, np.ones(len(tree.nodes)), _period_and_weather)
    hours = sum_by(tree, tree.node_hours, _period_and_weather)
    for site in system.sites_downstream:
        natural = sum_by(tree, tree.natural_flow[site.name], _period_and_weather)
        release = sum_by(tree, tree.by_node(operation.release[site.name]), _period_and_weather)
        lost = sum_by(tree, losses_down_to(solution, site), _period_and_weather)
        for key, probability in chance.items():
            natural_m3s = flow_m3s(natural[key], hours[key], water_unit)
            yield {
                "site": site.name,
                "period": key[0],
                "weather": key[1],
                "probability": probability,
                "natural_m3s": natural_m3s,
                **({"lost_m3s": flow_m3s(lost[key], hours[key], water_unit)} if system.losses else {}),
                "release_m3s": flow_m3s(release[key], hours[key], water_unit),
                "alteration": tidy(release[key] / natural[key] - 1) if natural_m3s > 0 else None,
            }
