"""Time histories of a response, and importance sampling of its first passage (Au and Beck).

At discrete instants, first passage is a union of half-spaces of the noise. Choose an instant, draw a history that
passes the level there, and weigh it by how many instants could have given that history.
"""

import math
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.probability import normal
from trussrel.vibration.response import Response

_MOST_VALUES = 2e7  # in one history
_BATCH_VALUES = 500_000


class Records:
    """A response at equal time steps. Histories are in units of its largest standard deviation, `unit`."""

    def __init__(self, response: Response, step: float) -> None:
        most_steps = _MOST_VALUES / max(response.weights.shape)
        if response.span > most_steps * step:
            raise _too_many_steps(most_steps, "duration")
        self.count = math.ceil(response.span / step) + 1
        step = response.span / (self.count - 1)
        memory = math.ceil(9 / np.abs(response.source.poles.real).min() / step)
        padding = memory if response.envelope is None else min(memory, self.count)
        if self.count + padding > most_steps:
            raise _too_many_steps(most_steps, "duration" if self.count >= padding else "damping")
        self.length = scipy.fft.next_fast_len(self.count + padding, real=True)
        if response.envelope is None:
            omega = 2 * math.pi * scipy.fft.rfftfreq(self.length, step)
            transfer, envelope = response.source.transfer(omega) * math.sqrt(math.pi / step), np.ones(self.length)
        else:
            impulse = response.pole_filter.impulse(np.arange(padding) * step) * math.sqrt(math.pi * step)
            transfer = scipy.fft.rfft(impulse, self.length)
            envelope = response.energy.on_grid(np.arange(self.count) * step)
            envelope[0] *= math.sqrt(0.5)  # half a step lies before the start
        largest = np.abs(envelope).max()
        transfer, envelope = transfer * largest, envelope / largest
        kernels = scipy.fft.irfft(response.weights @ transfer, self.length)
        squares = scipy.fft.irfft(scipy.fft.rfft(kernels**2) * scipy.fft.rfft(envelope**2, self.length), self.length)
        self.unit = math.sqrt(squares[:, : self.count].max())
        self.stds = np.sqrt(np.maximum(squares[:, : self.count] / self.unit**2, 1e-10))
        self.means = response.means / self.unit
        sizes = np.abs(transfer).max(axis=1)
        self._transfer = (transfer / sizes[:, None]).astype(np.complex64)
        self._weights = (response.weights * sizes / self.unit).astype(np.float32)
        self._envelope = envelope.astype(np.float32)
        self._reversed = np.tile(kernels[:, ::-1] / self.unit, 2).astype(np.float32)
        self.batch_size = int(np.clip(_BATCH_VALUES / (self.length * max(self._weights.shape)), 1, 200))

    def noise(self, rng: np.random.Generator) -> Array:
        return rng.standard_normal((self.batch_size, len(self._envelope)), dtype=np.float32)

    def histories(self, noise: Array) -> Array:
        """Samples x channels x instants, without the means."""
        spectra = scipy.fft.rfft(noise * self._envelope, self.length)[:, None] * self._transfer
        outputs = scipy.fft.irfft(spectra, self.length)[..., : self.count]
        return self._weights * outputs if len(self._transfer) == 1 else self._weights @ outputs

    def channel_peaks(self, rng: np.random.Generator) -> Array:
        """The largest value of each channel in a batch of plain histories."""
        return self.unit * (self.histories(self.noise(rng)).max(axis=2) + self.means)

    def chances(self, levels: Array) -> Array:
        """How often to choose each instant of each channel, so as to serve all of these levels."""
        total = np.zeros(self.stds.shape)
        for level in levels:
            logs = normal.log_cdf((self.means[:, None] - level / self.unit) / self.stds)
            total += (shares := np.exp(logs - logs.max())) / shares.sum()
        return (total / total.sum()).ravel() + 1e-300

    def passages(self, chances: Array, levels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """For a batch x J array of levels, the logs of unbiased estimates of their passage; and the plain peaks."""
        noise, rows, levels = self.noise(rng), np.arange(self.batch_size), levels / self.unit
        chosen = np.minimum(np.searchsorted(np.cumsum(chances), rng.random(len(rows))), len(chances) - 1)
        channel, instant = np.divmod(chosen, self.count)
        windows: Any = np.lib.stride_tricks.sliding_window_view(self._reversed, noise.shape[1], axis=1)
        normals = windows[channel, self.length - 1 - instant] * self._envelope
        normals /= self.stds[channel, instant, None].astype(np.float32)
        plain = self.histories(noise) + self.means[:, None].astype(np.float32)
        plain, shapes = plain.reshape(len(rows), -1), self.histories(normals).reshape(len(rows), -1)
        reached, stds = np.einsum("ij,ij->i", noise, normals), self.stds.ravel()
        ranks = rng.permuted(np.tile(np.arange(levels.shape[1]), (len(rows), 1)), axis=1)
        strata = ranks + 1 - rng.random(levels.shape)
        logs, history = np.empty(levels.shape), np.empty_like(plain)
        for j, level in enumerate(levels.T):
            log_own = normal.log_cdf((self.means[channel] - level) / stds[chosen])
            wanted = -normal.log_quantile(log_own + np.log(strata[:, j] / levels.shape[1]) - 1e-12)
            np.multiply(shapes, (wanted - reached).astype(np.float32)[:, None], out=history)
            history += plain
            passes = history >= level.astype(np.float32)[:, None]
            passes[rows, chosen] = True
            row, place = np.divmod(np.flatnonzero(passes), passes.shape[1])
            log_others = normal.log_cdf((self.means[place // self.count] - level[row]) / stds[place])
            ratios = chances[place] * np.exp(np.minimum(log_own[row] - log_others, 600))
            logs[:, j] = log_own - np.log(np.bincount(row, ratios, len(rows)))
        return logs, self.unit * plain.max(axis=1).astype(float)


def _too_many_steps(most: float, key: str) -> InputError:
    return InputError(f"a history would need over {most:,.0f} steps; use more damping, less time or fewer modes", key)
