"""The options that several commands share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

case_option = click.option(
    "--case",
    "cases",
    multiple=True,
    metavar="NAME",
    help="Solve only this case and its comparison. Repeatable.",
)
solver_option = click.option(
    "--solver", metavar="NAME", help="CBC or HiGHS, in place of the study's setting."
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Solve on N processes at once.  [default: one for each core]",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster at this address, not on this machine."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object.")


def output_option(what: str, default: str) -> Callable[[Command], Command]:
    return click.option(
        "-o",
        "--output",
        type=click.Path(path_type=Path, readable=False),
        metavar="OUT.xlsx",
        help=f"Where to write the {what}.  [default: {default}]",
    )


def default_output(book: Path, word: str = "results") -> Path:
    """Beside the input, which may be a folder."""
    book = Path(os.path.abspath(book)) if book.name in ("", "..") else book  # noqa: PTH100 (keeps links)
    return book.with_name(f"{book.name if book.is_dir() else book.stem} {word}.xlsx")
