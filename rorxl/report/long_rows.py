"""The rows of a long table, made as they are needed: as Python values they take ten times the memory."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

from numpy.typing import NDArray

from rorxl.report.elements import Value

_ROWS_AT_ONCE = 2000


class LongRows(Sequence[Sequence[Value]]):
    def __init__(self, columns: Iterable[NDArray[Any]]) -> None:
        self.columns = list(columns)

    def __len__(self) -> int:
        return len(self.columns[0])

    @overload
    def __getitem__(self, index: int) -> Sequence[Value]: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Sequence[Value]]: ...
    def __getitem__(self, index: int | slice) -> Sequence[Value] | Sequence[Sequence[Value]]:
        if isinstance(index, slice):
            return list(zip(*(column[index].tolist() for column in self.columns), strict=True))
        return [column.item(index) for column in self.columns]

    def __iter__(self) -> Iterator[Sequence[Value]]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            yield from self[start : start + _ROWS_AT_ONCE]
