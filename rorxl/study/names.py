"""Names and numbers as text: how they are compared, and how a message gives them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u2060\ud800-\udfff\ufeff\ufffe\uffff]")
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_MOST_COMPARED = 200  # keeps a sheet full of wrong names quick to refuse


def as_seen(text: str) -> str:
    """The text as a reader sees it, on one line."""
    if text.isascii() and text.isprintable():  # as nearly every cell of a long sheet is
        return " ".join(text.split())
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Equal for two spellings of one name: letter case, stray spaces and the kind of dash do not count."""
    return unicodedata.normalize("NFKC", as_seen(text)).casefold().translate(_DASHES)


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Equal for two spellings of one of the format's own words: "Run-of-river" is "run of river"."""
    return re.sub(r"[\s_-]", "", fold(text))


def number_text(number: float) -> str:
    return f"{number + 0.0:.15g}"


def to_15_digits(number: float) -> float:
    """As Excel keeps it, so that a value written out comes back the same."""
    return float(number_text(number))


def counted(number: int, thing: str) -> str:
    """Such as "no faults", "1 fault" or "1,200 faults"."""
    return f"{number:,} {thing}{'s' * (number != 1)}" if number else f"no {thing}s"


def joined(names: Iterable[str], last: str = "and") -> str:
    *others, final = [*names] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def listed(names: Iterable[str], most: int = 8, last: str = "and") -> str:
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most:,} more"]
    return joined(items, last)


def quoted(text: object) -> str:
    shown = number_text(text) if isinstance(text, float) else str(text)
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def _nearest(name: str, known: Iterable[str]) -> str | None:
    options = {squash(option)[:80]: option for option in list(known)[:_MOST_COMPARED]}
    found = difflib.get_close_matches(squash(name)[:80], options, n=1)
    return options[found[0]] if found else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest name, or else all of them."""
    options = list(known)
    if near := _nearest(name, options):
        return f"Did you mean {quoted(near)}?"
    return f"Use {listed(map(quoted, options), 12, 'or')}." if options else "Add it there first."


def split_list(text: str, known: Iterable[str]) -> list[str]:
    """The items of a list in one cell. A known name stays whole even if it holds a comma."""
    names = {fold(name) for name in known}
    pieces, items, start = re.split("([,;])", text), [], 0
    while start < len(pieces):
        ends = range(min(len(pieces), start + 9), start, -2)
        end = next((end for end in ends if fold("".join(pieces[start:end])) in names), start + 1)
        items.append("".join(pieces[start:end]).strip())
        start = end + 1
    return [item for item in items if item]
