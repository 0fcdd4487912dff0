"""The curve: what each step toward a natural river costs."""

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.replay.curve import Step, curve
from rorxl.report.elements import PERCENT, WHOLE, Chart, Column, Part, Series, Table, Text, Value
from rorxl.report.headers import money_format
from rorxl.report.questions.answer import Answer
from rorxl.report.questions.curve import band_label, halfway, scope, spaced
from rorxl.report.questions.phrases import fraction
from rorxl.report.replay import misses
from rorxl.report.replay.questions import common
from rorxl.report.replay.view import Terms


def answer(asked: AskedCase) -> Answer:
    case, terms, size = asked.case, common.terms_of(asked), asked.replayer.history.size
    site, steps = curve(case.problem, asked.replay, asked.bands)
    known = [step for step in steps if step.pair.loss is not None and step.moved_share is not None]
    names = [band_label(step.band, step.run_of_river) for step in known]
    xs, ys = [step.moved_share or 0.0 for step in known], [step.pair.loss or 0.0 for step in known]
    parts: list[Part] = [
        Text(_lead(terms, site, size, names, xs, ys), "lead"),
        *common.cautions(asked, ((f"Band {_label(step)}", step.pair.own) for step in steps)),
        Chart(
            "scatter",
            f"{terms.loss} against alteration, with the band at each step",
            xs,
            [Series(terms.loss, ys, point_labels=spaced(names, xs, ys))],
            f"{terms.loss} ({terms.unit} a year)",
            f"Water moved out of its {size} at {site}",
            money_format(ys),
            "0%",
        ),
        *misses.marked(
            _table(terms, size, steps), [misses.mark(one.pair.own, one.pair.base) for one in steps]
        ),
        Text(
            f"Each step is {case.name} with a band around natural flow"
            f"{scope(case.problem.rule) or f' in every {size}'}, in place of its rules. "
            "The loss is against the same case with no rule. "
            "A band over 100% limits only the highest release.",
            "note",
        ),
    ]
    facts = [
        {"band": step.band, "run_of_river": step.run_of_river, **common.pair_facts(step.pair)}
        | {"aapfd": step.aapfd, "moved_share": step.moved_share, "flashiness": step.flashiness}
        for step in steps
    ]
    sheet = common.sheet(asked, "The curve", "What a more natural river costs", parts)
    complete = all(step.pair.status == "replayed" for step in steps)
    return Answer([sheet], {"case": case.name, "site": site, "steps": facts}, complete)


def _label(step: Step) -> str:
    return band_label(step.band, step.run_of_river)


def _lead(
    terms: Terms, site: str | None, size: str, names: list[str], xs: list[float], ys: list[float]
) -> str:
    if len(names) < 2:
        return "There is no curve, because too few of its steps were replayed."
    lead = (
        f"Left free, the dam moves {xs[0]:.0%} of the water at {site} out of its natural {size}. "
        f"To bring that to {xs[-1]:.0%} loses {terms.amount(ys[-1])} a year."
    )
    return lead + halfway(list(zip(names, xs, ys, strict=True)), "loss")


def _table(terms: Terms, size: str, steps: list[Step]) -> Table:
    columns = [
        Column("Band"),
        Column(f"{terms.loss} ({terms.unit} a year)", money_format(step.pair.loss for step in steps)),
        Column(f"{terms.loss} (%)", PERCENT),
        Column("Energy lost (MWh a year)", WHOLE),
        Column(f"Water moved out of its {size} (%)", PERCENT),
        Column("Flashiness", "0.000"),
    ]
    rows: list[list[Value]] = [
        [
            _label(step),
            step.pair.status if step.pair.loss is None else step.pair.loss,
            fraction(step.pair.loss_percent),
            step.pair.lost_mwh,
            step.moved_share,
            step.flashiness,
        ]
        for step in steps
    ]
    return Table(columns, rows, "Every step")
