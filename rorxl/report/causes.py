"""What set a penalty besides the rule: the level at which a lake is held, its Spill level, a bypass outlet.

Each is judged from how the lake was run, in the plan or in the replay, with no further solve.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rorxl.analysis.outcome import Outcome
from rorxl.report import words
from rorxl.solver.solution import Solution
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, joined, listed, quoted
from rorxl.study.study import Study
from rorxl.system.calendar import ALL_YEAR, When
from rorxl.system.components import Reservoir
from rorxl.system.licence import Clause
from rorxl.system.measures import volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Mask

BYPASS_OUTLET = "bypass outlet"
CHOSEN = "which its plan chose"
_NOISE = 1e-4  # of a volume or a flow
_TELLING = 0.005  # of the energy in the water


@dataclass(frozen=True)
class Cause:
    label: str
    text: str


@dataclass(frozen=True, eq=False)
class LakeRun:
    """One lake in one case. The last axis of each array is the step of a replay, or the node of a plan."""

    case: str
    problem: Problem
    lake: Reservoir
    opening: float
    opening_from: str  # where neither Plans nor Volume now gave it
    builds: dict[str, int]
    natural_m3s: Array
    past_the_units_m3s: Array
    end_volume: Array
    covers: Callable[[When], Mask]
    gains_by_wasting: bool  # even with no rule, water that passes no unit may be of use
    sells_at_a_loss: Mask | bool = False  # its units run at a negative price

    @property
    def clauses(self) -> list[Clause]:
        every = *self.problem.rule.as_clauses(self.problem.system), *self.problem.clauses
        return [clause for clause in every if clause.site == self.lake.name]

    @property
    def is_held(self) -> bool:
        """All year. A seasonal rule holds whichever level the operator has brought the lake to."""
        always = (one for one in self.clauses if one.when == ALL_YEAR and one.around_the_clock)
        return any(one.run_of_river and not one.weather for one in always)

    @property
    def below_the_spillway(self) -> Mask:
        return self.end_volume < self.lake.spill_level - _NOISE * self.lake.capacity

    @property
    def turbines_m3s(self) -> float:
        system = self.problem.system
        per_hour = sum(
            unit.usable_mw_each
            / 1e3
            * (unit.existing + self.builds.get(unit.name, 0))
            * unit.water_use_from(self.lake, self.opening)
            for unit in system.units_at(self.lake)
            if unit.kind == "turbine"
        )
        return per_hour / volume_per_hour(1.0, system.settings.water_unit)


def causes(study: Study, own: Sequence[LakeRun], base: Sequence[LakeRun]) -> list[Cause]:
    """Of the penalty of one case over another."""
    held_in_base = {run.lake.name: run.opening for run in base if run.is_held}
    found = [
        Cause("level held", text)
        for run in own
        if run.is_held and held_in_base.get(run.lake.name) != run.opening
        for text in _level_held(study, run)
    ]
    found += [Cause("spill level", text) for text in _spill_levels(study, [*own, *base])]
    return found + [Cause(BYPASS_OUTLET, text) for text in _borrowed_outlets(study, [*own, *base])]


def plan_causes(outcome: Outcome, study: Study) -> list[Cause]:
    if not (outcome.base and outcome.penalty):
        return []
    sides = (outcome.name, outcome.solution), (str(outcome.case.compare_with), outcome.base)
    return causes(study, *(list(_in_the_plan(name, solution)) for name, solution in sides))


def _in_the_plan(case: str, solution: Solution) -> Iterator[LakeRun]:
    tree, system, done = solution.tree, solution.problem.system, solution.operation
    assert done is not None
    per_m3s = tree.node_hours * volume_per_hour(1.0, system.settings.water_unit)

    def covers(when: When) -> Mask:
        shares = {period: when.share_of(span) for period, span in system.period_spans.items()}
        return np.array([shares[node.period.name] > 0 for node in tree.nodes])

    for lake in system.lakes:
        name = lake.name
        yield LakeRun(
            case=case,
            problem=solution.problem,
            lake=lake,
            opening=done.opening_volume[name],
            opening_from=CHOSEN,
            builds=done.builds,
            natural_m3s=tree.natural_flow[name] / per_m3s,
            past_the_units_m3s=tree.by_node(done.spill[name] + done.tunnel[name] + done.bypass[name])
            / per_m3s,
            end_volume=done.end_volume[name],
            covers=covers,
            gains_by_wasting=True,  # the year must end as it began
        )


def _row(inputs: Inputs, lake: Reservoir) -> Row:
    return next(row for row in inputs["Reservoirs"] if row.text("Reservoir") == lake.name)


def _cell(row: Row, column: str) -> str:
    """To follow a column's name. A sheet may lack the column."""
    return f" ({row.cells[column]})" if column in row.cells else ""


