"""The headings of a table with one date a row, which may fill several rows, or none."""

import re
from collections.abc import Sequence

from rorxl.series.layouts.source_cells import ZRXP_MARK, Row, Table, sample
from rorxl.series.spelling.flow_units import parse_unit
from rorxl.series.spelling.numbers import is_number
from rorxl.series.spelling.words import words_of

DATE_WORD = re.compile(
    r"\b(?:date|datetime|month|day|time|timestamp|data|fecha|datum|dato|mes|mois|yyyy"
    r"|zeitstempel|tidspunkt)\b"
)
SUMMARY = re.compile(  # in the label of a row of totals
    r"mean|aver|avg|m[eo][dy]|mitt|min|max|tot|sum|std|dev|mlt|ann?ual|%|\d{4} ?(?:-|–|to) ?\d{4}"
)
_TYPES = re.compile(r"\d+[sdn]|string|number|date|he?|[-=_ ]*")  # a row that rules off, or types its columns
_TIME_WORD = re.compile(r"time|hour|heure|hora|(?:uhr)?zeit|hh:?mm")
_HHMM = re.compile(r"(?:[01]\d|2[0-4])[0-5]\d")
_REMARK = re.compile(r"flag|code|remark|comment|qual|status|note|sym")


def is_date_heading(text: str) -> bool:
    return bool(DATE_WORD.search(words_of(text))) and not text.endswith(":")


def looks_dated(text: str) -> bool:
    """As a date with a slip in it does."""
    return bool(re.search(r"^\d|\d[-/.]\d+[-/.]\d", text))


def headings_above(table: Table, start: int, key: int, rows: Sequence[Row]) -> tuple[list[str], list[Row]]:
    """The name of each column, and the rows that give them. `key` is the column of the dates."""
    above = table.rows[max(start - 10, 0) : start]
    if names := _zrxp_layout(above):
        return names, []
    if stacked := _dss_rows(above):
        *parts, units = stacked
        width = max(len(row.cells) for row in stacked)
        names = [" ".join([*(row.text(at) for row in parts), f"({units.text(at)})"]) for at in range(width)]
        return ["Ordinate"] * key + ["Date", *names[key + 1 :]], sorted(stacked)
    found = _name_rows(above, key)
    width = max((len(row.cells) for row in found), default=0)
    names = [" ".join(filter(None, (row.text(at) for row in found))) for at in range(width)]
    if table.separator == " " and names:
        names = _fitted(names, key, sample(rows))
    return names, found if names else []


def _name_rows(above: Sequence[Row], key: int) -> list[Row]:
    """The nearest row of names, with the row of units under it if there is one."""
    found: list[Row] = []
    for row in reversed(above):
        beside = [text for column, text in enumerate(row.texts) if column != key and text]
        if row.text(0).endswith(":") or ZRXP_MARK in row.text(0):
            break
        types = (
            all(_TYPES.fullmatch(text.lower()) for text in row.texts) and len(set(beside) - {"H", "HE"}) > 0
        )
        if types or not beside or (looks_dated(row.text(key)) and any(map(is_number, beside))):
            continue
        if found and not row.text(key) and len(beside) < len(found[0].cells) / 2:
            break
        found.insert(0, row)
        only_units = any(parse_unit(text.strip("()[]")) for text in beside)
        if len(found) == 2 or not only_units or re.search("date|month|day", words_of(row.text(key))):
            break
    return found


def _fitted(names: list[str], key: int, rows: list[Row]) -> list[str]:
    """Spaces part the words of one heading too. If the columns cannot be told, the line is only a note."""
    if ":" in rows[0].text(key) and _TIME_WORD.match(words_of("".join(names[key + 1 : key + 2]))):
        names = [*names[:key], f"{names[key]} {names[key + 1]}", *names[key + 2 :]]
    width = max(len(row.cells) for row in rows)
    # "Date" may head both "2003-03-10" and "0800".
    if len(names) == width - 1 and all(_HHMM.fullmatch(row.text(key + 1)) for row in rows):
        times = {row.text(key + 1) for row in rows}
        if min(times) < "1" or len(times) == 1:
            return [*names[: key + 1], "Time", *names[key + 1 :]]
    if len(names) <= width or all(_REMARK.search(words_of(name)) for name in names[width:]):
        return names
    return [names[0], " ".join(names[1:])] if width == 2 and is_date_heading(names[0]) else []


def _zrxp_layout(above: Sequence[Row]) -> list[str]:
    found = (re.search(r"LAYOUT\((.*?)\)", row.line) for row in above if ZRXP_MARK in row.line)
    return next((match[1].split(",") for match in found if match), [])


def _dss_rows(above: Sequence[Row]) -> list[Row]:
    """HEC-DSS heads a column with the parts of its path, a row each. The units are given last."""
    by_label = {re.sub("^part |:$", "", words_of(row.text(0))): row for row in above}
    if not {"c", "units", "type"} <= by_label.keys():
        return []
    return [by_label[label] for label in ("b", "c", "f", "type", "units") if label in by_label]
