"""Native Excel charts, through XlsxWriter."""

from typing import Any

from rorxl.report import styles
from rorxl.report.elements import WHOLE
from rorxl.report.layout import PlacedChart
from rorxl.report.plots import BAR_GAP, Plot, Trace

_TYPES = {
    "column_clustered": {"type": "column"},
    "column_stacked": {"type": "column", "subtype": "stacked"},
    "bar_clustered": {"type": "bar"},
    "bar_stacked": {"type": "bar", "subtype": "stacked"},
    "line_markers": {"type": "line"},
    "xy_scatter_lines": {"type": "scatter", "subtype": "straight_with_markers"},
}
_FONT = {"name": styles.FONT, "size": 10, "color": "#333333", "bold": False}
_PIXELS_PER_POINT = 4 / 3


def add_chart(workbook: Any, worksheet: Any, placed: PlacedChart) -> None:
    plot, (top, left, bottom, _) = placed.plot, placed.source
    chart = workbook.add_chart(_TYPES[plot.chart_type])
    for index, trace in enumerate(plot.traces):
        column = left + 1 + index
        ranges = {
            "name": [worksheet.name, top, column],
            "categories": [worksheet.name, top + 1, left, bottom, left],
            "values": [worksheet.name, top + 1, column, bottom, column],
        }
        chart.add_series(ranges | _look(plot, trace, index) | _labels(plot, trace))
    _set_axes(chart, plot)
    hidden = [index for index, trace in enumerate(plot.traces) if not trace.in_legend]
    # LibreOffice counts the legend of lying bars backwards. Their only unseen series has a blank name.
    legend = {"position": "top", "font": _FONT, "delete_series": [] if plot.lies_down else hidden}
    chart.set_legend(legend if plot.has_legend else {"none": True})
    chart.set_title({"none": True})
    chart.set_chartarea({"border": {"none": True}})
    width, height = (round(side * _PIXELS_PER_POINT) for side in (placed.width_points, placed.height_points))
    chart.set_size({"width": width, "height": height})
    worksheet.insert_chart(placed.row, 0, chart, {"description": plot.chart.title, "y_offset": 2})


def _look(plot: Plot, trace: Trace, index: int) -> dict[str, Any]:
    fill = {"color": trace.colour} if trace.colour else {"none": True}
    if not plot.is_line:
        overlap = {"overlap": 100} if plot.bars_share_a_line else {}
        return {"fill": fill, "border": {"none": True}, "gap": BAR_GAP} | overlap
    marker: dict[str, Any] = {"type": "none"}
    if shape_and_size := plot.marker(index):
        marker = {"type": shape_and_size[0], "size": shape_and_size[1], "fill": fill, "border": fill}
    line = {"none": True} if trace.series.markers_only else fill | {"width": trace.line_points}
    return {"line": line, "marker": marker}


def _as_literal(text: str) -> str:
    """XlsxWriter takes a label that looks like a reference, such as =A!B1, for a formula."""
    return text.replace("!", "!\N{ZERO WIDTH SPACE}")


def _labels(plot: Plot, trace: Trace) -> dict[str, Any]:
    labels: dict[str, Any] = {
        "value": True,
        "font": _FONT | {"size": 9},
        "num_format": plot.chart.number_format,
    }
    if plot.is_line:
        labels["position"] = "above"
    elif trace.colour is None:
        labels["position"] = "inside_base"
    if trace.series.point_labels:
        labels["custom"] = [
            {"value": _as_literal(text), "font": labels["font"]} if text else {"delete": True}
            for text in trace.series.point_labels
        ]
    return {"data_labels": labels} if plot.is_labelled(trace) else {}


def _tick_format(plot: Plot) -> str:
    """Ticks fall on round numbers, so they need no decimals where the values are far apart."""
    values = [value for trace in plot.traces for value in trace.series.values if value is not None]
    spread = max(values, default=0.0) - (min(values, default=0.0) if plot.is_line else 0.0)
    if "%" in plot.chart.number_format:
        return "0%" if spread >= 0.1 else plot.chart.number_format
    return WHOLE if spread >= 10 else plot.chart.number_format


def _set_axes(chart: Any, plot: Plot) -> None:
    def axis(title: str, number_format: str) -> dict[str, Any]:
        named = {"name": _as_literal(title), "name_font": _FONT} if title else {}
        return named | {"num_font": _FONT, "num_format": number_format, "label_position": "low"}

    described = plot.chart
    categories = axis(described.category_title, described.category_format)
    categories |= {"line": {"color": "#999999"}, "major_gridlines": {"visible": False}}
    values = axis(described.value_title, _tick_format(plot))
    values |= {"line": {"none": True}, "major_gridlines": {"visible": True, "line": {"color": styles.RULE}}}
    if plot.starts_at_zero:
        values["min"] = 0
    if plot.lies_down:
        # Unless the angle is stated, LibreOffice drops every other label as soon as one wraps.
        categories["num_font"] = _FONT | {"rotation": 0}
        chart.set_y_axis(categories | {"reverse": True, "crossing": "max", "interval_unit": 1})
        chart.set_x_axis(values | {"label_position": "next_to"})
    else:
        if described.kind == "line" and len(described.categories) > 60:  # or dates run together
            categories["interval_unit"] = len(described.categories) // 7
        chart.set_x_axis(categories)
        chart.set_y_axis(values)
