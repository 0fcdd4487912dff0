"""An invented cascade of two large lakes, and its best policy by dynamic programming.

That shares nothing with the package. Flows are in m3/s, volumes in million m3 and money in millions.
"""

from dataclasses import dataclass

import numpy as np

from rorxl.system.calendar import DAYS_IN_MONTH
from tests.replay.studies import inflows, months, thermal

SHAPE = np.array([1.2, 2.0, 2.6, 2.2, 1.3, 0.8, 0.5, 0.35, 0.25, 0.2, 0.25, 0.45])
WETNESS = {"drought": 0.45, "dry": 0.75, "usual": 1.0, "wet": 1.25, "flood": 1.7}
DEMAND_MW, OTHER_PLANT = 2600, ((500, 40), (400, 110), (400, 300))  # MW, and cost per MWh
EVAPORATION_MM, EFFICIENCY = 4.5, 0.88
FULLNESS = np.array([0, 0.25, 0.5, 1])


@dataclass(frozen=True)
class Dam:
    name: str
    capacity: float
    heads_m: tuple
    areas_km2: tuple
    mw: float
    inflow: float

    def at(self, volume, values):
        return np.interp(volume, FULLNESS * self.capacity, values)

    def step(self, start, arrival, wanted, hours):
        """The end volume, the release and the MW. It spills only when full."""
        end, per_m3s = start, hours * 0.0036
        for _ in range(3):
            mean = (start + end) / 2
            mw_per_m3s = 0.00980665 * EFFICIENCY * self.at(mean, self.heads_m)
            water = start + arrival * per_m3s - EVAPORATION_MM * hours / 24e3 * self.at(mean, self.areas_km2)
            turbined = np.minimum(wanted * self.mw / mw_per_m3s, np.maximum(water, 0) / per_m3s)
            end = np.clip(water - turbined * per_m3s, 0, self.capacity)
        return end, np.maximum(water - end, 0) / per_m3s, turbined * mw_per_m3s


UPPER = Dam("Upper", 60_000, (78, 86, 91, 98), (2500, 3500, 4200, 5200), 1500, 1300)
LOWER = Dam("Lower", 45_000, (85, 99, 108, 120), (900, 1500, 1950, 2700), 2000, 600)


def flows(states):
    return {
        dam.name: np.concatenate([dam.inflow * WETNESS[one] * SHAPE for one in states])
        for dam in (UPPER, LOWER)
    }


def study():
    dams = UPPER, LOWER
    return {
        "by": "M",
        "Periods": months(DEMAND_MW),
        "Weather": [{"Period": "January", "State": state, "Probability": 0.2} for state in WETNESS],
        "Inflows": [
            row for dam in dams for row in inflows({s: flows([s])[dam.name] for s in WETNESS}, dam.name)
        ],
        "Reservoirs": [
            {"Reservoir": dam.name, "Capacity": dam.capacity, "Flows into": below, "Spill level": 0}
            | dict.fromkeys(("Volume now", "Lowest opening", "Highest opening"), 0.7 * dam.capacity)
            for dam, below in zip(dams, ("Lower", None), strict=True)
        ],
        "Curves": [
            {
                "Reservoir": dam.name,
                "Volume": full * dam.capacity,
                "Head": head,
                "Area": km2,
                "Efficiency": EFFICIENCY,
            }
            for dam in dams
            for full, head, km2 in zip(FULLNESS, dam.heads_m, dam.areas_km2, strict=True)
        ],
        "Losses": [{"Reservoir": dam.name, "Evaporation": EVAPORATION_MM} for dam in dams],
        "Units": [
            *(
                {"Unit": d.name, "Kind": "turbine", "Reservoir": d.name, "Size": d.mw, "Existing": 1}
                for d in dams
            ),
            *(thermal(f"at {cost}", mw, cost) for mw, cost in OTHER_PLANT),
        ],
        "settings": {"Solver": "HiGHS", "Optimality gap": 0.01},
    }


def _cost_per_hour(hydro_mw):
    short, paid = np.maximum(DEMAND_MW - hydro_mw, 0), 0.0
    for mw, price in (*OTHER_PLANT, (np.inf, 1000)):
        paid, short = paid + price * np.minimum(short, mw), np.maximum(short - mw, 0)
    return paid / 1e6


def _month(upper, lower, state, month, hours, shares):
    """For each share of the upper plant and each hydro output: the two end volumes, and the cost."""
    times = WETNESS[state] * SHAPE[month]
    upper_end, sent, upper_mw = UPPER.step(upper, UPPER.inflow * times, shares[:, None], hours)
    outputs = DEMAND_MW - np.linspace(0, 1500, 16 if len(shares) < 50 else 301)
    wanted = np.clip((outputs - upper_mw) / LOWER.mw, 0, 1)
    lower_end, _, lower_mw = LOWER.step(lower, LOWER.inflow * times + sent, wanted, hours)
    return upper_end + 0 * lower_end, lower_end, _cost_per_hour(upper_mw + lower_mw) * hours


def _between(values, upper, lower):
    last = len(values) - 1
    x, y = upper / UPPER.capacity * last, lower / LOWER.capacity * last
    i, j = np.minimum(x.astype(int), last - 1), np.minimum(y.astype(int), last - 1)
    x, y = x - i, y - j
    return (1 - x) * ((1 - y) * values[i, j] + y * values[i, j + 1]) + x * (
        (1 - y) * values[i + 1, j] + y * values[i + 1, j + 1]
    )


def best_policy(points=25, years=12):
    """The cost to come, by state, month and the two volumes. Each year's weather is drawn afresh."""
    grid, shares = np.linspace(0, 1, points), np.linspace(0, 1, 21)
    upper, lower = UPPER.capacity * grid[:, None, None, None], LOWER.capacity * grid[None, :, None, None]
    moves = {
        (state, month): [
            one.astype(np.float32) for one in _month(upper, lower, state, month, 24 * days, shares)
        ]
        for state in WETNESS
        for month, days in enumerate(DAYS_IN_MONTH)
    }
    new_year = np.zeros((points, points))
    for _ in range(years):
        after = {state: [new_year] for state in WETNESS}
        for (state, _), (*ends, cost) in reversed(moves.items()):
            after[state].insert(0, (cost + _between(after[state][0], *ends)).min(axis=(2, 3)))
        new_year = np.mean([values[0] for values in after.values()], axis=0)
        new_year -= new_year.min()
    return after


def cost_of(policy, states, hours):
    """Over the record, with the water left valued."""
    start = volumes = np.array(0.7 * UPPER.capacity), np.array(0.7 * LOWER.capacity)
    total = 0.0
    for step, length in enumerate(hours):
        state, month = states[step // 12], step % 12
        *ends, cost = _month(*volumes, state, month, length, np.linspace(0, 1, 101))
        at = (cost + _between(policy[state][month + 1], *ends)).argmin()
        total, volumes = total + cost.flat[at], [end.flat[at] for end in ends]
    return total + _between(policy[state][12], *map(np.array, volumes)) - _between(policy[state][12], *start)
