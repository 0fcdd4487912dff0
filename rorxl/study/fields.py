"""The workbook format: every sheet, column and setting. It drives the reader, the template and the manual."""

from dataclasses import replace
from functools import cache
from typing import get_args

from rorxl.study.names import squash
from rorxl.study.schema import LARGEST, Field, Sheet, fields_in_format
from rorxl.system.calendar import MONTHS
from rorxl.system.components import PRODUCTS, Kind
from rorxl.system.dated import MOST_PRICE_HOURS, MOST_RECORD_DAYS
from rorxl.system.licence import RangeOver
from rorxl.system.measures import LARGEST_FLOW_M3S, M3_PER_WATER_UNIT, M3S_PER_FLOW_UNIT
from rorxl.system.problem import RuleKind

FORMAT_VERSION = 3
VOLUME, WATER_USE = "water units", "water units per GWh"
_PRICE = "per MWh; capacity per kW-year"

PERIOD, SEASON, STATE = ("Periods", "Period"), ("Periods", "Season"), ("Weather", "State")
RESERVOIR, UNIT, FUEL = ("Reservoirs", "Reservoir"), ("Units", "Unit"), ("Fuels", "Fuel")
CASE, BLOCK = ("Cases", "Case"), ("Blocks", "Block")


def _key(name: str, hint: str, refers: tuple[str, str] | None = None, blank: str = "") -> Field:
    return Field(name, "name", hint, key=True, required=not blank, blank=blank, refers=refers)


def _factor(name: str, hint: str) -> Field:
    return Field(name, "number", hint, default=1.0, high=20)


def _volume(name: str, hint: str, blank: str) -> Field:
    return Field(name, "number", hint, measure=VOLUME, blank=blank)


def _fuel_price(name: str, hint: str) -> Field:
    return Field(name, "number", hint, "per MMBtu", blank="no such trade")


def _flow(name: str, hint: str, unit: str = "m3/s") -> Field:
    return Field(name, "number", hint, unit, blank="no limit")


def _level(name: str, hint: str, blank: str, since: int = 1) -> Field:
    return Field(name, "number", hint, "m", blank=blank, low=-500, high=9000, since=since)


def _recorded(name: str, hint: str, unit: str = "", low: float = 0.0, high: float = LARGEST) -> Field:
    return Field(name, "number", hint, unit, blank="a gap", low=low, high=high, site="SITE")


def _yes_no(name: str, hint: str) -> Field:
    return Field(name, "choice", hint, default="no", choices=("yes", "no"))


def _keys(name: str, hint: str, refers: tuple[str, str] | None = None, blank: str = "") -> Field:
    return replace(_key(name, hint, refers, blank), type="names")


_WHEN = _keys("When", "Periods, seasons, months, or dates like 1 Apr - 15 Jun.", blank="all year")
_HEAD = Field("Head", "number", "Net head. With Efficiency, it replaces Water use.", "m", positive=True)
_EFFICIENCY = Field("Efficiency", "share", "Water to wire. It goes with a head.", high=1, positive=True)

# fmt: off
SETTINGS = (
    Field("Format version", "whole", "The layout of this workbook. Leave it as it is.", default=1.0, low=1),
    Field("Study name", "text", "The title of the results.", blank="the file's name"),
    Field("Study note", "text", "Shown with the results: a source, or a caution.", blank="no note"),
    Field("Currency", "text", "A label for money. Nothing is converted.", default="USD"),
    Field("Water unit", "choice", "The unit of every volume in the study.",
          required=True, choices=tuple(M3_PER_WATER_UNIT)),
    Field("Capital recovery factor", "share", "The part of a one-off cost that is charged to each year.",
          required_until=1, blank="nothing may have a one-off cost", high=1),
    Field("Reserve margin", "share", "Capacity to hold on top of the peak.", default=0.0, high=1),
    Field("Unmet demand cost", "number", "The cost of energy that is not served.", "per MWh", default=1000.0),
    Field("Wheeling", "choice", "Whether energy may be bought and sold in the same period.",
          default="forbid", choices=("forbid", "allow")),
    Field("Hydro reserve credit", "choice",
          "Count hydro toward the reserve in full, or only as far as its water supports.",
          default="nameplate", choices=("nameplate", "water")),
    Field("CO2 price", "number", "Charged on the CO2 of the fuel burnt.", "per tonne", default=0.0),
    Field("Solver", "choice", "The program that does the solving.", default="CBC", choices=("CBC", "HiGHS")),
    Field("Optimality gap", "share", "Stop once the cost is proven this close to the least.",
          default=1e-4, high=0.5),
    Field("Time limit", "number", "The longest that one case may take.", "s", default=600.0, positive=True),
    Field("Year starts", "choice", "The month in which the first period begins.",
          blank="the first of twelve named months, else January", choices=MONTHS, since=2),
    Field("Flow unit", "choice", "The unit of flows on result sheets.",
          default="m3/s", choices=tuple(M3S_PER_FLOW_UNIT), since=2),
    Field("Study kind", "choice", "Which sheets a copy of this workbook shows. One dam needs no Periods.",
          blank="one dam if there is a Record and no Periods", choices=("one dam", "power system"), since=2),
)

