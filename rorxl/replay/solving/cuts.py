"""Cuts: tangent planes under the cost still to come.

Water at the top of a lake makes more than water at the bottom, so that cost is not convex in the volumes. It
is much nearer to convex in the energy that they hold. So the cuts are planes in that.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from rorxl.replay.plan import Plan
from rorxl.replay.solving.program import Program
from rorxl.replay.solving.simplex import Rows
from rorxl.tree.tree import Array

# On the yield. It is under 1 since head also raises the worth of all the water to come, which is convex.
# Against dynamic programming, from 0.7 to 0.8 did best.
_POWER = 0.75
_VOLUMES = 65  # at which each lake's energy is worked out


class StoredEnergy:
    """For each part of the state, in water at the full head. With a fixed head it is the state itself."""

    def __init__(self, plan: Plan, keys: Sequence[Hashable]) -> None:
        self._tables = {}
        for lake in plan.system.lakes:
            volumes = np.linspace(lake.minimum, lake.capacity, _VOLUMES)
            yields = np.array([plan.gwh_per_water(lake, volume) for volume in volumes])
            if np.ptp(yields):
                yields = (yields / yields[-1]) ** _POWER
                energy = np.append(0.0, np.cumsum(np.diff(volumes) * (yields[1:] + yields[:-1]) / 2))
                self._tables[keys.index(("volume", lake.name))] = volumes, energy, yields
        self.is_linear = not self._tables

    def at(self, states: Array) -> tuple[Array, Array]:
        """The energy, and its slope. The last axis is the part of the state."""
        energy, slope = states.copy(), np.ones(states.shape)
        for part, (volumes, *columns) in self._tables.items():
            energy[..., part], slope[..., part] = (
                np.interp(states[..., part], volumes, one) for one in columns
            )
        return energy, slope


class Cuts:
    """In thousands, and the study's water unit."""

    def __init__(self, stored: StoredEnergy, points: Array, costs: Array, slopes: Array) -> None:
        """From the cost and its slopes at some states. A cut that passes over one is lowered to it."""
        energy, per_volume = stored.at(points)
        self._stored, self._slopes = stored, slopes / per_volume
        self._heights = (costs - self._slopes @ energy.T).min(axis=1)
        self._rows: tuple[Program, Rows] | None = None

    def cost_at(self, state: Array) -> float:
        return float((self._heights + self._slopes @ self._stored.at(state)[0]).max())

    def rows(self, program: Program, future: int, near: Array) -> Rows:
        """They hold up the column `future` in a group's last step, and are exact if that ends `near`."""
        if self._rows and self._rows[0] is program and self._stored.is_linear:
            return self._rows[1]
        m, (energy, per_volume) = program.model, self._stored.at(near)
        values = np.ones((len(self._heights), 1 + len(m.state)))
        values[:, 1:] = -self._slopes * (per_volume * program.units[m.state] / m.money)
        heights = self._heights + self._slopes @ (energy - per_volume * near)
        self._rows = program, Rows(program.index[[future, *m.state], -1], values, heights / m.money)
        return self._rows[1]
