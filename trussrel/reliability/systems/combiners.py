"""First-order estimates of a series system, from the indices of its modes and their correlations."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.probability import normal
from trussrel.reliability.estimate import Estimate


def correlation_of(alphas: Sequence[ArrayLike]) -> Array:
    """Of the modes with these directions: rho_ij = alpha_i . alpha_j."""
    rows = np.reshape(np.array(alphas), (len(alphas), -1 if alphas else 0))
    correlation = np.clip(rows @ rows.T, -1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _checked(betas: ArrayLike, correlation: ArrayLike) -> tuple[Array, Array]:
    try:
        indices, matrix = np.atleast_1d(np.asarray(betas, float)), np.atleast_2d(np.asarray(correlation, float))
    except (TypeError, ValueError) as error:
        raise InputError("give a list of numbers and a matrix of numbers", "betas, correlation") from error
    if indices.ndim != 1 or not len(indices) or not np.isfinite(indices).all():
        raise InputError("needs one finite index for each mode", "betas")
    is_square = matrix.shape == (len(indices),) * 2
    if not (
        is_square and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1) and abs(matrix).max() < 1.0001
    ):
        raise InputError(
            f"needs a symmetric {len(indices)} by {len(indices)} matrix of values from -1 to 1, with 1 on its diagonal",
            "correlation",
        )
    return indices, np.clip(matrix, -1, 1)


def _pairwise(betas: Array, correlation: Array, joint: Callable[[Array, Array, Array], Array]) -> Array:
    """The strict lower triangle of the probabilities that two modes fail together."""
    later, earlier = np.tril_indices(len(betas), -1)
    pairs, matrix = (betas[later], betas[earlier]), np.zeros(correlation.shape)
    with np.errstate(all="ignore"):
        matrix[later, earlier] = joint(np.minimum(*pairs), np.maximum(*pairs), correlation[later, earlier])
    return matrix


def _estimate(betas: Array, pf: float, method: str) -> Estimate:
    """Where the sum has lost its digits near 0 or 1, the weakest mode stands for it."""
    weakest = Estimate.from_beta(betas.min(), method=method)
    return weakest if abs(pf - weakest.pf) <= 1e-12 * pf else Estimate.from_pf(pf, method=method)


def _less_largest_overlaps(betas: Array, joint: Array, method: str) -> Estimate:
    return _estimate(betas, float(np.sum(normal.cdf(-betas) - joint.max(axis=1))), method)  # Shiraishi et al., eq. 37


def shiraishi(betas: ArrayLike, correlation: ArrayLike) -> Estimate:
    """Shiraishi, Furuta and Nakano's system index, for the modes in the order given. It tends to the unsafe side.

    >>> round(shiraishi([2.188, 2.592], [[1, 0.509], [0.509, 1]]).beta, 3)
    2.135
    """

    def joint(low: Array, high: Array, rho: Array) -> Array:  # eqs. 30-32: the distance to the corner
        corner = np.sqrt((low**2 + high**2 - 2 * rho * low * high) / (1 - rho**2))
        return normal.cdf(-np.where((rho * high < low) & (high > 0) & (rho < 1 - 1e-12), corner, high))

    indices, matrix = _checked(betas, correlation)
    return _less_largest_overlaps(indices, _pairwise(indices, matrix, joint), "shiraishi")


def vanmarcke(betas: ArrayLike, correlation: ArrayLike) -> Estimate:
    """Vanmarcke's system index as Shiraishi et al. state it, for the modes in the order given.

    >>> round(vanmarcke([2.188, 2.592], [[1, 0.509], [0.509, 1]]).beta, 3)
    2.073
    """

    def joint(low: Array, high: Array, rho: Array) -> Array:  # eq. 35
        return np.where(rho > 0, normal.cdf(-np.maximum(low / rho, high)), 0.0)

    indices, matrix = _checked(betas, correlation)
    return _less_largest_overlaps(indices, _pairwise(indices, matrix, joint), "vanmarcke")


def both_exceed(low: Array, high: Array, rho: Array) -> Array:
    """P(Z1 > low, Z2 > high) by Owen's T, with an error that is tiny against the larger single probability."""
    h, k = (np.where(np.abs(beta) < 1e-12, 1e-12, -beta) for beta in (low, high))
    root = np.sqrt(np.maximum(1 - rho**2, 1e-24))
    owen = scipy.special.owens_t(h, (k - rho * h) / (h * root)) + scipy.special.owens_t(k, (h - rho * k) / (k * root))
    joint = (normal.cdf(h) + normal.cdf(k)) / 2 - owen - 0.5 * (h * k < 0)
    return np.clip(joint, 0, normal.cdf(-high))


