"""The nominal strength of a member by AISC 360-16."""

import math
from functools import lru_cache
from typing import NamedTuple

from trussrel.probability.expression import Expression, apply
from trussrel.structures.buckling import least_capacity
from trussrel.structures.names import value_at_means
from trussrel.structures.rules import aisc_walls as walls
from trussrel.structures.rules.base import Buckling, Code, Resistance, Steel, Thrust
from trussrel.structures.rules.critical import strut_modes

_CLASSES = {walls.COMPACT: "compact", walls.NONCOMPACT: "noncompact", walls.SLENDER: "slender"}
_THINNEST_TUBE = 0.45  # of D Fy / (t E): E7.2 and F8


class Aisc(Code):
    name, source = "aisc", "AISC 360"

    def resistance(self, steel: Steel, thrust: Thrust) -> Resistance:
        return _resistance(steel)


class _Lateral(NamedTuple):
    """Under a uniform moment, Mn falls in a line from `plastic` at Lp to `yielding` at Lr, and is `elastic` beyond."""

    plastic: Expression
    yielding: Expression
    elastic: Expression
    Lp: Expression
    Lr: Expression

    def at(self, length: Expression) -> Expression:
        """F2-2 and F2-3, without Cb and the cap of Mp."""
        line = self.plastic - (self.plastic - self.yielding) * (length - self.Lp) / (self.Lr - self.Lp)
        return apply("min", apply("max", line, self.yielding), self.elastic)


@lru_cache(maxsize=5000)
def _resistance(steel: Steel) -> Resistance:
    squash = steel.A * steel.fy
    modes = strut_modes(steel, ("aisc", "aisc"))  # E3 and E4
    major, minor, *torsional = (_effective(steel, Buckling.of(mode, squash, steel.E)) for mode in modes)
    gross = least_capacity(modes[:2] if steel.shape.shape == "angle" else modes, squash, steel.E)
    area = _effective_area(steel, gross)

    section_class = max(limits.section_class for limits in walls.limits_of(steel))
    moment = walls.modulus(steel) * steel.fy
    capacity, slenderness, is_braced = moment, 0.0, True
    if steel.may_tip and not steel.is_angle:
        lateral = _of_box(steel) if steel.shape.shape == "box" else _of_open_section(steel)
        capacity = apply("min", moment, steel.C1 * lateral.at(steel.ltb_length))
        slenderness = math.sqrt(value_at_means(moment) / value_at_means(steel.C1 * lateral.elastic))
        is_braced = value_at_means(steel.ltb_length) <= value_at_means(lateral.Lp)
    is_thin_tube = steel.shape.shape == "tube" and steel.size("d") / steel.size("t") * steel.strain > _THINNEST_TUBE
    return Resistance(
        code=Aisc.name,
        steel=steel,
        section_class=section_class,
        class_name=_CLASSES[section_class],
        effective_area=area,
        major=major,
        minor=minor,
        torsional=next(iter(torsional), None) if _may_twist(steel) else None,
        Nc=area * gross,  # E7-1
        M_section=moment,
        M_lateral=capacity,
        lateral_slenderness=slenderness,
        Vp=0.6 * _shear_area(steel) * steel.fy,  # G2-1
        can_rotate=section_class == walls.COMPACT and is_braced,
        is_within_scope=not is_thin_tube,
    )


def _effective_area(steel: Steel, gross: Expression) -> float:
    return walls.effective_area(steel, value_at_means(gross) / value_at_means(steel.A * steel.fy))


def _effective(steel: Steel, gross: Buckling) -> Buckling:
    return gross._replace(capacity=_effective_area(steel, gross.capacity) * gross.capacity)


def _may_twist(steel: Steel) -> bool:
    """E4 spares a single angle with b / t <= 0.71 sqrt(E / Fy)."""
    return steel.shape.shape != "angle" or steel.size("h") / steel.size("t") * math.sqrt(steel.strain) > 0.71


def _of_open_section(steel: Steel) -> _Lateral:
    """F2; or F4 with a noncompact web; or F5, which counts no torsion, with a slender one."""
    minor, elastic_modulus = steel.size("I_min"), steel.size("Wel")
    web_class, arm = walls.limits_of(steel)[1].section_class, steel.size("h") - steel.size("tf")
    c = arm / 2 * math.sqrt(minor / steel.size("Iw")) if steel.shape.shape == "channel" else 1.0  # F2-8
    torsion = 0.0 if web_class == walls.SLENDER else steel.size("J") * c / (elastic_modulus * arm)
    if web_class == walls.COMPACT:
        radius = math.sqrt(math.sqrt(minor * steel.size("Iw")) / elastic_modulus)  # F2-7
        braced = 1.76 * math.sqrt(minor / steel.size("A"))  # F2-5
    else:
        flange, web = walls.walls_of(steel)
        radius = steel.size("b") / math.sqrt(12 * (1 + web.area / (flange.area / 2) / 6))  # F4-11
        braced = 1.1 * radius  # F4-7

    plastic, elastic = walls.web_moduli(steel)
    strain, square = steel.fy / steel.E, (steel.ltb_length / radius) ** 2
    stress = math.pi**2 * steel.E / square * apply("sqrt", 1 + 0.078 * torsion * square)  # F2-4
    root = apply("sqrt", torsion + apply("sqrt", torsion**2 + 6.76 * (0.7 * strain) ** 2))
    limits = braced * strain**-0.5, 1.95 * radius / (0.7 * strain) * root  # F2-6
    return _Lateral(plastic * steel.fy, 0.7 * elastic * steel.fy, elastic * stress, *limits)


def _of_box(steel: Steel) -> _Lateral:
    """F7-10 to F7-13."""
    area = steel.size("A")
    rigidity = steel.E * math.sqrt(steel.size("I_min") / area) * math.sqrt(steel.size("J") * area)
    plastic, yielding = steel.size("Wpl") * steel.fy, 0.7 * steel.size("Wel") * steel.fy
    return _Lateral(
        plastic, yielding, 2 * rigidity / steel.ltb_length, 0.13 * rigidity / plastic, 2 * rigidity / yielding
    )


def _shear_area(steel: Steel) -> float:
    """Aw Cv, for a web without stiffeners."""
    if steel.shape.shape == "tube":
        buckling = 0.78 / steel.strain / (steel.size("d") / steel.size("t")) ** 1.5  # G5-2b, over Fy
        return steel.size("A") / 2 * min(buckling / 0.6, 1.0)
    flange, web = walls.walls_of(steel)
    if steel.shape.shape == "box":
        return web.area / steel.millimetres**2 * _cv2(web.ratio, 5.0, steel.strain)  # G4
    if steel.is_angle:
        return steel.bending_size("Av") * _cv2(max(flange.ratio, web.ratio), 1.2, steel.strain)  # G3
    if steel.is_bent_about_minor:
        return steel.size("Av_min") * _cv2(flange.ratio, 1.2, steel.strain)  # G6
    return steel.size("h") * steel.size("tw") * min(1.10 * math.sqrt(5.34 / steel.strain) / web.ratio, 1.0)  # G2-4


def _cv2(ratio: float, kv: float, strain: float) -> float:
    """G2-9 to G2-11."""
    slenderness = ratio * math.sqrt(strain / kv)
    return min(1.10 / slenderness, 1.0) if slenderness <= 1.37 else 1.51 / slenderness**2
