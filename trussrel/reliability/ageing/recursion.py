"""The life of a member, one load at a time on a grid of log strength (eqs. 5, 6, 10 and 11).

A load shifts log strength by an amount that does not depend on the strength. Shifted probability is shared among four
nodes by cubic interpolation, so the grid adds no spread of its own, however many loads there are. Hazards are sums of
small tail probabilities and never differences, so they keep their relative accuracy.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.errors import AnalysisError
from trussrel.probability import normal
from trussrel.reliability.ageing.history import History

Z = np.arange(-13, 12, 0.005)
WEIGHTS = np.exp(normal.log_pdf(Z)) * 0.005
_TOLERANCE = 1e-3  # relative, between two grids; the finer one is about sixteen times closer than that
_FAINTEST = math.log(1e-20)  # survival so unlikely comes from beyond the tails that are covered


@dataclass(frozen=True, eq=False)
class Life:
    """By load: the hazard, and the mean and c.o.v. of the strength that is left. NaN once nothing survives."""

    hazard: Array
    means: Array
    covs: Array
    strengths: Array  # rising
    masses: Array  # of those strengths, after the last load
    chances: Array  # of failure within all loads, for a member that has each of those strengths now
    error: float = 0.0


def log_reliability(hazard: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.cumsum(np.log1p(-np.nan_to_num(hazard, nan=1.0)))  # eq. 6


def _stencil(places: Array, is_cubic: bool) -> tuple[Indices, Array]:
    """The four nodes around each place, and their weights."""
    below = np.floor(places)
    t = places - below
    weights = [0 * t, 1 - t, t, 0 * t]
    if is_cubic:
        weights = [
            -t * (t - 1) * (t - 2) / 6,
            (t * t - 1) * (t - 2) / 2,
            -t * (t + 1) * (t - 2) / 2,
            t * (t * t - 1) / 6,
        ]
    return below.astype(int) + np.arange(-1, 3).reshape(-1, *[1] * places.ndim), np.array(weights)


def _transition(history: History, logs: Array, is_cubic: bool) -> Array:
    """From node x to node: the probability of surviving one load and ending there."""
    assert history.load is not None
    count, cuts = len(logs), np.clip(history.load_scores(np.exp(logs)), -12, 8.5)
    edges = np.unique(np.concatenate([np.arange(-12, cuts.max(), 0.02), cuts]))
    masses = np.exp(normal.log_between(edges[:-1], edges[1:]))
    z = edges[:-1] + np.diff(edges) * (0.5 + np.array([[-1], [1]]) / math.sqrt(12))
    shares = np.exp(normal.log_pdf(z))
    shifts = -np.log(history.factors(history.load.from_normal(z))) / (logs[1] - logs[0])
    nodes, weights = _stencil(np.minimum(shifts, count), is_cubic)
    # Column k + 1 is a shift of k nodes. Row i sums the loads that the strength of node i survives.
    kernel = np.zeros((count, nodes.max(initial=2) + 2))
    rows = np.broadcast_to(np.searchsorted(cuts, edges[1:]), nodes.shape)
    np.add.at(kernel, (rows, nodes + 1), weights * masses * shares / shares.sum(axis=0))
    np.cumsum(kernel, axis=0, out=kernel)
    matrix = np.zeros((count, count + 1))
    for i, row in enumerate(kernel):
        inside = row[: i + 2]
        matrix[i, i + 2 - len(inside) : i + 2] = inside[::-1]
        matrix[i, 0] += row[i + 2 :].sum()
    matrix[:, -2] += matrix[:, -1]
    return matrix[:, :-1]


def _on_grid(history: History, logs: Array, is_cubic: bool = True) -> tuple[Life, Array]:
    """The life, and the largest mass that each node ever holds, relative to the hazard then."""
    strengths, matrix = np.exp(logs), _transition(history, logs, is_cubic)
    forward = matrix.T
    if np.count_nonzero(matrix) < 0.1 * matrix.size:
        matrix, forward = scipy.sparse.csr_array(matrix), scipy.sparse.csr_array(forward)
    start = np.log(np.clip(history.present(Z), strengths[0], strengths[-1]))
    nodes, weights = _stencil((start - logs[0]) / (logs[1] - logs[0]), is_cubic)
    masses: Any = np.bincount(np.clip(nodes, 0, len(logs) - 1).ravel(), (weights * WEIGHTS).ravel(), len(logs))
    fails, rows = normal.cdf(-history.load_scores(strengths)), np.full((3, history.events), np.nan)
    chances, held, log_left = np.zeros(len(logs)), np.zeros(len(logs)), 0.0
    for event in range(history.events):
        hazard, held = masses @ fails, np.maximum(held, masses / max(masses @ fails, 1e-15))
        chances, masses = fails + matrix @ chances, forward @ masses
        rows[0, event] = np.clip(hazard, 0, 1)
        if not masses.sum() > 0 or (log_left := log_left + math.log(masses.sum())) < _FAINTEST:
            chances = np.ones(len(logs))
            break
        masses /= masses.sum()
        masses[np.abs(masses) < 1e-150] = 0  # denormal numbers are slow
        mean = masses @ strengths
        rows[1:, event] = mean, math.sqrt(max(masses @ (strengths - mean) ** 2, 0)) / mean
    return Life(rows[0], rows[1], rows[2], strengths, masses, np.clip(chances, 0, 1)), np.maximum(held, masses)


def follow(history: History, least_nodes: int = 0) -> Life:
    """Halve the grid's step until two grids agree."""
    assert history.load is not None
    if history.load.support[0] == history.load.support[1]:
        return _under_equal_loads(history)
    median = max(float(history.present(np.zeros(1))[0]), 1e-3 * history.mean * history.remaining)
    top = math.log(np.clip(history.present(Z[-1:])[0], median, 300 * median)) + 0.02
    rough = np.linspace(math.log(1e-5 * median), top, 400)
    held = _on_grid(history, rough, is_cubic=False)[1]
    bottom = rough[max(int(np.argmax(np.cumsum(held) > 1e-7)) - 2, 0)]
    possible, before = _can_fail(history), None
    for count in (200, 400, 800, 1600, 3200):
        life = _on_grid(history, np.linspace(bottom, top, count))[0]
        life = replace(life, hazard=life.hazard * possible)
        if before is not None:
            gaps = np.fmax(
                np.abs(life.hazard - before.hazard) / (life.hazard + 1e-13), np.abs(life.means / before.means - 1)
            )
            likely = np.append(0, log_reliability(life.hazard)[:-1]) > math.log(1e-6)
            error = float(np.nan_to_num(gaps[likely], nan=1.0).max())
            if error < _TOLERANCE and count >= least_nodes:
                break
        before = life
    if error > 0.05:
        raise AnalysisError(
            f"the finest grid of strengths still errs by {error:.0%}; the load may have too little scatter, so give "
            "it more or none"
        )
    unsure = np.logical_or.accumulate(~(gaps <= 0.05))
    hazard, means, covs = (np.where(unsure, np.nan, row) for row in (life.hazard, life.means, life.covs))
    return replace(life, hazard=hazard, means=means, covs=covs, error=error)


