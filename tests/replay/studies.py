"""Studies with a record, small enough to work out on paper.

Water is in million m3, and a turbine makes 1 MW of each m3/s. So 1 m3/s for an hour is 1 MWh, and volumes
are given here in those MWh too.
"""

import numpy as np

from rorxl.analysis.replay.results import replay_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.study.dated_sheets import PRICE, DatedSheet, Key
from rorxl.study.inputs import make_inputs
from rorxl.study.study import build_study
from rorxl.system.calendar import DAYS_IN_MONTH, MONTHS

MWH = 0.0036  # million m3
AREA = 86.4  # km2, from which 1 mm a day is 1 m3/s
PEAK = [100.0 if 8 <= hour < 14 else 20.0 for hour in range(24)]


def lake(name="Lake", capacity=1000, now=None, spill_level=0, **more):
    now = capacity / 2 if now is None else now
    volumes = {"Capacity": capacity, "Volume now": now, "Lowest opening": now, "Highest opening": now}
    volumes |= {} if spill_level is None else {"Spill level": spill_level}
    return {"Reservoir": name, **{column: mwh * MWH for column, mwh in volumes.items()}, **more}


def turbine(site="Lake", mw=40, name=None, **more):
    unit = {"Unit": name or f"{site} turbine", "Kind": "turbine", "Reservoir": site, "Size": mw}
    return unit | {"Existing": 1, "Water use": 1e3 * MWH} | more


def thermal(name="Plant", mw=100, cost=50):
    return {"Unit": name, "Kind": "thermal", "Size": mw, "Existing": 1, "Running cost": cost}


def months(mw=30, first=0):
    """Twelve periods with a level demand."""
    return [
        {"Period": MONTHS[at], "Season": "year", "Hours": 24 * DAYS_IN_MONTH[at], "Peak": 0}
        | {"Demand": mw * 24 * DAYS_IN_MONTH[at] / 1e3}
        for at in np.roll(range(12), -first)
    ]


def inflows(by_state, site="Lake"):
    """From twelve flows in m3/s for each weather state, or for None."""
    return [
        {
            "Reservoir": site,
            "Period": month,
            "Weather": state,
            "Mean flow": flow or None,
            "Inflow": None if flow else 0,
        }
        for state, flows in by_state.items()
        for month, flow in zip(MONTHS, map(float, flows), strict=True)
    ]


def inputs(
    flows, start="2001-01-01", by="D", prices=None, prices_from=None, recorded=None, settings=None, **tables
):
    """`flows` are the lake's, or by site, by day ("D") or month ("M"). `recorded` is by column and site."""
    flows = flows if isinstance(flows, dict) else {"Lake": flows}
    columns = {Key("Inflow", site): values for site, values in flows.items()}
    columns |= {Key(*key): values for key, values in (recorded or {}).items()}
    dates = np.datetime64(start).astype(f"datetime64[{by}]") + np.arange(len(next(iter(columns.values()))))
    stated = {"Format version": 2, "Water unit": "million m3"} | (settings or {})
    tables = {"Reservoirs": [lake()], "Units": [turbine()], "Cases": [{"Case": "Case"}]} | tables
    tables["Rules"] = [
        {"Case": "Case", "Clause": f"clause {at}", **row} for at, row in enumerate(tables.get("Rules", ()))
    ]
    made = make_inputs(
        {"Settings": [{"Setting": name, "Value": value} for name, value in stated.items()]} | tables
    )
    values = {key: np.array(one, dtype=float) for key, one in columns.items()}
    made = made.with_dated(DatedSheet("Record", dates.astype("datetime64[D]"), values))
    if prices is None:
        return made
    hours = np.datetime64(prices_from or start, "h") + np.arange(len(prices))
    return made.with_dated(DatedSheet("Prices", hours, {PRICE: np.array(prices, dtype=float)}))


def study(*arguments, **more):
    return build_study(inputs(*arguments, **more))


def results(*arguments, options=None, **more):
    return replay_study(study(*arguments, **more), executor=LocalExecutor(1), **(options or {}))


def replayed(*arguments, **more):
    """The last case."""
    own = results(*arguments, **more).cases[-1].own
    assert own.status == "replayed", own.explanation
    return own


def earned(own):
    """Over the whole record, in plain money."""
    return -1e6 * own.by_year(lambda year: year.cost).sum()


def released(own, site="Lake"):
    """In m3/s."""
    return own.by_step.sites[site].release / MWH / own.steps.hours


def held(own, site="Lake"):
    return own.by_step.sites[site].end_volume / MWH


def missed(own, seeing_ahead=False):
    """By clause: in how many steps, and by how much."""
    return {
        one.clause: (len(one.steps), round(one.volumes.sum() / MWH, 3))
        for one in own.shortfalls(seeing_ahead)
    }


PAIR = [{"Case": "Free"}, {"Case": "Case", "Compare with": "Free"}]


def system_inputs(**more):
    """A wet year of 40 m3/s and a dry one of 10, where the plan expects 25 and the demand is 30 MW.

    Left free, the lake evens them out, and the plant makes 5 MW at 50: 2.19 million a year. Under run of
    river it makes 20 MW in every other year: 4.38. The plan sees no penalty.
    """
    tables = {
        "Periods": months(),
        "Inflows": inflows({None: [25] * 12}),
        "Reservoirs": [lake(capacity=4e5)],
        "Units": [turbine(), thermal()],
        "Cases": [PAIR[0], PAIR[1] | {"Flow rule": "run of river"}],
        "settings": {"Solver": "HiGHS"},
    }
    return inputs([40] * 12 + [10] * 12, by="M", **tables | more)


def hourly_inputs(**more):
    """A week of 10 m3/s, which earns 8.76 million a year if it is all sold at the peak price of 100.

    The bypass alone loses a tenth of it. The minimum alone moves 18 x 5 MWh a day to a price of 20.
    """
    rules = [{"Clause": "Bypass", "Bypass flow": 1}, {"Clause": "Minimum", "Minimum flow": 5}]
    return inputs([10] * 7, "2023-01-02", **{"prices": PEAK * 7, "Cases": PAIR, "Rules": rules} | more)
