"""The what-if runs that the Sweeps sheet asks for."""

import math
from dataclasses import dataclass, field

from rorxl.study.checks.values import value_fault
from rorxl.study.edits import Edit, cases_using, check_target, target_field
from rorxl.study.fields import CASE_SHEETS, SHEETS
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import quoted, to_15_digits
from rorxl.study.review import Review, cells_of, grouped
from rorxl.study.schema import Field, Scalar

MOST_POINTS = 2500
_RANGE = ("From", "To", "Steps")


@dataclass(frozen=True)
class Axis:
    """One input and the values it takes. With no row, they multiply the whole column."""

    sheet: str
    row: str | None
    column: str  # the header
    values: tuple[Scalar, ...]  # words, where the cell holds a choice or a name
    cell: str = field(default="", compare=False)
    flow_unit: str = "m3/s"  # of its values, if they are flows. Only a copy made for show has another

    @property
    def label(self) -> str:
        if self.row is None:
            return f"Factor on {self.sheet}: {self.column}"
        column = self.column.replace("(m3/s", f"({self.flow_unit}")
        return self.row if self.sheet == "Settings" else f"{self.row}: {column}"

    @property
    def is_flow(self) -> bool:
        return self.row is not None and "(m3/s" in self.column

    def edit(self, value: Scalar) -> Edit:
        return Edit(self.sheet, self.row, self.column, value, self.cell)


@dataclass(frozen=True)
class Sweep:
    name: str
    case: str  # one that has a `Compare with`, unless the study has no Periods
    axes: tuple[Axis, ...]  # one or two


def sweeps_of(inputs: Inputs, review: Review) -> tuple[Sweep, ...]:
    sweeps = []
    for (name,), rows in grouped(inputs["Sweeps"], "Sweep").items():
        axes = [axis for row in rows if not row.unread and (axis := _axis(row, inputs, review))]
        case = _case(rows, inputs, review)
        if name and len(rows) > 2:
            message = f"Sweep {quoted(name)} has {len(rows)} rows. It can vary one input or two."
            review.add("Sweeps", message, cells_of(rows, "Sweep"))
        elif len({(axis.sheet, axis.row, axis.column) for axis in axes}) < len(axes):
            review.add("Sweeps", f"Sweep {quoted(name)} varies one input twice.", cells_of(rows, "Column"))
        elif (points := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
            message = f"Sweep {quoted(name)} has {points:,} points. Cut it to {MOST_POINTS:,} or fewer."
            review.add("Sweeps", message, cells_of(rows, "Sweep"))
        if case is not None:
            _check_reach(rows, case, inputs, review)
            sweeps.append(Sweep(name, case.text("Case"), tuple(axes)))
    return tuple(sweeps)


def _case(rows: list[Row], inputs: Inputs, review: Review) -> Row | None:
    named = list(dict.fromkeys(row.text("Case") for row in rows if row.text("Case")))
    compared = [case for case in inputs["Cases"] if case.filled("Compare with")]
    # With no Periods it can follow a case's own revenue.
    allowed = compared if inputs["Periods"] else [*compared, *inputs["Cases"]]
    chosen = next((case for case in allowed if not named or case.text("Case") == named[0]), None)
    if len(named) > 1:
        review.add("Sweeps", "The rows of one sweep must name the same Case.", cells_of(rows, "Case"))
    elif chosen is None and review.sound("Cases"):
        message = "A sweep follows a penalty, so it needs a case that has a Compare with."
        review.add("Sweeps", message, cells_of(rows, "Case"))
    return chosen


def _check_reach(rows: list[Row], case: Row, inputs: Inputs, review: Review) -> None:
    for row in rows:
        if row.text("Sheet") in CASE_SHEETS and not row.unread:
            target = check_target(inputs, row, review)
            if target and cases_using(target, inputs).isdisjoint(
                (case.text("Case"), case.text("Compare with"))
            ):
                message = f"The sweep follows case {quoted(case.label)}, which does not use this row. "
                review.fault(row, "Row", message + "Name the right Case.")


def _axis(row: Row, inputs: Inputs, review: Review) -> Axis | None:
    sheet, target = row.text("Sheet"), check_target(inputs, row, review)
    column, values = SHEETS[sheet].find(row.text("Column")), _values(row, review)
    if column is None or not values or (target is None and row.filled("Row")):
        return None
    source = "Values" if row.filled("Values") else "From"
    varied = (
        target_field(sheet, row.text("Row"), column.name) if target else _factor(row, column, inputs, review)
    )
    for value in values if varied else ():
        if varied and (fault := value_fault(varied, value)):
            review.fault(row, source, f"At one point of this sweep, {fault}")
            break
    return Axis(sheet, target.label if target else None, column.header, values, row.cell(source))


def _factor(row: Row, column: Field, inputs: Inputs, review: Review) -> Field | None:
    if not column.numeric:
        review.fault(row, "Row", f"The column {column.name} cannot be multiplied as a whole. Name a Row.")
        return None
    if review.sound(row.text("Sheet")) and not any(
        held.maybe(column.name) for held in inputs[row.text("Sheet")]
    ):
        review.fault(
            row, "Column", f"{column.name} is blank or 0 in every row, so no factor would change it."
        )
    return Field("the factor", "number", "")


def _values(row: Row, review: Review) -> tuple[Scalar, ...]:
    given, values = [column for column in _RANGE if row.filled(column)], row.values.get("Values")
    if values is not None and given:
        review.fault(row, "Values", "Give Values, or From, To and Steps, but not both.", map(row.cell, given))
    elif values is not None:
        return tuple(dict.fromkeys(values)) if isinstance(values, tuple) else (values,)
    elif len(given) < len(_RANGE):
        blank = next(column for column in _RANGE if column not in given) if given else "Values"
        review.fault(row, blank, f"{blank} is blank. A sweep needs Values, or all of From, To and Steps.")
    elif row.number("From") == row.number("To"):
        review.fault(row, "To", "From and To are the same, so nothing would vary.")
    else:
        first, last, gaps = row.number("From"), row.number("To"), int(row.number("Steps")) - 1
        return tuple(to_15_digits((first * (gaps - at) + last * at) / gaps) for at in range(gaps + 1))
    return ()
