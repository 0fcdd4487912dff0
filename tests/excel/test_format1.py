"""format1.xlsx is a workbook as the first release wrote it. Never write it again: it must always read so."""

from pathlib import Path

import pytest

from rorxl.excel.reading.study_reader import read_study
from rorxl.study.sweeps import Axis, Sweep
from rorxl.system import components as s
from rorxl.system.problem import FlowRule


@pytest.fixture(scope="module")
def study():
    return read_study(Path(__file__).parent / "format1.xlsx")


def test_it_uses_every_sheet_of_format_1(study):
    assert len(study.inputs.tables) == 17
    assert (study.name, study.note, study.currency, study.warnings) == ("Two dams", "Invented.", "EUR", ())


def test_its_system(study):
    system = study.case("Free").problem.system
    blocks = (s.Block("peak", 0.25, 0.3, 1.5), s.Block("base", 0.75, 0.7, 1))
    # A GWh is 3.6e12 J, and a m3 gives 9806.65 J for each metre of head.
    curve = ((100, 5), (1000, pytest.approx(3.6e6 / 9806.65 / 100 / 0.9)))
    assert system.settings == s.Settings("million m3", 0.1, 0.15, 900, True, True, 25, "HiGHS", 0.001, 60)
    assert system.periods[1:] == (
        s.Period("summer", "wet", 2190, 220, 130, blocks),
        s.Period("winter", "dry", 4380, 480, 150, (s.Block("flat", 1, 1, 1),)),
    )
    assert system.outlook_states[1] == s.OutlookState("growth", "fast", 0.6, 1.1, 1.2)
    assert system.weather[1::3] == (
        s.WeatherState("spring", "low", 0.7, None, 1.05, 1),
        s.WeatherState("winter", "low", 1, "low", 1, 1.25),
    )
    assert system.reservoirs == (
        s.Reservoir("Lake", 1000, 100, 500, 200, 950, 900, "Weir", 0.02, 3, 40, curve),
        s.Reservoir("Weir", 0, 0, 0, 0, 0, 0),
    )
    assert system.inflows[3:] == (
        s.Inflow("Lake", "winter", 200),
        s.Inflow("Lake", "winter", 120, "low", "low"),
    )
    assert system.units == (
        s.Unit("Gas", "thermal", 60, 2, 2, 0.75, 800, 3, None, "gas", 7500),
        s.Unit("Main", "turbine", 50, 2, 1, 1, 1200, reservoir="Lake"),
        s.Unit("Chute", "spillway", 10, 0, 2, 1, 1500, reservoir="Lake", water_use=9),
        s.Unit(
            "Low", "turbine", 15, 1, reservoir="Weir", water_use=pytest.approx(3.6e6 / 9806.65 / 20 / 0.85)
        ),
        s.Unit("Tie", "line", 40, 1),
        s.Unit("Diesel", "distributed", 20, 1, running_cost_per_mwh=150),
        s.Unit("Sun", "solar", 25, 0, 4, 1, 700, reserve_credit=0.1),
    )
    assert system.capacity_factors[1] == s.CapacityFactor("Sun", 0.45, "summer", "peak", "low")
    assert system.fuels == (
        s.Fuel("gas", "wet", 4.32, 5, 3, None, 53),
        s.Fuel("gas", "dry", 6, 7, None, 2.5, 53),
    )
    assert system.markets[::2] == (s.Market("firm", "dry", 65, None, 20), s.Market("capacity", None, 80, 60))
    assert system.exceptions == (
        s.ExceptionRow("demand", 260, period="summer", outlook=(("growth", "fast"),), weather="low"),
        s.ExceptionRow("forward buy", 6.5, "gas", season="dry", after="low"),
    )


def test_its_cases_and_sweep(study):
    free, river, floor, near = (case.problem for case in study.cases)
    assert [case.compare_with for case in study.cases] == [None, "Free", "Free", "Free"]
    assert (free.rule, free.markets) == (FlowRule(), {"firm", "non-firm", "capacity"})
    assert river.rule == FlowRule("run of river", 0.05, 0, 0, 0, True, {"wet"}, {"high"}, {"Lake"})
    assert river.markets == {"firm", "capacity"}
    assert (floor.rule, floor.markets) == (FlowRule("minimum flow", 0, 12, 0.3), set())
    assert (floor.fixed_builds, floor.fixed_openings) == ((("Sun", 2),), (("Lake", 600),))
    assert (near.rule, near.system.fuels[1].forward_price) == (FlowRule("band", band=0.2), 8)
    cost = Axis("Units", "Main", "Build cost (per kW)", (1000, 1500, 2000))
    assert study.sweeps == (Sweep("Grid", "Near", (cost, Axis("Inflows", None, "Inflow", (0.8, 1.2)))),)
