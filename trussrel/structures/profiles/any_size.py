"""Tubes, angles and welded sections, whose names hold their dimensions, so that any may be asked for."""

from collections.abc import Sequence
from typing import NamedTuple

from trussrel.errors import InputError
from trussrel.structures.profiles import tables
from trussrel.structures.profiles.angle import angle
from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.circular import circular
from trussrel.structures.profiles.double_angle import double_angle
from trussrel.structures.profiles.i_section import welded_i
from trussrel.structures.profiles.names import INCH, Name, in_mm
from trussrel.structures.profiles.rectangular import rectangular


class _Form(NamedTuple):
    """What makes up a name."""

    sides: tuple[str, ...]
    walls: tuple[str, ...]
    wanted: str


FORMS = {
    "CHS": _Form(("d",), ("t",), 'diameter x wall in mm, such as "CHS 244.5x10"'),
    "SHS": _Form(("b", "b"), ("t",), 'side x wall in mm, such as "SHS 100x5" or "SHS 100x100x5"'),
    "RHS": _Form(("h", "b"), ("t",), 'depth x width x wall in mm, such as "RHS 200x100x8"'),
    "L": _Form(
        ("h", "b"),
        ("t",),
        'leg x leg x thickness in mm, such as "L 150x100x10" or "L 100x10", or in inches: "L3-1/2x3x1/4", "L6x6x1 in"',
    ),
    "2L": _Form(
        ("h", "b"),
        ("t",),
        'leg x leg x thickness and any gap in mm, such as "2L 100x100x10x12", or in inches: "2L6x4x1/2x3/8 SLBB"',
    ),
    "I": _Form(("h", "b"), ("tw", "tf"), 'depth x width x web x flange of its plates in mm, such as "I 600x200x8x12"'),
}
WIDEST_IN_INCHES = 60  # of an angle
_DEEPEST_IN_INCHES = 240  # of a girder or a pile
_THINNEST, _NARROWEST = 0.05, 5.0  # in mm; smaller numbers are metres or inches


def standard(family: str) -> list[Profile]:
    """Pairs are of the standard angles, with their longer legs in contact."""
    letters, _, unit = family.partition(" ")
    sides, walls, _ = FORMS[letters]
    rows = tables.sizes(family.removeprefix("2"))
    return [_built(letters, [row[key] for key in sides + walls], bool(unit)) for row in rows]


def named(name: Name) -> Profile:
    letters = name.letters
    sides, walls, wanted = FORMS[letters]
    sizes = [in_mm(size) for size in name.sizes] if name.is_inches else list(name.sizes)
    if letters in ("SHS", "L", "2L") and len(sizes) == 2:
        sizes.insert(0, sizes[0])
    count = len(sides + walls)
    if len(sizes) not in (count, count + (letters == "2L")):
        raise InputError(f"write {wanted}")
    try:
        require_sound(sizes[: len(sides)], sizes[len(sides) : count])
        if letters == "SHS" and sizes[0] != sizes[1]:
            raise InputError("unequal sides make an RHS")
        widest = WIDEST_IN_INCHES if letters in ("L", "2L") else _DEEPEST_IN_INCHES
        if name.is_inches and max(sizes) > widest * INCH:
            raise InputError(f"its sizes are read as inches, and must be at most {widest}")
        if letters == "2L":
            sizes[:2] = sorted(sizes[:2], reverse=name.backs != "SLBB")
        return _built(letters, sizes, name.is_inches)
    except InputError as error:
        raise InputError(f"{error.message}; write {wanted}") from None


def require_sound(sides: Sequence[float], walls: Sequence[float]) -> None:
    if min(walls) < _THINNEST or min(sides) < _NARROWEST:
        raise InputError(f"a side must be at least {_NARROWEST:g} mm, and a thickness {_THINNEST:g} mm")


def _built(letters: str, sizes: Sequence[float], is_inches: bool) -> Profile:
    """From sizes in mm. Only angles have a series of their own in inches."""
    if letters == "CHS":
        return circular(*sizes)
    if letters == "I":
        return welded_i(*sizes)
    h, b, t, *gap = sizes
    if letters == "2L":
        return double_angle(h, b, t, gap[0] if gap else 0.0, is_inches)
    return angle(h, b, t, is_inches) if letters == "L" else rectangular(h, b, t)
