"""Evaporation from a lake at its Minimum: it is owed to later water, until the lake is empty.

That is so only while the lake releases nothing, which is not linear. A first answer may overdraw in any step
that brings less than evaporates. Its outflows are then run through the true lake, to find when that is low.
"""

import numpy as np

from rorxl.model.core import Term
from rorxl.replay.model.core import OVERDRAFT, PHYSICS, WET, Leeway, StepModel
from rorxl.replay.model.curves import Evaporation, Head
from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array

_PASSES, _UNMARKINGS = 4, 2


def spared_if_dry(m: StepModel, site: Reservoir, volume: Term, outflow: Term, most_water: Array) -> Term:
    """Where run of river would leave a site empty, that is no miss but a choice."""
    most = m.steps.may_dry[site.name]
    foreseen = (most > 0) & m.foreseen
    # A policy cannot choose, so any water that it brings into the spell is lost, and dear to keep.
    spared = m.decide(("spared", site.name), most, least=np.where(foreseen, -np.inf, 0.0))
    at_hand = m.decide(most=np.where(most > 0, np.inf, 0.0))
    m.require(at_hand == outflow + volume * site.water_per_volume, most > 0)
    if np.any(m.foreseen):
        m.require(at_hand <= m.miss(foreseen, WET), foreseen)
    m.either(spared, at_hand, (most, most_water), (most > 0) & ~foreseen, in_spells=True)
    if site.stores:
        m.guesses[m.entries(volume)[0].column] = np.where(most > 0, 0.0, np.nan)
    return spared


class Overdraft:
    def __init__(
        self,
        m: StepModel,
        site: Reservoir,
        deficit: Array,
        volume: Term,
        released: Term,
        supplied: Term,
        spared: Term,
    ) -> None:
        """`deficit` is the most by which evaporation can exceed what arrives. `spared` costs nothing."""
        self.site, self.tolerance = site, 1e-5 * m.water
        self.dead = site.minimum * site.water_per_volume
        self.real = np.broadcast_to(~np.asarray(m.foreseen), len(m.steps))
        owed, gone = m.decide(("owed", site.name), self.dead * self.real), m.decide(("dry", site.name))
        self.water = owed - m.before(owed) + gone
        m.require(self.water <= m.miss(True, np.where(self.real, OVERDRAFT, PHYSICS), most=deficit))
        outflows = [m.decide(least=-np.inf), m.decide(least=-np.inf)]
        for column, term in zip(outflows, (released, supplied), strict=True):
            m.require(column == term)
        at_hand = outflows[0] + outflows[1] + (volume - site.minimum) * site.water_per_volume
        self.marks = low, not_low, empty, not_empty = [m.tuned() for _ in range(4)]
        for untrue in (low * at_hand + not_low * owed, empty * (self.dead - owed) + not_empty * gone):
            m.require(untrue <= m.miss(True, 10 * PHYSICS, leeway=Leeway.TRIAL), self.real)
        self.columns = [m.column_of(term) for term in (owed, gone, *outflows)]
        self.spared = [entry.column for entry in m.entries(spared)]
        self.volume = [entry.column for entry in m.entries(volume)]
        self.curves = [one for one in m.tuners if isinstance(one, Evaporation | Head) and one.site is site]
        self.above, self.is_true = [one for one in m.tuners if isinstance(one, Overdraft)], True
        self.passes_left = 0
        m.owed.append(self.columns[0])
        m.tuners.append(self)

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        marks = [mark.tuned for mark in self.marks]
        if not all(one.is_true for one in self.above):  # what arrives is about to change
            factors[marks] = 0.0
            return np.inf
        owed, gone, released, supplied = values[self.columns, 1:]
        stored = values[self.volume].sum(axis=0) * self.site.water_per_volume - self.dead
        at_hand = released + supplied + stored[1:]
        untrue = np.maximum(np.minimum(owed + gone, at_hand), np.minimum(gone, self.dead - owed))
        self.is_true = bool((untrue * self.real[steps]).max() <= self.tolerance)
        spared = values[self.spared, 1:].sum(axis=0)
        if self.is_true:
            # A lake that is marked low and owes nothing was only made to fall so far.
            needless = (factors[marks[0]] > 0) & (owed + gone + spared <= self.tolerance) & self.real[steps]
            if not (self.passes_left and needless.any()):
                return 0.0
            self.passes_left, self.is_true = self.passes_left - 1, False  # the sites below are marked anew
            factors[np.ix_(marks, needless)] = np.array([[0.0], [1.0], [0.0], [1.0]])
            return np.inf
        self.passes_left = _UNMARKINGS
        above = stored - values[self.columns[0]]
        arrived = np.diff(above) + released + supplied - gone - spared
        levels = self._run(above[0], stored[1:], arrived, released, supplied)
        # Less evaporates from the lower lake.
        for evaporation in (one for one in self.curves if isinstance(one, Evaporation)):
            true, gross = values.copy(), arrived + values[evaporation.column, 1:]
            for _ in range(_PASSES):
                true[self.volume, 1:] = 0.0
                true[self.volume[0], 1:] = (self.dead + np.maximum(levels, 0.0)) / self.site.water_per_volume
                lost = evaporation.per_km2[steps] * evaporation.curve.at(true)[1]
                levels = self._run(above[0], stored[1:], gross - lost, released, supplied)
            evaporation.tune(true, steps, factors)
        low, empty = levels < -self.tolerance, levels < -self.dead - self.tolerance
        factors[marks] = low, ~low, empty, ~empty
        for head in (one for one in self.curves if isinstance(one, Head)):
            head.stop(low, factors)
        return np.inf

    def _run(self, level: float, aims: Array, arrived: Array, released: Array, supplied: Array) -> Array:
        """The true lake's water over its Minimum. `aims` are the answer's; `arrived` is less evaporation."""
        levels = []
        room = self.site.capacity * self.site.water_per_volume - self.dead
        for net, aim, release, supply in np.array([arrived, aims, released, supplied]).T.tolist():
            level += net - min(supply, max(level + net, 0.0))
            # While the river runs, it releases only what it has above the answer's level.
            level = min(level, aim) if net > 0 else level - min(release, max(level, 0.0))
            levels.append(min(level, room))
            level = max(levels[-1], -self.dead)
        return np.array(levels)

    def is_exact(self, factors: Array) -> bool:
        return not factors[self.marks[0].tuned].any()
