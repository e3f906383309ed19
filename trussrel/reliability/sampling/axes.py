"""Lines parallel to a design point, and where they cross the limit.

With several design points in different directions, each has a cell of the space: where alpha . u - beta is greatest for
it. A line stays in its own cell once it has entered it. So it holds the probability Phi(-t), where t is its entry or
its crossing of the limit, whichever is later.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.roots import Bracket

_NEGLIGIBLE = 1e-3  # of the leading mode's probability
_BEFORE, _BEYOND = 4.0, 5.0  # how far from the design point a crossing is sought
_MOST_STEPS = 14
_BY_GRADIENT, _BY_SECANT, _BY_BRACKET = 0.05, 0.025, 0.01  # the last step; the error that is left is of second order


@dataclass(frozen=True, eq=False)
class Axis:
    mode: Mode
    others: tuple[Mode, ...] = ()
    slope: float = np.nan  # of the margin along it, where the limit state has no gradients

    def across(self, rng: np.random.Generator, count: int) -> Array:
        """The point at which each of some random lines passes the origin."""
        u = rng.standard_normal((count, len(self.mode.alpha)))
        return u - np.outer(u @ self.mode.alpha, self.mode.alpha)

    def at(self, across: Array, t: Array) -> Array:
        return across + np.outer(t, self.mode.alpha)

    def entries(self, across: Array) -> Array:
        own = self.mode
        bounds = [
            (across @ other.alpha - other.beta + own.beta) / (1 - other.alpha @ own.alpha) for other in self.others
        ]
        return np.max([np.full(len(across), -np.inf), *bounds], axis=0)

    def with_slope(self, state: LimitState) -> Self:
        if state.is_smooth:
            return self
        state.evaluations += 2
        before, beyond = state.margins(self.mode.point + np.outer([-0.1, 0.1], self.mode.alpha))
        return replace(self, slope=float(beyond - before) / 0.2)

    def known_crossings(self, state: LimitState, across: Array) -> Array:
        """By the known modes alone, which takes no evaluation."""

        def rising(t: Array) -> Array:
            screened = state.screen(self.at(across, t))
            assert screened is not None
            return np.where(screened[0], np.inf, -np.inf)

        first = np.maximum(self.entries(across), self.mode.beta - _BEFORE)
        return Bracket(first, np.maximum(first, self.mode.beta + _BEYOND)).root(rising, _BY_BRACKET / 4)

    def crossings(self, state: LimitState, across: Array, starts: Array) -> tuple[Array, int]:
        """By Newton's method or by secants, and the evaluations that it took. NaN for a line that does not settle."""
        entries, count = self.entries(across), len(across)
        t, slopes = np.maximum(starts, entries), np.full(count, self.slope)
        safe, unsafe = np.full(count, -np.inf), np.full(count, np.inf)
        last_t, last_values = np.full((2, count), np.nan)
        rows, evaluations = np.arange(count), 0
        for _ in range(_MOST_STEPS):
            here, evaluations = t[rows], evaluations + len(rows)
            if state.is_smooth:
                values, gradients = state.smooth_margins(self.at(across[rows], here))
                slopes[rows] = gradients @ self.mode.alpha
            else:
                values = state.margins(self.at(across[rows], here))
                secants = (values - last_values[rows]) / (here - last_t[rows])
                slopes[rows] = np.where(secants < 0, secants, slopes[rows])
                last_t[rows], last_values[rows] = here, values
            safe[rows], unsafe[rows] = np.where(values < 0, [safe[rows], here], [here, unsafe[rows]])
            steps = np.clip(np.divide(-values, slopes[rows], out=here * np.nan, where=slopes[rows] < 0), -2, 2)
            is_settled = np.abs(steps) <= (_BY_GRADIENT if state.is_smooth else _BY_SECANT)
            is_inside = (safe[rows] < here + steps) & (here + steps < unsafe[rows])
            with np.errstate(invalid="ignore"):
                middles = (safe[rows] + unsafe[rows]) / 2
            t[rows] = np.maximum(np.where(is_inside | is_settled, here + steps, middles), entries[rows])
            is_settled |= unsafe[rows] - np.maximum(safe[rows], entries[rows]) <= _BY_BRACKET
            is_settled |= safe[rows] > self.mode.beta + _BEYOND
            t[rows[~np.isfinite(t[rows]) & ~is_settled]] = np.nan
            if not len(rows := rows[~is_settled & np.isfinite(t[rows])]):
                break
        t[rows] = np.nan
        return np.maximum(t, entries), evaluations


def axes_of(modes: list[Mode], most: int, alike: float = 0.9) -> list[Axis]:
    """One for each direction in which modes lie that matter. None at all if those are more than `most`.

    `alike` is the cosine between design points that share their lines.
    """
    left, leading = sorted(modes, key=lambda mode: mode.beta), list[Mode]()
    if not left or left[0].beta < 1:
        return []
    least = _NEGLIGIBLE * normal.cdf(-left[0].beta)
    while left and normal.cdf(-np.array([mode.beta for mode in left])).sum() > least:
        if len(leading) == most:
            return []
        leading.append(left[0])
        left = [mode for mode in left if mode.alpha @ leading[-1].alpha < alike]
    return [Axis(mode, tuple(other for other in leading if other is not mode)) for mode in leading]
