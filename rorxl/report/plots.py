"""Every kind of chart, reduced to one of Excel's own chart types over one block of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from rorxl.report import styles
from rorxl.report.parts import Chart, Series, shown


@dataclass(frozen=True)
class Trace:
    series: Series
    colour: str | None  # None: an unseen series that only holds others up
    in_legend: bool = True


@dataclass(frozen=True)
class Plot:
    chart: Chart
    # As xlwings names them: column_clustered, column_stacked, bar_clustered, bar_stacked, line_markers,
    # xy_scatter_lines. Bars that lie down list their first category at the top.
    chart_type: str
    traces: tuple[Trace, ...]

    @property
    def lies_down(self) -> bool:
        return self.chart_type.startswith("bar")


def plot_of(chart: Chart) -> Plot:
    if chart.kind == "waterfall":
        return Plot(chart, "column_stacked", _waterfall(chart))
    series = chart.series
    if chart.kind == "tornado":
        series = [
            replace(one, values=[None if value is None else value - chart.baseline for value in one.values])
            for one in series
        ]
    lying = "bar" if chart.horizontal else "column"
    chart_type = {
        "bar": f"{lying}_clustered",
        "stacked": f"{lying}_stacked",
        "tornado": "bar_clustered",
        "line": "line_markers",
        "scatter": "xy_scatter_lines",
    }[chart.kind]
    return Plot(chart, chart_type, tuple(map(Trace, series, cycle(styles.SERIES_COLOURS))))


def _waterfall(chart: Chart) -> tuple[Trace, ...]:
    """Excel stacks each side of zero apart, so a step that crosses zero is drawn in two pieces."""
    values = [value or 0.0 for value in chart.series[0].values]
    names = ("Base", "Total", "Rise", "Fall", "Rise below zero", "Fall below zero")
    pieces: dict[str, list[float | None]] = {name: [None] * len(values) for name in names}
    level, tops = 0.0, []
    for index, value in enumerate(values):
        if index in (0, len(values) - 1):
            pieces["Total"][index] = level = value
            tops.append(max(value, 0.0))
            continue
        low, high = sorted((level, level + value))
        name = "Rise" if value >= 0 else "Fall"
        pieces["Base"][index] = max(low, 0.0) + min(high, 0.0)
        pieces[name][index] = max(high, 0.0) - max(low, 0.0)
        pieces[f"{name} below zero"][index] = (min(low, 0.0) - min(high, 0.0)) or None
        level += value
        tops.append(max(high, 0.0))
    colours = (None, styles.BLUE, styles.RED, styles.GREEN, styles.RED, styles.GREEN)
    traces = [
        Trace(Series(name, pieces[name]), colour, in_legend=name in ("Total", "Rise", "Fall"))
        for name, colour in zip(names, colours, strict=True)
        if name == "Base" or any(pieces[name])
    ]
    return (*traces, _labels_on_top(values, tops, chart.number_format))


def _labels_on_top(values: Sequence[float], tops: Sequence[float], number_format: str) -> Trace:
    """A stacked column has no label outside its end, so an unseen piece on top carries it."""
    labels = [
        ("+" if value > 0 and 0 < index < len(values) - 1 else "") + shown(value, number_format)
        for index, value in enumerate(values)
    ]
    room = 0.08 * (max(tops) or max(map(abs, values)))
    return Trace(Series("Label", [room] * len(values), point_labels=labels), None, in_legend=False)
