"""One row for each case, scenario and period. It can be very long, so it is kept as columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorxl.analysis.energy import curtailed_gwh, has_co2, installed_mw, traded_gwh
from rorxl.analysis.outcome import Outcome
from rorxl.solver.audit.costs import co2_tonnes, cost_parts
from rorxl.solver.solution import Operation
from rorxl.system.components import System
from rorxl.tree.tree import Array, Tree

Columns = dict[str, NDArray[Any]]


def scenario_columns(outcomes: Sequence[Outcome]) -> Columns:
    """A unit that no case has, or a tunnel, gets no column. A figure that a case lacks is NaN."""
    solved = [(one, one.solution.operation) for one in outcomes if one.solution.operation is not None]
    present = {
        unit.name for one, operation in solved for unit in one.system.units if installed_mw(unit, operation)
    }
    tunnelled = {site.name for one, _ in solved for site in one.system.reservoirs if site.tunnel_m3s > 0}
    cases = []
    for outcome, operation in solved:
        system, tree = outcome.system, outcome.solution.tree
        by_node = _power(system, tree, operation, present) | _water(system, tree, operation, tunnelled)
        shape, nodes = tree.peak_mw.shape, tree.paths.ravel()
        figures = {
            key: np.broadcast_to(values.round(9) + 0.0, shape)[:, nodes].ravel()
            for key, values in by_node.items()
        }
        cases.append(_labels(outcome.name, tree) | figures)
    keys = dict.fromkeys(key for case in cases for key in case)
    lengths = [len(case["case"]) for case in cases]
    return {
        key: np.concatenate(
            [
                case.pop(key) if key in case else np.full(n, np.nan)
                for case, n in zip(cases, lengths, strict=True)
            ]
        )
        for key in keys
    }


def _labels(case: str, tree: Tree) -> Columns:
    outlooks, (paths, periods) = len(tree.outlooks), tree.paths.shape
    ends = tree.paths[:, -1]

    def by_node(values: list[Any]) -> NDArray[Any]:
        return np.tile(np.array(values, dtype=object)[tree.paths.ravel()], outlooks)

    path_names = np.array([" / ".join(tree.nodes[end].path) or None for end in ends], dtype=object)
    return {
        "case": np.repeat(np.array([case], dtype=object), outlooks * paths * periods),
        "scenario": np.repeat(np.arange(1, outlooks * paths + 1), periods),
        "probability": np.repeat(np.outer(tree.outlook_probability, tree.node_probability[ends]), periods),
        "outlook": np.repeat(np.array([one.name for one in tree.outlooks], dtype=object), paths * periods),
        "weather_path": np.tile(np.repeat(path_names, periods), outlooks),
        "period": by_node([node.period.name for node in tree.nodes]),
        "season": by_node([node.period.season for node in tree.nodes]),
        "weather": by_node([node.weather for node in tree.nodes]),
    }


def _power(system: System, tree: Tree, operation: Operation, present: set[str]) -> dict[str, Array]:
    columns = {
        "period_cost": sum(cost_parts(system, tree, operation).values(), np.zeros_like(tree.peak_mw)),
        "demand_gwh": tree.by_node(tree.demand_gwh),
        "unmet_gwh": tree.by_node(operation.unmet_gwh),
    }
    for unit in system.units:
        if unit.name in present and unit.kind != "line":
            columns[f"generation_gwh: {unit.name}"] = tree.by_node(operation.generation_gwh[unit.name])
        if unit.name in present and unit.name in tree.capacity_factor:
            columns[f"curtailed_gwh: {unit.name}"] = tree.by_node(curtailed_gwh(tree, operation, unit))
    for product, sides in traded_gwh(tree, operation).items():
        columns[f"bought_gwh: {product}"], columns[f"sold_gwh: {product}"] = sides.buy, sides.sell
    if has_co2(system):
        columns["co2_kt"] = co2_tonnes(system, tree, operation) / 1e3
    return columns


def _water(system: System, tree: Tree, operation: Operation, tunnelled: set[str]) -> dict[str, Array]:
    columns = {}
    for site in system.sites_downstream:
        name = site.name
        columns[f"natural: {name}"] = tree.natural_flow[name]
        columns[f"release: {name}"] = tree.by_node(operation.release[name])
        columns[f"spill: {name}"] = tree.by_node(operation.spill[name])
        if name in tunnelled:
            columns[f"tunnel: {name}"] = tree.by_node(operation.tunnel[name])
        if site.bypass_outlet_m3s:
            columns[f"bypass: {name}"] = tree.by_node(operation.bypass[name])
        if any(row.reservoir == name for row in system.losses):
            columns[f"lost: {name}"] = operation.lost(tree, name)
        if site.stores:
            columns[f"end_volume: {name}"] = operation.end_volume[name]
    return columns
