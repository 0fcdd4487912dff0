"""The sheets, cells and names that a macro workbook and the buttons agree on. None of them may move."""

from dataclasses import dataclass
from typing import Literal

START, ASK, IMPORT, PASTED = "Start", "Ask", "Import", "Pasted record"
CONFIG = "xlwings.conf"
STATE = "rorxl.state"
SEEN = "rorxl.seen"  # the input cells as the latest click read them
WORK = "rorxl.work"  # where Excel works out formulas for us
OWN_SHEETS = (START, ASK, IMPORT, PASTED, CONFIG, STATE, SEEN, WORK)

# Cells of the state sheet. A fingerprint stands for one set of input values.
CURRENT = "$A$1"  # the fingerprint of the inputs, which turns blank when one of their cells changes
SOLVED = "$A$2"  # the fingerprint of the inputs that Solve last used
LAST_IMPORT = "$A$3"
FORMAT_SAMPLE = "$A$4"  # formatted as #,##0.00, to show how this Excel spells a number format
# Its columns, counted from 0.
CHANGES_COLUMN = 1
REGISTER_COLUMN = 3
CHOICES_COLUMN = 10  # and on, one for each of ANSWERS
MOST_CHOICES = 200

CASE_NAME = "rorxl_case"
RECORD_NAME = "rorxl_record"

# The headings of the Import sheet, from the top.
MAKING = "What to make of it: leave blank for a proposal"
# The answers under these hold for one file only.
READING = "How to read it: leave blank unless you are asked"
RECORDED = "What else a flow record holds: leave blank if nothing"
SECTIONS = (MAKING, READING, RECORDED)


@dataclass(frozen=True)
class Answer:
    """A cell of the Import sheet, which sets one field of the import's options."""

    option: str
    label: str
    hint: str
    choices: tuple[str, ...] = ()
    section: str = MAKING
    kind: Literal["text", "whole", "list", "yes or no"] = "text"

    @property
    def name(self) -> str:
        return f"rorxl_import_{self.option}"


# Add new ones at the end: the place in this list gives the column of its choices.
ANSWERS = (
    Answer("reservoir", "Reservoir", "The reservoir that this river flows into."),
    Answer("periods", "Periods", "Two seasons, or twelve months.", ("seasonal", "monthly")),
    Answer("states", "Weather states", "How many; their names from driest to wettest; or none."),
    Answer("shares", "Shares of the years", "One for each state, such as 10; 80; 10."),
    Answer("years", "Years to use", "Such as 1991-2020."),
    Answer("year_start", "Water year starts in", "A month."),
    Answer("wet_months", "Months in the wet season", "A whole number.", kind="whole"),
    Answer("draw", "Weather is drawn each", "Once a year, or once a season.", ("year", "season")),
    Answer(
        "conditional",
        "Depends on the season before",
        "Conditional probabilities.",
        ("yes", "no"),
        kind="yes or no",
    ),
    Answer("water_unit", "Water unit", "Only for a study that has none yet."),
    Answer("unit", "Unit", "Such as m3/s, cfs, acre-ft or mm. Of prices: per MWh.", section=READING),
    Answer("column", "Column", "The header of the flows or prices.", section=READING),
    Answer("sheet", "Sheet in the file", "For an .xlsx file with several.", section=READING),
    Answer(
        "dates",
        "Order in dates",
        "How to read 01/02/2020.",
        ("day-first", "month-first", "year-first"),
        READING,
    ),
    Answer("decimal", "Decimal mark", "How to read 1,234.", ("point", "comma"), READING),
    Answer("last_year", "Last year of the record", "Settles two-digit years.", section=READING, kind="whole"),
    Answer(
        "table_year", "A row's year is where it", "For a year-by-month table.", ("starts", "ends"), READING
    ),
    Answer(
        "missing", "Marks of a missing value", "Any unusual ones, parted by ;", section=READING, kind="list"
    ),
    Answer(
        "select",
        "Station, node or component",
        "Where the file mixes several. Part two by ;",
        (),
        READING,
        "list",
    ),
    Answer("stamps", "A time marks its step's", "Start or end.", ("start", "end"), READING),
    Answer(
        "time_zone", "Time zone", "Such as Europe/Oslo; or standard, if clocks never change.", section=READING
    ),
    Answer("area", "Catchment area", "For runoff in mm: in km2, or such as 460 mi2.", section=READING),
    Answer(
        "use_anyway",
        "Read as mean flows anyway",
        "If the file calls them something else.",
        ("yes", "no"),
        READING,
    ),
    Answer(
        "subtract",
        "Subtract the gauge above",
        "Its reservoir, if this gauge measures that water too.",
        (),
        RECORDED,
        "list",
    ),
    Answer("release", "Release column", "Its header. Add two like A + B.", section=RECORDED),
    Answer("spill", "Spill column", "The release that passed no unit.", section=RECORDED),
    Answer("volume", "Volume column", "What the lake held.", section=RECORDED),
    Answer("volume_unit", "Unit of the volumes", "If their header gives none.", section=RECORDED),
    Answer("generation", "Generation column", "The energy made.", section=RECORDED),
    Answer("generation_unit", "Unit of the generation", "If its header gives none.", section=RECORDED),
    Answer("blocks", "Blocks, from prices", "How many; their hours a day, like 6; 10; 8; own; or none."),
)
