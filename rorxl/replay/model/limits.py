"""What the rules ask of a site in each step, once all its clauses are taken together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from rorxl.model.limits import limits_of
from rorxl.replay.conditions import by_day, covered
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, changes, firsts
from rorxl.system.components import Reservoir
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class StepLimits:
    """As `Limits`, by stretch and step. A step with fewer stretches has the rest with no share."""

    share: Array
    least: Array
    most: Array
    bypass: Array
    lowest: Array
    highest: Array
    run_of_river: Array  # 1 or 0

    @property
    def holds_level(self) -> Mask:
        return np.asarray(((self.run_of_river > 0) | (self.share == 0)).all(axis=0))

    def at_end(self, by_stretch: Array) -> Array:
        return np.asarray(by_stretch[(self.share > 0).sum(axis=0) - 1, np.arange(by_stretch.shape[1])])

    def take(self, at: slice) -> "StepLimits":
        return StepLimits(*(getattr(self, field.name)[:, at] for field in fields(self)))

    def merged(self, first: Indices) -> "StepLimits":
        """For longer steps that begin at these. Each step here must be one stretch."""
        least, most, bypass = (
            np.add.reduceat(one, first, axis=1)
            for one in (np.maximum(self.least, self.bypass), self.most, self.bypass)
        )
        held = np.minimum.reduceat(self.run_of_river, first, axis=1)
        # A lake must be within a step's limits as that step begins, which is as the one before it ends.
        lowest, highest = (
            tightest(by_step := tightest.reduceat(one, first, axis=1), np.c_[by_step[:, 1:], by_step[:, -1]])
            for tightest, one in ((np.maximum, self.lowest), (np.minimum, self.highest))
        )
        return StepLimits(np.ones_like(held), least, most, bypass, lowest, highest, held)


@dataclass(frozen=True, eq=False)
class SiteLimits:
    """A Flow rule with slack holds over a step as a whole, or a day of hours, so it stands apart."""

    strict: StepLimits
    slack: StepLimits


def limits_by_step(plan: Plan, steps: Steps, site: Reservoir) -> SiteLimits:
    strict, slack = plan.problem.clauses_at(site.name, hourly=steps.size == "hour")
    step, day = steps.days
    middle = np.arange(len(steps)), np.minimum(steps.middle_day.astype(np.intp), 364)
    return SiteLimits(
        _limits(plan, steps, site, strict, step, day), _limits(plan, steps, site, slack, *middle)
    )


def _limits(
    plan: Plan, steps: Steps, site: Reservoir, clauses: Sequence[Clause], step: Indices, day: Indices
) -> StepLimits:
    if not clauses:
        free = (1.0, 0.0, math.inf, 0.0, 0.0, math.inf, 0.0)
        return StepLimits(*(np.broadcast_to(value, (1, len(steps))) for value in free))
    in_season = np.array([by_day(clause.when) for clause in clauses])
    begins = np.flatnonzero(changes(step) | changes(_kinds(in_season)[day]))
    own = step[begins]
    holds = in_season[:, day[begins]] & np.array([covered(plan, steps, clause) for clause in clauses])[:, own]
    natural, per_m3s = (
        steps.natural[site.name][own],
        steps.hours[own] * volume_per_hour(1.0, plan.system.settings.water_unit),
    )
    by_nature = np.array([one.or_inflow or one.minimum_share > 0 or one.band is not None for one in clauses])
    natural = natural * holds[by_nature].any(axis=0)
    kinds = _kinds(np.array([_kinds(holds), natural, per_m3s]))
    found = []
    for at in np.unique(kinds, return_index=True)[1].tolist():
        in_force = [clause for clause, on in zip(clauses, holds[:, at], strict=True) if on]
        one = limits_of(in_force, 1.0, float(natural[at]), float(per_m3s[at]) or 1e-300)
        volumes = (one.least, one.most, one.bypass, one.lowest, one.highest)
        found.append([*(limit.volume for limit in volumes), bool(one.run_of_river)])
    position = np.arange(len(own)) - firsts(own)[own]
    share = np.diff(begins, append=len(step)) / np.bincount(step)[own]
    table = np.zeros((len(fields(StepLimits)), position.max() + 1, len(steps)))
    table[[2, 5]] = math.inf
    table[:, position, own] = np.vstack([share, np.array(found)[kinds].T])
    return StepLimits(*table)


def _kinds(rows: Array | Mask) -> Indices:
    """A number from 0 for each column, the same for equal columns."""
    order = np.lexsort(rows)
    kinds = np.empty(len(order), dtype=np.intp)
    kinds[order] = np.cumsum(np.append(False, (rows[:, order[1:]] != rows[:, order[:-1]]).any(axis=0)))
    return kinds
