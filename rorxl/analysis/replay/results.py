"""A replayed study."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rorxl.analysis.replay.clauses import Licence, licences_of, needed_for_licences
from rorxl.analysis.replay.replayed import Against, Replayed
from rorxl.analysis.replay.replayer import Replayer
from rorxl.analysis.results import as_frame, chosen_cases
from rorxl.jobs.executor import Executor
from rorxl.jobs.progress import Progress
from rorxl.replay.history import History, history_of
from rorxl.replay.steps import Steps
from rorxl.study.study import Study
from rorxl.system.components import System
from rorxl.system.problem import Case
from rorxl.tree.tree import Indices

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class CaseReplay:
    case: Case
    own: Replayed
    base: Replayed | None  # of its `Compare with`
    licence: Licence | None = None  # what each of its clauses costs, if that was asked

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def against(self) -> Against | None:
        return Against(self.own, self.base) if self.base else None

    def figures(self) -> dict[str, Any]:
        own, against = self.own, self.against
        sides = [own, self.base] if self.base else [own]
        parts = (against and against.energy_and_timing) or (None, None)
        return {
            "compare_with": self.case.compare_with,
            "status": own.status,
            "cost": own.cost,
            "cost_seeing_ahead": own.cost_seeing_ahead,
            "bound_seeing_ahead": own.bound_seeing_ahead,
            "water_left": own.water_left,
            "plan_cost": own.plan_cost,
            "penalty": against and against.penalty,
            "penalty_percent": against and against.percent,
            "penalty_seeing_ahead": against and against.penalty_seeing_ahead,
            "plan_penalty": against and against.plan_penalty,
            "penalty_from_energy": parts[0],
            "penalty_from_timing": parts[1],
            "hydro_gwh": own.hydro_gwh,
            "lost_gwh": against and against.lost_gwh,
            "unmet_gwh": own.unmet_gwh,
            "rests_on_miss": any(side.missed() for side in sides),
            "rests_on_miss_seeing_ahead": any(side.missed(seeing_ahead=True) for side in sides),
        }

    def years(self) -> Iterator[dict[str, Any]]:
        own = self.own
        if not own.outlooks:
            return
        cost, hydro = own.by_year(lambda year: year.cost), own.by_year(lambda year: year.hydro_gwh)
        unmet, hours = (
            own.by_year(lambda year: year.unmet_gwh),
            np.add.reduceat(own.steps.hours, own.year_starts),
        )
        ends = {lake: own.end_volumes(lake) for lake in own.plan.openings}
        for at, first in enumerate(days_of(own.steps, own.year_starts)):
            yield {
                "first": first,
                "hours": float(hours[at]),
                "cost": None if own.cost is None else float(cost[at]),
                "hydro_gwh": float(hydro[at]),
                "unmet_gwh": float(unmet[at]),
                "rests_on_miss": bool(own.missed(own.in_year(at))),
                "end_volume": {lake: float(volumes[at]) for lake, volumes in ends.items()},
            }

    def shortfalls(self) -> Iterator[dict[str, Any]]:
        for one in self.own.shortfalls():
            first, last = days_of(self.own.steps, one.steps[[0, -1]])
            volume = float(one.volumes.sum()) if one.site else None
            yield {"clause": one.clause, "site": one.site, "steps": len(one.steps), "volume": volume} | {
                "first": first,
                "last": last,
            }


def days_of(steps: Steps, at: Indices) -> list[str]:
    return list(map(str, steps.starts[at].astype("datetime64[D]").tolist()))


@dataclass(frozen=True, eq=False)
class ReplayResults:
    """Each table is a pandas DataFrame. Money is in millions, and water in the study's unit."""

    study: Study
    history: History = field(repr=False)
    cases: tuple[CaseReplay, ...] = field(repr=False)
    outlook: str | None = None

    @property
    def system(self) -> System:
        return self.cases[0].case.problem.system

    @property
    def done(self) -> list[CaseReplay]:
        return [one for one in self.cases if one.own.outlooks]

    @property
    def _every_replay(self) -> list[Replayed]:
        licences = (one.licence.replays for one in self.cases if one.licence)
        return [*(one.own for one in self.cases), *(replay for replays in licences for replay in replays)]

    @property
    def exit_status(self) -> int:
        """0 if every case was replayed, 1 if the solver failed on them all, and otherwise 3."""
        statuses = {one.status for one in self._every_replay}
        unproven = any(one.own.solution and one.own.solution.status != "optimal" for one in self.cases)
        return 0 if statuses == {"replayed"} and not unproven else 1 if statuses == {"failed"} else 3

    @property
    def partial(self) -> bool:
        return any(one.cut_short for one in self._every_replay)

    @property
    def is_empty(self) -> bool:
        """A report of it is not worth a file."""
        return all(one.own.cut_short or one.own.status == "failed" for one in self.cases)

    @property
    def summary(self) -> "DataFrame":
        """By case, for a year of 8,760 hours. Revenue is a negative cost."""
        frame = as_frame([{"case": one.name} | one.figures() for one in self.cases])
        not_numbers = ["case", "status", "compare_with", "rests_on_miss", "rests_on_miss_seeing_ahead"]
        return frame.astype(dict.fromkeys(frame.columns.difference(not_numbers), float))

    @property
    def years(self) -> "DataFrame":
        """By case and year, with that year's own totals."""
        rows: list[dict[str, Any]] = [{"case": one.name} | year for one in self.cases for year in one.years()]
        for row in rows:
            row |= {f"end_volume: {lake}": volume for lake, volume in row.pop("end_volume").items()}
        return as_frame(rows)

    @property
    def shortfalls(self) -> "DataFrame":
        """By case, clause and site."""
        rows = [{"case": one.name} | missed for one in self.cases for missed in one.shortfalls()]
        # Mostly there are none, and a script must still find the columns.
        return as_frame(rows).reindex(columns=["case", "clause", "site", "steps", "volume", "first", "last"])

    @property
    def steps(self) -> "DataFrame":
        """By case, site and step, in the likeliest outlook."""
        import pandas

        frames = [
            as_frame(
                {
                    "case": one.name,
                    "site": site,
                    "start": steps.starts.astype("datetime64[s]"),
                    "hours": steps.hours,
                }
                | {"inflow": steps.inflow[site], "natural": steps.natural[site], **vars(water)}
            )
            for one in self.done
            for steps in [one.own.steps]
            for site, water in one.own.by_step.sites.items()
        ]
        return pandas.concat(frames, ignore_index=True) if frames else as_frame([])


def replay_study(
    study: Study,
    cases: Iterable[str] = (),
    *,
    step: str | None = None,
    years: str | None = None,
    outlook: str | None = None,
    solver: str | None = None,
    by_clause: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> ReplayResults:
    chosen = chosen_cases(study, cases, solver)
    problems = [case.problem for case in chosen]
    replayer = Replayer(history_of(study, problems, step, years), outlook, executor, progress)
    licensed = [case.problem for case in chosen if by_clause and case.problem.clauses]
    done = replayer.replay(problems, ahead=needed_for_licences(licensed))
    replays = dict(zip((case.name for case in chosen), done, strict=True))
    licences = dict(zip(licensed, licences_of(licensed, replayer.replay), strict=True))
    found = (
        CaseReplay(case, replays[case.name], replays.get(case.compare_with or ""), licences.get(case.problem))
        for case in chosen
    )
    return ReplayResults(study, replayer.history, tuple(found), outlook)
