"""Native charts in the open workbook, with as much of the file's look as xlwings can set."""

from typing import Any

from rorxl.button import ranges
from rorxl.button.session import optional
from rorxl.report import styles
from rorxl.report.layout import PlacedChart
from rorxl.report.plots import Plot, Trace

_PREFIX = "rorxl chart "
_WHITE = "#FFFFFF"


def remove_charts(sheet: Any) -> None:
    """Remove our charts, and leave any that the user has added."""
    # By name: on macOS a chart from the list is known by its place, which each deletion shifts.
    for name in [chart.name for chart in sheet.charts]:
        if name.startswith(_PREFIX):
            sheet.charts[name].delete()


def add_chart(sheet: Any, placed: PlacedChart, number: int) -> None:
    plot = placed.plot
    traces = list(plot.traces)
    # An unseen series on top only carries labels, which xlwings cannot set.
    while traces[-1].colour is None:
        traces.pop()
    source = placed.source._replace(last_column=placed.source.first_column + len(traces))
    chart = sheet.charts.add(
        left=0,
        top=sheet.range((placed.row + 1, 1)).top + 2,
        width=placed.width_points,
        height=placed.height_points,
        chart_type=plot.chart_type,
        source=ranges.cells(sheet, source),
        plot_by="columns",
        name=f"{_PREFIX}{number}",
        style=None,
    )
    with optional():
        for index, (series, trace) in enumerate(zip(chart.series, traces, strict=True)):
            series.set(**_look(plot, trace, index))
    with optional():
        chart.title = None  # it stands in the cell above
        # xlwings cannot leave one series out of a legend.
        if (len(traces) > 1 or plot.chart.kind == "stacked") and all(trace.in_legend for trace in traces):
            chart.legend.position = "top"
        else:
            chart.legend.visible = False
    with optional():
        _set_axes(chart, plot)


def blend(first: str, second: str, share: float) -> tuple[int, ...]:
    """The colour that lies this share of the way from the first to the second."""
    ends = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    return tuple(round(start + share * (end - start)) for start, end in ends)


def _look(plot: Plot, trace: Trace, index: int) -> dict[str, object]:
    colour = trace.colour or _WHITE  # xlwings cannot take a fill away
    if not plot.is_line:
        # Nor can it move the axis labels off bars that go below zero. They can be read on paler ones.
        return {"fill_color": blend(colour, _WHITE, 0.45 if plot.dips_below_zero else 0.0)}
    marker: dict[str, object] = {
        "marker_style": styles.MARKERS[index % len(styles.MARKERS)],
        # xlwings cannot widen a line, so large markers keep a broad one in sight.
        "marker_size": 14 if trace.series.broad else 10 if trace.series.markers_only else 6,
        "marker_foreground_color": colour,
        "marker_background_color": colour,
    }
    if trace.series.markers_only:
        # Only a scatter series can go without its line.
        return marker | ({"chart_type": "xy_scatter"} if plot.chart.kind == "scatter" else {})
    crowded = len(trace.series.values) > styles.MOST_MARKERS and not trace.series.broad
    return {"line_color": colour} | ({"marker_style": "none"} if crowded else marker)


def _set_axes(chart: Any, plot: Plot) -> None:
    values: dict[str, object] = {"title": plot.chart.value_title or None}
    if not plot.is_line and not plot.dips_below_zero:
        values["minimum_scale"] = 0  # Excel would cut off the foot of bars that are nearly equal
    chart.value_axis.set(**values)
    downwards = {"reverse_order": True, "crosses": "maximum"} if plot.lies_down else {}
    chart.category_axis.set(title=plot.chart.category_title or None, **downwards)
