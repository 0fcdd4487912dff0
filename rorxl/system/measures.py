"""Physical units and the conversions between them."""

M3_PER_FT3 = 0.3048**3
M3_PER_ACRE_FT = 43_560 * M3_PER_FT3

M3_PER_WATER_UNIT = {
    "billion ft3": 1e9 * M3_PER_FT3,
    "million m3": 1e6,
    "km3": 1e9,
    "acre-ft": M3_PER_ACRE_FT,
    "thousand acre-ft": 1e3 * M3_PER_ACRE_FT,
    "million acre-ft": 1e6 * M3_PER_ACRE_FT,
}

M3S_PER_FLOW_UNIT = {"m3/s": 1.0, "cfs": M3_PER_FT3}

HOURS_A_YEAR = 8760
LARGEST_FLOW_M3S = 400_000  # more than the Amazon in flood
_JOULES_PER_GWH = 3.6e12
_NEWTONS_PER_M3 = 1000 * 9.80665


def volume_per_hour(flow_m3s: float, water_unit: str) -> float:
    """The water units that a flow carries in an hour."""
    return flow_m3s * 3600 / M3_PER_WATER_UNIT[water_unit]


def evaporated(depth_mm: float, area_km2: float, water_unit: str) -> float:
    return depth_mm * area_km2 * 1e3 / M3_PER_WATER_UNIT[water_unit]


def water_use_at_head(head_m: float, efficiency: float, water_unit: str) -> float:
    """Water units per GWh."""
    return _JOULES_PER_GWH / (_NEWTONS_PER_M3 * head_m * efficiency) / M3_PER_WATER_UNIT[water_unit]
