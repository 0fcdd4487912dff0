"""From the raw lines of a table to typed rows, in the format's own units."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from rorxl.excel.reading.cell_values import (
    CellError,
    Spelling,
    looks_numeric,
    means_blank,
    parse,
    parse_list,
    parse_number,
    parse_text,
)
from rorxl.excel.reading.find_table import Line, Table, near_miss
from rorxl.excel.reading.header_units import Conversion, conversion, is_rate, split_header
from rorxl.excel.reading.left_out import needs_later_format, warn_of_own_columns
from rorxl.excel.reading.raw_cells import Raw
from rorxl.study.fields import SETTINGS, SHEETS, find_sheet, settings_of
from rorxl.study.inputs import Row
from rorxl.study.names import number_text, quoted, suggestion
from rorxl.study.review import Review
from rorxl.study.schema import Field, Value, find_field
from rorxl.system.calendar import DAYS_A_YEAR, DAYS_IN_MONTH, month_number

_INFLOW_COLUMNS = {("Inflows", "Inflow"), ("Inflows", "Mean flow")}
_AS_TEXT = Field("", "text", "")
_FACTOR = Field("", "number", "")


@dataclass(frozen=True)
class _Reading:
    """How one cell is to be read."""

    field: Field
    conversion: Conversion = Conversion()  # noqa: RUF009
    many: bool = False


class RowReader:
    def __init__(
        self, spellings: Mapping[str, Spelling], water_unit: str, version: int, review: Review
    ) -> None:
        self.spellings, self.water_unit, self.review = spellings, water_unit, review
        self.version, self.settings = version, settings_of(version)
        # By sheet, and column or setting. A changed cell is in the same unit as the cell that it replaces.
        self.conversions: dict[tuple[str, str], Conversion] = {}

    def rows(self, table: Table) -> list[Row]:
        """Read Changes and Sweeps last."""
        sheet = table.sheet
        warn_of_own_columns(table, self.version, self.review)
        for name in table.units:
            with self._faults(table, table.header_row + (name in table.units_below), name, table.unread):
                self.conversions[sheet.name, name] = self._column_conversion(table, sheet.by_name[name])
        rows = (self._row(table, row, dict(line)) for row, line in table.lines.items())
        return [row for row in rows if row is not None]

    @contextmanager
    def _faults(self, table: Table, row: int, name: str, unread: set[str]) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.review.add(table.sheet.name, str(error), [table.address(row, name)])
            unread.add(name)

    def _conversion(self, table: Table, field: Field, unit: str) -> Conversion:
        return conversion(field, unit, self.water_unit, self.spellings[table.sheet.name].currency)

    def _column_conversion(self, table: Table, field: Field) -> Conversion:
        in_header, below = table.units[field.name], table.units_below.get(field.name)
        found = self._conversion(table, field, below or in_header)
        if in_header and found != self._conversion(table, field, in_header):
            raise CellError(
                f"This row of units says {quoted(below)}, but the header says {quoted(in_header)}."
            )
        return found

    def _row(self, table: Table, row: int, line: Line) -> Row | None:
        sheet, unread = table.sheet, set(table.unread)
        if not any(key.name in line for key in sheet.keys):
            message = f"This row has values but no {sheet.keys[0].name}. Name it, or clear the row."
            self.review.add(sheet.name, message, [table.address(row, sheet.keys[0].name)])
            unread |= {field.name for field in sheet.fields}
        special: dict[str, _Reading] = {}
        if sheet.name == "Settings" and "Setting" in line:
            setting = self._setting(table, row, line, unread)
            if setting is None:
                return None
            special = {"Value": setting}
        elif sheet.name in ("Changes", "Sweeps"):
            special = self._target(table, row, line, unread)
        values: dict[str, Value] = {}
        for name in (name for name in line if name not in unread):
            reading = special.get(name) or _Reading(sheet.by_name[name], self.conversions[sheet.name, name])
            if sheet.name != "Sweeps" and means_blank(line[name], reading.field):
                continue
            if reading.conversion.per_month:
                reading = _in_month(reading, line)
            with self._faults(table, row, name, unread):
                values[name] = _read(line[name], reading, self.spellings[sheet.name])
        if sheet.name == "Cases" and len(line) == 1:
            values.setdefault("Flow rule", "none")  # so that a copy of this row cannot pass for a note
        cells = {
            field.name: table.address(row, field.name)
            for field in sheet.fields
            if field.name in table.columns
        }
        return Row(sheet.name, values, cells, frozenset(unread))

    def _setting(self, table: Table, row: int, line: Line, unread: set[str]) -> _Reading | None:
        """Respells the line's setting, and says how to read its Value. None passes the line over."""
        given = ""
        with self._faults(table, row, "Setting", unread):
            given = parse_text(line["Setting"])
        name, unit = split_header(given)
        setting, address = find_field(self.settings, name), [table.address(row, "Setting")]
        if setting is None and (later := find_field(SETTINGS, name)):
            message = needs_later_format(f"The setting {quoted(given)}", self.version, later.since)
            self.review.warn_left_out(message, address)
            return None
        if setting is None and given:
            setting = near_miss(given, _unset(table, self.settings), looks_numeric(line.get("Value", "")))
            if setting is None:
                hint = suggestion(given, (known.header for known in self.settings))
                self.review.warn(
                    f"There is no setting {quoted(given)}, so this row is not read. {hint}", address
                )
                return None
            message = f"There is no setting {quoted(given)}. Did you mean {quoted(setting.header)}?"
            self.review.add("Settings", message, address)
            unread.add("Value")
        if setting is None or ("Value" not in line and not unread and not setting.required):
            return None
        line["Setting"], faulty = setting.header, set[str]()
        with self._faults(table, row, "Setting", faulty):
            if "Value" not in unread:
                self.conversions["Settings", setting.name] = self._conversion(table, setting, unit)
        if faulty:
            unread.add("Value")
        return _Reading(setting, self.conversions.get(("Settings", setting.name), Conversion()))

    def _target(self, table: Table, row: int, line: Line, unread: set[str]) -> dict[str, _Reading]:
        """How to read the values of a change or a sweep: as the cell that it points to is read."""
        sheet = _sheet_name(line.get("Sheet"))
        naming = "Row" if sheet == "Settings" else "Column"
        if sheet == "Settings":
            line.setdefault("Column", "Value")
        name, unit = split_header(str(line.get(naming, "")))
        field = find_field(SETTINGS if sheet == "Settings" else SHEETS[sheet].fields, name) if sheet else None
        if field and field.name == "Inflow" and self._inflows_are_rates(unit):
            field = SHEETS[sheet].by_name["Mean flow"]
        reading = _Reading(_AS_TEXT)
        if field is not None:
            line[naming] = field.header
            reading = _Reading(field, self.conversions.get((sheet, field.name), Conversion()))
            with self._faults(table, row, naming, unread):
                reading = _Reading(field, self._conversion(table, field, unit)) if unit else reading
        if sheet == "Curves" and "Row" in line:
            line["Row"] = self._curve_point(line["Row"], self.spellings[table.sheet.name])
        if "Row" not in line:
            reading = _Reading(_FACTOR)
        ends = reading if reading.field.numeric else _Reading(_FACTOR)
        return {"Value": reading, "Values": replace(reading, many=True), "From": ends, "To": ends}

    def _inflows_are_rates(self, unit: str) -> bool:
        return (
            is_rate(unit) if unit else {("Inflows", "Mean flow")} == self.conversions.keys() & _INFLOW_COLUMNS
        )

    def _curve_point(self, label: Raw, spelling: Spelling) -> Raw:
        """A point of a curve is named by its volume, which may be in another unit or spelling."""
        site, _, volume = str(label).rpartition("/")
        factor = self.conversions.get(("Curves", "Volume"), Conversion()).factor
        try:
            number = parse_number(volume.strip(), replace(spelling, decimal=spelling.decimal or "."), factor)
        except CellError:
            return label
        return f"{site.strip()} / {number_text(number)}"


