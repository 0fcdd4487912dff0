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
    "--one-dam", is_flag=True, help="Leave it blank, with only the sheets for one dam that sells by the hour."
)
@click.option(
    "--from",
    "source",
    metavar="STUDY",
    type=click.Path(path_type=Path),
    help="Fill it in from this study, which may be of an earlier format and is left as it is.",
)
def command(path: Path, example: str | None, one_dam: bool, source: Path | None) -> None:
    """Write a workbook to fill in: PATH ends in .xlsm for one with buttons, or in .xlsx for one without."""
    from rorxl.excel.reading.examples import example_folder
    from rorxl.excel.reading.study_reader import read_study
    from rorxl.excel.writing.study_workbook import BLANK, write_study_file
    from rorxl.study.one_dam import BLANK_DAM

    refuse_existing(path)
    if (source is not None) + (example is not None) + one_dam > 1:
        raise click.UsageError("Give one of --example, --one-dam and --from, and no more.")
    if source is not None:
        from rorxl.excel.study_copy import copy_study

        saved, notes = copy_study(source, path)
        for line in (saved.diverted or f"Wrote {saved.path}.", *notes):
            say(line)
        return
    study = None if example is None else read_study(example_folder(example))
    saved = write_study_file(
        path, study.inputs.in_latest_format() if study else BLANK_DAM if one_dam else BLANK
    )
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
