"""The constants of a cross-section from its shape, and the profile that has this shape."""

import math
from collections.abc import Sequence

from trussrel.files.exchange.model import Constants, Shape, Vector
from trussrel.structures.profiles import torsion
from trussrel.structures.profiles.names import designation
from trussrel.structures.profiles.outline import X_AXIS, Y_AXIS, Figure

SIZES = {
    "rectangle": "h b",
    "circle": "d",
    "pipe": "d t",
    "box": "h b tf tw",
    "I": "h b tf tw b_bottom tf_bottom",
    "tee": "h b tf tw",
    "channel": "h b tf tw",
    "angle": "h b tf tw",
}


def is_sound(shape: Shape) -> bool:
    """Whether its walls fit into it."""
    if shape.kind == "polygon":
        return sum(map(_area, shape.loops)) > 0
    if len(shape.sizes) != len(SIZES[shape.kind].split()) or min(shape.sizes) <= 1e-6 * max(shape.sizes):
        return False
    if shape.kind in ("rectangle", "circle", "pipe"):
        return shape.kind != "pipe" or 2 * shape.sizes[1] <= shape.sizes[0]
    h, b, tf, tw, *bottom = shape.sizes
    flanges = tf + (bottom[1] if bottom else tf * (shape.kind in ("box", "channel")))
    return flanges < h and tw * (2 if shape.kind == "box" else 1) < min([b, *bottom[:1]])


def constants_of(shape: Shape) -> Constants:
    """Corners are sharp."""
    if shape.kind in ("circle", "pipe"):
        outer = shape.sizes[0]
        inner = outer - 2 * shape.sizes[1] if shape.kind == "pipe" else 0.0
        area, inertia = math.pi * (outer**2 - inner**2) / 4, math.pi * (outer**4 - inner**4) / 64
        modulus = (outer**3 - inner**3) / 6
        return Constants(area, inertia, inertia, 2 * inertia, modulus, modulus)
    loops, torsion_constant = (shape.loops, None) if shape.kind == "polygon" else _outline(shape)
    figure = Figure(*([(x, y, 0.0) for x, y in loop] for loop in loops))
    upright, across, diagonal = (figure.about(axis) for axis in (X_AXIS, Y_AXIS, math.pi / 4))
    product = (upright.I + across.I) / 2 - diagonal.I
    return Constants(figure.A, upright.I, across.I, torsion_constant, upright.Wpl, across.Wpl, product)


def profile_name(shape: Shape, millimetres: float) -> str | None:
    """Of those that may have any sizes."""
    sizes = [round(size * millimetres, 3) for size in shape.sizes]
    match shape.kind, sizes:
        case "pipe", [d, t]:
            return designation("CHS", d, t)
        case "box", [h, b, tf, tw] if tf == tw:
            return designation("SHS" if h == b else "RHS", h, b, tf)
        case "angle", [h, b, tf, tw] if tf == tw:
            return designation("L", h, b, tf)
        case "I", [h, b, tf, tw, b_bottom, tf_bottom] if (b, tf) == (b_bottom, tf_bottom):
            return designation("I", h, b, tw, tf)
    return None


def _area(loop: Sequence[Vector]) -> float:
    return sum(a[0] * b[1] - a[1] * b[0] for a, b in zip(loop, [*loop[1:], *loop[:1]], strict=True)) / 2


def _plate(left: float, right: float, low: float, high: float) -> list[Vector]:
    return [(left, low), (right, low), (right, high), (left, high)]


def _outline(shape: Shape) -> tuple[list[list[Vector]], float]:
    """Its plates, and J. That of a solid rectangle is a b^3 (1/3 - 0.21 r (1 - r^4 / 12)), with r = b / a."""
    h, b, *walls = shape.sizes
    if shape.kind == "rectangle":
        thin, ratio = min(h, b), min(h, b) / max(h, b)
        return [_plate(0, b, 0, h)], h * b * thin**2 * (1 / 3 - 0.21 * ratio * (1 - ratio**4 / 12))
    tf, tw, *bottom = walls
    if shape.kind == "box":
        enclosed, flexibility = (h - tf) * (b - tw), 2 * (b - tw) / tf + 2 * (h - tf) / tw
        return [_plate(0, b, 0, h), _plate(tw, b - tw, tf, h - tf)[::-1]], 4 * enclosed**2 / flexibility
    b_bottom, tf_bottom = bottom or (b, tf * (shape.kind == "channel"))
    plates = [(b, h - tf, h), (tw, tf_bottom, h - tf), (b_bottom, 0.0, tf_bottom)][: 3 if tf_bottom else 2]
    left = 0.5 if shape.kind in ("I", "tee") else 0.0
    loops = [_plate(-left * width, (1 - left) * width, low, high) for width, low, high in plates]
    return loops, torsion.of_plates((b, tf), (h - tf - tf_bottom, tw), (b_bottom, tf_bottom))
