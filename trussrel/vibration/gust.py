"""The along-wind bending of a stepped tower in gusts (Nakayama and Komatsu, eqs. 17-29). Lengths are in metres."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError, finite, keyword, located, positive, require_keys, shorten, whole
from trussrel.mechanics.elastic.modal import cantilever_modes
from trussrel.vibration.filters import Filter
from trussrel.vibration.process import Process, Watched, damping_ratio
from trussrel.vibration.response import Response

_SEGMENT = ("length", "diameter", "drag", "mass", "EI")
_ELEMENTS = 200
_MOST_MODES = 12


@dataclass(frozen=True, eq=False)
class _Moment(Filter):
    """The moment's spectrum as the sum over uncoupled modes (eq. 24)."""

    omega: Array
    damping: Array
    grid: Array  # circular frequencies
    forcing: Array  # modes x grid: the spectrum of the modal force, times the squared moment of the mode
    poles: Any

    def transfer(self, omega: Array) -> Any:
        logs = np.log(np.maximum(omega, self.grid[0]))
        forcing = np.exp([np.interp(logs, np.log(self.grid), np.log(row + 1e-300)) for row in self.forcing])
        own, damping = self.omega[:, None], self.damping[:, None]
        return np.sqrt((forcing / ((own**2 - omega**2) ** 2 + (2 * damping * own * omega) ** 2)).sum(axis=0))[None] + 0j