_SETTINGS = Sheet("Settings", "Choices that hold for the whole study.", (
    Field("Setting", "choice", "The setting's name.",
          key=True, required=True, choices=tuple(field.header for field in SETTINGS)),
    Field("Value", "value", "Its value.", blank="the default"),
), required=True)

_PERIODS = Sheet("Periods", "The periods of one year, in order. Start with the season that fills the lake.", (
    _key("Period", "A name, such as wet or January."),
    Field("Season", "name", "Contracts are made by season. Keep a season's periods together.",
          required=True, refers=SEASON),
    Field("Hours", "number", "The period's length. A year has 8,760.", measure="hours",
          required=True, positive=True),
    Field("Demand", "number", "Energy to serve in the period.", "GWh",
          required_until=1, blank="a dam that only sells"),
    Field("Peak", "number", "The highest load, before the reserve margin.", "MW",
          required_until=1, blank="a dam that only sells"),
), required=True, notes="This is the only sheet on which the order of rows matters. "
                        "A study with a Record may have no periods: it is then only replayed.")

_BLOCKS = Sheet("Blocks", "Peak, shoulder and base hours within a period, so that peaking has a value.", (
    _key("Block", "A name, such as peak.", BLOCK),
    _key("Period", "The period that has this block.", PERIOD, "every period with no rows of its own"),
    Field("Share of hours", "share", "A period's blocks sum to 100%.", required=True, high=1, positive=True),
    Field("Share of demand", "share", "Of the period's energy. Also sums to 100%.", high=1,
          required_until=1, blank="a dam that only sells"),
    _factor("Price factor", "Multiplies non-firm prices in this block."),
), notes="A period with no blocks has a flat load.")

_OUTLOOKS = Sheet("Outlooks", "Long-run unknowns, such as growth, that are settled after building.", (
    _key("Uncertainty", "What is unknown, such as growth.", ("Outlooks", "Uncertainty")),
    _key("State", "One way that it may turn out."),
    Field("Probability", "share", "An uncertainty's states sum to 100%.", required=True, high=1),
    _factor("Demand factor", "Multiplies demand and peak."),
    _factor("Price factor", "Multiplies fuel and market prices."),
), notes="An outlook takes one state from each uncertainty, and their probabilities and factors multiply. "
         "With no rows the future is certain.")

_WEATHER = Sheet("Weather", "The weather a period may bring. It lasts until the next period listed here.", (
    _key("Period", "The period in which the weather is drawn.", PERIOD),
    _key("State", "A name, such as flood or drought.", STATE),
    _key("After", "Use this row only after this state.", STATE, "after any other state"),
    Field("Probability", "share", "The states of one Period and After sum to 100%.", required=True, high=1),
    _factor("Demand factor", "Multiplies demand, but not the peak."),
    _factor("Price factor", "Multiplies spot and non-firm prices."),
), notes="The rows that share an After give every state that can follow it. "
         "Until the first draw there is no state, and both factors are 1.")

