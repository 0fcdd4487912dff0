"""The months, in the languages that agencies publish in."""

import re
from functools import lru_cache

from rorxl.series.spelling.words import plain

_SPELLINGS = (
    "january janeiro enero janvier januar januari janner gennaio",
    "february fevereiro febrero fevrier februar februari febbraio",
    "march marco marzo mars marz maerz mrz maart mrt",
    "april abril avril aprile",
    "may maio mayo mai maggio maj mei",
    "june junho junio juin juni giugno",
    "july julho julio juillet juli luglio",
    "august agosto aout augusti augustus",
    "september setembro septiembre setiembre septembre settembre",
    "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre dezember desember dicembre",
)


@lru_cache(maxsize=1024)
def month_named(text: str) -> int | None:
    """1 to 12, from a name or at least its first three letters."""
    word = plain(text).rstrip(".")
    found = [
        number
        for number, spellings in enumerate(_SPELLINGS, 1)
        if any(spelling.startswith(word) for spelling in spellings.split())
    ]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def month_of(text: str) -> int | None:
    """1 to 12, from a name or a number."""
    if re.fullmatch(r"0?[1-9]|1[0-2]", text.strip()):
        return int(text)
    return month_named(text)
