"""A study that can be worked out on paper.

Each season needs 100 GWh. The river brings water for 150 GWh in the wet season and 10 in the dry, and the
rest comes from a plant at 50 a MWh. Storing uses all 160, so the plant makes 40 GWh, for 2.0 million.
Run of river spills 50, so the plant makes 90 GWh, for 4.5 million. The penalty is 2.5 million.
"""

from pathlib import Path

import openpyxl

from rorxl.study.inputs import make_inputs

LEAST_COST, RUN_OF_RIVER = "Free", "Natural"
SWEEPS = [
    ["Sweep", "Sheet", "Row", "Column", "Values"],
    ["price", "Units", "plant", "Running cost", "50; 100"],
]
FROZEN = Path(__file__).with_name("format-1.xlsm")


def penalty_in(results_file):
    rows = openpyxl.load_workbook(results_file)["Summary"].values
    return next(row[4] for row in rows if row[0] == RUN_OF_RIVER and row[4])


def tiny_inputs():
    settings = {"Water unit": "million m3", "Capital recovery factor": 0.1, "Currency": "USD"}
    season = {"Hours": 4380, "Demand": 100, "Peak": 30}
    unit = {"Size": 100, "Existing": 1}
    lake = {"Capacity": 3000, "Volume now": 1500, "Lowest opening": 1500, "Highest opening": 1500}
    return make_inputs(
        {
            "Settings": [{"Setting": name, "Value": value} for name, value in settings.items()],
            "Periods": [{"Period": name, "Season": name} | season for name in ("wet", "dry")],
            "Reservoirs": [{"Reservoir": "lake", "Spill level": 0} | lake],
            "Inflows": [
                {"Reservoir": "lake", "Period": "wet", "Inflow": 1500},
                {"Reservoir": "lake", "Period": "dry", "Inflow": 100},
            ],
            "Units": [
                {"Unit": "plant", "Kind": "thermal", "Running cost": 50} | unit,
                {"Unit": "turbine", "Kind": "turbine", "Reservoir": "lake", "Water use": 10} | unit,
            ],
            "Cases": [
                {"Case": LEAST_COST},
                {"Case": RUN_OF_RIVER, "Compare with": LEAST_COST, "Flow rule": "run of river"},
            ],
        }
    )


def every_question_inputs():
    """A study that allows every question. One that needs more than this gets it here."""
    from tests.analysis.questions.studies import TURBINE_COST, dam

    return dam(Sweeps=[TURBINE_COST | {"From": 200, "To": 2000, "Steps": 2}]).inputs


def find_cell(rows, label, header):
    """Counted from 0: in the row that starts with `label`, under the nearest header of this name."""
    for at, row in enumerate(rows):
        for above in reversed(rows[:at]) if row[0] == label else ():
            for column, text in enumerate(above):
                if text == header or str(text).startswith(f"{header} ("):
                    return at, column
    raise KeyError((label, header))
