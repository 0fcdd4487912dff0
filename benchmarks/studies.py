"""Variations on the reference studies, made from their input tables."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rorxl.excel.reading.examples import example_folder
from rorxl.excel.reading.study_reader import read_study
from rorxl.study.inputs import Inputs, make_inputs
from rorxl.system.calendar import MONTHS

Tables = dict[str, list[dict[str, Any]]]


DATA = Path(__file__).with_name("data")


def varied(*changes: Callable[[Tables], None], study: str = "") -> Inputs:
    """Of the Akosombo example, or of a study in `DATA`."""
    inputs = read_study(DATA / study if study else example_folder("akosombo")).inputs
    tables: Tables = {sheet: [dict(row.values) for row in rows] for sheet, rows in inputs.tables.items()}
    for change in changes:
        change(tables)
    return make_inputs(tables)


def with_cell(sheet: str, row: int, column: str, value: object) -> Callable[[Tables], None]:
    return lambda tables: tables[sheet][row].update({column: value})


def with_setting(name: str, value: object) -> Callable[[Tables], None]:
    return lambda tables: next(row for row in tables["Settings"] if row["Setting"] == name).update(
        Value=value
    )


def with_cases(*names: str) -> Callable[[Tables], None]:
    def change(tables: Tables) -> None:
        for sheet in ("Cases", "Changes"):
            tables[sheet] = [row for row in tables.get(sheet, ()) if row["Case"] in names]
        tables["Sweeps"] = []

    return change


def cheap_fill(tables: Tables) -> None:
    tables["Reservoirs"][0]["Fill cost"] = 0.12


def firm_sales(tables: Tables) -> None:
    """Firm power sells above the non-firm purchase price, so that wheeling would pay."""
    tables["Reservoirs"][0]["Highest opening"] = 3209
    for row in tables["Markets"]:
        if row["Product"] == "firm":
            row["Sell price"] = {"wet": 47.7, "dry": 49.2}[row["Season"]]


def monthly(tables: Tables) -> None:
    """Six equal periods a season. The first keeps the season's name, and so its weather."""

    def split(row: dict[str, Any], *columns: str) -> list[dict[str, Any]]:
        sixth = row | {column: row[column] / 6 for column in columns}
        return [
            sixth | {"Period": row["Period"] + (f" {month}" if month > 1 else "")} for month in range(1, 7)
        ]

    tables["Periods"] = [part for row in tables["Periods"] for part in split(row, "Hours", "Demand")]
    tables["Inflows"] = [part for row in tables["Inflows"] for part in split(row, "Inflow")]


def with_states(count: int) -> Callable[[Tables], None]:
    """Equally likely states, read off the five at even steps of cumulative probability."""

    def change(tables: Tables) -> None:
        weather, inflows = [], []
        for period in (row["Period"] for row in tables["Periods"]):
            states = [row for row in tables["Weather"] if row["Period"] == period]
            flows = [row for row in tables["Inflows"] if row["Period"] == period]
            chances = np.array([row["Probability"] for row in states])
            at = [(np.arange(count) + 0.5) / count, np.cumsum(chances) - chances / 2]
            columns = ((states, "Demand factor"), (states, "Price factor"), (flows, "Inflow"))
            values = [np.interp(at[0], at[1], [row[key] for row in rows]).tolist() for rows, key in columns]
            for index, (demand, price, inflow) in enumerate(zip(*values, strict=True), 1):
                factors = {"Probability": 1 / count, "Demand factor": demand, "Price factor": price}
                weather.append(states[0] | {"State": f"state {index}"} | factors)
                inflows.append(flows[0] | {"Weather": f"state {index}", "Inflow": inflow})
        tables["Weather"], tables["Inflows"] = weather, inflows

    return change


def six_lakes(tables: Tables) -> None:
    """Below the cascade of three come three more, each a smaller copy of one above, and demand to match."""
    last = "Delta"
    for model, name, size in (("Upper", "Fourth", 0.5), ("Lower", "Fifth", 0.4), ("Delta", "Sixth", 0.8)):
        next(row for row in tables["Reservoirs"] if row["Reservoir"] == last)["Flows into"] = name
        last = name
        scales = {"Reservoirs": ("Capacity", "Volume now"), "Curves": ("Volume", "Head"), "Units": ("Size",)}
        for sheet, columns in (scales | {"Inflows": ("Inflow",)}).items():
            factor = 0.1 if sheet == "Inflows" else size
            for row in [row for row in tables[sheet] if row.get("Reservoir") == model]:
                copy = row | {column: row[column] * factor for column in columns} | {"Reservoir": name}
                copy |= {"Unit": f"{name} turbines"} if sheet == "Units" else {}
                tables[sheet].append(
                    {column: cell for column, cell in copy.items() if column != "Flows into"}
                )
    for row in tables["Periods"]:
        row.update(Demand=row["Demand"] * 1.35, Peak=row["Peak"] * 1.35)


def losses_and_licence(tables: Tables) -> None:
    """Each lake is 20 m deep on average when full, and every case but the first keeps a monthly minimum."""
    with_setting("Format version", 2)(tables)
    full = {row["Reservoir"]: row["Capacity"] for row in tables["Reservoirs"]}
    for row in tables["Curves"]:
        row["Area"] = full[row["Reservoir"]] / 20 * (0.6 + 0.4 * row["Volume"] / full[row["Reservoir"]])
    rates = (1.0, 1.2, 2.0, 2.6, 2.8, 2.6, 2.8, 3.4, 4.0, 4.2, 3.0, 1.6)
    tables["Losses"] = [
        {"Reservoir": lake, "When": month, "Evaporation": rate}
        for lake in full
        for month, rate in zip(MONTHS, rates, strict=True)
    ]
    cases = "; ".join(row["Case"] for row in tables["Cases"][1:])
    tables["Rules"] = [
        {"Case": cases, "Clause": "Base flow", "When": month, "Minimum share": 0.3 if at < 6 else 0.15}
        for at, month in enumerate(MONTHS)
    ]


def fixed_head(tables: Tables) -> None:
    """Each lake's turbines keep the head of the middle of its curve."""
    for unit in (row for row in tables["Units"] if row["Kind"] == "turbine"):
        curve = [row for row in tables["Curves"] if row["Reservoir"] == unit["Reservoir"]]
        unit.update({column: curve[len(curve) // 2][column] for column in ("Head", "Efficiency")})
    tables["Curves"] = []


def to_a_thousandth(tables: Tables) -> None:
    tables["Settings"].append({"Setting": "Optimality gap", "Value": 1e-3})


def to_a_hundredth(tables: Tables) -> None:
    tables["Settings"].append({"Setting": "Optimality gap", "Value": 1e-2})


def with_gates(tables: Tables) -> None:
    for row in tables["Reservoirs"]:
        row["Spill level"] = 0
