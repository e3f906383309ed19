"""The mean of a variable that is known by its value at a fractile, and by its spread."""

import math
from collections.abc import Callable
from typing import TypeAlias

from trussrel.errors import InputError, fraction
from trussrel.probability import normal
from trussrel.probability.descriptions.own_parameters import LARGEST_COV
from trussrel.probability.distributions import Distribution
from trussrel.roots import solve_rising

Fit: TypeAlias = Callable[[float, float], Distribution]  # a family, from its mean and standard deviation


def checked_fractile(fractile: float) -> float:
    return fraction(fractile, "fractile", "0.98 for 98%")


def value_at(distribution: Distribution, fractile: float) -> float:
    """The x with that probability below it."""
    return float(distribution.from_normal(normal.log_quantile(math.log(fractile))))


def signed_mean(fit: Fit, value: float, fractile: float, spread: float, is_cov: bool) -> float:
    """For a family of one shape: value = mean + k std, where k depends on the fractile alone.

    With std = cov |mean|, the mean takes the sign of the value.

    >>> from trussrel.probability.distributions import Gaussian
    >>> round(signed_mean(Gaussian, 235, 0.05, 0.07, is_cov=True), 2)
    265.58
    """
    k = value_at(fit(0.0, 1.0), fractile)
    if not is_cov:
        return value - k * spread
    value_over_mean = 1 + math.copysign(spread, value) * k
    if value_over_mean <= 0:
        raise InputError(f"is so large that the {fractile:g} fractile and the mean differ in sign; give std", "cov")
    return value / value_over_mean


def positive_mean(fit: Fit, value: float, fractile: float, spread: float, is_cov: bool) -> float:
    """For a family whose shape follows from its c.o.v.: value = mean q(cov), with q the fractile at a mean of one."""

    def q(cov: float) -> float:
        return value_at(fit(1.0, cov), fractile) if cov > 1e-14 else 1.0

    if spread <= 1e-14 * (1 if is_cov else value):  # a constant
        return value
    if not is_cov:
        return spread / _least_cov(q, spread / value)
    if spread > LARGEST_COV or not q(spread) > 1e-100:
        raise InputError("is too large for this fractile; check whether std and cov are mixed up", "cov")
    return value / q(spread)


def _least_cov(q: Callable[[float], float], std_over_value: float) -> float:
    """Solve cov = q(cov) std / value. Far in an upper tail there may be three roots, so climb to the first."""

    def excess(cov: float) -> float:
        return cov - q(cov) * std_over_value

    low, high = 0.0, min(std_over_value / 2, 0.01)
    while excess(high) < 0:
        if high >= LARGEST_COV:
            raise InputError("is too large for any variable of this family with that value; give cov instead", "std")
        low, high = high, min(1.1 * high, LARGEST_COV)
    return solve_rising(excess, 0.0, low, high)
