"""A small study that uses every input sheet, as plain cells, and ways to bend it and to read it."""

import csv

import openpyxl
import pytest

from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import grid_from_rows
from rorxl.excel.reading.study_reader import study_from_grids

SAMPLE = {
    "Settings": """Setting,Value
        Format version,1
        Study name,Two dams
        Study note,Invented.
        Currency,EUR
        Water unit,million m3
        Capital recovery factor,0.1
        Reserve margin,0.15
        Unmet demand cost (per MWh),900
        Wheeling,allow
        Hydro reserve credit,water
        CO2 price (per tonne),25
        Solver,HiGHS
        Optimality gap,0.001
        Time limit (s),60""",
    "Periods": """Period,Season,Hours,Demand (GWh),Peak (MW)
        spring,wet,2190,200,120
        summer,wet,2190,220,130
        winter,dry,4380,480,150""",
    "Blocks": """Block,Period,Share of hours,Share of demand,Price factor
        peak,,0.25,0.3,1.5
        base,,0.75,0.7,
        flat,winter,1,1,""",
    "Outlooks": """Uncertainty,State,Probability,Demand factor,Price factor
        growth,slow,0.4,0.9,
        growth,fast,0.6,1.1,1.2""",
    "Weather": """Period,State,After,Probability,Demand factor,Price factor
        spring,high,,0.3,,0.8
        spring,low,,0.7,1.05,
        winter,high,,0.5,,
        winter,low,,0.5,,1.25
        winter,low,low,1,,1.25""",
    "Reservoirs": (
        "Reservoir,Flows into,Capacity,Minimum,Volume now,Lowest opening,Highest opening,"
        """Fill cost (million per water unit),Spill level,Spillway bays,Tunnel capacity (m3/s)
        Lake,Weir,1000,100,500,200,950,0.02,900,3,40
        Weir,,0,,,,,,,,"""
    ),
    "Inflows": """Reservoir,Period,Weather,After,Inflow
        Lake,spring,high,,900
        Lake,spring,low,,500
        Lake,summer,,,300
        Lake,winter,,,200
        Lake,winter,low,low,120""",
    "Curves": """Reservoir,Volume,Water use,Head (m),Efficiency
        Lake,1000,,100,0.9
        Lake,100,5,,""",
    "Units": (
        "Unit,Kind,Reservoir,Fuel,Size (MW),Existing,Most new,Availability,Build cost (per kW),"
        """Heat rate (Btu/kWh),Running cost (per MWh),Water use,Head (m),Efficiency,Reserve credit
        Gas,thermal,,gas,60,2,2,0.75,800,7500,3,,,,
        Main,turbine,Lake,,50,2,1,,1200,,,,,,
        Chute,spillway,Lake,,10,,2,,1500,,,9,,,
        Low,turbine,Weir,,15,1,,,,,,,20,0.85,
        Tie,line,,,40,1,,,,,,,,,
        Diesel,distributed,,,20,1,,,,,150,,,,
        Sun,solar,,,25,,4,,700,,,,,,0.1"""
    ),
    "Capacity factors": """Unit,Period,Block,Weather,Capacity factor
        Sun,,,,0.2
        Sun,summer,peak,low,0.45""",
    "Fuels": (
        "Fuel,Season,Forward price (per MMBtu),Spot buy price (per MMBtu),Spot sell price (per MMBtu),"
        """Delivery limit (TBtu),CO2 (kg per MMBtu)
        gas,wet,4.32,5,3,,53
        gas,dry,6,7,,2.5,53"""
    ),
    "Markets": """Product,Season,Buy price,Sell price,Limit (MW)
        firm,dry,65,,20
        non-firm,wet,45,30,
        capacity,,80,60,""",
    "Exceptions": """Item,When,Outlook,Weather,After,Value
        demand,summer,fast,low,,260
        gas forward buy,dry,,,low,6.5""",
    "Cases": (
        "Case,Compare with,Flow rule,Storage allowance,Minimum flow (m3/s),Minimum share,Band,Daily pondage,"
        """Only in season,Only in weather,Only at reservoir,Markets
        Free,,none,,,,,,,,,all
        River,Free,run of river,0.05,,,,yes,wet,high,Lake,firm; capacity
        Floor,Free,minimum flow,,12,0.3,,,,,,none
        Near,Free,band,,,,0.2,,,,,"""
    ),
    "Plans": """Case,Item,Value
        Floor,Sun,2
        Floor,Lake,600""",
    "Changes": """Case,Sheet,Row,Column,Value
        Near,Fuels,gas / dry,Forward price (per MMBtu),8
        Near,Settings,Reserve margin,Value,""",
    "Sweeps": """Sweep,Sheet,Row,Column,Values,From,To,Steps,Case
        Grid,Units,Main,Build cost (per kW),,1000,2000,3,Near
        Grid,Inflows,,Inflow,0.8; 1.2,,,,""",
}


def typed(text):
    try:
        return float(text)
    except ValueError:
        return text or None


class Book(dict):
    """Rows of cells by sheet name, starting as the sample. Row 1 is the header."""

    def __init__(self):
        for name, text in SAMPLE.items():
            self[name] = [[typed(cell) for cell in line.strip().split(",")] for line in text.splitlines()]

    def set(self, **cells):
        """set(Units_E2=5)"""
        for address, value in cells.items():
            sheet, _, cell = address.rpartition("_")
            self[sheet.replace("_", " ")][int(cell[1:]) - 1][ord(cell[0]) - ord("A")] = value
        return self

    def add(self, sheet, *lines):
        self[sheet] += [[typed(cell) for cell in line.split(",")] for line in lines]
        return self

    def without(self, *sheets):
        for sheet in sheets:
            del self[sheet]
        return self

    def map(self, change):
        for rows in self.values():
            rows[:] = [[None if cell is None else change(cell) for cell in row] for row in rows]
        return self

    def grids(self):
        return [grid_from_rows(name, rows) for name, rows in self.items()]

    def read(self):
        return study_from_grids(self.grids())

    def faults(self):
        return faults_of(self.read)

    def warnings(self):
        return [str(warning) for warning in self.read().warnings]

    def problem(self, case="Free"):
        return self.read().case(case).problem

    def workbook(self):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, rows in self.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        return workbook

    def xlsx(self, folder):
        self.workbook().save(folder / "study.xlsx")
        return folder / "study.xlsx"

    def csv(self, folder, encoding="utf-8", separator=","):
        for name, rows in self.items():
            with (folder / f"{name}.csv").open("w", encoding=encoding, newline="") as file:
                lines = [[f"{cell:g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
                csv.writer(file, delimiter=separator).writerows(lines)
        return folder


def faults_of(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return [str(fault) for fault in caught.value.faults]


def assert_one(findings, cells, words):
    """Exactly one finding, which starts with these cells and has these words."""
    assert len(findings) == 1, findings
    assert findings[0].startswith(cells), findings
    assert findings[0][len(cells)] in ",:", findings
    assert words in findings[0], findings


def assert_clean(study):
    """It states what the sample states."""
    clean = Book().read()
    assert (study.cases, study.sweeps) == (clean.cases, clean.sweeps)
