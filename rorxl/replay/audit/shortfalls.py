"""Holds a trajectory against each clause by itself, and finds when and by how much it was missed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rorxl.replay.audit.verify import TOLERANCE, SiteWater, usual_gwh
from rorxl.replay.conditions import Power
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, firsts
from rorxl.replay.trajectory import Trajectory
from rorxl.system.components import Reservoir
from rorxl.system.dated import runs_of
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices, Mask

WITHDRAWAL, OVERDRAWN, DRY = "Withdrawal", "Losses below the Minimum", "Losses with no water to take"
OF_NO_RULE = WITHDRAWAL, OVERDRAWN, DRY
AS_RECORDED, RESERVE = "As recorded", "Reserve margin"
# A clause, by how much it is missed in each step, and whether that is a level, which lasts from step to step.
Misses = Iterator[tuple[str, Array, bool]]


@dataclass(frozen=True, eq=False)
class Shortfall:
    clause: str
    site: str  # empty for the reserve, whose volumes are 0
    steps: Indices
    volumes: Array  # in each of those steps. For a limit on the lake's level, the further volume


def shortfalls(
    plan: Plan, steps: Steps, run: Trajectory, power: Power, water: dict[str, SiteWater]
) -> list[Shortfall]:
    found = []
    for name, own in water.items():
        by_clause: dict[str, tuple[Mask, Array]] = {}
        for clause, missed, lasts in _Site(plan, steps, run, own).misses():
            missed = np.where(missed > own.tolerance, missed, 0.0)
            volumes = np.maximum(np.diff(missed, prepend=0.0), 0.0) if lasts else missed
            before = by_clause.get(clause, (missed < 0, 0 * missed))
            by_clause[clause] = before[0] | (missed > 0), np.maximum(before[1], volumes)
        found += [
            Shortfall(clause, name, np.flatnonzero(at), by[at])
            for clause, (at, by) in by_clause.items()
            if at.any()
        ]
    if (load := power.load) and load.reserve_gwh.any():
        hydro = sum(
            unit.credit * run.by_block("gwh", unit.name) for unit in plan.system.units if unit.is_hydro
        )
        short = load.reserve_gwh - (hydro + 0 * power.share)[load.top_block, np.arange(len(steps))]
        if len(when := np.flatnonzero(short > TOLERANCE * usual_gwh(power))):
            found.append(Shortfall(RESERVE, "", when, np.zeros(len(when))))
    return found


def asked_of(plan: Plan, steps: Steps, site: Reservoir) -> tuple[Array, Array]:
    """By day of each step: the least release and the least bypass, as water in a whole step at that rate."""
    (step, day), per_m3s = steps.days, steps.hours * volume_per_hour(1.0, plan.system.settings.water_unit)
    least, bypass = np.zeros((2, len(step)))
    for clause in plan.problem.clauses_at(site.name, steps.size == "hour")[0]:
        (floor, _, past), holds = (
            _asked(clause, steps.natural[site.name], per_m3s),
            _holds(plan, steps, clause, step, day),
        )
        least, bypass = np.maximum(least, floor[step] * holds), np.maximum(bypass, past[step] * holds)
    return least, bypass


def _holds(plan: Plan, steps: Steps, clause: Clause, step: Indices, day: Indices) -> Mask:
    holds = np.array([clause.when.holds(one + 0.5) for one in range(365)])[day]
    if clause.weather and steps.node is not None:
        holds &= np.array([node.weather in clause.weather for node in plan.tree.nodes])[steps.node[step]]
    if steps.weekday is not None:
        holds &= np.array([hour in clause.hours for hour in range(24)])[steps.hour_of_day]
        holds &= np.array([weekday in clause.days for weekday in range(7)])[steps.weekday]
    return np.asarray(holds)


def _asked(clause: Clause, natural: Array, per_m3s: Array) -> tuple[Array, Array, Array]:
    """By step, if it held throughout: the least release, the most, and the least bypass."""
    natural = np.maximum(natural, 0.0)
    cap = natural if clause.or_inflow else np.inf
    least = np.maximum(np.minimum(clause.minimum_m3s * per_m3s, cap), clause.minimum_share * natural)
    most = clause.maximum_m3s * per_m3s
    if clause.band is not None:
        least = np.maximum(least, (1 - clause.band) * natural)
        most = np.minimum(most, (1 + clause.band) * natural)
    return least, most, np.minimum(clause.bypass_m3s * per_m3s, cap)


class _Site:
    """Clauses are worked out for each day of a step, and then averaged over it."""

    def __init__(self, plan: Plan, steps: Steps, run: Trajectory, water: SiteWater) -> None:
        self.plan, self.steps, self.run, self.water, self.site = plan, steps, run, water, water.site
        self.step, self.day = steps.days
        self.per_m3s = steps.hours * volume_per_hour(1.0, plan.system.settings.water_unit)
        self.natural, self.release = steps.natural[self.site.name], water.release.sum(axis=0)

    def misses(self) -> Misses:
        problem, hourly = self.plan.problem, self.steps.size == "hour"
        strict, slack = problem.clauses_at(self.site.name, hourly)
        held = [(clause, _holds(self.plan, self.steps, clause, self.step, self.day)) for clause in strict]
        yield WITHDRAWAL, self.water.unsupplied, False
        yield OVERDRAWN, self.water.deficit, True
        yield DRY, self.water.dry, False
        yield from self._flows(held)
        if self.site.stores:
            yield from self._volumes(held)
            yield from self._run_of_river([one for one in held if one[0].run_of_river])
        for clause in slack:
            yield from self._with_slack(clause)
        if self.site.name in problem.recorded_sites:
            yield from self._as_recorded()
        for clause, hours in held if hourly else ():
            yield from self._ramps(clause, hours)
            yield from self._range(clause, hours)

    def _flows(self, held: Sequence[tuple[Clause, Mask]]) -> Misses:
        water, bypassed = self.water, self.run.by_block("bypass", self.site.name)
        floors: list[dict[str, Array]] = [{}, {}, {}]  # by name and day. A ceiling is a floor on the negative
        for clause, holds in held:
            least, most, bypass = _asked(clause, self.natural, self.per_m3s)
            for by_name, floor, free in zip(
                floors, (np.maximum(least, bypass), -most, bypass), (0, -np.inf, 0), strict=True
            ):
                by_name[clause.name] = np.maximum(
                    by_name.get(clause.name, free), np.where(holds, floor[self.step], free)
                )
        for by_name, flow in zip(floors, (water.release, -water.release, bypassed), strict=True):

            def short(by_day: Array, flow: Array = flow) -> Array:
                asked = self.steps.mean_of_days(by_day)
                lack = np.where(
                    np.isfinite(asked), np.nan_to_num(asked, neginf=0.0) * water.share - flow, 0.0
                )
                return np.asarray(np.maximum(lack, 0.0).sum(axis=0))

            if by_name:
                all_days = np.array(list(by_name.values()))
                alone, together = np.array([short(one) for one in all_days]), short(all_days.max(axis=0))
                # What they lack only when taken together is laid to the one that asks the most.
                most_asked = np.array(
                    [self.steps.mean_of_days(np.nan_to_num(one, neginf=-1e300)) for one in all_days]
                ).argmax(axis=0)
                alone[most_asked, np.arange(len(together))] += np.maximum(together - alone.sum(axis=0), 0.0)
                yield from ((name, missed, False) for name, missed in zip(by_name, alone, strict=True))

    def _volumes(self, held: Sequence[tuple[Clause, Mask]]) -> Misses:
        """On a clause's last day in a step, with the lake taken to move evenly."""
        volumes, step, first = self.water.volumes, self.step, firsts(self.step)
        passed = (np.arange(len(step)) - first[step] + 1) / np.bincount(step)[step]
        at_dusk = volumes[step] + np.diff(volumes)[step] * passed
        worst: dict[str, Array] = {}
        for clause, holds in held:
            last_day = holds & ((passed == 1) | ~np.append(holds[1:], False))
            outside = np.maximum(clause.lowest_volume - at_dusk, at_dusk - clause.highest_volume) * last_day
            worst[clause.name] = np.maximum(worst.get(clause.name, 0.0), np.maximum.reduceat(outside, first))
        return ((name, missed, True) for name, missed in worst.items())

    def _run_of_river(self, held: Sequence[tuple[Clause, Mask]]) -> Misses:
        if not held:
            return
        water, share = self.water, self.steps.mean_of_days(np.any([holds for _, holds in held], axis=0))
        off_level, uneven = self._off_level(share == 1), self._uneven() * (share == 1)
        kept = np.where(self.steps.low[self.site.name] > 0, self.steps.retained[self.site.name], water.lost)
        passing = np.maximum(water.arrival - kept * water.share, 0.0) * share * (share < 1)
        short = np.maximum(passing - water.release, 0.0).sum(axis=0)
        for name in dict.fromkeys(clause.name for clause, _ in held):
            own = (
                self.steps.mean_of_days(np.any([holds for one, holds in held if one.name == name], axis=0))
                > 0
            )
            yield name, off_level * own, True
            yield name, (uneven + short) * own, False

    def _off_level(self, held: Mask, allowance: float = 0.0) -> Array:
        """How far the lake is off its natural course, counted from the start of each run of held steps."""
        water, name, banked = self.water, self.site.name, self.site.water_per_volume
        gained = np.diff(water.volumes) - np.diff(water.deficit, prepend=0.0) / banked
        beyond_nature = (water.arrival.sum(axis=0) - self.release - self.steps.retained[name]) / banked
        # In a drought the flows are compared, and the lake goes where they take it.
        change, risen = np.where(self.steps.low[name] > 0, beyond_nature, gained), np.zeros(len(held))
        for run in runs_of(held):
            risen[run.start : run.stop] = np.cumsum(change[run.start : run.stop])
        return np.asarray(np.maximum(risen - allowance, -risen))

    def _uneven(self) -> Array:
        water = self.water
        return np.asarray(np.abs(water.arrival - water.release - water.kept * water.share).sum(axis=0) / 2)

    def _with_slack(self, clause: Clause) -> Misses:
        steps, rule = self.steps, self.plan.problem.rule
        held = _holds(
            self.plan,
            self.steps,
            clause,
            np.arange(len(steps)),
            np.minimum(steps.middle_day.astype(np.intp), 364),
        )
        span = 24 if steps.size == "hour" and rule.daily_pondage else 1
        judged = np.arange(len(steps)) % span == span - 1
        if clause.band is not None:
            least, most, _ = _asked(clause, self.natural, self.per_m3s)
            short, over = (
                one.reshape(-1, span).sum(axis=1) for one in (least - self.release, self.release - most)
            )
            yield clause.name, np.repeat(np.maximum(short, over) / span, span) * held, False
        elif self.site.stores:
            allowance = rule.storage_allowance * self.water.volumes[0]
            yield clause.name, self._off_level(held, allowance) * judged, span == 1
            yield clause.name, self._uneven() * held * (not rule.daily_pondage), False

    def _as_recorded(self) -> Misses:
        steps, name = self.steps, self.site.name
        first = np.arange(len(steps)) if steps.record_step is None else firsts(steps.record_step)
        counts = np.diff(first, append=len(steps))
        released, spilt, bypassed = (
            np.add.reduceat(one, first)
            for one in (
                self.release - steps.recorded_release[name],
                self.run.total("recorded spill", name) - steps.recorded_spill.get(name, 0.0),
                self.run.total("bypass", name),
            )
        )
        for missed in (np.abs(released), np.maximum(spilt, -spilt - bypassed)):
            yield AS_RECORDED, np.repeat(missed / counts, counts), False

    def _ramps(self, clause: Clause, hours: Mask) -> Misses:
        change, natural = (np.diff(flow, prepend=flow[0]) for flow in (self.release, self.natural))
        for sign, limit in ((1, clause.ramp_up_m3s_per_hour), (-1, clause.ramp_down_m3s_per_hour)):
            if limit < np.inf:
                yield (
                    clause.name,
                    (sign * change - limit * self.per_m3s - np.maximum(sign * natural, 0.0)) * hours,
                    False,
                )

    def _range(self, clause: Clause, hours: Mask) -> Misses:
        """The excess stands at the first hour of a day or month, and at the last of any 24 hours."""
        if clause.range_m3s == np.inf:
            return
        rolling = clause.range_over == "24 hours"
        first = firsts(
            self.steps.starts.astype("datetime64[M]" if clause.range_over == "month" else "datetime64[D]")
        )
        spreads = []
        for flow in (self.release, self.natural):
            own = np.where(hours, flow, np.nan)
            if rolling:
                spans = sliding_window_view(np.pad(own, 23, constant_values=np.nan), 24)
                spreads.append(np.fmax.reduce(spans, axis=1) - np.fmin.reduce(spans, axis=1))
            else:
                spreads.append(np.fmax.reduceat(own, first) - np.fmin.reduceat(own, first))
        missed, excess = (
            np.zeros(len(hours)),
            np.nan_to_num(spreads[0] - spreads[1] - clause.range_m3s * self.per_m3s[0]),
        )
        np.maximum.at(
            missed, np.minimum(np.arange(len(excess)), len(hours) - 1) if rolling else first, excess
        )
        yield clause.name, missed, rolling
