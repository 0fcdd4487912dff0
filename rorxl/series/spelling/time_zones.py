"""Time zones, as files name them and as a user may."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from rorxl.series.options import Question

EASTERN, CENTRAL, MOUNTAIN, PACIFIC = (
    f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")
)
WEST_EUROPE, MID_EUROPE, EAST_EUROPE = "Europe/London", "Europe/Berlin", "Europe/Helsinki"
SYDNEY, AUCKLAND = "Australia/Sydney", "Pacific/Auckland"
STANDARD = "standard"  # the clock never changes
# One for each set of dates and hours at which clocks change.
CLOCK_RULES = (EASTERN, MID_EUROPE, WEST_EUROPE, EAST_EUROPE, SYDNEY, AUCKLAND, "America/Santiago")
COMMON_ZONES = (EASTERN, CENTRAL, MOUNTAIN, PACIFIC, WEST_EUROPE, MID_EUROPE, EAST_EUROPE, SYDNEY, "UTC")


@dataclass(frozen=True)
class Abbreviation:
    zone: str
    hours: float  # ahead of UTC; NaN for one that means whichever time prevails
    summer: bool = False


def _family(zone: str, hours: float, winter: str, summer: str, either: str = "") -> dict[str, Abbreviation]:
    return {
        **{name: Abbreviation(zone, hours) for name in winter.split()},
        **{name: Abbreviation(zone, hours + 1, summer=True) for name in summer.split()},
        **{name: Abbreviation(zone, float("nan")) for name in either.split()},
    }


ABBREVIATIONS = {
    **_family("UTC", 0, "z utc gmt", ""),
    **_family("America/Halifax", -4, "ast", "adt"),
    **_family(EASTERN, -5, "est", "edt", "ept"),
    **_family(CENTRAL, -6, "cst", "cdt", "cpt"),
    **_family(MOUNTAIN, -7, "mst", "mdt", "mpt"),
    **_family(PACIFIC, -8, "pst", "pdt", "ppt"),
    **_family("America/Anchorage", -9, "akst", "akdt"),
    **_family("Pacific/Honolulu", -10, "hst", ""),
    **_family(WEST_EUROPE, 0, "wet", "west bst"),
    **_family(MID_EUROPE, 1, "cet mez", "cest mesz"),
    **_family(EAST_EUROPE, 2, "eet", "eest"),
    **_family("Asia/Tokyo", 9, "jst", ""),
    **_family(SYDNEY, 10, "aest", "aedt"),
    **_family(AUCKLAND, 12, "nzst", "nzdt"),
}


def zone_named(text: str) -> tzinfo | None:
    """None for a clock that never changes, and whose place does not matter."""
    name = text.strip().lower()
    if name == STANDARD:
        return None
    if fixed := re.fullmatch(r"(?:utc|gmt)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        ahead = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-ahead if fixed[1] == "-" else ahead)
    if name in ABBREVIATIONS:
        known = ABBREVIATIONS[name]
        # In America "EST" is what a clock that never changes is called. In Europe "CET" is not.
        is_fixed = name.endswith("st") and not known.summer
        return timezone(timedelta(hours=known.hours)) if is_fixed else ZoneInfo(known.zone)
    wanted = name.replace(" ", "_")
    known_zones = COMMON_ZONES if text in COMMON_ZONES else sorted(available_timezones())
    for zone in known_zones:
        if wanted in (zone.lower(), zone.lower().rpartition("/")[2]):
            return ZoneInfo(zone)
    raise Question(f'"{text}" is not a time zone that we know. Which is meant?', "time_zone", COMMON_ZONES)
