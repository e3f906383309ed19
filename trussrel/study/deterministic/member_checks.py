"""One member in a solved state as a checker sees it: its class, its lengths, and what governs."""

from collections.abc import Mapping
from typing import NamedTuple

from trussrel.probability.expression import Expression
from trussrel.structures.members import Member, goes_slack, has_buckling_rule, has_two_axes
from trussrel.structures.names import values_of_members
from trussrel.structures.properties import Properties
from trussrel.structures.rules import Resistance
from trussrel.study.deterministic.forces import Forces

_TAKES_PART = 0.1  # of a utilisation, for a force to be named
_SHORT = {
    "yield": "compression",
    "buckling about the major axis": "major-axis buckling",
    "buckling about the minor axis": "minor-axis buckling",
}


class Quantity(NamedTuple):
    value: float
    is_used: bool  # by the analysis. Or else it is what rules would take.


class MemberCheck(NamedTuple):
    """None is for what the member does not have."""

    classes: list[str]  # in bending, and in compression if that is worse; or none
    major_length: Quantity | None
    minor_length: Quantity | None
    lateral_length: Quantity | None
    Vp: Quantity | None
    governs: str


def member_check(state: Forces, name: str, resistances: Mapping[str, Resistance]) -> MemberCheck:
    member, own = state.structure.members[name], resistances.get(name)
    given = member.given

    def quantity(expression: Expression, is_used: bool) -> Quantity:
        return Quantity(float(values_of_members(expression, [name], state.values)[0]), is_used)

    major = minor = lateral = shear = None
    if (own or has_buckling_rule(given)) and not goes_slack(member.properties)[1]:
        length, unit = state.members[name]["length"], state.structure.length_unit
        lengths = Properties.of(member, length, unit).buckling_lengths()
        major, minor = (quantity(value, has_buckling_rule(given)) for value in lengths)
    if own and "Mp" in member.properties:
        shear = quantity(own.Vp, False)
        if own.steel.may_tip:
            lateral = quantity(own.steel.ltb_length, "rules" in given and "Mp" not in given and not own.steel.is_angle)
        elif "ltb_length" in given:
            lateral = quantity(own.steel.ltb_length, True)
    if "Vp" in member.properties:
        shear = quantity(member.properties["Vp"], True)
    classes = [] if own is None else _classes(own, "Mp" in member.properties)
    return MemberCheck(classes, major, minor, lateral, shear, _governs(state, name, own))


def _classes(own: Resistance, bends: bool) -> list[str]:
    stocky, slender = ("1 to 3", "4") if own.code == "eurocode" else ("nonslender", "slender")
    if not bends:
        return [slender if own.effective_area < 1 else stocky]
    return list(dict.fromkeys([own.class_name.removeprefix("class "), *[slender] * (own.effective_area < 1)]))


def _governs(state: Forces, name: str, own: Resistance | None) -> str:
    assert state.diagrams is not None
    row, member = state.members[name], state.structure.members[name]
    if not row["utilisation"]:
        return "no capacity" if row["utilisation"] is None else row["state"] or "no force"
    section, shares = state.diagrams.worst_section(state.diagrams.case.skeleton.members.index(name))
    if section.sense in ("shear", "torsion"):
        return section.sense
    if section.joint:
        return f"joint at {section.node}"
    axial, bending = abs(shares[0]), sum(abs(shares[1:]))
    words = {
        "tension" if shares[0] > 0 else _in_compression(member, own, row["Nc"] != row["Nt"]): axial,
        _in_bending(member, own): bending,
    }
    ranked = sorted(words, key=lambda word: -words[word])
    return " with ".join(word for word in ranked if words[word] > _TAKES_PART * (axial + bending))


def _in_compression(member: Member, own: Resistance | None, is_reduced: bool) -> str:
    given = member.given
    if own and is_reduced and own.at_means.Nc_major == own.at_means.Nc_minor < own.effective_area * own.at_means.Nt:
        return "buckling"
    if own and "rules" in given and "Nc" not in given:
        return _SHORT.get(own.governs_compression, own.governs_compression)
    if own and "buckling" in given and is_reduced:
        is_major = has_two_axes(given) and own.at_means.Nc_major < own.at_means.Nc_minor
        return _SHORT[(own.major if is_major else own.minor).mode]
    return "buckling" if is_reduced else "compression"


def _in_bending(member: Member, own: Resistance | None) -> str:
    if own is None or "rules" not in member.given or "Mp" in member.given or own.governs_bending == "yield":
        return "bending"
    return own.governs_bending
