"""The volume of a structure, and the same structure in other profiles."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from trussrel.errors import InputError
from trussrel.structures.model import Structure
from trussrel.structures.names import value_at_means
from trussrel.structures.properties import Sizes


def volume(structure: Structure) -> float:
    """The sum of A times length, with every variable at its mean."""
    total, at_means = 0.0, cache(value_at_means)
    for name, member in structure.members.items():
        if "A" not in member.properties:
            raise InputError(
                "is missing, and the volume needs it; give it, or minimize something else", f"members.{name}.A"
            )
        total += at_means(member.properties["A"]) * math.dist(
            structure.nodes[member.start], structure.nodes[member.end]
        )
    return total


def with_profiles(structure: Structure, profiles: Mapping[str, str | Sizes]) -> Structure:
    """A copy with other profiles in some sections. A member whose profile is not its section's keeps it."""
    twin = structure.copy()
    twin.sections |= {name: structure.sections[name] | {"profile": own} for name, own in profiles.items()}
    for name, member in structure.members.items():
        section = member.section or ""
        if section in profiles and member.given.get("profile") == structure.sections[section].get("profile"):
            given = {**member.given, "profile": profiles[section]}
            twin.members[name] = twin._resolved(name, replace(member, given=given))
    return twin
