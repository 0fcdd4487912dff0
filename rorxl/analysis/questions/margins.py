"""Marginal values, gathered by period and weather."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rorxl.analysis.expected import tidy
from rorxl.solver.solution import Margins
from rorxl.tree.tree import Array, Tree

Key = TypeVar("Key")


@dataclass(frozen=True)
class Worth:
    """Over the outlooks, and the earlier weather, that lead to one period and state."""

    mean: float
    lowest: float
    highest: float


def _gather(tree: Tree, values: Array, weights: Array, keys: Sequence[Key]) -> dict[Key, Worth]:
    members: dict[Key, list[int]] = {}
    for index, key in enumerate(keys):
        members.setdefault(key, []).append(index)
    mean = tree.outlook_probability @ values
    return {
        key: Worth(
            tidy(np.average(mean[at], weights=weights[at])),
            tidy(values[:, at].min()),
            tidy(values[:, at].max()),
        )
        for key, at in members.items()
    }


def energy_prices(tree: Tree, margins: Margins) -> dict[tuple[str, str | None, str], Worth]:
    """Per MWh, by period, weather and load block."""
    keys = [(slot.node.period.name, slot.node.weather, slot.block.name) for slot in tree.slots]
    return _gather(tree, margins.energy_per_mwh, tree.node_probability[tree.slot_node], keys)


def hourly_mean_prices(tree: Tree, margins: Margins) -> dict[tuple[str, str | None], Worth]:
    """Per MWh, by period and weather, with the load blocks weighted by their hours."""
    keys = [(slot.node.period.name, slot.node.weather) for slot in tree.slots]
    weights = tree.node_probability[tree.slot_node] * tree.slot_hours
    return _gather(tree, margins.energy_per_mwh, weights, keys)


def mean_energy_price(tree: Tree, margins: Margins) -> float:
    """Per MWh, over every hour of every scenario."""
    weights = tree.node_probability[tree.slot_node] * tree.slot_hours
    return tidy(np.average(tree.outlook_probability @ margins.energy_per_mwh, weights=weights))


def water_values(tree: Tree, margins: Margins, site: str) -> dict[tuple[str, str | None], Worth]:
    """Millions per water unit, by period and weather. Negative where more water is a burden."""
    keys = [(node.period.name, node.weather) for node in tree.nodes]
    return _gather(tree, margins.water_million_per_unit[site], tree.node_probability, keys)


def mean_water_value(tree: Tree, margins: Margins, site: str) -> float:
    """Millions per water unit, for more inflow spread evenly through the year."""
    by_node = tree.outlook_probability @ margins.water_million_per_unit[site]
    return float(np.average(by_node, weights=tree.node_probability * tree.node_hours))


def capacity_prices(tree: Tree, margins: Margins) -> dict[tuple[str, str | None], Worth]:
    """Per kW, by season and the weather known when it starts."""
    keys = [(contract.season, contract.after) for contract in tree.contracts]
    return _gather(tree, margins.capacity_per_kw, _contract_probability(tree), keys)


def yearly_capacity_price(tree: Tree, margins: Margins) -> float:
    """Per kW-year: the cost of one more kW of reserve in every season."""
    return tidy(tree.outlook_probability @ margins.capacity_per_kw @ _contract_probability(tree))


def _contract_probability(tree: Tree) -> Array:
    return np.array([contract.probability for contract in tree.contracts])
