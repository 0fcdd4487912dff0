"""`rorxl inflows`: read a flow record, and turn it into a study's weather and inflows."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rorxl.cli.options import json_option
from rorxl.cli.series_options import PATH, reading_options
from rorxl.cli.terminal import print_json, print_parts, say
from rorxl.series.options import Options

if TYPE_CHECKING:
    from rorxl.excel.import_flows import Reading
    from rorxl.hydrology.study_rows import Placed


@click.command()
@click.argument("record", type=PATH)
@click.option(
    "-o",
    "--output",
    type=PATH,
    help="Write a study with the record and its states: a new .xlsx or .xlsm file.",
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
@click.option(
    "--subtract",
    metavar="SITE",
    multiple=True,
    help="Take this site's flow on Record from the gauge's. May be repeated.",
)
@click.option("--release", metavar="NAME", help="The column of the recorded release. 'A + B' adds two.")
@click.option("--spill", metavar="NAME", help="The column of the release that passed no unit.")
@click.option("--volume", metavar="NAME", help="The column of the lake's volume.")
@click.option("--volume-unit", metavar="UNIT", help="Its unit, if its heading gives none.")
@click.option("--generation", metavar="NAME", help="The column of the energy made.")
@click.option("--generation-unit", metavar="UNIT", help="Its unit, if its heading gives none.")
@click.option("--years", metavar="FROM-TO", help="Make the states from these water years only.")
@click.option(
    "--states", metavar="N|NAMES", help="How many weather states; their names, driest first; or none."
)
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
    """Read a flow record, say what it holds, and propose weather states.

    With -o, write both into a new study, or into a copy of the one given with --study.
    No existing file is ever changed.
    """
    from rorxl.errors import InputError
    from rorxl.excel.import_flows import import_into, read_flow_file
    from rorxl.excel.study_copy import check_new_path, study_grids, write_import

    options = Options(**answers)
    if output:
        check_new_path(output)
    reading = read_flow_file(record, options)
    print_parts(reading.parts, err=as_json)
    try:
        imported = import_into(reading, options, study_grids(study) if study else None)
    except InputError as error:
        if (
            output
            or study
            or options.asks_for_states
            or options.reservoir
            or options.water_unit
            or options.subtract
        ):
            raise
        # Asked only to read it, and that went well.
        say(str(error))
        if as_json:
            notes = [*(reading.inflow.notes if reading.inflow else ()), str(error)]
            print_json(_reading_json(reading) | {"scenarios": None, "notes": notes, "output": None})
        return
    print_parts(imported.study_parts, err=as_json)
    written = write_import(imported, output) if output else None
    say(
        f"\nWrote {written}"
        if written
        else "\nNothing was written. Add -o STUDY.xlsx to write this into a study."
    )
    if as_json:
        scenarios = imported.placed and _scenarios_json(imported.placed)
        more = {"scenarios": scenarios, "notes": list(imported.notes), "output": written and str(written)}
        print_json(_reading_json(reading) | more)


def _reading_json(reading: "Reading") -> dict[str, object]:
    recorded = {
        each.name.lower(): {"columns": each.headings, "unit": each.unit, "values": int(each.values.count())}
        for each in reading.recorded
    }
    record = reading.inflow
    if record is None:
        keys = ("first", "last", "values", "missing", "mean_flow_m3s", "step", "column", "unit", "gaps")
        return {**dict.fromkeys(keys), "values_read": None, "recorded": recorded}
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
        "values_read": record.values_read,
        "recorded": recorded,
    }


def _scenarios_json(placed: "Placed") -> dict[str, object]:
    scenarios = placed.scenarios
    periods = scenarios.year.periods
    return {
        "year_start": scenarios.year.start,
        "years": len(scenarios.years),
        "mean_flow_m3s": scenarios.mean_m3s,
        "reservoir": placed.reservoir,
        "sites": list(placed.sites),
        "water_unit": placed.water_unit,
        "periods": [{"name": each.name, "season": each.season, "hours": each.hours} for each in periods],
        "weather": [
            {"period": each.period, "state": each.state, "after": each.after, "probability": each.probability}
            for each in scenarios.chances
        ],
        "inflows": [
            {"period": period.name, "weather": name, "inflow": volume}
            for period, by_state in zip(periods, placed.volumes(placed.reservoir).T.tolist(), strict=True)
            for name, volume in zip(scenarios.names, by_state, strict=True)
        ],
    }
