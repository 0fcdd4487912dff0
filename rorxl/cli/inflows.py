"""`rorxl inflows`: read a flow record, and turn it into a study's weather and inflows."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rorxl.cli.options import (
    json_option,
)
from rorxl.cli.series_options import PATH, reading_options
from rorxl.cli.terminal import print_json, print_parts, say
from rorxl.series.options import Options

if TYPE_CHECKING:
    from rorxl.hydrology.study_rows import Placed
    from rorxl.series.flow_record import FlowRecord

_FOR_STATES = ("years", "states", "shares", "periods", "year_start", "wet_months", "draw", "conditional")


@click.command()
@click.argument("record", type=PATH)
@click.option(
    "-o", "--output", type=PATH, help="Write a study with the record's states: a new .xlsx or .xlsm file."
)
@click.option("--study", type=PATH, help="Start from a copy of this study.  [default: a blank one]")
@click.option("--reservoir", metavar="NAME", help="The site that the record flows into.")
@click.option("--unit", metavar="UNIT", help="The record's unit, such as m3/s, cfs, acre-ft or 'million m3'.")
@reading_options
@click.option("--area", metavar="KM2", help="The catchment's area, for runoff in mm. Or such as '460 mi2'.")
@click.option(
    "--use-anyway",
    type=click.Choice(["yes", "no"]),
    help="Read as mean flows what the file calls something else.",
)
@click.option("--years", metavar="FROM-TO", help="Make the states from these water years only.")
@click.option("--states", metavar="N|NAMES", help="How many weather states, or their names, driest first.")
@click.option(
    "--shares", metavar="LIST", help="Each state's share of the years, such as 25,50,25.  [default: equal]"
)
@click.option(
    "--periods", type=click.Choice(["seasonal", "monthly"]), help="[default: the study's, or seasonal]"
)
@click.option(
    "--year-start", metavar="MONTH", help="The water year's first month.  [default: the wet season's]"
)
@click.option("--wet-months", type=int, metavar="N", help="The length of the wet season.")
@click.option(
    "--draw", type=click.Choice(["season", "year"]), help="Draw the weather each season, or once a year."
)
@click.option("--conditional", is_flag=True, help="Let a season's probabilities depend on the season before.")
@click.option("--water-unit", metavar="UNIT", help="Of a new study.  [default: million m3]")
@json_option
def command(record: Path, output: Path | None, study: Path | None, as_json: bool, **answers: Any) -> None:
    """Read a daily or monthly flow record, say what it holds, and propose weather states.

    With -o, write the states into a new study, or into a copy of the one given with --study.
    No existing file is ever changed.
    """
    from rorxl.errors import InputError
    from rorxl.excel.import_flows import check_new_path, import_into, study_grids, write_import
    from rorxl.excel.reading.series_files import load_record
    from rorxl.report.flow_import import reading_parts

    options = Options(**answers)
    if output:
        check_new_path(output)
    read, source = load_record(record, options)
    print_parts(reading_parts(read, source), err=as_json)
    try:
        imported = import_into(read, source, options, study_grids(study) if study else None)
    except InputError as error:
        if output or study or _asks_for_states(options):
            raise
        # Asked only to read it, and that went well.
        say(str(error))
        if as_json:
            print_json(
                _reading_json(read) | {"scenarios": None, "notes": [*read.notes, str(error)], "output": None}
            )
        return
    print_parts(imported.state_parts, err=as_json)
    written = write_import(imported, output) if output else None
    say(
        f"\nWrote {written}" if written else "\nNothing was written. Add -o STUDY.xlsx to write these states."
    )
    if as_json:
        more = {"notes": list(imported.notes), "output": written and str(written)}
        print_json(_reading_json(read) | {"scenarios": _scenarios_json(imported.placed)} | more)


def _asks_for_states(options: Options) -> bool:
    return any(
        getattr(options, name) not in (None, False) for name in (*_FOR_STATES, "reservoir", "water_unit")
    )


def _reading_json(record: "FlowRecord") -> dict[str, object]:
    return {
        "first": record.first.isoformat(),
        "last": record.last.isoformat(),
        "values": record.values,
        "missing": record.missing,
        "mean_flow_m3s": record.mean_flow_m3s,
        "step": record.step,
        "column": record.column,
        "unit": record.unit,
        "gaps": [{"first": gap.first.isoformat(), "last": gap.last.isoformat()} for gap in record.gaps],
    }


def _scenarios_json(placed: "Placed") -> dict[str, object]:
    scenarios = placed.scenarios
    periods = scenarios.year.periods
    return {
        "year_start": scenarios.year.start,
        "years": len(scenarios.years),
        "mean_flow_m3s": scenarios.mean_m3s,
        "reservoir": placed.reservoir,
        "water_unit": placed.water_unit,
        "periods": [{"name": each.name, "season": each.season, "hours": each.hours} for each in periods],
        "weather": [
            {"period": each.period, "state": each.state, "after": each.after, "probability": each.probability}
            for each in scenarios.chances
        ],
        "inflows": [
            {"period": period.name, "weather": name, "inflow": volume}
            for period, by_state in zip(periods, placed.volumes.T.tolist(), strict=True)
            for name, volume in zip(scenarios.names, by_state, strict=True)
        ],
    }
