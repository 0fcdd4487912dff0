"""`rorxl demo`: the Akosombo study, beside the paper's figures."""

from pathlib import Path

import click

from rorxl.cli.ctrl_c import stop_on_ctrl_c
from rorxl.cli.options import (
    case_option,
    jobs_option,
    json_option,
    output_option,
    solver_option,
)
from rorxl.cli.run import deliver, read_book, solve_cases
from rorxl.excel.writing.save import check_target
from rorxl.shipped import shipped

EXAMPLE = "akosombo"
DEFAULT_OUTPUT = Path(f"{EXAMPLE} results.xlsx")


@click.command()
@output_option("results", f'"{DEFAULT_OUTPUT}"')
@case_option
@solver_option
@jobs_option
@json_option
def command(
    output: Path | None, cases: tuple[str, ...], solver: str | None, jobs: int | None, as_json: bool
) -> int:
    """Solve a reconstruction of the Akosombo study, print the penalties beside the paper's, and write the
    results workbook."""
    from rorxl.report.elements import Text
    from rorxl.report.paper import paper_sheet
    from rorxl.report.summary import cautions, headline

    if output is not None:
        check_target(output)
    book = shipped("data") / EXAMPLE
    study = read_book(book)
    with stop_on_ctrl_c():
        results = solve_cases(study, cases, solver, jobs)
        paper = paper_sheet(results, shipped("data") / f"{EXAMPLE}-paper.csv")
        shown = [Text(study.name, "heading"), *paper.parts, *headline(results), *cautions(results)]
        return deliver(results, shown, output or DEFAULT_OUTPUT, book, as_json, [paper])