def _amount(run: LakeRun, volume: float) -> str:
    """With its level, if Curves has levels."""
    settings = run.problem.system.settings
    said = f"{words.number(volume)} {settings.water_unit}"
    if len(run.lake.levels_m) < 2:
        return said
    unit, level = words.level_of(run.lake, np.array(volume), settings.flow_unit)
    return f"{level:,.1f} {unit} ({said})"


def _level_held(study: Study, run: LakeRun) -> Iterator[str]:
    lake, system, sets, if_full = run.lake, run.problem.system, [], ""
    on_curve = any(unit.water_use is None for unit in system.units_at(lake))
    if on_curve and len({use for _, use in lake.curve}) > 1:
        sets.append("the head")
        gain = lake.water_use_at(run.opening) / lake.water_use_at(lake.capacity) - 1
        if gain > _TELLING and run.opening_from != CHOSEN:  # a plan has weighed that against filling it
            if_full = f" Full, it would make {gain:.0%} more energy from the same water."
    evaporates = any(row.evaporation_mm_per_day for row in system.losses if row.reservoir == lake.name)
    if evaporates and len({area for _, area in lake.areas_km2}) > 1:
        sets.append("the evaporation")
    if run.problem.rule.storage_allowance:
        sets.append("the Storage allowance")
    if _spill_level_binds(run):
        sets.append("whether it can spill")
    if sets:
        held = f"{run.case} holds {lake.name} at {_amount(run, run.opening)}"
        yield f"{held}, {_origin(study.inputs_of(run.case), run)}. That sets {joined(sets)}.{if_full}"


def _origin(inputs: Inputs, run: LakeRun) -> str:
    lake, site = run.lake, _row(inputs, run.lake)
    for row in inputs["Plans"]:
        if row.text("Case") == run.case and fold(row.text("Item")) == fold(lake.name):
            return f"from Plans{_cell(row, 'Value')}"
    if run.opening_from == CHOSEN and lake.lowest_opening == lake.highest_opening:
        return f"from Lowest opening{_cell(site, 'Lowest opening')}"
    column = "Volume now" if lake.volume_now >= lake.minimum else "Minimum"
    return run.opening_from or f"from {column}{_cell(site, column)}"


def _asked_to_pass_m3s(run: LakeRun, clause: Clause) -> Array:
    """The release for which a clause may need the spillway."""
    natural = run.natural_m3s
    at_its_highest = (run.end_volume >= clause.highest_volume - _NOISE * run.lake.capacity).any()
    if clause.run_of_river or (at_its_highest and clause.highest_volume < run.lake.spill_level):
        return natural
    share = max(clause.minimum_share, 0.0 if clause.band is None else 1 - clause.band)
    least = np.minimum(clause.minimum_m3s, natural if clause.or_inflow else np.inf)
    # To keep under a cap, it would spill ahead of the flood.
    ahead = np.where(natural > clause.maximum_m3s, clause.maximum_m3s, 0.0)
    return np.asarray(np.maximum(np.maximum(least, share * natural), ahead))


