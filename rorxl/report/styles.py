"""How a report looks. The chart colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from dataclasses import dataclass
from typing import Literal

NAVY = "#1F3A5F"
GREY = "#595959"
RULE = "#D9D9D9"
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PALE = "#BFC5CC"
SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED, "#F0E442", "#555555", "#AAAAAA", NAVY)
MARKERS = ("circle", "square", "diamond", "triangle")
MOST_MARKERS = 40  # on one line
HEAT_LOW, HEAT_HIGH = "#FFFFFF", "#F0A848"
FONT = "Calibri"


@dataclass(frozen=True)
class Style:
    number_format: str = "General"
    size: int = 11
    bold: bool = False
    colour: str = "#000000"
    fill: str | None = None
    align: Literal["left", "right"] = "left"
    indent: int = 0
    wrap: bool = False
    border: Literal["none", "below", "above", "box"] = "none"


TITLE = Style(size=16, bold=True, colour=NAVY, wrap=True)
TEXT = {
    "heading": Style(size=12, bold=True, colour=NAVY, wrap=True),
    "lead": Style(size=13, bold=True, fill="#E8F1F8", wrap=True),
    "body": Style(wrap=True),
    "note": Style(size=10, colour=GREY, wrap=True),
    "warning": Style(colour="#7A3E00", fill="#FFF4E0", wrap=True),
}
HEADER = Style(bold=True, colour="#FFFFFF", fill=NAVY, wrap=True)
ROW = {
    "plain": Style(border="below"),
    "section": Style(bold=True, colour=NAVY, fill="#E8F1F8"),
    "total": Style(bold=True, border="above"),
}
CHART_DATA = Style(size=9, colour=GREY)
