"""What a copy of a study keeps aside: the rows that an import replaced, and the user's own notes."""

from collections.abc import Sequence

from rorxl.report.elements import Column, Part, Sheet, Table, Value
from rorxl.study.fields import SHEETS
from rorxl.study.inputs import Row

CHANGES_SHEET, NOTES_SHEET = "Before the import", "Your notes"
_OWN_COLUMNS = tuple(Column(header) for header in ("Cell", "In the row", "Under", "Held"))


def changes_sheet(replaced: Sequence[Row], own_cells: Sequence[Sequence[Value]]) -> Sheet:
    parts: list[Part] = []
    for name in dict.fromkeys(row.sheet for row in replaced):
        fields = SHEETS[name].fields
        rows = [
            [row.maybe(field.name) if field.numeric else row.text(field.name) for field in fields]
            for row in replaced
            if row.sheet == name
        ]
        parts.append(
            Table([Column(field.header) for field in fields], rows, f"{name} rows that were replaced")
        )
    if own_cells:
        parts.append(Table(_OWN_COLUMNS, own_cells, "Your own notes and columns on the input sheets"))
    return Sheet(CHANGES_SHEET, "What the study held before the import", parts)


def notes_sheet(own_cells: Sequence[Sequence[Value]]) -> Sheet:
    title = "Your own notes and columns, from the input sheets of the original"
    return Sheet(NOTES_SHEET, title, [Table(_OWN_COLUMNS, own_cells)])
