"""The units that a header may give in its brackets, and how each converts to the format's own."""

import re
import unicodedata
from dataclasses import dataclass

from rorxl.excel.reading.cell_values import CellError
from rorxl.study.fields import VOLUME, WATER_USE
from rorxl.study.names import fold, listed, quoted, squash
from rorxl.study.schema import Field
from rorxl.system.calendar import DAYS_A_YEAR
from rorxl.system.measures import M3_PER_ACRE_FT, M3_PER_FT3, M3_PER_WATER_UNIT

_GJ_PER_MMBTU = 1.05505585262
_KM2_PER_ACRE = 43_560 * 0.3048**2 / 1e6
_FLOWS = {
    "cumecs": 1,
    "m3/sec": 1,
    "cms": 1,
    "ft3/s": M3_PER_FT3,
    "cfs": M3_PER_FT3,
    "cusecs": M3_PER_FT3,
    "kcfs": 1e3 * M3_PER_FT3,
    "l/s": 1e-3,
}
_FILL_COST = "million per water unit"

# What one of each unit is worth in the format's unit.
OTHER_UNITS: dict[str, dict[str, float]] = {
    "MW": {"kW": 1e-3, "GW": 1e3},
    "GWh": {"kWh": 1e-6, "MWh": 1e-3, "TWh": 1e3},
    "per MWh": {"per kWh": 1e3, "cents per kWh": 10, "per GWh": 1e-3},
    "per kW": {"per W": 1e3, "per MW": 1e-3, "million per MW": 1e3},
    "per MMBtu": {"per GJ": _GJ_PER_MMBTU, "per therm": 10, "per MWh": _GJ_PER_MMBTU / 3.6},
    "Btu/kWh": {
        "MMBtu/MWh": 1e3,
        "kJ/kWh": 1 / _GJ_PER_MMBTU,
        "MJ/kWh": 1e3 / _GJ_PER_MMBTU,
        "GJ/MWh": 1e3 / _GJ_PER_MMBTU,
    },
    "TBtu": {"MMBtu": 1e-6, "GJ": 1e-6 / _GJ_PER_MMBTU, "TJ": 1e-3 / _GJ_PER_MMBTU, "PJ": 1 / _GJ_PER_MMBTU},
    "kg per MMBtu": {"kg per GJ": _GJ_PER_MMBTU, "lb per MMBtu": 0.45359237, "tonnes per MMBtu": 1e3},
    "per tonne": {"per t": 1, "per kg": 1e3},
    "m3/s": _FLOWS,
    "m3/s per hour": {
        f"{flow} per {time}": size / hours
        for flow, size in {"m3/s": 1, **_FLOWS}.items()
        for time, hours in {"hour": 1, "h": 1, "hr": 1}.items()
    },
    "m": {"metres": 1, "meters": 1, "ft": 0.3048, "feet": 0.3048},
    "km2": {
        "hectares": 0.01,
        "ha": 0.01,
        "m2": 1e-6,
        "acres": _KM2_PER_ACRE,
        "square miles": 640 * _KM2_PER_ACRE,
    },
    "mm per day": {
        f"{depth} per {time}": mm / days
        for depth, mm in {"mm": 1, "cm": 10, "m": 1e3, "inches": 25.4, "in": 25.4, "ft": 304.8}.items()
        for time, days in {"day": 1, "month": DAYS_A_YEAR / 12, "year": DAYS_A_YEAR}.items()
    },
    "h": {"hours": 1, "min": 1 / 60, "minutes": 1 / 60, "days": 24},
    "s": {"seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600},
    "hours": {"h": 1, "days": 24},
}
M3_PER_VOLUME = M3_PER_WATER_UNIT | {
    "m3": 1.0,
    "hm3": 1e6,
    "billion m3": 1e9,
    "ft3": M3_PER_FT3,
    "million ft3": 1e6 * M3_PER_FT3,
    "acre-feet": M3_PER_ACRE_FT,
}


@dataclass(frozen=True)
class Conversion:
    factor: float = 1.0
    percent: bool = False  # the header says (%), so 75 is 75%
    per_month: bool = False  # the factor is for a month of mean length


def split_header(header: str) -> tuple[str, str]:
    """The name, and what stands in its brackets."""
    header = unicodedata.normalize("NFKC", header).rstrip(" *:")
    found = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", header)
    return (found[1].strip(), found[2].strip()) if found else (header, "")


def _plain(unit: str, currency: str) -> str:
    text = fold(unit).replace("/", " per ").replace("^", "").replace("¢", " cents ")
    money = "|".join(filter(None, (re.escape(fold(currency)), r"(us)?\$", "€", "£")))
    return squash(re.sub(rf"(?<![a-z])({money})(?![a-z])", " ", text))


def is_rate(unit: str) -> bool:
    return _plain(unit, "") in {_plain(name, "") for name in ("m3/s", *_FLOWS)}


def says_nothing(text: str) -> bool:
    """What a row of units has under a name, a count or a plain sum of money."""
    return bool(
        re.fullmatch(
            r"-*|n/?a|#|no\.?|count|number|name|text|type|units?|(us)?\$|€|£|usd|eur|gbp", fold(text)
        )
    )


def is_unit(text: str) -> bool:
    """Whether it is one that some column takes."""
    known = [
        *OTHER_UNITS,
        *M3_PER_VOLUME,
        *(name for others in OTHER_UNITS.values() for name in others),
        "%",
        "$",
    ]
    return fold(text) not in ("-", "--") and _plain(text, "") in {_plain(name, "") for name in known}


def _known_units(field: Field, water_unit: str) -> dict[str, float]:
    own = field.unit or field.measure
    m3 = M3_PER_WATER_UNIT.get(water_unit, 1.0)
    volumes = {name: size / m3 for name, size in M3_PER_VOLUME.items()}
    if own == VOLUME:
        return {own: 1.0, "water unit": 1.0, **volumes}
    if own == WATER_USE:
        energies = {"GWh": 1.0, "MWh": 1e3, "kWh": 1e6}
        uses = {
            f"{name} per {per}": size * k for per, k in energies.items() for name, size in volumes.items()
        }
        return {own: 1.0, **uses}
    if own == _FILL_COST:
        sums = {"million per": 1.0, "per": 1e-6}
        return {own: 1.0} | {
            f"{per} {name}": k / size for per, k in sums.items() for name, size in volumes.items()
        }
    if field.type == "share":
        return {"fraction": 1.0, "share": 1.0}
    return {own: 1.0, **OTHER_UNITS[own]} if own in OTHER_UNITS else {}


def conversion(field: Field, unit: str, water_unit: str, currency: str) -> Conversion:
    """For a header that gives this unit. Raises CellError if it cannot be converted."""
    if unit == field.unit or (fold(unit) in ("optional", "required") and not field.unit):
        return Conversion()
    if not unit:
        raise CellError(f"{field.name} has no unit. Write {quoted(field.header)}, if that is its unit.")
    if field.type == "share" and fold(unit) in ("%", "percent"):
        return Conversion(0.01, percent=True)
    known, wanted = _known_units(field, water_unit), _plain(unit, currency)
    for name, factor in known.items():
        if _plain(name, "") == wanted:
            return Conversion(factor, per_month=name.endswith("per month"))
    if field.name == "Inflow" and is_rate(unit):
        remedy = "Rates need workbook format 2: set Format version to 2 on Settings."
    elif known:
        remedy = f"Use {listed(known, 6, 'or')}."
    else:
        remedy = f"Write just {quoted(field.name)}." + (f" It is {field.measure}." if field.measure else "")
    raise CellError(f"{field.name} cannot be read in {quoted(unit)}. {remedy}")
