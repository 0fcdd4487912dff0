"""A study whose every figure can be worked out on paper.

The river brings 300 in the wet half year and 100 in the dry; a unit of water makes a GWh at 10 a MWh.
Demand is 220 and 180, so least cost stores 80 and pays 4.0 million. Run of river sends those 80 down the
tunnel, and buys them back from gas at 50: 3.2 for hydro and 4.0 for gas, 7.2 million in all.
"""

import csv
from copy import deepcopy

from rorxl.analysis.results import solve_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.study.inputs import make_inputs
from rorxl.study.study import build_study

LAKE = {"Reservoir": "Lake", "Capacity": 1000, "Volume now": 500, "Lowest opening": 500}
TURBINE = {"Unit": "Turbine", "Kind": "turbine", "Reservoir": "Lake", "Size (MW)": 100, "Existing": 1}
TURBINE |= {"Water use": 1, "Running cost (per MWh)": 10}
GAS = {"Unit": "Gas", "Kind": "thermal", "Size (MW)": 100, "Existing": 1, "Running cost (per MWh)": 50}
SETTINGS = {
    "Water unit": "million m3",
    "Capital recovery factor": 0.1,
    "Currency": "EUR",
    "Optimality gap": 1e-6,
}

TABLES = {
    "Settings": [{"Setting": name, "Value": value} for name, value in SETTINGS.items()],
    "Periods": [
        {"Period": name, "Season": name, "Hours": 4380, "Demand (GWh)": gwh, "Peak (MW)": 60}
        for name, gwh in (("wet", 220), ("dry", 180))
    ],
    "Reservoirs": [LAKE | {"Highest opening": 500, "Tunnel capacity (m3/s)": 50}],
    "Inflows": [
        {"Reservoir": "Lake", "Period": "wet", "Inflow": 300},
        {"Reservoir": "Lake", "Period": "dry", "Inflow": 100},
    ],
    "Units": [TURBINE, GAS],
}
NO_TUNNEL = [LAKE | {"Highest opening": 500}]


def tables(**sheets):
    """The study's sheets, with some replaced. An underscore stands for a space in a sheet's name."""
    return deepcopy(TABLES) | {name.replace("_", " "): rows for name, rows in sheets.items()}


def settings(**more):
    return [{"Setting": name, "Value": value} for name, value in (SETTINGS | more).items()]


def study(**sheets):
    return build_study(make_inputs(tables(**sheets)), "Small")


def solved(**sheets):
    return solve_study(study(**sheets), executor=LocalExecutor(1))


def write_folder(folder, **sheets):
    folder.mkdir()
    for name, rows in tables(**sheets).items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
    return folder
