"""A check with some of its loads at their extremes of the period, for Turkstra's rule and for all maxima together."""

from collections.abc import Mapping

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.reliability.limit_state import LimitState, Mode
from trussrel.reliability.systems.timeline import largest_of, slope_of_largest

_MOST_MODES = 20


class AtExtremes(LimitState):
    """`senses` has 1 for a variable at its largest value, and -1 for one at its least."""

    def __init__(self, state: LimitState, senses: Mapping[str, float]) -> None:
        super().__init__(state.space, state.cost)
        self.state, self.is_smooth = state, state.is_smooth
        self._extremes = [
            (state.space.slices[name], variable.renewals, senses[name])
            for name, variable in state.space.variables.items()
            if name in senses
        ]
        guesses = sorted(map(self._guess, state.listed_modes()[: 5 * _MOST_MODES]), key=lambda mode: mode.beta)
        self._guesses = guesses[:_MOST_MODES]

    def listed_modes(self) -> list[Mode]:
        """They are only starts, and so not among its `modes`."""
        return self._guesses

    def _moved(self, u: Array) -> Array:
        z = np.array(self.space.correlate(u))
        for columns, count, sense in self._extremes:
            z[..., columns] = sense * largest_of(count, sense * z[..., columns])
        return self.space.decorrelate(z)

    def _by_u(self, u: Array, gradients: Array) -> Array:
        z, by_z = self.space.correlate(u), np.array(self.space.decorrelate(gradients))
        for columns, count, sense in self._extremes:
            by_z[..., columns] *= slope_of_largest(count, sense * z[..., columns])
        return self.space.correlate(by_z)

    def _guess(self, mode: Mode) -> Mode:
        """The design point of a mode's plane, by a few Hasofer-Lind steps."""
        found = Mode(0.0, mode.alpha)
        for _ in range(4):
            u = found.point
            normal = self._by_u(u, mode.alpha)
            length = float(np.linalg.norm(normal))
            found = Mode(float(mode.beta - mode.alpha @ self._moved(u) + normal @ u) / length, normal / length)
        return found

    def margins(self, u: Array) -> Array:
        return self.state.margins(self._moved(u))

    def fine_margins(self, u: Array) -> Array:
        return self.state.fine_margins(self._moved(u))

    def fails(self, u: Array) -> Mask:
        return self.state.fails(self._moved(u))

    def smooth_margins(self, u: Array) -> tuple[Array, Array]:
        values, gradients = self.state.smooth_margins(self._moved(u))
        return values, self._by_u(u, gradients)
