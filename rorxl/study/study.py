"""A valid study: its inputs, and the problem that each of its cases sets."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property

from rorxl.errors import Finding, InputError
from rorxl.study.cases import changes_by_case, problem_of, with_default_cases
from rorxl.study.checks.dated import check_dated
from rorxl.study.checks.gates import ask_about_gates
from rorxl.study.checks.placeholders import without_placeholders
from rorxl.study.checks.sequence import SYSTEM_SHEETS, check_system
from rorxl.study.checks.tree_numbers import check_case
from rorxl.study.checks.values import check_values
from rorxl.study.dated_sheets import prices_of, record_of
from rorxl.study.edits import Edit, apply
from rorxl.study.fields import CASE
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold, listed, quoted, suggestion
from rorxl.study.review import Review
from rorxl.study.sweeps import Sweep, sweeps_of
from rorxl.system.components import System
from rorxl.system.dated import Prices, Record
from rorxl.system.problem import Case, Problem
from rorxl.tree.shape import tree_size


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
    left_out: tuple[Finding, ...] = field(default=(), repr=False)  # the warnings that could move the answer
    record: Record | None = field(default=None, repr=False, compare=False)
    prices: Prices | None = field(default=None, repr=False, compare=False)

    def case(self, name: str) -> Case:
        for case in self.cases:
            if fold(case.name) == fold(name):
                return case
        hint = suggestion(name, (case.name for case in self.cases))
        raise InputError(f"The study has no case {quoted(name)}. {hint}")

    @property
    def is_only_replayed(self) -> bool:
        """With no Periods it has no tree, and so no plan to solve."""
        return not self.cases[0].problem.system.periods

    def size(self) -> dict[str, int]:
        """Counts by name. Those of the tree are for the case that has the largest."""
        system = self.cases[0].problem.system
        trees = map(tree_size, {case.problem.system for case in self.cases})
        return {
            "cases": len(self.cases),
            "units": len(system.units),
            "reservoirs": len(system.reservoirs),
            "periods": len(system.periods),
        } | asdict(max(trees, key=lambda tree: tree.node_blocks))

    @cached_property
    def _respelt(self) -> Inputs:
        return check_values(without_placeholders(with_default_cases(self.inputs), Review()), Review())

    def inputs_of(self, case: str) -> Inputs:
        """The inputs as a case sees them, after its Changes."""
        return apply(self._respelt, *self.changes.get(self.case(case).name, ()))

    def problem(self, case: str, edits: Iterable[Edit] = ()) -> Problem:
        """A case's problem with further edits on top of its Changes. Raises InputError if they spoil it."""
        review = Review()
        inputs, system = check_system(apply(self.inputs_of(case), *edits), review)
        problem = _case(self.case(case).name, inputs, system, review).problem
        review.finish()
        return problem


def build_study(inputs: Inputs, name: str = "Study", review: Review | None = None) -> Study:
    """`name` serves if the inputs give none. `review` holds what the reader found. Raises InputError."""
    review = review or Review()
    base, system = check_system(with_default_cases(inputs), review)
    check_dated(inputs, review)
    changes = changes_by_case(base, review)
    sweeps = sweeps_of(base, review)
    sharing: dict[tuple[Edit, ...], list[str]] = {}
    for case in base.names(*CASE):
        sharing.setdefault(changes.get(case, ()), []).append(case)
    cases = {case: _case(case, base, system, review) for case in sharing.pop((), [])}
    for names in sharing.values():
        cases |= _changed_cases({case: changes[case] for case in names}, base, system, review)
    if not review.faults:
        ask_about_gates(base, system, review)
    warnings = review.finish()
    return Study(
        name=base.setting("Study name").text("Value") or name,
        currency=base.setting("Currency").text("Value"),
        inputs=inputs,
        cases=tuple(cases[case] for case in base.names(*CASE)),
        sweeps=sweeps,
        warnings=warnings,
        note=base.setting("Study note").text("Value"),
        changes=changes,
        left_out=tuple(review.left_out),
        record=record_of(inputs.dated.get("Record")),
        prices=prices_of(inputs.dated.get("Prices")),
    )


def _case(name: str, inputs: Inputs, system: System, review: Review) -> Case:
    row = next(row for row in inputs["Cases"] if row.label == name)
    faults = len(review.faults)
    problem = problem_of(row, inputs, system, review)
    if review.sound(*SYSTEM_SHEETS) and len(review.faults) == faults and not row.unread and system.periods:
        # In a review of its own, so that an unlimited trade does not hide the faults of later cases.
        own = Review()
        check_case(row, inputs, problem, own)
        for fault in own.faults:
            review.add("Cases", fault.message, fault.cells)
        review.warnings |= own.warnings
        review.left_out |= own.left_out
    return Case(name, problem, row.name("Compare with"))


def _changed_cases(
    changes: Mapping[str, tuple[Edit, ...]], base: Inputs, unchanged: System, review: Review
) -> dict[str, Case]:
    """Cases that make the same changes are checked once. What the changes cause is laid at their cells."""
    edits = next(iter(changes.values()))
    before, after = Review(review.faulty_sheets), Review(review.faulty_sheets)
    inputs, system = check_system(apply(base, *edits), after)
    cases = {name: _case(name, inputs, system, after) for name in changes}
    for name in changes if after.faults or after.warnings else ():
        _case(name, base, unchanged, before)
    known = {*review.faults, *review.warnings, *before.faults, *before.warnings}
    prefix = f"In case{'s' * (len(changes) > 1)} {listed(map(quoted, changes))}: "

    def blamed(finding: Finding) -> tuple[str, list[str]]:
        if finding in known:
            return finding.message, list(finding.cells)
        hit = [at for at, edit in enumerate(edits) if edit.cell in finding.cells] or range(len(edits))
        typed = [own[at].cell for own in changes.values() for at in hit]
        return prefix + finding.message, [*finding.cells, *typed]

    for fault in after.faults:
        review.add("Changes", *blamed(fault))
    for warning in after.warnings:
        (review.warn_left_out if warning in after.left_out else review.warn)(*blamed(warning))
    return cases
