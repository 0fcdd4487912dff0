"""`rorxl prices`: read a market's prices, and put them into a study."""

from pathlib import Path
from typing import Any

import click

from rorxl.cli.options import json_option
from rorxl.cli.series_options import PATH, reading_options
from rorxl.cli.terminal import print_json, say
from rorxl.series.options import Options


@click.command()
@click.argument("files", type=PATH, nargs=-1, required=True)
@click.option(
    "--unit", metavar="UNIT", help="'per MWh', 'per kWh' or 'cents per kWh'.  [default: the file's]"
)
@reading_options
@json_option
def command(files: tuple[Path, ...], as_json: bool, **answers: Any) -> None:
    """Read a market's price files into one price for each hour, in standard time."""
    from rorxl.excel.reading.series_files import load_prices

    prices, _ = load_prices(files, Options(**answers))
    say(f"{prices.values:,} hours, {prices.missing:,} missing. The mean price is {prices.mean_price:.6g}.")
    if as_json:
        first, last = (hour.isoformat(timespec="minutes") for hour in prices.hours[[0, -1]])
        print_json(
            {
                "first": first,
                "last": last,
                "values": prices.values,
                "missing": prices.missing,
                "mean_price": prices.mean_price,
            }
        )
