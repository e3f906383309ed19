"""The class of a section by EN 1993-1-1, table 5.2, and its effective section by EN 1993-1-5, 4.4."""

import math

from trussrel.structures.profiles.base import epsilon_of
from trussrel.structures.rules.base import Steel
from trussrel.structures.rules.walls import Remainder, Wall, flat_walls

# The greatest c / (t epsilon) of classes 1 to 3.
_OUTSTAND = (9, 10, 14)
_COMPRESSED = (33, 38, 42)
_BENT = (72, 83, 124)
_TUBE = (50, 70, 90)  # of d / (t epsilon^2)
THINNEST_TUBE = 240


def _class(slenderness: float, limits: tuple[float, ...]) -> int:
    """A wall on its limit passes, whatever the units round to."""
    return 1 + sum(slenderness > limit * (1 + 1e-9) for limit in limits)


def _in_compression(wall: Wall, epsilon: float) -> int:
    return _class(wall.ratio / epsilon, _OUTSTAND if wall.is_outstand else _COMPRESSED)


def tube_slenderness(steel: Steel) -> float:
    """d / (t epsilon^2)."""
    return steel.size("d") / steel.size("t") / epsilon_of(steel.strain) ** 2


def _is_slender_angle(steel: Steel) -> bool:
    """Table 5.2, sheet 3: class 3 has h / t <= 15 epsilon and (b + h) / 2t <= 11.5 epsilon."""
    ratios = [leg.ratio / epsilon_of(steel.strain) for leg in flat_walls(steel.shape)]
    return _class(max(ratios), (15,)) > 1 or _class(sum(ratios) / 2, (11.5,)) > 1


def section_class(steel: Steel, compression: float = 0.0) -> int:
    """In bending, under an axial force that is this part of A fy."""
    shape, epsilon = steel.shape, epsilon_of(steel.strain)
    if shape.shape == "tube":
        return _class(tube_slenderness(steel), _TUBE)
    if steel.is_angle:  # the table has none in bending, so the longer leg counts as an outstand
        size = shape.dimensions
        outstand = Wall(max(size["h"], size["b"]) - size["t"] - size["r1"], size["t"], 1, True)
        return 4 if _is_slender_angle(steel) else _in_compression(outstand, epsilon)
    flange, web = flat_walls(shape, steel.is_bent_about_minor)
    if steel.is_bent_about_minor and shape.shape == "channel":
        return max(_in_compression(flange, epsilon), _in_compression(web, epsilon))
    limits = _web_limits(compression * shape.A / web.area, compression)
    return max(_in_compression(flange, epsilon), _class(web.ratio / epsilon, limits))


def _web_limits(of_web: float, of_section: float) -> tuple[float, ...]:
    """Table 5.2, sheet 1, for an axial force that is these parts of the web's squash load and the section's.

    The plastic web is compressed over alpha = (1 + N / (c t fy)) / 2. The elastic one has psi = 2 N / (A fy) - 1.
    """
    if of_section <= 0:
        return _BENT
    alpha, psi = min((1 + of_web) / 2, 1), min(2 * of_section - 1, 1)
    return 396 / (13 * alpha - 1), 456 / (13 * alpha - 1), 42 / (0.67 + 0.33 * psi)


def _working_part(wall: Wall, epsilon: float, psi: float = 1.0) -> float:
    """rho of EN 1993-1-5, 4.4(2), with lambda = c / (28.4 t epsilon sqrt(k)) and k from its tables 4.1 and 4.2.

    psi, the ratio of the stresses at its edges, is 1 or from 0 to -1.
    """
    if wall.is_outstand:
        factor, shift, limit = 0.43, 0.188, 0.748
    else:
        factor = 4.0 if psi == 1 else 7.81 - 6.29 * psi + 9.78 * psi**2
        shift, limit = 0.055 * (3 + psi), 0.5 + math.sqrt(0.085 - 0.055 * psi)
    slenderness = wall.ratio / (28.4 * epsilon * math.sqrt(factor))
    return 1.0 if slenderness <= limit else min((slenderness - shift) / slenderness**2, 1.0)


def effective_area(steel: Steel) -> float:
    """Aeff / A under even compression: each wall of class 4 keeps rho of its width.

    A tube keeps sqrt(90 epsilon^2 t / d), as in the second generation of EN 1993-1-1.
    """
    if steel.shape.shape == "tube":
        return min(math.sqrt(_TUBE[-1] / tube_slenderness(steel)), 1.0)
    walls, epsilon = flat_walls(steel.shape), epsilon_of(steel.strain)
    if steel.is_angle:
        slender = list(walls) if _is_slender_angle(steel) else []
    else:
        slender = [wall for wall in walls if _in_compression(wall, epsilon) == 4]
    return 1 - sum((1 - _working_part(wall, epsilon)) * wall.area for wall in slender) / steel.shape.A


def effective_modulus(steel: Steel) -> float:
    """Weff / Wel in bending alone (EN 1993-1-5, 4.3(4)).

    A tube keeps (140 epsilon^2 t / d)^(1/4). Where the tips of outstands are the extreme fibres, the whole section is
    reduced as its worst wall is.
    """
    shape, epsilon = steel.shape, epsilon_of(steel.strain)
    if shape.shape == "tube":
        return min((140 / tube_slenderness(steel)) ** 0.25, 1.0)
    if section_class(steel) < 4:
        return 1.0
    flange, web = flat_walls(shape, steel.is_bent_about_minor)
    if steel.is_angle or (steel.is_bent_about_minor and shape.shape == "channel"):
        return min(_working_part(flange, epsilon), _working_part(web, epsilon))
    of_flange = _working_part(flange, epsilon) if _in_compression(flange, epsilon) == 4 else 1.0
    if steel.is_bent_about_minor and flange.is_outstand:
        return of_flange
    whole = Remainder.whole(shape, steel.is_bent_about_minor)
    return _with_web(whole.with_flange(flange, of_flange), web, epsilon).modulus / whole.modulus


def _with_web(section: Remainder, web: Wall, epsilon: float) -> Remainder:
    """EN 1993-1-5, table 4.1: of its compressed depth, 0.4 rho works at the flange and 0.6 rho at the axis."""
    compressed = min(web.width / 2 - section.centroid, web.width)
    psi = 1 - web.width / compressed
    if web.ratio / epsilon <= (_BENT[-1] if psi <= -1 else 42 / (0.67 + 0.33 * psi)):
        return section
    rho = _working_part(web, epsilon, psi)
    lost = (1 - rho) * compressed
    height = web.width / 2 - 0.4 * rho * compressed - lost / 2
    return section.without(web.number * lost * web.thickness, height, lost)