class Gust(Process):
    """The bending moment at `height` of a tower in a wind whose mean `speed` at 10 m grows with height by `exponent`.

    `segments`, from the base up, each have `length`, `diameter`, `drag`, `mass` per length and `EI`, and may have a
    `top_mass`. `coherence` is `{"kind": "exponential" or "panofsky-singer", "decay": ...}`. `damping` is that of the
    first mode, and grows in proportion to frequency.
    """

    kind = "gust"

    def __init__(
        self,
        name: str,
        *,
        duration: float,
        speed: float,
        exponent: float,
        roughness: float,
        coherence: Mapping[str, Any],
        damping: float,
        segments: Sequence[Mapping[str, float]],
        stability: float = 2.0,
        air_density: float = 1.2,
        modes: int = 3,
        height: float = 0.0,
    ) -> None:
        super().__init__(name, duration)
        with located(f"processes.{name}"):
            self.speed, self.exponent = positive(speed, "speed"), positive(exponent, "exponent")
            if self.exponent >= 1:
                raise InputError(f"is that of the power law, such as 0.2, not {exponent:g}", "exponent")
            self.roughness, self.stability = positive(roughness, "roughness"), positive(stability, "stability")
            self.air_density, self.damping = positive(air_density, "air_density"), damping_ratio(damping)
            self.modes, self.height = whole(modes, "modes", 1), finite(height, "height")
            if self.modes > _MOST_MODES:
                raise InputError(f"may be at most {_MOST_MODES}; higher ones are no longer those of a beam", "modes")
            with located("coherence"):
                keys = require_keys(coherence, ("kind", "decay"))
                self.coherence = keyword(keys["kind"], ("exponential", "panofsky-singer"), "kind of coherence", "kind")
                self.decay = positive(keys["decay"], "decay")
            self.segments = _checked_segments(segments)
            if not 0 <= self.height < (top := sum(segment["length"] for segment in self.segments)) * (1 - 1e-6):
                raise InputError(f"must lie from 0 to below the top at {top:g}, not {height:g}", "height")

    @cached_property
    def _elements(self) -> tuple[Array, dict[str, Array], Array]:
        """The heights of the nodes, the properties of the elements between them, and the masses at the nodes."""
        tops = np.cumsum([segment["length"] for segment in self.segments])
        breaks = np.unique([0, self.height, *tops])
        pieces = [np.linspace(a, b, 1 + math.ceil(_ELEMENTS * (b - a) / tops[-1]))[1:] for a, b in pairwise(breaks)]
        heights = np.concatenate([[0.0], *pieces])
        owners = np.searchsorted(tops[:-1], (heights[1:] + heights[:-1]) / 2)
        values = {key: np.array([segment[key] for segment in self.segments])[owners] for key in _SEGMENT}
        masses = np.convolve(values["mass"] * np.diff(heights), [0.5, 0.5])
        np.add.at(masses, np.searchsorted(heights, tops), [segment.get("top_mass", 0.0) for segment in self.segments])
        return heights, values, masses

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        heights, values, masses = self._elements
        return cantilever_modes(heights, values["EI"], masses, self.modes)

    @property
    def frequencies(self) -> list[float]:
        return (self._modes[0] / (2 * math.pi)).tolist()

    def _own(self) -> Watched:
        (heights, values, masses), (omega, shapes) = self._elements, self._modes
        z, middles = (heights[1:] + heights[:-1]) / 2, (shapes[:, 1:] + shapes[:, :-1]) / 2
        speeds = self.speed * (z / 10) ** self.exponent  # eq. 17
        drags = self.air_density * values["diameter"] * values["drag"] * speeds * np.diff(heights)  # per unit of gust
        damping = self.damping * omega / omega[0] + middles**2 @ drags / (2 * omega)  # eqs. 26 and 27
        width = 1.169e-3 * self.exponent * self.speed / math.sqrt(self.roughness)
        widths = width * (z / 10) ** (2 * self.stability * self.exponent - 1)  # eq. 19
        typical = 2 * math.pi * widths[len(z) // 2]
        grid = np.geomspace(1e-3 * min(typical, omega[0]), 1e3 * max(typical, omega[-1]), 500)
        f = grid[:, None] / (2 * math.pi)
        gusts = 0.476 * 6 * self.roughness * self.speed**2 / widths * (1 + (f / widths) ** 2) ** (-5 / 6)  # eq. 18
        if self.coherence == "exponential":  # eq. 20
            decays = self.decay * f * np.diff(heights) / self.speed
        else:  # eq. 21
            decays = self.decay * np.diff(np.cbrt(heights)) + 0 * f
        forcing = _coherent_sum(middles[:, None] * drags * np.sqrt(gusts), decays) / (2 * math.pi)
        moments = omega**2 * (shapes @ (masses * np.maximum(heights - self.height, 0)))
        peaks = omega * (-np.minimum(damping, 0.9) + 1j)
        source = _Moment(omega, damping, grid, forcing * moments[:, None] ** 2, np.append(peaks, -typical / 2))
        mean = float(0.5 * (drags * speeds) @ np.maximum(z - self.height, 0))  # eq. 23
        return Watched(self.name, "", Response.magnitude(source, np.ones(1), mean, self.duration))


def _coherent_sum(loads: Array, decays: Array) -> Array:
    """The double integral of load * load * coherence along the last axis, for loads that are uniform on each element.

    The coherence falls by exp(-decay) across an element, so one sweep upwards carries all that lies below.
    """
    outer = -np.expm1(-decays) / decays
    inner = np.where(decays < 1e-4, 1 - decays / 3, 2 * (1 - outer) / decays)
    total, below = (loads**2 * inner).sum(axis=-1), np.zeros(loads.shape[:-1])
    for i in range(loads.shape[-1]):
        total += 2 * loads[..., i] * outer[:, i] * below
        below = below * np.exp(-decays[:, i]) + loads[..., i] * outer[:, i]
    return total


def _checked_segments(segments: Sequence[Mapping[str, float]]) -> list[dict[str, float]]:
    if not isinstance(segments, list | tuple) or not 0 < len(segments) <= 1000:
        raise InputError(f"must be a list of 1 to 1,000 tables, from the base up, not {shorten(segments)}", "segments")
    checked = []
    for number, segment in enumerate(segments, 1):
        with located(f"segments[{number}]"):
            keys = require_keys(segment, _SEGMENT, ("top_mass",))
            checked.append({key: positive(value, key) for key, value in keys.items() if value != 0 or key in _SEGMENT})
    return checked
