"""The resistance of a member by EN 1993-1-1:2005."""

import math
from functools import lru_cache

from trussrel.probability.expression import Expression
from trussrel.structures.buckling import CURVES, least_capacity
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles.base import epsilon_of
from trussrel.structures.rules import eurocode_walls as walls
from trussrel.structures.rules.base import Buckling, Code, Resistance, Steel, Thrust
from trussrel.structures.rules.critical import critical_moment, strut_modes

_S460 = 460 / 210_000 * (1 - 1e-9)  # the yield strain from which table 6.2 has higher curves
_STOCKY = 0.4  # the lateral slenderness up to which a hinge turns, and a box needs no check: 6.3.2.2(4)


class Eurocode(Code):
    name, source, heeds_thrust = "eurocode", "EN 1993-1-1", True

    def resistance(self, steel: Steel, thrust: Thrust) -> Resistance:
        return _resistance(steel, thrust)

    def thrust(self, steel: Steel, compression: float, moment: float, order: int, beside: float = 0.0) -> Thrust:
        if compression <= 0:
            return Thrust()
        own, thrust = _resistance(steel, Thrust()), Thrust()
        usage = compression / own.at_means.Nc + moment / own.at_means.Mp + beside
        section_class = walls.section_class(steel, compression / usage / own.at_means.Nt)
        if section_class > own.section_class:
            own = _resistance(steel, thrust := Thrust(section_class))
        return thrust._replace(amplification=_amplification(own, compression, moment, order, beside))


@lru_cache(maxsize=5000)
def _resistance(steel: Steel, thrust: Thrust) -> Resistance:
    area = walls.effective_area(steel)
    squash = area * steel.A * steel.fy  # 6.3.1.1(3)
    modes = strut_modes(steel, _flexural_curves(steel))
    major, minor, *torsional = (Buckling.of(mode, squash, steel.E) for mode in modes)

    section_class = max(walls.section_class(steel), thrust.section_class)
    moment = _modulus(steel, section_class) * steel.fy
    lateral, slenderness = _lateral_buckling(steel, moment)
    return Resistance(
        code=Eurocode.name,
        steel=steel,
        section_class=section_class,
        class_name=f"class {section_class}",
        effective_area=area,
        major=major,
        minor=minor,
        torsional=next(iter(torsional), None),
        Nc=least_capacity(modes[:2] if steel.shape.shape == "angle" else modes, squash, steel.E),
        M_section=moment,
        M_lateral=lateral,
        lateral_slenderness=slenderness,
        Vp=_shear_area(steel) * steel.fy / math.sqrt(3),  # 6.2.6(2)
        can_rotate=section_class == 1 and slenderness <= _STOCKY,  # 5.6(2)
        interaction="linear in compression" if section_class <= 2 else "linear",  # 6.3.3(4); 6.2.9.2
        amplification=thrust.amplification,
        is_within_scope=steel.shape.shape != "tube" or walls.tube_slenderness(steel) <= walls.THINNEST_TUBE,
    )


def _flexural_curves(steel: Steel) -> tuple[str, str]:
    """Table 6.2, about the major and the minor axis."""
    shape, size, is_s460 = steel.shape, steel.shape.dimensions, steel.strain >= _S460
    if shape.shape in ("box", "tube"):
        curve = "c" if shape.is_cold_formed else "a0" if is_s460 else "a"
        return curve, curve
    if steel.is_angle:
        return "b", "b"
    if shape.shape == "channel":
        return "c", "c"
    if shape.shape == "welded I":
        return ("b", "c") if size["tf"] <= 40 else ("c", "d")
    if size["tf"] > 100:
        return ("c", "c") if is_s460 else ("d", "d")
    if size["h"] > 1.2 * size["b"] * (1 + 1e-9) and size["tf"] <= 40:
        return ("a0", "a0") if is_s460 else ("a", "b")
    return ("a", "a") if is_s460 else ("b", "c")


