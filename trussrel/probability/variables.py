"""Named random variables, described as engineers describe them: by mean and spread."""

import math
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from trussrel.errors import InputError, finite, keyword, located, positive, require_keys, shorten
from trussrel.probability import distributions as laws
from trussrel.probability.expression import Symbol
from trussrel.probability.normal import solve_rising
from trussrel.probability.operations import Interval
from trussrel.probability.parser import NAME
from trussrel.probability.predictive import predictive


class Variable(Symbol):
    """A random variable with any frozen continuous `scipy.stats` distribution.

    `lower` and `upper` truncate it. `each="member"` gives every member that uses it a copy of its own, and `rho` is
    the Pearson correlation of any two copies.
    """

    def __init__(
        self,
        name: str,
        distribution: Any,
        *,
        lower: float | None = None,
        upper: float | None = None,
        each: str | None = None,
        rho: float | None = None,
    ) -> None:
        with located(f"variables.{name}"):
            if not isinstance(name, str) or not NAME.fullmatch(name):
                raise InputError(
                    f"{shorten(name)} cannot stand in a formula; use letters, digits and _, a letter first"
                )
            self.name = name
            whole = distribution if isinstance(distribution, laws.Distribution) else laws.Wrapped(distribution)
            self.distribution = _truncated(whole, lower, upper)
            self.each = None if each is None else keyword(each, ["member"], "kind of copy", "each")
            self.rho = 0.0 if rho is None else finite(rho, "rho")
            if rho is not None and each is None:
                raise InputError('correlates copies, so it needs each = "member"; or use [correlations]', "rho")
            if abs(self.rho) > 1:
                raise InputError(f"must lie between -1 and 1, not {self.rho:g}", "rho")
        self._identify(repr((name, self.distribution, self.each, self.rho)))

    @property
    def mean(self) -> float:
        """The mean, after any truncation."""
        return self.distribution.moments[0]

    @property
    def std(self) -> float:
        """The standard deviation, after any truncation."""
        return self.distribution.moments[1]

    @property
    def is_constant(self) -> bool:
        lower, upper = self.distribution.support
        return lower == upper

    def _bounds(self, arguments: Any) -> Interval:
        return self.distribution.support

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: mean {self.mean:.6g}, std {self.std:.6g}>"


def _truncated(whole: laws.Distribution, lower: float | None, upper: float | None) -> laws.Distribution:
    if lower is None and upper is None:
        return whole
    low = -math.inf if lower is None else finite(lower, "lower")
    high = math.inf if upper is None else finite(upper, "upper")
    if low >= high:
        raise InputError(f"must be below upper ({high:g}), not {low:g}", "lower")
    if low <= whole.support[0] and whole.support[1] <= high:
        return whole
    truncated = laws.Truncated(whole, low, high)
    if whole.support[0] == whole.support[1] or not truncated.log_mass > -200:
        key = "upper" if low <= whole.from_normal(0.0) else "lower"
        raise InputError("the bounds leave nothing of the distribution; move them towards its mean", key)
    return truncated


def _spread(mean: float, std: float | None, cov: float | None) -> float:
    if (std is None) == (cov is None):
        raise InputError("give one of std and cov" + ("" if std is None else ", not both"))
    key = "std" if cov is None else "cov"
    spread = finite(std if cov is None else cov, key)
    if spread < 0:
        raise InputError(f"must be zero or more, not {spread:g}", key)
    if cov and not mean:
        raise InputError("a c.o.v. says nothing about a mean of zero; give std instead", key)
    return spread if cov is None else finite(spread * abs(mean), key)


