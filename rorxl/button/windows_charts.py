"""The parts of a chart that xlwings has no call for, set through COM."""

from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from rorxl.button import com, ranges
from rorxl.button.log import optional
from rorxl.report.layout import Area, PlacedChart
from rorxl.report.plots import BAR_GAP, Plot, Trace
from rorxl.spreadsheet import quoted_sheet

# Excel's constants.
_CATEGORY_AXIS, _LOW = 1, -4134
_ABOVE, _INSIDE_BASE = 0, 4
_NO_LINE = -4142


def as_text(text: str) -> str:
    """Excel takes a title or a label that starts with = for a formula."""
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("=") else text


def add_series(sheet: Any, chart: Any, placed: PlacedChart) -> None:
    """One by one, so that Excel has nothing to guess from the shape of a range."""
    top, left, bottom, right = placed.source
    collection = chart.api[1].SeriesCollection()
    for number in range(collection.Count, 0, -1):  # those that it took from the cells around the selection
        collection.Item(number).Delete()
    categories, name = ranges.cells(sheet, Area(top + 1, left, bottom, left)), quoted_sheet(sheet.name)
    for column in range(left + 1, right + 1):
        series = collection.NewSeries()
        series.Values = ranges.cells(sheet, Area(top + 1, column, bottom, column)).api
        series.XValues = categories.api
        com.put_in_english(series, "Name", f"={name}!{xl_rowcol_to_cell(top, column, True, True)}")


def finish(chart: Any, plot: Plot) -> None:
    api = chart.api[1]
    drawn = list(zip(plot.traces, api.SeriesCollection(), strict=True))
    for trace, series in drawn:
        if not plot.is_line:
            series.InvertIfNegative = False
        if trace.colour is None:
            series.Format.Fill.Visible = False
        elif trace.series.markers_only:
            series.Border.LineStyle = _NO_LINE
        elif plot.is_line:
            series.Format.Line.Weight = trace.line_points
    api.Axes(_CATEGORY_AXIS).TickLabelPosition = _LOW
    if not plot.is_line:
        bars = api.ChartGroups(1)
        bars.GapWidth = BAR_GAP
        if plot.bars_share_a_line:
            bars.Overlap = 100
    # As in the file, lying bars keep their one unseen entry, whose name is blank.
    if plot.has_legend and not plot.lies_down:
        for number in range(len(drawn), 0, -1):
            if not plot.traces[number - 1].in_legend:
                api.Legend.LegendEntries(number).Delete()
    for trace, series in drawn:
        if plot.is_labelled(trace):
            with optional():
                _label(series, plot, trace)


def _label(series: Any, plot: Plot, trace: Trace) -> None:
    """A label takes the number format of its cell, so none is set in any language."""
    series.HasDataLabels = True
    try:
        if plot.is_line or trace.colour is None:
            series.DataLabels().Position = _ABOVE if plot.is_line else _INSIDE_BASE
        for number, text in enumerate(trace.series.point_labels, 1):
            if text:
                series.Points(number).DataLabel.Text = as_text(text)
            elif trace.series.values[number - 1] is not None:
                series.Points(number).HasDataLabel = False
    except Exception:
        series.HasDataLabels = False  # or an unseen series would show its own length as a result
        raise
