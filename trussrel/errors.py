"""Every error that trussrel raises, and the checks that word them alike."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

from trussrel.spelling import meant

_MOST_LISTED = 24
CHECK_UNITS = "check that the units are consistent"
FAR_BELOW = 0.1  # of the mean loads: failure below this suggests mixed units


class TrussrelError(Exception):
    """The base of all errors. `file` and `key` say where the cause is, as far as that is known."""

    def __init__(self, message: str, key: str = "", file: str = "") -> None:
        super().__init__(message)
        self.message, self.key, self.file = message, key, file

    def add_cause(self, warning: str | None) -> None:
        """Carry a warning that may explain the error, and would be lost with the result."""
        if warning and warning not in self.message:
            self.message += f". The likely cause: {warning}"

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.message) if part)


class InputError(TrussrelError):
    """The problem cannot be analysed as it was given (exit status 2)."""


class AnalysisError(TrussrelError):
    """The input is valid, but no trustworthy answer was reached (exit status 3)."""


class Unusable(AnalysisError):
    """Sampling ended without a usable estimate."""


class NoHit(Unusable):
    """Not one sample fell where it was aimed."""


class WorkersLost(AnalysisError):
    """An executor's workers are gone, or unfit for the work."""

    def __str__(self) -> str:
        return self.message  # no place in the problem is at fault


@contextmanager
def located(key: str = "", *, file: str = "") -> Iterator[None]:
    """Put `key` in front of the key of any error raised inside, and name the file if the error does not."""
    try:
        yield
    except TrussrelError as error:
        if not error.file:
            error.key = ".".join(part for part in (key, error.key) if part)
            error.file = file
        raise


def shorten(value: object, length: int = 60) -> str:
    """A user's value, quoted and cut to fit into a message."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= length else text[: length - 3] + "..."


def listed(names: Iterable[str], most: int, separator: str = ", ") -> str:
    """The first few, and how many more there are.

    >>> listed("abcde", 2), listed("abc", 2, "; ")
    ('a, b and 3 more', 'a; b; and 1 more')
    """
    texts = list(names)
    pause = " " if separator == ", " else separator
    return separator.join(texts[:most]) + f"{pause}and {len(texts) - most:,} more" * (len(texts) > most)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name does not exist, with the one that it misspells, or else the choices.

    >>> unknown("node", "rigth", ["left", "right"])
    'no node "rigth" (did you mean "right"?)'
    >>> unknown("node", "upper_left", ["lower_left", "right"])
    'no node "upper_left" (choose from lower_left, right)'
    """
    typed, choices = str(name)[:100], list(known)
    if (choice := meant(typed, choices)) is not None:
        remedy = f'did you mean "{choice}"?'
    elif len(choices) > _MOST_LISTED:
        examples = difflib.get_close_matches(typed, choices, n=6) or choices[:6]
        remedy = f"choose from the {len(choices):,} that there are, such as {', '.join(examples)}"
    elif choices:
        remedy = "choose from " + ", ".join(choices)
    else:
        remedy = "none is defined; add it first"
    return f"no {kind} {shorten(str(name))} ({remedy})"


def keyword(value: object, choices: Iterable[str], kind: str, key: str) -> str:
    """The choice that `value` spells, in any letter case."""
    spellings = {choice.lower(): choice for choice in choices}
    if isinstance(value, str) and value.strip().lower() in spellings:
        return spellings[value.strip().lower()]
    raise InputError(unknown(kind, value, spellings.values()), key)


def require_keys(table: object, required: Sequence[str], optional: Sequence[str] = ()) -> Mapping[str, Any]:
    """`table`, if it is a mapping with all the required keys and none but the optional ones besides."""
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with the keys {', '.join(required)}, not {shorten(table)}")
    for key in table:
        if key not in (*required, *optional):
            raise InputError(unknown("key here", key, [*required, *optional]), str(key))
    for key in required:
        if key not in table:
            raise InputError("is missing; add it", key)
    return table


def finite(value: object, key: str) -> float:
    """`value` as a float, if it is a finite number."""
    try:
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError(f"must be a finite number, not {shorten(value)}", key)


def positive(value: object, key: str) -> float:
    """`value` as a float, if it is finite and above zero."""
    number = finite(value, key)
    if number <= 0:
        raise InputError(f"must be above zero, not {number:g}", key)
    return number


def fraction(value: object, key: str, example: str = "") -> float:
    """`value` as a float, if it lies between 0 and 1. `example` is like "0.02 for 2%"."""
    number = finite(value, key)
    if not 0 < number < 1:
        raise InputError(f"must lie between 0 and 1, {f'such as {example}, ' * bool(example)}not {number:g}", key)
    return number


def whole(value: object, key: str, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    number = value if isinstance(value, int) and not isinstance(value, bool) else finite(value, key)
    if number != int(number) or number < least:
        raise InputError(f"must be a whole number of at least {least}, not {shorten(value)}", key)
    return int(number)
