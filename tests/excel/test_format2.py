"""format2.xlsx is a workbook as release 0.2.0 wrote it. Never write it again: it must always read so.

It is format1.xlsx with every sheet, column and setting that format 2 adds.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rorxl.excel.reading.study_reader import read_study
from rorxl.system.calendar import When
from rorxl.system.components import Inflow, Loss
from rorxl.system.licence import Clause


@pytest.fixture(scope="module")
def study():
    return read_study(Path(__file__).parent / "format2.xlsx")


def test_what_format_1_had_means_the_same(study):
    old, new = (
        one.case("Free").problem.system for one in (read_study(Path(__file__).parent / "format1.xlsx"), study)
    )
    same = (
        "periods",
        "units",
        "outlook_states",
        "weather",
        "fuels",
        "markets",
        "capacity_factors",
        "exceptions",
    )
    assert [getattr(new, name) for name in same] == [getattr(old, name) for name in same]
    assert new.settings == replace(old.settings, first_month=4, flow_unit="cfs")
    assert (len(study.inputs.tables), len(study.inputs.dated), study.inputs.is_one_dam) == (19, 2, False)


def test_its_river(study):
    system = study.case("Free").problem.system
    lake = system.reservoirs[0]
    assert (lake.levels_m, lake.areas_km2) == (((100, 180), (1000, 200)), ((100, 10), (1000, 40)))
    assert (lake.bank_storage, lake.travel_hours, lake.bypass_outlet_m3s) == (0.05, 2.5, 1)
    assert system.inflows[-1] == Inflow("Weir", "winter", approx(2 * 4380 * 0.0036))
    assert system.losses == (Loss("Lake", When(((151, 243),)), 3), Loss("Lake", withdrawal_m3s=0.5))


def test_its_licence(study):
    fish, limits, still, pool, boats, gentle = study.case("Draft").problem.clauses
    spring = When(((90, 166),))
    assert fish == Clause("Fish", "Lake", spring, {"high"}, minimum_m3s=8, bypass_m3s=1, or_inflow=True)
    assert study.case("Near").problem.clauses == (fish,)
    assert limits == Clause("Limits", "Lake", maximum_m3s=300, minimum_share=0.1, band=5)
    assert still == Clause("Still", "Lake", When(((181, 212),)), run_of_river=True)
    assert (pool.lowest_volume, pool.highest_volume) == (150, 990)
    assert (boats.lowest_volume, boats.highest_volume, boats.when.spans) == (190, 955, ((181.25, 272.5),))
    limits = {
        "ramp_up_m3s_per_hour": 20,
        "ramp_down_m3s_per_hour": 10,
        "range_m3s": 50,
        "range_over": "24 hours",
    }
    assert gentle == Clause("Gentle", "Lake", hours={22, 23, *range(6)}, days={5, 6}, **limits)
    assert study.case("As run").problem.recorded_sites == {"Lake"}


def test_its_record_and_prices(study):
    record, prices = study.record, study.prices
    assert list(map(str, record.dates)) == ["2024-02-28", "2024-02-29", "2024-03-01"]
    expected = [[30, np.nan, 50], [20, 21, 22], [0, 1, 0], [501, 502, 504], [0.4, 0.41, 0.42]]
    np.testing.assert_array_equal(list(vars(record.sites["Lake"]).values()), expected)
    assert record.sites["Weir"].inflow_m3s.tolist() == [2, 2, 3]
    assert (str(prices.times[-1]), prices.per_mwh.tolist()) == ("2024-03-01T23", list(range(-5, 67)))
