"""The distribution of the next value of a normal or lognormal quantity, given a few earlier ones."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, shorten
from trussrel.probability.distributions import Distribution, Exponentiated, FromTails, Gaussian


@dataclass(frozen=True)
class Student(FromTails):
    """Student's t, which ends `farthest` from its centre so that its exponential stays finite."""

    freedom: int
    centre: float
    scale: float
    farthest: float = 1e150

    @classmethod
    def predicting(cls, count: int, mean: float, std: float, farthest: float = 1e150) -> Self:
        """From a sample's mean and its standard deviation with divisor `count - 1`."""
        return cls(count - 1, mean, std * math.sqrt(1 + 1 / count), farthest)

    def quantile(self, p: Any, upper: bool) -> Any:
        half, special = self.freedom / 2, scipy.special
        ratio = special.betainccinv(0.5, half, 2 * p) / special.betaincinv(half, 0.5, 2 * p)
        return self.centre + (1 if upper else -1) * np.minimum(
            self.scale * np.sqrt(self.freedom * ratio), self.farthest
        )

    def tail(self, x: Any, upper: bool) -> Any:
        return scipy.special.stdtr(self.freedom, (-1 if upper else 1) * (x - self.centre) / self.scale)

    def log_density(self, x: Any) -> Any:
        n, t = self.freedom, (x - self.centre) / self.scale
        shape = -(n + 1) / 2 * np.log1p(t**2 / n)
        return shape - scipy.special.betaln(0.5, n / 2) - math.log(self.scale * math.sqrt(n))

    @cached_property
    def moments(self) -> tuple[float, float]:
        return self.centre, self.scale * math.sqrt(self.freedom / (self.freedom - 2)) if self.freedom > 2 else math.inf

    @property
    def for_correlation(self) -> Distribution:
        return Gaussian(self.centre, self.scale)


@dataclass(frozen=True)
class LogStudent(Exponentiated):
    """It has no moments at all, so those of the lognormal distribution that fits the data stand in for them."""

    logarithm: Student

    @property
    def for_correlation(self) -> Distribution:
        student = self.logarithm
        return Exponentiated(Gaussian(student.centre, student.scale / math.sqrt(1 + 1 / (student.freedom + 1))))

    @cached_property
    def moments(self) -> tuple[float, float]:
        return self.for_correlation.moments


def checked_sample(values: Iterable[float], key: str, least: int, lacking: str) -> Array:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"must be a list of numbers, not {shorten(values)}", key)
    sample = np.array([finite(value, key) for value in values])
    require_enough(len(sample), key, least, lacking)
    if np.ptp(sample) <= 1e-13 * np.abs(sample).max():
        raise InputError("the values have no spread, so they say nothing of the scatter; give them unrounded", key)
    return sample


def require_enough(count: int, key: str, least: int, lacking: str) -> None:
    if count < least:
        raise InputError(f"{count} is too few values for {lacking} to exist; give at least {least}", key)


def predictive(data: Iterable[float], is_logarithmic: bool) -> Distribution:
    """With a flat prior on the mean and on the logarithm of the standard deviation."""
    sample = checked_sample(data, "data", 3, "the mean of the predictive distribution")
    if not is_logarithmic:
        return Student.predicting(len(sample), float(sample.mean()), float(sample.std(ddof=1)))
    if sample.min() <= 0:
        raise InputError(
            f"a lognormal variable needs values above zero, not {sample.min():g}; or use a normal one", "data"
        )
    logs = np.log(sample)
    return LogStudent(Student.predicting(len(logs), float(logs.mean()), float(logs.std(ddof=1)), 30))