_RESERVOIRS = Sheet("Reservoirs", "The dams on the river, with or without storage.", (
    _key("Reservoir", "The site's name."),
    Field("Flows into", "name", "The next site downstream.", blank="none", refers=RESERVOIR),
    Field("Capacity", "number", "The most it holds. 0 if it stores nothing.", measure=VOLUME, required=True),
    Field("Minimum", "number", "The least it may hold.", measure=VOLUME, default=0.0),
    _volume("Volume now", "What it holds today. Needed if it stores.", ""),
    _volume("Lowest opening", "The least it may hold as the year starts.", "Minimum"),
    _volume("Highest opening", "The most it may hold as the year starts.", "Capacity"),
    Field("Fill cost", "number", "One-off cost of raising the lake above Volume now.",
          "million per water unit", default=0.0),
    Field("Gates", "choice", "Does the spillway have gates, so that it can spill before the lake is full?",
          blank="no, unless a Spill level says so", choices=("yes", "no"), since=3),
    _volume("Spill level", "The spillway works from this volume up.", "Capacity, or 0 if Gates is yes"),
    Field("Spillway bays", "whole", "Room for spillway units, old and new.", blank="no limit"),
    Field("Tunnel capacity", "number", "An outlet that works at any level.", "m3/s", default=0.0),
    _level("Tailwater", "The river's level below the dam.", "Level on Curves gives no head", since=2),
    Field("Bank storage", "share", "Water that the banks take, for each unit that the lake rises.",
          default=0.0, high=1, since=2),
    Field("Travel time", "number", "To the next site. It needs the hourly replay.", "h",
          default=0.0, high=720, since=2),
), notes="The solver chooses each lake's opening volume, and the year must end there in every scenario.")

_INFLOWS = Sheet("Inflows", "Water that reaches each site, apart from what the sites above it release.", (
    _key("Reservoir", "The site that receives it.", RESERVOIR),
    _key("Period", "The period in which it arrives.", PERIOD),
    _key("Weather", "The state that holds in that period.", STATE, "any"),
    _key("After", "The state before the latest draw.", STATE, "any"),
    Field("Inflow", "number", "The volume over the whole period. It may be negative.",
          measure=VOLUME, required_until=1, blank="from Mean flow", low=-LARGEST),
    Field("Mean flow", "number", "The same as a rate, in place of Inflow.", "m3/s",
          blank="from Inflow", low=-LARGEST, since=2),
), notes="A row with Weather and After comes first, then one with Weather, with After, with neither. "
         "A site with no rows has no inflow of its own. One with rows needs them for every period and state.")

_CURVES = Sheet("Curves", "How a lake's level, area and water use follow its volume.", (
    _key("Reservoir", "The lake.", RESERVOIR),
    Field("Volume", "number", "What the lake holds.", measure=VOLUME, key=True, required=True),
    Field("Water use", "number", "Water per GWh at that volume.", measure=WATER_USE, positive=True,
          blank="from Head and Efficiency"),
    _HEAD,
    _EFFICIENCY,
    _level("Level", "Of the surface. Less Tailwater, it is the head where none is given.",
           "not known", since=2),
    Field("Area", "number", "Of the surface. Evaporation needs it.", "km2", blank="not known", since=2),
), notes="A curve runs straight between its points and level past its ends. "
         "It serves the lake's hydro units that have no Water use or Head of their own.")

_LOSSES = Sheet("Losses", "Water that leaves a site without going down the river.", (
    _key("Reservoir", "The site that loses it.", RESERVOIR),
    _WHEN,
    _key("Name", "Tells rows of one site and time apart.", blank="none"),
    Field("Evaporation", "number", "Net of rain, so it may be negative.", "mm per day",
          default=0.0, low=-1000, high=1000),
    Field("Withdrawal", "number", "Taken for towns or farms. It must be met.", "m3/s", default=0.0),
), since=2, notes="Rows add up. Evaporation is this depth over the lake's Area on Curves.")

