"""A stop, asked for at a chosen moment: what had finished is kept, and the rest is marked."""

import threading
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.results import solve_study
from rorxl.analysis.solving import Unfinished, solve_all
from rorxl.batch.running import run_batch
from rorxl.excel.writing.results_workbook import write_results
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.partial import PARTIAL
from rorxl.report.questions import QUESTIONS
from rorxl.report.questions.answer import answer_so_far
from rorxl.stopping import Stop
from tests.analysis.questions.studies import TURBINE_COST, dam, texts, write_dam

HERE = LocalExecutor(1)
SWEEPS = [TURBINE_COST | {"From": 200, "To": 2000, "Steps": 4}]


class StopAfter(Stop):
    """Its `progress` asks for the stop, from another thread, once so many solves are done in all."""

    def __init__(self, solves):
        super().__init__()
        self.left, self.done, self.requested = solves, 0, solves == 0

    def progress(self, status):
        self.left, self.done = self.left - (status.done > self.done), status.done
        if self.left == 0:
            thread = threading.Thread(target=self.request)
            thread.start()
            thread.join()


def test_a_job_stopped_half_way_gives_up_what_it_had_finished():
    # These differ only in a build cost, so they are one job.
    problems = [dam(turbine_cost=cost).case("Run of river").problem for cost in (200, 400, 600)]
    stop = StopAfter(2)
    with stop.honoured():
        first, second, third = solve_all(problems, HERE, stop.progress)
    assert (first.cost, second.cost) == approx((6, 7))
    assert isinstance(third, Unfinished) and (third.status, third.cost, third.failed) == (
        "stopped",
        None,
        False,
    )
    assert solve_all(problems[2:], HERE)[0].cost == approx(8)


def test_partial_results_say_so_on_every_sheet_and_leave_complete_ones_alone(tmp_path):
    whole = write_results(solve_study(dam(), executor=HERE), tmp_path / "dam.xlsx").path
    before, stop = whole.read_bytes(), StopAfter(1)
    with stop.honoured():
        results = solve_study(dam(), executor=HERE, progress=stop.progress)
    assert results.partial and results.summary["status"].tolist() == ["optimal", "stopped"]
    saved = write_results(results, whole)
    assert saved.path.name == "dam (partial).xlsx" and whole.read_bytes() == before
    book = openpyxl.load_workbook(saved.path)
    for sheet in book.worksheets[: book.sheetnames.index("Run") + 1]:
        assert PARTIAL.text in [row[0] for row in sheet.iter_rows(max_row=4, values_only=True)], sheet.title


def answer_stopped_after(solves, key):
    stop = StopAfter(solves)
    with stop.honoured():
        return answer_so_far(QUESTIONS[key].answer, AskedCase(dam(Sweeps=SWEEPS), None, HERE, stop.progress))


@pytest.mark.parametrize("solves", [0, 1])
@pytest.mark.parametrize("key", QUESTIONS)
def test_every_question_gives_a_partial_answer(key, solves):
    answer = answer_stopped_after(solves, key)
    assert answer.partial and not answer.complete
    assert all(sheet.parts[0] == PARTIAL for sheet in answer.sheets)


def test_a_curve_keeps_its_finished_steps():
    whole, cut = (answer_stopped_after(solves, "curve") for solves in (99, 3))
    assert whole.complete and not whole.partial
    assert cut.facts["steps"][:3] == whole.facts["steps"][:3]
    assert {(step["status"], step["penalty"]) for step in cut.facts["steps"][3:]} == {("stopped", None)}
    assert texts(cut, "warning") == f"{PARTIAL.text} {texts(whole, 'warning')}"


def test_a_long_sweep_finishes_whole_points_before_it_starts_others():
    sweep = {"Sweep": "fuel", "Sheet": "Units", "Row": "plant", "Column": "Running cost (per MWh)"}
    study, stop = dam(Sweeps=[sweep | {"From": 40, "To": 60, "Steps": 20}]), StopAfter(13)
    with stop.honoured():
        answer = answer_so_far(QUESTIONS["sweeps"].answer, AskedCase(study, None, HERE, stop.progress))
    penalties = [point["penalty"] for point in answer.facts["sweeps"][0]["points"]]
    assert penalties[:3] == approx([1] * 3) and set(penalties[3:]) == {None}


def test_a_sweep_stopped_while_it_seeks_a_change_of_plan_gives_only_a_range():
    answer = answer_stopped_after(8, "sweeps")
    (sweep,) = answer.facts["sweeps"]
    assert answer.partial and [point["penalty"] for point in sweep["points"]] == approx([1, 4, 7, 7.5])
    assert [(one["low"], one["value"], one["high"]) for one in sweep["plan_changes"]] == [(1400, None, 2000)]


def test_a_batch_never_takes_partial_results_as_finished(tmp_path):
    sources = [write_dam(tmp_path / str(flood), flood=flood) for flood in (130, 140, 150)]
    output, stop = tmp_path / "out", StopAfter(3)
    with stop.honoured():
        finished = list(run_batch(sources, output, HERE, stop.progress))
    assert [
        (one.entry.status, one.partial, one.entry.results_file and Path(one.entry.results_file).name)
        for one in finished
    ] == [
        ("optimal", False, "130 results.xlsx"),
        ("stopped", True, "140 results (partial).xlsx"),
        ("stopped", True, None),
    ]
    again = [(one.entry.status, one.resumed) for one in run_batch(sources, output, HERE)]
    assert again == [("optimal", True), ("optimal", False), ("optimal", False)]
