"""The entries of [members]: how each part is turned, and how its ends are joined."""

from __future__ import annotations

import math

import numpy as np

from trussrel.arrays import Array
from trussrel.files.exchange.conversion.parts import Part, Parts
from trussrel.files.exchange.conversion.sections import Entry, Section, Sections, rounded
from trussrel.files.exchange.model import FREE, JOINED, RIGID, Model, Vector
from trussrel.mechanics.elements.section import ENDS
from trussrel.mechanics.elements.space_beam import LEANING, VERTICAL, section_axes
from trussrel.probability.expression import as_expression
from trussrel.structures.buckling import CURVES
from trussrel.structures.names import value_at_means

_AS_RIGID = 25.0  # times the member's own stiffness, as for the joints of EN 1993-1-8, 5.2.2.5
_ROUNDING = 1e-3  # degrees
_PINNED = (RIGID, RIGID, RIGID, RIGID, FREE, FREE)


def webs(parts: Parts, sections: Sections) -> Array:
    """The direction of each."""
    is_upright = np.array([sections.used[part.beam.section].is_upright for part in parts.all])
    return np.where(is_upright[:, None], parts.axes[:, 1], parts.axes[:, 2])


def member_entries(model: Model, parts: Parts, sections: Sections, kind: str, normal: int | None) -> dict[str, Entry]:
    """`normal` is the axis across a plane model."""
    entries = {}
    for part, roll in zip(parts.all, _rolls(parts, sections, normal), strict=True):
        section = sections.used[part.beam.section]
        entry: Entry = {"nodes": list(part.nodes), "section": section.name}
        if kind != "truss":
            entry |= {} if roll is None or not section.bends else {"roll": roll}
            entry |= _ends(model, part, section, None if normal is None else "M_min" if roll else "M")
        entries[part.name] = entry | _limits(part, section, model)
    return entries


def _rolls(parts: Parts, sections: Sections, normal: int | None) -> list[float | None]:
    """From -90 to 90 degrees. None for 0, unless that would look like an oversight, as in a column that leans."""
    tangents, web = parts.axes[:, 0], webs(parts, sections)
    if normal is not None:
        return [90.0 if abs(across) > 0.5 else None for across in web[:, normal].tolist()]
    unrolled = section_axes(tangents, None)[:, 0]
    angles = np.arctan2((web * np.cross(tangents, unrolled)).sum(axis=1), (web * unrolled).sum(axis=1))
    degrees, squared = np.degrees(angles), 90 * np.round(np.degrees(angles) / 90)
    rolls = (90 - (90 - np.where(np.abs(degrees - squared) < _ROUNDING, squared, degrees)) % 180).round(8)
    leans = np.hypot(tangents[:, 0], tangents[:, 1])
    is_written = (rolls != 0) | ((leans >= VERTICAL) & (leans < LEANING))
    return [roll + 0.0 if written else None for roll, written in zip(rolls.tolist(), is_written, strict=True)]


def _limits(part: Part, section: Section, model: Model) -> Entry:
    """A limit counts only where it is below the capacity, which for a strut is judged by buckling curve c."""
    beam, own, fy = part.beam, section.constants, section.material.fy
    capacities = {"Nt": math.inf, "Nc": math.inf}
    if beam.limits and fy and own.A:
        least = min(filter(None, (own.I33, own.I22)), default=math.inf)
        euler = math.pi**2 * section.material.E * least / model.length(beam.name) ** 2
        capacities = {
            "Nt": own.A * fy,
            "Nc": own.A * fy * value_at_means(CURVES["c"](as_expression(own.A * fy / euler))),
        }
    limits = {key: rounded(value) for key, value in beam.limits.items() if value < capacities[key]}
    if limits:
        what = "members with a limit on their axial force, which takes the place of their capacity"
        model.findings.warn(what, beam.name, "give that Nt or Nc a scatter")
    return limits | {"tension": {"Nc": 0}, "compression": {"Nt": 0}}.get(beam.behaviour, {})


def _ends(model: Model, part: Part, section: Section, in_plane: str | None) -> Entry:
    """`in_plane` is the moment with which a member of a plane frame bends."""
    beam = part.beam
    if beam.behaviour in ("tension", "compression") or not section.bends:
        return {"hinges": list(ENDS)}
    is_outer = part.nodes[0] == beam.nodes[0], part.nodes[1] == beam.nodes[-1]
    given = (_PINNED, (*_PINNED[:3], FREE, FREE, FREE)) if beam.behaviour == "bar" else beam.ends
    hinges, releases, joints = [], {}, {}
    for end, stiffness in (pair for pair, outer in zip(zip(ENDS, given, strict=True), is_outer, strict=True) if outer):
        if stiffness == JOINED:
            continue
        moments = _moments(model, part, section, stiffness, in_plane)
        released = [moment for moment, own in moments.items() if own == FREE]
        if {"M", "M_min"} <= {*released} or in_plane in released:
            hinges.append(end)
            released = [moment for moment in released if moment == "T"]
        if released:
            releases[end] = released
        if FREE < moments[in_plane or "M"] < RIGID:
            joints[end] = {"stiffness": rounded(moments[in_plane or "M"])}
            what = "flexible joints, whose strength is not known and is taken as that of their member"
            model.findings.warn(what, beam.name, "give each joint its Mp")
    return {key: own for key, own in (("hinges", hinges), ("releases", releases), ("joints", joints)) if own}


def _moments(model: Model, part: Part, section: Section, stiffness: Vector, in_plane: str | None) -> dict[str, float]:
    """The stiffness of an end for each moment that the structure has. Only one of them can be flexible."""
    name, own, findings = part.beam.name, section.constants, model.findings
    per_length = section.material.E / model.length(name)
    if min(stiffness[:3]) < _AS_RIGID * per_length * (own.A or 0):
        what = "members whose ends can slide, along or across them"
        findings.refuse(what, name, "join them rigidly there, and release only moments")
    about = {"T": (stiffness[3], (own.J or 0) / 2.6), "M_min": (stiffness[4], own.I22), "M": (stiffness[5], own.I33)}
    if not section.is_upright:
        about["M"], about["M_min"] = about["M_min"], about["M"]
    moments = {moment: about[moment][0] for moment in ([in_plane] if in_plane else ["M", "M_min", "T"])}
    for moment in moments.keys() - {in_plane or "M"}:
        if FREE < moments[moment] < RIGID:
            is_stiff = moments[moment] >= _AS_RIGID * per_length * (about[moment][1] or 0)
            moments[moment] = RIGID if is_stiff else FREE
            outcome = "rigid" if is_stiff else "pins"
            what = f"joints that are flexible about the minor axis or in torsion, and become {outcome}"
            findings.warn(what, name, "change their releases if that is not near enough")
    return moments
