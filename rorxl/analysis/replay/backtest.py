"""Our volumes and generation beside those on the record, for a case that is run as recorded."""

from dataclasses import dataclass

import numpy as np

from rorxl.analysis.replay.replayed import Replayed
from rorxl.replay.history import History
from rorxl.replay.steps import firsts
from rorxl.system.dated import Times
from rorxl.tree.tree import Array


@dataclass(frozen=True, eq=False)
class Backtest:
    """By the record's steps, or by month if the replay is. NaN where nothing is recorded."""

    site: str
    what: str  # Volume or Generation
    dates: Times
    ours: Array
    recorded: Array

    @property
    def errors(self) -> Array:
        """As shares of what was recorded."""
        return (self.ours - self.recorded) / np.where(self.recorded > 0, self.recorded, np.nan)

    @property
    def mean_error(self) -> float:
        known = ~np.isnan(self.recorded)
        return float(self.ours[known].sum() / self.recorded[known].sum() - 1)

    @property
    def worst_error(self) -> float:
        return float(self.errors[np.nanargmax(np.abs(self.errors))])


def backtests(history: History, replayed: Replayed) -> list[Backtest]:
    if not (replayed.outlooks and replayed.problem.recorded_sites):
        return []
    steps, found = replayed.steps, []
    ours = replayed.by_step if steps.record_step is None else replayed.by_step.over(firsts(steps.record_step))
    first = firsts(history.dates.astype("datetime64[M]" if history.size == "month" else "datetime64[D]"))
    last = np.append(first[1:], len(history.dates)) - 1
    for site, water in ours.sites.items():
        if (volume := history.column("Volume", site)) is not None:
            found.append(Backtest(site, "Volume", history.dates[first], water.end_volume, volume[last]))
        if (gwh := history.column("Generation", site)) is not None:
            found.append(
                Backtest(site, "Generation", history.dates[first], water.gwh, np.add.reduceat(gwh, first))
            )
    return [one for one in found if (one.recorded > 0).any()]
