import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rorxl.excel.writing.results_workbook import write_report
from rorxl.report.elements import (
    PERCENT,
    TENTHS,
    WHOLE,
    Chart,
    Column,
    Row,
    Series,
    Sheet,
    Table,
    Text,
    shown,
)
from rorxl.report.layout import NOTICE_ROW, lay_out
from rorxl.report.plots import plot_of
from rorxl.report.printing import printing_of

AWKWARD = ["=1+1", "+A1", "-A1", "@SUM(A1)", "{=A1}", "=Summary!A1", "1983", "http://a.b", "<r>x</r>"]
KINDS = ("bar", "stacked", "line", "scatter", "waterfall", "tornado")


def every_part(names):
    table = Table(
        [Column(names[0]), Column("MW", WHOLE)], [Row(names[:1], "section"), *([n, 1] for n in names)]
    )
    values = [float(index) for index, _ in enumerate(names)]
    charts = [
        Chart(
            kind, names[0], names, [Series(name, values, point_labels=names) for name in names[:2]], names[5]
        )
        for kind in KINDS
    ]
    return Sheet("Summary", names[0], [*map(Text, names), table, *charts])


def test_text_stays_text(tmp_path):
    long = Table([Column("Name")], [[name] for name in AWKWARD] * 600, filterable=True)
    path = write_report([every_part(AWKWARD), Sheet("Long", "Long", [long])], tmp_path / "a.xlsx").path
    for sheet in openpyxl.load_workbook(path):
        cells = [cell for row in sheet.iter_rows() for cell in row]
        assert {cell.value for cell in cells if cell.data_type == "s"} >= set(AWKWARD)
        assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    with zipfile.ZipFile(path) as archive:
        charts = [archive.read(name) for name in archive.namelist() if name.startswith("xl/charts/")]
    assert len(charts) == len(KINDS)
    assert not [chart for chart in charts if b"<c:f>Summary!A1" in chart or b"<c:f>1+1" in chart]


def test_regions_do_not_overlap_and_leave_the_notice_row_free():
    page = lay_out(every_part(AWKWARD))
    cells = [
        (row, column)
        for top, left, bottom, right in (region.area for region in page.regions)
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    ]
    assert len(cells) == len(set(cells))
    assert not [cell for cell in cells if cell[0] == NOTICE_ROW]
    assert all(chart.source.first_column > page.printed_columns for chart in page.charts)


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=5), st.sampled_from([WHOLE, TENTHS, PERCENT]))
def test_no_number_is_wider_than_its_column(numbers, number_format):
    page = lay_out(Sheet("A", "A", [Table([Column("x", number_format)], [[number] for number in numbers])]))
    assert page.widths[0] > max(len(shown(number, number_format)) for number in numbers)


def test_no_printed_page_ends_inside_a_chart():
    page = lay_out(every_part(AWKWARD))
    breaks = printing_of(page).breaks
    assert breaks and set(breaks) <= {chart.row - 1 for chart in page.charts}


def test_long_text_gets_a_taller_row():
    page = lay_out(Sheet("A", "A", [Text("word"), Text("word " * 100)]))
    assert page.heights[3] > 3 * page.heights[2]


def test_what_is_not_a_number_is_left_blank(tmp_path):
    table = Table([Column(name, WHOLE) for name in "abcd"], [[float("nan"), float("inf"), None, 0]])
    path = write_report([Sheet("A", "A", [table])], tmp_path / "a.xlsx").path
    assert list(openpyxl.load_workbook(path)["A"].values)[-1][:4] == (None, None, None, 0)


@given(st.integers(-50, 50), st.lists(st.integers(-50, 50), min_size=1, max_size=5))
def test_each_step_of_a_waterfall_spans_its_two_levels(start, steps):
    values = [start, *steps, start + sum(steps)]
    plot = plot_of(Chart("waterfall", "", [""] * len(values), [Series("", values)], ""))
    for index, step in enumerate(steps, 1):
        pieces = {trace.series.name: trace.series.values[index] or 0 for trace in plot.traces[:-1]}
        low, high = sorted((sum(values[:index]), sum(values[: index + 1])))
        assert sum(piece for piece in pieces.values() if piece > 0) == max(high, 0)
        assert sum(piece for piece in pieces.values() if piece < 0) == min(low, 0)
        assert sum(abs(piece) for name, piece in pieces.items() if name != "Base") == abs(step)


def test_a_tornado_is_drawn_from_its_baseline():
    chart = Chart("tornado", "", ["gas"], [Series("low", [25]), Series("high", [38])], "", baseline=30)
    assert [trace.series.values for trace in plot_of(chart).traces] == [[-5], [8]]


@pytest.mark.parametrize(("low", "on_one_line"), [(25, True), (33, False)])
def test_no_bar_of_a_tornado_hides_another(tmp_path, low, on_one_line):
    chart = Chart("tornado", "", ["gas"], [Series("low", [low]), Series("high", [38])], "", baseline=30)
    with zipfile.ZipFile(write_report([Sheet("Tornado", "", [chart])], tmp_path / "t.xlsx", []).path) as book:
        assert (b'<c:overlap val="100"/>' in book.read("xl/charts/chart1.xml")) == on_one_line


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1234.56, TENTHS, "1,234.6"),
        (0.082, PERCENT, "8.2%"),
        (-0.001, WHOLE, "0"),
        (None, WHOLE, ""),
        (0.25, TENTHS, "0.3"),
        (1.15, TENTHS, "1.2"),
        (-2.5, WHOLE, "-3"),
        (0.2499999, TENTHS, "0.2"),
    ],
)
def test_values_are_shown_as_excel_shows_them(value, number_format, text):
    assert shown(value, number_format) == text


def test_a_long_table_is_written_just_as_a_short_one(tmp_path, monkeypatch):
    values = [*AWKWARD, " a & <b> ", "", None, float("nan"), 0, -1, 1e-12, 1 / 3, 1e20]
    rows = [[value, index, values[index - 1]] for index, value in enumerate(values)]
    columns = [Column("a"), Column("b", WHOLE), Column("c", PERCENT)]
    sheet = Sheet("A", "A", [Text("note"), Table(columns, rows, filterable=True)])

    def written(name):
        page = openpyxl.load_workbook(write_report([sheet], tmp_path / name).path)["A"]
        return [(c.coordinate, c.value, c.data_type, c.number_format) for row in page for c in row]

    short = written("short.xlsx")
    monkeypatch.setattr("rorxl.excel.writing.report_sheets._LONG_TABLE_ROWS", 1)
    assert written("long.xlsx") == short
