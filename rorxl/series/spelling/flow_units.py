"""Units of flow and of volume, as they are spelt in records."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from rorxl.series.spelling.words import plain
from rorxl.system.measures import M3_PER_ACRE_FT, M3_PER_FT3

COMMON_UNITS = ("m3/s", "cfs", "l/s", "ML/day", "million m3", "acre-ft", "thousand acre-ft", "km3", "mm")


@dataclass(frozen=True)
class FlowUnit:
    """So many cubic metres `per` some time. A plain volume is per step: the record's own."""

    m3: float
    per: Literal["second", "day", "month", "step"]
    per_km2: bool = False  # of the catchment: runoff as a depth, or a specific discharge

    def __str__(self) -> str:
        sizes = _DEPTHS if self.per_km2 else _NAMES
        names = (name for name, m3 in sizes.items() if abs(self.m3 / m3 - 1) < 1e-9)
        volume = next(names, f"{self.m3:g} m3")
        per_second = "/s/km2" if self.per_km2 else "/s"
        return volume + {"second": per_second, "day": "/day", "month": "/month", "step": ""}[self.per]

    def agrees_with(self, other: "FlowUnit") -> bool:
        same_size = abs(self.m3 / other.m3 - 1) < 1e-9 and self.per_km2 == other.per_km2
        pers = {self.per, other.per}
        return same_size and (len(pers) == 1 or pers in ({"step", "day"}, {"step", "month"}))

    def differs_only_in_scale(self, other: "FlowUnit") -> bool:
        tens = round(math.log10(other.m3 / self.m3))
        return replace(self, m3=self.m3 * 10.0**tens).agrees_with(other)


M3S = FlowUnit(1.0, "second")
CFS = FlowUnit(M3_PER_FT3, "second")

_NAMES = {
    "l": 1e-3,
    "m3": 1.0,
    "thousand m3": 1e3,
    "million m3": 1e6,
    "km3": 1e9,
    "ft3": M3_PER_FT3,
    "thousand ft3": 1e3 * M3_PER_FT3,
    "billion ft3": 1e9 * M3_PER_FT3,
    "acre-ft": M3_PER_ACRE_FT,
    "thousand acre-ft": 1e3 * M3_PER_ACRE_FT,
    "million acre-ft": 1e6 * M3_PER_ACRE_FT,
}
_DEPTHS = {"mm": 1e3, "inches": 25.4e3, "l": 1e-3, "m3": 1.0}
_SCALES = {
    r"thousands?|1,?000s?|10 ?3": 1e3,
    r"millions?|millones|milhoes|mio\.?|10 ?6": 1e6,
    r"billions?|10 ?9": 1e9,
}
_VOLUMES = {
    r"m3|cubic met(?:er|re)s?": 1.0,
    r"ft3|cu\.? ft|cubic f(?:ee|oo)t": M3_PER_FT3,
    r"ac(?:re)?[- ]?f(?:ee|oo)?t|af": M3_PER_ACRE_FT,
    r"kaf|taf": 1e3 * M3_PER_ACRE_FT,
    r"maf": 1e6 * M3_PER_ACRE_FT,
    r"dam3|ml|megalit(?:er|re)s?": 1e3,
    r"hm3|mm3|mcm|gl|gigalit(?:er|re)s?": 1e6,
    r"km3|bcm": 1e9,
    r"bcf|tmc": 1e9 * M3_PER_FT3,
    r"lit(?:er|re)s?|l(?= ?/| s-1| per )": 1e-3,
}
_RATES = {
    r"cms|cumecs?|m3 ?s(?:-1)?|m[?\ufffd]/s": 1.0,
    r"cfs|ft3s|cusecs?": M3_PER_FT3,
    r"kcfs": 1e3 * M3_PER_FT3,
}
_TIMES = r"s(?:ec(?:ond)?|eg)?|d(?:ay)?|mo(?:nth)?"
_UNIT = re.compile(
    rf"(?<![a-z0-9])(?:(?P<scale>{'|'.join(_SCALES)})(?: of| de)? ?)?"
    rf"(?:(?P<rate>{'|'.join(_RATES)})|(?P<volume>{'|'.join(_VOLUMES)})"
    rf"(?:(?: ?/ ?| per | a |[ .·](?=[a-z]+-1))(?P<time>{_TIMES})(?:-1)?)?)(?![a-z0-9])"
)
_RUNOFF = re.compile(
    r"(?<![a-z0-9/-])(?:(?P<depth>mm|inch(?:es)?|in(?= ?/|[)\]]))"
    r"(?:(?: ?/ ?| per |[ .·])(?P<time>d(?:ay|ia)?|j(?:our)?|tag|mo(?:nth|is|nat)?|mes)(?:-1)?)?"
    r"|(?P<volume>l|m3)(?: ?/ ?\(?s[ /*.·]+km2| s-1 km-2))(?![a-z0-9/:.-]| (?:per|[a-z]+-1))"
)
# Next to a unit, these make it some other unit, or a quantity: m3/s/km2, cfs-days, 100 cfs, M m3, m3 sec.
_CHANGED_BEFORE = re.compile(
    r"(?:\d'?s?|hundreds?|tens?|tenths?|\b(?:[bgkmt]|mm|[bm]l?n|[bm]il[a-z]*|mrd|tsd|tausend|kilo|mega|lakhs?"
    r"|crores?)\.?)(?: of| de)?[ *x×-]*$"
)
_CHANGED_AFTER = re.compile(
    r"[ )\]]*(?:/|p(?:er|or|ar|ro)\b|[*x×:=] ?\d|[a-z]+-\d"
    r"|[-.·]? ?(?:an? |each )?(?:s|se[cg]\w*|min|minutes?|h|hrs?|hours?|d|days?|weeks?|yr|years?)\b)"
)
# In brackets with a unit, any other word before it may be a scale that we do not know.
_WORD_BEFORE = re.compile(r"[(\[](?:[^)\]]*[,;:])?(?P<words>[^)\],;:]*)$")
_HARMLESS = re.compile(
    r"(?:(?:\b(?:in|en|em|as|units?|mean|average|daily|monthly|total|flow|discharge)\b)| )*"
)
# Plain m3 are rare, and every language has a word for thousand: only these may stand just before them.
_LAST_WORD = re.compile(r"([^\W\d]+)\.? ?$")
_NO_SCALE = re.compile(
    r"\w*(?:flows?|volum\w*)|discharge|runoff|release|spill|storage|total|value|in|en|em|units?"
)
_STRAY_SCALE = re.compile(r"thousand|million|billion|hundred|\b1?,?000s?\b")
_BRACKET = re.compile(r"[(\[][^)\]]|\bmm\b")


