"""What commands print: messages, JSON, the progress bar, and a report shown as text."""

import json
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from rorxl.jobs.progress import Progress, Status
from rorxl.report.elements import Part, Table, Text, as_row, shown

_LINE_EVERY_S = 10.0


def say(message: str) -> None:
    """On standard error, and as it is: no markup is read into a user's names."""
    click.echo(message, err=True)


def print_json(content: object) -> None:
    click.echo(json.dumps(content, indent=2, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """With no terminal, prints a line at times."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress, table
    from rich.console import Console

    columns = (
        progress.BarColumn(bar_width=12),
        progress.TimeElapsedColumn(),
        # A plain column wraps a long status. The default one cuts it off.
        progress.TextColumn("{task.description}", markup=False, table_column=table.Column()),
    )
    # Refreshing by itself takes a thread, and a process with threads cannot fork its workers.
    with progress.Progress(
        *columns, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        # Never full, or the clock would stop at the end of the first round.
        task = bar.add_task("", total=1.001)
        yield lambda status: bar.update(task, completed=status.share, description=str(status), refresh=True)


def _progress_lines() -> Progress:
    due = 0.0

    def show(status: Status) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LINE_EVERY_S
            say(str(status))

    return show


def print_parts(parts: Iterable[Part], *, err: bool = False) -> None:
    """The text and tables of a report. Charts and long lists are left to the workbook."""
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    for part in parts:
        if isinstance(part, Text):
            strong = part.style in ("heading", "lead")
            # Away from a terminal a paragraph stays on one line, where a search can find it.
            wrap = (sys.stderr if err else sys.stdout).isatty()
            text = textwrap.fill(part.text, width) if wrap else part.text
            click.secho(f"\n{text}" if strong else text, bold=strong, err=err)
        elif isinstance(part, Table) and not part.filterable:
            click.secho(f"\n{part.title}\n" if part.title else "\n", bold=True, err=err, nl=False)
            click.echo("\n".join(_table_lines(part)), err=err)


def _table_lines(table: Table) -> list[str]:
    rows = list(map(as_row, table.rows))
    headers, bodies = [], []
    for index, column in enumerate(table.columns):
        values = [row.values[index] if index < len(row.values) else None for row in rows]
        cells = [
            shown(value, row.number_format or column.number_format)
            for value, row in zip(values, rows, strict=True)
        ]
        width = max(len(column.header) // 3 + 2, *map(len, [*column.header.split(), *cells, " "]))
        pad = str.rjust if any(isinstance(value, int | float) for value in values) else str.ljust
        headers.append([pad(line, width) for line in textwrap.wrap(column.header, width) or [""]])
        bodies.append(["-" * width, *(pad(cell, width) for cell in cells)])
    depth = max(map(len, headers))
    columns = [
        [" " * len(body[0])] * (depth - len(header)) + header + body
        for header, body in zip(headers, bodies, strict=True)
    ]
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]
