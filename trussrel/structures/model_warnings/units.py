"""Units that are mixed up: profiles in inches, and values that no material, hinge or moment diagram has."""

from collections.abc import Iterator

from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles.inches import if_in_inches
from trussrel.structures.properties import Properties

_LEAST, _MOST = 10, 20_000  # of E / fy
_LEAST_SHEAR, _MOST_SHEAR = 0.01, 1.0  # of G / E
_MOST_RADIANS, _MOST_C1 = 1.0, 5.0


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


def of_lengths(structure: Structure) -> Iterator[str]:
    """Where most profiles are deeper than their members are long."""
    shapes = {name: own for name, own in structure.members.items() if "profile" in own.given}
    users = {own.given["profile"]: own for own in shapes.values()}
    widths = {shape: Properties.of(own, 1.0, structure.length_unit).width for shape, own in users.items()}
    stubs = [name for name, own in shapes.items() if structure.length_of(own) < 0.5 * widths[own.given["profile"]]]
    if 2 * len(stubs) > len(shapes):
        yield from warning("members that are far shorter than their profile is deep", stubs, "check length_unit")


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


def of_shear_moduli(structure: Structure) -> Iterator[str]:
    places: dict[str, str] = {}
    for name, member in structure.members.items():
        own, place = member.properties, member.section or name
        if place not in places and "G" in member.given and "E" in own:
            ratio = value_at_means(own["G"]) / (value_at_means(own["E"]) or 1.0)
            places[place] = "" if _LEAST_SHEAR <= ratio <= _MOST_SHEAR else f"{place} ({ratio:.3g})"
    remedy = "G is the shear modulus in the units of E, and no weight; remove it to take E / 2.6"
    yield from warning("G / E that no material has", list(filter(None, places.values())), remedy)


def of_hinges(structure: Structure) -> Iterator[str]:
    turning: dict[str, None] = {}
    raised: dict[str, None] = {}
    for name, member in structure.members.items():
        for key, value in member.properties.items():
            if key.endswith("rotation_capacity") and value_at_means(value) > _MOST_RADIANS:
                turning[member.section or name] = None
            elif key == "C1" and value_at_means(value) > _MOST_C1:
                raised[member.section or name] = None
    yield from warning("rotation capacities of over a radian", list(turning), "give them in radians, such as 0.02")
    yield from warning("a C1 that no moment diagram has", list(raised), "it is 1 for an even moment, and seldom over 3")
