"""Names whose sizes are read as mm, and may have been meant in inches."""

from trussrel.structures.profiles.base import designation
from trussrel.structures.profiles.catalogue import BY_SIZES, family, profile
from trussrel.structures.profiles.names import split

_INCH = 25.4
_WIDEST, _THICKEST = 60, 3  # in inches, of any angle or tube
_SMALL_SIDE, _SMALL_WALL, _THIN_WALL = 16, 1.5, 1  # in mm: below any section that carries a structure


def if_in_inches(name: str, is_imperial: bool) -> str | None:
    """The name in mm of the profile that it may stand for. In a metric model, only if it makes little sense in mm.

    >>> if_in_inches("L6x6x1", is_imperial=False), if_in_inches("L 20x20x3", is_imperial=True)
    ('L 152.4x152.4x25.4', None)
    """
    shape = profile(name)
    if shape.family not in BY_SIZES:
        return None
    sizes = split(shape.name)[1]
    side, wall = max(sizes), sizes[-1]
    if side > _WIDEST or wall > _THICKEST:
        return None
    if is_imperial:
        is_suspect = shape.name not in {standard.name for standard in family(shape.family)}
    else:
        is_suspect = wall < _THIN_WALL or (side <= _SMALL_SIDE and wall <= _SMALL_WALL)
    return designation(shape.family, *(round(size * _INCH, 2) for size in sizes)) if is_suspect else None
