"""Rolled I sections and channels, whose names are looked up in a table."""

from collections.abc import Sequence

from trussrel.errors import InputError
from trussrel.structures.profiles import tables
from trussrel.structures.profiles.base import Profile
from trussrel.structures.profiles.channel import channel
from trussrel.structures.profiles.i_section import i_section
from trussrel.structures.profiles.names import Name, designation, split

I_SECTIONS = ("IPE", "HEA", "HEB", "HEM", "UB", "UC", "W")
CHANNELS = ("UPN", "UPE", "PFC", "C", "MC")


def standard(letters: str) -> list[Profile]:
    return [_built(letters, size) for size in tables.named_sizes(letters)]


def named(name: Name) -> Profile:
    letters, sizes = name.letters, name.sizes
    if name.is_inches and letters not in tables.IN_INCHES:
        raise InputError(f'{letters} is not named in inches; "trussrel profiles {letters}" lists all')
    known = {size: size for size in tables.named_sizes(letters)} | dict(tables.metric_names(letters))
    _, _, size = designation(letters, *sizes).partition(" ")
    if size in known:
        return _built(letters, known[size])
    nearest = sorted(known, key=lambda other: _distances(sizes, other))[:3]
    names = ", ".join(f"{letters} {other}" for other in nearest)
    hint = f"the nearest are {names}" if sizes else f"give a size, such as {names}"
    raise InputError(f'{hint}; "trussrel profiles {letters}" lists all')


def _built(letters: str, size: str) -> Profile:
    shape = channel if letters in CHANNELS else i_section
    return shape(letters, size, **tables.named_sizes(letters)[size])


def _distances(sizes: Sequence[float], other: str) -> list[float]:
    """How far a name is from some sizes, number by number. Sorted by this, the depth counts first."""
    return [abs(size - number) for size, number in zip(sizes, split(other).sizes, strict=False)]
