"""The scenario tree with its numbers: every demand, price and inflow that the equations need.

The last axis of each array is the slot, node or contract named beside it; where there are two axes,
the first is the outlook. A price of NaN means that the trade is closed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rorxl.tree.shape import Contract, Node, Outlook, Slot

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Sides:
    """The two directions of a trade: prices in a tree, quantities in a solution."""

    buy: Array
    sell: Array


@dataclass(frozen=True, eq=False)
class Losses:
    """One site's, by node. The lake's area is taken as a straight line in its mean volume."""

    evaporation_per_km2: Array
    withdrawal: Array
    evaporation: Array  # at a volume of 0
    evaporation_per_volume: Array
    # Losses that are carried forward or left out, as in `overdraft.py`; negative where they are made good.
    overdrawn: Array  # at a volume of 0
    overdrawn_per_volume: Array
    owed: Array  # at the end of the node, from the highest opening

    @cached_property
    def at_no_volume(self) -> Array:
        return self.withdrawal + self.evaporation - self.overdrawn

    @cached_property
    def per_volume(self) -> Array:
        return self.evaporation_per_volume - self.overdrawn_per_volume

    def total(self, start: Array | float, end: Array | float) -> Array:
        """As the plan's balance counts them."""
        return self.at_no_volume + self.per_volume * (start + end) / 2


@dataclass(frozen=True, eq=False)
class Tree:
    outlooks: tuple[Outlook, ...]
    nodes: tuple[Node, ...]
    contracts: tuple[Contract, ...]
    demand_gwh: Array  # outlook, slot
    peak_mw: Array  # outlook, node
    price_factor: Array  # outlook, node: on the running cost of distributed units
    capacity_price: Sides  # outlook
    firm_price: Sides  # outlook, contract
    non_firm_price: Sides  # outlook, slot
    forward_price: dict[str, Array]  # by fuel: outlook, contract
    spot_price: dict[str, Sides]  # by fuel: outlook, node
    capacity_factor: dict[str, Array]  # by wind or solar unit: slot
    inflow: dict[str, Array]  # by site: node; its own
    natural_flow: dict[str, Array]  # by site: node; all inflows at and above it
    negative_inflow: dict[str, float]  # by site: the expected yearly volume taken from positive inflows
    losses: dict[str, Losses]  # by site

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        return tuple(
            Slot(index, node, block)
            for node in self.nodes
            for index, block in zip(node.slots, node.period.blocks, strict=True)
        )

    @cached_property
    def paths(self) -> Indices:
        """The node of each weather path (row) in each period (column). A scenario is an outlook's path."""
        column = np.array([node.index for node in self.nodes if node.period == self.nodes[-1].period])
        columns = [column]
        while self.node_parent[column[0]] >= 0:
            column = self.node_parent[column]
            columns.append(column)
        return np.stack(columns[::-1], axis=1)

    @cached_property
    def outlook_probability(self) -> Array:
        return np.array([outlook.probability for outlook in self.outlooks], dtype=float)

    @cached_property
    def node_probability(self) -> Array:
        return np.array([node.probability for node in self.nodes], dtype=float)

    @cached_property
    def node_parent(self) -> Indices:
        """-1 in the first period."""
        return np.array([-1 if node.parent is None else node.parent for node in self.nodes])

    @cached_property
    def node_contract(self) -> Indices:
        return np.array([node.contract for node in self.nodes])

    @cached_property
    def node_hours(self) -> Array:
        return np.array([node.period.hours for node in self.nodes], dtype=float)

    @cached_property
    def node_share_of_season(self) -> Array:
        """A season's contracts and delivery limits are spread over its periods by these shares."""
        return np.array([node.period.hours / self.contracts[node.contract].hours for node in self.nodes])

    @cached_property
    def slot_node(self) -> Indices:
        return np.array([slot.node.index for slot in self.slots])

    @cached_property
    def slot_hours(self) -> Array:
        return np.array([slot.hours for slot in self.slots], dtype=float)

    def by_node(self, by_slot: Array) -> Array:
        """Sum the load blocks of each node, along the last axis."""
        return np.add.reduceat(by_slot, [node.slots.start for node in self.nodes], axis=-1)

    def contract_by_node(self, by_contract: Array) -> Array:
        """Each node's part of its season's contract."""
        return by_contract[..., self.node_contract] * self.node_share_of_season

    def expected(self, by_node: Array) -> float:
        """The expected yearly total of an (outlook, node) array."""
        return float(self.outlook_probability @ by_node @ self.node_probability)
