"""The ways into a replay: the command, `run`, Python and a batch."""

import json
import threading
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import rorxl
from rorxl.analysis.replay.results import replay_study
from rorxl.cli import invoke
from rorxl.excel.writing.results_workbook import write_replay
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.jobs.executor import LocalExecutor
from rorxl.stopping import Stop
from rorxl.study.study import build_study
from tests.replay import studies
from tests.replay.studies import PAIR, PEAK, hourly_inputs, system_inputs


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def call(capsys):
    def run(line, status=0, **books):
        for name, inputs in books.items():
            write_study_file(Path(f"{name}.xlsx"), inputs)
        assert invoke([*line.split(), "--jobs", "1"]) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line and out else out + err

    return run


def test_the_json_of_a_power_system(call):
    found = call("replay dam.xlsx --json", dam=system_inputs())
    assert [found[key] for key in ("step", "measure", "first", "last")] == [
        "month",
        "cost",
        "2001-01-01",
        "2002-12-31",
    ]
    free, case = found["cases"]
    assert (free["cost"], free["cost_seeing_ahead"], free["penalty"]) == (approx(2.19), approx(2.19), None)
    assert (case["name"], case["compare_with"], case["shortfalls"]) == ("Case", "Free", [])
    assert [case[key] for key in ("penalty", "penalty_percent", "plan_penalty", "hydro_gwh")] == approx(
        [2.19, 100, 0, 175.2]
    )
    dry = {
        "first": "2002-01-01",
        "hours": 8760,
        "cost": approx(8.76),
        "hydro_gwh": approx(87.6),
        "unmet_gwh": 0,
    }
    assert case["years"][1] == dry | {"rests_on_miss": False, "end_volume": {"Lake": approx(720)}}
    assert Path(found["results_file"]) == Path("dam replay.xlsx").absolute()


def test_the_first_sheet_sets_the_plan_beside_it_and_says_why_they_differ(call):
    said = call("replay dam.xlsx -o out.xlsx", dam=system_inputs())
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["Replay", "Years", "Lakes", "Flows", "Drought", "Missed", "Steps"]
    for words in (
        "From 2001 to 2002, Case (run of river) costs 2.19 million USD a year more than Free",
        "The plan's figure is 0 million USD. They differ chiefly because Case costs 2.19 million USD more",
        "pass no unit at Lake",
    ):
        assert words in said and any(words in str(row[0]) for row in book["Replay"].values)
    assert "from January 2002 to December 2002" in book["Drought"]["A3"].value


def test_run_gives_the_replay_of_a_study_with_no_periods(call):
    found = call("run dam.xlsx --json", dam=hourly_inputs())
    free, case = found["cases"]
    assert (found["step"], found["measure"], free["cost"]) == ("hour", "revenue", approx(-8.76))
    daily = 24 * 100 + 18 * 4 * 80
    assert (case["penalty"], case["penalty_percent"]) == approx((daily * 365 / 1e6, daily / 240))
    assert (case["penalty_from_energy"], case["lost_gwh"]) == approx((0.876, 8.76))
    assert [(one["name"], one["alone"], one["last"]) for one in case["clauses"]] == [
        ("Bypass", approx(0.876), approx((daily - 7200) * 365 / 1e6)),
        ("Minimum", approx(7200 * 365 / 1e6), approx((daily - 2400) * 365 / 1e6)),
    ]
    assert openpyxl.load_workbook("dam results.xlsx").sheetnames[:2] == ["Summary", "By clause"]


def test_energy_is_no_money(call):
    free, case = call("replay dam.xlsx --step day --json", dam=hourly_inputs())["cases"]
    assert [case[key] for key in ("cost", "penalty", "penalty_percent")] == [None] * 3
    assert (free["hydro_gwh"], case["lost_gwh"], case["years"][0]["cost"]) == (
        approx(87.6),
        approx(8.76),
        None,
    )


def test_a_replay_by_day_names_the_clauses_that_it_does_not_price(call):
    said = call("replay dam.xlsx --step day", dam=hourly_inputs(Rules=[{"Clause": "Gentle", "Ramp up": 1}]))
    assert 'Not priced: the hours, days, ramps or ranges of "Gentle" (Rules!' in said


