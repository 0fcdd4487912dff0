"""A program, a batch or a click carries on after an upgrade from 0.1.0 (commit 312adb5).

Nothing in the folder 0.1.0 may change. `record.py` made the list and the batch. The button cache is what
that release's own `keep` wrote for Solve and for "Why?" on the study `dam`.
"""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import rorxl
from rorxl.batch import journal
from rorxl.button import results_cache
from rorxl.excel.writing.results_workbook import write_results
from tests.release import surface
from tests.release.surface import FIRST


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_nothing_that_was_released_is_gone_or_changed():
    released = set((FIRST / "surface.txt").read_text(encoding="utf-8").splitlines())
    gone = sorted(released - surface.describe())
    assert released and not gone, "\n".join(gone)


@pytest.mark.parametrize("version", ["0.1.0", "99.0"])
def test_a_batch_that_the_release_left_is_carried_on_or_solved_again(version, monkeypatch):
    monkeypatch.setattr(journal, "version", lambda _: version)
    shutil.copytree(FIRST / "dam", "dam")
    shutil.copytree(FIRST / "batch", "one")
    status, out = surface.call("batch dam -o one --jobs 1 --json")
    (study,) = json.loads(out)["studies"]
    assert (status, study["rank"], study["compared"][0]["penalty"]) == (0, 1, approx(1))
    assert version == "0.1.0" or not study["resumed"]
    # Its files are still known as ours, so no numbered copies appear.
    assert {path.name for path in Path("one").glob("*.xlsx")} == {"ranking.xlsx", "dam results.xlsx"}


def test_a_button_cache_that_the_release_left_is_used_or_passed_over(monkeypatch):
    shutil.copytree(FIRST / "button-cache", "cache")
    monkeypatch.setattr(results_cache, "own_folder", lambda: Path("cache"))
    (fingerprint,) = {path.stem.rpartition("-")[0] for path in Path("cache").iterdir()}
    # As Save results does.
    results = results_cache.recall(fingerprint, "solve") or rorxl.solve(
        rorxl.read_study(FIRST / "dam"), jobs=1
    )
    saved = write_results(results, Path("saved.xlsx"), results_cache.recall(fingerprint, "why") or ())
    assert results.summary["cost"].tolist() == approx([5, 6])
    assert openpyxl.load_workbook(saved.path).sheetnames[0] == "Summary"
    results_cache.keep(fingerprint, "solve", results)
    assert results_cache.recall(fingerprint, "solve").summary["cost"].tolist() == approx([5, 6])