_UNITS = Sheet("Units", "Plant and lines that exist, and those that could be built.", (
    _key("Unit", "A name for one type of unit."),
    Field("Kind", "choice", "Hydro is turbine or spillway. A line carries trade.",
          required=True, choices=get_args(Kind)),
    Field("Reservoir", "name", "Where a turbine or spillway unit stands.", refers=RESERVOIR),
    Field("Fuel", "name", "What a thermal unit burns.", blank="running cost only", refers=FUEL),
    Field("Size", "number", "Nameplate of one unit.", "MW", required=True),
    Field("Existing", "whole", "How many there are.", default=0.0),
    Field("Most new", "whole", "How many more may be built.", default=0.0, high=100_000),
    Field("Availability", "share", "The part of its size that can be used.", default=1.0, high=1),
    Field("Build cost", "number", "Needed if Most new is above 0.", "per kW"),
    Field("Heat rate", "number", "Needed with a Fuel.", "Btu/kWh", positive=True),
    Field("Running cost", "number", "Apart from fuel. Not for lines.", "per MWh", default=0.0, low=-LARGEST),
    Field("Water use", "number", "Water per GWh of a hydro unit.", measure=WATER_USE, positive=True,
          blank="from Head, or Curves"),
    _HEAD,
    _EFFICIENCY,
    Field("Reserve credit", "share", "The part of its usable MW that counts as reserve.", high=1,
          blank="100% for thermal and hydro, else 0%"),
), required=True,
    notes="A spillway unit runs only while the lake spills. A distributed unit is customers' own generation: "
          "its running cost follows the price factors. Wind and solar units need Capacity factors.")

_CAPACITY_FACTORS = Sheet("Capacity factors", "How much wind and solar units can give.", (
    _key("Unit", "A wind or solar unit.", UNIT),
    _key("Period", "Only in this period.", PERIOD, "any"),
    _key("Block", "Only in this block.", BLOCK, "any"),
    _key("Weather", "Only in this state.", STATE, "any"),
    Field("Capacity factor", "share", "Mean output over usable MW.", required=True, high=1),
), notes="Where several rows fit, naming the Weather counts most, then the Period, then the Block. "
         "Each wind or solar unit needs a row that fits every period, block and state.")

_FUELS = Sheet("Fuels", "Fuel prices and limits. A fuel in use needs a row for each season.", (
    _key("Fuel", "A name, such as gas.", FUEL),
    _key("Season", "The season of these prices.", SEASON),
    _fuel_price("Forward price", "Bought before the season's weather is known."),
    _fuel_price("Spot buy price", "Bought once it is known."),
    _fuel_price("Spot sell price", "For forward fuel that is left over."),
    Field("Delivery limit", "number", "The most that can arrive in the season.", "TBtu", blank="no limit"),
    Field("CO2", "number", "Emitted when it is burnt.", "kg per MMBtu", default=0.0),
))

_MARKETS = Sheet("Markets", "Trade with neighbours. Energy needs a line on the Units sheet.", (
    Field("Product", "choice", "Firm is agreed before the season, non-firm within it.",
          key=True, required=True, choices=PRODUCTS),
    _key("Season", "Needed for firm and non-firm.", SEASON, "for capacity only"),
    Field("Buy price", "number", "What you pay.", measure=_PRICE, blank="no buying", low=-LARGEST),
    Field("Sell price", "number", "What you are paid.", measure=_PRICE, blank="no selling", low=-LARGEST),
    Field("Limit", "number", "The most bought, and the most sold.", "MW", blank="no limit"),
), notes="A product with no row for a season is not traded in it. Capacity is traded for the whole year.")

_EXCEPTIONS = Sheet("Exceptions", "A demand, peak or price stated outright for some scenarios.", (
    _key("Item", "Such as demand, peak, firm buy or gas spot sell."),
    _key("When", "A period or a season.", blank="for capacity only"),
    Field("Outlook", "names", "Outlook states, all of which must hold.", key=True, blank="any"),
    _key("Weather", "Only in this state.", STATE, "any"),
    _key("After", "Only after this state.", STATE, "any"),
    Field("Value", "number", "Used as it is, with no outlook or weather factor.",
          measure="GWh, MW or the price's unit", required=True, low=-LARGEST),
), notes="The items are demand, peak, a product followed by buy or sell, and a fuel followed by "
         "forward buy, spot buy or spot sell. "
         "Firm prices, forward prices and peaks are settled before a season's weather, "
         "so they take no Weather, and their After is the state that holds as the season starts. "
         "Capacity prices take only an Outlook. Where two uncertainties share a state's name, "
         "write it as growth: low. Two rows that fit one scenario equally well are a fault.")

