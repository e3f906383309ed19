"""AISC's hollow structural sections: cold-formed, and with a design wall that is thinner than the one in the name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from trussrel.errors import InputError
from trussrel.structures.profiles import tables
from trussrel.structures.profiles.any_size import require_sound
from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.circular import circular
from trussrel.structures.profiles.names import INCH, Name, designation, designation_in_inches, in_mm, split
from trussrel.structures.profiles.rectangular import rectangular

_DESIGN_WALL = 0.93  # of the nominal one
_WIDEST, _THICKEST = 36, 1.5  # in inches. A name with a greater number is metric.
_WANTED = 'depth x width x wall in inches, such as "HSS6x4x1/4", or diameter x wall, such as "HSS6.625x0.280"'


def standard() -> list[Profile]:
    return [_of_standard_size(sizes) for sizes in _standard_sizes()]


def named(name: Name) -> Profile:
    if len(name.sizes) not in (2, 3):
        raise InputError(f"write {_WANTED}")
    sizes = (*sorted(name.sizes[:-1], reverse=True), name.sizes[-1])
    is_too_large = sizes[0] > _WIDEST or sizes[-1] > _THICKEST
    if is_too_large and not name.is_inches:
        return _of_metric_name(sizes)
    try:
        if is_too_large:
            raise InputError(f"a side must be at most {_WIDEST} in, and a wall {_THICKEST} in")
        return _of_inches(sizes)
    except InputError as error:
        raise InputError(f"{error.message}; write {_WANTED}") from None


@cache
def _standard_sizes() -> Mapping[tuple[float, ...], str]:
    """From the nominal sizes in mm to their part of the name."""
    return {tuple(map(in_mm, split(size).sizes)): size for size in tables.named_sizes("HSS")}


def _of_standard_size(sizes: tuple[float, ...]) -> Profile:
    size = _standard_sizes()[sizes]
    return _built(f"HSS {size}", sizes[:-1], tables.named_sizes("HSS")[size]["t"])


def _of_inches(inches: Sequence[float]) -> Profile:
    """AISC gives decimals, and its design walls, to a thousandth of an inch."""
    sizes = tuple(in_mm(round(size, 3)) for size in inches)
    if sizes in _standard_sizes():
        return _of_standard_size(sizes)
    *sides, wall = sizes
    require_sound(sides, [wall])
    if len(sides) == 1:
        name = f"HSS {sides[0] / INCH:.3f}x{wall / INCH:.3f}"
    else:
        name = designation_in_inches("HSS", *sizes).removesuffix(" in")
    thousandths = math.floor(1000 * _DESIGN_WALL * wall / INCH + 0.5 + 1e-9)
    return _built(name, sides, round(INCH * thousandths / 1000, 6))


def _of_metric_name(sizes: Sequence[float]) -> Profile:
    """The standard size that rounds to these: to 0.1 mm as AISC has it, or from 10 mm up to 1 mm as CISC has."""
    alike = (own for own in _standard_sizes() if len(own) == len(sizes))
    nearest = sorted(alike, key=lambda own: [abs(a - b) for a, b in zip(own, sizes, strict=True)])
    for own in nearest:
        if all(abs(a - b) < (0.501 if b >= 10 and b % 1 == 0 else 0.07) for a, b in zip(own, sizes, strict=True)):
            return _of_standard_size(own)
    names = ", ".join(designation("HSS", *(round(size + 1e-9, 1) for size in own)) for own in nearest[:3])
    raise InputError(f"in mm, the nearest are {names}; for another size, write it in inches, or name an RHS or CHS")


def _built(name: str, sides: Sequence[float], t: float) -> Profile:
    shape = circular(sides[0], t) if len(sides) == 1 else rectangular(sides[0], sides[1], t, is_cold_formed=True)
    return replace(shape, name=name, family="HSS", is_cold_formed=True)
