"""Every kind of chart, reduced to one of Excel's own chart types over one block of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from rorxl.report import styles
from rorxl.report.elements import Chart, Series, shown

BAR_GAP = 50  # as a percentage of a bar's width


@dataclass(frozen=True)
class Trace:
    series: Series
    colour: str | None  # None: an unseen series that only holds others up
    in_legend: bool = True

    @property
    def line_points(self) -> int:
        return 7 if self.series.broad else 2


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

    @property
    def is_line(self) -> bool:
        return self.chart.kind in ("line", "scatter")

    @property
    def dips_below_zero(self) -> bool:
        return any((value or 0) < 0 for trace in self.traces for value in trace.series.values)

    @property
    def starts_at_zero(self) -> bool:
        """Excel would cut off the foot of bars that are nearly equal."""
        return not self.is_line and not self.dips_below_zero

    @property
    def has_legend(self) -> bool:
        return sum(trace.in_legend for trace in self.traces) > 1 or self.chart.kind == "stacked"

    @property
    def bars_share_a_line(self) -> bool:
        """A tornado's do if the two of every row point apart, so that neither hides the other."""
        rows = zip(*(trace.series.values for trace in self.traces), strict=True)
        return self.chart.kind == "tornado" and all((low or 0.0) * (high or 0.0) <= 0 for low, high in rows)

    def is_labelled(self, trace: Trace) -> bool:
        return bool(trace.series.point_labels) or (self.chart.show_values and self.chart.kind != "waterfall")

    def marker(self, index: int) -> tuple[str, int] | None:
        """The shape and size of a line's markers."""
        series = self.traces[index].series
        count = len(series.values)
        crowded = count > styles.MOST_MARKERS or (len(set(series.values)) == 1 and count > 12)
        if series.broad or (crowded and not series.markers_only):
            return None
        return styles.MARKERS[index % len(styles.MARKERS)], 10 if series.markers_only else 6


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
    colours = cycle(styles.SERIES_COLOURS)
    traces = tuple(Trace(one, one.colour or next(colours)) for one in series)
    return Plot(
        chart, chart_type, _with_end_labels(traces, chart.end_labels, 0.14 if chart.horizontal else 0.08)
    )


def _waterfall(chart: Chart) -> tuple[Trace, ...]:
    """Excel stacks each side of zero apart, so a step that crosses zero is drawn in two pieces."""
    values = [value or 0.0 for value in chart.series[0].values]
    names = ("Base", "Total", "Rise", "Fall", "Rise below zero", "Fall below zero")
    pieces: dict[str, list[float | None]] = {name: [None] * len(values) for name in names}
    level = 0.0
    for index, value in enumerate(values):
        if index in (0, len(values) - 1):
            pieces["Total"][index] = level = value
            continue
        low, high = sorted((level, level + value))
        name = "Rise" if value >= 0 else "Fall"
        pieces["Base"][index] = max(low, 0.0) + min(high, 0.0)
        pieces[name][index] = max(high, 0.0) - max(low, 0.0)
        pieces[f"{name} below zero"][index] = (min(low, 0.0) - min(high, 0.0)) or None
        level += value
    steps = (styles.GREEN, styles.RED) if chart.higher_is_better else (styles.RED, styles.GREEN)
    colours = (None, styles.BLUE, *steps, *steps)
    traces = [
        Trace(Series(name, pieces[name]), colour, in_legend=name in ("Total", "Rise", "Fall"))
        for name, colour in zip(names, colours, strict=True)
        if name == "Base" or any(pieces[name])
    ]
    labels = [
        ("+" if value > 0 and 0 < index < len(values) - 1 else "") + shown(value, chart.number_format)
        for index, value in enumerate(values)
    ]
    return _with_end_labels(tuple(traces), labels, 0.08)


def _with_end_labels(traces: tuple[Trace, ...], labels: Sequence[str], room: float) -> tuple[Trace, ...]:
    """A stacked bar has no label past its end, so an unseen piece carries it: `room` of the longest bar."""
    if not labels:
        return traces
    bars = zip(*(trace.series.values for trace in traces), strict=True)
    length = room * max(sum(abs(piece or 0.0) for piece in bar) for bar in bars)
    return (*traces, Trace(Series(" ", [length] * len(labels), point_labels=labels), None, in_legend=False))
