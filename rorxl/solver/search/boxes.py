"""Ranges of opening volumes, and boxes of plans, as the search divides them."""

from dataclasses import dataclass, replace

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import Mask
from rorxl.tree.tree import Array


@dataclass(frozen=True)
class Span:
    """One lake's opening volumes. The cost jumps where spill becomes possible, so a top can be left out."""

    lowest: float
    highest: float
    has_top: bool = True

    def holds(self, other: "Span") -> bool:
        return self.lowest <= other.lowest and (other.highest, other.has_top) <= (self.highest, self.has_top)

    def reaches(self, volumes: Array) -> Mask:
        # Volumes are sums of the study's numbers, which may miss an intended equality by rounding.
        slack = 1e-12 * max(self.highest, 0.01)
        return volumes <= self.highest + (slack if self.has_top else -slack)


Region = tuple[Span, ...]


def point(openings: Array) -> Region:
    return tuple(Span(volume, volume) for volume in openings.tolist())


def curve_points(stage: FirstStage, region: Region, lake: int) -> tuple[Array, Array]:
    """A span's ends and the curve's corners between them: the volumes, and the water use at each."""
    span, site = region[lake], stage.lakes[lake]
    corners = (volume / site.capacity for volume, _ in site.curve)
    volumes = np.array([span.lowest, *(v for v in corners if span.lowest < v < span.highest), span.highest])
    return volumes, np.array([site.water_use_at(v * site.capacity) / stage.water_scale for v in volumes])


def yields(stage: FirstStage, region: Region) -> Array:
    """By head lake: the least and the most GWh that a unit of water makes in the region."""
    uses = [curve_points(stage, region, lake)[1] for lake in stage.head_lakes]
    return np.array([[1 / use.max(), 1 / use.min()] for use in uses]).reshape(len(uses), 2)


def plan_map(stage: FirstStage, region: Region) -> tuple[Array, Array]:
    """The compiled model's plan, which ends in each lake's `HeadShares`, as matrix @ plan + offset."""
    known, width = len(stage.lowest), len(stage.cost)
    matrices, offsets = [np.eye(known, width)], [np.zeros(known)]
    above_minimum = [
        (span.lowest * lake.capacity - lake.minimum) / stage.water_scale
        for span, lake in zip(region, stage.lakes, strict=True)
    ]
    for index, (least, most) in enumerate(yields(stage, region)):
        slope = np.outer([-1, 1], np.eye(1, width, known + index)) * (most > least)
        # With one yield the envelope says nothing; slack keeps it from taking any dual.
        offset = np.array([1, 0] if most > least else [2, 1e-3])
        for factor in (1, 1 / least, *above_minimum):
            matrices.append(slope * factor)
            offsets.append(offset * factor)
    return np.vstack(matrices), np.concatenate(offsets)


@dataclass(frozen=True, eq=False)
class Box:
    fewest: Array
    most: Array
    region: Region

    @classmethod
    def whole(cls, stage: FirstStage) -> "Box":
        ends = zip(stage.lowest[stage.openings].tolist(), stage.highest[stage.openings].tolist(), strict=True)
        return cls(
            stage.lowest[stage.builds], stage.highest[stage.builds], tuple(Span(*pair) for pair in ends)
        )

    @classmethod
    def around(cls, stage: FirstStage, plan: Array, reach: float) -> "Box":
        """The plan's own builds, and openings within reach of its own."""
        ends = np.clip(
            plan[stage.openings] + [[-reach], [reach]],
            stage.lowest[stage.openings],
            stage.highest[stage.openings],
        )
        return cls(plan[stage.builds], plan[stage.builds], tuple(Span(*pair) for pair in ends.T.tolist()))

    def opening_from(self, least: Array) -> "Box":
        """Without the openings below `least`, by lake. A top that misses it only by rounding stays."""
        spans = []
        for span, lowest in zip(self.region, least.tolist(), strict=True):
            lowest = min(lowest, span.highest) if lowest <= span.highest + 1e-9 else lowest
            spans.append(replace(span, lowest=max(span.lowest, lowest)))
        return replace(self, region=tuple(spans))

    def with_builds(self, builds: Array) -> "Box":
        return replace(self, fewest=builds, most=builds)

    def limits(self, stage: FirstStage) -> tuple[Array, Array]:
        """On each entry of a plan. New spillway units need the lake to open at spill level."""
        low = [not span.reaches(level) for span, level in zip(self.region, stage.spill_levels, strict=True)]
        most = np.where(stage.on_spillway[np.array(low, dtype=bool)].any(axis=0), 0.0, self.most)
        pairs = yields(stage, self.region)
        return (
            np.concatenate([self.fewest, [span.lowest for span in self.region], np.zeros(len(pairs))]),
            np.concatenate([most, [span.highest for span in self.region], pairs[:, 1] > pairs[:, 0]]),
        )

    def split_builds(self, unit: int, at_most: int) -> tuple["Box", "Box"]:
        most, fewest = self.most.copy(), self.fewest.copy()
        most[unit], fewest[unit] = at_most, at_most + 1
        return replace(self, most=most), replace(self, fewest=fewest)

    def split_opening(self, lake: int, volume: float) -> tuple["Box", "Box"]:
        span = self.region[lake]
        volume = min(volume, span.highest)
        below, above = Span(span.lowest, volume, has_top=False), replace(span, lowest=volume)
        first, second = ((*self.region[:lake], half, *self.region[lake + 1 :]) for half in (below, above))
        return replace(self, region=first), replace(self, region=second)