def test_a_shortfall_is_reported_by_clause_date_and_volume(call):
    dam = studies.inputs(
        [50, 0, 50], Reservoirs=[studies.lake(capacity=24)], Rules=[{"Clause": "Fish", "Minimum flow": 3}]
    )
    (case,) = call("replay dam.xlsx --json", dam=dam)["cases"]
    dates = {"first": "2001-01-02", "last": "2001-01-02"}
    assert case["shortfalls"] == [
        {"clause": "Fish", "site": "Lake", "steps": 1, "volume": approx(48 * studies.MWH), **dates}
    ]
    assert "Fish in 1 day" in case["cautions"][0]
    rows = [row[:7] for row in openpyxl.load_workbook("dam replay.xlsx")["Missed"].values]
    assert ("Case", "Fish", "Lake", "2001-01-02", "2001-01-02", 1, approx(0.1728)) in rows


def test_a_case_with_no_plan_is_not_replayed_and_the_others_are(call):
    peak = {"Case": "Case", "Sheet": "Periods", "Row": "January", "Column": "Peak (MW)", "Value": 999.0}
    dam = system_inputs(Cases=PAIR, Changes=[peak])
    free, case = call("replay dam.xlsx --json", 3, dam=dam)["cases"]
    assert (free["status"], case["status"], case["penalty"], case["years"]) == (
        "replayed",
        "infeasible",
        None,
        [],
    )


def test_a_withdrawal_that_no_plan_can_meet_is_said_beside_the_replay(call):
    said = call("replay dam.xlsx", dam=system_inputs(Losses=[{"Reservoir": "Lake", "Withdrawal": 28}]))
    assert " ".join(said.split()).count("The losses cannot be met in every year of the plan") == 1


def test_a_study_with_no_record_is_told_how_to_get_one(call, tiny_workbook):
    assert "A replay needs dated inflows" in call(f"replay {tiny_workbook}", 2)


def test_the_plan_says_that_it_cannot_run_a_case_as_recorded(call):
    cases = [PAIR[0], PAIR[1] | {"Flow rule": "as recorded"}]
    dam = system_inputs(Cases=cases, recorded={("Release", "Lake"): [25] * 24})
    assert "only the replay can release what was recorded" in call("run dam.xlsx", dam=dam)
    assert call("replay dam.xlsx --json")["cases"][1]["cost"] == approx(2.19)


def test_from_python():
    study = build_study(system_inputs())
    results = rorxl.replay(study, "Case", jobs=2)
    assert results.summary["cost"].tolist() == approx([2.19, 4.38])
    assert (len(results.years), len(results.steps), len(results.shortfalls)) == (4, 48, 0)
    assert rorxl.write_results(results, "out.xlsx") == Path("out.xlsx")
    assert callable(rorxl.replay)
    with pytest.raises(ValueError, match=r"rorxl\.replay"):
        rorxl.solve(build_study(hourly_inputs()))


def test_a_batch_ranks_replays_and_does_not_take_them_for_plans(call):
    def batch(flag=""):
        found = call(f"batch system.xlsx dam.xlsx -o out --json {flag}")["studies"]
        return [(one["name"], one["status"], one["resumed"], one["compared"][0]["penalty"]) for one in found]

    call("replay system.xlsx", system=system_inputs(), dam=hourly_inputs())
    assert batch() == [("system", "optimal", False, 0), ("dam", "replayed", False, approx(2.9784))]
    assert batch("--replay")[0] == ("system", "replayed", False, approx(2.19))
    assert batch("--replay")[0] == ("system", "replayed", True, approx(2.19))
    assert {path.stem for path in Path("out").glob("*.xlsx")} == {
        "ranking",
        "system results",
        "system replay",
        "dam results",
    }


def test_a_stop_keeps_the_cases_that_are_finished():
    stop, heard = Stop(), []

    def progress(status):
        heard.append((status.done, status.total))
        if status.done:
            stop.request()

    with stop.honoured():
        results = replay_study(build_study(hourly_inputs()), executor=LocalExecutor(1), progress=progress)
    assert [one.own.status for one in results.cases] == ["replayed", "stopped"] and (1, 2) in heard
    book = openpyxl.load_workbook(write_replay(results, Path("out.xlsx")).path)
    assert results.partial and Path("out (partial).xlsx").exists() and "partial" in book["Steps"]["A1"].value


def test_a_stop_ends_a_long_replay_in_the_middle(monkeypatch):
    monkeypatch.setattr("rorxl.jobs.progress._SHOWN_EVERY_S", 0)
    stop, before = Stop(), threading.active_count()
    study = studies.study([10] * 12 * 40, by="M", prices=PEAK * 365, Rules=[{"Ramp up": 1}])
    with stop.honoured():
        results = replay_study(
            study, executor=LocalExecutor(1), progress=lambda status: status.words and stop.request()
        )
    assert results.is_empty and results.partial and threading.active_count() == before
