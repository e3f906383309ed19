"""Profiles whose sizes look like inches."""

from collections.abc import Iterator

from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.wording import warning
from trussrel.structures.profiles.inches import if_in_inches


def warnings_of(structure: Structure) -> Iterator[str]:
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
