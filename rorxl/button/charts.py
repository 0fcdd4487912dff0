"""Native charts in the open workbook, with as much of the file's look as xlwings can set."""

from typing import Any

from rorxl.button import com, ranges, windows_charts
from rorxl.button.log import optional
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
    """A chart that cannot be finished is removed: half of one could mislead."""
    chart = sheet.charts.add(
        left=0,
        top=ranges.cell(sheet, placed.row, 0).top + 2,
        width=placed.width_points,
        height=placed.height_points,
        style=None,
    )
    try:
        chart.name = f"{_PREFIX}{number}"
        _plot(sheet, chart, placed)
    except Exception:
        with optional():
            chart.delete()
        raise


def _plot(sheet: Any, chart: Any, placed: PlacedChart) -> None:
    plot, traces, windows = placed.plot, list(placed.plot.traces), com.on_windows(sheet)
    if windows:
        windows_charts.add_series(sheet, chart, placed)
    else:
        # An unseen series on top only carries labels, which xlwings cannot set.
        while traces[-1].colour is None:
            traces.pop()
        source = placed.source._replace(last_column=placed.source.first_column + len(traces))
        chart.set_source_data(ranges.cells(sheet, source), plot_by="columns")
    chart.chart_type = plot.chart_type
    for index, (series, trace) in enumerate(zip(chart.series, traces, strict=True)):
        series.set(**_look(plot, trace, index, windows))
    chart.title = None  # it stands in the cell above
    # xlwings cannot leave one series out of a legend.
    if plot.has_legend and (windows or all(trace.in_legend for trace in traces)):
        chart.legend.position = "top"
    else:
        chart.legend.visible = False
    floor = {"minimum_scale": 0} if plot.starts_at_zero else {}
    chart.value_axis.set(title=windows_charts.as_text(plot.chart.value_title) or None, **floor)
    downwards = {"reverse_order": True, "crosses": "maximum"} if plot.lies_down else {}
    chart.category_axis.set(title=windows_charts.as_text(plot.chart.category_title) or None, **downwards)
    if windows:
        windows_charts.finish(chart, plot)


def blend(first: str, second: str, share: float) -> tuple[int, ...]:
    """The colour that lies this share of the way from the first to the second."""
    ends = zip(bytes.fromhex(first[1:]), bytes.fromhex(second[1:]), strict=True)
    return tuple(round(start + share * (end - start)) for start, end in ends)


def _look(plot: Plot, trace: Trace, index: int, windows: bool) -> dict[str, object]:
    colour = trace.colour or _WHITE  # xlwings cannot take a fill away
    if not plot.is_line:
        # Nor can it move the axis labels off bars that go below zero. They can be read on paler ones.
        return {"fill_color": blend(colour, _WHITE, 0.45 if plot.dips_below_zero and not windows else 0.0)}
    # Nor can it widen a line, so large markers keep a broad one in sight.
    marker = ("circle", 14) if trace.series.broad and not windows else plot.marker(index)
    look: dict[str, object] = {"marker_style": "none"}
    if marker:
        look = {"marker_style": marker[0], "marker_size": marker[1]}
        look |= {"marker_foreground_color": colour, "marker_background_color": colour}
    if not trace.series.markers_only:
        return look | {"line_color": colour}
    # Through xlwings, only a scatter series can go without its line.
    return look | ({"chart_type": "xy_scatter"} if plot.chart.kind == "scatter" else {})
