"""One job, wherever it runs: its word of progress, and its failure as a value."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[Any], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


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
    function: Callable[[Item], Result], item: Item, listen: Listener | None = None
) -> Result | Failure:
    """Run one job in this process."""
    token = _listener.set(listen)
    try:
        return function(item)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    finally:
        _listener.reset(token)
