"""What the answers share."""

from collections.abc import Iterable

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.replay.replayed import Against, Replayed
from rorxl.report.cautions import as_texts, left_out, not_priced
from rorxl.report.elements import Part, Sheet, Text
from rorxl.report.questions.phrases import at_most
from rorxl.report.replay import misses, remarks
from rorxl.report.replay.view import Terms


def terms_of(asked: AskedCase) -> Terms:
    return Terms.of(asked.study, asked.replayer.history.measure)


def sheet(asked: AskedCase, name: str, title: str, parts: Iterable[Part]) -> Sheet:
    notes = filter(None, (remarks.how(asked.replayer.history), asked.study.note))
    return Sheet(name, f"{title}: {asked.study.name}", [*parts, *(Text(note, "note") for note in notes)])


def cautions(asked: AskedCase, named: Iterable[tuple[str, Replayed]]) -> list[Text]:
    """Each replay is spoken of once, by the first name that it has."""
    history, names = asked.replayer.history, dict[Replayed, str]()
    for name, own in named:
        names.setdefault(own, name)
    said = [text for own, name in names.items() for text in remarks.on_replay(name, own)]
    said += [
        " ".join([f"{name} {remarks.STATUS[own.status]}.", *own.explanation])
        for own, name in names.items()
        if own.status == "failed"
    ]
    coarse = not_priced([own.problem for own in names]) if history.size != "hour" else ()
    return [
        *at_most([text for own, name in names.items() for text in misses.caution(name, own)], 3),
        *at_most(list(dict.fromkeys(text for own in names for text in misses.spillways(own))), 3),
        *as_texts([*left_out(asked.study), *coarse]),
        *at_most([*remarks.on_the_history(history), *said], 6),
    ]


def pair_facts(pair: Against) -> dict[str, object]:
    return {
        "status": pair.status,
        "cost": pair.own.cost,
        "base_cost": pair.base.cost,
        "penalty": pair.penalty,
        "penalty_percent": pair.percent,
        "hydro_gwh": pair.own.hydro_gwh,
        "lost_gwh": pair.lost_gwh,
        "rests_on_miss": pair.rests_on_miss,
        "explanation": [*pair.own.explanation, *pair.base.explanation],
    }
