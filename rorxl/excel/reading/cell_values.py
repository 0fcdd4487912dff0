"""From one raw cell to a typed value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import Dated, Raw, Uncalculated
from rorxl.study.names import fold, number_text, quoted, split_list, to_15_digits
from rorxl.study.schema import Field, Scalar
from rorxl.system.calendar import MONTHS, month_number

_ERROR = re.compile(
    r"#(N/A|NV|N/D|N/B|(DIV/0|[¡]?(REF|VALUE|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|WERT|BEZUG"
    r"|ZAHL|VALEUR|VALOR|VALORE|NOMBRE|DIV/0))!|¿?(NAME|NOM|NOME|NOMBRE)\?|GETTING_DATA|#+)|Err:\d{3}"
)
_DIGITS = re.compile(r"([0-9][0-9.,' ]*|[.,][0-9]+)(e[+-]?[0-9]{1,3})?")
_UNCLEAR = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_YES_NO = {"true": "yes", "y": "yes", "1": "yes", "false": "no", "n": "no", "0": "no"}
_LONGEST_NUMBER = 60
_LONGEST_NAME = 250
_LONGEST_TEXT = 4000


class CellError(InputError):
    """A cell cannot be read as what its column needs. The caller knows which cell it is."""


@dataclass(frozen=True)
class Spelling:
    """How the workbook writes numbers as text."""

    decimal: str = ""  # "." or ",", if anything settles it
    currency: str = ""


def _is_money(char: str) -> bool:
    """A cent sign is a unit, and dropping it would be wrong a hundredfold."""
    return unicodedata.category(char) == "Sc" and char != "¢"


def _bare(text: str, currency: str) -> tuple[str, str, float] | None:
    """The digits, the exponent and the factor that a sign or a percent mark stands for."""
    # Folding would turn a footnote mark, as in 12², into a digit.
    if len(text) > _LONGEST_NUMBER or any(unicodedata.category(char) == "No" for char in text):
        return None
    text = fold(text).replace("\u2019", "'").removeprefix("'")
    found = _DIGITS.search(text)
    if found is None:
        return None
    before, after = text[: found.start()], text[found.end() :]
    marks = f"{before}|{after}".replace(" ", "")
    for label in (fold(currency), "us$", "r$"):
        marks = marks.replace(label, "$", 1) if label.strip("|+-()%") == label != "" else marks
    marks = "".join("$" if _is_money(char) else char for char in marks)
    factor = {"|": 1, "+|": 1, "-|": -1, "|-": -1, "(|)": -1, "|%": 0.01, "+|%": 0.01, "-|%": -0.01}
    plain = marks.replace("$", "", 0 if "%" in marks else 1)
    return (found[1].strip(), found[2] or "", factor[plain]) if plain in factor else None


def _with_decimal(digits: str, decimal: str) -> str | None:
    """The digits as Python writes them, if they make sense with this decimal mark."""
    whole, _, fraction = digits.partition(decimal)
    group = "[ ',]" if decimal == "." else "[ '.]"
    thousands = rf"[1-9][0-9]{{0,2}}({group})[0-9]{{3}}(\1[0-9]{{3}})*"
    lakhs = r"[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"
    if re.fullmatch("[0-9]*", fraction) and re.fullmatch(f"[0-9]*|{thousands}|{lakhs}", whole):
        return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}"
    return None


def decimal_mark(cells: Iterable[Raw], currency: str = "") -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (bare := _bare(cell, currency)):
            fits = [mark for mark in ".," if _with_decimal(bare[0], mark)]
            marks.update(fits if len(fits) == 1 else ())
    return marks


def looks_numeric(cell: Raw) -> bool:
    return not isinstance(cell, str) or _bare(cell, "") is not None


def is_broken(cell: Raw) -> bool:
    return isinstance(cell, Uncalculated) or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def means_blank(cell: Raw, field: Field) -> bool:
    """In a number's place. Accountants show 0 as a dash, so one counts only where 0 would say no more."""
    if not isinstance(cell, str) or not field.numeric or field.required:
        return False
    if fold(cell) in ("-", "--"):
        return field.default == 0 or (field.positive and field.default is None) or field.name == "Build cost"
    return field.blank == "no limit" and fold(cell) in ("no limit", "unlimited")


