"""The search for a design point: minimise |u| subject to g(u) <= 0, for one margin or several at once.

It is sequential quadratic programming. The first step is the Hasofer-Lind-Rackwitz-Fiessler step; later steps add
curvature (limited-memory BFGS), and each must lower a merit function. At a kink, the gradients from its other side
join the step. A search that does not converge returns nothing.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from trussrel.arrays import Array, Mask
from trussrel.reliability.limit_state import Mode

Margins: TypeAlias = Callable[[Array], tuple[Array, Array]]  # u to the margins and their gradients, one row each

_TOLERANCE = 1e-7
_KINK_TOLERANCE = 1e-3
_KINK_RADIUS = 0.02
_FARTHEST = 1e3
_PLAIN_STEPS = 3
_MATTERS_WITHIN = 4.0  # in beta, of the weakest


class _Point(NamedTuple):
    u: Array
    values: Array
    gradients: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.values).all() and np.isfinite(self.gradients).all())


def design_point(
    margins: Margins, start: Array, origin_fails: bool = False, tolerance: float = _TOLERANCE
) -> Mode | None:
    """The nearest point at which all margins are zero or less, from one start.

    If the origin fails, it is the nearest safe point of a single margin instead, and beta is negative.
    """
    sign = -1.0 if origin_fails else 1.0

    def evaluate(u: Array) -> _Point:
        values, gradients = margins(u)
        return _Point(u, sign * values, sign * gradients)

    with np.errstate(all="ignore"):
        point = _minimise(evaluate, start, tolerance)
    if point is None:
        return None
    distance = float(np.linalg.norm(point.u))
    direction = point.u if distance > 1e-6 else -point.gradients[np.argmax(point.values)]
    length = np.linalg.norm(direction)
    return Mode(sign * distance, sign * direction / length) if length else None


def _minimise(evaluate: Callable[[Array], _Point], start: Array, tolerance: float) -> _Point | None:
    point, short_steps, barred_steps = evaluate(start), 0, 0
    pairs: list[tuple[Array, Array]] = []
    cuts: list[_Point] = []
    for _ in range(150):
        sizes, radius = np.linalg.norm(point.gradients, axis=1), np.linalg.norm(point.u)
        if not point.is_finite or not sizes[point.values >= 0].all() or not sizes.any() or not radius < _FARTHEST:
            return None
        sizes[sizes == 0] = 1.0
        at_kink = short_steps >= 3
        cuts = [cut for cut in cuts[-20:] if np.linalg.norm(cut.u - point.u) < _KINK_RADIUS] if at_kink else []
        values, gradients = _constraints(point, cuts, sizes)
        step, multipliers = _step(point.u, values, gradients, [] if at_kink else pairs)
        slack = (max(_KINK_TOLERANCE, tolerance) if at_kink else tolerance) * max(1.0, float(radius))
        is_stationary = np.linalg.norm(point.u + multipliers @ gradients) < 10 * slack
        if np.linalg.norm(step) < slack and is_stationary and abs(values[: len(sizes)].max()) < 0.1 * slack + 1e-7:
            return point
        step *= min(1.0, max(5.0, float(radius)) / max(float(np.linalg.norm(step)), 1e-300))
        penalty = 2 * max(multipliers.sum(), radius + 1) / sizes
        reached, rejected, fraction = _line_search(evaluate, point, step, penalty)
        short_steps += fraction < 0.02
        cuts += [trial for trial in (point, rejected) if trial is not None and trial.is_finite and trial is not reached]
        barred_steps += fraction < 0.02 and rejected is not None and not rejected.is_finite
        if short_steps > 60 or barred_steps > 3:  # the second, at the edge of where the margin has a value
            return None
        if reached is point:
            pairs = []
        elif not at_kink:
            change = (multipliers[: len(sizes)] / sizes) @ (reached.gradients - point.gradients)
            pairs = [*pairs[-9:], _damped(reached.u - point.u, reached.u - point.u + change)]
        point = reached
    return None


def _constraints(point: _Point, cuts: list[_Point], sizes: Array) -> tuple[Array, Array]:
    """The margins linearised here, and those linearised nearby, in units of distance."""
    values = [
        np.minimum(cut.values + cut.gradients @ (point.u - cut.u), point.values) / sizes for cut in [point, *cuts]
    ]
    return np.concatenate(values), np.vstack([cut.gradients / sizes[:, None] for cut in [point, *cuts]])


def _damped(step: Array, change: Array) -> tuple[Array, Array]:
    """Powell's damping, which keeps the estimate of the curvature positive."""
    length, curvature = step @ step, step @ change
    if curvature < 0.05 * length:
        weight = 0.95 * length / (length - curvature)
        change = weight * change + (1 - weight) * step
    return step, change


def _apply_inverse_hessian(vectors: Array, pairs: list[tuple[Array, Array]]) -> Array:
    weights = []
    for step, change in reversed(pairs):
        weights.append(vectors @ step / (step @ change))
        vectors = vectors - np.outer(weights[-1], change)
    for (step, change), weight in zip(pairs, reversed(weights), strict=True):
        vectors = vectors + np.outer(weight - vectors @ change / (step @ change), step)
    return vectors


