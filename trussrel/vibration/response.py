"""What a first-passage check watches: the largest of some Gaussian channels over a duration."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from trussrel.arrays import Array
from trussrel.vibration.crossing import Moments
from trussrel.vibration.envelopes import Energy
from trussrel.vibration.filters import Envelope, Filter, PoleFilter


@dataclass(frozen=True, eq=False)
class Response:
    """The channels are `weights @ outputs + means`. A magnitude is two channels, one for each sign."""

    source: Filter
    weights: Array
    means: Array
    duration: float
    envelope: Envelope | None = None  # of the noise; without one the response is stationary

    @classmethod
    def magnitude(
        cls, source: Filter, weights: Array, mean: float, duration: float, envelope: Envelope | None = None
    ) -> Self:
        return cls(source, np.array([weights, -weights]), np.array([mean, -mean]), duration, envelope)

    @property
    def pole_filter(self) -> PoleFilter:
        assert isinstance(self.source, PoleFilter)
        return self.source

    @cached_property
    def energy(self) -> Energy:
        assert self.envelope is not None
        return Energy.of(self.envelope, self.duration, float(np.abs(self.source.poles).min()))

    @cached_property
    def span(self) -> float:
        """The duration, without any part in which the response has died away. All grids of time end here."""
        if self.envelope is None:
            return self.duration
        return min(self.duration, self.energy.end + self.source.ring_down)

    @cached_property
    def moments(self) -> Moments:
        """Of the first channel."""
        if self.envelope is None:
            return self.source.stationary_moments(self.weights[0], self.duration, self.means[0])
        return self.pole_filter.modulated_moments(self.weights[0], self.energy.on_grid, self.span, self.means[0])

    @cached_property
    def spreads(self) -> Array:
        """Roughly the largest standard deviation of each channel."""
        if self.envelope is None:
            omega = self.source.frequency_grid()
            outputs = self.source.transfer(omega) * np.sqrt(np.gradient(omega))
            covariances = [(outputs @ outputs.conj().T).real]
        else:
            covariances = self._covariances_over_time()
        return np.sqrt(np.max([((self.weights @ c) * self.weights).sum(axis=1) for c in covariances], axis=0).clip(0))

    def _covariances_over_time(self) -> list[Array]:
        """Of the outputs, at instants that are spread over the span, and over the arrival of the noise's energy."""
        radians = self.span * np.abs(self.source.poles)
        count = int(max(min(radians.max(), 200_000), radians.min(), 2000))
        times = np.linspace(0, self.span, count)
        h = self.pole_filter.impulse(times[times <= max(self.source.ring_down, times[1])])
        g = self.energy.on_grid(times) * math.sqrt(math.pi * times[1])
        arrivals = np.searchsorted(times, self.energy.times_of(np.linspace(0.1, 0.99, 10)))
        ends = np.concatenate([np.geomspace(count / 300, count, 40), arrivals + 1, [np.argmax(np.abs(g)) + 2]])
        covariances = []
        for end in np.unique(np.minimum(ends, count).astype(int)):
            remembered = g[:end][::-1][: h.shape[1]]
            part = h[:, : len(remembered)] * remembered
            covariances.append(part @ part.T)
        return covariances

    @cached_property
    def essential(self) -> Self:
        """Without the channels that double another, or never have a ten-thousandth of the leading one's chance."""
        spreads = np.maximum(self.spreads, 1e-9 * self.spreads.max())
        levels = (self.means + np.outer([1, 2.5, 4, 8], spreads)).max(axis=1)
        distances = (levels[:, None] - self.means) / spreads
        rows = np.flatnonzero(
            (distances**2 - distances.min(axis=1, keepdims=True) ** 2 < 2 * math.log(1e4)).any(axis=0)
        )
        table = np.column_stack([self.weights / (np.abs(self.weights).max(axis=0) + 1e-300), self.means / levels[-1]])
        rows = np.sort(rows[np.unique(table[rows].round(9), axis=0, return_index=True)[1]])
        return replace(self, weights=self.weights[rows], means=self.means[rows])

    def step(self, distance: float, error: float) -> float:
        """The time step at which instants miss about this part of the passages of a level so many deviations away.

        A smooth peak between two instants is missed by (omega step)^2 / 24 of its height on average. What is too fast
        to be smooth at this step must be too small to matter.
        """
        omega = self.source.frequency_grid()
        spectra = np.abs(self.weights @ self.source.transfer(omega)) ** 2 * np.gradient(omega)
        spectra = spectra[spectra.sum(axis=1) > 1e-2 * spectra.sum(axis=1).max()]
        spectra /= spectra.sum(axis=1, keepdims=True)
        beyond = np.cumsum(spectra[:, ::-1], axis=1)[:, ::-1].max(axis=0)
        fastest = omega[np.argmax(beyond < (error / distance) ** 2)]
        smooth = math.sqrt(24 * error / (spectra @ omega**2).max()) / distance
        return min(smooth, 2 / fastest, self.span / 10)

    @cached_property
    def digest(self) -> str:
        """The same for the same response."""
        parts = [self.source.poles, self.source.transfer(np.abs(self.source.poles)), self.weights, self.means]
        times = np.linspace(0, self.span, 1001)
        parts += [times] if self.envelope is None else [times, self.energy.on_grid(times), self.energy.totals]
        return hashlib.blake2b(b"".join(np.ascontiguousarray(part).tobytes() for part in parts)).hexdigest()[:16]
