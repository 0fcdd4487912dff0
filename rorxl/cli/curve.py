"""`rorxl curve`: penalty against alteration."""

import math
from pathlib import Path
from typing import Any

import click

from rorxl.cli.ask import ask, question_options

_WIDEST_PERCENT = 10_000  # as on the Cases sheet


def _as_shares(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> tuple[float, ...]:
    def share(text: str) -> float:
        try:
            percent = float(text.strip().removesuffix("%"))
        except ValueError:
            percent = math.nan
        if not 0 <= percent <= _WIDEST_PERCENT:
            raise click.BadParameter(f'"{text}" is not a percentage from 0 to {_WIDEST_PERCENT}, such as 20.')
        if 0 < percent < 1 and "%" not in text:
            raise click.BadParameter(f'"{text}" is unclear. Write {percent * 100:g}% or {percent:g}%.')
        return percent / 100 + 0.0

    return tuple(map(share, given))


@click.command()
@click.argument("book", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--band",
    "bands",
    multiple=True,
    metavar="PERCENT",
    callback=_as_shares,
    help="A step of the curve: 20 is within 20% of natural flow. Repeatable.  [default: to suit the river]",
)
@question_options("curve")
def command(book: Path, **options: Any) -> int:
    """Tighten a band around natural flow, from free to 0%, and chart penalty against alteration."""
    return ask(book, ["curve"], **options)