def _step(u: Array, values: Array, gradients: Array, pairs: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The step that solves the linearised problem, and its multipliers."""
    solved = _apply_inverse_hessian(np.vstack([u, gradients]), pairs)
    gram, excess = gradients @ solved[1:].T, values - gradients @ solved[0]
    if len(values) == 1:
        multipliers = np.maximum(excess, 0) / gram[0]
    else:
        try:
            lower = np.linalg.cholesky((gram + gram.T) / 2 + 1e-11 * np.trace(gram) * np.eye(len(gram)))
            multipliers = scipy.optimize.nnls(lower.T, np.linalg.solve(lower, excess), maxiter=50 * len(gram))[0]
        except (ValueError, RuntimeError, np.linalg.LinAlgError):
            multipliers = np.full(len(values), np.nan)
    return -(solved[0] + multipliers @ solved[1:]), multipliers


def _line_search(
    evaluate: Callable[[Array], _Point], point: _Point, step: Array, penalty: Array
) -> tuple[_Point, _Point | None, float]:
    """The first point along the step that lowers the merit, the last that did not, and the part of the step taken."""

    def merit(at: _Point) -> float:
        return float(at.u @ at.u / 2 + penalty @ np.maximum(at.values, 0)) if at.is_finite else np.inf

    if not np.isfinite(step).all() or not step.any():
        return point, None, 0.0
    linear = np.maximum(point.values + point.gradients @ step, 0) - np.maximum(point.values, 0)
    before, slope, rejected = merit(point), min(point.u @ step + penalty @ linear, 0.0), None
    for fraction in 0.4 ** np.arange(14):
        trial = evaluate(point.u + fraction * step)
        if merit(trial) <= before + 1e-4 * fraction * slope:
            return trial, rejected, fraction
        rejected = trial
        if fraction == 1 and trial.is_finite and (over := trial.values > 0).any():
            # On a curved surface a good step leaves it slightly, so step back onto it before judging.
            back = np.linalg.lstsq(point.gradients[over], -trial.values[over])[0]
            if np.linalg.norm(back) < np.linalg.norm(step):
                corrected = evaluate(trial.u + back)
                if merit(corrected) <= before + 1e-4 * slope:
                    return corrected, rejected, 1.0
    return point, rejected, 0.0


def smooth_design_points(
    margins: Callable[[Array, Mask], tuple[Array, Array]], starts: Array, roughly: bool
) -> list[Mode | None]:
    """The design points of many nearly linear margins at once, by HL-RF steps with Aitken's relaxation.

    `margins(u, rows)` evaluates those chosen by `rows`, each at its own row of u. Only the part of a step along the
    surface is relaxed. At a kink that part dies away. One that ends so, or does not settle, gets the full search if it
    may matter, unless points that are `roughly` right will do.
    """
    u, open_rows, is_at_kink = starts.copy(), np.ones(len(starts), bool), np.zeros(len(starts), bool)
    slides, relaxations = np.zeros(u.shape), np.ones(len(u))
    modes: list[Mode | None] = [None] * len(starts)
    with np.errstate(all="ignore"):
        for iteration in range(12 if roughly else 40):
            if not open_rows.any():
                break
            rows = np.flatnonzero(open_rows)
            values, gradients = margins(u[rows], open_rows)
            sizes = np.linalg.norm(gradients, axis=1)
            alphas, distances = -gradients / sizes[:, None], values / sizes
            along = np.einsum("ij,ij->i", alphas, u[rows])
            slide = along[:, None] * alphas - u[rows]
            lengths = np.hypot(np.linalg.norm(slide, axis=1), distances)
            # The error of beta is of second order in the step, once the point is on the surface.
            settled = (lengths < 0.1) if roughly else (lengths < 1e-4) & (np.abs(distances) < 1e-7)
            for place in np.flatnonzero(settled):
                modes[rows[place]] = Mode(float(distances[place] + along[place]), alphas[place].copy())
            if iteration >= _PLAIN_STEPS:
                change = slide - slides[rows]
                aitken = -np.einsum("ij,ij->i", slides[rows], change) / np.einsum("ij,ij->i", change, change)
                relaxations[rows] = np.where(aitken > 0, np.minimum(relaxations[rows] * aitken, 3.0), relaxations[rows])
            slides[rows], steps = slide, distances[:, None] * alphas + relaxations[rows, None] * slide
            moves = np.linalg.norm(steps, axis=1)
            is_at_kink[rows] = ~settled & (relaxations[rows] < 0.01) & (moves < _KINK_RADIUS)
            u[rows] += steps * np.minimum(1, (4 + iteration) / moves)[:, None]
            open_rows[rows[settled | is_at_kink[rows] | ~(np.linalg.norm(u[rows], axis=1) < 40)]] = False
    return modes if roughly else _searched_on(margins, starts, u, modes, open_rows | is_at_kink)


def _searched_on(
    margins: Callable[[Array, Mask], tuple[Array, Array]], starts: Array, u: Array, modes: list[Mode | None], near: Mask
) -> list[Mode | None]:
    """Of those that did not settle at their rows of u, the far ones cannot matter."""
    radii = np.linalg.norm(u, axis=1)
    reach = max(min((mode.beta for mode in modes if mode), default=np.inf), 0.0) + _MATTERS_WITHIN
    unsettled = [row for row in np.argsort(radii) if modes[row] is None]
    for row in [row for row in unsettled if (radii[row] < reach if near[row] else len(modes) < 20)][:20]:
        only = np.arange(len(u)) == row

        def single(point: Array, only: Mask = only) -> tuple[Array, Array]:
            return margins(point[None], only)

        modes[row] = design_point(single, starts[row], bool(single(np.zeros(u.shape[1]))[0][0] < 0))
    return modes
