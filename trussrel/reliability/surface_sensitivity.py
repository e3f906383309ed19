"""How the failure surface moves when its limit state changes a little."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from trussrel.arrays import Array, Mask


class SurfaceSensitivity(ABC):
    """How far the failure surface moves along a direction at each of some points on it, to first order.

    Positive is towards safety. It is NaN where it is not known.
    """

    @abstractmethod
    def towards(self, other: Any) -> Array:
        """If the limit state becomes another one, which is very like it."""

    def towards_by_group(self, other: Any, groups: Sequence[Mask]) -> Array | None:
        """Points x groups of members: what the change of each adds to that. None if it does not fall apart so."""
        return None

    @abstractmethod
    def under(self, moves: Array) -> Array:
        """If the limit state is evaluated this little way from each point instead."""


class Differences(SurfaceSensitivity):
    """From the differences of a margin. `measure` gives that for a limit state and rows of points."""

    _STEP, _WIDE_STEP = 1e-3, 0.05

    def __init__(self, state: Any, u: Array, directions: Array, measure: Callable[[Any, Array], Array]) -> None:
        self.state, self.u, self.measure = state, u, measure
        self._values = measure(state, u)

        def falls_over(step: float) -> Array:
            """On the safe side, since the other may have no values."""
            return (measure(state, u - step * directions) - self._values) / step

        with np.errstate(all="ignore"):
            falls = falls_over(self._STEP)
            if (is_rough := falls <= 0).any():  # an iteration's margin may be too rough for so short a step
                falls[is_rough] = falls_over(self._WIDE_STEP)[is_rough]
            self._falls = np.where((falls > 0) & (np.abs(self._values) < 0.5 * falls), falls, np.nan)

    def _shift(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            shifts = (values - self._values) / self._falls
        return np.where(np.isfinite(shifts), shifts, np.nan)

    def towards(self, other: Any) -> Array:
        return self._shift(self.measure(other, self.u))

    def under(self, moves: Array) -> Array:
        return self._shift(self.measure(self.state, self.u + moves))


class Joined(SurfaceSensitivity):
    """The points are shared out among several."""

    def __init__(self, count: int, parts: list[tuple[Mask, SurfaceSensitivity, Callable[[Any], Any]]]) -> None:
        """Each part has its points, and a function that gives its own limit state within the whole."""
        self.count, self.parts = count, parts

    def towards(self, other: Any) -> Array:
        shifts = np.full(self.count, np.nan)
        for rows, part, within in self.parts:
            shifts[rows] = part.towards(within(other))
        return shifts

    def under(self, moves: Array) -> Array:
        shifts = np.full(self.count, np.nan)
        for rows, part, _ in self.parts:
            shifts[rows] = part.under(moves[rows])
        return shifts
