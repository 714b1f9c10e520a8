"""Let a caller follow a long search, and stop it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Observer = Callable[[int, int], None]  # takes an order and a count of zeros

_observer: ContextVar[Observer | None] = ContextVar("observer", default=None)


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Call the observer before each constrained solve in this thread. It stops the search by raising."""
    token = _observer.set(observer)
    try:
        yield
    finally:
        _observer.reset(token)


def announce_solve(order: int, zero_count: int) -> None:
    if (observer := _observer.get()) is not None:
        observer(order, zero_count)
