"""Units of price and currencies, as they are spelt in markets' files."""

import re

from rorxl.series.spelling.words import plain, words_of

PRICE_UNITS = {"per MWh": 1.0, "per kWh": 1000.0, "cents per kWh": 10.0}

_CODES = "usd|eur|gbp|aud|nzd|cad|chf|nok|sek|dkk|pln|czk|huf|ron|bgn|brl|mxn|jpy|inr"
_CURRENCY = re.compile(rf"\b(?:{_CODES})\b|[€£]")
_WHOLE = rf"{_CODES}|(?:us|au?|nz|ca?|r)?\$|[€£円]|euros?|dollars?|pounds?|kr|rs|yen|zł"
_CENT_WORDS = r"(?:euro?|€)?(?:cents?|cts?)|cent(?:imes?|imos?|avos?|esimi)|ore|pence|snt|rappen|pais[ae]"
_CENTS = rf"{_CENT_WORDS}|(?:us)?[c¢]|c€|€c|p|rp|gr"
_PER_ENERGY = re.compile(
    r"(?P<money>[\w$€£¢]*?)\.?(?: ?/ ?| ?per ?| (?:pro|par|por|je) | )"
    r"(?P<size>[mk])(?:w(?:h|[ .·-]h\b)|(?:ega|ilo)watt[- ]?h)"
)
# Money for some other amount ($/MMBtu, Rs/unit), cents alone, or kWh alone. "$/MW" is said of an hour's MWh.
_OTHER_UNIT = re.compile(
    rf"(?<!\w)(?:{_WHOLE}|{_CENTS})\.?(?: ?/| per )(?! ?mw(?![ /-]*[dmwy]))|[(\[](?:{_CENT_WORDS}|¢)[)\]]"
    r"|kwh|квт"
)


def currencies_in(text: str) -> set[str]:
    return {{"€": "EUR", "£": "GBP"}.get(each, each.upper()) for each in _CURRENCY.findall(words_of(text))}


def price_units_in(text: str) -> set[str]:
    """Those that a heading or a title may mean: all of them, if it gives one that we do not know."""
    words = plain(text.replace("_", " "))
    units = {unit for match in _PER_ENERGY.finditer(words) for unit in _meanings(match)}
    return units or set(PRICE_UNITS if _OTHER_UNIT.search(words) else ())


def parse_price_unit(text: str) -> str | None:
    match = _PER_ENERGY.fullmatch(plain(text))
    units = _meanings(match) if match else set()
    return units.pop() if len(units) == 1 else None


def _meanings(match: re.Match[str]) -> set[str]:
    money, before = match["money"], match.string[: match.start()]
    if match["size"] == "m":
        return set(PRICE_UNITS) if re.fullmatch(rf"{_CENTS}|k(?:{_WHOLE})", money) else {"per MWh"}
    if re.fullmatch(_CENTS, money):
        return {"cents per kWh"}
    is_whole = re.fullmatch(rf"{_WHOLE}|price|", money)
    return {"per kWh"} if is_whole and not re.search(rf"(?<!\w)(?:{_CENTS})\b", before) else set(PRICE_UNITS)
