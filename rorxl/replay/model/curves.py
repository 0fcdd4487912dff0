"""Head and area follow a lake's mean volume in each step. They are linearised at the last answer."""

from collections.abc import Callable

import numpy as np

from rorxl.model.core import Term
from rorxl.replay.model.core import Factor, Numbers, StepModel
from rorxl.replay.tangents import Tangents
from rorxl.system.components import Reservoir, Unit
from rorxl.tree.tree import Array

OfWaterUse = Callable[[Array, slice], Array]  # takes the curve's water use in some steps, and those steps
# Units at their size gain nothing from head, and a linearisation then errs either way. Head is valued this
# much too high, so that such a tie goes to keeping the water. The energy reported is the true one.
_FOR_KEEPING = 0.01
_NUDGE = 1e-6  # of the water use, to find a slope


class _Line:
    """A straight line in the lake's mean volume, and another in each step."""

    def __init__(self, m: StepModel, volume: Term) -> None:
        self.at_zero, self.slope = m.new_factor(), m.new_factor()
        self.term = self.at_zero * 1.0 + self.slope * ((m.before(volume) + volume) / 2)

    def set(self, factors: Array, volume: Array, value: Numbers, slope: Numbers) -> None:
        factors[self.at_zero.index], factors[self.slope.index] = value - slope * volume, slope


class SiteCurves:
    """The decisions are flows, so head sets only what a flow makes and how much of it a unit can pass."""

    def __init__(self, m: StepModel, site: Reservoir, volume: Term, per_km2: Array) -> None:
        self.m, self.site, self.volume, self.per_km2 = m, site, volume, per_km2
        self.head, self.area = Tangents(site.curve), Tangents(site.areas_km2)
        on_curve = any(unit.water_use is None for unit in m.system.units_at(site))
        self.head_varies = site.stores and on_curve and self.head.varies
        self.area_varies = site.stores and bool(per_km2.any()) and self.area.varies
        # By the curve: the water for a GWh, and the GWh from a unit of water.
        self._use, self._yield = (m.new_factor() if self.head_varies else m.each(1.0) for _ in range(2))
        # While the head barely moves, a unit's size can be a bound on its flow, which halves the rows.
        self._steady = site.name in m.steady_heads
        self._area = _Line(m, volume) if self.area_varies else None
        self._by_head: dict[int, _Line] = {}  # by the column of a flow: what a higher head adds to its yield
        self.first_flows: dict[int, Array] = {}  # by column: its share of the natural flow, as a first guess
        self._of_use: list[tuple[_Line, OfWaterUse]] = []
        self._use_line = self.following_head(lambda use, _: use)

    @property
    def is_linear(self) -> bool:
        bends = (self.site.minimum < volume < self.site.capacity for volume in self.area.volumes)
        return not (self.head_varies or (self.area_varies and any(bends)))

    def water_use(self, unit: Unit) -> Factor:
        if self.head_varies and unit.water_use is None:
            return Factor(self.m, unit.curve_factor, self._use.index)
        return self.m.each(unit.water_use_from(self.site, self.site.capacity))

    def unit(self, unit: Unit, block: int, most_gwh: Array) -> tuple[Term, Term]:
        """The water through a unit, and the energy that it makes."""
        m, site, use, key = self.m, self.site, self.water_use(unit), ("flow", unit.name, block)
        if not use.index:
            flow = m.decide(key, most_gwh, times=use)
            return flow, m.each(1 / use.weight) * flow
        if self._steady:
            flow = m.decide(key, most_gwh, times=use)
        else:
            flow = m.decide(key, most_gwh * use.weight * self.head.values.max())
            m.require(flow <= m.each(most_gwh * use.weight) * self._use_line)
        in_use = m.steps.natural[site.name] / np.maximum(
            m.plan.plant_flow_per_hour(site) * m.steps.hours, 1e-30
        )
        when_full = most_gwh * unit.water_use_from(site, site.capacity)
        self.first_flows[m.column_of(flow)] = when_full * np.clip(in_use, 0.0, 1.0)
        line = self._by_head[m.column_of(flow)] = _Line(m, self.volume)
        return flow, (self._yield * flow + line.term) / unit.curve_factor

    def following_head(self, function: OfWaterUse) -> Term:
        if not self.head_varies:
            return self.m.given(function(self.head.values[:1], slice(None)))
        self._of_use.append((_Line(self.m, self.volume), function))
        return self._of_use[-1][0].term

    def evaporation(self) -> Term:
        return self.m.each(self.per_km2) * (self._area.term if self._area else float(self.area.values[0]))

    def area_line(self, factors: Array) -> tuple[Numbers, Numbers]:
        """As last linearised: the area at no volume, and its slope."""
        if not self._area:
            return self.area.values[0], 0.0
        return factors[self._area.at_zero.index], factors[self._area.slope.index]

    def head_is_as(self, factors: Array, others: Array, within: float) -> bool:
        """Whether two linearisations differ in head by no more than this share."""
        return bool(np.allclose(factors[self._use.index], others[self._use.index], within, 0.0))

    def linearise(self, volume: Array, flows: Array, steps: slice, factors: Array) -> None:
        """At these mean volumes by step, and these flows by column and step."""
        if self._area:
            self._area.set(factors, volume, *self.area.at(volume))
        if not self.head_varies:
            return
        use, slope = self.head.at(volume)
        factors[self._use.index], factors[self._yield.index] = use, 1 / use
        per_flow = -slope / use**2 * (1 + _FOR_KEEPING)
        for column, line in self._by_head.items():
            line.set(factors, volume, 0.0, per_flow * flows[column])
        for line, function in self._of_use:
            value = function(use, steps)
            by_use = (function(use * (1 + _NUDGE), steps) - value) / (use * _NUDGE)
            line.set(factors, volume, value, 0.0 if self._steady else by_use * slope)
