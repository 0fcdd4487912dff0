"""The loss against alteration, as a band around natural flow tightens from free to nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rorxl.analysis.questions.asked_case import Unanswerable
from rorxl.analysis.questions.curve import banded, suitable_bands
from rorxl.analysis.replay import river
from rorxl.analysis.replay.replayed import Against, Replayed
from rorxl.analysis.replay.replayer import Replay
from rorxl.system.problem import Problem

_WIDEST = 2.5  # a peak on a dry day is many times the flow, and bands that wide change little


@dataclass(frozen=True, eq=False)
class Step:
    band: float | None  # None: no rule
    pair: Against  # no rule
    moved_share: float | None = None  # out of its step
    aapfd: float | None = None
    flashiness: float | None = None

    @property
    def run_of_river(self) -> bool:
        return self.pair.own.problem.rule.kind == "run of river"


def curve(problem: Problem, replay: Replay, bands: Sequence[float] = ()) -> tuple[str | None, list[Step]]:
    """The site that is most altered with no rule, and the steps as measured there."""
    if not problem.system.lakes:
        raise Unanswerable("The curve needs a river to alter: a reservoir that stores water.")
    if problem.recorded_sites:
        raise Unanswerable(
            "The curve sets the release, so it cannot be drawn for a case that is run as recorded."
        )
    (free,) = replay([problem.unruled()], True)
    if not free.outlooks:
        return None, [Step(None, Against(free, free))]
    sites = [name for name in free.by_step.sites if name in (problem.rule.reservoirs or {name})]
    site = max(sites, key=lambda name: round(_moved(free, name) or 0.0, 6))
    natural = free.steps.natural[site]
    departure = np.abs(free.by_step.sites[site].release[natural > 0] / natural[natural > 0] - 1)
    chosen = sorted({*bands}, reverse=True) or suitable_bands(min(float(departure.max(initial=0.0)), _WIDEST))
    problems = [banded(problem, band) for band in chosen]
    if not bands and (lost := sum(np.abs(one.lost).sum() for one in free.by_step.sites.values())) > 0:
        # No dam can release what it has lost, so the most natural river to be had is run of river.
        chosen = [band for band in chosen if band * natural.sum() > lost] + [0.0]
        problems = [
            *(banded(problem, band) for band in chosen[:-1]),
            replace(problems[-1], rule=replace(problems[-1].rule, kind="run of river")),
        ]

    def step(band: float | None, own: Replayed) -> Step:
        if not own.outlooks:
            return Step(band, Against(own, free))
        release, first_month = own.by_step.sites[site].release, problem.system.settings.first_month
        aapfd = river.aapfd(own.steps, site, release, first_month)
        return Step(
            band, Against(own, free), _moved(own, site), aapfd, river.flashiness(release / own.steps.hours)
        )

    return site, [step(None, free), *map(step, chosen, replay(problems, True))]


def _moved(own: Replayed, site: str) -> float | None:
    return river.moved_share(own.by_step.sites[site].release, own.steps.natural[site])
