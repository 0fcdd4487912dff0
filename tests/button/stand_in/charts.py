"""Excel's chart objects."""

from tests.button.stand_in.cells import COLOUR, Range
from tests.button.stand_in.dispatch import Between, ComError, Mistake, Object, Setting
from tests.button.stand_in.formulas import Formula

CLUSTERED, STACKED, LINES = {51, 57}, {52, 58}, {65, 74, -4169}


class Collection(Object):
    Count = property(lambda self: len(self.items))

    def __init__(self, items):
        self.items = items

    def Item(self, key):
        if isinstance(key, int) and 1 <= key <= len(self.items):
            return self.items[key - 1]
        for item in self.items if isinstance(key, str) else ():
            if item.Name.lower() == key.lower():
                return item
        raise ComError("Invalid index.")


class Text(Object):
    _text = None

    def _set(self, text):
        if text.startswith("=") or len(text) > 255:
            raise Mistake(f"{text} would be a formula, or is too long")
        self._text = text

    Text = property(lambda self: self._text, _set)


def only_if(flag, name):
    """A part that exists only once its flag is set."""

    def get(self):
        if not getattr(self, flag):
            raise Mistake(f"{flag} is False")
        return getattr(self, name)

    return property(get)


def child(name):
    return property(lambda self: getattr(self, name))


class ColorFormat(Object):
    RGB = Setting(COLOUR)


class Stroke(Object):
    Visible, Weight, LineStyle = Setting(bool, True), Setting(Between(0, 1584)), Setting({1, -4142}, 1)
    ForeColor = child("colour")

    def __init__(self):
        self.colour = ColorFormat()

    def Solid(self):
        self.Visible = True


class ChartFormat(Object):
    Fill, Line = child("fill"), child("line")

    def __init__(self):
        self.fill, self.line = Stroke(), Stroke()


class Point(Object):
    HasDataLabel, DataLabel = Setting(bool, True), only_if("HasDataLabel", "label")

    def __init__(self):
        self.label = Text()


class DataLabels(Object):
    def __init__(self, chart):
        self.chart, self.position = chart, None

    def _place(self, position):
        self.position = Setting({0} if self.chart.ChartType in LINES else {3, 4}).check(position)

    Position = property(lambda self: self.position, _place)


class Series(Object):
    Values, XValues, ChartType = Setting(Range), Setting(Range), Setting(LINES)
    HasDataLabels, InvertIfNegative = Setting(bool, False), Setting(bool, True)
    MarkerStyle, MarkerSize = Setting({-4142, 8, 1, 2, 3}), Setting(Between(2, 72))
    MarkerForegroundColor, MarkerBackgroundColor = Setting(COLOUR), Setting(COLOUR)
    Format, Border = child("format"), property(lambda self: self.format.line)

    def __init__(self, chart):
        self.chart, self.format, self.labels, self.points = chart, ChartFormat(), DataLabels(chart), {}

    def _name(self, formula):
        self.name = Formula(self.chart.sheet, formula, self.chart.sheet.book.app.in_english).value()

    Name = property(lambda self: self.name, _name)

    def DataLabels(self):
        return only_if("HasDataLabels", "labels").fget(self)

    def Points(self, number):
        Setting(Between(1, self.Values.shape[0])).check(number)
        self.DataLabels()
        return self.points.setdefault(number, Point())

    def Delete(self):
        self.chart.series.remove(self)


class SeriesCollection(Collection):
    def __init__(self, chart):
        self.chart, self.items = chart, chart.series

    def NewSeries(self):
        self.items.append(Series(self.chart))
        return self.items[-1]


class Axis(Object):
    HasTitle, AxisTitle = Setting(bool, False), only_if("HasTitle", "title")
    MinimumScale, ReversePlotOrder = Setting((int, float)), Setting(bool, False)
    Crosses, TickLabelPosition = Setting({-4105, 2, 4}), Setting({-4134, 4})

    def __init__(self):
        self.title = Text()


class ChartGroup(Object):
    GapWidth, Overlap = Setting(Between(0, 500)), Setting(Between(-100, 100))


class LegendEntry(Object):
    def __init__(self, legend, series):
        self.legend, self.series = legend, series

    def Delete(self):
        self.legend.removed.append(self.series)


class Legend(Object):
    Position = Setting({-4160})

    def __init__(self, chart):
        self.chart, self.removed = chart, []

    entries = property(lambda self: [one for one in self.chart.series if one not in self.removed])

    def LegendEntries(self, number):
        return LegendEntry(self, Collection(self.entries).Item(number))


class Chart(Object):
    ChartType, HasTitle = Setting(CLUSTERED | STACKED | LINES, 51), Setting(bool, True)
    HasLegend, Legend = Setting(bool, True), only_if("HasLegend", "legend")

    def __init__(self, sheet):
        self.sheet, self.legend, self.axes, self.bars = (
            sheet,
            Legend(self),
            {1: Axis(), 2: Axis()},
            ChartGroup(),
        )
        self.series = [Series(self)]  # Excel may plot the cells around the selection

    def SeriesCollection(self):
        return SeriesCollection(self)

    def HasAxis(self, kind, group, *value):
        return bool(self.series)

    def Axes(self, kind, group=1):
        return self.axes[kind]

    def ChartGroups(self, number):
        if self.ChartType in LINES:
            raise Mistake("Lines have no gap or overlap")
        return self.bars


class ChartObject(Object):
    Name, Chart = Setting(str, "Chart 1"), child("chart")

    def __init__(self, sheet):
        self.chart = Chart(sheet)

    def Delete(self):
        self.chart.sheet.charts.remove(self)


class ChartObjects(Collection):
    def __init__(self, sheet):
        self.sheet, self.items = sheet, sheet.charts

    def Add(self, left, top, width, height):
        self.items.append(ChartObject(self.sheet))
        return self.items[-1]
