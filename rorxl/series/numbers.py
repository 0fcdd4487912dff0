"""A column of flows: its decimal mark, and its marks for a missing value."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from rorxl.series.flow_units import plain
from rorxl.series.options import Options, Question
from rorxl.series.source_cells import Value

DECIMALS = ("point", "comma")
_NO_VALUE = re.compile(r"[-–—_.*?]*|#?n\.?/?[ad]\.?|nan|null|none|m|missing|no ?data|s/d|gap")
# The USGS writes its reason in place of the value. Its "Dry" and "ZFl" are not gaps, so they are not here.
_USGS_REASONS = frozenset(("ice", "eqp", "ssn", "dis", "bkw", "rat", "mnt", "fld", "tst", "pr"))
_ALWAYS_A_MARK = re.compile(r"-9{3,}(\.9+)?")
_NINES = re.compile(r"9{3,}(\.9+)?")
_LIKE_A_MARK = re.compile(r"-99(\.9+)?|-(\d)\2{2,}")
_DECLARED = re.compile(r"(?:missing|no ?data|gaps?)\b\D{0,40}?(-?\d+(?:\.\d+)?)(?![\d/-])")
_A_COUNT = re.compile(r"number|count|total|percent|%")
_ESTIMATED = re.compile(r"(?<=\d) ?(?:[*†]+|[eE])$")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,2}})?")


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def number_in(cell: Value, decimal: str) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    text = _ESTIMATED.sub("", cell.replace("−", "-"))
    if len(text) > 40 or not _SPELLINGS[decimal].fullmatch(text):
        return None
    return float(re.sub(r"[, '’]" if decimal == "point" else r"[. '’]", "", text).replace(",", "."))


def is_number(cell: Value) -> bool:
    return any(number_in(cell, decimal) is not None for decimal in DECIMALS)


def is_missing(cell: Value, options: Options) -> bool:
    if not isinstance(cell, str):
        return False
    word = plain(cell)
    return bool(_NO_VALUE.fullmatch(word)) or word in _USGS_REASONS or word in map(plain, options.missing)


def decimal_mark(cells: Sequence[Value], others: Sequence[Value], usual: str | None) -> str:
    """The mark that the flows show, or failing that the `others` of their table, or the `usual` one."""
    shown = _shown(cells)
    unclear = next((cell for cell in cells if _is_unclear(cell)), None)
    if shown or unclear is None:
        return shown or "point"
    settled = _shown(others) or (usual if "." in str(unclear) else None)
    if settled:
        return settled
    point, comma = (number_in(unclear, decimal) for decimal in DECIMALS)
    raise Question(
        f'"{unclear}" could be {point:g} or {comma:g}. Which is the decimal mark?', "decimal", DECIMALS
    )


def _shown(cells: Sequence[Value]) -> str | None:
    point, comma = (sum(number_in(cell, decimal) is not None for cell in cells) for decimal in DECIMALS)
    return None if point == comma else "point" if point > comma else "comma"


def _is_unclear(cell: Value) -> bool:
    readings = {number_in(cell, decimal) for decimal in DECIMALS}
    return len(readings) == 2 and None not in readings and -999 not in readings


def numeric_marks(numbers: Sequence[float], notes: Sequence[str], options: Options) -> set[float]:
    """The numbers that stand for "missing". One that only looks like such a mark is asked about."""
    told = {number_in(mark, decimal) for mark in options.missing for decimal in DECIMALS}
    marks = {
        number for number in set(numbers) if number in told or _ALWAYS_A_MARK.fullmatch(f"{number:.10g}")
    }
    rest = sorted(set(numbers) - marks)
    if len(rest) < 2 or "none" in options.missing:
        return marks
    if rest[0] in (-99, -99.9, -99.99) and rest[1] >= 0:
        marks.add(rest.pop(0))
    if odd := [f"{number:.10g}" for number in (*_declared(notes, rest), *_apart(rest, Counter(numbers)))]:
        raise Question(
            f"The value {odd[0]} may not be a flow. Does it mark a gap?", "missing", (odd[0], "none")
        )
    return marks


def _declared(notes: Sequence[str], values: list[float]) -> list[float]:
    """Values that the file's own notes seem to name as its mark."""
    lines = [line for line in map(plain, notes) if not _A_COUNT.search(line)]
    return [float(mark) for line in lines for mark in _DECLARED.findall(line) if float(mark) in values]


def _apart(values: list[float], counts: Counter[float]) -> list[float]:
    """Of the distinct `values`, in rising order, those at either end that look unlike the rest."""
    if len(values) < 2:
        return []
    (low, second), (last_but_one, high) = values[:2], values[-2:]
    many = len(values) >= 20
    low_is_odd = (
        (low < 0 <= second and -low > high)
        or (low < 0 and counts[low] > 1 and (low < 2 * second or _LIKE_A_MARK.fullmatch(f"{low:.10g}")))
        # A river that dries up runs low first.
        or (low == 0 and many and second > 0.2 * values[len(values) // 2])
    )
    high_is_odd = high > 2 * last_but_one and (
        _NINES.fullmatch(f"{high:.10g}") or (many and (counts[high] > 2 or high > 1000 * last_but_one))
    )
    return [low] * bool(low_is_odd) + [high] * bool(high_is_odd)
