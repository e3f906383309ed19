"""Two angles back to back, which are joined so that they bend as one."""

from trussrel.errors import InputError
from trussrel.structures.profiles.angle import legs, walls
from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.names import designation, designation_in_inches
from trussrel.structures.profiles.outline import Bending, properties

_MOST_UNEQUAL = 4  # of the legs. Beyond it lie names such as 2L 100x10x8, whose last size is meant as the gap.
_LEAST_GAP = 0.05  # in mm; a smaller number is in metres


def double_angle(h: float, b: float, t: float, gap: float = 0.0, is_inches: bool = False) -> Profile:
    """The legs h are back to back, and the legs b stand out. The sizes are in mm.

    About the axis of symmetry I = 2 (I1 + A1 a^2) and Wpl = 2 A1 a, where each angle's centroid lies a from it.
    The shear centre lies on it, at the midline of the legs b. J and Iw are twice those of one angle.

    >>> pair = double_angle(100, 100, 10, gap=12)
    >>> round(pair.A), pair.symmetry
    (3831, 'major')
    """
    longer, shorter = max(h, b), min(h, b)
    if longer > _MOST_UNEQUAL * shorter:
        raise InputError(f"a leg of {shorter:g} mm is too short beside one of {longer:g} mm")
    if gap and not _LEAST_GAP <= gap <= longer:
        raise InputError(f"a gap must be from {_LEAST_GAP:g} mm up to the longer leg, not {gap:g} mm")
    one = legs(longer, shorter, t, is_inches)
    across, along = (one.about_x, one.about_y) if h >= b else (one.about_y, one.about_x)
    x, y = (one.centroid.real, one.centroid.imag) if h >= b else (one.centroid.imag, one.centroid.real)

    arm = x + gap / 2
    second_moment = 2 * (along.I + one.A * arm**2)
    symmetric = Bending(second_moment, Wel=second_moment / (b + gap / 2), Wpl=2 * one.A * arm)
    other = Bending(2 * across.I, 2 * across.Wel, 2 * across.Wpl)
    is_major = symmetric.I >= other.I
    major, minor = (symmetric, other) if is_major else (other, symmetric)

    sizes = (longer, shorter, t, gap) if gap else (longer, shorter, t)
    name = designation_in_inches("2L", *sizes) if is_inches else designation("2L", *sizes)
    in_bending, in_compression = walls(one)
    return Profile(
        name if h == b else f"{name} {'LLBB' if h > b else 'SLBB'}",
        "2L in" if is_inches else "2L",
        **properties(2 * one.A, major, minor),
        _dimensions={**one.dimensions, "h": h, "b": b, "gap": gap},
        _class_2_in_bending=in_bending,
        _class_3_in_compression=in_compression,
        shape="double angle",
        I_max=major.I,
        J=2 * one.J,
        Iw=2 * one.Iw,
        Av=2 * t * (b if is_major else h),
        Av_min=2 * t * (h if is_major else b),
        shear_centre=y - t / 2,
        symmetry="major" if is_major else "minor",
    )
