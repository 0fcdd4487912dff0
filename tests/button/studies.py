"""A study that can be worked out on paper.

Each season needs 100 GWh. The river brings water for 150 GWh in the wet season and 10 in the dry, and the
rest comes from a plant at 50 a MWh. Storing uses all 160, so the plant makes 40 GWh, for 2.0 million.
Run of river spills 50, so the plant makes 90 GWh, for 4.5 million. The penalty is 2.5 million.
"""

from rorxl.study.inputs import make_inputs

LEAST_COST, RUN_OF_RIVER = "Free", "Natural"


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
