"""A program as MPS text, exact to the last digit. Line by line, writing it takes as long as solving it."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rorxl.solver.engines.linear_program import Frame, Program
from rorxl.tree.tree import Array, Indices

Words = NDArray[np.bytes_]


@cache
def _name_table(letter: str, size: int) -> Words:
    return np.array([f" {letter}{index}" for index in range(size)], dtype=np.bytes_)


def _names(letter: str, indices: Indices) -> Words:
    return _name_table(letter, 1 << int(indices.max(initial=0)).bit_length())[indices]


def _numbers(values: Array) -> Words:
    """Most values repeat, and printing one exactly is slow."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array([f" {value!r}" for value in distinct.tolist()], dtype=np.bytes_)[which]


def _lines(start: bytes, *fields: Words) -> bytes:
    """Each field is padded to its longest word with zeros, which are then taken out."""
    count = len(fields[0])
    columns = [np.full(count, b"\n" + start), *fields]
    padded = np.hstack([column.view(np.uint8).reshape(count, column.itemsize) for column in columns])
    return padded.tobytes().translate(None, b"\0")


def frame_text(frame: Frame) -> bytes:
    (height, width), matrix = frame.matrix.shape, frame.matrix
    senses = np.array([b" E", b" G", b" L"])[frame.sense]
    text = [b"NAME p FREE\nROWS\n N cost", _lines(b"", senses, _names("r", np.arange(height))), b"\nCOLUMNS"]
    columns = np.concatenate([np.arange(width), matrix.columns])
    order = np.argsort(columns, kind="stable")
    rows = np.concatenate([np.full(width, b" cost"), _names("r", matrix.rows)])[order]
    values, columns = _numbers(np.concatenate([frame.cost, matrix.values]))[order], columns[order]
    whole = frame.integer[columns]
    edges = [0, *(np.flatnonzero(whole[1:] != whole[:-1]) + 1).tolist(), len(whole)]
    for first, end in pairwise(edges):
        lines = _lines(b"", _names("c", columns[first:end]), rows[first:end], values[first:end])
        text.append(b"\n m 'MARKER' 'INTORG'%s\n m 'MARKER' 'INTEND'" % lines if whole[first] else lines)
    return b"".join(text)


def limits_text(program: Program) -> bytes:
    """What follows the frame."""
    lower, upper, given = program.lower, program.upper, np.flatnonzero(program.rhs)
    floored, capped = np.flatnonzero(np.isfinite(lower) & (lower != 0)), np.flatnonzero(np.isfinite(upper))
    return b"".join(
        [
            b"\nRHS",
            _lines(b" b", _names("r", given), _numbers(program.rhs[given])),
            b"\nBOUNDS",
            _lines(b" MI b", _names("c", np.flatnonzero(np.isinf(lower)))),
            _lines(b" LO b", _names("c", floored), _numbers(lower[floored])),
            _lines(b" UP b", _names("c", capped), _numbers(upper[capped])),
            b"\nENDATA\n",
        ]
    )
