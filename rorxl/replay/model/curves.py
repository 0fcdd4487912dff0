"""Head and area follow a lake's mean volume. Each curve is taken as its tangent at the last answer."""

from dataclasses import dataclass

import numpy as np

from rorxl.model.core import Term
from rorxl.replay.model.core import Factor, StepModel
from rorxl.system.components import Curve, Reservoir
from rorxl.tree.tree import Array, Mask


def varies(curve: Curve) -> bool:
    return len({value for _, value in curve}) > 1


class Tangents:
    def __init__(self, m: StepModel, curve: Curve, volume: Term) -> None:
        self.volumes, self.values = np.array(curve).T
        self.slopes = np.concatenate([[0.0], np.diff(self.values) / np.diff(self.volumes), [0.0]])
        self.columns = [entry.column for entry in m.entries(volume)]
        if self.columns[0] not in m.steered:
            m.steered.append(self.columns[0])

    def at(self, values: Array) -> tuple[Array, Array, Array]:
        """Each step's mean volume, and the curve's value and slope there."""
        volume = values[self.columns[0]] if len(self.columns) == 1 else values[self.columns].sum(axis=0)
        mean = (volume[1:] + volume[:-1]) / 2
        # At either end of the curve, the slope on the side where the lake can go.
        piece = np.searchsorted(self.volumes, mean) + (mean == self.volumes[0])
        return mean, np.interp(mean, self.volumes, self.values), self.slopes[piece]


@dataclass(frozen=True)
class _Passage:
    water: int
    gwh: int
    per_volume: int
    fixed: int


class Head:
    """Water is water use times energy. The tangent tells the solver that a higher lake saves water."""

    def __init__(self, m: StepModel, site: Reservoir, volume: Term) -> None:
        self.m, self.site, self.mean = m, site, (m.before(volume) + volume) / 2
        self.curve, self.use = Tangents(m, site.curve, volume), m.tuned()
        self.passages: list[_Passage] = []
        m.tuners.append(self)

    def water_for(self, gwh: Term, key: tuple[object, ...]) -> Term:
        m = self.m
        water, energy, per_volume, fixed = m.decide(key), m.decide(unit=m.gwh), m.tuned(), m.tuned()
        m.require(energy == gwh, unit=m.gwh)
        m.require(water == self.use * energy + per_volume * self.mean + fixed * 1.0)
        self.passages.append(_Passage(m.column_of(water), m.column_of(energy), per_volume.tuned, fixed.tuned))
        return water

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        mean, use, slope = self.curve.at(values)
        factors[self.use.tuned], error = use, 0.0
        for passage in self.passages:
            gwh = values[passage.gwh, 1:]
            factors[passage.per_volume] = per_volume = gwh * slope
            factors[passage.fixed] = -per_volume * mean
            error = max(error, np.abs(values[passage.water, 1:] - use * gwh).max())
        return error

    def stop(self, when: Mask, factors: Array) -> None:
        """The tangent at a running unit passes some water even when it makes nothing."""
        for passage in self.passages:
            factors[[passage.per_volume, passage.fixed]] *= ~when

    def is_exact(self, factors: Array) -> bool:
        return False


class Evaporation:
    def __init__(self, m: StepModel, site: Reservoir, volume: Term, per_km2: Array) -> None:
        self.site, self.per_km2, self.curve = site, per_km2, Tangents(m, site.areas_km2, volume)
        self.water = m.decide(least=-np.inf)
        self.column = m.column_of(self.water)
        self.per_volume: Factor = m.tuned(per_km2)
        self.fixed: Factor = m.tuned(per_km2)
        m.require(self.water == self.per_volume * ((m.before(volume) + volume) / 2) + self.fixed * 1.0)
        m.tuners.append(self)

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        mean, area, slope = self.curve.at(values)
        factors[self.per_volume.tuned], factors[self.fixed.tuned] = slope, area - slope * mean
        return float(np.abs(values[self.column, 1:] - self.per_km2[steps] * area).max())

    def is_exact(self, factors: Array) -> bool:
        return not any(self.site.minimum < volume < self.site.capacity for volume in self.curve.volumes)
