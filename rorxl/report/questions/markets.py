"""What is each market worth?"""

from dataclasses import asdict

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.markets import Open, by_markets, priced, worth
from rorxl.analysis.questions.pairs import Pair
from rorxl.report import words
from rorxl.report.elements import Chart, Column, Part, Series, Table, Text
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.names import joined
from rorxl.study.study import Study
from rorxl.system.components import PRODUCTS


def answer(asked: AskedCase) -> Answer:
    study, case = asked.study, asked.case
    base = asked.base_of(case)
    pairs = by_markets(case.problem, base.problem, asked.solve)
    labelled = [(f"Open markets: {_label(products)}", pair) for products, pair in pairs.items()]
    unpriced = [product for product in PRODUCTS if product not in priced(case.problem.system)]
    parts: list[Part] = [
        Text(_lead(case.name, pairs, study), "lead"),
        *phrases.gaps(labelled, case.name, base.name, study.currency),
        *phrases.caveats(Outcome(case, pairs[()].solution, pairs[()].base), study, "With no markets open"),
        *_figures(study, case.name, base.name, pairs),
        Text(
            f"Each penalty is over {base.name} with the same markets open. A market can raise the penalty, "
            f"when {base.name} gains more from it than {case.name} does.",
            "note",
        ),
    ]
    if unpriced:
        parts.append(
            Text(f"The study has no prices for {joined(unpriced)}, so nothing is traded there.", "note")
        )
    facts: dict[str, object] = {
        "case": case.name,
        "compare_with": base.name,
        "combinations": [{"markets": list(key), **phrases.pair_facts(pair)} for key, pair in pairs.items()],
        "penalty_saved": {product: asdict(worth(pairs, product)) for product in PRODUCTS},
    }
    complete = all(pair.status == "optimal" for pair in pairs.values())
    return Answer([phrases.sheet(study, "Market worth", "What each market is worth", parts)], facts, complete)


def _label(products: Open) -> str:
    return "all three" if products == PRODUCTS else " and ".join(products) or "none"


def _lead(case: str, pairs: dict[Open, Pair], study: Study) -> str:
    currency, noun = study.currency, words.terms(study).penalty

    def figure(products: Open) -> str:
        penalty = pairs[products].penalty
        if penalty is None:
            return f"not known ({pairs[products].status})"
        return f"{words.money(penalty, currency)} a year"

    lead = f"The {noun} of {case} is {figure(PRODUCTS)} with all markets open, and {figure(())} with none."
    alone = {product: saved for product in PRODUCTS if (saved := worth(pairs, product).alone) is not None}
    if len(alone) < len(PRODUCTS):
        return lead
    best = max(alone, key=lambda product: alone[product])
    found = pairs[(best,)].found
    if alone[best] <= 1e-6 + ((found.high or 0.0) - (found.low or 0.0) if found else 0.0):
        return f"{lead} No market lowers it alone."
    return f"{lead} Alone, the {best} market does most: it saves {words.money(alone[best], currency)}."


def _figures(study: Study, case: str, base: str, pairs: dict[Open, Pair]) -> list[Part]:
    unit, noun = phrases.yearly_money(study), words.penalty_noun(study)
    terms, penalties = words.terms(study), [pair.penalty for pair in pairs.values()]
    number_format = phrases.format_of(penalties)
    chart = Chart(
        "bar",
        f"{noun} with each set of markets open",
        [
            _label(key) + ("" if pair.penalty is not None else f" ({pair.status})")
            for key, pair in pairs.items()
        ],
        [Series(noun, penalties)],
        f"{noun} ({unit})",
        "Open markets",
        number_format,
        show_values=True,
    )
    combinations = phrases.plan_table(
        [
            Column("Open markets"),
            *(
                Column(f"{terms.total.capitalize()} of {name} ({unit})", number_format)
                for name in (base, case)
            ),
            *phrases.penalty_columns(study, number_format),
        ],
        [
            [
                _label(products),
                *(phrases.cost_cell(one, terms.sign) for one in (pair.base, pair.solution)),
                *phrases.penalty_cells(pair),
            ]
            for products, pair in pairs.items()
        ],
        [pair.solution for pair in pairs.values()],
        f"Each set of markets, and the plan of {case}",
        mark_changes=False,
    )
    savings = Table(
        [
            Column("Market"),
            Column("As the only market", number_format),
            Column("Added to the other two", number_format),
        ],
        [[product, *asdict(worth(pairs, product)).values()] for product in PRODUCTS],
        f"What each market takes off the {noun.lower()} ({unit})",
    )
    return [chart, combinations, savings]
