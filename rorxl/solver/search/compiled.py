"""A PuLP model turned into arrays once, so that each solve only changes numbers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from pulp import LpVariable

from rorxl.model.core import Breach, Model
from rorxl.solver.engines.linear_program import AT_MOST, EQUAL, Mask, Matrix
from rorxl.tree.tree import Array, Indices

# In the model's units, where a period's flows are of the order of its GWh.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Compiled:
    """For each outlook: minimise cost @ x, where matrix @ x + plan_matrix @ plan is held to rhs.

    The plan here ends in the `HeadShares` of each head lake.
    """

    matrix: Matrix
    plan_matrix: Matrix
    sense: Indices
    rhs: Array  # outlook, row
    cost: Array  # outlook, column: thousands, weighted by probability within the outlook
    upper: Array
    ceiling_rows: Indices  # with the plan fixed, these are only upper bounds
    ceiling_columns: Indices
    row_binary: Indices  # the binary of each either-or row, and -1 for the others
    binary_weight: Array  # by row
    binary_count: int
    spill_lake: Indices  # by binary: the lake that it lets spill, and -1 for the other choices
    spill_node: Indices
    least_opening: Array  # by lake
    storage: Array  # by column: breaks ties. storage @ x runs from 0 to 1, with the lakes from empty to full
    breach_columns: Indices
    breaches: tuple[Breach, ...]
    gated_columns: Indices
    gated_lake: Indices
    gated_opening: Array  # the least opening volume at which that column can pass water
    head_entries: tuple[tuple[Indices, Indices], ...]  # by head lake: where its two yields go in `matrix`
    series: dict[tuple[str, str], tuple[Indices, Indices]]  # places, columns
    priced: dict[tuple[str, str], tuple[Indices, Indices, Array]]  # places, rows, weights
    sources: dict[int, str]  # by row: the clause that it states

    @property
    def plain_rows(self) -> Mask:
        rows: Mask = self.row_binary < 0
        rows[self.ceiling_rows] = False
        return rows

    def ceilings_in_force(self, upper: Array) -> tuple[Indices, Indices]:
        """Their rows and columns, apart from columns that `upper` has shut."""
        free = np.isinf(upper[self.ceiling_columns])
        return self.ceiling_rows[free], self.ceiling_columns[free]

    def with_yields(self, yields: Array) -> Matrix:
        values = self.matrix.values.copy()
        for entries, pair in zip(self.head_entries, yields, strict=True):
            for where, gwh_per_unit in zip(entries, pair, strict=True):
                values[where] *= gwh_per_unit
        return Matrix(self.matrix.shape, self.matrix.rows, self.matrix.columns, values)

    def by_plan(self, to_model: Array, rows: Mask | Indices) -> Matrix:
        """How these rows depend on the search's plan, given the map from that to the model's."""
        dense = np.zeros((len(self.sense), to_model.shape[1]))
        for index, column in enumerate(to_model.T):
            dense[:, index] = self.plan_matrix.times(column)
        return Matrix.of(dense[rows])

    def broken_binaries(self, x: Array, outlook: int, plan: Array) -> Mask:
        """The binaries whose rows hold neither when they are off nor when they are on."""
        fails_off, fails_on = self.failing_positions(x, outlook, plan)
        return fails_off & fails_on

    def failing_positions(self, x: Array, outlook: int, plan: Array) -> tuple[Mask, Mask]:
        """By binary: whether its rows fail when it is off, and when it is on."""
        rows = np.flatnonzero(self.row_binary >= 0)
        excess = (self.matrix.times(x) + self.plan_matrix.times(plan) - self.rhs[outlook])[rows]

        def fails(position: int) -> Mask:
            by_row = -self.sense[rows] * (excess + position * self.binary_weight[rows]) > TOLERANCE
            return np.bincount(self.row_binary[rows], by_row, self.binary_count) > 0

        return fails(0), fails(1)


def compile_model(m: Model) -> Compiled:
    plan = [
        *m.new.values(),
        *m.opening.values(),
        *(
            share
            for shares in m.head_shares.values()
            for pair in (shares.of_water, shares.of_energy, *shares.by_opening)
            for share in pair
        ),
    ]
    groups = [m.columns, plan, [variable for variable, _ in m.data], [binary for binary, _ in m.binaries]]
    # By id: PuLP's own hash is a slow Python method.
    place = {id(variable): index for index, variable in enumerate(v for group in groups for v in group)}

    def positions(variables: Iterable[LpVariable]) -> Indices:
        return np.array([place[id(variable)] for variable in variables], dtype=np.intp)

    rows = np.repeat(np.arange(len(m.rows)), [len(row.expr) for row in m.rows])
    columns = positions(variable for row in m.rows for variable in row.expr)
    values = np.array([value for row in m.rows for value in row.expr.values()], dtype=float)
    parts, left = [], 0
    for group in groups:
        own = (columns >= left) & (columns < left + len(group)) & (values != 0)
        parts.append(Matrix((len(m.rows), len(group)), rows[own], columns[own] - left, values[own]))
        left += len(group)
    matrix, plan_matrix, data_matrix, binary_matrix = parts

    data = np.array([by_outlook for _, by_outlook in m.data]).T
    rhs = -np.array([row.constant for row in m.rows], dtype=float) - [
        data_matrix.times(given) for given in data
    ]
    cost = np.zeros((len(m.columns), len(data)))
    for variable, price in m.costs:
        cost[place[id(variable)]] += price
    upper = np.array([np.inf if v.upBound is None else v.upBound for v in m.columns], dtype=float)
    sense = np.array([row.sense for row in m.rows], dtype=np.intp)

    row_binary = np.full(len(m.rows), -1)
    for index, (_, own_rows) in enumerate(m.binaries):
        row_binary[own_rows] = index
    assert (sense[row_binary >= 0] != EQUAL).all()
    ceilings = _ceilings(matrix, (sense == AT_MOST) & (row_binary < 0), np.isinf(upper))

    def entries(head_rows: list[tuple[int, LpVariable, LpVariable]], side: int) -> Indices:
        own = positions(row[side] for row in head_rows)
        return np.flatnonzero(
            np.isin(matrix.rows, [row[0] for row in head_rows]) & np.isin(matrix.columns, own)
        )

    lakes = list(m.opening)
    spill_lake, spill_node = np.full((2, len(m.binaries)), -1)
    for index, (lake, node) in m.spill_choices.items():
        spill_lake[index], spill_node[index] = lakes.index(lake), node
    storage = np.zeros(len(m.columns))
    # Water counts for more upstream, or passing it from one lake to the next would still be a tie.
    for rank, site in enumerate(reversed(m.system.sites_downstream), 1):
        volumes = m.series.get(("usable", site.name), {})
        storage[positions(volumes.values())] = rank * m.tree.node_probability[list(volumes)]
    storage /= float(storage[storage > 0] @ upper[storage > 0]) or 1.0
    return Compiled(
        matrix=matrix,
        plan_matrix=plan_matrix,
        sense=sense,
        rhs=rhs,
        cost=np.ascontiguousarray(cost.T),
        upper=upper,
        ceiling_rows=matrix.rows[ceilings],
        ceiling_columns=matrix.columns[ceilings],
        row_binary=row_binary,
        binary_weight=binary_matrix.times(np.ones(len(m.binaries))),
        binary_count=len(m.binaries),
        spill_lake=spill_lake,
        spill_node=spill_node,
        least_opening=np.array([m.least_opening[lake] for lake in lakes], dtype=float),
        storage=storage,
        breach_columns=positions(variable for variable, _ in m.breaches),
        breaches=tuple(breach for _, breach in m.breaches),
        gated_columns=positions(variable for variable, _, _ in m.gated),
        gated_lake=np.array([lakes.index(lake) for _, lake, _ in m.gated], dtype=np.intp),
        gated_opening=np.array([opening for _, _, opening in m.gated], dtype=float),
        head_entries=tuple((entries(m.head_rows[k], 1), entries(m.head_rows[k], 2)) for k in m.head_shares),
        series={key: (np.array(list(terms)), positions(terms.values())) for key, terms in m.series.items()},
        priced={key: _priced(terms) for key, terms in m.priced.items()},
        sources=m.sources,
    )


def _priced(terms: list[tuple[int, int, float]]) -> tuple[Indices, Indices, Array]:
    places, rows, weights = zip(*terms, strict=True)
    return np.array(places), np.array(rows), np.array(weights)


def _ceilings(matrix: Matrix, candidate_rows: Mask, unbounded_columns: Mask) -> Indices:
    """The entries of rows that say only `x <= something`, at most one for each column."""
    alone = np.bincount(matrix.rows, minlength=matrix.shape[0]) == 1
    found = np.flatnonzero(
        (candidate_rows & alone)[matrix.rows] & unbounded_columns[matrix.columns] & (matrix.values == 1)
    )
    return found[np.unique(matrix.columns[found], return_index=True)[1]]
