"""A solved study."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from rorxl.analysis import result_tables
from rorxl.analysis.comparison import comparison
from rorxl.analysis.outcome import Outcome
from rorxl.analysis.scenarios import scenario_columns
from rorxl.analysis.solving import any_unfinished, solve_all
from rorxl.errors import InputError
from rorxl.jobs.executor import Executor
from rorxl.jobs.progress import Progress
from rorxl.solver.solution import Solution
from rorxl.study.study import Study
from rorxl.system.components import SolverName
from rorxl.system.problem import Case

if TYPE_CHECKING:
    from pandas import DataFrame

_SOLVERS: dict[str, SolverName] = {"cbc": "CBC", "highs": "HiGHS"}


def as_frame(content: Any) -> "DataFrame":
    # Late: pandas takes longer to load than a small study takes to solve.
    import pandas

    return pandas.DataFrame(content, columns=None if len(content) else ["case"])


@dataclass(frozen=True, eq=False)
class Results:
    """Each table is a pandas DataFrame. Money is in millions a year, and water in the study's unit."""

    study: Study
    outcomes: tuple[Outcome, ...] = field(repr=False)
    finished: datetime = field(default_factory=lambda: datetime.now().astimezone(), repr=False)

    @property
    def exit_status(self) -> int:
        """0 if every case is optimal, 1 if the solver failed on them all, and otherwise 3."""
        if all(outcome.solution.status == "optimal" for outcome in self.outcomes):
            return 0
        return 1 if all(outcome.solution.failed for outcome in self.outcomes) else 3

    @property
    def partial(self) -> bool:
        """Whether the user stopped the run before every case was finished."""
        return any_unfinished(outcome.solution for outcome in self.outcomes)

    def _table(self, rows: result_tables.Rows) -> "DataFrame":
        return as_frame(result_tables.records(self.outcomes, rows))

    @property
    def summary(self) -> "DataFrame":
        """By case: status, cost, bound, penalty and CO2."""
        rows = [
            result_tables.summary(one) | {"co2_kt": result_tables.co2_kt(one.solution)}
            for one in self.outcomes
        ]
        frame = as_frame(rows)
        return frame.astype(
            dict.fromkeys(frame.columns.difference(["case", "status", "compare_with"]), float)
        )

    @property
    def comparison(self) -> "DataFrame":
        """The main figures, with a column for each case."""
        items = comparison(self.outcomes)
        names = [outcome.name for outcome in self.outcomes]
        labels = as_frame(
            {key: [getattr(item, key) for item in items] for key in ("section", "name", "measure")}
        )
        figures = as_frame({name: [by_case.get(name) for by_case in items.values()] for name in names})
        return figures.astype(float).set_index([labels[key] for key in labels.columns])

    @property
    def builds(self) -> "DataFrame":
        """By case and unit that may be built."""
        return self._table(result_tables.builds)

    @property
    def lakes(self) -> "DataFrame":
        """By case and reservoir that stores: the opening volume, and the range over all scenarios."""
        return self._table(result_tables.lakes)

    @property
    def costs(self) -> "DataFrame":
        """By case and part. A case's parts sum to its cost."""
        return self._table(result_tables.costs)

    @property
    def trade(self) -> "DataFrame":
        """By case, product, season and outlook."""
        return self._table(result_tables.trade)

    @property
    def generation(self) -> "DataFrame":
        """By case, unit and season."""
        return self._table(result_tables.generation)

    @property
    def blocks(self) -> "DataFrame":
        """By case, period and load block."""
        return self._table(result_tables.blocks)

    @property
    def water(self) -> "DataFrame":
        """By case, site and period."""
        return self._table(result_tables.water)

    @property
    def river(self) -> "DataFrame":
        """By case and site: AAPFD, and the share of water moved."""
        return self._table(result_tables.river)

    @property
    def flows(self) -> "DataFrame":
        """By case, site, period and weather: natural and released flow."""
        return self._table(result_tables.flows)

    @property
    def scenarios(self) -> "DataFrame":
        """By case, scenario and period."""
        return as_frame(scenario_columns(self.outcomes))


def chosen_cases(study: Study, names: Iterable[str] = (), solver: str | None = None) -> tuple[Case, ...]:
    """The named cases and those they are compared with, in the study's order. With no names, all of them."""
    waiting = [study.case(name) for name in names] or list(study.cases)
    wanted: set[str] = set()
    while waiting:
        case = waiting.pop()
        wanted.add(case.name)
        if case.compare_with is not None and case.compare_with not in wanted:
            waiting.append(study.case(case.compare_with))
    cases = tuple(case for case in study.cases if case.name in wanted)
    return cases if solver is None else tuple(_with_solver(case, solver) for case in cases)


def _with_solver(case: Case, solver: str) -> Case:
    if solver.lower() not in _SOLVERS:
        raise InputError(f'There is no solver "{solver}". Choose CBC or HiGHS.')
    system = case.problem.system
    system = replace(system, settings=replace(system.settings, solver=_SOLVERS[solver.lower()]))
    return replace(case, problem=replace(case.problem, system=system))


def results_of(study: Study, cases: Sequence[Case], solutions: Sequence[Solution]) -> Results:
    """`solutions` has one for each of the cases, in order."""
    by_name = {case.name: solution for case, solution in zip(cases, solutions, strict=True)}
    outcomes = (Outcome(case, by_name[case.name], by_name.get(case.compare_with or "")) for case in cases)
    return Results(study, tuple(outcomes))


def solve_study(
    study: Study,
    cases: Iterable[str] = (),
    solver: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    if study.is_only_replayed:
        raise InputError("This study has no Periods, so it has no plan to solve. Use rorxl.replay(study).")
    chosen = chosen_cases(study, cases, solver)
    return results_of(study, chosen, solve_all([case.problem for case in chosen], executor, progress))
