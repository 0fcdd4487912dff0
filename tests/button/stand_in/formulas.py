"""As much of Excel's formula language as the buttons write. LibreOffice checks the same formulas."""

import operator
import re
from dataclasses import dataclass
from math import prod

import numpy as np
from openpyxl.utils import range_boundaries

from tests.button.stand_in.dispatch import Mistake


class Error(int):
    """As COM gives it."""


DIV0, VALUE, REF, NAME, NA, SPILL = (Error(-2146826288 + number) for number in (7, 15, 23, 29, 42, 45))
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_TOKEN = re.compile(
    r"""(?P<text>"(?:[^"]|"")*")|(?P<call>[A-Z.]+)\(|(?:(?P<sheet>'(?:[^']|'')+'|\w+)!)?"""
    r"""(?P<cells>\$?[A-Z]+\$?\d+(?::\$?[A-Z]+\$?\d+)?|\$[A-Z]+:\$[A-Z]+|\$\d+:\$\d+)"""
    r"""|(?P<number>\d+(?:\.\d+)?)|(?P<list>\{[\d,]+\})|(?P<mark>\S)"""
)
_RANKS = ("=", "&", "+-", "*/")


@dataclass(frozen=True)
class Reference:
    sheet: object
    area: tuple  # top, left, bottom, right; from 1

    def values(self):
        return np.array(self.sheet.rows(self.area), dtype=object)


def area_of(address):
    try:
        left, top, right, bottom = range_boundaries(address)
    except ValueError:
        raise Mistake(f"{address} is no address") from None
    return top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN


def _text(value):
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _plain(value):
    if not isinstance(value, Reference):
        return value
    values = value.values()
    return values.item() if values.size == 1 else values


def _each(function, sees_errors=False):
    """For single values and for arrays alike."""

    def on_one(*values):
        errors = [] if sees_errors else [value for value in values if isinstance(value, Error)]
        try:
            return errors[0] if errors else function(*values)
        except ZeroDivisionError:
            return DIV0
        except (ValueError, IndexError):
            return VALUE

    return lambda *values: np.frompyfunc(on_one, len(values), 1)(
        *(np.asarray(_plain(value), dtype=object) for value in values)
    )


def _sum_product(*arrays):
    numbers = _each(lambda value: value if isinstance(value, float) else 0.0)
    products = _each(lambda *factors: prod(factors))(*map(numbers, arrays))
    terms = list(np.ravel(np.asarray(products, dtype=object)))
    return next((term for term in terms if isinstance(term, Error)), None) or float(sum(terms))


def _arithmetic(function):
    return _each(lambda first, second: function(float(first or 0), float(second or 0)))


_OPERATORS = {
    "=": _each(lambda first, second: _text(first).lower() == _text(second).lower()),
    "&": _each(lambda first, second: _text(first) + _text(second)),
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
}
_FUNCTIONS = {
    "IF": lambda test, yes, no: test if isinstance(test, Error) else yes if test else no,
    "IFERROR": lambda value, other: other if isinstance(value, Error) else value,
    "HYPERLINK": lambda _target, shown: shown,
    "NA": lambda: NA,
    "SUM": _sum_product,
    "SUMPRODUCT": _sum_product,
    "COUNTA": lambda cells: float(len(cells.sheet.filled(cells.area))),
    "ROW": lambda cells: np.arange(cells.area[0], cells.area[2] + 1.0).astype(object)[:, None],
    "ABS": _each(abs),
    "SQRT": _each(lambda value: value**0.5),
    "EXACT": _each(lambda first, second: _text(first) == _text(second)),
    "REPT": _each(lambda text, times: text * int(times)),
    "MID": _each(lambda text, start, count: text[int(start) - 1 : int(start + count) - 1]),
    "CODE": _each(lambda text: float(ord(text[0]))),
    "ISERROR": _each(lambda value: isinstance(value, Error), sees_errors=True),
    "ISNUMBER": _each(lambda value: isinstance(value, float), sees_errors=True),
    "ISTEXT": _each(lambda value: isinstance(value, str), sees_errors=True),
}


class Formula:
    def __init__(self, sheet, text, in_english=True):
        self.sheet, self.text, self.in_english = sheet, text, in_english
        self.calculated, self._value = None, None

    def value(self):
        if self.calculated != (now := self.sheet.book.app.calculations):
            self._value, self.calculated = _plain(self.parse()()), now
        return self._value

    def parse(self):
        """Gives a function that works it out."""
        self._tokens = list(_TOKEN.finditer(self.text[1:]))[::-1]
        whole = self._expression()
        if self._tokens or len(self.text) > 8192:
            raise Mistake(f"There's a problem with this formula: {self.text}")
        return whole

    def _take(self, marks):
        found = self._tokens and self._tokens[-1]["mark"] and self._tokens[-1]["mark"] in marks
        return self._tokens.pop()["mark"] if found else None

    def _expression(self, rank=0):
        if rank == len(_RANKS):
            return self._operand()
        left = self._expression(rank + 1)
        while mark := self._take(_RANKS[rank]):
            left = _applied(_OPERATORS[mark], [left, self._expression(rank + 1)])
        return left

    def _operand(self):
        token = self._tokens.pop() if self._tokens else _TOKEN.match("?")
        if token["call"] or token["mark"] == "(":
            arguments = []
            while not self._take(")"):
                if arguments and not self._take("," if self.in_english else ";"):
                    raise Mistake(f"There's a problem with this formula: {self.text}")
                arguments.append(self._expression())
            if not token["call"]:
                return arguments[0]
            if not self.in_english or token["call"] not in _FUNCTIONS:
                raise Mistake(f"This Excel has no function {token['call']}")
            return _applied(_FUNCTIONS[token["call"]], arguments)
        if token["cells"]:
            name = token["sheet"] and re.sub("^'|'$", "", token["sheet"]).replace("''", "'")
            sheet = self.sheet.book.Worksheets.Item(name) if name else self.sheet
            return lambda: Reference(sheet, area_of(token["cells"]))
        if token["text"] and len(token["text"]) <= 257:
            return lambda: token["text"][1:-1].replace('""', '"')
        if token["number"] and (self.in_english or "." not in token["number"]):
            return lambda: float(token["number"])
        if token["list"] and self.in_english:
            return lambda: np.array([[float(one) for one in token["list"][1:-1].split(",")]], dtype=object)
        raise Mistake(f"There's a problem with this formula: {self.text}")


def _applied(function, arguments):
    return lambda: function(*(argument() for argument in arguments))
