"""No flood of its own. Flows are in m3/s, and the turbine passes 40."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rorxl.errors import SolverError
from rorxl.replay.run import checked
from rorxl.report.replay.remarks import on_replay
from tests.replay.studies import (
    MWH,
    PEAK,
    earned,
    held,
    inflows,
    lake,
    missed,
    months,
    released,
    replayed,
    thermal,
    turbine,
)
from tests.replay.test_audit import solved
from tests.replay.test_water import DAY

SPIKE = [100.0 if hour == 12 else -1e-3 for hour in range(48)]


def above_a_weir(*units):
    return {"Reservoirs": [lake(**{"Flows into": "Weir"}), lake("Weir", 0)], "Units": list(units)}


def test_a_lake_spills_nothing_from_store_to_feed_a_larger_plant_below():
    own = replayed([10, 0], prices=SPIKE, **above_a_weir(turbine(), turbine("Weir", mw=100)))
    assert (released(own).max(), earned(own)) == approx((40, 2 * 40 * 100), rel=1e-4)
    assert any("its storage is undervalued" in text for text in on_replay("Case", own))


def test_a_lake_with_no_plant_releases_what_the_largest_plant_passes():
    own = replayed([10, 0], prices=SPIKE, **above_a_weir(turbine("Weir", mw=100)))
    assert released(own)[12] == approx(100)


def test_a_lower_lake_passes_what_arrives_but_adds_nothing_to_it():
    sites = [lake(**{"Flows into": "Lower"}), lake("Lower", **{"Flows into": "Weir"}), lake("Weir", 0)]
    units = [turbine(mw=60), turbine("Lower"), turbine("Weir", mw=100)]
    own = replayed([10, 0], prices=SPIKE, Reservoirs=sites, Units=units)
    assert (released(own, "Lower")[12], earned(own)) == approx((60, (60 + 40 + 60) * 100), rel=1e-4)


@pytest.mark.parametrize(
    ("rule", "most"), [({"Minimum flow": 55, "Hours": "03:00-04:00"}, 55), ({"Bypass flow": 5}, 45)]
)
def test_a_minimum_or_a_bypass_raises_the_limit_by_what_it_asks(rule, most):
    own = replayed([10, 10], prices=SPIKE, Rules=[rule], **above_a_weir(turbine(), turbine("Weir", mw=100)))
    assert (released(own).max(), missed(own), own.outlooks[0].ahead.floods) == (approx(most), {}, [])


def test_a_drawdown_that_a_clause_calls_for_is_spread_out_and_reported():
    # 60 arrive, and the lake must fall by 20 a day for two days.
    rules = [{"Highest volume": 0, "When": "2 Jan - 2 Jan"}]
    own = replayed([60, 60], Rules=rules, Reservoirs=[lake(now=40 * DAY)])
    assert (released(own), missed(own)) == (approx([80, 80]), {})
    assert any("in 2 days: up to 80.0 m3/s" in text for text in on_replay("Case", own))


def test_a_drawdown_goes_through_the_turbines_if_it_can_though_the_price_is_poor():
    rules = [{"Highest volume": 20 * MWH, "When": "2 Jan - 2 Jan"}]
    own = replayed([20, 20], prices=[-5.0] * 24 + PEAK, Rules=rules)
    assert (released(own).max(), missed(own), own.outlooks[0].ahead.floods) == (approx(40), {}, [])


@pytest.mark.parametrize("by", ["M", "D"])
def test_neither_operator_dumps_a_full_lake_ahead_of_a_flood(by):
    flows = np.array([20, 20, 20, 150, 200, 200, 150, 60, 30, 20, 20, 20])
    curves = [
        {"Reservoir": "Lake", "Volume": mwh * MWH, "Water use": use} for mwh, use in ((0, 5), (1e5, 3.6))
    ]
    tables = {"Periods": months(60), "Inflows": inflows({None: flows}), "Curves": curves}
    tables |= {
        "Reservoirs": [lake(capacity=1e5, now=1e5)],
        "Units": [turbine() | {"Water use": None}, thermal()],
    }
    record = np.tile(flows, 2) if by == "M" else np.repeat(flows, 31)
    own = replayed(record, by=by, **tables)
    spills = own.by_step.sites["Lake"].past_the_units > 1e-4
    assert spills.any() and (released(own) <= np.maximum(record, 40 * 5 / 3.6) + 1e-4).all()
    assert held(own)[spills] == approx(1e5)


@pytest.mark.parametrize("rules", [[], [{"Maximum flow": 500}]], ids=str)
def test_the_check_catches_a_flood_that_nothing_called_for(rules):
    plan, steps, run = solved([5, 100], Rules=rules, Reservoirs=[lake(now=1000)])
    # Water that was spilt on the second day is spilt on the first.
    moved = np.array([10.0, -10.0]) * DAY * MWH
    more = {("spill", "Lake", 0): moved, ("release", "Lake", 0): moved, ("volume", "Lake"): -np.cumsum(moved)}
    series = {key: values + more.get(key, 0) for key, values in run.series.items()}
    with pytest.raises(SolverError, match="Lake makes a flood of its own on 2001-01-01"):
        checked(plan, steps, replace(run, series=series))
