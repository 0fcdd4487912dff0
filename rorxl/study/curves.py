"""From the rows of Curves to a lake's water use, level and area."""

from collections.abc import Sequence

from rorxl.study.inputs import Inputs, Row
from rorxl.system.components import Curve
from rorxl.system.measures import water_use_at_head


def points_of(inputs: Inputs, site: str) -> list[Row]:
    points = (row for row in inputs["Curves"] if row.text("Reservoir") == site)
    return sorted(points, key=lambda row: row.number("Volume"))


def stated_curve(points: Sequence[Row], column: str) -> Curve:
    return tuple((row.number("Volume"), row.number(column)) for row in points if column in row.values)


def own_water_use(row: Row, water_unit: str) -> float | None:
    """Of a unit, or of a point on a curve."""
    head, efficiency = row.maybe("Head"), row.maybe("Efficiency")
    if head and efficiency and water_unit:
        return water_use_at_head(head, efficiency, water_unit)
    return row.maybe("Water use")


def has_heads_alone(points: Sequence[Row]) -> bool:
    """Then each unit brings its own efficiency."""
    return not any(row.filled("Efficiency") or row.filled("Water use") for row in points)


def head_m(point: Row, site: Row) -> float | None:
    level, tailwater = point.maybe("Level"), site.maybe("Tailwater")
    return point.maybe("Head") or (None if level is None or tailwater is None else level - tailwater)


def water_use_curve(points: Sequence[Row], site: Row, water_unit: str) -> Curve:
    """With heads alone, it is that of a unit that loses nothing."""
    curve, lossless = [], has_heads_alone(points)
    for point in points:
        head, efficiency = head_m(point, site) or 0.0, 1.0 if lossless else point.number("Efficiency")
        use = point.maybe("Water use")
        if use is None and head > 0 and efficiency and water_unit:
            use = water_use_at_head(head, efficiency, water_unit)
        if use:
            curve.append((point.number("Volume"), use))
    return tuple(curve)
