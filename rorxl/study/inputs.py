"""The input sheets once parsed: typed values in the format's own units, each with the cell it came from."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from rorxl.study.dated_sheets import DatedSheet
from rorxl.study.fields import FORMAT_VERSION, SETTING, SETTINGS, SHEETS
from rorxl.study.names import number_text, split_list, squash, to_15_digits
from rorxl.study.schema import Field, Value, find_field


@dataclass(frozen=True)
class Row:
    """Columns go by their field's name, without the unit. A blank cell has no entry in `values`."""

    sheet: str
    values: Mapping[str, Value]
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)
    unread: frozenset[str] = frozenset()  # columns already reported as faulty

    def field(self, column: str) -> Field:
        if (self.sheet, column) == ("Settings", "Value") and self.text("Setting") in SETTING:
            return SETTING[self.text("Setting")]
        return SHEETS[self.sheet].by_name[column]

    def cell(self, column: str) -> str:
        """Such as `Units!E7`. For a column that the sheet lacks, the row's first cell."""
        return self.cells.get(column) or next(iter(self.cells.values()), self.sheet)

    def filled(self, column: str) -> bool:
        return column in self.values or column in self.unread

    def get(self, column: str) -> Value | None:
        """The value, or the default of a blank."""
        if column in self.values:
            return self.values[column]
        return None if column in self.unread else self.field(column).default

    def text(self, column: str) -> str:
        value = self.get(column)
        return number_text(value) if isinstance(value, float) else str(value or "")

    def name(self, column: str) -> str | None:
        return self.text(column) or None

    def items(self, column: str, inputs: "Inputs") -> list[str]:
        """The names in a cell that holds a list."""
        refers = self.field(column).refers
        return split_list(self.text(column), inputs.names(*refers) if refers else ())

    def maybe(self, column: str) -> float | None:
        value = self.get(column)
        return value if isinstance(value, float) else None

    def number(self, column: str, blank: float = 0.0) -> float:
        value = self.maybe(column)
        return blank if value is None else value

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(self.text(key.name) for key in SHEETS[self.sheet].keys)

    @property
    def label(self) -> str:
        """How `Changes` and `Sweeps` name this row."""
        parts = list(self.key)
        while parts and not parts[-1]:
            parts.pop()
        return " ".join(" / ".join(parts).split())

    def with_value(self, column: str, value: Value | None, cell: str = "") -> "Row":
        values = {name: held for name, held in {**self.values, column: value}.items() if held is not None}
        cells = {**self.cells, column: cell} if cell else self.cells
        return Row(self.sheet, values, cells, self.unread - {column})

    def spoilt(self, column: str) -> "Row":
        return replace(self.with_value(column, None), unread=self.unread | {column})


def make_row(sheet: str, values: Mapping[str, Value | None]) -> Row:
    """A row that came from no cell. Columns go by header or by name, and None is a blank."""
    named: dict[str, Value] = {}
    for column, value in values.items():
        found = SHEETS[sheet].find(column)
        if found is None:
            raise KeyError(f"{sheet} has no column {column}")
        if value is not None and value != "":
            named[found.name] = value if isinstance(value, str | tuple) else to_15_digits(value)
    if sheet == "Settings" and (setting := find_field(SETTINGS, str(named.get("Setting")))):
        named["Setting"] = setting.header
    return Row(sheet, named)


@dataclass(frozen=True)
class Inputs:
    """Rows by sheet name. A sheet with no rows has no entry."""

    tables: Mapping[str, tuple[Row, ...]] = field(default_factory=dict)
    unread: frozenset[str] = frozenset()  # sheets already reported as unreadable
    dated: Mapping[str, DatedSheet] = field(default_factory=dict)  # Record and Prices, if they have values

    def __getitem__(self, sheet: str) -> tuple[Row, ...]:
        return self.tables.get(sheet, ())

    @property
    def version(self) -> int:
        """Of the workbook format."""
        return min(max(int(self.setting("Format version").number("Value", 1)), 1), FORMAT_VERSION)

    @property
    def needs_no_periods(self) -> bool:
        """A study with a record can be replayed without them."""
        return bool(self.dated) or self.is_one_dam

    @property
    def is_one_dam(self) -> bool:
        """Whether its workbook leaves out the power system."""
        kind = squash(self.setting("Study kind").text("Value"))
        return not self["Periods"] and (kind == "onedam" if kind else "Record" in self.dated)

    def has(self, sheet: str, column: str) -> bool:
        """Whether its format has that column. In an earlier one, the name is the user's own."""
        return SHEETS[sheet].by_name[column].since <= self.version

    def in_latest_format(self) -> "Inputs":
        stated = make_row("Settings", {"Setting": "Format version", "Value": FORMAT_VERSION})
        settings = [stated, *(row for row in self["Settings"] if row.key != stated.key)]
        return self._with_gates().with_rows("Settings", settings)

    def _with_gates(self) -> "Inputs":
        """A Spill level of 0 says that a dam has gates. Gates stays blank if a change could contradict it."""
        varied = (squash(row.text("Sheet")) for sheet in ("Changes", "Sweeps") for row in self[sheet])
        if self.has("Reservoirs", "Gates") or squash("Reservoirs") in varied:
            return self
        sites = (
            row.with_value("Gates", "yes").with_value("Spill level", None)
            if row.maybe("Spill level") == 0
            else row
            for row in self["Reservoirs"]
        )
        return self.with_rows("Reservoirs", sites)

    def with_rows(self, sheet: str, rows: Iterable[Row]) -> "Inputs":
        tables = {**self.tables, sheet: tuple(rows)}
        return replace(self, tables={name: table for name, table in tables.items() if table})

    def with_dated(self, sheet: DatedSheet) -> "Inputs":
        return replace(self, dated={**self.dated, sheet.name: sheet})

    def setting(self, name: str) -> Row:
        """A setting's row, whose `Value` falls back on the default."""
        header = next(setting.header for setting in SETTINGS if name in (setting.name, setting.header))
        rows = (row for row in self["Settings"] if row.values.get("Setting") == header)
        return next(rows, Row("Settings", {"Setting": header}))

    def names(self, sheet: str, column: str) -> list[str]:
        return list(dict.fromkeys(row.text(column) for row in self[sheet] if column in row.values))

    def fingerprint(self) -> str:
        """Follows the values: not layout, row order, a default spelt out or the kind of file."""
        content = {name: [sheet.digest] for name, sheet in self.dated.items()}
        for sheet, rows in self.tables.items():
            stated = [
                {name: value for name, value in row.values.items() if value != row.field(name).default}
                for row in rows
            ]
            lines = [json.dumps(row, sort_keys=True) for row in stated if list(row) != ["Setting"]]
            content[sheet] = lines if sheet == "Periods" else sorted(lines)
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def make_inputs(tables: Mapping[str, Iterable[Mapping[str, Value | None]]]) -> Inputs:
    """Inputs from plain rows, as `make_row` takes them."""
    inputs = Inputs()
    for sheet, rows in tables.items():
        inputs = inputs.with_rows(sheet, (make_row(sheet, row) for row in rows))
    return inputs
