"""Distributions, each as the rising map x(z) from a standard normal z.

That one map serves sampling, design points and correlation, and it never forms one minus a probability.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.probability import normal


class Distribution(ABC):
    """A continuous distribution."""

    @abstractmethod
    def from_normal(self, z: Any) -> Any:
        """The x with the same probability below it as z."""

    @abstractmethod
    def to_normal(self, x: Any) -> Any:
        """The inverse of `from_normal`; infinite outside the support."""

    @abstractmethod
    def slope(self, z: Any) -> Any:
        """dx/dz."""

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def grid(self) -> tuple[Array, Array]:
        """Values and their probabilities, fine enough to integrate a steep function in either tail."""
        z, weights = normal.fine_grid()
        return self.from_normal(z), weights

    @property
    def for_correlation(self) -> "Distribution":
        """The distribution whose Pearson correlation is meant: this one, unless its tails are too heavy for that."""
        return self

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        points, weights = normal.quadrature()
        x = self.from_normal(points)
        mean = float(weights @ x)
        return mean, math.sqrt(weights @ (x - mean) ** 2)


@dataclass(frozen=True)
class Gaussian(Distribution):
    """Normal; without spread, a constant."""

    mean: float
    std: float

    def from_normal(self, z: Any) -> Any:
        return self.mean + self.std * z

    def to_normal(self, x: Any) -> Any:
        return (x - self.mean) / self.std if self.std else np.where(x < self.mean, -np.inf, np.inf)

    def slope(self, z: Any) -> Any:
        return np.full(np.shape(z), self.std)

    @property
    def support(self) -> tuple[float, float]:
        return super().support if self.std else (self.mean, self.mean)

    @cached_property
    def moments(self) -> tuple[float, float]:
        return self.mean, self.std


@dataclass(frozen=True)
class Extreme(Distribution):
    """Gumbel's distribution of maxima; of minima if the scale is negative."""

    location: float
    scale: float

    def _log_hazard(self, z: Any) -> Any:
        """log(-log Phi), which in the far upper tail is log(1 - Phi)."""
        z = math.copysign(1.0, self.scale) * np.asarray(z)
        near = np.log(-normal.log_cdf(np.minimum(z, 9)))
        return np.where(z > 9, normal.log_cdf(-z), near) if (z > 9).any() else near

    def from_normal(self, z: Any) -> Any:
        return self.location - self.scale * self._log_hazard(z)

    def to_normal(self, x: Any) -> Any:
        h = (self.location - x) / self.scale
        with np.errstate(over="ignore"):
            z = np.where(h < -40, -normal.log_quantile(np.minimum(h, 0)), normal.log_quantile(-np.exp(h)))
        return math.copysign(1.0, self.scale) * z

    def slope(self, z: Any) -> Any:
        log_cdf = normal.log_cdf(math.copysign(1.0, self.scale) * z)
        return abs(self.scale) * np.exp(normal.log_pdf(z) - log_cdf - self._log_hazard(z))


