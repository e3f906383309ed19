"""From a name to a profile, and from a family to its standard profiles."""

import difflib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import NamedTuple

from trussrel.errors import InputError, shorten, unknown
from trussrel.structures.profiles import tables
from trussrel.structures.profiles.angle import angle
from trussrel.structures.profiles.base import Profile, designation
from trussrel.structures.profiles.circular import circular
from trussrel.structures.profiles.i_section import i_section
from trussrel.structures.profiles.names import split
from trussrel.structures.profiles.rectangular import rectangular


class _BySizes(NamedTuple):
    """A family whose names hold their dimensions, so that any may be asked for."""

    shape: Callable[..., Profile]
    keys: tuple[str, ...]  # the columns of its table that make up a name
    wanted: str


_I_SECTIONS = ("IPE", "HEA", "HEB", "HEM", "UB", "UC", "W")
BY_SIZES = {
    "CHS": _BySizes(circular, ("d", "t"), 'diameter x wall in mm, such as "CHS 244.5x10"'),
    "SHS": _BySizes(rectangular, ("b", "b", "t"), 'side x wall in mm, such as "SHS 100x5" or "SHS 100x100x5"'),
    "RHS": _BySizes(rectangular, ("h", "b", "t"), 'depth x width x wall in mm, such as "RHS 200x100x8"'),
    "L": _BySizes(angle, ("h", "b", "t"), 'leg x leg x thickness in mm, such as "L 150x100x10" or "L 100x10"'),
}
FAMILIES = (*_I_SECTIONS, *BY_SIZES)
_THINNEST, _NARROWEST = 0.05, 5.0  # in mm; smaller numbers are metres or inches


def profile(name: str) -> Profile:
    """A steel profile by its name, in any letter case and spacing. Its properties are in mm.

    >>> beam = profile("he 200 a")
    >>> beam.name, round(beam.A), round(beam.Wpl, -2)
    ('HEA 200', 5383, 429500.0)
    """
    if not isinstance(name, str):
        raise InputError(f'a profile is named by text in quotes, such as "IPE 300", not {shorten(name)}')
    return _named(name)


def family(name: str) -> list[Profile]:
    """The standard profiles of a family, by rising area.

    >>> [beam.name for beam in family("ipe")[:2]]
    ['IPE 80', 'IPE 100']
    """
    is_a_word = isinstance(name, str) and all(c.isalpha() or c.isspace() or c in "-_" for c in name)
    letters = split(name)[0] if is_a_word else None
    if letters not in FAMILIES:
        raise InputError(unknown("family of profiles", name, FAMILIES))
    return list(_standard(letters))


@cache
def _standard(letters: str) -> Sequence[Profile]:
    if letters in _I_SECTIONS:
        profiles = [i_section(letters, size, **row) for size, row in tables.named_sizes(letters).items()]
    else:
        shape, keys, _ = BY_SIZES[letters]
        profiles = [shape(*(row[key] for key in keys)) for row in tables.sizes(letters)]
    return sorted(profiles, key=lambda one: (round(one.A, 6), one.name))


@lru_cache(maxsize=4096)
def _named(name: str) -> Profile:
    letters, sizes = split(name)
    if letters not in FAMILIES:
        raise InputError(f"no profile {shorten(name)} ({_other_families(letters, sizes)})")
    try:
        return _built(letters, sizes)
    except InputError as error:
        raise InputError(f"no profile {shorten(name)} ({error.message})") from None


def _built(letters: str, sizes: Sequence[float]) -> Profile:
    return _from_table(letters, sizes) if letters in _I_SECTIONS else _from_sizes(letters, sizes)


def _other_families(letters: str, sizes: Sequence[float]) -> str:
    """The remedy for an unknown family: those with like letters that have this size, or else all."""
    near = []
    for other in sorted(difflib.get_close_matches(letters, FAMILIES, cutoff=0.66)):
        with suppress(InputError):
            near.append(_built(other, sizes).name)
    if near:
        return f"the nearest in name: {', '.join(near)}; for another section, give A and I yourself"
    return f'name one of {", ".join(FAMILIES)} with its size, such as "IPE 300"; or give A and I yourself'


def _from_table(letters: str, sizes: Sequence[float]) -> Profile:
    rows = tables.named_sizes(letters)
    _, _, size = designation(letters, *sizes).partition(" ")
    if size in rows:
        return i_section(letters, size, **rows[size])
    nearest = sorted(rows, key=lambda other: _distances(sizes, other))[:3]
    names = ", ".join(f"{letters} {other}" for other in nearest)
    if letters == "W" and sizes and sizes[0] >= 100:
        hint = "W is named by inches and lb/ft, so that W 360x196 is W 14x132"
    elif sizes:
        hint = f"the nearest are {names}"
    else:
        hint = f"give a size, such as {names}"
    raise InputError(f'{hint}; "trussrel profiles {letters}" lists all')


def _distances(sizes: Sequence[float], other: str) -> list[float]:
    """How far a name is from some sizes, number by number. Sorted by this, the depth counts first."""
    _, others = split(other)
    return [abs(size - number) for size, number in zip(sizes, others, strict=False)]


def _from_sizes(letters: str, sizes: Sequence[float]) -> Profile:
    shape, keys, wanted = BY_SIZES[letters]
    if letters in ("SHS", "L") and len(sizes) == 2:
        sizes = (sizes[0], *sizes)
    if len(sizes) != len(keys):
        raise InputError(f"write {wanted}")
    *sides, thickness = sizes
    try:
        if letters == "SHS" and sides[0] != sides[1]:
            raise InputError("unequal sides make an RHS")
        if thickness < _THINNEST or min(sides) < _NARROWEST:
            raise InputError(f"a side must be at least {_NARROWEST:g} mm, and a thickness {_THINNEST:g} mm")
        return shape(*sizes)
    except InputError as error:
        raise InputError(f"{error.message}; write {wanted}") from None
