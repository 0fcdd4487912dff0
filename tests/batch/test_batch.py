import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from rorxl.batch import running
from rorxl.batch.find_studies import find_studies, name_studies
from rorxl.batch.running import run_batch
from rorxl.cli import invoke
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.study.inputs import make_inputs
from tests.analysis.questions.studies import Spy, dam_tables, stopped, write_dam


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def batch(capsys):
    def run(*paths, output="out"):
        status = invoke(["batch", *paths, "-o", output, "--jobs", "1", "--json"])
        return status, {one["name"]: one for one in json.loads(capsys.readouterr().out)["studies"]}

    return run


def workbook(path, **changes):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    write_study_file(Path(path), make_inputs(dam_tables(**changes)))


def cells(path, sheet):
    return [cell for row in openpyxl.load_workbook(path)[sheet].iter_rows() for cell in row if cell.value]


def test_studies_are_ranked_by_penalty_with_strategy_and_alteration(batch):
    workbook("in/dear.xlsx", turbine_cost=2000)
    workbook("in/=cheap.xlsx")
    write_dam(Path("in/middling"), turbine_cost=1000)
    status, studies = batch("in")
    assert status == 0
    assert [(name, one["rank"]) for name, one in studies.items()] == [
        ("=cheap", 1),
        ("middling", 2),
        ("dear", 3),
    ]
    firsts = [one["compared"][0] for one in studies.values()]
    assert [one["penalty"] for one in firsts] == approx([1, 5, 7.5])
    assert [one["strategy"] for one in firsts] == ["new turbines", "new turbines", "fill and spill"]
    assert (firsts[0]["river"]["aapfd_before"], firsts[0]["river"]["aapfd_after"]) == approx((12**0.5 / 2, 0))
    assert read_study("out/dear results.xlsx").cases == read_study("in/dear.xlsx").cases
    assert {cell.data_type for cell in cells("out/ranking.xlsx", "Ranking") if cell.value == "=cheap"} == {
        "s"
    }


def test_other_currencies_are_ranked_by_percentage(batch):
    write_dam(Path("in/a"), turbine_cost=200, currency="EUR")
    tables = dam_tables(turbine_cost=400)
    tables["Units"][0]["Running cost (per MWh)"] = 500
    write_dam(Path("in/b"), Units=tables["Units"], currency="GHS")
    assert list(batch("in")[1]) == ["b", "a"]
    assert any("different currencies" in str(cell.value) for cell in cells("out/ranking.xlsx", "Ranking"))


def test_broken_and_infeasible_studies_are_reported_and_cost_the_rest_nothing(batch):
    write_dam(Path("in/good"))
    write_dam(Path("in/flooded"), highest=500, flood=190)
    assert batch("in")[0] == 3
    write_dam(Path("in/typo"), turbine_cost="dear")
    Path("in/junk.xlsx").write_text("not a workbook")
    status, studies = batch("in", "missing.xlsx")
    assert status == 2
    assert {name: (one["status"], one["rank"]) for name, one in studies.items()} == {
        "good": ("optimal", 1),
        "flooded": ("infeasible", None),
        **dict.fromkeys(("typo", "junk", "missing"), ("broken", None)),
    }
    assert studies["typo"]["messages"][0].startswith("Units!")
    assert any(str(cell.value).startswith("typo: Units!") for cell in cells("out/ranking.xlsx", "Ranking"))


def test_a_fault_of_ours_in_one_study_costs_the_rest_nothing(batch, monkeypatch):
    def write(results, path, **more):
        return 1 / 0 if "unlucky" in path.name else real(results, path, **more)

    real = running.write_results
    monkeypatch.setattr(running, "write_results", write)
    write_dam(Path("in/unlucky"))
    write_dam(Path("in/very lucky"))
    status, studies = batch("in")
    assert (status, studies["unlucky"]["status"], studies["very lucky"]["rank"]) == (1, "failed", 1)