_CASES = Sheet("Cases", "What to solve and compare. With no rows: Least cost, and Run of river against it.", (
    _key("Case", "The case's name."),
    Field("Compare with", "name", "The penalty is the extra cost over this case.", blank="none", refers=CASE),
    Field("Flow rule", "choice", "What the river is promised. Only a replay can run it as recorded.",
          default="none", choices=get_args(RuleKind)),
    Field("Storage allowance", "share", "Run of river: the part of the opening volume that may be stored.",
          default=0.0, high=1),
    Field("Minimum flow", "number", "Minimum flow: the least release.", "m3/s", default=0.0),
    Field("Minimum share", "share", "Minimum flow: the least part of natural flow.", default=0.0, high=1),
    Field("Band", "share", "Band: how far release may stray from natural flow.", high=100),
    _yes_no("Daily pondage", "Run of river or band: let release vary between blocks."),
    Field("Only in season", "names", "Keep the rule to these seasons.", blank="all", refers=SEASON),
    Field("Only in weather", "names", "Keep the rule to these states.", blank="all", refers=STATE),
    Field("Only at reservoir", "names", "Keep the rule to these sites.", blank="all", refers=RESERVOIR),
    Field("Markets", "names", "all, none, or a list of products.",
          default="all", choices=("all", "none", *PRODUCTS)),
), notes="A case takes nothing from the case that it is compared with. "
         "With both a Minimum flow and a Minimum share, the larger holds.")

_RULES = Sheet("Rules", "A licence: each row is a clause, or one line of a clause's schedule.", (
    _keys("Case", "The cases that must keep it.", CASE),
    _key("Clause", "A name. Rows that share one are priced together.", blank="named after its columns"),
    _keys("Reservoir", "The sites where it holds.", RESERVOIR, "every site"),
    _WHEN,
    _keys("Hours", "Like 07:00-19:00. It needs the hourly replay.", blank="all day"),
    _keys("Days", "weekdays, weekends or names of days. It needs the hourly replay.", blank="every day"),
    _keys("Weather", "Only in these states.", STATE, "any"),
    _flow("Minimum flow", "The least whole release."),
    _flow("Maximum flow", "The most whole release."),
    Field("Minimum share", "share", "The least part of natural flow.", blank="no limit", high=1),
    Field("Band", "share", "How far release may stray from natural flow.", blank="no limit", high=100),
    _yes_no("Run of river", "Hold the level, and release what arrives."),
    _flow("Bypass flow", "Passes no unit, and counts toward the release."),
    _yes_no("Or inflow if less", "Cap this row's minimum and bypass at natural flow."),
    _volume("Lowest volume", "The least that the lake may hold.", "no limit"),
    _volume("Highest volume", "The most that the lake may hold.", "no limit"),
    _level("Lowest level", "The same as a Level on Curves.", "no limit"),
    _level("Highest level", "The same as a Level on Curves.", "no limit"),
    _flow("Ramp up", "The fastest rise. It needs the hourly replay.", "m3/s per hour"),
    _flow("Ramp down", "The fastest fall. It needs the hourly replay.", "m3/s per hour"),
    _flow("Range", "Highest less lowest release. It needs the hourly replay."),
    Field("Range over", "choice", "Each day, any 24 hours, or each month.",
          default="day", choices=get_args(RangeOver)),
), since=2, notes="All of a case's rows hold together, and with its Flow rule. "
                  "A range of dates includes both ends, and may cross New Year.")

_PLANS = Sheet("Plans", "Decisions that you make yourself in a case. The solver chooses the rest.", (
    _key("Case", "The case that follows the plan.", CASE),
    _key("Item", "A unit or a reservoir."),
    Field("Value", "number", "How many new units, or the opening volume.", required=True),
))

_RECORD = Sheet("Record", "The river by date, for the replay. An import fills it.", (
    Field("Date", "date", "The day, or the first of the month.", key=True, required=True),
    _recorded("Inflow", "The site's own, apart from what comes from the sites above.", "m3/s",
              -LARGEST_FLOW_M3S, LARGEST_FLOW_M3S),
    _recorded("Release", "All that really went down the river.", "m3/s", high=LARGEST_FLOW_M3S),
    _recorded("Spill", "The part of Release that passed no unit. A blank is none.", "m3/s",
              high=LARGEST_FLOW_M3S),
    replace(_recorded("Volume", "What the lake held at the step's end."), measure=VOLUME),
    _recorded("Generation", "Made in the step.", "GWh", -LARGEST),
), since=2, notes="Give each site its own columns, with its name after the colon. "
                  "If every date is the first of a month the record is monthly, and otherwise daily. "
                  f"It may span {MOST_RECORD_DAYS:,} days. "
                  "A blank inflow or an absent row is a gap, never zero.")

