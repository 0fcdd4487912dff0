"""What a reader of a replay must know: how it was made, and what could make its figures mislead."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from rorxl.analysis.differences import differences
from rorxl.analysis.replay.replayed import Replayed
from rorxl.analysis.replay.results import CaseReplay
from rorxl.analysis.replay.river import moved_share
from rorxl.replay.audit.shortfalls import DRY, OVERDRAWN
from rorxl.replay.history import History
from rorxl.report import summary, words
from rorxl.report.cautions import as_texts, averaged_pulse, left_out, not_priced, regulated_from_above
from rorxl.report.elements import Column, Part, Table, Text
from rorxl.report.replay import misses
from rorxl.report.replay.view import View, long_date
from rorxl.study.names import counted, joined, listed
from rorxl.system.measures import HOURS_A_YEAR, M3S_PER_FLOW_UNIT

STATUS = {
    "replayed": "was replayed",
    "infeasible": "has no feasible plan, so it was not replayed",
    "stopped": "was stopped before it had been replayed",
    "failed": "could not be replayed",
}
_MOST_GAPS = 50
_NOISE = 1e-7  # of a loss: millions, or GWh
_TELLING = 0.01  # of the record's flow


def span(view: View) -> str:
    first, last = (np.datetime64(day) for day in (view.history.first, view.history.last))
    if view.history.first[5:] == "01-01" and view.history.last[5:] == "12-31":
        years = dict.fromkeys(day[:4] for day in (view.history.first, view.history.last))
        return f"{'In' if len(years) == 1 else 'From'} {' to '.join(years)}"
    return f"From {long_date(first)} to {long_date(last)}"


def how(history: History) -> str:
    """In one line, for any sheet that rests on a replay."""
    said = f"Replayed by {history.size} from {history.first} to {history.last}."
    if history.measure == "cost":
        return said
    knows = "every flow and price" if history.measure == "revenue" else "every flow"
    return f"{said} The operator knows {knows} in advance, which flatters free operation most."


def method(view: View) -> str:
    said = [how(view.history), "Yearly figures are for 8,760 hours."]
    if view.terms.measure == "cost":
        said.append(
            "The headline is for an operator who knows the lakes, "
            "the step's inflow and the weather state, and "
            "values water by the study's own Weather and Inflows. One who sees ahead knows the whole record, "
            "which flatters free operation. Each case keeps its own plan."
        )
    elif view.terms.measure == "revenue":
        said.append(
            "Revenue is hydro output times price, "
            "less running costs and the yearly charge for new units. Lost "
            "energy is valued at what the comparison earns for a MWh, and lost timing is the rest."
        )
    else:
        said.append("The study has no Periods, and no Prices are used, so energy is counted and not money.")
    gaps = [
        own.cost_seeing_ahead - own.bound_seeing_ahead
        if own.bound_seeing_ahead is not None and own.cost_seeing_ahead is not None
        else None
        for own in (one.own for one in view.done)
    ]
    proven = [
        one.name
        for one, gap in zip(view.done, gaps, strict=True)
        if gap is not None and gap <= 1e-4 * abs(one.own.cost_seeing_ahead or 0.0) + 1e-9
    ]
    if proven:
        said.append(
            "Seeing ahead is proven best within 0.01% for "
            f"{'every case' if len(proven) == len(gaps) else joined(proven)}."
        )
    if len(proven) < len(gaps):
        said.append(
            f"Seeing ahead is {'otherwise ' * bool(proven)}the best operation found, and not proven so."
        )
    return " ".join([*said, "Every step has passed a separate check with the true curves."])


def on_the_history(history: History) -> Iterator[str]:
    years = history.hours.sum() / HOURS_A_YEAR
    if years < 1 or (min(years % 1, -years % 1) > 0.02 and years < 10):
        days = counted(round(history.hours.sum() / 24), "day")
        yield f"The record covers {days}, which are not whole years, so yearly figures lean to its seasons."
    if history.repeats_prices:
        yield "Prices repeat under the record by calendar date, so they know nothing of each year's weather."
    if history.gaps:
        yield (
            f"{counted(len(history.gaps), 'short gap')} had to be filled. "
            "The replay's first sheet lists each."
        )


def on_the_study(view: View) -> list[Text]:
    said = list(on_the_history(view.history))
    if view.history.size != "hour" and view.study.prices:
        said.append(f"Prices are not used, since the replay is by {view.history.size}.")
    return [*as_texts(list(left_out(view.study))), *(Text(text, "warning") for text in said)]


def cautions(view: View, one: CaseReplay) -> list[Text]:
    """All that stand beside a case's figure, those on the whole study too."""
    return on_case(view, one, on_the_study(view))


def on_case(view: View, one: CaseReplay, general: Sequence[Text] = ()) -> list[Text]:
    """Any miss comes first, even before the `general` cautions."""
    sides = [(one.name, one.own), *([(str(one.case.compare_with), one.base)] if one.base else [])]
    said = [text for name, own in sides for text in on_replay(name, own)]
    if one.own.outlooks and (never := one.own.never_in_force()):
        said.append(f"Not priced: no step of this record falls under {listed(never, 4)}.")
    said += _left_on_the_way(one.own, one.base) if one.base else ()
    if one.base and (apart := differences(one.own.problem, one.base.problem)):
        said.append(
            "This is not the rule alone: "
            f"{one.name} also differs from {one.case.compare_with} in {joined(apart)}."
        )
    if (
        one.against
        and (one.against.loss or 0.0) < -_NOISE
        and one.base
        and one.base.problem == one.own.problem.unruled()
    ):
        reason = "comes of water left, or is within the precision of the search"
        if any(missed.clause != DRY for missed in one.own.shortfalls()):
            reason = "may come of what it misses, which is not charged for"
        elif one.own.has_both_operators:
            reason = "is the luck of these years for an operator who cannot see ahead, "
            reason += "or comes of another plan"
        said.append(f"A rule cannot really save anything. The gain of {one.name} {reason}.")
    coarse = not_priced([own.problem for _, own in sides]) if view.history.size != "hour" else ()
    pulse = averaged_pulse(one.own.problem, by_month=True) if view.history.size == "month" else ()
    above = regulated_from_above(one.own.problem, _moved(one.own))
    return [
        *(Text(text, "warning") for name, own in sides for text in misses.caution(name, own)),
        *general,
        *as_texts([*coarse, *above, *pulse]),
        *(Text(text, "warning") for text in dict.fromkeys(said)),
    ]


