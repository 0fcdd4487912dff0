"""The check of a trajectory catches each kind of wrong number."""

from dataclasses import replace

import numpy as np
import pytest

from rorxl.errors import SolverError
from rorxl.replay.run import checked, placed
from rorxl.replay.solving.foresight import see_ahead
from tests.replay.studies import AREA, MWH, PEAK, inflows, lake, months, replayed, thermal, turbine
from tests.replay.test_water import RUN_OF_RIVER, losing


def solved(*arguments, **more):
    own = replayed(*arguments, **more)
    steps = placed(own.plan, own.steps)
    return own.plan, steps, see_ahead(own.plan, steps, print)


@pytest.fixture(scope="module")
def system():
    return solved(
        [20, 60, 5] * 4,
        by="M",
        Periods=months(),
        Inflows=inflows({None: [20] * 12}),
        Reservoirs=[lake(capacity=20_000, spill_level=None, **{"Tunnel capacity": 1})],
        Curves=[
            {"Reservoir": "Lake", "Volume": v, "Water use": use, "Area": km2}
            for v, use, km2 in ((0, 4, 1), (72, 3, AREA))
        ],
        Losses=[{"Reservoir": "Lake", "Evaporation": 1}],
        Units=[turbine() | {"Water use": None}, thermal()],
        settings={"Solver": "HiGHS"},
    )


@pytest.mark.parametrize(
    ("key", "change", "words"),
    [
        (("gwh", "Plant", 0), 0.1, "the energy balance"),
        (("gwh", "Plant", 0), 100, "the output of Plant"),
        (("gwh", "Lake turbine", 0), -0.1, "the cost|the energy balance"),
        (("volume", "Lake"), -0.5, "the water balance"),
        (("release", "Lake", 0), 0.5, "the release"),
        (("spill", "Lake", 0), 0.5, "the spill level"),
        (("tunnel", "Lake", 0), 5, "the tunnel"),
        (("unmet", "", 0), 0.1, "the cost"),
        ("cost", 1, "the cost"),
    ],
)
def test_a_wrong_number_is_caught(system, key, change, words):
    plan, steps, run = system
    checked(plan, steps, run)
    with pytest.raises(SolverError, match=words):
        checked(
            plan,
            steps,
            replace(run, series={**run.series, key: run.series[key] + change * (np.arange(12) == 2)}),
        )


def test_water_that_a_lake_overdraws_while_it_releases_is_caught():
    losses = {
        "Curves": [{"Reservoir": "Lake", "Volume": 0, "Area": AREA}],
        "Losses": [{"Reservoir": "Lake", "Evaporation": 2}],
    }
    plan, steps, run = solved([0, 9], Reservoirs=[lake(Minimum=500 * MWH)], **losses)
    # The water still balances: one MWh of it is borrowed, and paid back from the next day's release.
    moved = np.array([1.0, -1.0])
    more = {("release", "Lake", 0): moved * MWH, ("gwh", "Lake turbine", 0): moved / 1e3}
    more["owed", "Lake"] = np.array([MWH, 0.0])
    series = {key: values + more.get(key, 0) for key, values in run.series.items()}
    with pytest.raises(SolverError, match="the water that was not there"):
        checked(plan, steps, replace(run, series=series))


def test_a_head_that_is_not_the_true_one_is_caught(system):
    plan, steps, run = system
    (site,) = plan.system.reservoirs
    other = replace(plan.system, reservoirs=(replace(site, curve=((0, 4), (72, 3.001))),))
    with pytest.raises(SolverError, match="the release"):
        checked(replace(plan, problem=replace(plan.problem, system=other)), steps, run)


@pytest.mark.parametrize(
    "rule",
    [
        *({column: 1} for column in ("Minimum flow", "Maximum flow", "Bypass flow", "Ramp up", "Ramp down")),
        *({"Range": 1, "Range over": over} for over in ("day", "24 hours", "month")),
        *({"Minimum share": 0.1}, {"Band": 0.5}, {"Run of river": "yes"}),
        *({"Lowest volume": 499 * MWH}, {"Highest volume": 501 * MWH}),
    ],
    ids=str,
)
def test_a_clause_that_the_solver_passed_over_is_caught(rule):
    free, (plan, steps, _) = (solved([10, 10], prices=PEAK * 2, Rules=rules) for rules in ([], [rule]))
    with pytest.raises(SolverError, match="clause 0 is missed"):
        checked(plan, steps, free[2])


def test_a_lake_that_pondage_has_drained_is_caught_though_it_releases_nothing_at_midnight():
    # The lake lets out its second day's inflow on the first, at the peak.
    more = {"prices": PEAK + [1.0] * 24, **losing({"Evaporation": 1})}
    plan, steps, _ = solved([5, 5], Cases=[RUN_OF_RIVER[0] | {"Daily pondage": "yes"}], **more)
    with pytest.raises(SolverError, match="Run of river is missed at Lake without need"):
        checked(plan, steps, solved([5, 5], **more)[2])
