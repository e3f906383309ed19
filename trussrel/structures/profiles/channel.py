"""Rolled channels, with parallel or tapered flanges."""

from typing import Any

from trussrel.structures.profiles import torsion
from trussrel.structures.profiles.base import Profile, Slenderness
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Figure, mirrored, properties


def channel(
    family: str, size: str, h: float, b: float, tw: float, tf: float, r: float, r2: float = 0.0, **published: float
) -> Profile:
    """With the mean flange thickness tf, the root radius r and the toe radius r2.

    Av = A - 2 b tf + (tw + r) tf, and across the web it is the area of the flanges.
    `published` properties go before computed ones, for a family whose taper and radii are not given.

    >>> round(channel("UPN", "200", h=200, b=75, tw=8.5, tf=11.5, r=11.5, r2=6).A, -1)
    3220.0
    """
    own: dict[str, Any] = published or _computed(family, h, b, tw, tf, r, r2)
    outstand = (b - tw - r) / tf
    web = (h - 2 * tf - 2 * r) / tw
    return Profile(
        f"{family} {size}",
        family,
        **own,
        _dimensions={"h": h, "b": b, "tw": tw, "tf": tf, "r": r},
        _class_2_in_bending=(Slenderness("flange c/t", outstand, 10), Slenderness("web c/t", web, 83)),
        _class_3_in_compression=(Slenderness("flange c/t", outstand, 14), Slenderness("web c/t", web, 42)),
        shape="channel",
        I_max=own["I"],
        Av=own["A"] - 2 * b * tf + (tw + r) * tf,
        Av_min=2 * b * tf,
        symmetry="major",
    )


def _computed(family: str, h: float, b: float, tw: float, tf: float, r: float, r2: float) -> dict[str, Any]:
    """The centroid lies c to one side of the web's midline, and the shear centre e to the other. With hs = h - tf:

    e = A c hs^2 / (4 I), and Iw = (I_min - A c (e - c)) hs^2 / 4.
    """
    slope, from_toe = _taper(family, h, b, tw)
    at_toe = tf - slope * from_toe
    at_root = at_toe + slope * (b - tw)
    figure = Figure(mirrored([(0, -h / 2, 0), (b, -h / 2, 0), (b, at_toe - h / 2, r2), (tw, at_root - h / 2, r)]))
    major, minor = figure.about(X_AXIS), figure.about(Y_AXIS)

    c = figure.centroid.real - tw / 2
    e = figure.A * c * (h - tf) ** 2 / (4 * major.I)
    warping = (minor.I - figure.A * c * (e - c)) * (h - tf) ** 2 / 4
    twisting = {"J": torsion.of_channel(h, b, tw, tf, r), "Iw": warping, "shear_centre": c + e}
    return properties(figure.A, major, minor) | twisting


def _taper(family: str, h: float, b: float, tw: float) -> tuple[float, float]:
    """The slope of a flange's inner face, and how far from the toe its thickness is tf."""
    if family != "UPN":
        return 0.0, 0.0
    return (0.08, b / 2) if h <= 300 else (0.05, (b - tw) / 2)