def _unset(table: Table, settings: tuple[Field, ...]) -> list[Field]:
    lines = (line for line in table.lines.values() if "Value" in line)
    given = {find_field(settings, split_header(str(line.get("Setting")))[0]) for line in lines}
    return [setting for setting in settings if setting not in given]


def _in_month(reading: _Reading, line: Line) -> _Reading:
    """A depth per month falls in the real days of the month that its row names."""
    when = line.get("When") or [*str(line.get("Row", "")).split("/"), ""][1]
    if (month := month_number(str(when).strip())) is None:
        return reading
    factor = reading.conversion.factor * DAYS_A_YEAR / 12 / DAYS_IN_MONTH[month - 1]
    return replace(reading, conversion=Conversion(factor))


def _sheet_name(cell: Raw | None) -> str:
    sheet = find_sheet(str(cell))
    return sheet.name if sheet else ""


def _read(cell: Raw, reading: _Reading, spelling: Spelling) -> Value:
    read = parse_list if reading.many else parse
    if not reading.conversion.percent:
        return read(cell, reading.field, spelling, reading.conversion.factor)
    if "%" in str(cell):
        return read(cell, reading.field, spelling)
    value = read(cell, reading.field, spelling, reading.conversion.factor)
    # Excel keeps a cell that shows 75% as 0.75, which cannot be told from 0.75%.
    if any(
        isinstance(share, float) and 0 < share <= 0.01
        for share in (value if isinstance(value, tuple) else [value])
    ):
        raise CellError(
            f"Under a header with (%), {quoted(cell)} may or may not be in percent. "
            "Take (%) out of the header, and give every share as a fraction or with its % sign."
        )
    return value
