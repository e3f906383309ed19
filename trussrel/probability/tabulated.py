"""Distributions that are known at some of their quantiles."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.probability.distributions import Distribution


class Tabulated(Distribution):
    """A positive variable: x(z) is a rising cubic between knots, linear above them, and exponential below.

    The knots are worked out when they are first needed.
    """

    support = 0.0, np.inf

    @abstractmethod
    def knots(self) -> tuple[Array, Array]:
        """Rising z, and the rising x there."""

    @cached_property
    def _curve(self) -> tuple[Any, Array, Array, Array]:
        z, x = self.knots()
        slopes = np.diff(x)[[0, -1]] / np.diff(z)[[0, -1]]
        inner = scipy.interpolate.PchipInterpolator(z, x)(z, 1)
        inner[[0, -1]] = slopes
        return scipy.interpolate.CubicHermiteSpline(z, x, inner), z, x, slopes

    def from_normal(self, z: Any) -> Any:
        curve, knots, x, slopes = self._curve
        below, above = np.minimum(z - knots[0], 0), np.maximum(z - knots[-1], 0)
        return curve(np.clip(z, knots[0], knots[-1])) * np.exp(below * slopes[0] / x[0]) + above * slopes[1]

    def slope(self, z: Any) -> Any:
        curve, knots, x, slopes = self._curve
        return curve(np.clip(z, knots[0], knots[-1]), 1) * np.exp(np.minimum(z - knots[0], 0) * slopes[0] / x[0])

    def to_normal(self, x: Any) -> Any:
        curve, knots, values, slopes = self._curve
        inside = np.clip(x, values[0], values[-1])
        cell = np.clip(np.searchsorted(values, inside), 1, len(knots) - 1)
        z = np.interp(inside, values, knots)
        for _ in range(6):
            z = np.clip(z - (curve(z) - inside) / np.maximum(curve(z, 1), 1e-300), knots[cell - 1], knots[cell])
        with np.errstate(divide="ignore"):
            below = np.log(np.clip(x / values[0], 0, 1)) * values[0] / slopes[0]
        return z + below + np.maximum(x - values[-1], 0) / slopes[1]
