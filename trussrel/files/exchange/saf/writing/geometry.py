"""The rows of nodes, members, hinges and supports."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from trussrel.arrays import Array
from trussrel.files.exchange.conversion.supports import out_of_plane
from trussrel.files.exchange.model import DIRECTIONS, FREE, RIGID
from trussrel.files.exchange.saf.book import DIAPHRAGMS, MEMBERS, NODES
from trussrel.files.exchange.saf.geometry import COORDINATES, ECCENTRICITIES, FREEDOMS
from trussrel.files.exchange.saf.writing.sections import Library
from trussrel.files.exchange.saf.writing.source import Row, Sheets, Source
from trussrel.mechanics.elements.section import joint_key
from trussrel.mechanics.elements.space_beam import NONE_RELEASED, section_axes
from trussrel.structures.floors import floor_nodes
from trussrel.structures.members import Member, goes_slack

_MEGA = 1e-3  # of kN


def geometry_sheets(source: Source, library: Library) -> Sheets:
    structure = source.structure
    for name in (name for name in structure.nodes if ";" in name):
        source.findings.refuse("nodes with a semicolon in their name, which parts names in SAF", name, "rename them")
    members = structure.members.items()
    rows = [_member(source, library, name, own, web) for (name, own), web in zip(members, _webs(source), strict=True)]
    return {
        "StructuralMaterial": list(library.materials.values()),
        "StructuralCrossSection": list(library.sections.values()),
        NODES: [{"Name": name} | _coordinates(point) for name, point in source.points.items()],
        MEMBERS: rows,
        "StructuralPointSupport": list(_supports(source)),
        "RelConnectsStructuralMember": [row for name, own in members for row in _hinges(source, name, own)],
        DIAPHRAGMS: list(_diaphragms(source)),
    }


def support_name(node: str) -> str:
    return f"S-{node}"


def _coordinates(point: Array) -> Row:
    return {f"{key} [m]": value + 0.0 for key, value in zip(COORDINATES, point.tolist(), strict=True)}


def _webs(source: Source) -> Array:
    """In a plane frame, a web lies in the plane unless its member is on its side."""
    members = source.structure.members.values()
    spans = np.array([source.points[own.end] - source.points[own.start] for own in members])
    tangents = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    rolls = np.radians([own.given.get("roll", 0.0) for own in members])
    if source.normal is None:
        return section_axes(tangents, rolls)[:, 0]
    normal = np.eye(3)[source.normal]
    return np.where(np.abs(np.sin(rolls))[:, None] > 0.5, normal, np.cross(tangents, normal))


def _behaviour(member: Member) -> str:
    no_tension, no_compression = goes_slack(member.properties)
    if no_tension or no_compression:
        return "Compression only" if no_tension else "Tension only"
    is_bar = not member.bending_planes or (
        all(member.properties.get("hinges", (False,))) and "I" not in member.properties
    )
    return "Axial force only" if is_bar else "Standard"


def _member(source: Source, library: Library, name: str, member: Member, web: Array) -> Row:
    if _behaviour(member) == "Standard" and "I" not in member.properties:
        source.findings.refuse("members that bend, and have no I", name, "give them one")
    return {
        "Name": name,
        "Type": "General",
        "Cross section": library.section_of(name, member),
        "Nodes": f"{member.start}; {member.end}",
        "Segments": "Line",
        "Begin node": member.start,
        "End node": member.end,
        "Length [m]": source.structure.length_of(member) * source.length,
        "Geometrical shape": "Line",
        "LCS": "z by vector",
        "LCS Rotation [deg]": 0.0,
        **_coordinates(web),
        "System line": "Centre",
        **{f"{key} [mm]": 0.0 for keys in ECCENTRICITIES for key in keys},
        "Behaviour in analysis": _behaviour(member),
    }


def _freedoms(stiffness: list[float]) -> Row:
    """From kN and m."""
    row: Row = {
        key: {RIGID: "Rigid", FREE: "Free"}.get(size, "Flexible") for key, size in zip(FREEDOMS, stiffness, strict=True)
    }
    for direction, size in zip(FREEDOMS.values(), stiffness, strict=True):
        row[f"Stiffness {direction} [{'MNm/rad' if len(direction) > 1 else 'MN/m'}]"] = (
            size * _MEGA if FREE < size < RIGID else None
        )
    return row


def _hinges(source: Source, name: str, member: Member) -> Iterator[Row]:
    given = member.given
    ends = zip(("Begin", "End"), given.get("hinges", (False, False)), given.get("releases", NONE_RELEASED), strict=True)
    for end, (position, is_hinge, (major, minor, torque)) in enumerate(
        ends if _behaviour(member) == "Standard" else ()
    ):
        stiffness = [RIGID] * 3 + [FREE if own else RIGID for own in (torque, major or is_hinge, minor or is_hinge)]
        if (joint := member.properties.get(joint_key(end, "stiffness"))) is not None:
            is_on_side = member.bending_planes == 1 and given.get("roll", 0) % 180
            stiffness[5 if is_on_side else 4] = source.value(joint) * source.force * source.length
        if set(stiffness) != {RIGID}:
            yield {"Name": f"H-{name}-{position}", "Member": name, "Position": position} | _freedoms(stiffness)


def _supports(source: Source) -> Iterator[Row]:
    """A plane model is held in its plane at every node."""
    structure = source.structure
    for node in structure.inclines:
        source.findings.refuse(
            "rollers on a slope, which SAF does not have at nodes", node, "model each by a short bar"
        )
    across = set() if source.normal is None else out_of_plane(source.normal)
    across &= set(DIRECTIONS if structure.element.bending_planes else DIRECTIONS[:3])
    directions = structure.directions
    for node in structure.nodes if across else structure.supports:
        stiffness = [RIGID if own in across else FREE for own in DIRECTIONS]
        springs = {own: source.value(size) for own, size in structure.springs.get(node, {}).items()}
        for own, size in (springs | dict.fromkeys(structure.supports.get(node, ()), RIGID)).items():
            if own in directions:
                arm = source.length if own.startswith("r") else 1 / source.length
                stiffness[source.direction(own)[0]] = size * source.force * arm
        yield {"Name": support_name(node), "Type": "Custom", "Boundary condition": "In node", "Node": node} | _freedoms(
            stiffness
        )


def _diaphragms(source: Source) -> Iterator[Row]:
    structure = source.structure
    floors = floor_nodes(structure.nodes, structure.members, structure.diaphragms, source.axes.translations[-1])
    for height, nodes in zip(structure.diaphragms, floors, strict=True):
        what = f"diaphragms, which SAF does not have, and only trussrel reads from the sheet {DIAPHRAGMS}"
        source.findings.warn(what, f"at {height:g}", "add them in the other program")
        yield {"Name": f"Floor at {height:g}", "Nodes": "; ".join(nodes)}