def _modulus(steel: Steel, section_class: int) -> float:
    """6.2.5(2): plastic in classes 1 and 2, elastic in class 3, and effective in class 4."""
    if section_class <= 2:
        return steel.bending_size("Wpl")
    return steel.bending_size("Wel") * walls.effective_modulus(steel)


def _lateral_buckling(steel: Steel, moment: Expression) -> tuple[Expression, float]:
    """6.3.2.2: Mb = chi(W fy / Mcr) W fy; and the slenderness at the means."""
    if not steel.may_tip or steel.is_angle:
        return moment, 0.0
    square = moment / critical_moment(steel)
    slenderness = math.sqrt(value_at_means(square))
    if steel.shape.shape == "box" and slenderness <= _STOCKY:
        return moment, slenderness
    return CURVES[_lateral_curve(steel)](square) * moment, slenderness


def _lateral_curve(steel: Steel) -> str:
    """Table 6.4."""
    squat, deep = {"I": ("a", "b"), "welded I": ("c", "d")}.get(steel.shape.shape, ("d", "d"))
    return deep if steel.size("h") > 2 * steel.size("b") * (1 + 1e-9) else squat


def _shear_area(steel: Steel) -> float:
    """Av of 6.2.6(3), or what a web with hw / t > 72 epsilon is worth before it buckles.

    That is chi hw t, with chi = 0.83 / lambda and lambda = hw / (86.4 t epsilon): EN 1993-1-5, 5.2 and 5.3, with
    stiffeners at the supports only.
    """
    area, shape = steel.bending_size("Av"), steel.shape.shape
    if shape == "box":
        thickness, count = steel.size("t"), 2
        depth = steel.size("b" if steel.is_bent_about_minor else "h") - 2 * thickness
    elif shape == "tube" or steel.is_angle or steel.is_bent_about_minor:
        return area
    else:
        thickness, count = steel.size("tw"), 1
        depth = steel.size("h") - 2 * steel.size("tf")
    ratio = depth / thickness / epsilon_of(steel.strain)
    return area if ratio <= 72 else min(area, 0.83 * 86.4 / ratio * count * depth * thickness)


def _amplification(own: Resistance, compression: float, moment: float, order: int, beside: float) -> float:
    """The least k of 1 or more with which n + k m = 1 meets 6.3.3(4) in the plane of bending:

        ny + (1 + kappa ny) m = 1,    n = N / Nc,    ny = N / (chi A fy) in that plane,    m = M / Mb

    To second order the analysis itself raises the moment by (1 + r / 4) / (1 - r), with r = N / Ncr. That falls short
    of 1 + kappa ny by more than a few percent only about the minor axis.
    """
    capacities, is_minor = own.at_means, own.steel.is_bent_about_minor
    n, ny = compression / capacities.Nc, compression / (capacities.Nc_minor if is_minor else capacities.Nc_major)
    m = max(moment / capacities.Mp, 1e-6 * n)
    slenderness = (own.minor if is_minor else own.major).slenderness
    kappa = _growth(own, slenderness)
    if kappa <= 0 or (order == 2 and not is_minor):
        return 1.0
    linear = ny + m + beside
    factor = 2 / (linear + math.sqrt(linear**2 + 4 * kappa * ny * m))  # on the forces, at exhaustion
    r = factor * compression * slenderness**2 / (own.effective_area * capacities.Nt) if order == 2 else 0.0
    return max((1 + kappa * factor * ny - (n - ny) / m) * (1 - r) / (1 + r / 4), 1.0)


def _growth(own: Resistance, slenderness: float) -> float:
    """kappa in k = Cm (1 + kappa n) of table B.1. Cm is 1, as under a uniform moment."""
    slenderness = min(slenderness, 1.0)
    if own.section_class > 2:
        return 0.6 * slenderness
    is_open = own.steel.shape.shape not in ("box", "tube")
    return 2 * slenderness - 0.6 if is_open and own.steel.is_bent_about_minor else slenderness - 0.2
