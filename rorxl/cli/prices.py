"""`rorxl prices`: read a market's prices, and put them into a study."""

from pathlib import Path
from typing import Any

import click

from rorxl.cli.options import json_option
from rorxl.cli.series_options import PATH, reading_options
from rorxl.cli.terminal import print_json, print_parts, say
from rorxl.series.options import Options


@click.command()
@click.argument("files", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, help="Write a study with these prices: a new .xlsx or .xlsm file.")
@click.option("--study", type=PATH, help="Start from a copy of this study.  [default: a blank one]")
@click.option(
    "--blocks",
    metavar="N|HOURS",
    help=(
        "Make Blocks and Markets too: a count, hours of the day such as 6,10,8, 'own' for the "
        "study's, or 'none'."
    ),
)
@click.option("--year-start", metavar="MONTH", help="When the study's first period begins, for the blocks.")
@click.option(
    "--unit", metavar="UNIT", help="'per MWh', 'per kWh' or 'cents per kWh'.  [default: the file's]"
)
@reading_options
@json_option
def command(
    files: tuple[Path, ...], output: Path | None, study: Path | None, as_json: bool, **answers: Any
) -> None:
    """Read a market's price files into one price for each hour, in standard time.

    With -o, write them into a new study, or into a copy of the one given with --study.
    No existing file is ever changed.
    """
    from rorxl.excel.reading.series_files import files_at, load_prices
    from rorxl.report.price_import import reading_parts

    options = Options(**answers)
    if output:
        from rorxl.excel.study_copy import check_new_path

        check_new_path(output)
    prices, source = load_prices([each for path in files for each in files_at(path)], options)
    print_parts(reading_parts(prices, source), err=as_json)
    notes, written, blocks = prices.cautions, None, None
    if output or study or options.blocks:
        from rorxl.excel.import_prices import import_prices
        from rorxl.excel.study_copy import study_grids, write_import

        imported = import_prices(prices, source, options, study_grids(study) if study else None)
        print_parts(imported.study_parts, err=as_json)
        notes, written = imported.notes, write_import(imported, output) if output else None
        blocks = imported.blocks and [
            {"period": period, "block": block.name, "share_of_hours": block.share, "price": block.price}
            for period, its in imported.blocks.blocks.items()
            for block in its
        ]
    say(
        f"\nWrote {written}" if written else "\nNothing was written. Add -o STUDY.xlsx to write these prices."
    )
    if as_json:
        first, last = (hour.isoformat(timespec="minutes") for hour in prices.hours[[0, -1]])
        print_json(
            {"first": first, "last": last, "values": prices.values, "missing": prices.missing}
            | {"mean_price": prices.mean_price, "column": prices.column, "currency": prices.currency or None}
            | {
                "clock": prices.clock,
                "blocks": blocks,
                "notes": list(notes),
                "output": written and str(written),
            }
        )
