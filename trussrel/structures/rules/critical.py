"""Elastic buckling of a member with fork supports.

A strut's modes are measured by their flexibility f = E / Ncr: a number even if E is random, and 0 if it is held.
"""

import math

from trussrel.probability.expression import Expression, apply, as_expression, number
from trussrel.structures.buckling import Mode, flexural_modes
from trussrel.structures.rules.base import Steel

_G = 1 / 2.6  # of E, for Poisson's ratio 0.3


def strut_modes(steel: Steel, curves: tuple[str, str]) -> list[Mode]:
    """About the major and the minor axis; and twisting, where the shear centre is off the centroid."""
    major, minor = flexural_modes(steel.curves or curves, steel.lengths, steel.second_moments)
    if not steel.shape.shear_centre:
        return [major, minor]
    if steel.shape.symmetry == "minor":
        coupled = minor.flexibility
    else:
        coupled = major.flexibility * (steel.shape.I / steel.shape.I_max)
    return [major, minor, Mode("flexural-torsional buckling", minor.curve, _twisting(steel, coupled))]


def _twisting(steel: Steel, bending: Expression) -> Expression:
    """Coupled with bending about the axis of symmetry, with the shear centre y0 from the centroid:

        f = (fb + ft + sqrt((fb - ft)^2 + 4 fb ft y0^2 / i0^2)) / 2,    ft = E i0^2 / (G J + pi^2 E Iw / L^2)

    i0^2 = (I_max + I_min) / A + y0^2. Twist is held where the minor axis is.
    """
    offset, length = steel.size("shear_centre"), steel.lengths[1]
    if number(length) == 0:
        return as_expression(0)
    polar = (steel.size("I_max") + steel.size("I_min")) / steel.size("A") + offset**2
    torsion = polar / (_G * steel.size("J") + math.pi**2 * steel.size("Iw") / length**2)
    root = apply("sqrt", (bending - torsion) ** 2 + 4 * offset**2 / polar * bending * torsion)
    return (bending + torsion + root) / 2


def critical_moment(steel: Steel, load_height: float = 0.0) -> Expression:
    """Mcr = C1 Nz (sqrt(Iw / Iz + G J / Nz + a^2) - a), with Nz = pi^2 E Iz / L^2.

    `load_height` is a = C2 zg, for a load zg above the shear centre.
    """
    minor = steel.second_moments[1]
    euler = math.pi**2 * minor / steel.ltb_length**2  # over E
    arm = apply("sqrt", steel.size("Iw") / minor + _G * steel.size("J") / euler + load_height**2) - load_height
    return steel.C1 * euler * arm * steel.E
