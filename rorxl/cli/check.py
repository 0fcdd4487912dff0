"""rorxl check"""

from dataclasses import asdict
from pathlib import Path

import click

from rorxl.cli import BAD_INPUT
from rorxl.cli.options import json_option
from rorxl.cli.terminal import print_json, say
from rorxl.errors import Finding, InputError
from rorxl.study.names import counted


@click.command()
@click.argument("book", type=click.Path(path_type=Path))
@json_option
def command(book: Path, as_json: bool) -> int:
    """List every fault and warning in BOOK, a workbook or a CSV folder, and its size. Solves nothing."""
    from rorxl.excel.reading.study_reader import read_study

    try:
        study = read_study(book)
        if study.is_only_replayed:
            from rorxl.replay.history import history_of

            history = history_of(study, [case.problem for case in study.cases])
    except InputError as error:
        _say_findings(error.faults, error.warnings)
        say(f"{counted(len(error.faults), 'fault')} and {counted(len(error.warnings), 'warning')}.")
        if as_json:
            print_json(_findings(error.faults, error.warnings) | dict.fromkeys(("name", "note", "size")))
        return BAD_INPUT
    size = study.size()
    _say_findings((), study.warnings)
    if as_json:
        print_json(
            _findings((), study.warnings) | {"name": study.name, "note": study.note or None, "size": size}
        )
        return 0
    click.echo(f"{study.name}: no faults and {counted(len(study.warnings), 'warning')}.")
    if study.note:
        click.echo(study.note)
    shown = [key for key in size if key != "node_blocks" or size[key] > size["node_periods"]]
    if study.is_only_replayed:
        click.echo(f"It is replayed by {history.size}, from {history.first} to {history.last}.")
        shown = ["cases", "units", "reservoirs"]
    click.echo(", ".join(counted(size[key], key.replace("_", "-").removesuffix("s")) for key in shown) + ".")
    return 0


def _say_findings(faults: tuple[Finding, ...], warnings: tuple[Finding, ...]) -> None:
    for label, findings in (("Fault", faults), ("Warning", warnings)):
        for finding in findings:
            say(f"{label}: {finding}")


def _findings(faults: tuple[Finding, ...], warnings: tuple[Finding, ...]) -> dict[str, object]:
    return {"valid": not faults, "faults": list(map(asdict, faults)), "warnings": list(map(asdict, warnings))}
