"""Points on the failure surface, and how the surface moves when the problem changes.

If it retreats by s along the lines through those points, then

    d pf = -pf E[ h(t) s ],    h(t) = phi(t) / Phi(-t)

where the mean is over the failures, each taken back along its line to where it enters the failure domain, at t.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.probability import normal
from trussrel.reliability.limit_state import LimitState
from trussrel.roots import Bracket

_SAFE_END = -9.0  # a line that fails down to here has no surface that matters
_ON_SURFACE = 2e-3


@dataclass(frozen=True, eq=False)
class Crossings:
    """`weights` are each point's share of the failures times h(t)."""

    points: Array
    directions: Array
    weights: Array


def crossings(state: LimitState, failures: Array, shares: Array) -> Crossings:
    """Each failure goes back along the direction of the mode in which it lies deepest.

    A point of the surface counts only for its own mode's lines, so none counts twice.
    """
    if state.modes:
        alphas, betas = np.array([m.alpha for m in state.modes]), np.array([m.beta for m in state.modes])
    else:
        centre = shares @ failures / shares.sum()
        alphas, betas = centre[None] / np.linalg.norm(centre), np.array([np.linalg.norm(centre)])
    chosen = (failures @ alphas.T - betas).argmax(axis=1)
    directions = alphas[chosen]
    depths = (failures * directions).sum(axis=1)
    across = failures - depths[:, None] * directions

    def margins(rows: Indices, t: Array) -> Array:
        state.evaluations += len(rows)
        return state.margins(across[rows] + t[:, None] * directions[rows])

    t = _entries(margins, depths, np.minimum(depths, betas[chosen]) - 0.3)
    points = across + np.nan_to_num(t)[:, None] * directions
    reach = points @ alphas.T - betas
    counts = np.isfinite(t) & (reach[np.arange(len(t)), chosen] >= reach.max(axis=1) - 1e-9)
    t = np.where(counts, t, 0.0)
    return Crossings(points, directions, shares * counts * np.exp(normal.log_pdf(t) - normal.log_cdf(-t)))


def _entries(margins: Callable[[Indices, Array], Array], failing: Array, guesses: Array) -> Array:
    """For each line, the last safe place below one that fails; NaN if there is none."""
    every = np.arange(len(failing))
    high, low = failing.copy(), guesses.copy()
    at_high, at_low = np.minimum(margins(every, high), -1e-300), margins(every, low)
    step = 0.5
    while len(rows := np.flatnonzero((at_low < 0) & (low > _SAFE_END))):
        high[rows], at_high[rows] = low[rows], at_low[rows]
        low[rows] -= step
        at_low[rows], step = margins(rows, low[rows]), 2 * step
    bracket = Bracket(low, np.where(at_low > 0, high, low), -at_low, -at_high)

    def excess(t: Array) -> Array:
        """Zero where the chord puts the surface near enough."""
        values, rows = np.zeros(len(t)), np.flatnonzero(bracket.is_open)
        values[rows] = -margins(rows, t[rows])
        with np.errstate(all="ignore"):
            slopes = (bracket.at_high - bracket.at_low) / (bracket.high - bracket.low)
            return np.where(np.isfinite(slopes) & (np.abs(values / slopes) < 0.1 * _ON_SURFACE), 0.0, values)

    bracket.root(excess, _ON_SURFACE)
    return np.where(at_low < 0, np.nan, bracket.low)