def _can_fail(history: History) -> Array:
    """0 for each load that even the weakest member survives after the worst history, and 1 for the others."""
    assert history.load is not None
    least, greatest = history.remaining * history.proved.support[0], history.load.support[1]
    if not least > 0 or math.isinf(greatest):
        return np.ones(history.events)
    worst = history.factors(history.load.from_normal(Z)).min()
    return 1.0 * (least * worst ** np.arange(history.events) < greatest)


def _under_equal_loads(history: History) -> Life:
    """Each load is then a threshold on the present strength."""
    assert history.load is not None
    load = history.load.support[0]
    left = history.factors(np.array([load]))[0] ** np.arange(history.events + 1.0)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        cuts = history.proved.to_normal(load / left[:-1] / history.remaining)
        log_left = normal.log_cdf(-cuts)
        hazard = -np.expm1(np.diff(log_left, prepend=0.0))
    rows, (z, weights) = np.full((2, history.events), np.nan), normal.quadrature()
    for event in np.flatnonzero(log_left > _FAINTEST):
        values = left[event + 1] * history.present(normal.truncate(z, cuts[event], np.inf))
        rows[:, event] = (mean := weights @ values), math.sqrt(weights @ (values - mean) ** 2) / mean
    strengths = history.present(Z)
    return Life(hazard, rows[0], rows[1], strengths, WEIGHTS, 1.0 * (cuts[-1] > Z))


def classical(history: History, decays: bool) -> Array:
    """The hazards if the strength stays as it is, or falls at each load by what the mean load takes (eq. 4)."""
    assert history.load is not None
    factor = history.factors(np.array([history.load.moments[0]]))[0] if decays else 1.0
    strengths, masses, hazard = history.present(Z[::4]), WEIGHTS[::4] * 4, np.full(history.events, np.nan)
    for event in range(history.events):
        if not event or factor < 1:
            scores = history.load_scores(strengths * factor**event)
            fails, survives = normal.cdf(-scores), normal.cdf(scores)
        if not masses.sum() > math.exp(_FAINTEST):
            break
        hazard[event], masses = masses @ fails / masses.sum(), masses * survives
    return np.minimum(hazard, 1)
