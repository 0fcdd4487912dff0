"""Random rivers, and a plain second formulation of seeing ahead that shares nothing with the package.

Flows are in m3/s and volumes in m3/s-hours. Dates are Python's own, and every step has its own rows.
"""

import calendar
import itertools
import math
import random
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

import pulp

from tests.replay import studies
from tests.replay.studies import AREA, MWH


@dataclass
class River:
    step: str
    dates: list  # of the record
    sites: list  # from the top down, in a line
    clauses: list
    prices: list | None


def random_river(seed, step):
    draw = random.Random(seed)
    start = datetime(
        *draw.choice([(2024, 2, 27), (2023, 2, 27), (2021, 12, 30), (2022, 6, 29), (2022, 4, 8)])
    )
    if step == "month":
        first = start.year * 12 + start.month - 1
        dates = [datetime(at // 12, at % 12 + 1, 1) for at in range(first, first + draw.randint(3, 16))]
    else:
        dates = [
            start + timedelta(at)
            for at in range(draw.randint(2, 4) if step == "hour" else draw.randint(5, 30))
        ]
    hours = {"hour": 6, "day": 24, "month": 730}[step]
    sites = []
    for at in range(draw.choice([1, 1, 2, 3])):
        capacity = hours * draw.choice([5, 30, 200, *[0] * (at > 0)])
        sites.append(
            {
                "name": f"site {at}",
                "capacity": capacity,
                "now": capacity * draw.choice([0.2, 0.5, 1]),
                "spill level": capacity * draw.choice([0, 0, 0.7, 1] if step != "hour" else [0]),
                "bank": draw.choice([0, 0.1]) * (capacity > 0),
                "tunnel": draw.choice([0, 6]) * (capacity > 0),
                "mw": draw.choice([15, 40]),
                "yield": draw.choice([0.5, 1, 2]),
                "running": draw.choice([0, 3]),
                "travel": draw.choice([0, 1, 2.5, 7]),
                "evaporation": draw.choice([0, 0, 0.5, -0.5]),
                "withdrawal": draw.choice([0, 0, 1]),
                "inflow": [
                    round(draw.choice([4, 12, 35]) * draw.uniform(0.7, 1.3) / (1 + at), 2) for _ in dates
                ],
            }
        )
    clauses = [_random_clause(draw, step, dates, draw.choice(sites)) for _ in range(draw.randint(0, 4))]
    prices = [round(draw.gauss(40, 35), 2) for _ in range(24 * len(dates))] if step == "hour" else None
    return River(step, dates, sites, clauses, prices)


def _random_clause(draw, step, dates, site):
    kinds = [
        {"Minimum flow": draw.choice([2, 8, 20]), "Or inflow if less": draw.choice(["yes", "yes", "no"])},
        {"Bypass flow": draw.choice([1, 5]), "Or inflow if less": "yes"},
        {"Minimum share": draw.choice([0.2, 0.6])},
        {"Band": draw.choice([0.4, 0.8])},
        {"Maximum flow": draw.choice([25, 45])},
    ]
    if site["capacity"]:
        kinds += [{"Lowest volume": 0.2 * site["capacity"]}, {"Highest volume": 0.8 * site["capacity"]}]
        kinds += [{"Run of river": "yes"}] * (step != "month")
    if step == "hour":
        kinds += [{"Ramp up": draw.choice([1, 5]), "Ramp down": draw.choice([0.5, 3])}] * 3
        kinds += [
            {"Range": draw.choice([0, 6]), "Range over": over} for over in ("day", "24 hours", "month")
        ] * 2
    clause = draw.choice(kinds) | {"site": site["name"]}
    if draw.random() < 0.6:
        first = draw.choice(dates) + timedelta(draw.randint(0, 27) * (step == "month"))
        last = first + timedelta(draw.randint(0, {"hour": 2, "day": 10, "month": 90}[step]))
        whole_months = step == "month" and not clause.keys() & {
            "Minimum flow",
            "Minimum share",
            "Bypass flow",
        }
        if whole_months:
            first, last = (
                first.replace(day=1),
                last.replace(day=calendar.monthrange(last.year, last.month)[1]),
            )
        clause["dates"] = [_day(first), _day(last)]
    if step == "hour" and draw.random() < 0.4:
        clause["hours"] = draw.choice([(7, 19), (22, 5)])
    if step == "hour" and draw.random() < 0.3:
        clause["days"] = draw.choice(["weekdays", "weekends"])
    return clause


def _day(time):
    return time.month, min(time.day, 28) if time.month == 2 else time.day


def as_study(river):
    """The arguments of `studies.study`."""
    names = [site["name"] for site in river.sites]
    rules = []
    for clause in river.clauses:
        row = {
            key: value * MWH if "volume" in key else value
            for key, value in clause.items()
            if key[0].isupper()
        }
        when = " - ".join(f"{day} {calendar.month_abbr[month]}" for month, day in clause.get("dates", ()))
        hours = "-".join(f"{hour:02}:00" for hour in clause.get("hours", ()))
        rules.append(
            row | {"Reservoir": clause["site"], "When": when, "Hours": hours, "Days": clause.get("days")}
        )
    return {
        "flows": {site["name"]: site["inflow"] for site in river.sites},
        "start": river.dates[0].strftime("%Y-%m-%d"),
        "by": "M" if river.step == "month" else "D",
        "prices": river.prices,
        "Rules": rules,
        "Reservoirs": [
            studies.lake(site["name"], site["capacity"], site["now"], site["spill level"])
            | {"Flows into": below, "Bank storage": site["bank"], "Tunnel capacity": site["tunnel"]}
            | {"Travel time": site["travel"]}
            for site, below in zip(river.sites, [*names[1:], None], strict=True)
        ],
        "Units": [
            studies.turbine(site["name"], site["mw"])
            | {"Water use": 1e3 * MWH / site["yield"], "Running cost": site["running"]}
            for site in river.sites
        ],
        "Curves": [{"Reservoir": name, "Volume": 0, "Area": AREA} for name in names],
        "Losses": [
            {"Reservoir": site["name"], "Evaporation": site["evaporation"], "Withdrawal": site["withdrawal"]}
            for site in river.sites
        ],
    }


def _covers(clause, time):
    def within(value, first, last):
        return first <= value <= last if first <= last else not last < value < first

    hours = clause.get("hours", (0, 24))
    return (
        within(_day(time), *clause.get("dates", [(1, 1), (12, 31)]))
        and within(time.hour, hours[0], hours[1] - 1)
        and clause.get("days") != ("weekdays" if time.weekday() > 4 else "weekends")
    )


def best(river):
    """Revenue in plain money, or else MWh. None if some rule cannot be kept, or only by a flood."""
    lp, count = pulp.LpProblem("plain", pulp.LpMaximize), itertools.count()

    def new(least=0.0, most=None, **more):
        return lp.add_variable(f"x{next(count)}", least, most, **more)

    hourly = river.step == "hour"
    times = [date + timedelta(hours=hour) for date in river.dates for hour in range(24 if hourly else 1)]
    days = [calendar.monthrange(time.year, time.month)[1] if river.step == "month" else 1 for time in times]
    gain, above, natural, travel = 0, [0.0] * len(times), [0.0] * len(times), 0

    for site in river.sites:
        own = [flow for flow in site["inflow"] for _ in range(24 if hourly else 1)]
        arrives = [flow + more for flow, more in zip(own, _late(above, natural[0], travel), strict=True)]
        natural = [flow + more for flow, more in zip(own, _late(natural, natural[0], travel), strict=True)]
        clauses = [clause for clause in river.clauses if clause["site"] == site["name"]]
        outlet = max((clause.get("Bypass flow", 0) for clause in clauses), default=0)
        volume, releases = site["now"], []
        for at, time in enumerate(times):
            hours = 1 if hourly else 24 * days[at]
            turbined, spill, bypass = new(0, site["mw"] / site["yield"]), new(), new(0, outlet)
            release, end = turbined + spill + bypass + new(0, site["tunnel"]), new(0, site["capacity"])
            net = arrives[at] - site["evaporation"] - site["withdrawal"]
            lp += (end - volume) * (1 + site["bank"]) == (net - release) * hours
            if site["spill level"]:
                full = new(0, 1, cat="Binary")
                lp += spill <= 1000 * full
                lp += end >= site["spill level"] * full
            gain += turbined * site["yield"] * hours * (river.prices[at] - site["running"] if hourly else 1)
            by_day = [
                [one for one in clauses if _covers(one, time + timedelta(day))] for day in range(days[at])
            ]
            lp += release >= sum(max(_floors(some, natural[at])) for some in by_day) / days[at]
            lp += bypass >= sum(_floors(some, natural[at])[1] for some in by_day) / days[at]
            asked = (_floors(some, natural[at]) for some in by_day)
            from_store = (
                sum(max(least, site["mw"] / site["yield"] + past) for least, past in asked) / days[at]
            )
            passing = new(0, 1, cat="Binary")
            lp += release <= from_store + 1000 * passing
            lp += release <= arrives[at] + max(-site["evaporation"], 0) + 1000 * (1 - passing)
            for day, (some, later) in enumerate(itertools.pairwise(by_day), 1):
                for clause in some if some != later else ():
                    then = volume + (end - volume) * (day / days[at])
                    lp += then >= clause.get("Lowest volume", 0)
                    lp += then <= clause.get("Highest volume", site["capacity"])
            for clause in by_day[-1]:
                lp += release <= min(
                    clause.get("Maximum flow", 1e4), (1 + clause.get("Band", 1e4)) * natural[at]
                )
                lp += end >= clause.get("Lowest volume", 0)
                lp += end <= clause.get("Highest volume", site["capacity"])
                if "Run of river" in clause:
                    lp += end == volume
                if "Ramp up" in clause and at:
                    change = natural[at] - natural[at - 1]
                    lp += release - releases[-1] <= clause["Ramp up"] + max(change, 0)
                    lp += releases[-1] - release <= clause["Ramp down"] + max(-change, 0)
            volume = end
            releases.append(release)
        lp += volume >= min([site["now"], *(one.get("Highest volume", math.inf) for one in by_day[-1])])
        for clause in (clause for clause in clauses if "Range" in clause):
            for span in _spans(clause, times):
                low, flows = new(), [natural[at] for at in span]
                for at in span:
                    lp += releases[at] >= low
                    lp += releases[at] <= low + clause["Range"] + max(flows) - min(flows)
        above, travel = releases, site["travel"] * hourly
    lp.setObjective(gain)
    lp.solve(pulp.HiGHS(msg=False, gapRel=1e-8, threads=1))
    return pulp.value(gain) if lp.status == pulp.LpStatusOptimal else None


def _late(flows, before, hours):
    def at(index):
        return flows[index] if index >= 0 else before

    whole, part = int(hours), hours % 1
    return [at(index - whole) * (1 - part) + at(index - whole - 1) * part for index in range(len(flows))]


def _floors(clauses, natural):
    least, bypass = [0.0], [0.0]
    for clause in clauses:
        cap = natural if clause.get("Or inflow if less") == "yes" else math.inf
        least += [min(clause.get("Minimum flow", 0), cap), clause.get("Minimum share", 0) * natural]
        least.append((1 - clause.get("Band", 1)) * natural)
        bypass.append(min(clause.get("Bypass flow", 0), cap))
    return max(least), max(bypass)


def _spans(clause, times):
    covered, spans = [at for at, time in enumerate(times) if _covers(clause, time)], defaultdict(list)
    for at in covered:
        by_kind = {"day": [times[at].date()], "month": [times[at].month], "24 hours": range(at - 23, at + 1)}
        for key in by_kind[clause["Range over"]]:
            spans[key].append(at)
    return spans.values()
