"""How often a Gaussian response leaves the band from -S to S: the rates of Komatsu and Nakayama, and Vanmarcke's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, keyword
from trussrel.probability import normal

METHODS = ("poisson", "envelope", "vanmarcke")


@dataclass(frozen=True, eq=False)
class Moments:
    """The second moments of a response at some times; a stationary one has only the first and the last.

    With z the complex response to a harmonic input and integrals over the one-sided spectrum, `variance` is that of
    |z|^2, `velocity_variance` that of |z'|^2, and `covariance + 1j * quadrature` that of z' conj(z).
    """

    times: Array
    variance: Array
    velocity_variance: Array
    covariance: Array
    quadrature: Array | None  # None if the bandwidth is not known
    mean: float = 0.0

    @property
    def std(self) -> Array:
        return np.sqrt(self.variance)

    def crossing_rate(self, strength: Any, method: str = "poisson") -> Array:
        """The rate at which the magnitude of the response passes each strength: strengths x times."""
        method = keyword(method, METHODS, "method", "method")
        if method != "poisson" and self.quadrature is None:
            raise InputError('needs the bandwidth of the process, which is not known; use "poisson"', "method")
        levels = np.asarray(strength, float)[..., None]
        near, far = (np.maximum(levels - sign * abs(self.mean), 0) for sign in (1, -1))
        with np.errstate(over="ignore", under="ignore"):
            if method != "vanmarcke":
                return self._one_side(near, method) + self._one_side(far, method)
            if abs(self.mean) > self.std.max():  # only the near side is crossed, once a cycle
                return self._vanmarcke(near, 2.0) / 2
            return (self._vanmarcke(near, 1.0) + self._vanmarcke(far, 1.0)) / 2

    def _one_side(self, level: Array, method: str) -> Array:
        v, c = self.variance, self.covariance
        if method == "poisson":  # eq. 7
            density, explained = np.exp(normal.log_pdf(level / self.std)) / self.std, c**2
        else:  # eq. 26
            assert self.quadrature is not None
            density, explained = level / v * np.exp(-(level**2) / (2 * v)), c**2 + np.square(self.quadrature)
        drift = c * level / v
        spread = np.sqrt(np.maximum(self.velocity_variance - explained / v, 1e-12 * self.velocity_variance))
        return density * (spread * np.exp(normal.log_pdf(drift / spread)) + drift * normal.cdf(drift / spread))

    def _vanmarcke(self, level: Array, half_cycles: float) -> Array:
        assert self.quadrature is not None
        r = np.maximum(level / self.std, 1e-6)
        bandwidth = np.sqrt(np.clip(1 - self.quadrature**2 / (self.variance * self.velocity_variance), 1e-12, 1))
        fresh = -np.expm1(-half_cycles * math.sqrt(math.pi / 2) * bandwidth**1.2 * r)
        return np.sqrt(self.velocity_variance / self.variance) / math.pi * fresh / np.expm1(r**2 / 2)

    def crossings(self, strengths: Array, method: str = "poisson") -> Array:
        """The expected number of crossings of each strength within the duration."""
        parts = np.array_split(strengths, 1 + len(strengths) * len(self.times) // 500_000)
        return np.concatenate([np.trapezoid(self.crossing_rate(part, method), self.times) for part in parts])

    def first_passage(self, strengths: Array, weights: Array, method: str) -> float:
        """The probability of first passage for a strength that takes these values with these probabilities."""
        levels = np.clip(strengths, 0, abs(self.mean) + 36 * self.std.max())
        if not np.ptp(levels):
            counts = self.crossings(levels[:1], method).repeat(len(levels))
        else:  # the logarithm is nearly linear in the square of the level
            grid = levels.min() + np.linspace(0, 1, 150) ** 1.5 * np.ptp(levels)
            logs = np.log(self.crossings(grid, method) + 1e-300)
            start = min(abs(self.mean), levels.min())
            counts = np.exp(np.interp((levels - start) ** 2, (grid - start) ** 2, logs))
        if method == "vanmarcke":
            return min(float(weights @ -np.expm1(-counts)), 1.0)
        return -math.expm1(-float(weights @ counts))  # eqs. 3 and 4: the mean over the strength is inside
