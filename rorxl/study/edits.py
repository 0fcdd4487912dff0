"""Changing one cell, or scaling one column, of the inputs."""

from dataclasses import dataclass, field

from rorxl.errors import Finding, InputError
from rorxl.study.fields import FIXED_SETTINGS, SETTINGS, SHEETS
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, quoted, squash, suggestion, to_15_digits
from rorxl.study.review import Review
from rorxl.study.schema import Field, Value, find_field


@dataclass(frozen=True)
class Edit:
    """Sets the cell in `row` (a `Row.label`); with no row, multiplies the whole column by `value`."""

    sheet: str
    row: str | None
    column: str  # the header, with or without its unit
    value: Value | None
    cell: str = field(default="", compare=False)  # where the value was typed


class NoSuchCell(InputError):
    """An edit points nowhere. `part` says whether its Row or its Column is at fault."""

    def __init__(self, part: str, message: str) -> None:
        super().__init__([Finding(message)])
        self.part = part


def _label_key(sheet: str, label: str) -> tuple[str, ...]:
    parts = [fold(part) for part in label.split("/")]
    if sheet == "Markets":
        parts[0] = squash(parts[0])
    while parts and not parts[-1]:
        parts.pop()
    return tuple(parts)


def find_row(inputs: Inputs, sheet: str, label: str) -> Row:
    if sheet == "Settings":
        setting = find_field(SETTINGS, label)
        if setting is None:
            hint = suggestion(label, SHEETS[sheet].keys[0].choices)
            raise NoSuchCell("Row", f"There is no setting {quoted(label)}. {hint}")
        if setting.name in FIXED_SETTINGS:
            raise NoSuchCell("Row", f"{setting.name} holds for the whole study. Change it on Settings.")
        return inputs.setting(setting.name)
    wanted = _label_key(sheet, label)
    rows = [row for row in inputs[sheet] if _label_key(sheet, row.label) == wanted]
    if not rows and sheet in ("Rules", "Losses"):
        rows = [row for row in inputs[sheet] if _names_in_short(wanted, row, inputs)]
    if len(rows) > 1:
        remedy = "Rename one of them."
        if len({_label_key(sheet, row.label) for row in rows}) > 1:
            remedy = f"Name it in full, like {quoted(rows[0].label)}."
        raise NoSuchCell("Row", f"{quoted(label)} fits more than one row of {sheet}. {remedy}")
    if not rows:
        hint = suggestion(label, (row.label for row in inputs[sheet]))
        raise NoSuchCell("Row", f"{sheet} has no row {quoted(label)}. {hint}")
    return rows[0]


def _names_in_short(wanted: tuple[str, ...], row: Row, inputs: Inputs) -> bool:
    """These sheets have many naming cells, most of them blank. Any that tell a row apart will do."""
    keys = (key.name for key in SHEETS[row.sheet].keys)
    names = {fold(name) for key in keys for name in (row.text(key), *row.items(key, inputs))}
    return bool(wanted) and names.issuperset(filter(None, wanted))


def cases_using(row: Row, inputs: Inputs) -> set[str]:
    return set(row.items("Case", inputs)) if row.sheet == "Rules" else {row.text("Case")}


def find_column(sheet: str, column: str) -> Field:
    found = SHEETS[sheet].find(column)
    if found is None or found.name == "Setting":
        hint = suggestion(column, (field.header for field in SHEETS[sheet].fields if not field.key))
        raise NoSuchCell("Column", f"{sheet} has no column {quoted(column)} to change. {hint}")
    if found.key and not found.numeric:
        raise NoSuchCell("Column", f"{found.name} names the row, so it cannot vary. Choose another column.")
    return found


def target_field(sheet: str, row: str, column: str) -> Field | None:
    """The field whose type a value in `Changes` or `Sweeps` takes."""
    if sheet == "Settings":
        return find_field(SETTINGS, row)
    return SHEETS[sheet].find(column) if sheet in SHEETS else None


def check_target(inputs: Inputs, source: Row, review: Review) -> Row | None:
    """The row that a row of `Changes` or `Sweeps` points to. Where there is none, says why."""
    sheet, target, found = source.text("Sheet"), None, True
    try:
        column = find_column(sheet, source.text("Column"))
        varied = target_field(sheet, source.text("Row"), column.name) or column
        if varied.since > inputs.version:
            raise NoSuchCell("Column", f"{varied.name} needs Format version {varied.since} on Settings.")
    except NoSuchCell as error:
        review.fault(source, error.part, str(error))
        found = False
    try:
        target = find_row(inputs, sheet, source.text("Row")) if source.filled("Row") else None
    except NoSuchCell as error:
        # A row that is itself faulty may be the one that is meant.
        if review.sound(sheet):
            review.fault(source, error.part, str(error))
    return target if found else None


def apply(inputs: Inputs, *edits: Edit) -> Inputs:
    """Rows are all found before any is changed, so the order of edits to different cells does not matter."""
    places = []
    for edit in edits:
        column = find_column(edit.sheet, edit.column).name
        row = None if edit.row is None else find_row(inputs, edit.sheet, edit.row)
        if row is not None and row not in inputs[edit.sheet]:
            inputs = inputs.with_rows(edit.sheet, (*inputs[edit.sheet], row))
        places.append((edit, column, None if row is None else inputs[edit.sheet].index(row)))
    for edit, column, index in places:
        rows = list(inputs[edit.sheet])
        value = (
            edit.value
            if edit.value is None or isinstance(edit.value, str | tuple)
            else to_15_digits(edit.value)
        )
        if index is not None:
            rows[index] = rows[index].with_value(column, value, edit.cell)
        elif isinstance(value, float) and find_column(edit.sheet, column).numeric:
            rows = [_scaled(row, column, value) for row in rows]
        else:
            raise NoSuchCell("Column", f"{column} on {edit.sheet} cannot be multiplied. Name a Row.")
        inputs = inputs.with_rows(edit.sheet, rows)
    return inputs


def _scaled(row: Row, column: str, factor: float) -> Row:
    held = row.maybe(column)
    return row.with_value(column, to_15_digits(held * factor)) if held else row
