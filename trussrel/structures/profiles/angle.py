"""Rolled angles, with equal or unequal legs."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from trussrel.errors import InputError
from trussrel.structures.profiles import torsion
from trussrel.structures.profiles.base import Profile, Slenderness
from trussrel.structures.profiles.names import designation, designation_in_inches
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Bending, Figure, properties
from trussrel.structures.profiles.tables import sizes


class Legs(NamedTuple):
    """An angle with its heel at the origin, its shorter leg b along x, and its longer leg h along y."""

    dimensions: Mapping[str, float]
    A: float
    centroid: complex
    about_x: Bending
    about_y: Bending
    minor: Bending
    J: float
    Iw: float


def angle(h: float, b: float, t: float, is_inches: bool = False) -> Profile:
    """The shear centre is where the legs' midlines meet. Each leg carries the shear along it: Av = h t.

    The sizes are in mm. `is_inches` makes it one of the American series, which has other radii.

    >>> round(angle(100, 100, 10).A)
    1915
    """
    h, b = max(h, b), min(h, b)
    own = legs(h, b, t, is_inches)
    in_bending, in_compression = walls(own)
    return Profile(
        designation_in_inches("L", h, b, t) if is_inches else designation("L", h, b, t),
        "L in" if is_inches else "L",
        **properties(own.A, own.about_x, own.minor),
        _dimensions=own.dimensions,
        _class_2_in_bending=in_bending,
        _class_3_in_compression=in_compression,
        shape="angle",
        I_max=own.about_x.I + own.about_y.I - own.minor.I,
        J=own.J,
        Iw=own.Iw,
        Av=h * t,
        Av_min=b * t,
        shear_centre=math.hypot(own.centroid.real - t / 2, own.centroid.imag - t / 2),
        symmetry="major" if h == b else "none",
    )


def walls(own: Legs) -> tuple[tuple[Slenderness, ...], tuple[Slenderness, ...]]:
    """The limits of class 2 in bending, and of class 3 in compression."""
    h, b, t, root, _ = own.dimensions.values()
    # The table has no case of an angle in bending, so its longer leg counts as an outstand in uniform compression.
    outstand = Slenderness("leg c/t", (h - t - root) / t, 10)
    return (outstand,), (Slenderness("leg h/t", h / t, 15), Slenderness("(b+h)/2t", (b + h) / (2 * t), 11.5))


@lru_cache(maxsize=512)
def legs(h: float, b: float, t: float, is_inches: bool) -> Legs:
    """A = t (h + b - t) + (1 - pi / 4) (r1^2 - 2 r2^2), with the root radius r1 and the toe radius r2 = r1 / 2.

    Iw = t^3 ((h - t / 2)^3 + (b - t / 2)^3) / 36.
    """
    if t >= b:
        raise InputError(f"a thickness of {t:g} mm leaves nothing of a leg of {b:g} mm")
    standard = _nearest_standard(h, b, t, is_inches)
    root = min(standard["r"], (b - t) / 1.5)  # the root and a toe must fit on the shorter leg
    toe = min(root / 2, t)
    figure = Figure([(0, 0, 0), (b, 0, 0), (b, t, toe), (t, t, root), (t, h, toe), (0, h, 0)])
    dimensions = {"h": h, "b": b, "t": t, "r1": root, "r2": toe}
    minor = figure.about(figure.minor_axis)
    warping = t**3 * ((h - t / 2) ** 3 + (b - t / 2) ** 3) / 36
    if is_inches and (h, b, t) == (standard["h"], standard["b"], standard["t"]):
        return _published(standard, dimensions, minor.Wpl, warping)
    about_x = figure.about(X_AXIS)
    about_y = about_x if h == b else figure.about(Y_AXIS)
    twisting = torsion.of_angle(h, b, t, root)
    return Legs(dimensions, figure.A, figure.centroid, about_x, about_y, minor, twisting, warping)


def _published(row: Mapping[str, float], dimensions: Mapping[str, float], Wpl_min: float, Iw: float) -> Legs:
    """AISC's own properties, since it does not give the radii that they follow from."""
    about_x = Bending(row["Ix"], row["Sx"], row["Zx"])
    about_y = Bending(row["Iy"], row["Sy"], row["Zy"])
    minor = Bending(row["Iz"], row["Sz"], Wpl_min)
    return Legs(dimensions, row["A"], complex(row["x"], row["y"]), about_x, about_y, minor, row["J"], Iw)


def _nearest_standard(h: float, b: float, t: float, is_inches: bool) -> Mapping[str, float]:
    """The standard angle with the nearest legs, and among those the nearest thickness."""
    rows = sizes("L in" if is_inches else "L")
    return min(rows, key=lambda row: (abs(row["h"] - h) + abs(row["b"] - b), abs(row["t"] - t)))
