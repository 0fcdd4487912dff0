"""What each clause of a licence costs in the replay: alone, and added last."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from rorxl.analysis.questions.clauses import clause_problems, how_priced
from rorxl.analysis.replay.replayed import Against, Replayed
from rorxl.analysis.replay.replayer import Replay
from rorxl.system.licence import Clause
from rorxl.system.problem import Problem


@dataclass(frozen=True, eq=False)
class ClauseLoss:
    name: str
    lines: tuple[Clause, ...]  # none for the case's Flow rule
    alone: Against  # no rule at all
    last: Against  # the whole licence, against the rest of it

    @property
    def priced(self) -> str:
        return how_priced(self.lines, self.alone.own.steps.size == "hour")


@dataclass(frozen=True, eq=False)
class Licence:
    whole: Against
    clauses: tuple[ClauseLoss, ...]

    @property
    def replays(self) -> list[Replayed]:
        pairs = (self.whole, *(pair for one in self.clauses for pair in (one.alone, one.last)))
        return [one for pair in pairs for one in (pair.own, pair.base)]


def needed_for_licences(problems: Sequence[Problem]) -> list[Problem]:
    pairs = (pair for problem in problems for _, _, *pair in clause_problems(problem))
    return [*problems, *(problem.unruled() for problem in problems), *chain.from_iterable(pairs)]


def licences_of(problems: Sequence[Problem], replay: Replay) -> list[Licence]:
    parts, needed = [clause_problems(problem) for problem in problems], needed_for_licences(problems)
    done = dict(zip(needed, replay(needed, False), strict=True))

    def against(own: Problem, base: Problem) -> Against:
        return Against(done[own], done[base])

    return [
        Licence(
            against(problem, problem.unruled()),
            tuple(
                ClauseLoss(name, lines, against(alone, problem.unruled()), against(problem, without))
                for name, lines, alone, without in own
            ),
        )
        for problem, own in zip(problems, parts, strict=True)
    ]