def test_lock_files_and_our_own_output_are_passed_over_in_silence(batch):
    workbook("in/dam.xlsx")
    Path("in/~$dam.xlsx").write_text("lock")
    Path("in/.~lock.dam.xlsx#").write_text("lock")
    Path("in/gauge.csv").write_text("date,flow")
    assert invoke(["ask", "in/dam.xlsx", "why", "--jobs", "1", "-o", "in/why.xlsx"]) == 0
    assert find_studies([Path("in")]) == [Path("in/dam.xlsx")]
    assert invoke(["batch", "in", "-o", "in", "--jobs", "1"]) == 0
    assert find_studies([Path("in"), Path("in/*.xlsx"), *Path("in").glob("*.xlsx")]) == [Path("in/dam.xlsx")]


def test_equal_file_names_do_not_collide_in_one_run_or_over_two(batch):
    workbook("north/dam.xlsx", turbine_cost=200)
    workbook("south/Dam.xlsx", turbine_cost=400)
    assert list(batch("north", "south", output="both")[1]) == ["north - dam", "south - Dam"]
    assert list(batch("north")[1]) == ["dam"]
    assert list(batch("south")[1]) == ["south - Dam"]
    assert read_study("out/dam results.xlsx").cases == read_study("north/dam.xlsx").cases


def test_names_differ_even_where_the_folders_do_not():
    paths = [
        Path(one) for one in ("a/x.xlsx", "a/x.xlsm", "a/x", "b/q/r/s/t.xlsx", "c/q/r/s/t.xlsx", "a/y:z.xlsx")
    ]
    names = list(name_studies(paths, {}).values())
    assert len({name.casefold() for name in names}) == len(paths)
    assert names[:2] + names[-1:] == ["x.xlsx", "x.xlsm", "y_z"]


def solved(executor):
    finished = list(run_batch(find_studies([Path("in")]), Path("out"), executor))
    return sorted(one.entry.name for one in finished if not one.resumed)


def test_identical_cases_in_different_studies_are_solved_once():
    write_dam(Path("in/a"))
    write_dam(Path("in/b"))
    spy = Spy()
    assert solved(spy) == ["a", "b"]
    assert len(spy.problems) == 2


def test_only_what_is_changed_lost_or_stopped_is_solved_again():
    for cost, name in enumerate(("changed", "kept", "lost", "stopped"), 200):
        write_dam(Path("in", name), turbine_cost=cost)
    assert len(solved(Spy(stopped, lambda problem: problem.system.units[-1].build_cost_per_kw == 203))) == 4
    write_dam(Path("in/changed"), turbine_cost=999)
    Path("out/lost results.xlsx").unlink()
    assert solved(Spy()) == ["changed", "lost", "stopped"]
    spy = Spy()
    assert solved(spy) == spy.problems == []
    for record in Path("out/.rorxl-batch").iterdir():
        record.write_text(record.read_text()[:40])
    assert len(solved(Spy())) == 4


def test_a_killed_batch_carries_on_where_it_was(batch, tmp_path):
    for flood in range(140, 146):
        write_dam(Path(f"in/{flood}"), flood=flood, turbine_cost=flood)
    call = [sys.executable, "-m", "rorxl", "batch", "in", "-o", "out", "--jobs", "1"]
    with subprocess.Popen(
        call, stderr=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as first:
        assert any(line.startswith("[2 of 6]") for line in first.stderr)
        first.kill()
    written = {path: path.stat().st_mtime_ns for path in sorted(Path("out").glob("*results.xlsx"))[:2]}
    status, resumed = batch("in")
    assert status == 0
    assert resumed["140"]["resumed"] and resumed["141"]["resumed"]
    assert {path: path.stat().st_mtime_ns for path in written} == written
    fresh = batch("in", output="fresh")[1]
    assert [(one["rank"], one["compared"]) for one in resumed.values()] == [
        (one["rank"], one["compared"]) for one in fresh.values()
    ]


def test_a_file_of_the_users_in_the_output_folder_is_never_replaced(batch):
    write_dam(Path("in/dam"))
    Path("out").mkdir()
    for name in ("ranking.xlsx", "dam results.xlsx"):
        Path("out", name).write_text("mine")
    assert batch("in")[1]["dam"]["results_file"].endswith("dam results (2).xlsx")
    assert {Path("out", name).read_text() for name in ("ranking.xlsx", "dam results.xlsx")} == {"mine"}


def test_a_folder_with_no_study_is_a_fault(capsys):
    Path("in").mkdir()
    assert invoke(["batch", "in", "-o", "out"]) == 2
    assert "no study in in" in capsys.readouterr().err
