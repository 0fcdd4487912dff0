"""Checks that the table of fields decides: blanks, ranges, choices, references and duplicates."""

from rorxl.study.checks.placeholders import stands_for_blank
from rorxl.study.fields import MOST_ROWS_OF, SHEETS, settings_of, sheets_of
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, number_text, quoted, split_list, suggestion
from rorxl.study.review import Review
from rorxl.study.schema import LARGEST, Field, Sheet, Value

SMALLEST = 1e-12  # of a value that is divided by


class Names:
    """The names that each defining column holds, spelt as they first are there."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._found: dict[tuple[str, str], dict[str, str]] = {}

    def of(self, where: tuple[str, str]) -> dict[str, str]:
        if where not in self._found:
            self._found[where] = {}
            for name in self._inputs.names(*where):
                self._found[where].setdefault(fold(name), name)
        return self._found[where]

    def find(self, where: tuple[str, str], name: str) -> str | None:
        return self.of(where).get(fold(name))

    def missing(self, where: tuple[str, str], name: str) -> str:
        """Why a reference fails; nothing if the name may stand in a cell that could not be read."""
        sheet, column = where
        if sheet in self._inputs.unread or any(column not in row.values for row in self._inputs[sheet]):
            return ""
        return f"{sheet} has no {column.lower()} {quoted(name)}. {suggestion(name, self.of(where).values())}"


def check_values(inputs: Inputs, review: Review) -> Inputs:
    """The inputs with each name spelt one way, and each faulty cell marked as unread."""
    for name, most in MOST_ROWS_OF.items():
        if len(inputs[name]) > most:
            message = (
                f"{name} has {len(inputs[name]):,} rows, and the limit is {most:,}. Merge or remove some."
            )
            review.add(name, message, [name])
            review.finish()
    names = Names(inputs)
    review.faulty_sheets |= inputs.unread
    for sheet in sheets_of(inputs.version).values():
        rows = [_checked_row(row, sheet, names, review) for row in inputs[sheet.name]]
        inputs = inputs.with_rows(sheet.name, _without_duplicates(rows, review))
        excused = {
            "Settings",
            *inputs.unread,
            *["Periods"] * (inputs.needs_no_periods or not review.sound("Record")),
        }
        if sheet.required and not rows and sheet.name not in excused:
            message = f"{sheet.name} has no rows. Add at least one."
            if sheet.name == "Periods" and inputs.version > 1:
                message = "The study has no Periods and no Record. Import flows, or add at least one period."
            review.add(sheet.name, message, [sheet.name])
    for setting in settings_of(inputs.version):
        row = inputs.setting(setting.name)
        if setting.required and not row.filled("Value") and "Settings" not in inputs.unread:
            review.fault(row, "Value", f"The setting {setting.name} needs a value. {setting.hint}")
    return inputs


def value_fault(field: Field, value: Value) -> str:
    """What is wrong with a number or a choice; nothing if it is allowed."""
    if field.type == "choice":
        if isinstance(value, str) and field.choice(value):
            return ""
        return f"{field.name} cannot be {quoted(value)}. {suggestion(str(value), field.choices)}"
    if not field.numeric:
        return ""
    if not isinstance(value, float):
        return f"{field.header} needs a number, not {quoted(value)}."
    if abs(value) > LARGEST or (field.positive and 0 < value < SMALLEST):
        return f"{field.header} is {value:g}, which is beyond any real value. Check it and its unit."
    if field.admits(value):
        return ""
    text = number_text(value)
    slip = field.type == "share" and field.admits(value / 100)
    remedy = f" For {text}%, type {text}% or {number_text(value / 100)}." if slip else ""
    return f"{field.header} is {text}, but must be {field.allowed}.{remedy}"


def _checked_row(row: Row, sheet: Sheet, names: Names, review: Review) -> Row:
    if row.unread:
        review.faulty_sheets.add(row.sheet)
    for column in sheet.fields:
        if column.name in row.values:
            row = _checked_cell(row, column.name, names, review)
        elif column.required and column.name not in row.unread:
            review.fault(row, column.name, f"{column.header} is blank. Fill it in: {_needs(column)}.")
            row = row.spoilt(column.name)
    return row


def _needs(field: Field) -> str:
    if field.numeric:
        return f"it needs {field.allowed}"
    return "each row needs its own, even if it is the same as in the row above"


def _checked_cell(row: Row, column: str, names: Names, review: Review) -> Row:
    field, value = row.field(column), row.values[column]
    if fault := value_fault(field, value):
        review.fault(row, column, fault)
        return row.spoilt(column)
    text = row.text(column)
    if field.refers and stands_for_blank(text, field) and names.find(field.refers, text) is None:
        return row.with_value(column, None)
    if field.type == "choice":
        spelt = field.choice(text)
    elif field.refers and field.type == "name":
        spelt = _referred(row, column, text, field.refers, names, review)
    elif field.refers:
        items = split_list(text, names.of(field.refers)) or [text]
        found = [_referred(row, column, item, field.refers, names, review) for item in items]
        spelt = "; ".join(filter(None, found)) if all(found) else None
    else:
        return row
    if spelt is None:
        return row.spoilt(column)
    return row if spelt == value else row.with_value(column, spelt)


def _referred(
    row: Row, column: str, name: str, where: tuple[str, str], names: Names, review: Review
) -> str | None:
    found = names.find(where, name)
    if found is None:
        review.faulty_sheets.add(row.sheet)
        if why := names.missing(where, name):
            review.fault(row, column, why)
    return found


def _without_duplicates(rows: list[Row], review: Review) -> list[Row]:
    kept: dict[object, Row] = {}
    for index, row in enumerate(rows):
        keys = [key.name for key in SHEETS[row.sheet].keys]
        first = kept.setdefault(tuple(map(fold, row.key)) if row.unread.isdisjoint(keys) else index, row)
        if first is not row:
            message = f"{row.sheet} has two rows for {quoted(row.label)}. Delete one, or rename it."
            review.fault(row, keys[0], message, [first.cell(keys[0])])
    return list(kept.values())
