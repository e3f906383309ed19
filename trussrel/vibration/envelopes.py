"""The envelopes that switch noise on and off, and their energy: the integral of their square over time.

A grid that merely samples an envelope misses a burst between its points. One that takes each step's energy from this
integral keeps all of it, however long the duration or short the burst.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, located, require_keys
from trussrel.probability.callables import on_arrays
from trussrel.vibration.filters import Envelope, too_long

EnvelopeLike: TypeAlias = Mapping[str, float] | Callable[[Any], Any] | None
_POINTS_PER_RADIAN = 4
_FEWEST_POINTS, _MOST_POINTS = 10_000, 5_000_000
_MOST_JUMPS = 2000


@dataclass(frozen=True)
class TwoExponentials:
    b1: float
    b2: float

    @property
    def end(self) -> float:
        """From here on it is below a billionth of its largest value."""
        return 25 / self.b1 if self.b1 else math.inf

    def __call__(self, times: Array) -> Array:
        return -np.exp(-self.b1 * times) * np.expm1((self.b1 - self.b2) * times)


def as_envelope(envelope: EnvelopeLike, duration: float) -> Envelope | None:
    if envelope is None:
        return None
    with located("envelope"):
        if callable(envelope):
            function = on_arrays(envelope, times := np.linspace(0, duration, 1001))
            if not function(times).any():  # a short burst may lie between those times
                times = duration * np.append(np.geomspace(1e-12, 1, 1000), np.linspace(0, 1, 1_000_000))
            if not function(times).any():
                raise InputError("is zero throughout the duration; check the function, or lengthen the duration")
            return function
        keys = require_keys(envelope, ("b1", "b2"))
        b1, b2 = finite(keys["b1"], "b1"), finite(keys["b2"], "b2")
        if b1 < 0:
            raise InputError(f"must be zero or more, not {b1:g}", "b1")
        if b2 <= b1:
            raise InputError(f"must be above b1 ({b1:g}), not {b2:g}; the envelope is exp(-b1 t) - exp(-b2 t)", "b2")
        return TwoExponentials(b1, b2)


@dataclass(frozen=True, eq=False)
class Energy:
    """`totals` is the integral of `(envelope / size)^2` from zero to each of the `times`."""

    envelope: Envelope
    size: float
    times: Array
    totals: Array

    @classmethod
    def of(cls, envelope: Envelope, duration: float, omega: float) -> Self:
        """Sample the envelope several times in each cycle of frequency `omega`, and closely at its start and jumps."""
        end = min(duration, envelope.end) if isinstance(envelope, TwoExponentials) else duration
        wanted = _POINTS_PER_RADIAN * omega * end
        if wanted > _MOST_POINTS:
            raise too_long(end * _MOST_POINTS / wanted)
        even = np.linspace(0, end, max(int(wanted), _FEWEST_POINTS))
        times = np.union1d(even, end * np.geomspace(1e-12, 1, 2000))
        values = envelope(times)
        size = float(np.abs(values).max())
        if not size:
            raise InputError("is zero throughout the duration; check it, or lengthen the duration", "envelope")
        squares = (values / size) ** 2
        for _ in range(3):
            added = _within_jumps(times, squares)
            if not len(added):
                break
            places = np.searchsorted(times, added)
            times, squares = np.insert(times, places, added), np.insert(squares, places, (envelope(added) / size) ** 2)
        parts = np.diff(times) * (squares[:-1] + squares[1:]) / 2
        return cls(envelope, size, times, np.append(0.0, np.cumsum(parts)))

    def times_of(self, shares: Array) -> Array:
        """When these shares of all the energy have come in."""
        return self.times[np.searchsorted(self.totals, shares * self.totals[-1])]

    @property
    def end(self) -> float:
        """Nothing that counts comes in later."""
        return float(self.times_of(np.array([1 - 1e-9]))[0])

    def on_grid(self, times: Array) -> Array:
        """The envelope's r.m.s. value, with its sign, over the step around each of some rising times."""
        edges = np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])
        mean_squares = np.diff(np.interp(edges, self.times, self.totals)) / np.diff(edges)
        return np.copysign(self.size * np.sqrt(np.maximum(mean_squares, 0)), self.envelope(times))


def _within_jumps(times: Array, squares: Array) -> Array:
    """More times, inside the steps over which the squared envelope changes by much."""
    jumps = np.abs(np.diff(squares))
    steps = np.flatnonzero(jumps > 0.02)
    steps = np.sort(steps[np.argsort(-jumps[steps])[:_MOST_JUMPS]])
    return np.linspace(times[steps], times[steps + 1], 17, axis=1)[:, 1:-1].ravel()
