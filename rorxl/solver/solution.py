"""What a solve returns. Arrays are laid out as in `Tree`, with the outlook first."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree
from rorxl.tree.tree import Array, Sides, Tree

Status = Literal["optimal", "stopped", "infeasible"]


@dataclass(frozen=True, eq=False)
class Operation:
    """A plan, and how the system runs under it in every scenario. Water is in the study's unit."""

    builds: dict[str, int]  # new units, for every unit with Most new above 0
    opening_volume: dict[str, float]  # for every reservoir that stores
    generation_gwh: dict[str, Array]  # by unit, lines apart: slot
    unmet_gwh: Array  # slot
    capacity_mw: Sides  # one value an outlook
    firm_gwh: Sides  # contract
    non_firm_gwh: Sides  # slot
    forward_tbtu: dict[str, Array]  # by fuel: contract
    spot_tbtu: dict[str, Sides]  # by fuel: node
    release: dict[str, Array]  # by site: slot; through units, outlets and spillway together
    spill: dict[str, Array]  # by site: slot
    tunnel: dict[str, Array]  # by site: slot
    bypass: dict[str, Array]  # by site: slot
    end_volume: dict[str, Array]  # by site: node

    def start_volume(self, tree: Tree, site: str) -> Array:
        """By node."""
        ends = self.end_volume[site][:, tree.node_parent]
        return np.where(tree.node_parent < 0, self.opening_volume.get(site, 0.0), ends)

    def overdrawn(self, tree: Tree, site: str) -> Array:
        """By node: the losses that are carried forward or left out. Negative where they are made good."""
        losses, mean = tree.losses[site], (self.start_volume(tree, site) + self.end_volume[site]) / 2
        return losses.overdrawn + losses.overdrawn_per_volume * mean

    def lost(self, tree: Tree, site: str) -> Array:
        """By node, as the water balance counts it."""
        return tree.losses[site].total(self.start_volume(tree, site), self.end_volume[site])


@dataclass(frozen=True, eq=False)
class Margins:
    """Duals with the plan and every either-or choice held, corrected for probability."""

    energy_per_mwh: Array  # slot: the cost of one more MWh of demand
    water_million_per_unit: dict[str, Array]  # by site: node; the saving from one more unit of inflow
    capacity_per_kw: Array  # contract: the cost of one more kW of required reserve in that season


@dataclass(frozen=True, eq=False)
class Solution:
    """Money is in millions a year. `operation` has passed the independent check, or is None."""

    problem: Problem
    status: Status
    solver: str  # the one that ran, with its version
    seconds: float
    cost: float | None = None
    bound: float | None = None  # no plan costs less
    operation: Operation | None = None
    margins: Margins | None = None
    explanation: tuple[str, ...] = ()  # why it is infeasible or stopped, in a planner's words
    notes: tuple[str, ...] = ()  # what a reader of this result should know
    failed: bool = False  # stopped by a fault of the solver or of ours, not by the time limit

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.problem)

    @property
    def gap(self) -> float | None:
        """Relative to cost."""
        if self.cost is None or self.bound is None:
            return None
        return max(0.0, self.cost - self.bound) / max(abs(self.cost), 1e-9)
