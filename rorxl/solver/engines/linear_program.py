"""Linear programs as arrays, and what a solver must do with one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from rorxl.tree.tree import Array, Indices

Mask = NDArray[np.bool_]
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1  # as in PuLP


@dataclass(frozen=True, eq=False)
class Matrix:
    """Sparse: one row, column and value for each entry."""

    shape: tuple[int, int]
    rows: Indices
    columns: Indices
    values: Array

    @classmethod
    def of(cls, dense: Array) -> "Matrix":
        rows, columns = np.nonzero(dense)
        return cls((dense.shape[0], dense.shape[1]), rows, columns, dense[rows, columns])

    @classmethod
    def placed(cls, shape: tuple[int, int], blocks: Sequence[tuple[int, int, "Matrix"]]) -> "Matrix":
        """Each block with the row and column of its top left corner."""
        return cls(
            shape,
            np.concatenate([top + block.rows for top, _, block in blocks]),
            np.concatenate([left + block.columns for _, left, block in blocks]),
            np.concatenate([block.values for _, _, block in blocks]),
        )

    def times(self, vector: Array) -> Array:
        return np.bincount(self.rows, self.values * vector[self.columns], self.shape[0]).astype(float)

    def transposed_times(self, vector: Array) -> Array:
        return np.bincount(self.columns, self.values * vector[self.rows], self.shape[1]).astype(float)

    def take(self, rows: Mask | None = None, columns: Mask | None = None) -> "Matrix":
        rows = np.ones(self.shape[0], dtype=bool) if rows is None else rows
        columns = np.ones(self.shape[1], dtype=bool) if columns is None else columns
        kept = rows[self.rows] & columns[self.columns]
        return Matrix(
            (int(rows.sum()), int(columns.sum())),
            (np.cumsum(rows) - 1)[self.rows[kept]],
            (np.cumsum(columns) - 1)[self.columns[kept]],
            self.values[kept],
        )

    def by_column(self) -> tuple[Indices, Indices, Array]:
        """Where each column starts, and the rows and values in that order."""
        order = np.argsort(self.columns, kind="stable")
        starts = np.searchsorted(self.columns[order], np.arange(self.shape[1] + 1))
        return starts, self.rows[order], self.values[order]


@dataclass(frozen=True, eq=False)
class Frame:
    """The part of a program that stays while its limits change. A solver may keep its own form of it."""

    matrix: Matrix
    sense: Indices
    cost: Array
    integer: Mask


@dataclass(frozen=True, eq=False)
class Program:
    frame: Frame
    rhs: Array
    lower: Array
    upper: Array

    def relaxed(self) -> "Program":
        """With no whole numbers."""
        return replace(self, frame=replace(self.frame, integer=np.zeros_like(self.frame.integer)))


def stacked(each: Program, by_shared: Matrix, shared: Program) -> Program:
    """A copy of `each` for every row of its costs; then `shared`, whose first columns enter every copy."""
    (height, width), count = each.frame.matrix.shape, len(each.frame.cost)
    bottom, right = count * height, count * width
    blocks = [(bottom, right, shared.frame.matrix)]
    for index in range(count):
        blocks += [(index * height, index * width, each.frame.matrix), (index * height, right, by_shared)]

    def joined(of_each: NDArray[Any], of_shared: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([np.broadcast_to(of_each, (count, of_each.shape[-1])).ravel(), of_shared])

    frame = Frame(
        Matrix.placed((bottom + len(shared.rhs), right + len(shared.lower)), blocks),
        joined(each.frame.sense, shared.frame.sense),
        joined(each.frame.cost, shared.frame.cost),
        joined(each.frame.integer, shared.frame.integer),
    )
    return Program(
        frame,
        joined(each.rhs, shared.rhs),
        joined(each.lower, shared.lower),
        joined(each.upper, shared.upper),
    )


@dataclass(frozen=True, eq=False)
class Answer:
    """`found` is a feasible point that the time limit left unproven."""

    status: Literal["optimal", "found", "infeasible", "unbounded"]
    values: Array
    duals: Array  # of a program with no whole numbers
    basis: object = None  # to start a like program from


class OutOfTime(Exception):
    pass


class Engine(Protocol):
    name: str

    def solve(self, program: Program, seconds: float, gap: float = 0.0, basis: object = None) -> Answer:
        """Minimise to within `gap`, in the cost's own units. Raises OutOfTime or SolverError."""

    def close(self) -> None: ...


def no_answer(status: Literal["infeasible", "unbounded"]) -> Answer:
    return Answer(status, np.zeros(0), np.zeros(0))