_PRICES = Sheet("Prices", "The market's price in each hour, for the replay. An import fills it.", (
    Field("Time", "date", "When the hour begins, in local standard time.", key=True, required=True),
    Field("Price", "number", "It may be negative.", "per MWh", blank="a gap", low=-LARGEST),
), since=2, notes=f"It may span {MOST_PRICE_HOURS:,} hours. A blank or an absent row is a gap, never zero.")

_DATA = (_SETTINGS, _PERIODS, _BLOCKS, _OUTLOOKS, _WEATHER, _RESERVOIRS, _INFLOWS, _CURVES, _LOSSES, _UNITS,
         _CAPACITY_FACTORS, _FUELS, _MARKETS, _EXCEPTIONS, _CASES, _RULES, _PLANS)
_SHEET = Field("Sheet", "choice", "The sheet that holds the cell.",
               key=True, required=True, choices=tuple(sheet.name for sheet in _DATA))
_ROW = _key("Row", "The row's naming cells, joined like gas / wet.")
_COLUMN = _key("Column", "The column's header.")

_CHANGES = Sheet("Changes", "Single cells that differ in one case.", (
    _key("Case", "The case that gets the change.", CASE),
    _SHEET,
    _ROW,
    _COLUMN,
    Field("Value", "value", "What the cell holds in that case.", blank="the column's default"),
), notes="In Row, leave out blank naming cells at the end. "
         "For Rules and Losses, any that tell the row apart will do, like Minimum / April. "
         "For a setting, Row is its name and Column is Value. "
         "The changed study must pass the same checks as the study itself.")

_SWEEPS = Sheet("Sweeps", "What-if runs that vary one input, or two.", (
    _key("Sweep", "A name. Two rows with one name make a grid.", ("Sweeps", "Sweep")),
    _SHEET,
    replace(_ROW, required=False, blank="multiply the whole column"),
    _COLUMN,
    Field("Values", "values", "A list, like 700; 900; 1100.", blank="use From, To and Steps"),
    Field("From", "number", "The first value.", low=-LARGEST),
    Field("To", "number", "The last value.", low=-LARGEST),
    Field("Steps", "whole", "How many values, both ends included.", low=2, high=200),
    Field("Case", "name", "The case whose penalty is followed.",
          blank="the first compared case", refers=CASE),
), notes="Each value goes into the case and into the one it is compared with, after their Changes.")
# fmt: on

SHEETS = {sheet.name: sheet for sheet in (*_DATA, _CHANGES, _SWEEPS, _RECORD, _PRICES)}
SETTING = {field.header: field for field in SETTINGS}
# A case or a sweep cannot vary these: they say how to read the rest, or only label it.
FIXED_SETTINGS = (
    "Format version",
    "Study name",
    "Study note",
    "Currency",
    "Water unit",
    "Flow unit",
    "Study kind",
)
# These say what one case does. The others describe the system.
CASE_SHEETS = ("Cases", "Rules", "Plans")


# Far above any real study. Checking time grows faster than these sheets do.
MOST_ROWS_OF = {
    **{"Periods": 1000, "Outlooks": 1000, "Weather": 10_000, "Reservoirs": 100, "Units": 1000},
    **{"Fuels": 2000, "Exceptions": 10_000, "Cases": 500, "Plans": 5000, "Changes": 5000, "Sweeps": 200},
    **{"Rules": 2000, "Losses": 2000},
}


@cache
def sheets_of(version: int) -> dict[str, Sheet]:
    """In a workbook of an earlier format, the later sheets and columns are the user's own."""
    return {name: sheet.in_format(version) for name, sheet in SHEETS.items() if sheet.since <= version}


@cache
def settings_of(version: int) -> tuple[Field, ...]:
    return fields_in_format(SETTINGS, version)


def find_sheet(name: str, version: int = FORMAT_VERSION) -> Sheet | None:
    return next((sheet for sheet in sheets_of(version).values() if squash(sheet.name) == squash(name)), None)