def parse_unit(text: str) -> FlowUnit | None:
    if runoff := _RUNOFF.fullmatch(_spelling(text)):
        return _runoff_of(runoff)
    match = _UNIT.fullmatch(_spelling(text))
    return _unit_of(match) if match else None


def runoff_unit(heading: str) -> FlowUnit | None:
    """Apart from `units_in`, since a depth in a file's notes is as often the rain's."""
    match = _RUNOFF.search(words := _spelling(heading))
    return _runoff_of(match) if match and not _CHANGED_BEFORE.search(words[: match.start()]) else None


def units_in(text: str) -> set[FlowUnit]:
    """The units that a heading or a line of notes states. A quantity (300 m3/s) states none."""
    words = _spelling(text)
    if _STRAY_SCALE.search(_UNIT.sub(" ", words)):
        return set()
    return {
        _unit_of(match)
        for match in _UNIT.finditer(words)
        if _stands_alone(match) and not _may_be_scaled(match)
    }


def states_unscaled(text: str, unit: str) -> bool:
    """Whether a heading gives this other unit, such as kWh, with nothing beside it that changes it."""
    words = _spelling(text)
    matches = re.finditer(rf"\b{unit.lower()}\b", words)
    return not _STRAY_SCALE.search(words) and any(map(_stands_alone, matches))


def hints_at_unit(heading: str) -> bool:
    """Whether a heading may state a unit, known to us or not. If so, the notes cannot speak for it."""
    words = _spelling(heading)
    return bool(_BRACKET.search(words) or _UNIT.search(words))


def states_scale(line: str) -> bool:
    """Such as "All values in thousands", which changes whatever unit is given elsewhere."""
    words = _spelling(line)
    scaled = re.search(r"\bin (?:thousands|millions|hundreds)\b|\b(?:multipl|divid)\w+ .*\bby 10", words)
    return bool(scaled) and not _UNIT.search(words)


def _stands_alone(match: re.Match[str]) -> bool:
    before = match.string[: match.start()]
    bracketed = _WORD_BEFORE.search(before)
    if bracketed and not _HARMLESS.fullmatch(bracketed["words"]):
        return False
    return not _CHANGED_BEFORE.search(before) and not _CHANGED_AFTER.match(match.string, match.end())


def _may_be_scaled(match: re.Match[str]) -> bool:
    unit, word = _unit_of(match), _LAST_WORD.search(match.string[: match.start()])
    return unit.m3 == 1 and unit.per != "second" and word is not None and not _NO_SCALE.fullmatch(word[1])


def _spelling(text: str) -> str:
    return plain(text.replace("_", " ").replace("^", "").replace("**3", "3"))


def _unit_of(match: re.Match[str]) -> FlowUnit:
    def size(group: str, table: dict[str, float]) -> float:
        # The slash lets a lone "l" match, as it does only before one.
        hits = (
            value for pattern, value in table.items() if re.fullmatch(f"(?:{pattern})/", f"{match[group]}/")
        )
        return next(hits) if match[group] else 1.0

    m3 = size("scale", _SCALES) * size("rate", _RATES) * size("volume", _VOLUMES)
    time = "s" if match["rate"] else match["time"]
    if not time:
        return FlowUnit(m3, "step")
    return FlowUnit(m3, "second" if time[0] == "s" else "day" if time[0] == "d" else "month")


def _runoff_of(match: re.Match[str]) -> FlowUnit:
    if match["volume"]:
        return FlowUnit(_DEPTHS[match["volume"]], "second", True)
    m3 = _DEPTHS["mm" if match["depth"] == "mm" else "inches"]
    return FlowUnit(m3, "step" if not match["time"] else "month" if match["time"][0] == "m" else "day", True)