@dataclass(frozen=True)
class Exponentiated(Distribution):
    """exp of another distribution: lognormal of a normal, Frechet of Gumbel's maxima, Weibull of Gumbel's minima."""

    logarithm: Distribution
    support = 0.0, math.inf

    def from_normal(self, z: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.exp(self.logarithm.from_normal(z))

    def to_normal(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return self.logarithm.to_normal(np.log(np.maximum(x, 0.0)))

    def slope(self, z: Any) -> Any:
        with np.errstate(over="ignore"):
            return self.from_normal(z) * self.logarithm.slope(z)


@dataclass(frozen=True)
class Shifted(Distribution):
    """Another distribution, plus a constant."""

    unshifted: Distribution
    shift: float

    def from_normal(self, z: Any) -> Any:
        return self.unshifted.from_normal(z) + self.shift

    def to_normal(self, x: Any) -> Any:
        return self.unshifted.to_normal(x - self.shift)

    def slope(self, z: Any) -> Any:
        return self.unshifted.slope(z)

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.unshifted.support
        return lower + self.shift, upper + self.shift

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean, std = self.unshifted.moments
        return mean + self.shift, std


@dataclass(frozen=True)
class Flat(Distribution):
    """Uniform."""

    lower: float
    upper: float

    def from_normal(self, z: Any) -> Any:
        inset = (self.upper - self.lower) * normal.cdf(-np.abs(z))
        return np.where(np.asarray(z) < 0, self.lower + inset, self.upper - inset)

    def to_normal(self, x: Any) -> Any:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        with np.errstate(divide="ignore"):
            return normal.from_tails(np.log((x - self.lower) / width), np.log((self.upper - x) / width))

    def slope(self, z: Any) -> Any:
        return (self.upper - self.lower) * np.exp(normal.log_pdf(z))

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper


class FromTails(Distribution):
    """A distribution known by its two tail probabilities, their inverses and its density."""

    @abstractmethod
    def quantile(self, p: Any, upper: bool) -> Any:
        """The x with probability p below it, or above it."""

    @abstractmethod
    def tail(self, x: Any, upper: bool) -> Any:
        """The probability below x, or above it."""

    @abstractmethod
    def log_density(self, x: Any) -> Any: ...

    def from_normal(self, z: Any) -> Any:
        z = np.clip(z, -normal.REACH, normal.REACH)
        p, upper, x = np.asarray(normal.cdf(-np.abs(z))), np.asarray(z > 0), np.empty(np.shape(z))
        with np.errstate(all="ignore"):
            x[upper], x[~upper] = self.quantile(p[upper], True), self.quantile(p[~upper], False)
        return x

    def to_normal(self, x: Any) -> Any:
        x = np.clip(x, *self.support)
        with np.errstate(divide="ignore"):
            return normal.from_tails(np.log(self.tail(x, False)), np.log(self.tail(x, True)))

    def slope(self, z: Any) -> Any:
        with np.errstate(all="ignore"):
            slope = np.exp(normal.log_pdf(z) - self.log_density(self.from_normal(z)))
        return np.where(np.isfinite(slope), slope, 0.0)  # x has run into the end of its support


@dataclass(frozen=True)
class Pearson3(FromTails):
    """The gamma distribution."""

    shape: float
    scale: float
    support = 0.0, math.inf

    def quantile(self, p: Any, upper: bool) -> Any:
        return self.scale * (scipy.special.gammainccinv if upper else scipy.special.gammaincinv)(self.shape, p)

    def tail(self, x: Any, upper: bool) -> Any:
        return (scipy.special.gammaincc if upper else scipy.special.gammainc)(self.shape, x / self.scale)

    def log_density(self, x: Any) -> Any:
        y = x / self.scale
        return scipy.special.xlogy(self.shape - 1, y) - y - math.lgamma(self.shape) - math.log(self.scale)


@dataclass(frozen=True, repr=False)
class Wrapped(FromTails):
    """A frozen continuous distribution of `scipy.stats`."""

    frozen: Any

    def __post_init__(self) -> None:
        if not all(hasattr(self.frozen, method) for method in ("dist", "ppf", "isf", "logpdf")):
            raise InputError("needs a frozen continuous scipy.stats distribution, such as scipy.stats.beta(2, 5)")
        median = self.frozen.ppf(0.5)
        if np.ndim(median) or not np.isfinite(median):
            raise InputError("scipy gives this distribution no single finite median; check its parameters")

    def __repr__(self) -> str:
        return f"{self.frozen.dist.name}(quartiles={self.frozen.ppf([0.25, 0.5, 0.75]).tolist()})"

    def quantile(self, p: Any, upper: bool) -> Any:
        return self.frozen.isf(p) if upper else self.frozen.ppf(p)

    def tail(self, x: Any, upper: bool) -> Any:
        return self.frozen.sf(x) if upper else self.frozen.cdf(x)

    def log_density(self, x: Any) -> Any:
        return self.frozen.logpdf(x)

    @property
    def support(self) -> tuple[float, float]:
        lower, upper = self.frozen.support()
        return float(lower), float(upper)

    @cached_property
    def moments(self) -> tuple[float, float]:
        return float(self.frozen.mean()), float(self.frozen.std())


@dataclass(frozen=True)
class Truncated(Distribution):
    """Another distribution, given that it lies between two bounds."""

    whole: Distribution
    lower: float
    upper: float

    @cached_property
    def _window(self) -> tuple[float, float]:
        return float(self.whole.to_normal(np.float64(self.lower))), float(self.whole.to_normal(np.float64(self.upper)))

    @property
    def for_correlation(self) -> Distribution:
        return Truncated(self.whole.for_correlation, self.lower, self.upper)

    @cached_property
    def moments(self) -> tuple[float, float]:
        has_heavy_tail = self.whole.for_correlation is not self.whole and math.isinf(self.upper)
        return self.for_correlation.moments if has_heavy_tail else super().moments

    @property
    def log_mass(self) -> float:
        """The log-probability that the bounds keep."""
        return float(normal.log_between(*self._window))

    def from_normal(self, z: Any) -> Any:
        return np.clip(self.whole.from_normal(normal.truncate(z, *self._window)), self.lower, self.upper)

    def to_normal(self, x: Any) -> Any:
        lower, upper = self._window
        z = np.clip(self.whole.to_normal(x), lower, upper)
        log_mass = self.log_mass
        return normal.from_tails(normal.log_between(lower, z) - log_mass, normal.log_between(z, upper) - log_mass)

    def slope(self, z: Any) -> Any:
        inner = normal.truncate(z, *self._window)
        return self.whole.slope(inner) * np.exp(self.log_mass + normal.log_pdf(z) - normal.log_pdf(inner))

    @property
    def support(self) -> tuple[float, float]:
        return max(self.lower, self.whole.support[0]), min(self.upper, self.whole.support[1])
