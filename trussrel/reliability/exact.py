"""Probabilities that need no sampling: a half-space, and any limit state of one variable."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Mode, Outcome
from trussrel.roots import Bracket

Intervals = tuple[tuple[float, float], ...]


def certain(fails: bool, size: int, reason: str) -> Outcome:
    """An outcome of probability 0 or 1."""
    everything = ((-math.inf, math.inf),) if fails else ()
    estimate = Estimate.from_beta(-math.inf if fails else math.inf, method=Family.EXACT.because(reason))
    draw = partial(_draw_along, everything, np.zeros(size)) if fails else None
    return Outcome(estimate, draw, intervals=everything if size <= 1 else None)


def half_space(mode: Mode, reason: str) -> Outcome:
    intervals = ((mode.beta, math.inf),) if mode.alpha[0] > 0 else ((-math.inf, -mode.beta),)
    return Outcome(
        Estimate.from_beta(mode.beta, method=Family.EXACT.because(reason)),
        partial(_draw_along, ((mode.beta, math.inf),), mode.alpha),
        partial(_draw_along, ((-math.inf, mode.beta),), mode.alpha),
        intervals=intervals if len(mode.alpha) == 1 else None,
    )


def _draw_along(intervals: Intervals, alpha: Array, rng: np.random.Generator) -> tuple[Array, Array, int]:
    """Standard normal samples whose component along alpha lies in the intervals."""
    count = int(np.clip(4e5 / max(len(alpha), 1), 50, 1000))
    lower, upper = np.array(intervals).T
    log_masses = normal.log_between(lower, upper)
    shares = np.exp(log_masses - log_masses.max())
    chosen = rng.choice(len(shares), count, p=shares / shares.sum())
    along = normal.truncate(rng.standard_normal(count), lower[chosen], upper[chosen])
    u = rng.standard_normal((count, len(alpha)))
    return u + np.outer(along - u @ alpha, alpha), np.ones(count), 0


def merged(intervals: Iterable[tuple[float, float]]) -> Intervals:
    union: list[tuple[float, float]] = []
    for lower, upper in sorted(intervals):
        if union and lower <= union[-1][1]:
            union[-1] = (union[-1][0], max(upper, union[-1][1]))
        else:
            union.append((lower, upper))
    return tuple(union)


def on_intervals(intervals: Intervals, evaluations: int = 0) -> Outcome:
    """The outcome of failing on these disjoint, rising intervals of one standard normal variable."""
    edges = [-math.inf, *(edge for interval in intervals for edge in interval), math.inf]
    gaps = tuple((lower, upper) for lower, upper in zip(edges[::2], edges[1::2], strict=True) if lower < upper)
    masses = [
        np.logaddexp.reduce([-np.inf, *(normal.log_between(*piece) for piece in part)]) for part in (intervals, gaps)
    ]
    return Outcome(
        Estimate.from_beta(
            -normal.from_tails(*masses), method=Family.EXACT.because("one random variable"), evaluations=evaluations
        ),
        partial(_draw_along, intervals, np.ones(1)) if intervals else None,
        partial(_draw_along, gaps, np.ones(1)) if gaps else None,
        intervals=intervals,
    )


def failing_intervals(state: LimitState) -> Intervals:
    """Where a limit state of one variable fails: scan a grid, look into every dip and peak, and bisect each edge."""

    def margins(z: Array) -> Array:
        state.evaluations += z.size
        return state.margins(z.reshape(-1, 1)).reshape(z.shape)

    step = 0.002 if state.cost < 5 else 0.125
    far = np.arange(9, normal.REACH, 4 * step)
    z = np.concatenate([-far[::-1], np.arange(-9 + step, 9 - step / 2, step), far])
    values = margins(z)
    size, same_sign = np.abs(values), (values[:-2] < 0) == (values[2:] < 0)
    dips = 1 + np.flatnonzero(same_sign & (size[1:-1] < size[:-2] * (1 - 1e-9)) & (size[1:-1] <= size[2:]))
    dips = dips[np.argsort(np.abs(z[dips]))][:200]
    if len(dips):  # a window narrower than the grid shows only as a dip towards zero
        lower, upper, sign = z[dips - 1], z[dips + 1], np.where(values[dips] < 0, -1.0, 1.0)
        for _ in range(25):
            grid = np.linspace(lower, upper, 5, axis=1)
            best = grid[np.arange(len(dips)), np.argmin(sign[:, None] * margins(grid), axis=1)]
            lower, upper = best - (upper - lower) / 4, best + (upper - lower) / 4
        z, order = np.unique(np.concatenate([z, best]), return_index=True)
        values = np.concatenate([values, margins(best)])[order]
    failed = values < 0
    changes = np.flatnonzero(failed[:-1] != failed[1:])
    lower, upper = z[changes], z[changes + 1]

    def side(z: Array) -> Array:
        return np.where((margins(z) < 0) == failed[changes], -np.inf, np.inf)

    crossings = Bracket(lower, upper).root(side, 1e-12 * (upper - lower))
    edges = [-math.inf] * int(failed[0]) + crossings.tolist() + [math.inf] * int(failed[-1])
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def interval_modes(intervals: Intervals) -> list[Mode]:
    """For each interval, the edge that is nearest to the origin."""
    modes = []
    for lower, upper in intervals:
        if abs(lower) <= abs(upper) and math.isfinite(lower):
            modes.append(Mode(lower, np.ones(1)))
        elif math.isfinite(upper):
            modes.append(Mode(-upper, -np.ones(1)))
    return modes
