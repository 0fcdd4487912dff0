"""Marks each figure that rests on a missed clause, in its own row. A miss is not charged for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rorxl.analysis.replay.replayed import Replayed
from rorxl.replay.audit.shortfalls import OF_NO_RULE
from rorxl.report.elements import Column, Part, Table, Text, as_row
from rorxl.study.names import counted, listed
from rorxl.tree.tree import Mask

HEADER = "Rests on a miss of"
_NOTE = "A miss is not charged for, so a figure that rests on one can mislead, and even show a saving."
_MOST_NAMED = 4


def caution(name: str, own: Replayed) -> list[str]:
    """It goes before every other caution."""
    missed, several = own.shortfalls(), len(own.problem.system.reservoirs) > 1
    clauses = (
        one.clause
        + f" at {one.site}" * bool(several and one.site)
        + f" in {counted(len(one.steps), own.steps.size)}"
        for one in missed
    )
    ruled = any(one.clause not in OF_NO_RULE for one in missed)
    trouble = "cannot always keep its rules" if ruled else "runs short of water"
    said = f"{name} {trouble}, and what it misses is not charged for: {listed(clauses, _MOST_NAMED)}."
    return [said] if missed else []


def spillways(own: Replayed) -> list[str]:
    """For an answer that keeps no steps, from which to tell whether a Spill level was in the way."""
    sites = {one.site for one in own.shortfalls() if one.clause not in OF_NO_RULE}
    lakes = (lake for lake in own.problem.system.lakes if lake.name in sites)
    return [
        f"{lake.name} can spill only from its Spill level up, which may be why. "
        "If it has gates, say so on Reservoirs."
        for lake in lakes
        if lake.spill_level > own.plan.openings[lake.name] and own.past_the_units(lake.name).any()
    ]


def names(*sides: Replayed | None, during: Mask | None = None, seeing_ahead: bool = False) -> str:
    found = (name for own in sides if own for name in own.missed(during, seeing_ahead))
    return listed(dict.fromkeys(found), _MOST_NAMED)


def labelled(*marks: tuple[str, str]) -> str:
    """Of several marks in one cell, each with the side or the figure that it is for."""
    return "; ".join(f"{label}: {mark}" if label else mark for mark, label in marks if mark)


def mark(own: Replayed, base: Replayed | None = None, during: Mask | None = None) -> str:
    """For a case, and its comparison. Empty if neither misses anything in those steps."""
    other = None if base is own else base
    return labelled((names(own, during=during), ""), (names(other, during=during), "in the comparison"))


def marked(table: Table, marks: Sequence[str] | Mapping[str, Sequence[str]]) -> list[Part]:
    """With a mark for each row; or with several columns of marks, by header. An empty column is left out."""
    by_header = marks if isinstance(marks, Mapping) else {HEADER: marks}
    kept = {header: column for header, column in by_header.items() if any(column)}
    if not kept:
        return [table]
    rows = []
    for row, *texts in zip(map(as_row, table.rows), *kept.values(), strict=True):
        padding = [None] * (len(table.columns) - len(row.values))
        rows.append(replace(row, values=[*row.values, *padding, *(text or None for text in texts)]))
    return [replace(table, columns=[*table.columns, *map(Column, kept)], rows=rows), Text(_NOTE, "note")]
