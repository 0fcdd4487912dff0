"""Numbers as text, and the decimal mark of a column of them."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from rorxl.series.options import Question

Value = str | float  # "" is a blank, and a sheet's date is its ISO text
DECIMALS = ("point", "comma")
_ESTIMATED = re.compile(r"(?<=\d) ?(?:[*†]+|[eE])$")
_MONEY = re.compile(r"^(-?)[$€£] ?| ?[$€£]$")
_SIMPLE = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_TO_SHAPE = str.maketrans("23456789", "1" * 8)


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?0?\d{{1,2}})?", re.ASCII
    )


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def number_in(cell: Value, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if decimal == "point" and _SIMPLE.fullmatch(cell):
        return float(cell)
    if len(cell) > 40:
        return None
    text = cell.replace("−", "-")
    if text[:2] == "($" and text[-1] == ")":  # an accountant's minus
        text = f"-{text[1:-1]}"
    text = _ESTIMATED.sub("", _MONEY.sub(r"\1", text))
    if not _SPELLINGS[decimal].fullmatch(text):
        return None
    return float(re.sub(r"[, '’]" if decimal == "point" else r"[. '’]", "", text).replace(",", "."))


def is_number(cell: Value) -> bool:
    return cell != "" and any(number_in(cell, decimal) is not None for decimal in DECIMALS)


def is_positive(cell: Value) -> bool:
    """What stands under 30 February is padding, unless it could be a flow."""
    return any((number_in(cell, decimal) or 0) > 0 for decimal in DECIMALS)


def decimal_mark(cells: Sequence[Value], others: Sequence[Value], usual: str | None) -> str:
    """The mark that the values show, or failing that the `others` of their table, or the `usual` one."""
    if shown := _shown(cells):
        return shown
    unclear = next((cell for cell in cells if _is_unclear(cell)), None)
    if unclear is None:
        return "point"
    if settled := _shown(others) or (usual if "." in str(unclear) else None):
        return settled
    point, comma = (number_in(unclear, decimal) for decimal in DECIMALS)
    raise Question(
        f'"{unclear}" could be {point:g} or {comma:g}. Which is the decimal mark?', "decimal", DECIMALS
    )


def _shown(cells: Sequence[Value]) -> str | None:
    shapes = Counter(
        "\n".join(cell for cell in cells if isinstance(cell, str)).translate(_TO_SHAPE).split("\n")
    )
    point, comma = (
        sum(count for shape, count in shapes.items() if number_in(shape, decimal) is not None)
        for decimal in DECIMALS
    )
    return None if point == comma else "point" if point > comma else "comma"


def _is_unclear(cell: Value) -> bool:
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return False
    readings = {number_in(cell, decimal) for decimal in DECIMALS}
    return len(readings) == 2 and None not in readings and -999 not in readings
