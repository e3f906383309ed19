"""The safety index that a few tests show (Shiraishi, Furuta and Nakano, section 2)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import fraction
from trussrel.probability import normal
from trussrel.probability.distributions import Pearson3
from trussrel.roots import solve_rising


def _gamma_ratio(top: float, bottom: float) -> float:
    return math.exp(math.lgamma(top) - math.lgamma(bottom))


@dataclass(frozen=True)
class FiducialIndex:
    """`beta = observed * sqrt(chi2 / n) + Z / sqrt(n)` (eq. 9), where `observed` has the divisor n in its deviation."""

    count: int
    observed: float

    @property
    def mean(self) -> float:
        n = self.count
        return self.observed * math.sqrt(2 / n) * _gamma_ratio(n / 2, (n - 1) / 2)

    @property
    def std(self) -> float:
        n = self.count
        return math.sqrt(max(self.observed**2 * (n - 1) / n - self.mean**2, 0) + 1 / n)

    @property
    def reduction_factor(self) -> float:
        n = self.count
        return math.sqrt(2 / n) * _gamma_ratio((n - 1) / 2, n / 2 - 1)  # eq. 20

    @property
    def first_order(self) -> tuple[float, float]:
        """The paper's approximate mean and standard deviation (eqs. 10, 11 and 15-18)."""
        n, r = self.count, self.reduction_factor
        return r * self.observed, r * math.sqrt(1 / (n - 3) + self.observed**2 * max(r**2 * n / (n - 3) - 1, 0))

    @cached_property
    def _mixture(self) -> tuple[Array, Array]:
        z = np.linspace(-9, 9, 401 + 20 * int(min(abs(self.observed), 1e3)))
        weights = np.exp(normal.log_pdf(z))
        return self.observed * np.sqrt(Pearson3((self.count - 1) / 2, 2.0).from_normal(z)), weights / weights.sum()

    def _standardised(self, beta: Any) -> Array:
        return np.asarray(beta, float)[..., None] * math.sqrt(self.count) - self._mixture[0]

    def pdf(self, beta: Any) -> Any:
        return math.sqrt(self.count) * np.exp(normal.log_pdf(self._standardised(beta))) @ self._mixture[1]

    def cdf(self, beta: Any) -> Any:
        return normal.cdf(self._standardised(beta)) @ self._mixture[1]

    def quantile(self, probability: float) -> float:
        probability = fraction(probability, "probability", "0.05 for 5%")
        return solve_rising(self.cdf, probability, self.mean - 40 * self.std, self.mean + 40 * self.std)
