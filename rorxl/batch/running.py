"""Solving the studies of a batch as one list, and saving each as soon as its cases are done."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from rorxl.analysis.ranking import Entry
from rorxl.analysis.results import Results, results_of
from rorxl.analysis.solving import any_unfinished, nothing_solved, solve_each
from rorxl.batch.find_studies import name_studies
from rorxl.batch.journal import Journal
from rorxl.errors import InputError
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.results_workbook import write_replay, write_results
from rorxl.excel.writing.save import Saved
from rorxl.jobs.executor import Executor
from rorxl.jobs.job import Headway
from rorxl.jobs.progress import REPLAYING, Progress, Status, Tally, with_more_to_come
from rorxl.report.questions.phrases import solve_warnings
from rorxl.report.ranking import compared
from rorxl.solver.solution import Solution
from rorxl.stopping import stop_if_asked
from rorxl.study.study import Study
from rorxl.system.problem import Problem

Done = TypeVar("Done")


@dataclass(frozen=True)
class Finished:
    entry: Entry
    resumed: bool = False  # solved in an earlier run
    partial: bool = False  # the user stopped the batch before all its cases were finished


@dataclass(eq=False)
class _Job:
    name: str
    source: Path
    study: Study
    solutions: dict[Problem, Solution] = field(default_factory=dict)


def run_batch(
    sources: Sequence[Path],
    output: Path,
    executor: Executor,
    progress: Progress | None = None,
    replay: bool = False,
) -> Iterator[Finished]:
    """One for each source, as they finish. Nothing that goes wrong with one study touches another."""
    journal, to_replay = Journal(output, replay), []
    waiting: dict[Problem, list[_Job]] = {}
    for source, name in name_studies(sources, journal.names).items():
        stop_if_asked()  # nothing is solved yet, so there is nothing to keep
        study = _guarded(name, source, read_study, source)
        if isinstance(study, Entry):
            yield Finished(study)
        elif entry := journal.finished(name, study):
            yield Finished(replace(entry, source=_shown(source)), resumed=True)
        elif replay or study.is_only_replayed:
            to_replay.append(_Job(name, source, study))
        else:
            job = _Job(name, source, study)
            for problem in dict.fromkeys(case.problem for case in study.cases):
                waiting.setdefault(problem, []).append(job)
    of_plans = with_more_to_come(progress) if to_replay else progress
    for solution in solve_each(list(waiting), executor, of_plans) if waiting else ():
        # Popped, so that a long batch holds only the solutions of unfinished studies.
        for job in waiting.pop(solution.problem):
            job.solutions[solution.problem] = solution
            if all(case.problem in job.solutions for case in job.study.cases):
                entry = _guarded(job.name, job.source, _finish, job, journal, sources)
                yield Finished(entry, partial=any_unfinished(job.solutions.values()))
    # One study at a time, since each holds every step of its cases until its workbook is written.
    tally = Tally("Replaying studies", len(to_replay), progress)
    for index, job in enumerate(to_replay):
        of_study = partial(_count_study, tally, index, job.name)
        done = _guarded(job.name, job.source, _replay, job, journal, sources, executor, of_study)
        tally.finish(index)
        yield done if isinstance(done, Finished) else Finished(done)


def _count_study(tally: Tally, index: int, name: str, status: Status) -> None:
    """A study's share is that of its replays. The plans that come before them add only their words."""
    share = status.share if status.doing == REPLAYING else 0.0
    tally.hear(index, Headway(share, f"{name}: {status.words}" if status.words else name))


def _shown(path: Path) -> str:
    return os.fsencode(path).decode(errors="replace")


def _guarded(name: str, source: Path, step: Callable[..., Done], *arguments: object) -> Done | Entry:
    try:
        return step(*arguments)
    except InputError as error:
        return Entry(name, _shown(source), "broken", messages=tuple(map(str, error.faults)))
    except Exception as error:
        message = (
            f"rorxl failed on it ({type(error).__name__}: {error}). `rorxl run` on it alone gives a log."
        )
        return Entry(name, _shown(source), "failed", messages=(message,))


def _finish(job: _Job, journal: Journal, sources: Sequence[Path]) -> Entry:
    study = job.study
    results = results_of(study, study.cases, [job.solutions[case.problem] for case in study.cases])
    entry = _entry(job, results)
    if nothing_solved(job.solutions.values()):  # an empty report must not replace an earlier, good one
        return entry
    saved = write_results(results, journal.output / f"{job.name} results.xlsx", inputs=sources)
    return _noted(job, journal, entry, saved, results.partial)


def _replay(
    job: _Job, journal: Journal, sources: Sequence[Path], executor: Executor, progress: Progress | None
) -> Finished:
    from rorxl.analysis.replay.results import replay_study
    from rorxl.report.replay.ranking import entry_of

    results = replay_study(job.study, executor=executor, progress=progress)
    entry = entry_of(job.name, _shown(job.source), results)
    if not results.is_empty:
        word = "results" if job.study.is_only_replayed else "replay"
        saved = write_replay(results, journal.output / f"{job.name} {word}.xlsx", inputs=sources)
        entry = _noted(job, journal, entry, saved, results.partial)
    return Finished(entry, partial=results.partial)


def _noted(job: _Job, journal: Journal, entry: Entry, saved: Saved, is_partial: bool) -> Entry:
    entry = replace(
        entry, results_file=str(saved.path), messages=(*entry.messages, *filter(None, [saved.diverted]))
    )
    if is_partial:
        return entry
    try:
        journal.add(job.source, job.study, entry)
    except OSError as error:
        message = (
            f"It could not be marked as finished ({error.strerror}), so another run will solve it again."
        )
        return replace(entry, messages=(*entry.messages, message))
    return entry


def _entry(job: _Job, results: Results) -> Entry:
    study, solutions = job.study, [outcome.solution for outcome in results.outcomes]
    statuses = {solution.status for solution in solutions}
    troubles = solve_warnings((outcome.name, outcome.solution) for outcome in results.outcomes)
    entry = Entry(
        job.name,
        _shown(job.source),
        "stopped" if "stopped" in statuses else "infeasible" if "infeasible" in statuses else "optimal",
        study.name,
        study.currency,
        study.note,
        compared=tuple(compared(outcome, study) for outcome in results.outcomes if outcome.base),
        messages=(*(trouble.text for trouble in troubles), *(f"Warning: {one}" for one in study.warnings)),
    )
    return replace(entry, status="failed") if all(solution.failed for solution in solutions) else entry
