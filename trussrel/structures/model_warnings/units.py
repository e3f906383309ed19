"""Units that are mixed up: profiles in inches, or a modulus and a yield stress that no material has together."""

from collections.abc import Iterator

from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles.inches import if_in_inches

_LEAST, _MOST = 10, 20_000  # of E / fy


def of_inches(structure: Structure) -> Iterator[str]:
    owners: dict[str, str] = {}  # the first of each profile
    for name, member in structure.members.items():
        if isinstance(shape := member.given.get("profile"), str):
            owners.setdefault(shape, member.section or name)
    is_imperial = structure.length_unit in ("in", "ft")
    places = [
        f'{owner} ({shape}, which for inches is written "{in_inches}")'
        for shape, owner in owners.items()
        if (in_inches := if_in_inches(shape, is_imperial))
    ]
    remedy = "write them so if they are inches, and an American tube as HSS"
    yield from warning("profiles whose sizes look like inches, and are read as mm", places, remedy)


def of_materials(structure: Structure) -> Iterator[str]:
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
