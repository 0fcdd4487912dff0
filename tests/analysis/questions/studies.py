"""Studies for the questions, small enough to work out on paper.

The dam: 150 and then 50 million m3 arrive, and each makes 1 GWh in a turbine that can pass 100 a period.
Demand is 150 GWh a period, and thermal power costs 50 a MWh. Left free, it makes 100 and 100, and costs 5.
Run of river must pass the flood, in one of two ways:

- a new 50 MW turbine, for 0.005 million a year for each unit of its cost per kW;
- fill and spill, for 5 to fill the lake and 2.5 for the water lost. So they cost the same at 1,500 per kW.
"""

import csv
import json
from dataclasses import replace

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Chart, Table, Text
from rorxl.report.questions import QUESTIONS
from rorxl.study.inputs import Inputs, make_inputs
from rorxl.study.study import Study, build_study
from rorxl.system.problem import Case

TURBINE_COST = {"Sweep": "cost", "Sheet": "Units", "Row": "new turbine", "Column": "Build cost (per kW)"}


def dam_tables(turbine_cost=200, highest=1000, flood=150, currency="USD", solver="HiGHS", **more):
    settings = {"Water unit": "million m3", "Capital recovery factor": 0.1, "Optimality gap": 1e-6}
    settings |= {"Currency": currency, "Solver": solver}
    hydro = {"Kind": "turbine", "Reservoir": "lake", "Water use": 1}
    return {
        "Settings": [{"Setting": name, "Value": value} for name, value in settings.items()],
        "Periods": [
            {"Period": name, "Season": name, "Hours": 1000, "Demand (GWh)": 150, "Peak (MW)": 150}
            for name in ("wet", "dry")
        ],
        "Reservoirs": [
            {"Reservoir": "lake", "Capacity": 1000, "Volume now": 500, "Lowest opening": 500}
            | {"Highest opening": highest, "Fill cost (million per water unit)": 0.1}
        ],
        "Inflows": [
            {"Reservoir": "lake", "Period": "wet", "Inflow": flood},
            {"Reservoir": "lake", "Period": "dry", "Inflow": 50},
        ],
        "Units": [
            {
                "Unit": "plant",
                "Kind": "thermal",
                "Size (MW)": 1000,
                "Existing": 1,
                "Running cost (per MWh)": 50,
            },
            {"Unit": "turbine", "Size (MW)": 100, "Existing": 1, **hydro},
            {
                "Unit": "new turbine",
                "Size (MW)": 50,
                "Most new": 1,
                "Build cost (per kW)": turbine_cost,
                **hydro,
            },
        ],
    } | more


def dam(**changes):
    return build_study(make_inputs(dam_tables(**changes)), "Dam")


def write_dam(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    for sheet, rows in dam_tables(**changes).items():
        with (folder / f"{sheet}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows(rows)
    return folder


def study_of(problem, base=None):
    """A study of case B, compared with case A if that is given."""
    cases = (Case("B", problem),) if base is None else (Case("A", base), Case("B", problem, "A"))
    return Study("Tiny", "USD", Inputs(), cases)


def ask(key, study, case=None, executor=None, **more):
    answer = QUESTIONS[key].answer(AskedCase(study, case, executor or LocalExecutor(1), **more))
    json.dumps(answer.facts, allow_nan=False)
    return answer


def texts(answer, style):
    parts = [part for sheet in answer.sheets for part in sheet.parts]
    return " ".join(part.text for part in parts if isinstance(part, Text) and part.style == style)


def chart(answer):
    (only,) = (part for part in answer.sheets[0].parts if isinstance(part, Chart))
    return only


def tables(answer):
    return [part for part in answer.sheets[0].parts if isinstance(part, Table)]


class Spy:
    """An executor that notes each problem it solves, and can spoil the solutions of some."""

    def __init__(self, spoil=None, where=lambda problem: True):
        self.spoil, self.where, self.problems = spoil, where, []

    def run(self, function, items, listen=None):
        for index, solutions in LocalExecutor(1).run(function, items):
            self.problems += [one.problem for one in solutions]
            yield (
                index,
                [self.spoil(one) if self.spoil and self.where(one.problem) else one for one in solutions],
            )


def stopped(solution):
    if solution.cost is None:
        return solution
    return replace(solution, status="stopped", bound=solution.cost - 0.5, explanation=("Out of time.",))


def crashed(solution):
    return replace(infeasible(solution), status="stopped", failed=True, explanation=("It crashed.",))


def infeasible(solution):
    nothing = dict.fromkeys(("cost", "bound", "operation", "margins"))
    return replace(solution, status="infeasible", explanation=("Too much water.",), **nothing)
