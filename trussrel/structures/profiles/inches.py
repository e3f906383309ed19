"""Names whose sizes are read as mm, and may have been meant in inches."""

from trussrel.structures.profiles.any_size import FORMS, WIDEST_IN_INCHES
from trussrel.structures.profiles.catalogue import FAMILIES, family, profile
from trussrel.structures.profiles.names import designation, split

_THICKEST = 3  # in inches, of any plate
_SMALL_SIDE, _SMALL_WALL, _THIN_WALL = 16, 1.5, 1  # in mm: below any section that carries a structure


def if_in_inches(name: str, is_imperial: bool) -> str | None:
    """The name that says inches, if it may stand for that. In a metric model, only if it makes little sense in mm.

    >>> if_in_inches("L6x6x1", is_imperial=False), if_in_inches("L 20x20x3", is_imperial=True)
    ('L 6x6x1 in', None)
    """
    shape = profile(name)
    if shape.family not in FORMS:
        return None
    _, sizes, _, backs = split(shape.name)
    side, wall = max(sizes), min(shape.dimensions[key] for key in FORMS[shape.family].walls)
    if side > WIDEST_IN_INCHES or wall > _THICKEST:
        return None
    if is_imperial:
        is_suspect = not _is_standard(shape.family, sizes)
    else:
        is_suspect = wall < _THIN_WALL or (side <= _SMALL_SIDE and wall <= _SMALL_WALL)
    return f"{designation(shape.family, *sizes)} in {backs}".rstrip() if is_suspect else None


def _is_standard(letters: str, sizes: tuple[float, ...]) -> bool:
    """A pair is standard if its angles are."""
    if letters == "2L":
        letters, sizes = "L", sizes[:3]
    return letters in FAMILIES and designation(letters, *sizes) in {one.name for one in family(letters)}
