"""Ramps and ranges. Each is widened by the natural flow's own, so that a river left alone breaks neither."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rorxl.model.core import Term
from rorxl.replay.conditions import by_day, covered
from rorxl.replay.model.core import StepModel
from rorxl.replay.steps import Steps, changes
from rorxl.system.components import Reservoir
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices, Mask

DAY = 24


def add_ramps_and_ranges(m: StepModel, site: Reservoir, release: Term, past: Steps) -> None:
    """`past` has the last hours before these, if there were any."""
    clauses = [clause for clause in m.plan.problem.clauses if clause.site == site.name]
    rows = _Rows(m, site, release, past)
    rows.ramps([one for one in clauses if min(one.ramp_up_m3s_per_hour, one.ramp_down_m3s_per_hour) < np.inf])
    for over in ("day", "month", "24 hours"):
        for row, limit in rows.layers(
            [one for one in clauses if one.range_m3s < np.inf and one.range_over == over]
        ):
            # A calendar day is one of the spans of 24 hours, and holds most of the others too.
            rows.range_in_each("M" if over == "month" else "D", row[rows.now], limit[rows.now])
            if over == "24 hours":
                rows.range_in_any_24_hours(row, limit)


class _Rows:
    """The arrays begin with the past hours, and `now` cuts those off."""

    def __init__(self, m: StepModel, site: Reservoir, release: Term, past: Steps) -> None:
        self.m, self.release, self.now = m, release, slice(len(past), None)
        self.parts = [past, m.steps] if len(past) else [m.steps]
        self.natural = np.concatenate([steps.natural[site.name] for steps in self.parts])
        self.per_m3s = volume_per_hour(1.0, m.system.settings.water_unit)

    def covers(self, clause: Clause) -> Mask:
        in_season = by_day(clause.when)
        return np.concatenate(
            [in_season[one.days[1]] & covered(self.m.plan, one, clause) for one in self.parts]
        )

    def ramps(self, clauses: Sequence[Clause]) -> None:
        if not clauses:
            return
        m, change = self.m, np.diff(self.natural, prepend=self.natural[0])
        up, down = np.full((2, len(change)), np.inf)
        for clause in clauses:
            hours = self.covers(clause)
            hours[0] = False
            up[hours] = np.minimum(up[hours], clause.ramp_up_m3s_per_hour * self.per_m3s)
            down[hours] = np.minimum(down[hours], clause.ramp_down_m3s_per_hour * self.per_m3s)
        up, down = (up + np.maximum(change, 0.0))[self.now], (down + np.maximum(-change, 0.0))[self.now]
        m.between(
            -down, self.release - m.before(self.release) + m.miss(down < np.inf) - m.miss(up < np.inf), up
        )

    def layers(self, clauses: Sequence[Clause]) -> list[tuple[Indices, Array]]:
        """Rows that share no hour, as in a schedule, go together: by hour, the row (or -1) and its limit."""
        layers: list[tuple[Indices, Array]] = []
        for position, clause in enumerate(clauses):
            hours = self.covers(clause)
            if all((row[hours] >= 0).any() for row, _ in layers):
                layers.append((np.full(len(hours), -1), np.full(len(hours), np.inf)))
            row, limit = next(layer for layer in layers if (layer[0][hours] < 0).all())
            row[hours], limit[hours] = position, clause.range_m3s * self.per_m3s
        return layers

    def range_in_each(self, span: str, row: Indices, limit: Array) -> None:
        """Each hour lies between a floor, which its span shares, and the range above that."""
        m, hours = self.m, np.flatnonzero(row >= 0)
        if not len(hours):
            return
        label = (
            m.steps.starts[hours].astype(f"datetime64[{span}]").astype(np.intp) * (row.max() + 1) + row[hours]
        )
        order = np.argsort(label, kind="stable")
        hours, begins = hours[order], changes(label[order])
        first, group, natural = np.flatnonzero(begins), np.cumsum(begins) - 1, self.natural[self.now][hours]
        widened, back = limit.copy(), np.zeros(len(row), dtype=np.intp)
        widened[hours] += (np.maximum.reduceat(natural, first) - np.minimum.reduceat(natural, first))[group]
        back[hours] = hours - hours[first][group]
        floor = m.before(m.decide(most=np.where((row >= 0) & (back == 0), np.inf, 0.0)), back)
        m.between(
            np.where(row >= 0, 0.0, -np.inf),
            self.release - floor + m.miss(row >= 0) - m.miss(row >= 0),
            widened,
        )

    def range_in_any_24_hours(self, row: Indices, limit: Array) -> None:
        """Two hours of one row differ by no more than the tightest of the spans that hold them both."""
        m, count = self.m, len(row)
        rows = sliding_window_view(np.pad(row, DAY - 1, constant_values=-1), DAY)
        flows = sliding_window_view(np.pad(self.natural, DAY - 1), DAY)
        # By how far into a span an hour lies: the natural range there, among the hours of its own row.
        natural = np.empty((DAY, count))
        for into in range(DAY):
            spans = slice(DAY - 1 - into, DAY - 1 - into + count)
            own = rows[spans] == row[:, None]
            natural[into] = flows[spans].max(axis=1, where=own, initial=-np.inf)
            natural[into] -= flows[spans].min(axis=1, where=own, initial=np.inf)
        tightest = np.minimum.accumulate(natural[::-1])[::-1]
        over, under = m.miss(row[self.now] >= 0), m.miss(row[self.now] >= 0)
        for apart in range(1, DAY):
            same_row = np.append(np.zeros(apart, dtype=bool), row[apart:] == row[:-apart])[:count]
            most = np.where(same_row, limit + tightest[apart], np.inf)[self.now]
            change = self.release - m.before(self.release, apart)
            if m.may_miss:  # an hour may then be too high for one of those before it, and too low for another
                m.between(-np.inf, change - over, most, lazy=True)
                m.between(-most, change + under, np.inf, lazy=True)
            else:
                m.between(-most, change, most, lazy=True)
