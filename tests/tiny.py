"""Builders of studies small enough to work out on paper.

A period has 1,000 hours, so 1 MW makes 1 GWh, and 1 GWh at 50 a MWh costs 0.05 million.
"""

from dataclasses import fields

import pytest

from rorxl.solver.solve import solve_problem
from rorxl.system.components import Inflow, Period, Reservoir, Settings, System, Unit, WeatherState
from rorxl.system.problem import FlowRule, Problem

RUN_OF_RIVER = FlowRule("run of river")


def period(name="year", demand=100, peak=0, season=None, hours=1000, **more):
    return Period(name, season or name, hours, demand, peak, **more)


def thermal(name="plant", mw=1000, cost=50, existing=1, **more):
    return Unit(name, "thermal", mw, existing, running_cost_per_mwh=cost, **more)


def turbine(name="turbine", mw=1000, site="lake", use=1, existing=1, kind="turbine", **more):
    return Unit(name, kind, mw, existing, reservoir=site, water_use=use, **more)


def line(mw=1000, existing=1, **more):
    return Unit("line", "line", mw, existing, **more)


def lake(name="lake", capacity=1000, opening=500, **more):
    """`opening` is a volume, or the (lowest, highest) that may be chosen."""
    lowest, highest = opening if isinstance(opening, tuple) else (opening, opening)
    stated = {"minimum": 0, "volume_now": lowest, "spill_level": capacity} | more
    return Reservoir(name, capacity, lowest_opening=lowest, highest_opening=highest, **stated)


def weir(name="weir", **more):
    return lake(name, capacity=0, opening=0, **more)


def inflows(site="lake", **by_period):
    """Each value is a volume, or a dict of volumes by weather state."""
    return [
        Inflow(site, name, volume, state)
        for name, given in by_period.items()
        for state, volume in (given if isinstance(given, dict) else {None: given}).items()
    ]


def weather(period_name, **probabilities):
    return [WeatherState(period_name, state, probability) for state, probability in probabilities.items()]


def problem(periods=None, units=None, **more):
    """Takes any field of `Problem`, `System` or `Settings` by name."""

    def take(kind):
        return {field.name: more.pop(field.name) for field in fields(kind) if field.name in more}

    of_problem = {"markets": more.pop("open_markets")} if "open_markets" in more else {}
    tables = {name: tuple(rows) for name, rows in take(System).items()}
    settings = Settings(
        **{"water_unit": "million m3", "capital_recovery_factor": 0.1, "gap": 1e-6} | take(Settings)
    )
    system = System(settings, tuple(periods or [period()]), tuple(units or [thermal()]), **tables)
    return Problem(system, **of_problem, **more)


def solved(*args, **more):
    """The optimal solution of `problem(...)`."""
    solution = solve_problem(problem(*args, **more))
    assert solution.status == "optimal", solution.explanation
    return solution


def thousands(value):
    """Matches a cost, in millions, that was worked out in thousands."""
    return pytest.approx(value / 1e3, rel=1e-6, abs=1e-9)


def river(wet=100, dry=0, demand=(100, 100), site=None, units=None, **more):
    """Arguments for a wet and a dry period, a lake whose turbine uses 1 unit a GWh, and a plant at 50."""
    return {
        "periods": [period("wet", demand[0]), period("dry", demand[1])],
        "units": units or [thermal(), turbine()],
        "reservoirs": [site or lake()],
        "inflows": inflows(wet=wet, dry=dry),
    } | more
