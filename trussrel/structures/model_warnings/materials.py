"""A modulus and a yield stress that no material has together, as when their units differ."""

from collections.abc import Iterator

from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning
from trussrel.structures.names import value_at_means

_LEAST, _MOST = 10, 20_000  # of E / fy


def warnings_of(structure: Structure) -> Iterator[str]:
    places: dict[str, str] = {}
    for name, member in structure.members.items():
        own, place = member.properties, member.section or name
        if place in places or not {"E", "fy"} <= own.keys():
            continue
        modulus, strength = value_at_means(own["E"]), value_at_means(own["fy"])
        if strength > 0 and not _LEAST <= modulus / strength <= _MOST:
            places[place] = f"{place} ({modulus / strength:.3g})"
    yield from warning(
        "E / fy that no material has", list(places.values()), "give both in the units of the loads and coordinates"
    )
