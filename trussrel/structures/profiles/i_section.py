"""I and H sections with parallel flanges, rolled or welded."""

from dataclasses import replace
from typing import Any

from trussrel.errors import InputError
from trussrel.structures.profiles import torsion
from trussrel.structures.profiles.base import Profile, Slenderness
from trussrel.structures.profiles.names import designation
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Figure, mirrored, properties


def i_section(
    family: str, size: str, h: float, b: float, tw: float, tf: float, r: float, **published: float
) -> Profile:
    """A = 2 b tf + (h - 2 tf) tw + (4 - pi) r^2, with the depth h, the width b and the root radius r.

    Av = A - 2 b tf + (tw + 2 r) tf, and across the web it is the area of the flanges.
    `published` properties go before these, for a family whose dimensions are given to fewer digits than they are.

    >>> beam = i_section("IPE", "300", h=300, b=150, tw=7.1, tf=10.7, r=15)
    >>> round(beam.A), round(beam.Av)
    (5381, 2568)
    """
    own: dict[str, Any] = published or _computed(h, b, tw, tf, r)
    outstand = (b - tw - 2 * r) / 2 / tf
    web = (h - 2 * tf - 2 * r) / tw
    return Profile(
        f"{family} {size}",
        family,
        **own,
        _dimensions={"h": h, "b": b, "tw": tw, "tf": tf, "r": r},
        _class_2_in_bending=(Slenderness("flange c/t", outstand, 10), Slenderness("web c/t", web, 83)),
        _class_3_in_compression=(Slenderness("flange c/t", outstand, 14), Slenderness("web c/t", web, 42)),
        shape="I",
        I_max=own["I"],
        Av=own["A"] - 2 * b * tf + (tw + 2 * r) * tf,
        Av_min=2 * b * tf,
    )


def welded_i(h: float, b: float, tw: float, tf: float) -> Profile:
    """Three plates, without their welds: Av = (h - 2 tf) tw, and J = (2 b tf^3 + (h - 2 tf) tw^3) / 3.

    >>> round(welded_i(600, 200, 8, 12).A)
    9408
    """
    if 2 * tf >= h:
        raise InputError(f"two flanges of {tf:g} mm leave no web in a depth of {h:g} mm")
    if tw >= b:
        raise InputError(f"a web of {tw:g} mm leaves nothing of a flange {b:g} mm wide")
    plates = i_section("I", "", h, b, tw, tf, r=0.0)
    if plates.I_min > plates.I:
        raise InputError(f"a depth of {h:g} mm and a width of {b:g} mm make the web's axis the major one")
    return replace(
        plates,
        name=designation("I", h, b, tw, tf),
        shape="welded I",
        J=torsion.of_plates((2 * b, tf), (h - 2 * tf, tw)),
        Av=(h - 2 * tf) * tw,
    )


def _computed(h: float, b: float, tw: float, tf: float, r: float) -> dict[str, Any]:
    """Iw = I_min (h - tf)^2 / 4."""
    right = mirrored([(b / 2, -h / 2, 0.0), (b / 2, tf - h / 2, 0.0), (tw / 2, tf - h / 2, r)])
    figure = Figure(right + [(-x, -y, radius) for x, y, radius in right])
    major, minor = figure.about(X_AXIS), figure.about(Y_AXIS)
    twisting = {"J": torsion.of_i_section(h, b, tw, tf, r), "Iw": minor.I * (h - tf) ** 2 / 4}
    return properties(figure.A, major, minor) | twisting
