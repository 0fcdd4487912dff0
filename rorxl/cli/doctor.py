"""`rorxl doctor`: whether this computer can run rorxl, and what to do if not."""

import platform
import sys
from dataclasses import asdict
from importlib.metadata import version

import click

from rorxl.cli import OUR_FAULT
from rorxl.cli.options import json_option
from rorxl.cli.terminal import print_json
from rorxl.doctor.checks import CHECKS, examine
from rorxl.doctor.verdict import Verdict

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red"}


@click.command()
@json_option
def command(as_json: bool) -> int:
    """Solve a tiny study with each solver; check xlwings, Excel and the folders; and say what to do about
    each failure. Changes nothing."""
    about = {"version": version("rorxl"), "python": platform.python_version(), "system": sys.platform}
    if not as_json:
        click.echo("rorxl {version}, on Python {python} ({system})\n".format(**about))
    verdicts = {}
    for name, verdict in examine():
        verdicts[name] = verdict
        if not as_json:
            _show(name, verdict)
    statuses = {verdict.status for verdict in verdicts.values()}
    if as_json:
        checks = [{"name": name, **asdict(verdict)} for name, verdict in verdicts.items()]
        print_json({**about, "ok": "failed" not in statuses, "checks": checks})
    elif "failed" in statuses:
        click.echo("\nSomething needs putting right: see the lines marked failed.")
    else:
        click.echo(f"\nrorxl can solve studies{', but see the warnings' if 'warning' in statuses else ''}.")
    return OUR_FAULT if "failed" in statuses else 0


def _show(name: str, verdict: Verdict) -> None:
    status = click.style(f"{verdict.status:<8}", fg=_COLOURS.get(verdict.status))
    width = max(map(len, CHECKS))
    click.echo(f"{status} {name:<{width}}  {verdict.detail}")
    if verdict.remedy:
        click.echo(f"{'':<8} {'':<{width}}  What to do: {verdict.remedy}")
