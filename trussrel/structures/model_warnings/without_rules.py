"""The checks that members without rules are spared, and the words for those that would govern."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from trussrel.probability.expression import Expression, as_expression
from trussrel.structures.assembly import Assembly
from trussrel.structures.members import Member, goes_slack
from trussrel.structures.model import Structure
from trussrel.structures.model_warnings.unchecked import (
    LATERAL,
    LOCAL,
    MAJOR_AXIS,
    MINOR_AXIS,
    ROTATION,
    SHEAR,
    omission,
)
from trussrel.structures.names import value_at_means
from trussrel.structures.resistances import resistances, thrusts_of
from trussrel.structures.resolution import resolve
from trussrel.structures.rules import CODES, Resistance, Thrust

MARGIN = 1.02  # the utilisation from which a check would govern
WHATS = {
    LATERAL: "members in which lateral-torsional buckling would govern, and is not checked",
    MAJOR_AXIS: "struts with one buckling length, whose major axis would govern over its free length",
    LOCAL: "members whose walls would buckle under their compression and bending, which is not checked",
    MINOR_AXIS: "members with an I of their profile's minor axis, and the Mp of its major axis",
    SHEAR: "members in which shear would govern, and is not checked",
    ROTATION: "hinges that hand on their moment without the rotation capacity for it",
}
_REMEDIES = {
    LATERAL: "add {rules}, with an ltb_length between their restraints, or give ltb_length = 0 if they are held",
    MAJOR_AXIS: "give buckling_length or K as a pair, [major, minor], with or without rules",
    LOCAL: "add {rules}, or choose a stockier section",
    MINOR_AXIS: "add {rules}, or give the Mp of that axis",
    SHEAR: "add {rules}, or give their Vp",
    ROTATION: "add {rules}, give their rotation_capacity, or choose a stockier section",
}


class Spared(NamedTuple):
    """What a code would hold members to. Each dictionary is by check, and then by member."""

    capacities: dict[str, dict[str, Expression]]  # in place of their Nc, Mp or Vp
    stiff_hinges: dict[str, list[str]]  # the members whose hinges cannot turn
    classes: dict[str, str]  # by member

    @property
    def members(self) -> list[str]:
        lists = [*self.capacities.values(), *self.stiff_hinges.values()]
        return list(dict.fromkeys(name for names in lists for name in names))


def may_be_spared(structure: Structure) -> bool:
    """A quick test, which most trusses and all frames of plain numbers fail."""
    has_beams = any(map(_is_bare_beam, structure.members.values()))
    return has_beams or next(_major_axis_loads(structure), None) is not None


def spared_checks(assembly: Assembly) -> Spared:
    structure = assembly.structure
    spared = Spared({LATERAL: {}, LOCAL: {}, MINOR_AXIS: {}, SHEAR: {}}, {LATERAL: [], ROTATION: []}, {})
    spared.capacities[MAJOR_AXIS] = dict(_major_axis_loads(structure))
    beams = {name: member for name, member in structure.members.items() if _is_bare_beam(member)}
    classed = classed_resistances(assembly) if beams else {}
    for name, member in beams.items():
        own = classed[name]
        spared.classes[name] = own.class_name
        for check, capacity in _spared_capacities(member, own):
            spared.capacities[check][name] = capacity
        if not own.can_rotate and "rotation_capacity" not in member.given:
            spared.stiff_hinges[ROTATION if own.section_class > 1 else LATERAL].append(name)
    return spared


def classed_resistances(assembly: Assembly) -> dict[str, Resistance]:
    """With each web classed under its compression. Members that are alike still share their expressions."""
    structure = assembly.structure
    found = resistances(structure)
    thrusts = thrusts_of(structure, assembly.high_forces) if found and structure.element.bending_planes else {}
    for name, (thrust, *_) in thrusts.items():
        found[name] = CODES[found[name].code].resistance(found[name].steel, Thrust(thrust.section_class))
    return found


def _is_bare_beam(member: Member) -> bool:
    """One that rules would judge in bending. A tie is held straight by its tension."""
    given, own = member.given, member.properties
    return "Mp" in own and "rules" not in given and {"profile", "fy", "E"} <= given.keys() and not goes_slack(own)[1]


def _spared_capacities(member: Member, own: Resistance) -> Iterator[tuple[str, Expression]]:
    """A member's own key wins, as it does with rules. Walls that are slender in bending alone have another warning."""
    if "Vp" not in member.given:
        yield SHEAR, own.Vp
    if "Mp" in member.given:
        return
    if own.steel.is_bent_about_minor and not member.given.get("roll", 0) % 180:
        yield MINOR_AXIS, own.M_section
    if MARGIN * own.at_means.Mp < own.at_means.M_section:
        yield LATERAL, own.M_lateral
    if own.section_class > 2 and not own.steel.shape.slender_in_bending(own.steel.strain):
        yield LOCAL, own.M_section


def _major_axis_loads(structure: Structure) -> Iterator[tuple[str, Expression]]:
    """Of the struts with one length for both axes, where the major axis over the free length gives less."""
    known: dict[object, Expression | None] = {}
    for name, member in structure.members.items():
        lengths = member.given.get("buckling_length", member.given.get("K"))
        if lengths is None or isinstance(lengths, tuple) or "rules" in member.given or "buckling" not in member.given:
            continue
        length = float(f"{structure.length_of(member):.13g}")
        if (alike := (length, member.free_lengths, *member.given.items())) not in known:
            known[alike] = _major_axis_load(structure, member, length)
        if (load := known[alike]) is not None:
            yield name, load


def _major_axis_load(structure: Structure, member: Member, length: float) -> Expression | None:
    free, held = as_expression(member.free_lengths[0] if member.free_lengths else length), as_expression(0)

    def load(lengths: tuple[Expression, Expression]) -> Expression:
        given = {key: value for key, value in member.given.items() if key != "K"} | {"buckling_length": lengths}
        return resolve(replace(member, given=given), length, structure.length_unit)["Nc"]

    major = load((free, held))
    if not value_at_means(major) < value_at_means(member.properties["Nc"]):
        return None
    has_major_axis = value_at_means(major) > 1.001 * value_at_means(load((held, free)))
    return major if has_major_axis else None


def warnings_of(structure: Structure, governing: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    """`governing` has the members of each check that would govern, with the words for each."""
    for check, what in WHATS.items():
        places = {name: governing[check][name] for name in structure.members if name in governing.get(check, ())}
        remedy = _REMEDIES[check].format(rules='rules = "eurocode" or "aisc" to [structure]')
        yield from omission(check, what, places, remedy)
