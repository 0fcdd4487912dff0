"""Where to split a box of plans. Each rule gives two halves, or none if it sees nothing to gain."""

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.search.boxes import Box, Span, curve_points, yields
from rorxl.solver.search.compiled import Compiled
from rorxl.solver.search.recourse import Trial
from rorxl.tree.tree import Array


def split_at_spill(program: Compiled, stage: FirstStage, box: Box, trial: Trial) -> tuple[Box, ...]:
    """Where the trial spills, or builds on the spillway, from an opening too low for it."""
    built = stage.on_spillway @ trial.plan[stage.builds] > 0
    for lake, opening in enumerate(trial.plan[stage.openings].tolist()):
        needed = program.gated_opening[trial.spills & (program.gated_lake == lake)]
        if built[lake]:
            needed = np.append(needed, stage.spill_levels[lake])
        missed = np.unique(needed[~Span(opening, opening).reaches(needed) & box.region[lake].reaches(needed)])
        if len(missed):
            return box.split_opening(lake, float(missed[len(missed) // 2]))
    return ()


def split_on_disagreement(stage: FirstStage, box: Box, plans: Array, probability: Array) -> tuple[Box, ...]:
    """Between the plans that the outlooks would choose: first on the dearest dispute over builds."""
    mean, fewest, most = probability @ plans, plans.min(axis=0), plans.max(axis=0)
    disputed = (most > fewest)[stage.builds]
    if disputed.any():
        at_stake = ((probability @ np.abs(plans - mean)) * (np.abs(stage.cost) + 1e-9))[stage.builds]
        unit = int(np.argmax(np.where(disputed, at_stake, -1.0)))
        return box.split_builds(unit, int(np.clip(np.floor(mean[unit]), fewest[unit], most[unit] - 1)))
    spread = (most - fewest)[stage.openings]
    for lake, span in enumerate(box.region):
        level = stage.spill_levels[lake]
        low = mean[stage.openings][lake] < level * (1 - 1e-12)
        if low and span.reaches(level) and stage.on_spillway[lake] @ most[stage.builds]:
            return box.split_opening(lake, float(level))
        if not _can_split(span):
            spread[lake] = 0
    if not (spread > 0).any():
        return ()
    lake = int(np.argmax(spread))
    return box.split_opening(lake, _well_inside(box.region[lake], mean[stage.openings][lake]))


def split_on_head(stage: FirstStage, box: Box, plan: Array) -> tuple[Box, ...]:
    """On the lake whose envelope is loosest at this plan; at a corner of its curve, if one is inside."""
    pairs, share = yields(stage, box.region), plan[stage.shares]
    looseness = (pairs[:, 1] / pairs[:, 0] - 1) * (0.05 + np.minimum(share, 1 - share))
    looseness *= [_can_split(box.region[lake]) for lake in stage.head_lakes]
    if not (looseness > 0).any():
        return ()
    lake = stage.head_lakes[int(np.argmax(looseness))]
    volume = _well_inside(box.region[lake], plan[stage.openings][lake])
    corners = curve_points(stage, box.region, lake)[0][1:-1]
    return box.split_opening(
        lake, float(corners[np.argmin(np.abs(corners - volume))]) if len(corners) else volume
    )


def _can_split(span: Span) -> bool:
    return span.highest - span.lowest > 1e-9 * span.highest


def _well_inside(span: Span, volume: float) -> float:
    margin = (span.highest - span.lowest) / 10
    return float(np.clip(volume, span.lowest + margin, span.highest - margin))
