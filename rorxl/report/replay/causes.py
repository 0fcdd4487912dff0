"""What set a replay's figure besides the rule."""

from collections.abc import Iterator

import numpy as np

from rorxl.analysis.replay.replayed import Replayed
from rorxl.analysis.replay.results import CaseReplay
from rorxl.replay.conditions import by_day
from rorxl.replay.history import History
from rorxl.report.causes import CHOSEN, LakeRun, causes
from rorxl.report.replay.view import View
from rorxl.system.calendar import When
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Mask


def set_by(view: View, one: CaseReplay) -> list[str]:
    if not (one.base and one.own.has_steps and one.base.has_steps):
        return []
    sides = (one.name, one.own), (str(one.case.compare_with), one.base)
    found = causes(view.study, *(list(lake_runs(view.history, name, own)) for name, own in sides))
    return [cause.text for cause in found]


def lake_runs(history: History, case: str, own: Replayed) -> Iterator[LakeRun]:
    """In the likeliest outlook."""
    steps, system = own.steps, own.problem.system
    per_m3s = steps.hours * volume_per_hour(1.0, system.settings.water_unit)
    negative = np.zeros(len(steps), bool) if steps.price is None else steps.price < 0

    def covers(when: When) -> Mask:
        step, day = steps.days
        return np.bincount(step, by_day(when)[day]) > 0

    for lake in system.lakes:
        water = own.by_step.sites[lake.name]
        recorded = "from its volume on Record" * (lake.name in history.volume_before)
        yield LakeRun(
            case=case,
            problem=own.problem,
            lake=lake,
            opening=own.plan.openings[lake.name],
            opening_from=CHOSEN if own.solution else recorded,
            builds=own.plan.builds,
            natural_m3s=steps.natural[lake.name] / per_m3s,
            past_the_units_m3s=water.past_the_units / per_m3s,
            end_volume=water.end_volume,
            covers=covers,
            gains_by_wasting=bool(lake.flows_into or negative.any()),
            sells_at_a_loss=negative & (water.gwh > 1e-6),
        )
