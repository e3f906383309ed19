"""A family's own parameters, and the moments that follow from them. `loc`, `scale` and `shape` are scipy's."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from trussrel.errors import InputError, finite, positive

LARGEST_COV = 100.0  # of a variable that is never negative


class Moments(NamedTuple):
    """Of a variable before `shift` is added to it."""

    mean: float
    std: float
    shift: float = 0.0


class ParameterSet(NamedTuple):
    """Keys that together determine a distribution."""

    required: tuple[str, ...]
    moments: Callable[..., Moments]
    optional: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        return *self.required, *self.optional

    def read(self, given: Mapping[str, float]) -> Moments:
        try:
            moments = self.moments(**{key: _checked(key, value) for key, value in given.items()})
        except OverflowError:
            moments = Moments(math.inf, math.inf)
        if not all(map(math.isfinite, moments)):
            raise InputError(f"{' and '.join(self.required)} give moments beyond any number; check their size")
        return moments


def _checked(key: str, value: float) -> float:
    if key in ("loc", "mu"):
        return finite(value, key)
    if key == "sigma" and finite(value, key) == 0:  # a constant, as with std = 0
        return 0.0
    return positive(value, key)


def log_second_moment(s: float) -> float:
    """log(1 + cov^2) of exp(Gumbel with scale s), whose k-th moment is proportional to Gamma(1 - k s)."""
    if abs(s) < 1e-4:  # the difference of the log-gammas has no digits left
        return (math.pi * s) ** 2 / 6 + 2.4041138 * s**3
    return math.lgamma(1 - 2 * s) - 2 * math.lgamma(1 - s)


def _power_law(scale: float, s: float, loc: float) -> Moments:
    mean = scale * math.gamma(1 - s)
    cov = math.sqrt(math.expm1(log_second_moment(s)))
    return Moments(mean, cov * mean, loc)


def _lognormal(median: float, sigma: float) -> Moments:
    """mean = median exp(sigma^2 / 2) and cov^2 = exp(sigma^2) - 1.

    >>> round(_lognormal(1.0, 1.0).mean ** 2, 5)
    2.71828
    """
    if sigma > 3:
        raise InputError(f"is the std of the logarithm, at most 3, not {sigma:g}; or give mean and std", "sigma")
    mean = median * math.exp(sigma**2 / 2)
    return Moments(mean, mean * math.sqrt(math.expm1(sigma**2)))


def _lognormal_by_logarithm(mu: float, sigma: float) -> Moments:
    if abs(mu) > 50:
        raise InputError(f"is the mean of the logarithm, from -50 to 50, not {mu:g}; or give mean and std", "mu")
    return _lognormal(math.exp(mu), sigma)


def _gumbel(loc: float, scale: float) -> Moments:
    """F = exp(-exp(-(x - loc) / scale))."""
    return Moments(loc + np.euler_gamma * scale, scale * math.pi / math.sqrt(6))


def _frechet(shape: float, scale: float, loc: float = 0.0) -> Moments:
    """F = exp(-((x - loc) / scale)^-shape)."""
    if shape < 2.001:
        raise InputError(f"must be at least 2.001, not {shape:g}; at 2 the variance becomes infinite", "shape")
    return _power_law(scale, 1 / shape, loc)


def _weibull(shape: float, scale: float, loc: float = 0.0) -> Moments:
    """F = 1 - exp(-((x - loc) / scale)^shape)."""
    if shape < 0.15:
        raise InputError(f"must be at least 0.15, not {shape:g}; check whether shape and scale are mixed up", "shape")
    return _power_law(scale, -1 / shape, loc)


def _gamma(shape: float, scale: float, loc: float = 0.0) -> Moments:
    """The density is proportional to y^(shape - 1) exp(-y), with y = (x - loc) / scale."""
    if shape < LARGEST_COV**-2:
        raise InputError(f"must be at least {LARGEST_COV**-2:g}, not {shape:g}", "shape")
    return Moments(shape * scale, math.sqrt(shape) * scale, loc)


NORMAL = (
    ParameterSet(("mu", "sigma"), lambda mu, sigma: Moments(mu, sigma)),
    ParameterSet(("loc", "scale"), lambda loc, scale: Moments(loc, scale)),
)
LOGNORMAL = (ParameterSet(("mu", "sigma"), _lognormal_by_logarithm), ParameterSet(("median", "sigma"), _lognormal))
GUMBEL = (ParameterSet(("loc", "scale"), _gumbel),)
FRECHET = (ParameterSet(("shape", "scale"), _frechet, ("loc",)),)
WEIBULL = (ParameterSet(("shape", "scale"), _weibull, ("loc",)),)
GAMMA = (ParameterSet(("shape", "scale"), _gamma, ("loc",)),)
EXPONENTIAL = (ParameterSet(("scale",), lambda scale, loc=0.0: Moments(scale, scale, loc), ("loc",)),)
UNIFORM = (ParameterSet(("loc", "scale"), lambda loc, scale: Moments(loc + scale / 2, scale / math.sqrt(12))),)
