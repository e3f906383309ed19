"""The standard normal distribution, with full relative accuracy in both tails."""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy  # loads scipy.special at its first use

from trussrel.arrays import Array

REACH = 37.5  # Phi(-REACH) is near the smallest normal float


def cdf(z: Any) -> Any:
    return scipy.special.ndtr(z)


def log_cdf(z: Any) -> Any:
    return scipy.special.log_ndtr(z)


def log_pdf(z: Any) -> Any:
    return -0.5 * np.square(z) - 0.5 * math.log(2 * math.pi)


def log_quantile(log_p: Any) -> Any:
    """The z at which log Phi(z) = log_p."""
    return scipy.special.ndtri_exp(log_p)


def from_tails(log_below: Any, log_above: Any) -> Any:
    """The z with these log-probabilities below and above it, taken from the smaller one."""
    return np.where(log_below < log_above, 1.0, -1.0) * log_quantile(np.minimum(log_below, log_above))


def log_between(lower: Any, upper: Any) -> Any:
    """log P(lower < Z < upper)."""
    flip = np.asarray(lower) > 0
    near, far = log_cdf(np.where(flip, -lower, upper)), log_cdf(np.where(flip, -upper, lower))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(near > far, near + np.log(-np.expm1(far - near)), -np.inf)


def truncate(z: Any, lower: Any, upper: Any) -> Any:
    """The value of a normal variable truncated to (lower, upper) that has the same probability below it as z."""
    log_mass = log_between(lower, upper)
    below = np.logaddexp(log_cdf(lower), log_mass + log_cdf(z))
    above = np.logaddexp(log_cdf(-upper), log_mass + log_cdf(-z))
    return np.clip(from_tails(below, above), lower, upper)


@cache
def quadrature() -> tuple[Array, Array]:
    """Points and weights for the expectation of a smooth function of Z."""
    points, weights = np.polynomial.hermite_e.hermegauss(120)
    return points, weights / weights.sum()


@cache
def fine_grid() -> tuple[Array, Array]:
    """Points and weights for the expectation of any function of Z, however far out its weight lies."""
    points = np.arange(-REACH, REACH, 0.004)
    return points, np.exp(log_pdf(points)) * 0.004
