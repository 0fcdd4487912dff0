"""Where to split a box of plans. Each rule gives two halves, or none if it sees nothing to gain."""

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.search.boxes import Box, Span, yields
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


def split_on_fraction(stage: FirstStage, box: Box, plan: Array) -> tuple[Box, ...]:
    """On the build that is furthest from a whole number."""
    builds = np.clip(plan[stage.builds], box.fewest, box.most)
    off = np.abs(builds - np.round(builds))
    if off.max(initial=0.0) <= 1e-8:
        return ()
    return box.split_builds(unit := int(np.argmax(off)), int(builds[unit]))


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
    return box.split_opening(lake, _inside(box.region[lake], mean[stage.openings][lake], 0.1))


def split_on_head(stage: FirstStage, box: Box, plan: Array, flattery: Array | None = None) -> tuple[Box, ...]:
    """At the plan, where both halves are exact, on the lake whose envelope flatters it most or is loosest."""
    pairs, share = yields(stage, box.region), plan[stage.shares]
    # The envelope is exact at both ends, so a lake that opens at one counts for little.
    looseness = (pairs[:, 1] / pairs[:, 0] - 1) * (0.001 + np.minimum(share, 1 - share))
    flatters = flattery is not None and flattery.max(initial=0.0) > 0
    if flattery is not None and flatters:
        looseness = np.maximum(flattery / flattery.max(), 1e-6 * looseness)
    looseness *= [_can_split(box.region[lake]) for lake in stage.head_lakes]
    if not (looseness > 0).any():
        return ()
    lake = stage.head_lakes[int(np.argmax(looseness))]
    return box.split_opening(
        lake, _inside(box.region[lake], plan[stage.openings][lake], 0.01 if flatters else 0.1)
    )


def _can_split(span: Span) -> bool:
    return span.highest - span.lowest > 1e-9 * span.highest


def _inside(span: Span, volume: float, share: float) -> float:
    margin = (span.highest - span.lowest) * share
    return float(np.clip(volume, span.lowest + margin, span.highest - margin))