class _ByMoments(Variable):
    """A family that its mean and one of `std` or `cov` determine. They describe it before truncation."""

    is_positive = False

    def __init__(
        self,
        name: str,
        mean: float | None = None,
        std: float | None = None,
        *,
        cov: float | None = None,
        data: Iterable[float] | None = None,
        lower: float | None = None,
        upper: float | None = None,
        each: str | None = None,
        rho: float | None = None,
        **others: NoReturn,
    ) -> None:
        with located(f"variables.{name}"):
            require_keys(others, (), ("mean", "std", "cov", "data", "lower", "upper", "each", "rho"))
            if data is None:
                whole = self._describe(mean, std, cov, lower, upper)
            elif not isinstance(self, Normal | Lognormal) or (mean, std, cov) != (None, None, None):
                raise InputError(
                    "goes only with a normal or lognormal variable, in place of its mean and spread", "data"
                )
            else:
                whole = predictive(data, self.is_positive)
        super().__init__(name, whole, lower=lower, upper=upper, each=each, rho=rho)

    def _describe(
        self, mean: float | None, std: float | None, cov: float | None, lower: float | None, upper: float | None
    ) -> laws.Distribution:
        if mean is None:
            raise InputError("is missing; give the mean of the variable", "mean")
        mean = positive(mean, "mean") if self.is_positive else finite(mean, "mean")
        spread = _spread(mean, std, cov)
        if spread <= 1e-14 * abs(mean):
            return laws.Gaussian(mean, 0.0)
        if self.is_positive and spread > 100 * mean:
            raise InputError("the spread is over 100 times the mean; check whether std and cov are mixed up")
        whole = self._fit(mean, spread)
        vars(whole)["moments"] = mean, spread  # known exactly, so spare the quadrature
        return whole

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        return laws.Gaussian(mean, std)


class Normal(_ByMoments):
    """A normal variable. With `data` in place of its moments, it is the next value that those test results predict.

    >>> Normal("F", mean=-60, cov=0.1)
    <Normal F: mean -60, std 6>
    """


class Lognormal(_ByMoments):
    """A lognormal variable. The moments are those of the variable, not of its logarithm. It takes `data` too."""

    is_positive = True

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        variance = math.log1p((std / mean) ** 2)
        return laws.Exponentiated(laws.Gaussian(math.log(mean) - variance / 2, math.sqrt(variance)))


class Gumbel(_ByMoments):
    """Gumbel's distribution of maxima."""

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        scale = std * math.sqrt(6) / math.pi
        return laws.Extreme(mean - np.euler_gamma * scale, scale)


def _power_law(mean: float, std: float, sign: float, largest: float) -> laws.Distribution:
    """exp(Gumbel with scale s), whose k-th moment is proportional to Gamma(1 - k s)."""

    def log_ratio(size: float) -> float:
        if size < 1e-4:  # the difference of the log-gammas has no digits left
            return (math.pi * size) ** 2 / 6 + 2.4041138 * sign * size**3
        return math.lgamma(1 - 2 * sign * size) - 2 * math.lgamma(1 - sign * size)

    scale = sign * solve_rising(log_ratio, math.log1p((std / mean) ** 2), 0.0, largest)
    return laws.Exponentiated(laws.Extreme(math.log(mean) - math.lgamma(1 - scale), scale))


class Frechet(_ByMoments):
    """Frechet's distribution of maxima, with its lower end at zero."""

    is_positive = True

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        return _power_law(mean, std, 1.0, 0.5)


class Weibull(_ByMoments):
    """Weibull's distribution of minima, with its lower end at zero."""

    is_positive = True

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        return _power_law(mean, std, -1.0, 20.0)


class Gamma(_ByMoments):
    """A gamma variable."""

    is_positive = True

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        return laws.Pearson3((mean / std) ** 2, std**2 / mean)


class Exponential(_ByMoments):
    """An exponential variable, given by its mean alone."""

    is_positive = True

    def _describe(
        self, mean: float | None, std: float | None, cov: float | None, lower: float | None, upper: float | None
    ) -> laws.Distribution:
        return super()._describe(mean, std, 1.0 if std is None and cov is None else cov, lower, upper)

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        if not math.isclose(mean, std):
            raise InputError("an exponential variable has std = mean; leave std and cov out, or use a gamma variable")
        return laws.Exponentiated(laws.Extreme(math.log(mean), -1.0))


class Uniform(_ByMoments):
    """A uniform variable, given by `lower` and `upper` or by its moments."""

    def _describe(
        self, mean: float | None, std: float | None, cov: float | None, lower: float | None, upper: float | None
    ) -> laws.Distribution:
        if lower is None and upper is None and mean is not None:
            return super()._describe(mean, std, cov, lower, upper)
        if lower is None or upper is None or (mean, std, cov) != (None, None, None):
            raise InputError("give a uniform variable either lower and upper, or its mean with std or cov")
        return laws.Flat(finite(lower, "lower"), finite(upper, "upper"))

    def _fit(self, mean: float, std: float) -> laws.Distribution:
        return laws.Flat(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)


FAMILIES = {
    family.__name__.lower(): family
    for family in (Normal, Lognormal, Gumbel, Frechet, Weibull, Gamma, Exponential, Uniform)
}
