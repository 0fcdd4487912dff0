"""One spelling for the words of headings and notes, so that patterns can be simple."""

import re
import unicodedata
from functools import lru_cache

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def plain(text: str) -> str:
    """Lower case with no accents, superscripts or odd spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.casefold().replace("−", "-").replace("ø", "o"))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.lower().split())


@lru_cache(maxsize=4096)
def words_of(heading: str) -> str:
    """As `plain`, with "HourEnding" and "hour_ending" as two words."""
    return plain(_CAMEL.sub(" ", heading).replace("_", " ")).lstrip("# ")