def _spill_level_binds(run: LakeRun) -> bool:
    """Whether a rule asks for more than can leave below the Spill level, or the units run at a loss."""
    lake = run.lake
    if lake.spill_level <= lake.minimum or lake.name in run.problem.recorded_sites:
        return False
    if run.is_held and not run.below_the_spillway.any():
        # It can always spill. But the plan may have raised it for that.
        is_free = run.opening_from == CHOSEN and lake.name not in dict(run.problem.fixed_openings)
        on_the_crest = run.opening <= lake.spill_level + _NOISE * lake.capacity
        if not (is_free and on_the_crest and lake.lowest_opening < lake.spill_level):
            return False
    most = (run.turbines_m3s + lake.tunnel_m3s + lake.bypass_outlet_m3s) * (1 + _NOISE)
    floods = (run.covers(one.when) & (_asked_to_pass_m3s(run, one) > most) for one in run.clauses)
    return any(map(np.any, floods)) or bool(np.any(run.sells_at_a_loss & run.below_the_spillway))


def _spill_levels(study: Study, runs: Iterable[LakeRun]) -> Iterator[str]:
    """Once for each lake."""
    said = set()
    for run in runs:
        if run.lake.name in said or not _spill_level_binds(run):
            continue
        said.add(run.lake.name)
        inputs = study.inputs_of(run.case)
        lake, row, remedy = run.lake, _row(inputs, run.lake), ""
        when = "when it is full"
        if lake.spill_level < lake.capacity:
            when = f"from {_amount(run, lake.spill_level)} up"
        if row.filled("Spill level") or lake.spill_level < lake.capacity:
            why = f"by its Spill level{_cell(row, 'Spill level')}"
        elif row.filled("Gates"):
            why = f"since it has no Gates{_cell(row, 'Gates')}"
        elif inputs.has("Reservoirs", "Gates"):
            why, remedy = f"since Gates is blank{_cell(row, 'Gates')}", " If it has gates, choose yes there."
        else:
            why = f"since its Spill level is blank{_cell(row, 'Spill level')}"
            remedy = " If it has gates, put 0 there."
        yield f"{lake.name} spills only {when}, {why}. That moves the figure for {run.case}.{remedy}"


def _borrowed_outlets(study: Study, runs: Iterable[LakeRun]) -> Iterator[str]:
    """Below the Spill level, water that passes no unit, no tunnel and no bypass of its own has taken one."""
    users: dict[str, list[str]] = {}
    for run in runs:
        lake, own = run.lake, max((one.bypass_m3s for one in run.clauses), default=0.0)
        if lake.bypass_outlet_m3s > own and lake.name not in run.problem.recorded_sites:
            beyond = run.past_the_units_m3s > lake.tunnel_m3s + own + _TELLING * lake.bypass_outlet_m3s
            has_use = lake.spill_level > lake.minimum and (run.clauses or run.gains_by_wasting)
            if has_use and np.any(beyond & run.below_the_spillway):
                users.setdefault(_outlet(study, run), []).append(run.case)
    for outlet, cases in users.items():
        verb = "lets" if len(cases) == 1 else "let"
        said = f"{joined(cases)} {verb} water out through {outlet}."
        yield f"{said} Every case has that outlet, and it moves this figure."


def _outlet(study: Study, run: LakeRun) -> str:
    lake, inputs = run.lake, study.inputs_of(run.case)
    row = next(
        row
        for row in inputs["Rules"]
        if row.number("Bypass flow") == lake.bypass_outlet_m3s
        and lake.name in (row.items("Reservoir", inputs) or [lake.name])
    )
    cases = listed(map(quoted, row.items("Case", inputs)), 3)
    return f"the bypass outlet at {lake.name}, from the Bypass flow of {cases}{_cell(row, 'Bypass flow')}"
