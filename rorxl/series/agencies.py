"""What is particular to the files of the GRDC, the USGS and the Water Survey of Canada."""

from dataclasses import replace

from rorxl.errors import InputError
from rorxl.series.date_per_row import read_long
from rorxl.series.entries import Layout
from rorxl.series.find_headings import Dated, find_dated
from rorxl.series.flow_record import LEAST_SHARE_OF_DAYS
from rorxl.series.flow_units import M3S
from rorxl.series.numbers import number_in
from rorxl.series.options import Options
from rorxl.series.source_cells import Row, Table

_GRDC_NOT_RECOMMENDED = 99


def read_dated(table: Table, options: Options) -> Layout | None:
    """Any table with one date a row."""
    top = " ".join(row.line for row in table.rows[:100])
    is_grdc = "GRDC" in top and "hh:mm" in top.lower()
    dated = find_dated(_first_section(table) if is_grdc else table)
    if dated is None:
        return None
    if is_grdc:
        return _grdc(dated, top, options)
    if dated.column("agency cd") is not None:
        return replace(read_long(dated, options, "USGS RDB"), decimal="point")
    if (param := dated.column("param")) is not None and dated.column("sym") is not None:
        flows = tuple(row for row in dated.rows if row.text(param) == "1")
        if not flows:
            raise InputError("The file holds water levels only (PARAM 2). Download the discharge (PARAM 1).")
        return replace(read_long(replace(dated, rows=flows), options, "Water Survey of Canada"), unit=M3S)
    return read_long(dated, options)


def _first_section(table: Table) -> Table:
    """Older GRDC files go on with tables of yearly and long-term figures."""
    seen_data = False
    for index, row in enumerate(table.rows):
        if seen_data and row.text(0).startswith("#"):
            return replace(table, rows=table.rows[:index])
        seen_data = seen_data or row.text(0)[:1].isdigit()
    return table


def _grdc(dated: Dated, top: str, options: Options) -> Layout:
    original, calculated, flag = (dated.column(name) for name in ("original", "calculated", "flag"))
    if options.column or original is None or calculated is None or flag is None:
        layout = read_long(dated, options, "GRDC")
    else:
        layout = read_long(dated, replace(options, column="Original"), "GRDC")
        layout = _merged(layout, dated, (original, calculated, flag), "MONTHLY" in top.upper())
    # The superscript of its "m³/s" seldom survives a change of code page.
    return replace(layout, unit=M3S if "DISCHARGE" in top.upper() else layout.unit, decimal="point")


def _merged(layout: Layout, dated: Dated, columns: tuple[int, int, int], monthly: bool) -> Layout:
    """`Calculated` fills a monthly file's gaps from daily data; in a daily file it holds corrections."""
    original, calculated, flag = columns

    def value(row: Row, column: int) -> float | None:
        number = number_in(row.at(column), "point")
        return None if number is None or number <= -999 else number

    def takes_calculated(row: Row) -> bool:
        if value(row, calculated) in (None, value(row, original)):
            return False
        percent_of_days = value(row, flag) or 0
        return not monthly or (value(row, original) is None and percent_of_days >= 100 * LEAST_SHARE_OF_DAYS)

    taken = [takes_calculated(row) for row in dated.rows]
    entries = [
        dated.entry(row, calculated if take else original)
        for row, take in zip(dated.rows, taken, strict=True)
    ]
    doubted = 0 if monthly else sum(value(row, flag) == _GRDC_NOT_RECOMMENDED for row in dated.rows)
    notes = list(layout.notes)
    if any(taken):
        why = "where the original is missing" if monthly else "where the GRDC corrected the original"
        notes.append(f'{sum(taken):,} values come from the column "Calculated", {why}.')
    if doubted:
        notes.append(
            f"{doubted:,} values carry flag 99: their provider advises against using them. They were kept."
        )
    return replace(layout, entries=tuple(entries), notes=tuple(notes))
