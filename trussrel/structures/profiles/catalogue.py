"""From a name to a profile, and from a family to its standard profiles."""

import difflib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache

from trussrel.errors import InputError, shorten, unknown
from trussrel.structures.profiles import any_size, hss, rolled
from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.names import Name, is_family, split

FAMILIES = (*rolled.I_SECTIONS, "CHS", "SHS", "RHS", "L", *rolled.CHANNELS, "HSS", "L in", "2L", "2L in")
_ROLLED = (*rolled.I_SECTIONS, *rolled.CHANNELS)
_LETTERS = (*_ROLLED, "HSS", *any_size.FORMS)
_PARTS_OF_HSS: dict[str, Callable[[Profile], bool]] = {
    "HSSSQUARE": lambda one: one.shape == "box" and one.dimensions["h"] == one.dimensions["b"],
    "HSSRECTANGULAR": lambda one: one.shape == "box" and one.dimensions["h"] != one.dimensions["b"],
    "HSSROUND": lambda one: one.shape == "tube",
}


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
    """The standard profiles of a family, by rising area. HSS may be narrowed to square, rectangular or round.

    >>> [beam.name for beam in family("ipe")[:2]], family("HSS round")[0].name
    (['IPE 80', 'IPE 100'], 'HSS 1.900x0.120')
    """
    letters = _family_in(name)
    if letters in _PARTS_OF_HSS:
        return list(filter(_PARTS_OF_HSS[letters], _standard("HSS")))
    if letters == "I":
        raise InputError('welded sections have no standard sizes; name each by its plates, such as "I 600x200x8x12"')
    if letters not in FAMILIES:
        raise InputError(unknown("family of profiles", name, FAMILIES))
    return list(_standard(letters))


def _family_in(name: object) -> str:
    """Nothing unless it is only a word."""
    if not (isinstance(name, str) and is_family(name) and all(c.isalnum() or c.isspace() or c in "-_" for c in name)):
        return ""
    letters, _, is_inches, backs = split(name)
    return letters + " in" * is_inches + backs


@cache
def _standard(letters: str) -> Sequence[Profile]:
    if letters == "HSS":
        profiles = hss.standard()
    else:
        profiles = rolled.standard(letters) if letters in _ROLLED else any_size.standard(letters)
    return sorted(profiles, key=lambda one: (round(one.A, 6), one.name))


@lru_cache(maxsize=4096)
def _named(text: str) -> Profile:
    name = split(text)
    if name.letters not in _LETTERS:
        raise InputError(f"no profile {shorten(text)} ({_other_families(name)})")
    try:
        return _built(name)
    except InputError as error:
        raise InputError(f"no profile {shorten(text)} ({error.message})") from None


def _built(name: Name) -> Profile:
    if name.backs and name.letters != "2L":
        raise InputError(f'{name.backs} is for a pair of angles, such as "2L6x4x1/2 {name.backs}"')
    if name.letters == "HSS":
        return hss.named(name)
    return rolled.named(name) if name.letters in _ROLLED else any_size.named(name)


def _other_families(name: Name) -> str:
    """The remedy for an unknown family: those with like letters that have this size, or else all."""
    near = []
    for other in sorted(difflib.get_close_matches(name.letters, _LETTERS, cutoff=0.66)):
        with suppress(InputError):
            near.append(_built(name._replace(letters=other)).name)
    if near:
        return f"the nearest in name: {', '.join(near)}; for another section, give A and I yourself"
    return f'name one of {", ".join(_LETTERS)} with its size, such as "IPE 300"; or give A and I yourself'
