"""What docs/one-dam.md tells its reader to type, and what it says that they will see."""

import re
import shutil
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "one-dam.md").read_text(encoding="utf-8")
FLOWS, PRICES = "one-dam-flows.txt", "one-dam-prices.csv"
COMMANDS = [line.split()[1:] for line in re.findall(r"^    (rorxl .*)$", PAGE, re.MULTILINE)]
(SENTENCE,) = re.findall(r"^> (.*)$", PAGE, re.MULTILINE)
_TABLES = [
    [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines() if "---" not in line]
    for table in re.findall(r"(?:^\|.*\n)+", PAGE, re.MULTILINE)
]
SETTINGS, RESERVOIRS, UNITS, RULES, RESULT = _TABLES[:5]
DAM = {"Settings": SETTINGS, "Reservoirs": RESERVOIRS, "Units": UNITS}
_HEADER_ROW = 4


def download(folder):
    for name in (FLOWS, PRICES):
        shutil.copy(DOCS / name, folder)


def keystrokes(sheet_rows, table):
    """The row, column and text of each cell to type, counted from 0. A header's unit may be typed over."""
    header, *lines = table
    if header == ["Setting", "Value"]:
        return [([row[0] for row in sheet_rows].index(name), 1, value) for name, value in lines]
    names = [str(cell).partition(" (")[0] for cell in sheet_rows[_HEADER_ROW]]
    columns = [names.index(name.partition(" (")[0]) for name in header]
    cells = (
        (at, column, text)
        for at, line in enumerate(table, _HEADER_ROW)
        for column, text in zip(columns, line, strict=True)
    )
    return [cell for cell in cells if cell[2]]


def assert_result(summary_rows):
    """Every figure of the page's table is on the Summary, to the digits shown."""
    assert any(row[0] == SENTENCE for row in summary_rows)
    for name, *shown in RESULT[1:]:
        (row,) = (row for row in summary_rows if row[0] == name)
        alone, last, _, mwh = row[1:5]
        assert [f"{alone:.3f}", f"{last:.3f}" if last else "", f"{mwh:,.0f}"] == shown
