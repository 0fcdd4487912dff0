"""rorxl new"""

from pathlib import Path

import click

from rorxl.cli.terminal import say
from rorxl.excel.writing.save import refuse_existing


@click.command()
@click.argument("path", type=click.Path(path_type=Path))
@click.option(
    "--example", metavar="NAME", help="Fill it in with an example: small-dam, akosombo or glen-canyon."
)
@click.option(
    "--from",
    "source",
    metavar="STUDY",
    type=click.Path(path_type=Path),
    help="Fill it in from this study, which may be of an earlier format and is left as it is.",
)
def command(path: Path, example: str | None, source: Path | None) -> None:
    """Write a workbook to fill in: PATH ends in .xlsm for one with buttons, or in .xlsx for one without."""
    from rorxl.excel.reading.examples import example_folder
    from rorxl.excel.reading.study_reader import read_study
    from rorxl.excel.writing.study_workbook import BLANK, write_study_file

    refuse_existing(path)
    if source is not None and example is not None:
        raise click.UsageError("Give --example or --from, but not both.")
    if source is not None:
        from rorxl.excel.study_copy import copy_study

        saved, notes = copy_study(source, path)
        for line in (saved.diverted or f"Wrote {saved.path}.", *notes):
            say(line)
        return
    study = None if example is None else read_study(example_folder(example))
    saved = write_study_file(path, study.inputs.in_latest_format() if study else BLANK)
    say(saved.diverted or f"Wrote {saved.path}.")
    if study and study.note:
        say(study.note)
    start = "Open it" if study else "Fill it in"
    with_buttons = path.suffix.lower() == ".xlsm"
    say(
        f"{start} and press Solve."
        if with_buttons
        else f'{start}, and solve it with: rorxl run "{saved.path}"'
    )
