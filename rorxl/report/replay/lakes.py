"""Each lake's level over the years, and our figures beside the record's."""

import numpy as np

from rorxl.analysis.replay.backtest import Backtest, backtests
from rorxl.report.elements import WHOLE, Column, Part, Series, Sheet, Table, Text, Value
from rorxl.report.replay.view import View, against_natural, cells, format_of, labels, over_time
from rorxl.report.words import level_of
from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array

_ERROR = "+0.00%;-0.00%;0.00%"


def level(view: View, lake: Reservoir, volumes: Array) -> tuple[str, Array]:
    """With its unit; or the volume, where Curves has no levels."""
    if len(lake.levels_m) < 2:
        return f"Volume ({view.water})", volumes
    unit, levels = level_of(lake, volumes, view.flow_unit)
    return f"Level ({unit})", levels


def lakes_sheet(view: View) -> Sheet | None:
    lakes = [site for site in view.sites if site.stores]
    size = view.drawn_by
    first = view.every(size)
    last = np.append(first[1:], len(view.steps)) - 1
    parts: list[Part] = []
    rows: list[list[Value]] = []
    for lake in lakes:
        drawn = [
            (one.name, level(view, lake, one.own.by_step.sites[lake.name].end_volume[last]))
            for one in view.charted
        ]
        series = [Series(name, cells(values)) for name, (_, values) in drawn]
        title = f"{lake.name} at the end of each {'day' if size == 'D' else 'month'}"
        parts.append(over_time(title, view.steps.starts[first], size, series, drawn[0][1][0]))
        for one in view.done:
            start = one.own.plan.openings.get(lake.name, 0.0)
            volumes = np.append(start, one.own.by_step.sites[lake.name].end_volume)
            # The first time, so that the solver's noise does not choose the date.
            low = int(np.argmax(volumes <= volumes.min() + 1e-6 * lake.capacity))
            day = labels(view.steps.starts[[max(low - 1, 0)]], "M" if view.steps.size == "month" else "D")
            lowest, highest, end = map(float, (volumes.min(), volumes.max(), volumes[-1]))
            rows.append([lake.name, one.name, start, lowest, *day, highest, end])
    in_water = format_of(lake.capacity for lake in lakes)
    columns = [
        Column("Lake"),
        Column("Case"),
        *(Column(f"{name} ({view.water})", in_water) for name in ("Start", "Lowest")),
    ]
    columns += [
        Column("First that low"),
        *(Column(f"{name} ({view.water})", in_water) for name in ("Highest", "End")),
    ]
    notes = [Text(view.whose, "note")] * bool(view.whose)
    return (
        Sheet("Lakes", "Each lake over the years", [*notes, *parts, Table(columns, rows, "Volumes")])
        if lakes
        else None
    )


def backtest_sheet(view: View) -> Sheet | None:
    tests = [(one.name, test) for one in view.done for test in backtests(view.history, one.own)]
    if not tests:
        return None
    size, first = "M" if len(tests[0][1].dates) == len(view.every("M")) else "D", tests[0][0]
    shown = [test for name, test in tests if name == first]

    def unit(test: Backtest) -> str:
        return view.water if test.what == "Volume" else "GWh"

    parts: list[Part] = [
        Table(
            [
                Column("Case"),
                Column("Site"),
                Column("Figure"),
                Column("Steps compared", WHOLE),
                Column("Mean error (%)", _ERROR),
                Column("Worst error (%)", _ERROR),
            ],
            [
                [
                    name,
                    one.site,
                    one.what,
                    int((~np.isnan(one.recorded)).sum()),
                    one.mean_error,
                    one.worst_error,
                ]
                for name, one in tests
            ],
        ),
        Text(
            "The error is ours less the record's. A drift in volume points to the inflows, "
            "the losses or the bank storage; an error in generation, to the head or the efficiency.",
            "note",
        ),
    ]
    columns, values = [Column("Date")], []
    for one in shown:
        number_format, name = format_of(cells(one.recorded)), f"{one.site} {one.what.lower()}"
        series = against_natural([("Recorded", one.recorded), (first, one.ours)])
        parts.append(
            over_time(f"{one.what} at {one.site}", one.dates, size, series, f"{one.what} ({unit(one)})")
        )
        columns += [Column(f"{name}, {whose} ({unit(one)})", number_format) for whose in ("recorded", "ours")]
        columns.append(Column(f"{name}, error (%)", _ERROR))
        values += [cells(one.recorded), cells(one.ours), cells(one.errors)]
    rows = list(zip(labels(shown[0].dates, size), *values, strict=True))
    return Sheet(
        "Backtest",
        "Our figures beside the record's",
        [*parts, Table(columns, rows, f"Every step of {first}", filterable=True)],
    )
