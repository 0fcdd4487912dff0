"""Invented dams of the kind that users bring: a head curve, evaporation, floods, droughts and a licence."""

import random

import numpy as np

MEAN_M3S = 40
A_YEAR = MEAN_M3S * 31.536  # million m3


def _persistent(noise, count, memory):
    values = noise.normal(size=count)
    for at in range(1, count):
        values[at] = memory * values[at - 1] + (1 - memory**2) ** 0.5 * values[at]
    return values


def real_dams(seed, step, days):
    """The arguments of `studies.study`, and some clauses that a licence for those dams might have."""
    draw, noise, day = random.Random(seed), np.random.default_rng(seed), np.arange(days)
    season = draw.choice([0.5, 1.0, 1.6]) * np.cos(2 * np.pi * (day - draw.randrange(365)) / 365)
    flow = np.exp(season + 0.5 * _persistent(noise, days, 0.9) + 0.3 * _persistent(noise, days, 0.998))
    flow *= MEAN_M3S / flow.mean()
    names = ["Upper", "Middle", "Lower"][: draw.choice([1, 1, 2, 3])]
    study = {sheet: [] for sheet in ("Reservoirs", "Curves", "Units", "Losses")}
    for name, below in zip(names, [*names[1:], None], strict=True):
        capacity, head = A_YEAR * draw.choice([0.003, 0.03, 0.25, 1.0]), draw.choice([25, 40, 90])
        fall, km2 = head * min(0.08 + capacity / A_YEAR, 0.4), capacity**0.6 * draw.choice([0.5, 1])
        study["Reservoirs"].append(
            {
                "Reservoir": name,
                "Flows into": below,
                "Capacity": capacity,
                "Minimum": capacity * draw.choice([0, 0.1, 0.3]),
            }
            | {
                "Volume now": capacity * draw.choice([0.7, 0.9, 1]),
                "Spill level": draw.choice([None, None, 0]),
            }
            | {"Tailwater": 100, "Travel time": draw.choice([0, 2.5]) if below and step == "hour" else None}
        )
        study["Curves"] += [
            {"Reservoir": name, "Volume": capacity * full, "Level": 100 + head - fall * (1 - full**0.7)}
            | {"Area": km2 * (0.4 + 0.6 * full**0.7), "Efficiency": 0.88}
            for full in (0, 0.25, 0.5, 0.75, 1)
        ]
        mw = 0.00863 * head * MEAN_M3S * draw.choice([1.3, 2, 3])
        study["Units"].append(
            {"Unit": name, "Kind": "turbine", "Reservoir": name, "Size": mw / 2, "Existing": 2}
        )
        study["Losses"] += [
            {"Reservoir": name, "When": when, "Evaporation": mm}
            for when, mm in (("Apr - Sep", 6), ("Oct - Mar", 2))
        ]
    study["flows"] = {name: (flow * (0.08 if at else 1)).round(2) for at, name in enumerate(names)}
    if step == "hour":
        hour = np.arange(24 * days)
        shape = 40 + 18 * np.sin((hour % 24 - 11) * np.pi / 12) + 10 * np.cos(hour * 2 * np.pi / 4380)
        study["prices"] = (shape * np.exp(0.3 * _persistent(noise, len(hour), 0.9)) - 12).round(2)
    study["options"] = {"step": "month"} if step == "month" else {}
    return study, [_clause(draw, kind, study) for kind in draw.sample(range(10 if step == "hour" else 7), 3)]


def _clause(draw, kind, study):
    site = draw.choice(study["Reservoirs"])
    clause = [
        {"Minimum flow": draw.choice([5, 12]), "Or inflow if less": draw.choice(["yes", "no"])},
        {"Bypass flow": 2, "Or inflow if less": "yes"},
        {"Lowest volume": 0.8 * site["Capacity"], "When": "Jun - Aug"},
        {"Highest volume": 0.6 * site["Capacity"], "When": "Feb - Mar"},
        {"Maximum flow": 200},
        {"Run of river": "yes", "When": draw.choice([None, "1 Apr - 15 Jun"])},
        {"Minimum share": 0.3},
        {"Ramp down": 6},
        {"Ramp up": 20, "Ramp down": 10},
        {"Range": 40, "Range over": "day"},
    ][kind]
    return clause | {"Reservoir": site["Reservoir"], "Clause": next(iter(clause))}
