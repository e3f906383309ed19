"""The volume and mass of a structure, whether another is larger, and the same structure in other profiles."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from trussrel.errors import InputError
from trussrel.structures.members import Member
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means
from trussrel.structures.profiles.base import DENSITY, Profile
from trussrel.structures.properties import MILLIMETRES

_OF_A_SECTION = ("A", "I", "Nt", "Nc", "Mp", "Mp_min", "Tp")


def volume(structure: Structure) -> float:
    """The sum of A times length, with every variable at its mean."""
    total, at_means = 0.0, cache(value_at_means)
    for name, member in structure.members.items():
        if "A" not in member.properties:
            raise InputError(
                "is missing, and the volume needs it; give it, or minimize something else", f"members.{name}.A"
            )
        length = structure.length_of(member)
        total += at_means(member.properties["A"]) * length
    return total


def tonnes(structure: Structure) -> float | None:
    """Its mass, if it is all steel. None without a unit of length, or if a member has no area."""
    if structure.length_unit is None or any("A" not in member.properties for member in structure.members.values()):
        return None
    metres = MILLIMETRES[structure.length_unit] / 1000
    return volume(structure) * metres**3 * DENSITY / 1000


def is_enlarged(before: Structure, after: Structure) -> bool:
    """Whether some member has a greater section or capacity at the means, none a lesser, and every node its place."""
    if before.nodes != after.nodes or before.members.keys() != after.members.keys():
        return False
    old, new = _sections(before), _sections(after)
    changed = [key for key in old.keys() & new.keys() if not math.isclose(old[key], new[key], rel_tol=1e-12)]
    return bool(changed) and all(new[key] > old[key] for key in changed)


def _sections(structure: Structure) -> dict[tuple[str, str, int], float]:
    """At the means: by member, property, and place along the member where it has several."""
    at_means = cache(value_at_means)
    return {
        (name, key, place): at_means(value)
        for name, member in structure.members.items()
        for key, own in member.properties.items()
        if key in _OF_A_SECTION
        for place, value in enumerate(own if isinstance(own, tuple) else [own])
    }


def followers(structure: Structure, section: str) -> dict[str, Member]:
    """The members that have a section's profile, and so change with it."""
    shape = structure.sections[section].get("profile")
    return {
        name: member
        for name, member in structure.members.items()
        if member.section == section and member.given.get("profile") == shape
    }


def with_profiles(structure: Structure, profiles: Mapping[str, str | Profile]) -> Structure:
    """A copy with other profiles in some sections. A member whose profile is not its section's keeps it."""
    twin = structure.copy()
    twin.sections |= {name: structure.sections[name] | {"profile": own} for name, own in profiles.items()}
    for section, shape in profiles.items():
        for name, member in followers(structure, section).items():
            given = {**member.given, "profile": shape}
            twin.members[name] = twin._resolved(name, replace(member, given=given))
    return twin
