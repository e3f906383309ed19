"""The envelopes that switch noise on and off."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, located, require_keys
from trussrel.probability.callables import on_arrays
from trussrel.vibration.filters import Envelope

EnvelopeLike: TypeAlias = Mapping[str, float] | Callable[[Any], Any] | None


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
