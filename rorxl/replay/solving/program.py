"""A step's equations, spread over many steps as arrays in the solver's units."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorxl.model.core import Term
from rorxl.replay.model.core import CONSTANT, ONE, Entry, Numbers, StepModel
from rorxl.tree.tree import Array, Indices


@dataclass(frozen=True, eq=False)
class Linear:
    """One group's numbers, with the factors put in."""

    matrix: Array  # by entry
    cost: Array  # the money alone
    most: Array
    row_least: Array
    row_most: Array


class _Terms:
    """Numbers that are each multiplied by a factor, and then added up by place."""

    def __init__(self, groups: int) -> None:
        none = np.zeros(0, np.intp)
        self._parts: list[tuple[Indices, Indices, Array]] = [(none, none, np.zeros((groups, 0)))]

    def add(self, places: Indices, factors: Indices, values: Array) -> None:
        self._parts.append((places, factors, values))

    def close(self) -> None:
        self.places, self.factors, self.values = (np.hstack(one) for one in zip(*self._parts, strict=True))
        del self._parts

    def total(self, group: int, factors: Array, count: int) -> Array:
        values = self.values[group] * factors.ravel()[self.factors]
        return np.asarray(np.bincount(self.places, values, count), dtype=float)


class Program:
    """The steps go in groups of `span`, each a linear program of its own. An array's first axis is the group.

    A decision has a place in a grid by column and step, which begins with `lead` steps that are past. With
    one group, only the places and rows in use are kept. With several, all have the same shape, whatever
    their numbers are, so that no group has any bearing on how an earlier one is solved.
    """

    def __init__(self, m: StepModel, span: int = 0) -> None:
        self.model, self.is_whole = m, not span
        self.span = span or len(m.steps)
        self.groups = len(m.steps) // self.span
        steps = np.arange(self.span)
        self.lead = max(1, *(int(np.max(one.back - steps)) for row in m.rows for one in row.entries))
        self.shape = len(m.columns), self.lead + self.span
        self.units = np.array([column.unit for column in m.columns])
        self._columns()
        self._rows()

    def by_group(self, numbers: Numbers | NDArray[Any] | bool) -> NDArray[Any]:
        return np.broadcast_to(numbers, (len(self.model.steps),)).reshape(self.groups, self.span)

    def _columns(self) -> None:
        m = self.model

        def grid(name: str, per_unit: Array) -> Array:
            values = np.zeros((self.groups, *self.shape))
            for at, column in enumerate(m.columns):
                values[:, at, self.lead :] = self.by_group(getattr(column, name) * per_unit[at])
            return values.reshape(self.groups, -1)

        least, most = grid("least", 1 / self.units), grid("most", 1 / self.units)
        opens_at, kept = grid("opens_at", np.ones(len(self.units))), np.ones(least.shape[1], dtype=bool)
        if self.is_whole:
            kept = ((least[0] != 0) | (most[0] != 0)) & (opens_at[0] <= m.may_miss)
        kept = kept.reshape(self.shape)
        kept[:, : self.lead] = False
        for entry in (entry for row in m.rows for entry in row.entries):
            kept[
                entry.column, self.lead - max(0, int(np.max(entry.back - np.arange(self.span)))) : self.lead
            ] = True
        kept[ONE] = False
        self.places = np.flatnonzero(kept)
        self.index = np.where(kept, np.cumsum(kept).reshape(self.shape) - 1, -1)  # by column and step
        self.past = np.flatnonzero(self.places % self.shape[1] < self.lead)
        self.unit_of = self.units[self.places // self.shape[1]]
        self.least, self.most = least[:, self.places], most[:, self.places]
        self.opens_at = opens_at[:, self.places]
        self.miss_cost, self.guide_cost = (
            grid(name, self.units / m.money)[:, self.places] for name in ("miss_cost", "guide_cost")
        )
        column, step = np.divmod(self.places, self.shape[1])
        factor = np.array([one.most_factor for one in m.columns])[column]
        self.scaled = np.flatnonzero((factor != CONSTANT) & (step >= self.lead))  # whose most has a factor
        self._scaled_by = (factor * self.span + step - self.lead)[self.scaled]
        self._cost = _Terms(self.groups)
        for entry in m.cost:
            place = self.index[entry.column, self.lead + np.arange(self.span) - entry.back]
            at = np.flatnonzero(place >= 0)
            price = self.by_group(entry.weight)[:, at] * (self.units[entry.column] / m.money)
            self._cost.add(place[at], entry.factor * self.span + at, price)
        self._cost.close()

    def _rows(self) -> None:
        count, steps, width = 0, np.arange(self.span), len(self.places)
        least, most, lazy, self.rows_of = [], [], [], []
        self._matrix, self._given = _Terms(self.groups), _Terms(self.groups)
        for row in self.model.rows:
            where = self.by_group(row.where)
            kept = where[0] if self.is_whole else np.ones(self.span, dtype=bool)
            own = np.where(kept, count + np.cumsum(kept) - 1, -1)[steps - self.by_group(row.summed_back)[0]]
            for entry in row.entries:
                column = self.index[entry.column, self.lead + steps - entry.back]
                at = np.flatnonzero((own >= 0) & ((column >= 0) | (entry.column == ONE)))
                values = self.by_group(entry.weight)[:, at] * (self.units[entry.column] / row.unit)
                if entry.column == ONE:
                    self._given.add(own[at], entry.factor * self.span + at, values)
                else:
                    self._matrix.add(own[at] * width + column[at], entry.factor * self.span + at, values)
            least.append(np.where(where, self.by_group(row.least), -np.inf)[:, kept] / row.unit)
            most.append(np.where(where, self.by_group(row.most), np.inf)[:, kept] / row.unit)
            lazy.append(np.full(int(kept.sum()), row.lazy and self.is_whole))
            self.rows_of.append(own)
            count += len(lazy[-1])
        self.row_least, self.row_most, self.lazy = np.hstack(least), np.hstack(most), np.concatenate(lazy)
        self._matrix.close()
        self._given.close()
        # Several entries may fall on one place of the matrix, and are added up there.
        cells, self._matrix.places = np.unique(self._matrix.places, return_inverse=True)
        self.entry_rows, self.entry_columns = cells // width, (cells % width).astype(np.int32)
        self.row_starts = np.searchsorted(self.entry_rows, np.arange(count + 1)).astype(np.int32)

    def linear(self, group: int, factors: Array) -> Linear:
        """`factors` are by factor and step."""
        given, most = self._given.total(group, factors, len(self.lazy)), self.most[group].copy()
        most[self.scaled] *= factors.ravel()[self._scaled_by]
        return Linear(
            self._matrix.total(group, factors, len(self.entry_rows)),
            self._cost.total(group, factors, len(most)),
            most,
            self.row_least[group] - given,
            self.row_most[group] - given,
        )

    def row_excess(self, linear: Linear, x: Array) -> Array:
        level = np.bincount(self.entry_rows, linear.matrix * x[self.entry_columns], len(self.lazy))
        return np.asarray(np.maximum(linear.row_least - level, level - linear.row_most))

    def grid(self, x: Array) -> Array:
        """By column and step, in the study's units."""
        values = np.zeros(self.shape)
        values.ravel()[self.places] = x * self.unit_of
        values[ONE] = 1.0
        return values


@dataclass(frozen=True, eq=False)
class Values:
    """An answer in some of a model's steps, in the study's units."""

    model: StepModel
    columns: Array  # by column and step. Past steps come first, if any term is to look back
    factors: Array  # by factor and step
    steps: slice

    def of(self, term: Term) -> Array:
        return self._total(self.model.entries(term))

    def _total(self, entries: list[Entry]) -> Array:
        count = self.factors.shape[1]
        total = np.zeros(count)
        now: Indices = np.arange(self.columns.shape[1] - count, self.columns.shape[1])
        for entry in entries:
            weight = np.broadcast_to(entry.weight, len(self.model.steps))[self.steps]
            total += weight * self.factors[entry.factor] * self.columns[entry.column, now - entry.back]
        return total

    def cost(self) -> Array:
        return self._total(self.model.cost)

    def reported(self) -> dict[Hashable, Array]:
        m = self.model
        misses = [Entry(at, one.miss_cost) for at, one in enumerate(m.columns) if np.any(one.miss_cost)]
        found = {key: self.of(term) for key, term in m.reported.items()}
        return found | {"cost": self.cost(), "miss_cost": self._total(misses)}
