"""The words and numbers that stand for "no value". A number that only looks like one is asked about."""

import re
from collections.abc import Sequence

import numpy as np

from rorxl.series.day_counts import Flags, Floats, Ints
from rorxl.series.options import Options, Question
from rorxl.series.spelling.numbers import Value, number_in
from rorxl.series.spelling.words import plain, words_of

_NO_VALUE = re.compile(
    r"[-–—_.*?]*|#?n\.?/?[ade]\.?|nan|null|none|m|missing|no ?(?:data|record)|s/d|gap"
    r"|lu[ec]?c?ke|lacune|fehlt|欠測|閉局"
    # The USGS and California write their reason in place of the value. "Dry" and "ZFl" are not gaps.
    r"|ice|eqp|ssn|dis|bkw|rat|mnt|fld|tst|pr|[ab]rt"
)
_NINES = re.compile(r"-?9{3,}(\.9+)?")
_LIKE_A_MARK = re.compile(r"-99(\.9+)?|-(\d)\2{2,}")
_AGENCIES_MARKS = (-901, -902, -777, 998877)  # of HEC-DSS, ZRXP and Hydromet
_DECLARED = re.compile(
    r"(?:missing|no ?data|gaps?|fehl\w*|lacunes?|manquant\w*|faltantes?|falhas?|sin datos?|fill ?value)\b"
    r"\D{0,40}?(-?\d+(?:\.\d+)?)(?![\d/-])|(-?\d+(?:\.\d+)?) ?(?:=|:|means|is|indicates?"
    r"|denotes?) ?(?:missing|no ?data)"
)
_A_COUNT = re.compile(r"number|count|total|percent|%")
_MOST_MARKS = 5  # distinct values, at either end


def is_missing(cell: Value, options: Options) -> bool:
    if not isinstance(cell, str):
        return False
    word = plain(cell)
    return bool(_NO_VALUE.fullmatch(word)) or word in map(plain, options.missing)


def marks_among(
    numbers: Floats, notes: Sequence[str], decimal: str, options: Options, spiky: bool, stops: bool
) -> tuple[Flags, list[str]]:
    """Which numbers are marks, and what to say of them. Prices are `spiky`, and a release `stops`."""
    values, counts = np.unique(numbers[~np.isnan(numbers)], return_counts=True)
    told = [number_in(mark, way) for mark in options.missing for way in {decimal, "point"}]
    told += [float(mark) for line in notes for mark in re.findall(r"RINVAL(-?\d+(?:\.\d+)?)", line)]
    is_mark = np.zeros(len(values), bool)
    for mark in told:
        is_mark |= mark is not None and np.isclose(values, mark, rtol=1e-9, atol=0)
    for at in np.flatnonzero(values <= (-9999 if spiky else -999)):
        is_mark[at] |= bool(_NINES.fullmatch(f"{values[at]:.10g}"))
    said = []
    while "none" not in options.missing and (~is_mark).sum() > 1:
        rest, repeats = values[~is_mark], counts[~is_mark]
        odd = _unlike_prices(rest) if spiky else _too_low(rest, repeats) + _too_high(rest, repeats)
        odd = [value for value in odd if value or not stops]
        known = [value for value in odd if value in _AGENCIES_MARKS and not spiky]
        if not spiky and rest[0] in (-99, -99.9, -99.99) and rest[1] >= 0:
            known.append(rest[0])
        if known:
            is_mark |= np.isin(values, known)
            said += [f"{value:g} was taken as a mark of a missing value." for value in known]
        elif odd := _declared(notes, rest) + odd:
            question = f"The value {odd[0]:.15g} may not be a real one."
            raise Question(f"{question} Does it mark a gap?", "missing", (f"{odd[0]:.15g}", "none"))
        else:
            break
    return np.isin(numbers, values[is_mark]), said


def _declared(notes: Sequence[str], values: Floats) -> list[float]:
    """Values that the file's own notes seem to name as its mark."""
    lines = [line for line in map(words_of, notes) if not _A_COUNT.search(line)]
    named = (float(one or other) for line in lines for one, other in _DECLARED.findall(line))
    return [mark for mark in named if mark in values]


def _too_low(values: Floats, counts: Ints) -> list[float]:
    """Of the distinct `values`, in rising order, the lowest few if they stand apart from the rest."""
    middle, many = abs(values[len(values) // 2]), len(values) >= 20
    for size in range(min(_MOST_MARKS, len(values) - 1), 0, -1):
        low, above, repeated = values[size - 1], values[size], counts[:size].max() > 1
        if low >= 0:
            continue
        if above >= 0:  # a net inflow that turns negative passes near zero first
            leap = above > 0.2 * middle or (size <= 2 and -low > 0.2 * middle)
            apart = (
                -low > values[-1]
                or (size == 1 and repeated)
                or (leap and (many or (size <= 2 and (len(values) > 5 or low <= -90))))
            )
        else:
            apart = low < 10 * above and -low > middle
            apart |= (
                size == 1 and repeated and (low < 2 * above or bool(_LIKE_A_MARK.fullmatch(f"{low:.10g}")))
            )
        if apart or (low in _AGENCIES_MARKS and above > low / 2):
            return [float(value) for value in values[:size]]
    # A river that dries up runs low first.
    return [0.0] if values[0] == 0 and many and values[1] > 0.2 * middle else []


def _too_high(values: Floats, counts: Ints) -> list[float]:
    for size in range(min(_MOST_MARKS, len(values) - 1), 0, -1):
        high, below, rest = values[-size], values[-size - 1], len(values) - size
        # A flood is far above the next in a short record, and less so in a long one.
        far: float = 8 if rest >= 30 else 20 if rest >= 3 else 1000
        looks_like_one = _NINES.fullmatch(f"{high:.10g}") or high in _AGENCIES_MARKS
        repeated = rest >= 20 and size == 1 and counts[-1] > 2
        if below <= 0 or (size > 2 and counts[-size:].sum() > 0.1 * counts.sum()):  # a wet season
            far = np.inf
        if high > 0 and (
            high > far * max(below, 1e-12) or (high > 2 * below and (looks_like_one or repeated))
        ):
            return [float(value) for value in values[-size:][::-1]]
    return []


def _unlike_prices(values: Floats) -> list[float]:
    """Real prices leap a hundredfold, so only a row of nines or a still greater leap is doubted."""
    sizes = np.abs(values)
    odd = []
    for end, rest in ((0, sizes[1:]), (-1, sizes[:-1])):
        leap = sizes[end] / max(rest.max(), 1.0)
        looks_like_one = _NINES.fullmatch(f"{values[end]:.10g}") or values[end] in _AGENCIES_MARKS
        if leap > 1000 or (leap > 10 and sizes[end] > 50_000) or (leap > 2 and looks_like_one):
            odd.append(float(values[end]))
    return odd
