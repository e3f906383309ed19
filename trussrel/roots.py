"""The one search for a root in a bracket, for a number or for many at once. scipy.optimize is slow to import.

It is false position with the Illinois rule (Dowell and Jarratt): the next trial is

    x = low + (high - low) w_low f(low) / (w_low f(low) - w_high f(high))

and the weight w of an end is halved whenever that end stays twice running. Where the value at an end is infinite or
not known, the trial is the middle, so a function that knows only its sign gives -inf or inf and is bisected.
"""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

_FINEST = 2.0**-100  # of the first width, which ends the search for a root at zero


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    """`np.where`, which for a single number would take most of the search's time."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, other)
    return np.float64(chosen if condition else other)


class Bracket:
    """Where a function rises through zero, with its values at the ends. NaN counts as above zero.

    >>> float(Bracket(0, 2).root(lambda x: x**2 - 2.25))
    1.5
    >>> Bracket(np.zeros(2), 9).root(lambda x: x**2 - [4, 49]).round(12)
    array([2., 7.])
    """

    def __init__(self, low: Any, high: Any, at_low: Any = -np.inf, at_high: Any = np.inf) -> None:
        self.low, self.high, self.at_low, self.at_high = np.array(
            np.broadcast_arrays(low, high, at_low, at_high), float
        )
        self.is_open = self.low < self.high
        self._weights: tuple[Any, Any] = (1.0, 1.0)
        self._last_side: Any = 0  # -1 where the low end moved last, and 1 where the high one did

    def trial(self, bisect: Any = False) -> Any:
        with np.errstate(all="ignore"):
            below, above = self._weights[0] * self.at_low, self._weights[1] * self.at_high
            chord = self.low + (self.high - self.low) * below / (below - above)
        middle = 0.5 * (self.low + self.high)
        is_inside = (self.low < chord) & (chord < self.high)
        return _where(bisect, middle, _where(is_inside, chord, middle))

    def narrow(self, x: Any, value: Any) -> None:
        """Take in the function's value at a trial. A value of zero closes the bracket there."""
        side = _where(value < 0, -1, 1)
        moves_low, moves_high = self.is_open & (value <= 0), self.is_open & (side > 0)
        self.low, self.at_low = _where(moves_low, x, self.low), _where(moves_low, value, self.at_low)
        self.high, self.at_high = _where(moves_high, x, self.high), _where(moves_high, value, self.at_high)
        kept = _where(side == self._last_side, 0.5, 1.0)
        self._weights = (_where(moves_low, 1, kept * self._weights[0]), _where(moves_high, 1, kept * self._weights[1]))
        self._last_side = side

    def root(self, function: Callable[[Any], Any], tolerance: Any = 0.0) -> Any:
        """Narrow to the tolerance, or to the last digit. Without a change of sign, that leads to an end.

        The function is given all trials, of which a costly one need only look at those that are `is_open`. Every fourth
        step bisects a bracket that has not halved meanwhile, so the search always ends.
        """
        earlier = self.high - self.low
        tolerance = np.maximum(tolerance, _FINEST * earlier)
        for step in count(1):
            width, middle = self.high - self.low, 0.5 * (self.low + self.high)
            self.is_open = (width > tolerance) & (self.low < middle) & (middle < self.high)
            if not np.count_nonzero(self.is_open):
                break
            x = self.trial(bisect=step % 4 == 0 and width > earlier / 2)
            self.narrow(x, function(x))
            if step % 4 == 0:
                earlier = self.high - self.low
        return middle


def solve_rising(function: Callable[[float], float], target: float, low: float, high: float) -> float:
    """Where a rising function of one number meets the target. It is never called at the ends."""
    return float(Bracket(low, high).root(lambda x: function(float(x)) - target))
