"""Writes templates/study.xlsx and docs/sheets.md from the table of fields: python templates/generate.py"""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from rorxl.excel.reading.header_units import M3_PER_VOLUME, OTHER_UNITS
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.study.fields import FORMAT_VERSION, SETTINGS, SHEETS
from rorxl.study.names import listed
from rorxl.study.schema import Field, Sheet

ROOT = Path(__file__).resolve().parent.parent
_INTRODUCTION = f"""\
<!-- Generated from rorxl/study/fields.py by templates/generate.py. Edit those, not this page. -->
# The input sheets

This page lists every sheet and column of workbook format {FORMAT_VERSION}.
[Filling in a study](inputs.md) says how cells are read and checked.

Only Settings, Periods and Units must be there, and a column that may be blank may also be left out.
Columns in **bold** name a row: no two rows may agree in all of them. A share is a fraction or a percentage,
so 0.75 and 75% are the same. Water units are those of the `Water unit` setting.
"""


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headers, ["---"] * len(headers), *rows])


def _takes(field: Field, sheet: str) -> str:
    if field.numeric:
        return field.allowed + (f" ({field.measure})" if field.measure else "")
    if field.choices:
        return "a sheet above" if field.name == "Sheet" else listed(field.choices, 20, "or")
    kind = {
        "name": "a name",
        "names": "a list of names",
        "value": "as that cell",
        "values": "a list",
        "date": "a date",
    }
    source = field.refers and field.refers != (sheet, field.name) and f" from {field.refers[0]}"
    return kind.get(field.type, "text") + (source or "")


def _section(sheet: Sheet) -> str:
    is_settings = sheet.name == "Settings"
    about = (
        "One row for each setting, under the headers `Setting` and `Value`." if is_settings else sheet.notes
    )
    rows = [
        (
            f"**{field.header}**" if field.key else field.header,
            field.hint,
            _takes(field, sheet.name),
            "a fault" if field.required else field.when_blank,
        )
        for field in (SETTINGS if is_settings else sheet.fields)
    ]
    table = _table(("Setting" if is_settings else "Column", "Meaning", "Takes", "If blank"), rows)
    return f"## {sheet.name}\n\n{textwrap.fill(f'{sheet.purpose} {about}', 110)}\n\n{table}\n"


def _units() -> str:
    rows = [(unit, ", ".join(others)) for unit, others in OTHER_UNITS.items()]
    rows += [
        ("water units", ", ".join(M3_PER_VOLUME)),
        ("water units per GWh", "any of those volumes per kWh, MWh or GWh"),
        ("million per water unit", "per, or million per, any of those volumes"),
        ("a share", "%"),
    ]
    return (
        "## Other units in a header\n\n"
        "Write `Size (kW)` or `Inflow (million m3)` and the column is converted. Any other unit is refused.\n"
        'A slash may stand for "per", and the currency may be named, as in `Build cost (USD/MW)`.\n\n'
        f"{_table(('In place of', 'A header may say'), rows)}\n"
    )


def reference_page() -> str:
    return "\n".join([_INTRODUCTION, *map(_section, SHEETS.values()), _units()])


if __name__ == "__main__":
    (ROOT / "docs" / "sheets.md").write_text(reference_page(), encoding="utf-8", newline="\n")
    (ROOT / "templates" / "study.xlsx").unlink(missing_ok=True)
    write_study_file(ROOT / "templates" / "study.xlsx")
