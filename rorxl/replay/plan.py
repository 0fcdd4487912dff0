"""What a replay takes as settled: the builds, the opening volumes and the contracts."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rorxl.solver.solution import Operation
from rorxl.system.calendar import ALL_YEAR
from rorxl.system.components import Reservoir, System, Unit
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree
from rorxl.tree.tree import Tree

Measure = Literal["revenue", "cost", "energy"]


@dataclass(frozen=True, eq=False)
class Plan:
    """One case in one outlook. A study with no Periods has no tree, and so no `operation`."""

    problem: Problem
    measure: Measure
    operation: Operation | None = None
    outlook: int = 0

    @property
    def system(self) -> System:
        return self.problem.system

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.problem)

    @property
    def builds(self) -> dict[str, int]:
        return self.operation.builds if self.operation else dict(self.problem.fixed_builds)

    @cached_property
    def openings(self) -> dict[str, float]:
        """A lake that is run as recorded starts where it really stood."""
        chosen = self.operation.opening_volume if self.operation else dict(self.problem.fixed_openings)
        chosen = {site: volume for site, volume in chosen.items() if site not in self.problem.recorded_sites}
        return {
            lake.name: min(max(chosen.get(lake.name, lake.volume_now), lake.minimum), lake.capacity)
            for lake in self.system.lakes
        }

    @property
    def start(self) -> dict[Hashable, float]:
        """What the first step is handed, by the keys of a trajectory."""
        return {("volume", site): volume for site, volume in self.openings.items()}

    @cached_property
    def always_held(self) -> set[str]:
        """The sites that are run of river in every hour of any year, perhaps with slack."""
        clauses = *self.problem.rule.as_clauses(self.system), *self.problem.clauses
        held = (one for one in clauses if one.run_of_river and one.around_the_clock)
        return {one.site for one in held if one.when == ALL_YEAR and not one.weather}

    @property
    def units(self) -> tuple[Unit, ...]:
        """Those that the measure counts."""
        return tuple(unit for unit in self.system.units if unit.is_hydro or self.measure == "cost")

    def usable_mw(self, unit: Unit) -> float:
        return unit.usable_mw_each * (unit.existing + self.builds.get(unit.name, 0))

    def plant_flow_per_hour(self, site: Reservoir) -> float:
        """What its units can pass when it is full."""
        units = self.system.units_at(site)
        return sum(self.usable_mw(unit) / 1e3 * unit.water_use_from(site, site.capacity) for unit in units)

    def stand_in_flow_per_hour(self, site: Reservoir) -> float:
        """A lake with no plant may release from store what the largest plant passes. With one, this is 0."""
        return (
            0.0
            if self.plant_flow_per_hour(site)
            else max(map(self.plant_flow_per_hour, self.system.reservoirs))
        )

    def may_call_for_flood(self, site: Reservoir) -> bool:
        """Whether some rule could need more from a lake's store than its units and its own minimum take.

        That is one for which it must make room or change its flow slowly, or a need further down the river.
        """
        problem, system = self.problem, self.system
        below = {one.name for one in system.reservoirs if site.name in system.lakes_above(one.name)}
        for one in (*problem.rule.as_clauses(self.system), *problem.clauses):
            ramp = min(one.ramp_up_m3s_per_hour, one.ramp_down_m3s_per_hour, one.range_m3s)
            caps = min(one.highest_volume, one.maximum_m3s, ramp) < math.inf or one.band is not None
            needs = one.minimum_m3s or one.minimum_share or one.bypass_m3s or one.lowest_volume
            if (caps and one.site == site.name) or ((caps or needs) and one.site in below):
                return True
        withdrawn = {row.reservoir for row in self.system.losses if row.withdrawal_m3s}
        return not (withdrawn | problem.recorded_sites).isdisjoint(below)

    @property
    def yearly_charge(self) -> float:
        """In millions: for new units, and for filling the lakes."""
        plant = sum(self.builds.get(u.name, 0) * u.size_mw * u.build_cost_per_kw / 1e3 for u in self.units)
        fill = sum(
            lake.fill_cost_million * (self.openings[lake.name] - lake.volume_now)
            for lake in self.system.lakes
        )
        return self.system.settings.capital_recovery_factor * (plant + fill)

    def gwh_per_water(self, site: Reservoir, volume: float | None = None) -> float:
        """What its best units, and those of each site below, make of one unit of water. By default, full."""
        held = site.capacity if volume is None else volume
        here = max((1 / unit.water_use_from(site, held) for unit in self.system.units_at(site)), default=0.0)
        below = (one for one in self.system.reservoirs if one.name == site.flows_into)
        return here + sum(map(self.gwh_per_water, below))

    def starting_at(self, volumes: dict[str, float]) -> "Plan":
        """With another Volume now at some lakes."""
        sites = (
            replace(one, volume_now=volumes.get(one.name, one.volume_now)) for one in self.system.reservoirs
        )
        return replace(
            self, problem=replace(self.problem, system=replace(self.system, reservoirs=tuple(sites)))
        )
