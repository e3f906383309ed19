"""What a code says of the members of a structure, whether or not the structure has rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from trussrel.structures.envelope import Envelope
from trussrel.structures.members import Member, goes_slack
from trussrel.structures.model import Structure
from trussrel.structures.profiles import Profile
from trussrel.structures.properties import Properties
from trussrel.structures.rules import CODES, Code, Resistance, Steel, Thrust, fitting_code


def resistances(structure: Structure, forces: Envelope | None = None) -> dict[str, Resistance]:
    """Of each member with a profile, fy and E: by the structure's rules, or else by the code that fits the member.

    With an assembly's `high_forces`, each web is classed under its compression too, as in that assembly.

    >>> import trussrel as tr
    >>> frame = tr.Frame(length_unit="m")
    >>> frame.add_node("a", 0, 0), frame.add_node("b", 6, 0)
    (None, None)
    >>> frame.add_member("beam", "a", "b", profile="IPE 300", E=2.1e8, fy=235e3)
    >>> beam = resistances(frame)["beam"]
    >>> beam.class_name, beam.governs_bending, round(beam.at_means.Mp)
    ('class 1', 'lateral-torsional buckling', 71)
    """
    thrusts = {} if forces is None else thrusts_of(structure, forces)
    return {
        name: code.resistance(steel, thrusts.get(name, (Thrust(),))[0]) for _, name, code, steel in _judged(structure)
    }


def resistance_with(structure: Structure, section: str, shapes: Sequence[Profile]) -> list[Resistance] | None:
    """Of the longest member of a section, with each of these profiles. None unless the structure's rules judge it."""
    ruled = [member for member in structure.members.values() if member.section == section and "rules" in member.given]
    if not ruled:
        return None
    longest = max(ruled, key=lambda member: _length(structure, member))
    twins = (replace(longest, given={**longest.given, "profile": shape}) for shape in shapes)
    return [_properties(structure, twin).resistance for twin in twins]


def thrusts_of(structure: Structure, forces: Envelope) -> dict[str, tuple[Thrust, ...]]:
    """By bending plane, of the members whose capacity in bending a code lowers for their compression."""
    return {name: own for name, own in _thrusts(structure, forces) if set(own) != {Thrust()}}


def _thrusts(structure: Structure, forces: Envelope) -> Iterator[tuple[str, tuple[Thrust, ...]]]:
    members = structure.members
    for place, name, code, steel in _judged(structure):
        own = members[name].properties
        if "Mp" in own and not goes_slack(own)[1]:
            compression, moments = float(forces.compression[place]), forces.moments[place].tolist()
            yield name, tuple(_by_plane(code, steel, compression, moments, structure.order))


def _by_plane(code: Code, steel: Steel, compression: float, moments: list[float], order: int) -> Iterator[Thrust]:
    if len(moments) == 1:
        yield code.thrust(steel, compression, moments[0], order)
        return
    steels = steel, replace(steel, is_bent_about_minor=True)
    usages = [moment / code.resistance(own, Thrust()).at_means.Mp for own, moment in zip(steels, moments, strict=True)]
    for own, moment, beside in zip(steels, moments, reversed(usages), strict=True):
        yield code.thrust(own, compression, moment, order, beside)


def _judged(structure: Structure) -> Iterator[tuple[int, str, Code, Steel]]:
    """With each member's number. Members that are alike share the work."""
    known: dict[Any, Steel] = {}
    for place, (name, member) in enumerate(structure.members.items()):
        if not {"profile", "fy", "E"} <= member.given.keys():
            continue
        if (alike := (_length(structure, member), member.free_lengths, *member.given.items())) not in known:
            known[alike] = _properties(structure, member).steel()
        steel = known[alike]
        yield place, name, CODES[structure.rules] if structure.rules else fitting_code(steel.shape, steel.curves), steel


def _length(structure: Structure, member: Member) -> float:
    """Rounded, so that equal members are seen to be."""
    return float(f"{structure.length_of(member):.13g}")


def _properties(structure: Structure, member: Member) -> Properties:
    return Properties.of(member, _length(structure, member), structure.length_unit)
