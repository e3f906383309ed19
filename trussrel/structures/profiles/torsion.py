"""St Venant's torsion constant J, by the formulas behind the published tables; and the plastic torque.

A thin plate has b t^3 / 3. In a rolled section each free end takes 0.105 t^4 from that, and each junction adds
alpha D^4, where D is the diameter of the largest circle inside it (El Darwish and Johnston).
"""

import math

from trussrel.structures.profiles.base import Profile

_FREE_END = 0.105
_ROUNDEST = 3  # r / tf. The fit of alpha rises on in a straight line, and would double the J of a very thin angle.


def of_plates(*plates: tuple[float, float]) -> float:
    """J = sum of b t^3 / 3, for plates (b, t)."""
    return sum(b * t**3 for b, t in plates) / 3


def of_i_section(h: float, b: float, tw: float, tf: float, r: float) -> float:
    """Three plates, two junctions like a T, and four free ends."""
    web, root = tw / tf, r / tf
    alpha = -0.042 + 0.2204 * web + 0.1355 * root - 0.0865 * web * root - 0.0725 * web**2
    diameter = ((tf + r) ** 2 + tw * (r + tw / 4)) / (2 * r + tf)
    return of_plates((2 * b, tf), (h - 2 * tf, tw)) + 2 * alpha * diameter**4 - 4 * _FREE_END * tf**4


def of_channel(h: float, b: float, tw: float, tf: float, r: float) -> float:
    """Three plates, two junctions like an L, and the four ends of the flanges."""
    return of_plates((2 * b, tf), (h - 2 * tf, tw)) + 2 * _corner(tw, tf, r) - 4 * _FREE_END * tf**4


def of_angle(h: float, b: float, t: float, r: float) -> float:
    """Two plates, a junction like an L, and two free ends."""
    return of_plates((h + b - t, t)) + _corner(t, t, r) - 2 * _FREE_END * t**4


def _corner(tw: float, tf: float, r: float) -> float:
    """alpha D^4 of a junction like an L."""
    web, root = tw / tf, min(r / tf, _ROUNDEST)
    alpha = -0.0908 + 0.2621 * web + 0.1231 * root - 0.0752 * web * root - 0.0945 * web**2
    diameter = 2 * (3 * r + tw + tf - math.sqrt(2 * (2 * r + tw) * (2 * r + tf)))
    return alpha * diameter**4


def of_box(h: float, b: float, t: float, r: float, is_thin: bool) -> float:
    """J = 4 Am^2 t / p + p t^3 / 3, where the wall's midline has the length p, the area Am and the corner radius r.

    EN 10210-2 has both terms. AISC takes the wall as thin, and has only the first, which is Bredt's.
    """
    perimeter = 2 * (h + b - 2 * t) - 2 * (4 - math.pi) * r
    enclosed = (h - t) * (b - t) - (4 - math.pi) * r**2
    return 4 * enclosed**2 * t / perimeter + (0.0 if is_thin else of_plates((perimeter, t)))


def plastic_modulus(shape: Profile) -> float:
    """The plastic torque over the yield stress in shear, with warping free.

    A plate has b t^2 / 2, a box 2 Am t, and a round tube with the bore i has pi (d^3 - i^3) / 12.

    >>> from trussrel import profile
    >>> round(plastic_modulus(profile("IPE 300")))  # 150 * 10.7^2 + 278.6 * 7.1^2 / 2
    24196
    """
    size = shape.dimensions
    if shape.shape == "tube":
        return math.pi * (size["d"] ** 3 - (size["d"] - 2 * size["t"]) ** 3) / 12
    h, b = size["h"], size["b"]
    if shape.shape == "box":
        enclosed = (h - size["t"]) * (b - size["t"]) - (4 - math.pi) * ((size["ro"] + size["ri"]) / 2) ** 2
        return 2 * enclosed * size["t"]
    if shape.shape in ("angle", "double angle"):
        return (1 if shape.shape == "angle" else 2) * (h + b - size["t"]) * size["t"] ** 2 / 2
    return b * size["tf"] ** 2 + (h - 2 * size["tf"]) * size["tw"] ** 2 / 2
