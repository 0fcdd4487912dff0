"""What a workbook for one dam shows. With no power system, most sheets and some columns have no use."""

from rorxl.study.inputs import Inputs, make_inputs

SHEETS_SHOWN = (
    *("Settings", "Reservoirs", "Units", "Curves", "Losses", "Record", "Prices"),
    *("Cases", "Rules", "Plans", "Sweeps"),
)
NOTES_FOR_A_PLAN = ("Reservoirs", "Units")
_UNUSED = {
    "Settings": (
        *("Reserve margin", "Unmet demand cost", "Wheeling", "Hydro reserve credit", "CO2 price"),
        *("Solver", "Optimality gap", "Time limit"),
    ),
    "Reservoirs": ("Lowest opening", "Highest opening", "Fill cost", "Spillway bays"),
    "Units": ("Fuel", "Heat rate", "Reserve credit"),
    "Cases": ("Only in season", "Only in weather", "Markets"),
    "Rules": ("Weather",),
}

BLANK_DAM = make_inputs(
    {
        "Settings": [{"Setting": "Study kind", "Value": "one dam"}],
        "Cases": [
            {"Case": "Free"},
            {"Case": "Licence", "Compare with": "Free"},
            {"Case": "Run of river", "Compare with": "Free", "Flow rule": "run of river"},
        ],
    }
).in_latest_format()


def is_hidden(inputs: Inputs, sheet: str, name: str) -> bool:
    """A column, or a setting. One that holds a value is never hidden."""
    if not (inputs.is_one_dam and name in _UNUSED.get(sheet, ())):
        return False
    if sheet == "Settings":
        return not inputs.setting(name).filled("Value")
    return not any(row.filled(name) for row in inputs[sheet])
