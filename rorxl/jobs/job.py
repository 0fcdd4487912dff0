"""One job, wherever it runs: its word of progress, and its failure as a value."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[int, Any], None]  # the index of the job that spoke, and what it told

_listener: ContextVar[Callable[[Any], None] | None] = ContextVar("listener", default=None)


class Headway(NamedTuple):
    """The share of one job that is done, from 0 to 1, and what the job is at."""

    share: float
    words: str


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a job that raised an exception, or whose process died."""

    message: str


def tell(news: object) -> None:
    """Pass word of progress from inside a job to whoever is listening."""
    listen = _listener.get()
    if listen is not None:
        listen(news)


def attempt(
    function: Callable[[Item], Result], item: Item, listen: Listener | None = None, index: int = 0
) -> Result | Failure:
    """Run one job in this process."""
    token = _listener.set(listen and partial(listen, index))
    try:
        return function(item)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    finally:
        _listener.reset(token)
