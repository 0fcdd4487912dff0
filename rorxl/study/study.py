"""A valid study: its inputs, and the problem that each of its cases sets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from rorxl.errors import Finding, InputError
from rorxl.study.cases import changes_by_case, problem_of, with_default_cases
from rorxl.study.checks.system import check_system
from rorxl.study.checks.values import check_values
from rorxl.study.edits import Edit, apply
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, listed, quoted, suggestion
from rorxl.study.problem import Case, Problem
from rorxl.study.review import Review
from rorxl.study.sweeps import Sweep, sweeps_of
from rorxl.study.system import System


@dataclass(frozen=True)
class Study:
    name: str
    currency: str
    inputs: Inputs = field(repr=False)  # as given: no default is filled in
    cases: tuple[Case, ...] = field(repr=False)
    sweeps: tuple[Sweep, ...] = field(default=(), repr=False)
    warnings: tuple[Finding, ...] = ()
    note: str = ""  # to be shown wherever the study is
    changes: Mapping[str, tuple[Edit, ...]] = field(default_factory=dict, repr=False)  # by case

    def case(self, name: str) -> Case:
        for case in self.cases:
            if fold(case.name) == fold(name):
                return case
        hint = suggestion(name, (case.name for case in self.cases))
        raise InputError(f"The study has no case {quoted(name)}. {hint}")

    def inputs_of(self, case: str) -> Inputs:
        """The inputs as a case sees them, after its Changes."""
        base = check_values(with_default_cases(self.inputs), Review())
        return apply(base, *self.changes.get(self.case(case).name, ()))

    def problem(self, case: str, edits: Iterable[Edit] = ()) -> Problem:
        """A case's problem with further edits on top of its Changes. Raises InputError if they spoil it."""
        review = Review()
        inputs, system = _check(apply(self.inputs_of(case), *edits), review)
        name = self.case(case).name
        problem = _case(_row_of(name, inputs), inputs, system, review).problem
        review.finish()
        return problem


def build_study(inputs: Inputs, name: str = "Study", review: Review | None = None) -> Study:
    """`name` serves if the inputs give none. `review` holds what the reader found. Raises InputError."""
    review = review or Review()
    base, system = _check(with_default_cases(inputs), review)
    cases = {row.label: _case(row, base, system, review, deep=False) for row in base["Cases"] if row.label}
    changes = changes_by_case(base, review)
    sweeps = sweeps_of(base, review)
    sharing: dict[tuple[Edit, ...], list[str]] = {}
    for case in cases:
        sharing.setdefault(changes.get(case, ()), []).append(case)
    for case in sharing.pop((), []):
        _case(_row_of(case, base), base, system, review)
    for edits, names in sharing.items():
        cases |= _changed_cases(base, names, edits, changes, review)
    return Study(
        name=base.setting("Study name").text("Value") or name,
        currency=base.setting("Currency").text("Value"),
        inputs=inputs,
        cases=tuple(cases.values()),
        sweeps=sweeps,
        warnings=review.finish(),
        note=base.setting("Study note").text("Value"),
        changes=changes,
    )


def _check(inputs: Inputs, review: Review) -> tuple[Inputs, System]:
    checked = check_values(inputs, review)
    return checked, check_system(checked, review)


def _row_of(case: str, inputs: Inputs) -> Row:
    return next(row for row in inputs["Cases"] if row.label == case)


def _case(row: Row, inputs: Inputs, system: System, review: Review, deep: bool = True) -> Case:
    problem = problem_of(row, inputs, system, review)
    return Case(row.label, problem, row.name("Compare with"))


def _changed_cases(
    base: Inputs,
    names: list[str],
    edits: tuple[Edit, ...],
    changes: Mapping[str, tuple[Edit, ...]],
    review: Review,
) -> dict[str, Case]:
    """Cases that make the same changes are checked once. Only what the changes cause is reported."""
    own = Review()
    own.faulty_sheets |= review.faulty_sheets - {"Changes", "Sweeps"}
    inputs, system = _check(apply(base, *edits), own)
    cases = {name: _case(_row_of(name, inputs), inputs, system, own) for name in names}
    prefix = f"In case{'s' * (len(names) > 1)} {listed(map(quoted, names))}: "

    def cells(finding: Finding) -> list[str]:
        hit = [at for at, edit in enumerate(edits) if edit.cell in finding.cells] or range(len(edits))
        return [*finding.cells, *(changes[name][at].cell for name in names for at in hit)]

    said = {finding.message for finding in (*review.faults, *review.warnings)}
    typed = {edit.cell for edit in edits}
    for fault in own.faults:
        if fault.message not in said or typed.intersection(fault.cells):
            review.add("Changes", prefix + fault.message, cells(fault))
    for warning in own.warnings:
        if warning.message not in said:
            review.warn(prefix + warning.message, cells(warning))
    return cases