def ditlevsen(betas: ArrayLike, correlation: ArrayLike) -> tuple[Estimate, Estimate]:
    """Ditlevsen's lower and upper bound on the probability of the union, for the modes in the order given."""
    indices, matrix = _checked(betas, correlation)
    joint = _pairwise(indices, matrix, both_exceed)
    lower = float(np.maximum(normal.cdf(-indices) - joint.sum(axis=1), 0).sum())
    return _estimate(indices, lower, "ditlevsen_lower"), _less_largest_overlaps(indices, joint, "ditlevsen_upper")


def first_order_union(betas: ArrayLike, correlation: ArrayLike, *, cov: float = 0.002, seed: int = 0) -> Estimate:
    """The probability of the union of the half-spaces.

    Where Ditlevsen's bounds do not pin it down, it is sampled as in Owen, Maximov and Chertkov: draw a mode in
    proportion to its probability, draw beyond its plane, and weigh by one over the number of planes crossed. The
    relative error is bounded in any tail.
    """
    indices, matrix = _checked(betas, correlation)
    order = np.argsort(indices)
    indices, matrix = indices[order], matrix[np.ix_(order, order)]
    return union_within(indices, matrix, ditlevsen(indices, matrix), cov, np.random.default_rng(seed))


def union_within(
    betas: Array, correlation: Array, bounds: tuple[Estimate, Estimate], cov: float, rng: np.random.Generator
) -> Estimate:
    """`first_order_union` for modes by rising beta whose bounds are known."""
    lower, upper = bounds
    if upper.pf - lower.pf <= 0.1 * cov * lower.pf and lower.pf:
        return _estimate(betas, (lower.pf + upper.pf) / 2, "first_order")
    log_pf = normal.log_cdf(-betas)
    shares = np.exp(log_pf - log_pf[0])
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-3 * values[-1]:
        raise InputError("is not positive semidefinite, so no modes can have these correlations", "correlation")
    kept = values > 1e-9 * values[-1]
    root = (vectors[:, kept] * np.sqrt(values[kept])).T.astype(np.float32)
    size, count, sums = int(np.clip(5e5 / len(betas), 200, 20_000)), 0, np.zeros(2)
    single, limits = correlation.astype(np.float32), betas.astype(np.float32)
    while count * len(betas) < 4e4 / cov:
        chosen, rows = rng.choice(len(betas), size, p=shares / shares.sum()), np.arange(size)
        z = rng.standard_normal((size, len(root)), dtype=np.float32) @ root
        beyond = -normal.log_quantile(log_pf[chosen] - rng.standard_exponential(size))
        z += single[chosen] * (beyond - z[rows, chosen]).astype(np.float32)[:, None]
        crossed = z >= limits
        crossed[rows, chosen] = True
        weights = 1 / np.count_nonzero(crossed, axis=1)
        count, sums = count + size, sums + np.array([weights.sum(), weights @ weights])
        reached = math.sqrt(max(sums[1] / sums[0] ** 2 - 1 / count, 0))
        if reached <= cov and count >= 2000:
            break
    estimate = Estimate.from_log(log_pf[0] + math.log(shares.sum() * sums[0] / count), reached, "first_order")
    if lower.pf:
        return Estimate.from_beta(np.clip(estimate.beta, upper.beta, lower.beta), reached, "first_order")
    return estimate
