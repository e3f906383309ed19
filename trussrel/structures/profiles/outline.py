"""The properties of a plane figure, as integrals along its boundary (Green's theorem). It bends about x."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from trussrel.arrays import Array
from trussrel.roots import Bracket

Corner: TypeAlias = tuple[float, float, float]  # x, y, and the radius that rounds it

_ARC = np.linspace(0, math.pi / 2, 129)[:, None]  # 128 chords miss 2.5e-5 of a quarter circle's area
_GAUSS = 0.5 + np.array([[-0.5], [0.5]]) / math.sqrt(3)  # exact for a cubic along an edge


class Properties(NamedTuple):
    A: float
    I: float
    I_min: float
    Wpl: float


def properties(*loops: Sequence[Corner]) -> Properties:
    """Of a figure with right-angled corners, listed anticlockwise around it and clockwise around a hole.

    I_min = (Ix + Iy) / 2 - sqrt((Ix - Iy)^2 / 4 + Ixy^2), and Wpl is the integral of |y| from the line that halves A.

    >>> [round(value, 9) for value in properties([(0, 0, 0), (2, 0, 0), (2, 6, 0), (0, 6, 0)])]
    [12.0, 36.0, 4.0, 18.0]
    """
    points = [_rounded(loop) for loop in loops]
    edges = _Edges(np.vstack(points), np.vstack([np.roll(loop, -1, axis=0) for loop in points]))
    area = edges.integral(0, 0)
    edges = edges.from_origin(edges.integral(1, 0) / area, edges.integral(0, 1) / area)

    about_x, about_y, product = edges.integral(0, 2), edges.integral(2, 0), edges.integral(1, 1)
    least = (about_x + about_y) / 2 - math.hypot((about_x - about_y) / 2, product)

    halved = edges.from_origin(0.0, _halving_level(edges, area))
    plastic_modulus = halved.integral(0, 1) - 2 * halved.below(0.0).integral(0, 1)
    return Properties(area, about_x, least, plastic_modulus)


def _rounded(loop: Sequence[Corner]) -> Array:
    """The points of a loop, with a quarter circle in place of each corner that has a radius."""
    corners = np.array(loop, float)
    places, radii = corners[:, :2], corners[:, 2]
    ways_in = np.sign(places - np.roll(places, 1, axis=0))
    ways_out = np.roll(ways_in, -1, axis=0)
    arcs = [
        place + radius * (way_in * (np.sin(_ARC) - 1) + way_out * (1 - np.cos(_ARC))) if radius else place
        for place, radius, way_in, way_out in zip(places, radii, ways_in, ways_out, strict=True)
    ]
    return np.vstack(arcs)


class _Edges(NamedTuple):
    starts: Array
    ends: Array

    def integral(self, m: int, n: int) -> float:
        """Of x^m y^n over the figure, which is that of x^(m+1) y^n / (m+1) dy along its edges."""
        run, rise = (self.ends - self.starts).T
        x = self.starts[:, 0] + _GAUSS * run
        y = self.starts[:, 1] + _GAUSS * rise
        return float(np.mean(x ** (m + 1) * y**n, axis=0) @ rise) / (m + 1)

    def from_origin(self, x: float, y: float) -> "_Edges":
        return _Edges(self.starts - (x, y), self.ends - (x, y))

    def below(self, level: float) -> "_Edges":
        """The part below a level. The cut itself has no dy, so it needs no edge."""
        run, rise = (self.ends - self.starts).T
        lean = np.divide(run, rise, out=np.zeros_like(run), where=rise != 0)

        def lowered(points: Array) -> Array:
            excess = np.maximum(points[:, 1] - level, 0)
            return points - np.column_stack([lean * excess, excess])

        return _Edges(lowered(self.starts), lowered(self.ends))


def _halving_level(centred: _Edges, area: float) -> float:
    """Wpl is least at this level, so six digits of the level give twelve of Wpl."""
    if math.isclose(centred.below(0.0).integral(0, 0), area / 2):  # as for every symmetric figure
        return 0.0
    low, high = centred.starts[:, 1].min(), centred.starts[:, 1].max()
    bracket = Bracket(low, high, -area / 2, area / 2)
    return float(bracket.root(lambda level: centred.below(level).integral(0, 0) - area / 2, 1e-6 * (high - low)))
