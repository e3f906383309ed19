"""Local buckling by AISC 360-16: the limits of table B4.1, and what they leave of the area and the modulus."""

import math
from typing import NamedTuple

from trussrel.structures.rules.base import Steel
from trussrel.structures.rules.walls import Remainder, Wall, Walls, flat_walls

COMPACT, NONCOMPACT, SLENDER = 1, 3, 4


class Limits(NamedTuple):
    """A wall's ratio of width to thickness, with its limits in flexure."""

    ratio: float
    compact: float
    noncompact: float

    @property
    def section_class(self) -> int:
        return COMPACT if self.ratio <= self.compact else NONCOMPACT if self.ratio <= self.noncompact else SLENDER

    def between(self, at_compact: float, at_noncompact: float) -> float:
        """Linear from one limit to the other, and constant beyond them."""
        part = min(max((self.ratio - self.compact) / (self.noncompact - self.compact), 0.0), 1.0)
        return at_compact + part * (at_noncompact - at_compact)


def walls_of(steel: Steel) -> Walls:
    """B4.1a: the flange of an I counts from its middle, and that of a channel whole."""
    flange, web = flat_walls(steel.shape, steel.is_bent_about_minor)
    if flange.is_outstand and not steel.is_angle:
        flange = flange._replace(width=2 * steel.shape.dimensions["b"] / flange.number)
    return Walls(flange, web)


def _kc(web: Wall) -> float:
    return min(max(4 / math.sqrt(web.ratio), 0.35), 0.76)


def effective_area(steel: Steel, chi: float) -> float:
    """Ae / A by E7, at the stress Fcr = chi Fy: be = b (1 - c1 x) x, with x = sqrt(Fel / Fcr)."""
    if steel.shape.shape == "tube":
        slenderness = steel.size("d") / steel.size("t") * steel.strain
        return 1.0 if slenderness <= 0.11 else min(0.038 / slenderness + 2 / 3, 1.0)  # E7-7
    walls, lost = walls_of(steel), 0.0
    for wall in walls:
        limit, c1, c2 = _in_compression(steel, wall, walls.web)
        room = limit / math.sqrt(steel.strain * chi) / wall.ratio
        if room < 1:
            lost += max(1 - (1 - c1 * c2 * room) * c2 * room, 0.0) * wall.area  # E7-3 and E7-5
    return 1 - lost / steel.shape.A


def _in_compression(steel: Steel, wall: Wall, web: Wall) -> tuple[float, float, float]:
    """The limit of table B4.1a over sqrt(E / Fy), and c1 and c2 of table E7.1."""
    if not wall.is_outstand:
        return (1.40, 0.20, 1.38) if steel.shape.shape == "box" else (1.49, 0.18, 1.31)
    if steel.shape.shape == "welded I":
        return 0.64 * math.sqrt(_kc(web)), 0.22, 1.49
    return 0.45 if steel.is_angle else 0.56, 0.22, 1.49


def limits_of(steel: Steel) -> list[Limits]:
    """Table B4.1b: of the flange, and of the web if that is bent."""
    shape, root = steel.shape.shape, 1 / math.sqrt(steel.strain)
    if shape == "tube":
        return [Limits(steel.size("d") / steel.size("t"), 0.07 * root**2, 0.31 * root**2)]
    flange, web = walls_of(steel)
    if steel.is_angle:
        return [Limits(max(flange.ratio, web.ratio), 0.54 * root, 0.91 * root)]
    if shape == "box":
        return [Limits(flange.ratio, 1.12 * root, 1.40 * root), Limits(web.ratio, 2.42 * root, 5.70 * root)]
    if steel.is_bent_about_minor:
        return [Limits(flange.ratio, 0.38 * root, root)]
    noncompact = 0.95 * math.sqrt(_kc(web) / 0.7) if shape == "welded I" else 1.0
    return [Limits(flange.ratio, 0.38 * root, noncompact * root), Limits(web.ratio, 3.76 * root, 5.70 * root)]


def web_moduli(steel: Steel) -> tuple[float, float]:
    """What a web leaves of Z and of S: Rpc S by F4-9 or F7-6, and Rpg S by F5-6."""
    limits, (flange, web) = limits_of(steel)[1], walls_of(steel)
    aw = min(web.area / (flange.area / 2), 10.0)
    shedding = min(1 - aw / (1200 + 300 * aw) * (limits.ratio - limits.noncompact), 1.0)
    elastic = max(shedding, 0.01) * steel.bending_size("Wel")  # a web far out of scope leaves next to nothing
    return limits.between(steel.bending_size("Wpl"), elastic), elastic


def modulus(steel: Steel) -> float:
    """Mn / Fy, where it is held sideways."""
    flange, shape = limits_of(steel)[0], steel.shape.shape
    plastic, elastic = steel.bending_size("Wpl"), steel.bending_size("Wel")
    slenderness, is_slender = flange.ratio * math.sqrt(steel.strain), flange.section_class == SLENDER
    if shape == "tube":
        ratio = flange.ratio * steel.strain
        local = 0.33 / ratio if is_slender else 0.021 / ratio + 1  # F8-4, F8-2
        return plastic if flange.section_class == COMPACT else min(plastic, local * elastic)
    if steel.is_angle:
        local = 0.71 / slenderness**2 if is_slender else 2.43 - 1.72 * slenderness  # F10-8, F10-6
        return min(plastic, 1.5 * elastic, local * elastic)
    if shape == "box":
        of_flange = _box_part(steel, slenderness) * elastic if is_slender else flange.between(plastic, elastic)  # F7-2
        return min(of_flange, web_moduli(steel)[0])
    if steel.is_bent_about_minor:
        stocky = flange.between(min(plastic, 1.6 * elastic), 0.7 * elastic)  # F6-1, F6-2
        return 0.69 / slenderness**2 * elastic if is_slender else stocky  # F6-4
    plastic, elastic = web_moduli(steel)
    if is_slender:
        return 0.9 * _kc(walls_of(steel).web) / slenderness**2 * elastic  # F3-2, F4-14, F5-9
    return flange.between(plastic, 0.7 * elastic)  # F3-1, F4-13, F5-8


def _box_part(steel: Steel, slenderness: float) -> float:
    """Se / S, with be of F7-4."""
    part = min(1.92 / slenderness * (1 - 0.38 / slenderness), 1.0)
    whole = Remainder.whole(steel.shape, steel.is_bent_about_minor)
    return whole.with_flange(walls_of(steel).flange, part).modulus / whole.modulus