def _moved(own: Replayed) -> dict[str, float]:
    sites = own.by_step.sites.items() if own.has_steps else ()
    return {name: moved_share(site.release, own.steps.natural[name]) or 0.0 for name, site in sites}


def _left_on_the_way(own: Replayed, base: Replayed) -> Iterator[str]:
    """A lake must end as full as it began, but the river below it need not."""
    if not (own.has_steps and base.has_steps and own.steps.size == "hour"):
        return
    for site in (site for site in own.problem.system.reservoirs if site.flows_into and site.travel_hours):
        last = slice(-math.ceil(site.travel_hours), None)
        ours, theirs = (one.by_step.sites.get(site.name) for one in (own, base))
        if (
            ours
            and theirs
            and abs((ours.release - theirs.release)[last].sum()) > _TELLING / 5 * ours.release.sum()
        ):
            yield (
                f"The two cases end with different amounts of water on its way from {site.name}, and no "
                "value is put on that. A longer record would make it matter less."
            )


def on_replay(name: str, own: Replayed) -> Iterator[str]:
    if not own.outlooks:
        return
    water = own.problem.system.settings.water_unit
    if own.has_borrowed_plan:
        yield (
            f"No plan can keep the rules of {name} in every year that ends as it began, so it is replayed on "
            "the plan made without them. Other builds might make it cheaper."
        )
    yield from _on_floods(name, own)
    if own.plan_lacks_water:
        yield (
            "The losses cannot be met in every year of the plan, which ends as it began. So the plan "
            "does without what is not there. The replay still asks for all of them."
        )
    missed = own.shortfalls()
    ahead = own.cost_seeing_ahead or 0.0
    if missed and own.has_both_operators and (own.cost or 0.0) < ahead - 1e-4 * abs(ahead):
        yield (
            f"{name} costs more when it sees ahead than when it does not: it must then end as full as it "
            "began, and may give up energy to miss less."
        )
    for one in missed if not own.has_both_operators else ():
        if one.clause == OVERDRAWN and one.steps[-1] == len(own.steps) - 1:
            yield f"{name} ends with {one.site} below its Minimum. No value is put on what it still lacks."
    if own.solution and own.solution.status != "optimal":
        yield f"The plan of {name} {words.status_words(own.solution)}."
    for lake, opening in own.plan.openings.items() if not own.has_both_operators else ():
        change = float(own.end_volumes(lake)[-1]) - opening
        flattered = change < 0 and lake not in own.problem.recorded_sites
        if abs(change) > (1e-5 if flattered else _TELLING) * np.abs(own.steps.natural[lake]).sum():
            yield (
                f"{name} ends with {words.number(abs(change))} {water} "
                f"{'more' if change > 0 else 'less'} in {lake} "
                "than it began with. No value is put on that."
            )


def _on_floods(name: str, own: Replayed) -> Iterator[str]:
    system, plan = own.problem.system, own.plan
    for flood in own.outlooks[0].headline.floods:
        unit, top = system.settings.flow_unit, int(flood.release_m3s.argmax())
        capped = any(one.site == flood.site and one.maximum_m3s < math.inf for one in own.problem.clauses)
        yield (
            f"To keep its rules, {name} releases more from {flood.site} than both its units can pass and "
            f"arrives, in {counted(len(flood.steps), own.steps.size)}: up to "
            f"{words.number(flood.release_m3s[top] / M3S_PER_FLOW_UNIT[unit])} {unit} on "
            f"{long_date(own.steps.starts[flood.steps[top]].astype('datetime64[D]'))}."
            + " A Maximum flow on Rules would limit that."
            * (not capped)
        )
    for site in system.reservoirs:
        for lake in (lake for lake in system.lakes if lake.flows_into == site.name):
            if 0 < plan.plant_flow_per_hour(lake) < plan.plant_flow_per_hour(site) / 2:
                yield (
                    f"{lake.name} releases from store no more than its own units can pass, though those at "
                    f"{site.name} could use far more. If it has gates for that, its storage is undervalued."
                )


def troubles(view: View) -> list[Part]:
    lacking = (one for one in view.results.cases if not one.own.outlooks)
    return summary.troubles((one.name, STATUS[one.own.status], one.own.explanation) for one in lacking)


def on_the_record(view: View) -> list[Part]:
    gaps = view.history.gaps
    if not gaps:
        return []
    rows = [[gap.column, gap.first, gap.length, gap.cell] for gap in gaps[:_MOST_GAPS]]
    note = (
        "A flow is filled on a straight line between its neighbours, "
        "and a price from the same hour of the days around it."
    )
    note += f" There are {len(gaps) - _MOST_GAPS:,} more, which --json lists." * (len(gaps) > _MOST_GAPS)
    return [
        Table(list(map(Column, ("Column", "From", "Lasts", "Cell"))), rows, "Gaps that were filled"),
        Text(note, "note"),
    ]
