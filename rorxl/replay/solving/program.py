"""A step's equations, spread over many steps as arrays in the solver's units."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorxl.replay.model.core import ONE, UNTUNED, Numbers, StepModel
from rorxl.tree.tree import Array, Indices


class Program:
    """The steps go in groups of `span`, each a linear program of its own. An array's first axis is the group.

    A decision has a place in a grid by column and step, which begins with `lead` steps that are past. With
    one group, only the places and rows in use are kept. With several, all have the same shape, whatever
    their numbers are, so that no group has any bearing on how an earlier one is solved.
    """

    def __init__(self, m: StepModel, span: int = 0) -> None:
        self.model, self.is_whole, self.leeway = m, not span, m.leeway
        self.span = span or len(m.steps)
        self.groups = len(m.steps) // self.span
        steps = np.arange(self.span)
        self.lead = max(1, *(int(np.max(one.back - steps)) for row in m.rows for one in row.entries))
        self.shape = len(m.columns), self.lead + self.span
        self.units = np.array([column.unit for column in m.columns])
        self._columns()
        self._rows()
        self._eithers()

    def _by_group(self, numbers: Numbers | NDArray[Any] | bool) -> NDArray[Any]:
        return np.broadcast_to(numbers, (len(self.model.steps),)).reshape(self.groups, self.span)

    def _columns(self) -> None:
        m = self.model

        def grid(name: str, per_unit: Array) -> Array:
            values = np.zeros((self.groups, *self.shape))
            for at, column in enumerate(m.columns):
                values[:, at, self.lead :] = self._by_group(getattr(column, name) * per_unit[at])
            return values.reshape(self.groups, -1)

        least, most = grid("least", 1 / self.units), grid("most", 1 / self.units)
        opens_at, kept = grid("opens_at", np.ones(len(self.units))), np.ones(least.shape[1], dtype=bool)
        if self.is_whole:
            kept = ((least[0] != 0) | (most[0] != 0)) & (opens_at[0] <= self.leeway)
        kept = kept.reshape(self.shape)
        kept[:, : self.lead] = False
        for entry in (entry for row in m.rows for entry in row.entries):
            kept[
                entry.column, self.lead - max(0, int(np.max(entry.back - np.arange(self.span)))) : self.lead
            ] = True
        self.places = np.flatnonzero(kept)
        self.index = np.where(kept, np.cumsum(kept).reshape(self.shape) - 1, -1)  # by column and step
        self.past = np.flatnonzero(self.places % self.shape[1] < self.lead)
        self.unit_of = self.units[self.places // self.shape[1]]
        self.least, self.most = least[:, self.places], most[:, self.places]
        self.opens_at = opens_at[:, self.places]
        self.cost, self.miss_cost, self.tie_cost = (
            grid(name, self.units / m.money)[:, self.places] for name in ("cost", "miss_cost", "tie_cost")
        )

    def _rows(self) -> None:
        count, steps = 0, np.arange(self.span)
        least, most, lazy, rows, columns, factors, values = [], [], [], [], [], [], []
        for row in self.model.rows:
            where = self._by_group(row.where)
            kept = where[0] if self.is_whole else np.ones(self.span, dtype=bool)
            own = np.where(kept, count + np.cumsum(kept) - 1, -1)[steps - self._by_group(row.summed_back)[0]]
            given, height = np.zeros((self.groups, self.span)), int(kept.sum())
            for entry in row.entries:
                weight = self._by_group(entry.weight)
                if entry.column == ONE and entry.tuned == UNTUNED:
                    given += weight
                    continue
                column = self.index[entry.column, self.lead + steps - entry.back]
                at = np.flatnonzero((own >= 0) & (column >= 0))
                rows.append(own[at])
                columns.append(column[at])
                factors.append(entry.tuned * self.span + at)
                values.append(weight[:, at] * (self.units[entry.column] / row.unit))
            if np.any(row.summed_back):
                given[0] = np.bincount(steps - row.summed_back, given[0], self.span)
            least.append(np.where(where, self._by_group(row.least) - given, -np.inf)[:, kept] / row.unit)
            most.append(np.where(where, self._by_group(row.most) - given, np.inf)[:, kept] / row.unit)
            lazy.append(np.full(height, row.lazy))
            count += height
        self.row_least, self.row_most, self.lazy = np.hstack(least), np.hstack(most), np.concatenate(lazy)
        self._values, self._factors = np.hstack(values), np.concatenate(factors)
        # Several entries may fall on one place of the matrix, and are added up there.
        width = len(self.places)
        cells, self._cell = np.unique(
            np.concatenate(rows) * width + np.concatenate(columns), return_inverse=True
        )
        self.entry_rows, self.entry_columns = cells // width, (cells % width).astype(np.int32)
        self.row_starts = np.searchsorted(self.entry_rows, np.arange(count + 1)).astype(np.int32)

    def _eithers(self) -> None:
        pairs, largest, where = (
            [np.zeros((2, 0), np.intp)],
            [np.zeros((2, 0))],
            [np.zeros((self.groups, 0), bool)],
        )
        fills, in_spells = [np.zeros(0)], [np.zeros(0, bool)]
        for either in self.model.eithers:
            columns = self.index[[either.first, either.second], self.lead :]
            kept = (columns >= 0).all(axis=0)
            pairs.append(columns[:, kept])
            fills.append(np.full(kept.sum(), either.fills))
            in_spells.append(np.full(kept.sum(), either.in_spells))
            sizes = np.array([self._by_group(one)[0] for one in either.largest])
            largest.append((sizes / self.units[[either.first, either.second], None])[:, kept])
            where.append(self._by_group(either.where)[:, kept])
        self.pair_fills, self.pair_in_spells = np.concatenate(fills), np.concatenate(in_spells)
        self.pairs: Indices = np.hstack(pairs)  # side, pair
        self.pair_largest, self.pair_holds = np.hstack(largest), np.hstack(where)

    def matrix(self, group: int, factors: Array) -> Array:
        """The value of each entry, given the tuned factors by step."""
        values = self._values[group] * factors.ravel()[self._factors]
        return np.bincount(self._cell, values, len(self.entry_rows))  # type: ignore[return-value]

    def grid(self, x: Array) -> Array:
        """By column and step, in the study's units."""
        values = np.zeros(self.shape)
        values.ravel()[self.places] = x * self.unit_of
        return values


def readings(m: StepModel, values: Array, steps: slice | Indices) -> dict[Hashable, Array]:
    """What is reported, from the values by column in some of the model's steps."""
    found = {}
    for key, term in m.reported.items():
        parts = (
            np.broadcast_to(entry.weight, len(m.steps))[steps] * values[entry.column]
            for entry in m.entries(term)
        )
        found[key] = sum(parts, np.zeros(values.shape[1]))
    for name in ("cost", "miss_cost"):
        prices = (np.broadcast_to(getattr(column, name), len(m.steps))[steps] for column in m.columns)
        found[name] = sum(
            (price * value for price, value in zip(prices, values, strict=True)), np.zeros(values.shape[1])
        )
    return found
