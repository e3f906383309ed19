"""A profile that lies between real ones, for the continuous search of a design."""

import math
from dataclasses import replace

from trussrel.structures.profiles.base import Profile


def resized(like: Profile, A: float, I: float, I_min: float, Wpl: float) -> Profile:
    """With these properties, and with walls as slender as those of a real profile near it.

    The others follow as in an I section: Iw as I_min h^2, with h^2 as I / A, and J as A^4 / (I + I_min).

    >>> from trussrel import profile
    >>> beam = profile("IPE 300")
    >>> resized(beam, beam.A, beam.I, beam.I_min, beam.Wpl) == beam
    True
    """
    area, major, minor, modulus = A / like.A, I / like.I, I_min / like.I_min, Wpl / like.Wpl
    length = math.sqrt(area)
    return replace(
        like,
        A=A,
        I=I,
        I_min=I_min,
        Wpl=Wpl,
        _dimensions={key: size * length for key, size in like.dimensions.items()},
        Wel=like.Wel * modulus,
        Wpl_min=like.Wpl_min * math.sqrt(area * minor),
        Wel_min=like.Wel_min * math.sqrt(area * minor),
        I_max=like.I_max * major,
        J=like.J * area**4 * ((like.I + like.I_min) / (I + I_min)),
        Iw=like.Iw * minor * major / area,
        Av=like.Av * area,
        Av_min=like.Av_min * area,
        shear_centre=like.shear_centre * length,
    )
