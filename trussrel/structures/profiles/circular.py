"""Circular hollow sections."""

import math

from trussrel.errors import InputError
from trussrel.structures.profiles.base import Profile, Slenderness
from trussrel.structures.profiles.names import designation
from trussrel.structures.profiles.outline import Bending, properties


def circular(d: float, t: float) -> Profile:
    """With the bore i = d - 2 t: A = pi (d^2 - i^2) / 4, I = pi (d^4 - i^4) / 64 and Wpl = (d^3 - i^3) / 6.

    J = 2 I, and Av = 2 A / pi.

    >>> round(circular(244.5, 10).A)
    7367
    """
    bore = d - 2 * t
    if bore <= 0:
        raise InputError(f"a wall of {t:g} mm leaves no bore in a diameter of {d:g} mm")
    area = math.pi * (d**2 - bore**2) / 4
    second_moment = math.pi * (d**4 - bore**4) / 64
    bending = Bending(second_moment, Wel=2 * second_moment / d, Wpl=(d**3 - bore**3) / 6)
    return Profile(
        designation("CHS", d, t),
        "CHS",
        **properties(area, bending, bending),
        _dimensions={"d": d, "t": t},
        _class_2_in_bending=(Slenderness("d/t", d / t, 70, power=2),),
        _class_3_in_compression=(Slenderness("d/t", d / t, 90, power=2),),
        shape="tube",
        I_max=second_moment,
        J=2 * second_moment,
        Iw=0.0,
        Av=2 * area / math.pi,
        Av_min=2 * area / math.pi,
    )
