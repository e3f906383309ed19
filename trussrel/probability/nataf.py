"""The correlation of two standard normals that gives two variables a wanted Pearson correlation."""

import math
from functools import lru_cache

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.probability import normal
from trussrel.probability.distributions import Distribution
from trussrel.roots import solve_rising

_ORDER = 60


@lru_cache(maxsize=4096)
def _hermite_coefficients(distribution: Distribution) -> Array:
    """x(z), standardised, in orthonormal Hermite polynomials from order one."""
    if not math.isfinite(distribution.moments[1]):
        raise InputError("a variable without a finite variance has no Pearson correlation; truncate it")
    points, weights = normal.quadrature()
    x = distribution.from_normal(points) - distribution.moments[0]
    x = np.where(np.isfinite(x), x, 0.0)  # scipy's quantiles may give up where the weights are nil
    previous, current, coefficients = np.ones_like(points), points, np.empty(_ORDER)
    for order in range(1, _ORDER + 1):
        coefficients[order - 1] = weights @ (x * current)
        previous, current = current, (points * current - math.sqrt(order) * previous) / math.sqrt(order + 1)
    return coefficients / np.linalg.norm(coefficients)


@lru_cache(maxsize=4096)
def normal_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """Solve Mehler's series, pearson = sum of a_k b_k r^k, for r.

    A correlation of 1 or -1 means full dependence, even where unlike shapes keep Pearson's measure from reaching it.

    >>> from trussrel.probability.variables import Lognormal
    >>> law = Lognormal("R", mean=1, cov=1).distribution
    >>> round(normal_correlation(law, law, 0.5), 6), round(math.log(1.5) / math.log(2), 6)
    (0.584963, 0.584963)
    """
    if pearson in (-1, 0, 1):
        return pearson
    products = _hermite_coefficients(first.for_correlation) * _hermite_coefficients(second.for_correlation)
    orders = np.arange(1, _ORDER + 1)

    def reached(correlation: float) -> float:
        return float(products @ correlation**orders)

    if not reached(-1.0) - 1e-12 <= pearson <= reached(1.0) + 1e-12:
        raise InputError(
            f"these distributions can only have a correlation from {reached(-1.0):.4f} to {reached(1.0):.4f}, "
            f"not {pearson:g}; use 1 or -1 for full dependence"
        )
    return solve_rising(reached, pearson, -1.0, 1.0)
