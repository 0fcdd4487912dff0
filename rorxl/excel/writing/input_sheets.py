"""Writing inputs as styled sheets that read back without loss, with hints, drop-downs and totals."""

import itertools
import math
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from rorxl.excel.writing.dated_sheets import is_long, with_columns, write_dated_rows
from rorxl.report import styles
from rorxl.study import one_dam
from rorxl.study.edits import target_field
from rorxl.study.fields import SETTINGS, SHEETS, VOLUME, settings_of, sheets_of
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import number_text
from rorxl.study.review import grouped
from rorxl.study.schema import LARGEST, Field, Scalar, Sheet, Value

_HINT_ROW, _UNIT_ROW, HEADER_ROW, _FIRST_ROW = 2, 3, 4, 5  # counted from 0
_SPARE_ROWS = 1000  # that drop-downs and totals reach past the data
_SPARE_TOTALS = 60
_LAST_ROW = 1_048_575
_RULED = {"bottom": 1, "bottom_color": styles.RULE}
_BOXED = {"text_wrap": True, "left": 1, "right": 1, "left_color": "#FFFFFF", "right_color": "#FFFFFF"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"font_size": 16, "bold": True, "font_color": styles.NAVY},
    "purpose": {"font_size": 10, "text_wrap": True, "valign": "top"},
    "body": {"text_wrap": True, "valign": "top"},
    "line": _RULED,
    "link": {"font_color": styles.BLUE, "underline": 1, **_RULED},
    "hint": {"font_size": 9, "font_color": styles.GREY, "bg_color": "#F2F5F8", "valign": "top", **_BOXED},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": styles.NAVY, **_BOXED},
    "optional": {"bold": True, "font_color": styles.NAVY, "bg_color": "#C9DBEC", **_BOXED},
    "aside": {"font_color": styles.GREY, "italic": True, "text_wrap": True},
    "cell": {},
}
# For each sheet: the columns that make a group, and the shares that sum to 1 within it.
_TOTALS = {
    "Outlooks": (("Uncertainty",), ("Probability",)),
    "Weather": (("Period", "After"), ("Probability",)),
    "Blocks": (("Period",), ("Share of hours", "Share of demand")),
}


