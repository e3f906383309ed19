"""An oscillator under white noise, stationary or switched on and off by an envelope (Komatsu and Nakayama)."""

import math
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, located, positive
from trussrel.vibration.envelopes import EnvelopeLike, as_envelope
from trussrel.vibration.filters import PoleFilter
from trussrel.vibration.process import Process, Watched, damping_ratio
from trussrel.vibration.response import Response


class Oscillator(Process):
    """`x'' + 2 damping omega x' + omega^2 x = gain * envelope(t) * noise`.

    Its size is given by the largest r.m.s. response `peak_rms`, or by the noise's one-sided spectral density `psd` per
    unit of circular frequency. With an `envelope`, either `{"b1": ..., "b2": ...}` or any function of time, it starts
    at rest; without one it is stationary.

    >>> type_a = {"b1": 0.347, "b2": 0.694}
    >>> quake = Oscillator("quake", omega=2 * math.pi, damping=0.01, duration=30, psd=1, envelope=type_a)
    >>> round(quake.std, 5)
    0.07787
    """

    kind = "oscillator"

    def __init__(
        self,
        name: str,
        *,
        omega: float,
        damping: float,
        duration: float,
        envelope: EnvelopeLike = None,
        peak_rms: float | None = None,
        psd: float | None = None,
        gain: float | None = None,
    ) -> None:
        super().__init__(name, duration)
        with located(f"processes.{name}"):
            self.omega, self.damping = positive(omega, "omega"), damping_ratio(damping)
            self.envelope = as_envelope(envelope, self.duration)
            self.is_stationary = self.envelope is None
            if (peak_rms is None) == (psd is None) or (psd is None and gain is not None):
                raise InputError("give its size either by peak_rms, or by psd and gain")
            self._peak_rms = None if peak_rms is None else positive(peak_rms, "peak_rms")
            density = 1 if psd is None else positive(psd, "psd")
            self._gain = math.sqrt(density) * (1 if gain is None else positive(gain, "gain"))

    def _response(self, gain: float) -> Response:
        source = PoleFilter.oscillators(np.array([self.omega]), self.damping, gain)
        return Response.magnitude(source, np.ones(1), 0.0, self.duration, self.envelope)

    def _own(self) -> Watched:
        response = self._response(self._gain)
        if self._peak_rms is not None:
            with located(f"processes.{self.name}"):
                largest = response.moments.std.max()
            response = self._response(self._peak_rms / largest)
        return Watched(self.name, "", response)

    @property
    def frequencies(self) -> list[float]:
        return [self.omega / (2 * math.pi)]

    def spectrum(self, omega: Any, time: float = 0.0) -> Array:
        """The one-sided evolutionary spectrum of the response at a time, per unit of circular frequency."""
        assert self.own.response is not None
        source, omega = self.own.response.pole_filter, np.atleast_1d(np.asarray(omega, float))
        if self.envelope is None:
            return np.abs(source.transfer(omega)[0]) ** 2
        lags = np.linspace(0, max(finite(time, "time"), 0.0), 200 + int(10 * abs(time) * max(self.omega, omega.max())))
        kernel = source.impulse(lags)[0] * self.envelope(lags[-1] - lags)
        return np.array([abs(np.trapezoid(kernel * np.exp(-1j * w * lags), lags)) ** 2 for w in omega])
