"""Charts for the test engine."""

from xlwings import base_classes

from tests.button.office.bridge import colour, enum, struct
from tests.button.office.cells import POINT

UNSET = base_classes._UNSET
CHART2 = "com.sun.star.chart2."
KINDS = {"column": "Column", "bar": "Column", "line": "Line", "xy": "Scatter"}


class Charts(base_classes.Charts):
    def __init__(self, sheet):
        self._sheet = sheet

    def __iter__(self):
        return (Chart(self._sheet, name) for name in self._sheet.api.Charts.ElementNames)

    def __call__(self, name):
        return Chart(self._sheet, f"{name}@{self._sheet.name}")

    def __contains__(self, name):
        return self._sheet.api.Charts.hasByName(f"{name}@{self._sheet.name}")

    def add(self, left, top, width, height, **unused):
        frame = struct("com.sun.star.awt.Rectangle", *(int(n * POINT) for n in (left, top, width, height)))
        return Chart(self._sheet, None, frame)


class Chart(base_classes.Chart):
    def __init__(self, sheet, stored, place=None):
        self._sheet, self._stored, self._place = sheet, stored, place
        self._create = sheet.book.app.services.createInstance

    api = property(lambda self: self._sheet.api.Charts.getByName(self._stored).EmbeddedObject)
    name = property(
        lambda self: self._stored.partition("@")[0],
        # Unlike Excel, LibreOffice wants a name that no other sheet uses.
        lambda self, name: setattr(self, "_stored", f"{name}@{self._sheet.name}"),
    )
    chart_type = property(fset=lambda self, chart_type: self._plot(chart_type, self._source))
    legend = property(lambda self: ChartLegend(self.api))
    category_axis = property(lambda self: ChartAxis(self, 0))
    value_axis = property(lambda self: ChartAxis(self, 1))
    _frame = property(lambda self: self.api.FirstDiagram.CoordinateSystems[0])

    def set_source_data(self, source, plot_by):
        assert plot_by == "columns"
        self._source = source
        self._sheet.api.Charts.addNewByName(self._stored, self._place, (source.api.RangeAddress,), True, True)

    def _sequence(self, cells, role, label=None):
        labelled = self._create(CHART2 + "data.LabeledDataSequence")
        provider = self.api.DataProvider
        values = provider.createDataSequenceByRangeRepresentation(cells.AbsoluteName)
        values.Role = role
        labelled.setValues(values)
        if label is not None:
            labelled.setLabel(provider.createDataSequenceByRangeRepresentation(label.AbsoluteName))
        return labelled

    def _plot(self, chart_type, source):
        kind = self._create(f"{CHART2}{KINDS[chart_type.split('_')[0]]}ChartType")
        rows, columns = source.shape
        assert source(1, 1).raw_value == "", "Excel would have to guess which column holds the categories"
        for c in range(1, columns):
            series = self._create(CHART2 + "DataSeries")
            cells = source.api.getCellRangeByPosition(c, 1, c, rows - 1)
            series.setData((self._sequence(cells, "values-y", source.api.getCellByPosition(c, 0)),))
            if chart_type.endswith("stacked"):
                series.StackingDirection = enum(CHART2 + "StackingDirection", "Y_STACKING")
            if chart_type.startswith(("bar", "column")):
                series.BorderStyle = enum("com.sun.star.drawing.LineStyle", "NONE")
            kind.addDataSeries(series)
        self._frame.setChartTypes((kind,))
        self._set_categories(source.api.getCellRangeByPosition(0, 1, 0, rows - 1))
        self._frame.SwapXAndYAxis = chart_type.startswith("bar")
        self.api.FirstDiagram.Wall.FillColor = 0xFFFFFF

    @property
    def series(self):
        return ChartSeriesCollection(ChartSeries(one) for one in self._frame.ChartTypes[0].DataSeries)

    def _set_categories(self, cells):
        axis = self._frame.getAxisByDimension(0, 0)
        scale = axis.ScaleData
        if "Scatter" in self._frame.ChartTypes[0].ChartType:
            scale.AxisType = 0
            for series in self._frame.ChartTypes[0].DataSeries:
                series.setData((self._sequence(cells, "values-x"), *series.DataSequences))
        else:
            scale.Categories = self._sequence(cells, "categories")
        axis.ScaleData = scale

    def _set_title(self, text):
        self.api.HasMainTitle = text is not None

    title = property(fset=_set_title)

    def delete(self):
        self._sheet.api.Charts.removeByName(self._stored)


class ChartSeriesCollection(list):
    pass


class ChartSeries(base_classes.ChartSeries):
    def __init__(self, series):
        self._series = series

    def set(self, *, fill_color, line_color, marker_style, chart_type, marker_background_color, **others):
        if chart_type == "xy_scatter":
            self._series.LineStyle = enum("com.sun.star.drawing.LineStyle", "NONE")
        for given in (marker_background_color, line_color, fill_color):
            if given is not UNSET:
                self._series.Color = colour(given)
        if marker_style not in (UNSET, "none"):
            symbol = self._series.Symbol
            symbol.Style, symbol.StandardSymbol = enum(CHART2 + "SymbolStyle", "STANDARD"), 8
            symbol.Size = struct("com.sun.star.awt.Size", *[int(others["marker_size"] * POINT)] * 2)
            self._series.Symbol = symbol


class ChartLegend(base_classes.ChartLegend):
    def __init__(self, chart):
        self._chart = chart

    def _place(self, side):
        self._chart.HasLegend = True
        self._chart.Legend.Alignment = enum("com.sun.star.chart.ChartLegendPosition", side.upper())

    visible = property(fset=lambda self, on: setattr(self._chart, "HasLegend", on))
    position = property(fset=_place)


class ChartAxis(base_classes.ChartAxis):
    def __init__(self, chart, dimension):
        self._chart, self._dimension = chart, dimension

    def set(self, *, title, minimum_scale, maximum_scale, reverse_order, crosses, **others):
        diagram, letter = self._chart.api.Diagram, "XY"[self._dimension]
        axis = getattr(diagram, f"{letter}Axis")
        if title not in (UNSET, None):
            setattr(diagram, f"Has{letter}AxisTitle", True)
            getattr(diagram, f"{letter}AxisTitle").String = title
        for name, given in (
            ("Min", minimum_scale),
            ("Max", maximum_scale),
            ("ReverseDirection", reverse_order),
        ):
            if given not in (UNSET, None):
                setattr(axis, name, given)
        if crosses is not UNSET:
            other = getattr(diagram, f"{'YX'[self._dimension]}Axis")
            end = "END" if crosses == "maximum" else "START"
            other.CrossoverPosition = enum("com.sun.star.chart.ChartAxisPosition", end)
