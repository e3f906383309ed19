"""Minimise M = sum w (beta(gamma) - target)^2 over the factors gamma.

Faber and Sorensen, Reliability Based Code Calibration. It is a bounded least-squares problem in the FORM indices. For
the true indices, each is corrected by its sampled difference from FORM, until those differences stand still.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError
from trussrel.study.code_calibration.indices import Indices
from trussrel.study.code_calibration.scope import CodeScope
from trussrel.study.problem import Options

_STEP = 1e-4  # of a factor's range
_IDLE = 1e-3  # in beta, over a factor's whole range
_MOST_TRIALS, _MOST_CORRECTIONS = 60, 6


@dataclass(frozen=True)
class Fitted:
    factors: dict[str, float]
    before: Array  # the indices at the start
    after: Array
    errors: Array  # the standard errors of those after
    warnings: list[str]


class Fit:
    """Its unknowns are the factors as parts of their ranges."""

    def __init__(self, scope: CodeScope, indices: Indices) -> None:
        self.scope, self.indices = scope, indices
        self._lower, self._upper = np.transpose(list(scope.factors.values()))
        self._roots = np.sqrt([situation.weight for situation in indices.situations])
        self._last: tuple[Array, Array] | None = None

    def solve(self, start: Mapping[str, float], options: Options) -> Fitted:
        x = (np.array([start[name] for name in self.scope.factors]) - self._lower) / (self._upper - self._lower)
        is_sampled = self.scope.using == "sampling"
        before = self.indices.sampled(start, options)[0] if is_sampled else self._betas(x)
        offsets = before - self._betas(x)
        for _ in range(_MOST_CORRECTIONS):
            x, slopes = self._least_squares(x, offsets)
            predicted = self._betas(x) + offsets
            self._last = x, self.indices.first_order(self._factors(x), afresh=True)  # a new mode may have arisen
            factors = self._factors(x)
            after, errors = self.indices.sampled(factors, options) if is_sampled else (self._betas(x), 0 * offsets)
            if np.linalg.norm(self._roots * (after - predicted)) <= max(2 * np.linalg.norm(self._roots * errors), 1e-3):
                return Fitted(self._factors(x), before, after, errors, list(self._warnings(x, slopes)))
            offsets = after - self._betas(x)
        raise AnalysisError("the indices do not settle; try narrower bounds, or a smaller --cov", "calibration")

    def _factors(self, x: Array) -> dict[str, float]:
        return dict(zip(self.scope.factors, (self._lower + x * (self._upper - self._lower)).tolist(), strict=True))

    def _betas(self, x: Array) -> Array:
        if self._last is None or not np.array_equal(x, self._last[0]):
            self._last = x.copy(), self.indices.first_order(self._factors(x))
        return self._last[1]

    def _slopes(self, x: Array) -> Array:
        """Of the weighted indices. Each step goes inwards, since the model may have no value beyond a bound."""
        here, steps = self._betas(x), np.where(x < 0.5, _STEP, -_STEP)
        moved = [self.indices.first_order(self._factors(x + step)) for step in np.diag(steps)]
        return self._roots[:, None] * (np.array(moved) - here).T / steps

    def _least_squares(self, start: Array, offsets: Array) -> tuple[Array, Array]:
        def misses(x: Array) -> Array:
            return self._roots * (self._betas(x) + offsets - self.scope.beta)

        # Shifted by one, since the first trust region is as large as the start is far from zero.
        found = scipy.optimize.least_squares(
            lambda y: misses(y - 1),
            start + 1,
            lambda y: self._slopes(y - 1),
            (1, 2),
            "dogbox",
            ftol=1e-5,
            xtol=1e-4,
            gtol=1e-5,
            max_nfev=_MOST_TRIALS,
        )
        if not found.success:
            raise AnalysisError(
                f"the factors do not settle in {_MOST_TRIALS} trials; free fewer of them", "calibration"
            )
        return found.x - 1, found.jac

    def _idle(self, x: Array, place: int) -> InputError:
        """A factor that changes no index here may do so elsewhere: then the indices have levelled off."""
        name, value = list(self._factors(x).items())[place]
        far = x.copy()
        far[place] = float(x[place] < 0.5)
        message = "changes no index; use it in the design equation, or leave it out"
        if np.abs(self._betas(x) - self._betas(far)).max() > _IDLE:
            message = f"no longer changes any index at {value:.4g}; lower the target, or free another factor"
        return InputError(message, f"calibration.factors.{name}")

    def _warnings(self, x: Array, slopes: Array) -> Iterator[str]:
        names, sizes = np.array(list(self.scope.factors)), np.linalg.norm(slopes, axis=0)
        for place in np.flatnonzero(sizes < _IDLE):
            raise self._idle(x, int(place))
        is_free = (x > 1e-6) & (x < 1 - 1e-6)
        for name in names[~is_free]:
            yield f"calibration.factors.{name}: ends at a bound, beyond which the fit may be closer"
        units = slopes / sizes
        squares, mixtures = np.linalg.eigh(units.T @ units)
        if squares[0] < 1e-6:
            tied = ", ".join(names[np.abs(mixtures[:, 0]) > 0.05])
            yield f"calibration.factors: {tied} can make up for each other, so other values fit too; fix one"
