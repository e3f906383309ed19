"""Square and rectangular hollow sections."""

from trussrel.errors import InputError
from trussrel.structures.profiles import torsion
from trussrel.structures.profiles.base import Profile, Slenderness
from trussrel.structures.profiles.names import designation
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Corner, Figure, properties


def rectangular(h: float, b: float, t: float, is_cold_formed: bool = False) -> Profile:
    """A = 2 t (h + b - 2 t) - (4 - pi) (ro^2 - ri^2), with the corner radii ro = 1.5 t and ri = t of EN 10210-2.

    Cold-formed, it has AISC's ro = 2 t. Av = A h / (b + h). The warping of a closed section is neglected.

    >>> round(rectangular(200, 100, 8).A)
    4475
    """
    h, b = max(h, b), min(h, b)
    outer_radius, inner_radius = (2 if is_cold_formed else 1.5) * t, t
    if b < 2 * (t + inner_radius):
        raise InputError(f"a wall of {t:g} mm is over a quarter of the side of {b:g} mm, so its corners do not fit")
    figure = Figure(_rectangle(h, b, outer_radius), _rectangle(h - 2 * t, b - 2 * t, inner_radius)[::-1])
    major = figure.about(X_AXIS)
    minor = major if h == b else figure.about(Y_AXIS)

    flange = (b - 3 * t) / t
    web = (h - 3 * t) / t
    family = "SHS" if h == b else "RHS"
    return Profile(
        designation(family, h, b, t),
        family,
        **properties(figure.A, major, minor),
        _dimensions={"h": h, "b": b, "t": t, "ro": outer_radius, "ri": inner_radius},
        _class_2_in_bending=(Slenderness("flange c/t", flange, 38), Slenderness("web c/t", web, 83)),
        _class_3_in_compression=(Slenderness("wall c/t", web, 42),),
        shape="box",
        I_max=major.I,
        J=torsion.of_box(h, b, t, (outer_radius + inner_radius) / 2, is_thin=is_cold_formed),
        Iw=0.0,
        Av=figure.A * h / (b + h),
        Av_min=figure.A * b / (b + h),
        is_cold_formed=is_cold_formed,
    )


def _rectangle(h: float, b: float, radius: float) -> list[Corner]:
    return [(x * b / 2, y * h / 2, radius) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
