"""The penalty at every point of a sweep. Each value goes into both the case and its comparison."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

from rorxl.analysis.questions.asked_case import AskedCase, Unanswerable
from rorxl.analysis.questions.pairs import Pair, solve_pairs
from rorxl.analysis.questions.plan_switches import PlanSwitch, find_switches
from rorxl.errors import Finding, InputError
from rorxl.study.edits import target_field
from rorxl.study.schema import Scalar
from rorxl.study.study import Study
from rorxl.study.sweeps import Axis, Sweep
from rorxl.system.problem import Problem

Values = tuple[Scalar, ...]  # one for each axis


@dataclass(frozen=True)
class Point:
    values: Values
    pair: Pair | None  # None: these values make the study invalid
    fault: str = ""

    @property
    def penalty(self) -> float | None:
        return self.pair.penalty if self.pair else None


@dataclass(frozen=True)
class Change:
    """A change in the plan of the case, or of its comparison."""

    case: str
    switch: PlanSwitch
    sides: tuple[Point, Point]  # the penalty can jump from one to the other

    @property
    def point(self) -> Point:
        """The side to mark."""
        return self.sides[self.sides[0].penalty is None]


@dataclass(frozen=True)
class Swept:
    sweep: Sweep
    base: str
    points: tuple[Point, ...]  # the last axis runs fastest
    changes: tuple[Change, ...]  # located only along a single axis of numbers


def values_of(axis: Axis) -> Values:
    """Numbers in rising order; words as they were listed."""
    return tuple(sorted(numbers_of(axis))) or axis.values


def numbers_of(axis: Axis) -> list[float]:
    """Empty unless every value is a number."""
    numbers = [value for value in axis.values if isinstance(value, float)]
    return numbers if len(numbers) == len(axis.values) else []


def type_of(axis: Axis) -> str:
    field = None if axis.row is None else target_field(axis.sheet, axis.row, axis.column)
    return field.type if field else "number"


def refuse_other_pairs(sweep: Sweep) -> None:
    if any((axis.sheet, axis.column) == ("Cases", "Compare with") for axis in sweep.axes):
        message = "A sweep follows one pair of cases, so it cannot vary Compare with. Add a case for each."
        raise Unanswerable([Finding(message, tuple(axis.cell for axis in sweep.axes))])


def problem_at(study: Study, sweep: Sweep, case: str, values: Values) -> Problem | str:
    """Or the fault that these values cause."""
    try:
        return study.problem(case, map(Axis.edit, sweep.axes, values))
    except InputError as error:
        return str(error.faults[0])


def run_sweep(asked: AskedCase, sweep: Sweep) -> Swept:
    refuse_other_pairs(sweep)
    names = (sweep.case, asked.base_of(asked.study.case(sweep.case)).name)
    problem = cache(partial(problem_at, asked.study, sweep))

    def points(grid: Sequence[Values]) -> list[Point]:
        valid, faults = {}, {}
        for values in grid:
            one, base = (problem(name, values) for name in names)
            if isinstance(one, Problem) and isinstance(base, Problem):
                valid[values] = (one, base)
            else:
                faults[values] = one if isinstance(one, str) else str(base)
        pairs = dict(zip(valid, solve_pairs(list(valid.values()), asked.solve), strict=True))
        return [Point(values, pairs.get(values), faults.get(values, "")) for values in grid]

    def switches(case: str, axis: Axis) -> list[PlanSwitch]:
        def valid_at(value: float) -> Problem | None:
            found = problem(case, (value,))
            return found if isinstance(found, Problem) else None

        return find_switches(valid_at, numbers_of(axis), asked.solve, whole=type_of(axis) == "whole")

    grid = points(list(product(*map(values_of, sweep.axes))))
    found = [(name, one) for name in names if len(sweep.axes) == 1 for one in switches(name, sweep.axes[0])]
    ends = points([(value,) for _, switch in found for value in (switch.low, switch.high)])
    sides = zip(ends[::2], ends[1::2], strict=True)
    changes = [Change(name, switch, both) for (name, switch), both in zip(found, sides, strict=True)]
    return Swept(sweep, names[1], tuple(grid), tuple(sorted(changes, key=lambda change: change.switch.low)))
