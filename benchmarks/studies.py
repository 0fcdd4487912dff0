"""Variations on the reference study, made from its input tables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rorxl.excel.reading.examples import example_folder
from rorxl.excel.reading.study_reader import read_study
from rorxl.study.inputs import Inputs, make_inputs

Tables = dict[str, list[dict[str, Any]]]


def varied(*changes: Callable[[Tables], None]) -> Inputs:
    inputs = read_study(example_folder("akosombo")).inputs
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
            tables[sheet] = [row for row in tables[sheet] if row["Case"] in names]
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
