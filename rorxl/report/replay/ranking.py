"""A replayed study's entry in the ranking of a batch."""

from dataclasses import replace

from rorxl.analysis.ranking import Compared, Entry, Restored
from rorxl.analysis.replay import river
from rorxl.analysis.replay.replayed import Against
from rorxl.analysis.replay.results import ReplayResults
from rorxl.report import words
from rorxl.report.replay import remarks
from rorxl.report.replay.view import View


def entry_of(name: str, source: str, results: ReplayResults) -> Entry:
    study, view = results.study, View(results)
    statuses = {one.own.status for one in results.cases}
    entry = Entry(name, source, "replayed", study.name, study.currency, study.note, compared=_compared(view))
    troubles = [
        " ".join([f"{one.name} {remarks.STATUS[one.own.status]}.", *one.own.explanation])
        for one in results.cases
        if not one.own.outlooks
    ]
    entry = replace(entry, messages=(*troubles, *(f"Warning: {one}" for one in study.warnings)))
    if results.exit_status == 0:
        return entry
    only_infeasible = "infeasible" in statuses and statuses <= {"replayed", "infeasible"}
    return replace(
        entry, status="failed" if statuses == {"failed"} else "infeasible" if only_infeasible else "stopped"
    )


def _compared(view: View) -> tuple[Compared, ...]:
    results, found = view.results, []
    for one in results.cases:
        if not (against := one.against):
            continue
        said = [text.text for text in remarks.cautions(view, one)]
        if against.status != "replayed":
            name = one.name if one.own.status != "replayed" else one.case.compare_with
            said.insert(0, f"{name} {remarks.STATUS[against.status]}.")
        elif against.penalty is None:
            lost = f"{words.number(against.lost_gwh or 0.0)} GWh a year"
            said.insert(0, f"It loses {lost}, but with no Periods and no Prices that has no price.")
        names = one.name, str(one.case.compare_with), words.licence_words(one.case.problem)
        status = "stopped" if against.status == "failed" else against.status
        found.append(
            Compared(
                *names,
                status,
                against.penalty,
                against.percent,
                None,
                None,
                restored(against),
                " ".join(said),
                against.rests_on_miss,
            )
        )
    return tuple(found)


def restored(against: Against) -> Restored:
    """At the site that the base alters most."""
    if against.status != "replayed":
        return Restored()
    problem, options = against.own.problem, []
    for site in (one.name for one in problem.system.sites_downstream):
        sides = [(one.steps, one.by_step.sites[site].release) for one in (against.base, against.own)]
        aapfd = [
            river.aapfd(steps, site, release, problem.system.settings.first_month) for steps, release in sides
        ]
        moved = [river.moved_share(release, steps.natural[site]) for steps, release in sides]
        if aapfd[0] is not None and site in (problem.rule.reservoirs or {site}):
            options.append(Restored(site, aapfd[0], aapfd[1], moved[0], moved[1], moved[0], moved[1]))
    return max(
        options,
        key=lambda one: (round(one.aapfd_before or 0.0, 6), one.moved_share_before or 0.0),
        default=Restored(),
    )
