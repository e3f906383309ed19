"""The properties of a plane figure, as integrals along its boundary (Green's theorem). A point is x + iy."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from trussrel.roots import Bracket

Corner: TypeAlias = tuple[float, float, float]  # x, y, and the radius that rounds it
_Points: TypeAlias = NDArray[np.complex128]

X_AXIS, Y_AXIS = 0.0, math.pi / 2
_ARC = np.linspace(0, 1, 129)  # 128 chords miss 2.5e-5 of a quarter circle's area


class Bending(NamedTuple):
    """About one axis through the centroid."""

    I: float
    Wel: float
    Wpl: float


class Figure:
    """Its corners are listed anticlockwise around it, and clockwise around a hole.

    >>> rectangle = Figure([(0, 0, 0), (2, 0, 0), (2, 6, 0), (0, 6, 0)])
    >>> rectangle.A, rectangle.centroid, rectangle.about(X_AXIS)
    (12.0, (1+3j), Bending(I=36.0, Wel=12.0, Wpl=18.0))
    """

    def __init__(self, *loops: Sequence[Corner]) -> None:
        closed = [_rounded(loop) for loop in loops]
        starts = np.concatenate([points[:-1] for points in closed])
        ends = np.concatenate([points[1:] for points in closed])
        areas = _triangles(starts, ends)
        self.A = float(areas.sum())
        self.centroid = complex(areas @ (starts + ends)) / (3 * self.A)
        self._starts, self._ends = starts - self.centroid, ends - self.centroid
        self._areas = _triangles(self._starts, self._ends)

    @property
    def minor_axis(self) -> float:
        """Its angle from x. The integral of (x + iy)^2 is Iy - Ix + 2i Ixy, and points at twice this angle."""
        a, b = self._starts, self._ends
        return cmath.phase(self._areas @ (a * a + a * b + b * b)) / 2

    def about(self, axis: float) -> Bending:
        """With y from an axis at this angle to x: I is the integral of y^2, and Wel = I / max |y|."""
        turn = cmath.rect(1, -axis)
        starts, ends = self._starts * turn, self._ends * turn
        a, b = starts.imag, ends.imag
        second_moment = float(self._areas @ (a * a + a * b + b * b)) / 6
        return Bending(second_moment, second_moment / float(np.abs(a).max()), _plastic_modulus(starts, ends, self.A))


def mirrored(corners: Sequence[Corner]) -> list[Corner]:
    """These corners, and the way back along their image in the x axis."""
    return [*corners, *((x, -y, radius) for x, y, radius in reversed(corners))]


def properties(A: float, major: Bending, minor: Bending) -> dict[str, Any]:
    """By the names that a profile has for them."""
    return {"A": A, **major._asdict(), **{f"{key}_min": value for key, value in minor._asdict().items()}}


def _triangles(starts: _Points, ends: _Points) -> NDArray[np.float64]:
    """The signed area between each edge and the origin."""
    return (starts.conj() * ends).imag / 2


def _rounded(loop: Sequence[Corner]) -> _Points:
    """The points of a loop and its first again, with an arc in place of each corner that has a radius."""
    places = [complex(x, y) for x, y, _ in loop]
    parts = [
        _arc(places[i - 1], places[i], places[(i + 1) % len(loop)], radius) if radius else np.array([places[i]])
        for i, (_, _, radius) in enumerate(loop)
    ]
    return np.concatenate([*parts, parts[0][:1]])


def _arc(before: complex, corner: complex, after: complex, radius: float) -> _Points:
    """It touches both edges at r tan(turn / 2) from their corner."""
    way_in = (corner - before) / abs(corner - before)
    turn = cmath.phase((after - corner) / way_in)
    start = corner - way_in * radius * math.tan(abs(turn) / 2)
    to_centre = 1j * way_in * math.copysign(radius, turn)
    return start + to_centre * (1 - np.exp(1j * turn * _ARC))


def _plastic_modulus(starts: _Points, ends: _Points, area: float) -> float:
    """The integral of |y - level|, from the level that halves the area. The centroid is at the origin."""
    run, rise = (ends - starts).real, (ends - starts).imag
    lean = np.divide(run, rise, out=np.zeros_like(run), where=rise != 0)

    def below(level: float) -> tuple[NDArray[np.float64], ...]:
        """The middle (x, y) and the rise of what each edge has below a level. The cut has no dy, so needs no edge."""
        first, last = np.minimum(starts.imag, level), np.minimum(ends.imag, level)
        y = (first + last) / 2
        return starts.real + lean * (y - starts.imag), y, last - first

    def excess(level: float) -> float:
        x, _, dy = below(level)
        return float(x @ dy) - area / 2

    level = 0.0
    if abs(excess(level)) > 1e-9 * area:  # Wpl is least at its level, so six digits of that give twelve of Wpl
        low, high = starts.imag.min(), starts.imag.max()
        level = float(Bracket(low, high, -area / 2, area / 2).root(excess, 1e-6 * (high - low)))
    x, y, dy = below(level)
    return -2 * float((x * (y - level) + lean * dy**2 / 12) @ dy) - level * area
