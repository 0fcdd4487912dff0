"""The flags that say how to read a file of flows or prices."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path)
_FLAGS = (
    click.option("--column", metavar="NAME", help="The heading of the column to read."),
    click.option(
        "--select",
        metavar="VALUE",
        multiple=True,
        help="The station, node, zone or component, where the file mixes several. May be repeated.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet to read, in a workbook."),
    click.option(
        "--dates", type=click.Choice(["day-first", "month-first", "year-first"]), help="How to read 01/02/03."
    ),
    click.option(
        "--stamps", type=click.Choice(["start", "end"]), help="Whether a time marks its step's start or end."
    ),
    click.option(
        "--time-zone", metavar="ZONE", help="Such as Europe/Oslo or UTC-5; 'standard' if clocks never change."
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
    click.option(
        "--missing", metavar="MARK", multiple=True, help="A further mark of a missing value. May be repeated."
    ),
    click.option("--last-year", type=int, metavar="YEAR", help="The latest that a two-digit year can be."),
    click.option(
        "--table-year",
        type=click.Choice(["starts", "ends"]),
        help="Whether a table's water years are named by the year in which they start or end.",
    ),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command