class Looks:
    """Cell formats, each made once."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._made: dict[object, Any] = {}

    def __call__(self, name: str, **more: object) -> Any:
        key = (name, *more.items())
        if key not in self._made:
            self._made[key] = self.workbook.add_format({"valign": "vcenter"} | _LOOKS[name] | more)
        return self._made[key]

    def of(self, field: Field, **more: object) -> Any:
        # As text, or Excel would turn a name such as 1-2 into a date.
        if field.type in ("name", "names", "text", "choice", "values"):
            return self("cell", num_format="@", align="left", **more)
        if field.type == "date":
            return self(
                "cell", num_format="yyyy-mm-dd" + " hh:mm" * (field.name == "Time"), align="left", **more
            )
        return self("cell", num_format="0.0###%" if field.type == "share" else "General", **more)


def setting_cell(name: str) -> str:
    return f"Settings!$B${_FIRST_ROW + 1 + [setting.name for setting in SETTINGS].index(name)}"


def sheets_written(inputs: Inputs, empty_too: bool) -> list[Sheet]:
    every = sheets_of(inputs.version)
    filled = {name for name in every if inputs[name] or name in inputs.dated}
    if inputs.is_one_dam:
        return [
            every[name]
            for name in dict.fromkeys([*one_dam.SHEETS_SHOWN, *every])
            if name in filled or (empty_too and name in one_dam.SHEETS_SHOWN)
        ]
    return [sheet for name, sheet in every.items() if empty_too or sheet.required or name in filled]


def write_input_sheets(workbook: Any, inputs: Inputs, *, empty_too: bool = False) -> None:
    """Adds the sheets to an XlsxWriter workbook. Those with no rows are left out unless `empty_too`."""
    looks = Looks(workbook)
    sheets = sheets_written(inputs, empty_too)
    for sheet in sheets:
        usual, workbook.constant_memory = workbook.constant_memory, is_long(inputs.dated.get(sheet.name))
        page = workbook.add_worksheet(sheet.name)
        workbook.constant_memory = usual
        page.set_tab_color(styles.BLUE)
        page.set_row(0, 24)
        page.write_string(0, 0, sheet.name, looks("title"))
        page.freeze_panes(_FIRST_ROW, 1)
        page.set_selection(_FIRST_ROW, 0, _FIRST_ROW, 0)
        page.set_paper(9)  # A4
        page.fit_to_pages(1, 0)
        page.repeat_rows(HEADER_ROW)
        if sheet.name == "Settings":
            _write_settings(page, inputs, looks)
        elif sheet.dated:
            _write_dated(page, with_columns(sheet, inputs), inputs, looks)
        else:
            _write_table(page, sheet, inputs, looks, [written.name for written in sheets])
            _write_totals(page, sheet, inputs[sheet.name], looks, _SPARE_TOTALS if empty_too else 0)


def _write_settings(page: Any, inputs: Inputs, looks: Looks) -> None:
    page.hide_gridlines(2)
    page.set_landscape()
    page.merge_range(1, 0, 1, 1, SHEETS["Settings"].purpose, looks("purpose"))
    for column, width in enumerate((30, 44, 26, 70)):
        page.set_column(column, column, width)
    for row in (_HINT_ROW, _UNIT_ROW):
        page.set_row(row, 3)
    page.write_row(HEADER_ROW, 0, ("Setting", "Value"), looks("header"))
    page.write_row(HEADER_ROW, 2, ("If blank", "What it is"), looks("optional"))
    entry = {"text_wrap": True, "bg_color": "#FFFBE6", "border": 1, "border_color": styles.RULE}
    for row, setting in enumerate(settings_of(inputs.version), _FIRST_ROW):
        value = inputs.setting(setting.name).values.get("Value")
        look = looks.of(setting, **entry, **({"align": "left"} if setting.numeric else {}))
        blank = "Required" if setting.required else setting.when_blank
        lines = max(len(textwrap.wrap(str(value), 44)), len(textwrap.wrap(blank, 26)))
        page.set_row(
            row,
            min(400, 15 * lines + 5),
            None,
            {"hidden": one_dam.is_hidden(inputs, "Settings", setting.name)},
        )
        page.write_string(row, 0, setting.header, looks("line", bold=setting.required))
        _write_value(page, row, 1, value, look)
        page.write_string(row, 2, blank, looks("line", font_color=styles.GREY, text_wrap=True))
        page.write_string(row, 3, setting.hint, looks("line", font_color=styles.GREY))
        if rule := _validation(setting, "Settings", ()):
            page.data_validation(row, 1, row, 1, rule)


def _hint(field: Field) -> str:
    return f"{field.hint} Blank: {field.when_blank}." if field.when_blank else field.hint


def _width(field: Field, rows: Sequence[Row]) -> int:
    longest = max((len(_shown(row.values.get(field.name, ""))) for row in rows), default=0)
    return min(60, max(14 if field.numeric else 18, longest + 2, len(_hint(field)) // 5))


def _write_table(page: Any, sheet: Sheet, inputs: Inputs, looks: Looks, written: Collection[str]) -> None:
    rows = inputs[sheet.name]
    _write_head(page, sheet, inputs, looks, [_width(field, rows) for field in sheet.fields])
    for column, field in enumerate(sheet.fields):
        if rule := _validation(field, sheet.name, written):
            page.data_validation(_FIRST_ROW, column, _FIRST_ROW + len(rows) + _SPARE_ROWS, column, rule)
        for at, row in enumerate(rows, _FIRST_ROW):
            if field.name in row.values:
                look = looks.of(_typed_as(field, row), **_gap(sheet, column))
                _write_value(page, at, column, row.values[field.name], look)


def _write_dated(page: Any, sheet: Sheet, inputs: Inputs, looks: Looks) -> None:
    _write_head(
        page, sheet, inputs, looks, [max(22, min(40, len(field.header) + 2)) for field in sheet.fields]
    )
    for column, field in enumerate(sheet.fields[1:], 1):
        page.data_validation(_FIRST_ROW, column, _LAST_ROW, column, _validation(field, sheet.name, ()))
    if dated := inputs.dated.get(sheet.name):
        write_dated_rows(
            page,
            _FIRST_ROW,
            dated,
            [looks.of(sheet.fields[0]), *[looks("cell", num_format="#,##0.000")] * (len(sheet.fields) - 1)],
        )


def _is_right(field: Field) -> bool:
    return field.numeric or field.type == "value"


def _gap(sheet: Sheet, column: int) -> dict[str, int]:
    """Keeps text off the numbers to its left."""
    follows_numbers = column and sheet.fields[column - 1].numeric
    return {"indent": 1} if follows_numbers and not _is_right(sheet.fields[column]) else {}


def _write_head(page: Any, sheet: Sheet, inputs: Inputs, looks: Looks, widths: list[int]) -> None:
    """From the top down, as a long sheet needs."""

    def lines(texts: Iterable[str], letters_per_unit: float) -> int:
        pairs = zip(texts, widths, strict=True)
        return max(len(textwrap.wrap(text, int(width * letters_per_unit) - 2)) for text, width in pairs)

    of_the_plan = inputs.is_one_dam and sheet.name in one_dam.NOTES_FOR_A_PLAN
    about = f"{sheet.purpose} {sheet.notes * (not of_the_plan)}".strip()
    across = sum(total <= 130 for total in itertools.accumulate(widths))
    page.set_row(1, 14 * len(textwrap.wrap(about, sum(widths[:across]))) + 6)
    page.set_row(_HINT_ROW, 12 * lines(map(_hint, sheet.fields), 1.15) + 3)
    page.set_row(_UNIT_ROW, 12 * lines((field.measure for field in sheet.fields), 1.1) + 2)
    page.set_row(HEADER_ROW, 15 * lines((field.header for field in sheet.fields), 1.05) + 4)
    page.merge_range(1, 0, 1, across - 1, about, looks("purpose"))
    aligned = [(at, field, "right" if _is_right(field) else "left") for at, field in enumerate(sheet.fields)]
    for column, field, _ in aligned:
        shown = {"hidden": one_dam.is_hidden(inputs, sheet.name, field.name)}
        page.set_column(column, column, widths[column], looks.of(field, **_gap(sheet, column)), shown)
        page.write_string(_HINT_ROW, column, _hint(field), looks("hint"))
    for column, field, align in aligned:
        look = looks("hint", italic=True, bold=True, valign="bottom", align=align)
        _write_unit(page, column, field, inputs, look)
    for column, field, align in aligned:
        look = looks("header" if field.required else "optional", align=align, **_gap(sheet, column))
        page.write_string(HEADER_ROW, column, field.header, look)
    page.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
    if sum(widths) > 110:
        page.set_landscape()


def _typed_as(field: Field, row: Row) -> Field:
    """The Value of a change is shown like the cell that it changes."""
    target = field.type == "value" and target_field(row.text("Sheet"), row.text("Row"), row.text("Column"))
    return target or field


def _write_unit(page: Any, column: int, field: Field, inputs: Inputs, look: Any) -> None:
    if field.measure.startswith(VOLUME):
        cell, rest = setting_cell("Water unit"), field.measure.removeprefix(VOLUME)
        now = (inputs.setting("Water unit").text("Value") or VOLUME) + rest
        page.write_formula(_UNIT_ROW, column, f'=IF({cell}="","{VOLUME}",{cell})&"{rest}"', look, now)
    else:
        page.write_string(_UNIT_ROW, column, field.measure, look)


def _shown(value: Value) -> str:
    if isinstance(value, tuple):
        return "; ".join(map(_in_list, value)) + ";" * (len(value) == 1)
    return value if isinstance(value, str) else f"{value:.10g}"


def _in_list(value: Scalar) -> str:
    if isinstance(value, str):
        return value
    text = number_text(value)
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text  # 1.125 might be read as 1125


def _write_value(page: Any, row: int, column: int, value: Value | None, look: Any) -> None:
    if value is None:
        page.write_blank(row, column, None, look)
    elif isinstance(value, float):
        page.write_number(row, column, value, look)
    else:
        text = _shown(value)
        # XlsxWriter takes text between <r> and </r> for markup. The reader drops the invisible space.
        page.write_string(row, column, text + "\u200b" * text.endswith("</r>"), look)


def _validation(field: Field, sheet: str, written: Collection[str]) -> dict[str, object] | None:
    if field.numeric:
        return {
            "validate": "integer" if field.type == "whole" else "decimal",
            "criteria": "between",
            "minimum": 1 / LARGEST if field.positive else field.low,
            "maximum": field.high,
            "error_message": f"{field.name} must be {field.allowed}.",
        }
    strict: dict[str, object] = {"show_error": field.type != "names"}  # a list is typed in
    if field.choices:
        return {"validate": "list", "source": list(field.choices)} | strict
    if field.refers and field.refers != (sheet, field.name) and field.refers[0] in written:
        where, name = field.refers
        column = xl_col_to_name(list(SHEETS[where].by_name).index(name), col_abs=True)
        # From the header down, so that deleting the first row of data does not break it.
        header, end = f"{column}${HEADER_ROW + 1}", f"{column}${_FIRST_ROW + _SPARE_ROWS}"
        source = f"=OFFSET('{where}'!{header},1,0,MAX(1,COUNTA('{where}'!{header}:{end})-1),1)"
        message = f"This name is not on the {where} sheet yet. Keep it?"
        return {
            "validate": "list",
            "source": source,
            "error_type": "warning",
            "error_message": message,
        } | strict
    return None


def _write_totals(page: Any, sheet: Sheet, rows: Sequence[Row], looks: Looks, spare: int) -> None:
    """In a column that the reader takes for the user's own."""
    first, last = len(sheet.fields), _FIRST_ROW + len(rows) + _SPARE_ROWS

    def cell(name: str, row: int) -> str:
        return f"{xl_col_to_name(list(sheet.by_name).index(name))}{row + 1}"

    def span(name: str) -> str:
        return re.sub(r"(\d+)", r"$\1", f"{cell(name, HEADER_ROW)}:{cell(name, last)}")

    if sheet.name == "Periods":
        page.set_column(first, first, 16)
        page.write_string(HEADER_ROW, first, "In all", looks("aside", align="right"))
        look, hours = looks("aside", num_format='#,##0" hours"'), sum(row.number("Hours") for row in rows)
        page.write_formula(_FIRST_ROW, first, f"=SUM({span('Hours')})", look, hours)
    keys, shares = _TOTALS.get(sheet.name, ((), ()))
    for column, share in enumerate(shares, first):
        page.fit_to_pages(1, 1 + len(rows) // 40)  # or the spare totals print as empty pages
        page.set_column(column, column, 18)
        page.write_blank(_UNIT_ROW, column, None, looks("hint"))
        page.write_string(_HINT_ROW, column, "Worked out for you. It should be 100%.", looks("hint"))
        page.write_string(
            HEADER_ROW, column, f"Total {share.split()[-1].lower()}", looks("aside", align="right")
        )
        totals = {
            key: math.fsum(row.number(share) for row in group) for key, group in grouped(rows, *keys).items()
        }
        values = [totals[tuple(row.text(key) for key in keys)] for row in rows]
        for at, value in enumerate([*values, *[" "] * spare], _FIRST_ROW):
            same = "*".join(f"({span(key)}={cell(key, at)})" for key in keys)
            formula = f'=IF({cell(share, at)}=""," ",SUMPRODUCT(1*{same},{span(share)}))'
            page.write_formula(at, column, formula, looks("aside", num_format="0.0%"), value)
        top = f"{xl_col_to_name(column)}{_FIRST_ROW + 1}"
        alarm = looks.workbook.add_format({"font_color": "#FFFFFF", "bg_color": styles.RED, "bold": True})
        off = {"type": "formula", "criteria": f"=IF(ISNUMBER({top}),ABS({top}-1)>0.00501)", "format": alarm}
        page.conditional_format(_FIRST_ROW, column, last, column, off)
