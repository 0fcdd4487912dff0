"""Cells that people fill in although they say nothing: a 0, a dash, "none", or a fact for the record."""

from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, listed, quoted
from rorxl.study.review import Review, cells_of
from rorxl.study.schema import Field
from rorxl.system.components import HYDRO

_GENERATORS = ("thermal", *HYDRO, "distributed", "wind", "solar")
KINDS_THAT_USE = {
    **dict.fromkeys(("Reservoir", "Water use", "Head", "Efficiency"), HYDRO),
    **dict.fromkeys(("Fuel", "Heat rate"), ("thermal",)),
    **dict.fromkeys(("Running cost", "Reserve credit"), _GENERATORS),
}


def stands_for_blank(text: str, field: Field) -> bool:
    """Whether a word in an optional name column says what a blank there means. "none" is never "all"."""
    if field.blank == "for capacity only":
        words: tuple[str, ...] = ("all", "any", "none", "year", "all year", "annual")
    elif {"all", "any", "every"}.isdisjoint(field.blank.split()):
        words = ("none",)
    else:
        words = ("all", "any")
    return not field.required and fold(text) in ("-", "--", "n/a", *words)


def without_placeholders(inputs: Inputs, review: Review) -> Inputs:
    """Clears the cells of Units that a unit's kind has no use for, where that can lose no cost or limit."""
    fuels = set(map(fold, inputs.names("Fuels", "Fuel")))
    units, unused = [], dict[str, list[Row]]()
    for unit in map(_without_zeros, inputs["Units"]):
        for column in _for_the_record(unit, fuels):
            if not stands_for_blank(unit.text(column), unit.field(column)):
                unused.setdefault(column, []).append(unit)
            unit = unit.with_value(column, None)
        units.append(unit)
    for column, rows in unused.items():
        names, kinds = listed((quoted(row.label) for row in rows), 4), listed(KINDS_THAT_USE[column])
        review.warn(f"{column} is not used for {names}: only {kinds} units have one.", cells_of(rows, column))
    return inputs.with_rows("Units", units)


def _kind(unit: Row) -> str | None:
    return unit.field("Kind").choice(unit.text("Kind"))


def _without_zeros(unit: Row) -> Row:
    """People fill a table's gaps with 0."""
    needless = [column for column, kinds in KINDS_THAT_USE.items() if _kind(unit) not in kinds]
    needless += [] if unit.filled("Fuel") else ["Heat rate"]
    needless += ["Head", "Efficiency"] if unit.number("Water use") else []
    for column in needless:
        unit = unit.with_value(column, None) if unit.values.get(column) == 0 else unit
    return unit


def _for_the_record(unit: Row, fuels: set[str]) -> list[str]:
    """Such as a thermal unit's efficiency, or "water" as a turbine's fuel."""
    columns = ["Head", "Efficiency"]
    # With a priced fuel and a heat rate, the author expects a fuel bill. That is reported as a fault.
    if not (fold(unit.text("Fuel")) in fuels and unit.filled("Heat rate")):
        columns += ["Fuel", "Heat rate"]
    kind = _kind(unit)
    return [
        column for column in columns if kind and column in unit.values and kind not in KINDS_THAT_USE[column]
    ]
