"""Replays whose answers come from elsewhere. docs/validation.md says where each is from."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import rorxl
from rorxl import read_study
from rorxl.analysis.replay.backtest import backtests
from rorxl.analysis.replay.results import replay_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.shipped import shipped

SHARED = Path(__file__).resolve().parents[3] / "shared" / "reference"
not_ours = pytest.mark.skipif(not SHARED.is_dir(), reason="needs other people's data")


def replay(folder, *cases):
    return rorxl.replay(rorxl.read_study(folder), cases, jobs=1)


def test_sixty_years_of_one_large_lake():
    free, natural = replay(Path(__file__).with_name("drought")).summary.to_dict("records")
    assert free["cost_seeing_ahead"] == approx(239.400, rel=2e-4) == free["bound_seeing_ahead"]
    assert free["cost"] == approx(261.8, rel=0.02)
    assert natural["cost"] == approx(975.110, rel=2e-4) == natural["cost_seeing_ahead"]
    assert free["plan_cost"] == approx(421, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4])
def test_the_policy_does_not_rest_on_lucky_random_numbers(monkeypatch, seed):
    generator = np.random.default_rng(seed)
    monkeypatch.setattr(np.random, "default_rng", lambda _: generator)
    study = read_study(Path(__file__).with_name("drought"))
    (free,) = replay_study(study, cases=[study.cases[0].name], executor=LocalExecutor(1)).cases
    assert free.own.cost == approx(261.8, rel=0.01)


@not_ours
def test_lake_powell_as_it_was_operated():
    found = replay(SHARED / "powell-backtest")
    assert found.years["hydro_gwh"].tolist() == approx([3910, 3612], abs=0.5)
    volume, generation = backtests(found.history, found.cases[0].own)
    assert abs(volume.worst_error) < 0.0004 and abs(generation.worst_error) < 0.009


@pytest.mark.parametrize(
    ("pond", "revenues"),
    [
        ("4.0,2.0", [8.102966, 6.315376, 6.919677, 6.554831]),
        pytest.param("0.1,0.05", [6.778920, 6.315376, 6.030958, 5.923118], marks=pytest.mark.slow),
    ],
)
def test_a_small_dam_hour_by_hour(tmp_path, pond, revenues):
    for file in (shipped("data") / "small-dam").glob("*.csv"):
        text = file.read_text(encoding="utf-8").replace("Pond,4.0,2.0", f"Pond,{pond}")
        (tmp_path / file.name).write_text(text, encoding="utf-8")
    assert (-replay(tmp_path).summary["cost"]).tolist() == approx(revenues, rel=5e-4)


@not_ours
@pytest.mark.slow
def test_glen_canyon_hour_by_hour():
    revenues = [322.272855, 253.763729, 249.050505, 242.298436, 239.693563, 211.491616]
    found = replay(SHARED / "glen-canyon-hourly")
    assert (-found.summary["cost"]).tolist() == approx(revenues, rel=1e-4)
    assert found.shortfalls.empty


@not_ours
def test_the_published_value_of_bug_flows():
    assert (-1e6 * replay(SHARED / "bug-flows").years["cost"]).tolist() == approx(
        [25_710_445.82, 24_228_781.74], abs=1
    )
