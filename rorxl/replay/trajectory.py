"""How the river and the power system were run in every step."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from rorxl.tree.tree import Array

Say = Callable[[float, str], None]  # how an operator reports the share of its work done, and what it is at


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Series by step, each under (what, site or unit), and then its load block if it has one."""

    series: Mapping[Hashable, Array]
    openings: Mapping[str, float]
    gap: float | None = None  # millions: the most by which any operation could cost less; None if unknown
    water_left: float | None = None  # millions: what the lakes have gained by the end is worth to a policy

    def by_block(self, what: str, name: str = "") -> Array:
        """By block and step. It is 0 where the study has no such thing."""
        blocks: list[Array] = []
        while (what, name, len(blocks)) in self.series:
            blocks.append(self.series[what, name, len(blocks)])
        return np.array(blocks or [self.series.get((what, name), np.zeros_like(self.cost))])

    def total(self, what: str, name: str = "") -> Array:
        return np.asarray(self.by_block(what, name).sum(axis=0))

    def volumes(self, site: str) -> Array:
        """At the start, and then at the end of each step."""
        return np.append(self.openings.get(site, 0.0), self.total("volume", site))

    @property
    def cost(self) -> Array:
        """Millions by step, as the solver counts them: without the yearly charge and the contracts."""
        return self.series["cost"] / 1e3
