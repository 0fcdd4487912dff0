"""The small whole-number program over plans alone, with the cuts standing in for operation."""

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import AT_LEAST, AT_MOST, EQUAL, Frame, Matrix, Program
from rorxl.solver.search.boxes import Box, Region, Span, curve_points, yields
from rorxl.solver.search.cuts import Cuts
from rorxl.solver.search.recourse import Recourse
from rorxl.tree.tree import Array

_NOISE = 1e-8
# CBC takes 1e10 as the reach of a free column, and past it calls wrong answers optimal.
_LARGEST = 1e8


def cuts_for(recourse: Recourse, region: Region) -> list[Cuts]:
    return [cuts for cuts in recourse.cuts if all(map(Span.holds, cuts.region, region))]


def master(recourse: Recourse, stage: FirstStage, box: Box, pooled: bool = False) -> tuple[Program, float]:
    """The program, and the money that one unit of its objective stands for, apart from the fixed cost.

    Its columns are the plan, each outlook's cost, and weights on the corners of each curve's envelope.
    `pooled` has one cost for all outlooks, which is weaker and smaller.
    """
    probability = recourse.tree.outlook_probability
    shares = np.ones(1) if pooled else probability
    width, outlooks = len(stage.cost), len(shares)
    pairs, (lowest, highest) = yields(stage, box.region), box.limits(stage)
    known = [(cuts.of_breach, *_restated(cuts, stage, pairs)) for cuts in cuts_for(recourse, box.region)]
    sizes = (
        np.abs(constant) + np.abs(slope) @ highest for of_breach, constant, slope in known if not of_breach
    )
    unit = max(recourse.money, *(float(size.max()) / _LARGEST for size in sizes))
    blocks: list[tuple[int, int, Matrix]] = []
    sense: list[int] = []
    rhs: list[float] = []
    each_outlook = Matrix.of(np.eye(outlooks))
    for of_breach, constant, slope in known:
        if of_breach:
            useful = np.abs(slope).sum(axis=1) + np.abs(constant) > 0
            constant, slope = constant[useful], slope[useful]
        else:
            if pooled:
                constant, slope = probability[None] @ constant, probability[None] @ slope
            constant, slope = constant / unit, slope / unit
            blocks.append((len(rhs), width, each_outlook))
        # Rounding noise in a slope has misled CBC. The cut is lowered by the most that it could add.
        noise = np.where(np.abs(slope) < _NOISE, slope, 0.0)
        constant = constant + np.minimum(noise, 0.0) @ highest
        blocks.append((len(rhs), 0, Matrix.of(noise - slope)))
        sense += [AT_LEAST] * len(constant)
        rhs += constant.tolist()

    plans = plans_in(stage, box)
    of_plan = np.arange(len(plans.lower)) < width
    for left, chosen in ((0, of_plan), (width + outlooks, ~of_plan)):
        blocks.append((len(rhs), left, plans.frame.matrix.take(columns=chosen)))
    sense += plans.frame.sense.tolist()
    rhs += plans.rhs.tolist()
    columns = len(plans.lower) + outlooks
    weights = columns - width - outlooks
    cost = np.concatenate([stage.cost / unit, shares, np.zeros(weights)])
    program = Program(
        Frame(
            Matrix.placed((len(rhs), columns), blocks),
            np.array(sense),
            cost,
            np.arange(columns) < len(stage.units),
        ),
        np.array(rhs, dtype=float),
        np.concatenate([lowest, np.full(outlooks, -np.inf), np.zeros(weights)]),
        np.concatenate([highest, np.full(outlooks, np.inf), np.ones(weights)]),
    )
    return program, unit


def plans_in(stage: FirstStage, box: Box) -> Program:
    """The plans that a box allows, at their own cost. After the plan come weights on each curve's envelope.

    Its shape is the same for every box, so that one's basis can start the next.
    """
    width, pairs, (lowest, highest) = len(stage.cost), yields(stage, box.region), box.limits(stage)
    blocks, rhs, columns = [(0, 0, Matrix.of(stage.bays))], list(stage.free_bays), width
    for index, lake in enumerate(stage.head_lakes):
        (least, most), room = pairs[index], 2 * len(stage.lakes[lake].curve) + 3
        volumes, gwh_per_unit = (
            np.resize(each, room) for each in _envelope(*curve_points(stage, box.region, lake))
        )
        tied = np.zeros((3, width))
        tied[1, stage.openings.start + lake] = tied[2, stage.shares.start + index] = -1
        shares = (gwh_per_unit - least) / (most - least) if most > least else 0 * volumes
        corners = np.array([np.ones(room), volumes - volumes[0], shares])
        blocks += [(len(rhs), 0, Matrix.of(tied)), (len(rhs), columns, Matrix.of(corners))]
        rhs += [1.0, -volumes[0], 0.0]
        columns += room
    sense = np.where(np.arange(len(rhs)) < len(stage.bays), AT_MOST, EQUAL)
    frame = Frame(
        Matrix.placed((len(rhs), columns), blocks),
        sense,
        np.pad(stage.cost, (0, columns - width)),
        np.zeros(columns, bool),
    )
    return Program(
        frame,
        np.array(rhs, dtype=float),
        np.pad(lowest, (0, columns - width)),
        np.pad(highest, (0, columns - width), constant_values=1.0),
    )


def _restated(cuts: Cuts, stage: FirstStage, pairs: Array) -> tuple[Array, Array]:
    """A wider region's cuts, with its shares put in terms of this region's."""
    theirs = cuts.yields[:, 1] - cuts.yields[:, 0]
    per_yield = np.divide(1.0, theirs, out=np.zeros(len(theirs)), where=theirs > 0)
    slope = cuts.slope.copy()
    constant = cuts.constant + slope[:, stage.shares] @ ((pairs[:, 0] - cuts.yields[:, 0]) * per_yield)
    slope[:, stage.shares] *= (pairs[:, 1] - pairs[:, 0]) * per_yield
    return constant, slope


def _envelope(volumes: Array, uses: Array) -> tuple[Array, Array]:
    """Yield is 1 / use, convex on each piece: it lies in the triangle of the chord and the end tangents."""
    sums = uses[:-1] + uses[1:]
    meeting = volumes[:-1] + np.diff(volumes) * uses[:-1] / sums
    return np.concatenate([volumes, meeting]), np.concatenate([1 / uses, 2 / sums])