def _refuse_broken(cell: Raw) -> None:
    if isinstance(cell, Uncalculated):
        raise CellError("This formula has never been calculated. Open the file in Excel and save it.")
    if is_broken(cell):
        raise CellError(f"This cell shows the error {cell}. Mend its formula, or type a value.")


def parse_number(cell: Raw, spelling: Spelling, factor: float = 1.0) -> float:
    _refuse_broken(cell)
    if isinstance(cell, str):
        number = _text_number(cell, spelling)
    elif isinstance(cell, bool | Uncalculated):
        raise CellError(f"{str(cell).upper()} is not a number. Type a number.")
    else:
        number = cell.serial if isinstance(cell, Dated) else cell
    number = to_15_digits(number * factor)
    if not math.isfinite(number):
        raise CellError(f"{quoted(cell)} is not a number that can be used. Type an ordinary number.")
    return number


def _text_number(text: str, spelling: Spelling) -> float:
    digits, exponent, factor = _bare(text, spelling.currency) or ("x", "", 1.0)
    readings = {mark: plain for mark in ".," if (plain := _with_decimal(digits, mark))}
    if not readings:
        raise CellError(f"{quoted(text)} is not a number. Type the number alone, with no unit or remark.")
    if exponent or not _UNCLEAR.fullmatch(digits):
        # Before an exponent, a lone mark is the decimal one.
        return float(min(readings.values(), key=float) + exponent) * factor
    if not spelling.decimal:
        small, large = sorted(map(float, readings.values()))
        raise CellError(
            f"{quoted(text)} could be {large:.0f} or {small:g}, and nothing else in the workbook settles "
            "which. Type it as a number, with no thousands separator."
        )
    return float(readings[spelling.decimal]) * factor


def parse_text(cell: Raw, longest: int = _LONGEST_NAME) -> str:
    _refuse_broken(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    text = number_text(cell) if isinstance(cell, float) else str(cell)
    if len(text) > longest:
        raise CellError(f"This text has {len(text):,} characters. Cut it to {longest:,}.")
    return text


def parse(cell: Raw, field: Field, spelling: Spelling, factor: float = 1.0) -> Scalar:
    """Only the type is settled here. Ranges and references are checked on the study as a whole."""
    if field.numeric:
        return parse_number(cell, spelling, factor)
    text = parse_text(cell, _LONGEST_NAME if field.type in ("name", "choice") else _LONGEST_TEXT)
    if field.choices == ("yes", "no"):
        text = _YES_NO.get(fold(text), text)
    elif field.choices == MONTHS:
        month = int(text) if text in map(str, range(1, 13)) else month_number(text)
        text = MONTHS[month - 1] if month else text
    return (field.choice(text) or text) if field.type == "choice" else text


def parse_list(cell: Raw, field: Field, spelling: Spelling, factor: float = 1.0) -> tuple[Scalar, ...]:
    """Several values of one field, in one cell."""
    if not isinstance(cell, str):
        return (parse(cell, field, spelling, factor),)
    text = parse_text(cell, _LONGEST_TEXT)
    if field.numeric:
        items = _split_numbers(text, spelling)
    else:
        items = text.split(";") if ";" in text else split_list(text, ())
    values = tuple(parse(item.strip(), field, spelling, factor) for item in items if item.strip())
    if not values:
        raise CellError("This list has no values. Write them like 700; 900; 1100.")
    return values


def _split_numbers(text: str, spelling: Spelling) -> list[str]:
    if re.search(";|, ", text):
        return re.split(";|, ", text)
    if "," in text and (spelling.decimal == "," or re.search(",0[0-9]", text)):
        raise CellError(f"In {quoted(text)}, a comma may part two values or belong to one. Part them with ;")
    return text.split(",")
