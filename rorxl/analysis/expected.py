"""Expected values over the scenario tree."""

from collections.abc import Callable, Hashable
from typing import SupportsFloat, TypeVar

import numpy as np

from rorxl.tree.shape import Node
from rorxl.tree.tree import Array, Tree

Key = TypeVar("Key", bound=Hashable)


def tidy(value: SupportsFloat) -> float:
    """Without the solver's last-digit noise, which would show as -0."""
    return round(float(value), 9) + 0.0


def sum_by(tree: Tree, by_node: Array, key: Callable[[Node], Key]) -> dict[Key, float]:
    """Probability-weighted sums over groups of nodes. The array is by outlook and node, or by node alone."""
    groups: dict[Key, int] = {}
    group_of = [groups.setdefault(key(node), len(groups)) for node in tree.nodes]
    mean = tree.outlook_probability @ by_node if by_node.ndim == 2 else by_node
    return dict(zip(groups, np.bincount(group_of, mean * tree.node_probability).tolist(), strict=True))


def by_season(tree: Tree, by_node: Array) -> dict[str, float]:
    return {name: tidy(v) for name, v in sum_by(tree, by_node, lambda node: node.period.season).items()}


def by_period(tree: Tree, by_node: Array) -> dict[str, float]:
    return {name: tidy(v) for name, v in sum_by(tree, by_node, lambda node: node.period.name).items()}


def by_block(tree: Tree, by_slot: Array) -> dict[tuple[str, str], float]:
    """Keyed by period and block."""
    weighted = (tree.outlook_probability @ by_slot) * tree.node_probability[tree.slot_node]
    sums: dict[tuple[str, str], float] = {}
    for slot, value in zip(tree.slots, weighted.tolist(), strict=True):
        key = slot.node.period.name, slot.block.name
        sums[key] = sums.get(key, 0.0) + value
    return sums


def yearly(tree: Tree, by_slot: Array) -> float:
    return tidy(tree.expected(tree.by_node(by_slot)))
