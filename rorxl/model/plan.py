"""The first stage: how many units to build and how full each lake opens, their cost and their limits.

A plan is one vector: the new units, then the opening volumes as shares of capacity, then, for
each lake whose head varies, how far its yield lies from the least toward the most.
"""

from dataclasses import dataclass, replace

import numpy as np

from rorxl.model.core import head_varies, water_scale
from rorxl.system.components import Reservoir, Unit
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array


@dataclass(frozen=True, eq=False)
class FirstStage:
    units: tuple[Unit, ...]
    lakes: tuple[Reservoir, ...]
    head_lakes: tuple[int, ...]  # positions in `lakes`
    water_scale: float
    cost: Array  # thousands a year, for each entry of a plan
    fixed_cost: float
    lowest: Array  # of the builds and openings
    highest: Array
    on_spillway: Array  # lake, unit: 1 where the unit stands on that lake's spillway
    bays: Array  # limits by entries of a plan: bays @ plan <= free_bays
    free_bays: Array

    @property
    def builds(self) -> slice:
        return slice(0, len(self.units))

    @property
    def openings(self) -> slice:
        return slice(len(self.units), len(self.lowest))

    @property
    def shares(self) -> slice:
        return slice(len(self.lowest), len(self.cost))

    @property
    def spill_levels(self) -> Array:
        return np.array([lake.spill_level / lake.capacity for lake in self.lakes], dtype=float)

    def allows_spillway_units(self, plan: Array) -> bool:
        too_low = plan[self.openings] < self.spill_levels * (1 - 1e-12)
        return not (self.on_spillway[too_low] @ plan[self.builds]).any()

    def at_no_cost(self) -> "FirstStage":
        return replace(self, cost=np.zeros_like(self.cost), fixed_cost=0.0)

    def cost_of(self, plan: Array) -> float:
        return float(self.cost @ plan) + self.fixed_cost


def first_stage(problem: Problem) -> FirstStage:
    system = problem.system
    units, lakes = tuple(unit for unit in system.units if unit.most_new > 0), system.lakes
    head_lakes = tuple(index for index, lake in enumerate(lakes) if head_varies(system, lake))
    recovery = system.settings.capital_recovery_factor
    cost = [recovery * unit.size_mw * unit.build_cost_per_kw for unit in units]
    cost += [recovery * lake.fill_cost_million * 1e3 * lake.capacity for lake in lakes] + [0.0] * len(
        head_lakes
    )

    builds, openings = dict(problem.fixed_builds), dict(problem.fixed_openings)
    lowest = [float(max(0, builds.get(unit.name, 0))) for unit in units]
    highest = [float(min(unit.most_new, builds.get(unit.name, unit.most_new))) for unit in units]
    lowest += [max(lake.lowest_opening, openings.get(lake.name, -np.inf)) / lake.capacity for lake in lakes]
    highest += [min(lake.highest_opening, openings.get(lake.name, np.inf)) / lake.capacity for lake in lakes]

    def on_spillway(site: Reservoir) -> list[float]:
        return [float(unit.kind == "spillway" and unit.reservoir == site.name) for unit in units]

    bays, free_bays = [], []
    for site in system.reservoirs:
        if site.spillway_bays is not None:
            bays.append(on_spillway(site) + [0.0] * (len(cost) - len(units)))
            taken = sum(unit.existing for unit in system.units_at(site) if unit.kind == "spillway")
            free_bays.append(site.spillway_bays - taken)
    return FirstStage(
        units=units,
        lakes=lakes,
        head_lakes=head_lakes,
        water_scale=water_scale(system),
        cost=np.array(cost, dtype=float),
        fixed_cost=-recovery * 1e3 * sum(lake.fill_cost_million * lake.volume_now for lake in lakes),
        lowest=np.array(lowest, dtype=float),
        highest=np.array(highest, dtype=float),
        on_spillway=np.array([on_spillway(lake) for lake in lakes]).reshape(len(lakes), len(units)),
        bays=np.array(bays).reshape(len(bays), len(cost)),
        free_bays=np.array(free_bays, dtype=float),
    )
