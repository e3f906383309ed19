"""Count the samples whose iteration did not converge, on whichever thread or worker they were solved."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

REMEDY = "look for a part that is nearly a mechanism, or for a member that is far stiffer or softer than the others"


@dataclass
class Tally:
    count: int = 0

    def __str__(self) -> str:
        return f"{self.count:,} sample{'s' if self.count > 1 else ''}"


_innermost: ContextVar[Tally | None] = ContextVar("tally", default=None)


@contextmanager
def counting() -> Iterator[Tally]:
    """Whoever opens a tally must report it, since an outer one does not get its count."""
    token = _innermost.set(tally := Tally())
    try:
        yield tally
    finally:
        _innermost.reset(token)


def is_counting() -> bool:
    return _innermost.get() is not None


def add(count: int) -> None:
    if (tally := _innermost.get()) is not None:
        tally.count += count
