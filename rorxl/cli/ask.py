"""`rorxl ask`: the further questions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rorxl.cli import BAD_INPUT, NOT_OPTIMAL, OUR_FAULT
from rorxl.cli.ctrl_c import stop_on_ctrl_c
from rorxl.cli.executors import executor_for
from rorxl.cli.options import (
    Command,
    default_output,
    jobs_option,
    json_option,
    output_option,
    scheduler_option,
)
from rorxl.cli.run import read_book, try_saving
from rorxl.cli.terminal import print_json, print_parts, progress_bar, say
from rorxl.errors import InputError
from rorxl.excel.writing.save import check_target
from rorxl.report.questions import QUESTIONS
from rorxl.stopping import stop_requested

if TYPE_CHECKING:
    from rorxl.analysis.questions.asked_case import AskedCase
    from rorxl.report.questions.answer import Answer

_ALL = "all"
_LIST = "\b\nQuestions:\n" + "\n".join(f"  {key:9} {question.about}" for key, question in QUESTIONS.items())


def question_options(word: str) -> Callable[[Command], Command]:
    """What `ask` and `curve` share. `word` ends the default file's name."""
    options = (
        click.option(
            "--case", metavar="NAME", help="The case to ask about.  [default: the first compared case]"
        ),
        output_option("workbook", f'"BOOK {word}.xlsx", beside BOOK'),
        jobs_option,
        scheduler_option,
        json_option,
    )

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@click.command(epilog=f"{_LIST}\n  {_ALL:9} Every question that the study allows.")
@click.argument("book", type=click.Path(path_type=Path, readable=False))
@click.argument(
    "questions",
    metavar="QUESTION...",
    nargs=-1,
    required=True,
    type=click.Choice([*QUESTIONS, _ALL], case_sensitive=False),
)
@question_options("QUESTION")
def command(book: Path, questions: tuple[str, ...], **options: Any) -> int:
    """Answer questions about the study in BOOK, each on a sheet of a new workbook."""
    return ask(book, questions, **options)


def ask(
    book: Path,
    questions: Sequence[str],
    case: str | None,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    bands: tuple[float, ...] = (),
) -> int:
    """Solve, print and save. Returns the exit status."""
    from rorxl.analysis.questions.asked_case import AskedCase

    if output is not None:
        check_target(output, [book])
    study = read_book(book)
    case = None if case is None else study.case(case).name
    word = questions[0] if len({*questions}) == 1 and _ALL not in questions else "answers"
    with stop_on_ctrl_c():
        with executor_for(jobs, scheduler) as executor, progress_bar() as progress:
            asked = AskedCase(study, case, executor, progress, bands)
            found = _answer(asked, questions)
        return _deliver(asked, found, output or default_output(book, word), book, as_json)


@dataclass
class _Found:
    answers: dict[str, "Answer"] = field(default_factory=dict)
    refused: bool = False  # a question that was named
    partial: bool = False  # a stop cut an answer short, or came before a question was begun


def _answer(asked: "AskedCase", questions: Sequence[str]) -> _Found:
    """A refused question costs the others nothing."""
    from rorxl.analysis.questions.asked_case import Unanswerable
    from rorxl.report.questions.answer import answer_so_far

    found, refusals = _Found(), {}
    for key in QUESTIONS if _ALL in questions else dict.fromkeys(questions):
        if found.answers and stop_requested():
            say(f"Left out: {key}: the run was stopped before it began.")
            found.partial = True
            continue
        try:
            found.answers[key] = answer_so_far(QUESTIONS[key].answer, asked)
        except Unanswerable as error:
            refusals[key] = error
    if not found.answers:
        raise InputError(dict.fromkeys(fault for error in refusals.values() for fault in error.faults))
    for key, refusal in refusals.items():
        say(f"{'Error' if key in questions else 'Left out'}: {key}: {refusal}")
    found.refused = not refusals.keys().isdisjoint(questions)
    found.partial |= asked.cut_short > 0
    return found


def _deliver(asked: "AskedCase", found: _Found, output: Path, book: Path, as_json: bool) -> int:
    study, answers, path = asked.study, found.answers, None
    if (why := asked.why_nothing_was_solved()) is None:
        path = _save_and_print(found, output, book, as_json)
    elif found.partial:
        say("Nothing was solved, so no file was written.")
    else:  # an empty report must not replace an earlier, good one
        say(f"Error: nothing could be solved. {' '.join(why)}")
        return OUR_FAULT
    if as_json:
        head = {"study": study.name, "note": study.note or None, "currency": study.currency}
        file = {"results_file": path and str(path), "partial": found.partial}
        facts = {
            key: {"complete": answer.complete, "partial": answer.partial, **answer.facts}
            for key, answer in answers.items()
        }
        print_json({**head, **file, "answers": facts})
    if found.refused or path is None:
        return BAD_INPUT
    return 0 if all(answer.complete for answer in answers.values()) else NOT_OPTIMAL


def _save_and_print(found: _Found, output: Path, book: Path, as_json: bool) -> Path | None:
    from rorxl.excel.writing.results_workbook import partial_name, write_report
    from rorxl.report.elements import Text

    sheets = [sheet for answer in found.answers.values() for sheet in answer.sheets]
    # Saved before anything is printed, since a reader such as `head` may close the pipe.
    target = partial_name(output) if found.partial else output
    path, message = try_saving(lambda: write_report(sheets, target, [book]))
    for sheet in sheets:
        warnings = [part for part in sheet.parts if isinstance(part, Text) and part.style == "warning"]
        print_parts(warnings if as_json else [Text(sheet.title, "heading"), *sheet.parts], err=as_json)
    say(f"\n{message}")
    return path
