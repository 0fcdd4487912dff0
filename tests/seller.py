"""A dam that only sells, small enough to work out on paper, as the rows of a format 2 workbook.

1 m3/s makes 1 MW, and 3.6 million m3 make 1 GWh. The wet period has 2,000 hours, 40 m3/s (80 GWh) and a
price of 20; the dry has 3,000 hours, 10 m3/s (30 GWh) and a price of 50. On the calendar the wet period is
1 Jan - 26 May, and its first half ends on 14 Mar. Free, the dam sells all 110 GWh in the dry period for 5,500
thousand. Each GWh that must go in the wet period loses 30 thousand, and each that is lost loses 50.
"""

from rorxl.solver.solve import solve_problem
from rorxl.study.fields import SHEETS
from rorxl.study.inputs import make_inputs
from rorxl.study.study import build_study
from tests.sheets import Book

GWH = 3.6
FIRST_HALF, SECOND_HALF = "1 Jan - 14 Mar", "15 Mar - 26 May"
LAKE = {"Reservoir": "Lake", "Capacity": 1000 * GWH, "Volume now": 500 * GWH, "Spill level": 0}
LAKE |= dict.fromkeys(("Lowest opening", "Highest opening"), 500 * GWH)
TURBINE = {
    "Unit": "Turbine",
    "Kind": "turbine",
    "Reservoir": "Lake",
    "Size": 100,
    "Existing": 1,
    "Water use": GWH,
}
# A quarter of the hours at four times the price.
PEAKING = [
    {"Block": "peak", "Share of hours": 0.25, "Price factor": 4},
    {"Block": "base", "Share of hours": 0.75},
]


def tables(
    *rules, lake=None, turbine=None, flows=(40, 10), prices=(20, 50), case=None, settings=None, **more
):
    stated = {"Format version": 2, "Water unit": "million m3", "Optimality gap": 1e-7} | (settings or {})
    periods = {"wet": 2000, "dry": 3000}
    return {
        "Settings": [{"Setting": name, "Value": value} for name, value in stated.items()],
        "Periods": [{"Period": name, "Season": name, "Hours": hours} for name, hours in periods.items()],
        "Reservoirs": [LAKE | (lake or {})],
        "Inflows": [
            {"Reservoir": "Lake", "Period": p, "Mean flow": q} for p, q in zip(periods, flows, strict=True)
        ],
        "Units": [TURBINE | (turbine or {})],
        "Markets": [
            {"Product": "non-firm", "Season": p, "Sell price": x}
            for p, x in zip(periods, prices, strict=True)
        ],
        "Cases": [{"Case": "Free"}, {"Case": "Licence", "Compare with": "Free", **(case or {})}],
        "Rules": [{"Case": "Licence", "Clause": f"clause {at}", **row} for at, row in enumerate(rules, 1)],
    } | more


def study(*rules, **more):
    return build_study(make_inputs(tables(*rules, **more)))


def solution(*rules, **more):
    return solve_problem(study(*rules, **more).case("Licence").problem)


def revenue(*rules, **more):
    """In thousands."""
    found = solution(*rules, **more)
    assert found.status == "optimal", found.explanation
    return round(-1e3 * found.cost, 4)


def rows(sheets):
    """The tables as rows of cells under their headers, as a workbook holds them."""

    cells = {}
    for name, table in sheets.items():
        columns = list(dict.fromkeys(column for row in table for column in row))
        headers = [found.header if (found := SHEETS[name].find(column)) else column for column in columns]
        cells[name] = [headers, *([row.get(column) for column in columns] for row in table)]
    return {name: table for name, table in cells.items() if len(table) > 1}


def book(*rules, **more):
    cells = Book()
    cells.clear()
    cells.update(rows(tables(*rules, **more)))
    return cells
