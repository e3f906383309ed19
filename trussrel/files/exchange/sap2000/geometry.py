"""The joints, frames, supports and diaphragms of a SAP2000 model."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
import scipy

from trussrel.files.exchange.model import DIRECTIONS, FREE, GLOBAL, RIGID, Beam, Model, Support, Vector, along
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.sap2000.axes import Systems, in_global
from trussrel.files.exchange.sap2000.sections import Library
from trussrel.files.exchange.sap2000.tables import Tables

FREEDOMS = ("U1", "U2", "U3", "R1", "R2", "R3")
_RELEASES = ("P", "V2", "V3", "T", "M2", "M3")
_MERGING = 1.0  # mm, by default
_CENTROID = "10"


def read_geometry(tables: Tables, systems: Systems, model: Model) -> None:
    model.nodes = {
        name: systems.point(record) for name, record in by_name(tables["Joint Coordinates"], "Joint").items()
    }
    _read_frames(tables, model)
    _join_inner_joints(tables, model)
    _read_axes(tables, systems, model)
    _read_releases(tables, model)
    _read_limits(tables, model)
    _note_offsets(tables, model)
    _read_supports(tables, systems, model)
    _read_constraints(tables, model)
    _refuse_shells(tables)
    for record in tables["Active Degrees of Freedom"]:
        keys = ("UX", "UY", "UZ", "RX", "RY", "RZ")
        model.inactive = frozenset(own for own, key in zip(DIRECTIONS, keys, strict=True) if not record.flag(key, True))


def frame_of(record: Record, model: Model) -> Beam:
    return model.beams[record.known("Frame", model.beams, "frame")]


def _read_frames(tables: Tables, model: Model) -> None:
    library, modifiers = Library(tables), by_name(tables["Frame Property Modifiers"], "Frame")
    assignments = by_name(tables["Frame Section Assignments"], "Frame")
    for name, record in by_name(tables["Connectivity - Frame"], "Frame").items():
        nodes = [record.known(key, model.nodes, "joint") for key in ("JointI", "JointJ")]
        if model.nodes[nodes[0]] == model.nodes[nodes[1]]:
            raise record.error("is at the place of JointI; remove this frame", "JointJ")
        if name not in assignments:
            raise record.error('has no row in "Frame Section Assignments"; export that table too', "Frame")
        if record.flag("IsCurved"):
            model.findings.refuse("curved frames", name, "divide them into straight ones")
        if assignments[name].word("AnalSect") == "none":
            model.findings.refuse("frames without a section", name, "give them one, or delete them")
            continue
        model.beams[name] = Beam(name, nodes, library.section(assignments[name], modifiers.get(name)))
    for record in (*assignments.values(), *modifiers.values()):
        if record.word("AnalSect", "") != "none":
            frame_of(record, model)
    model.findings.require_none_refused()


def _join_inner_joints(tables: Tables, model: Model) -> None:
    """SAP2000 divides a frame at the joints that lie on it, unless it is told not to."""
    meshing = {frame_of(record, model).name: record for record in tables["Frame Auto Mesh"]}
    for name in (name for name, own in meshing.items() if own.flag("AutoMesh", True) and own.flag("AtFrames")):
        what = "frames that the program joins wherever others cross them, which is done here only at joints"
        model.findings.warn(what, name, "give each crossing a joint")
    is_off = {name for name, own in meshing.items() if not (own.flag("AutoMesh", True) and own.flag("AtJoints", True))}
    beams = [beam for name, beam in model.beams.items() if name not in is_off]
    if not beams:
        return
    settings = [*tables["Preferences - Dimensional"], Record({}, "")][0]
    reach = settings.size("MergeTol", _MERGING / model.units.millimetres)
    names, points = list(model.nodes), np.array(list(model.nodes.values()))
    ends = np.array([[model.nodes[node] for node in beam.nodes] for beam in beams])
    lengths, tree = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), scipy.spatial.KDTree(points)
    centres, radii = ends.mean(axis=1), lengths / 2 - np.minimum(reach, 1e-3 * lengths)
    for place in np.flatnonzero(tree.query_ball_point(centres, radii, return_length=True)).tolist():
        near = np.array(tree.query_ball_point(centres[place], radii[place]))
        offsets, tangent = points[near] - ends[place, 0], (ends[place, 1] - ends[place, 0]) / lengths[place]
        distances = offsets @ tangent
        is_on = np.linalg.norm(offsets - np.outer(distances, tangent), axis=1) <= min(reach, 0.01 * lengths[place])
        beams[place].nodes[1:1] = [names[node] for node in near[is_on][np.argsort(distances[is_on])]]


def _read_axes(tables: Tables, systems: Systems, model: Model) -> None:
    for record in tables["Frame Local Axes Assignments 1"]:
        frame_of(record, model).angle = record.number("Angle", 0.0)
    for record in tables["Frame Local Axes Assignments 2"]:
        beam = frame_of(record, model)
        beam.refers_to_axis_3 = record.choice("LocalPlane", {"12": False, "13": True})
        beam.reference = _reference(record, beam, systems, model)


def _reference(record: Record, beam: Beam, systems: Systems, model: Model) -> Vector:
    """The second of two coordinate directions counts for a frame that lies along the first."""
    option = record.choice("PlOption1", {own: own for own in ("Coord Dir", "Two Joints", "User Vector")})
    if option == "Two Joints":
        keys = zip(("PlVecJt1", "PlVecJt2"), (beam.nodes[0], beam.nodes[-1]), strict=True)
        start, end = (
            own if record.word(key, "none") == "none" else record.known(key, model.nodes, "joint") for key, own in keys
        )
        return tuple(np.subtract(model.nodes[end], model.nodes[start]).tolist())
    axes = systems.axes(record, "PlCoordSys")
    if option == "User Vector":
        return in_global(tuple(record.number(f"PlVec{axis}") for axis in "XYZ"), axes)
    span = np.subtract(model.nodes[beam.nodes[-1]], model.nodes[beam.nodes[0]])
    for key in ("CoordDir1", "CoordDir2"):
        sign = -1.0 if record.text(key).startswith("-") else 1.0
        direction = in_global(along(record.choice(key, {"X": 0, "Y": 1, "Z": 2}), sign), axes)
        if np.linalg.norm(np.cross(direction, span)) > 1e-3 * np.linalg.norm(span):
            break
    return direction


def _read_releases(tables: Tables, model: Model) -> None:
    springs = {frame_of(record, model).name: record for record in tables["Frame Release Assignments 2"]}
    for record in tables["Frame Release Assignments 1"]:
        beam = frame_of(record, model)
        partial = springs.get(beam.name, Record({}, ""))
        if record.flag("PartialFix") and beam.name not in springs:
            raise record.error("needs the table of partial fixities; export that too", "PartialFix")
        start, end = (
            tuple(partial.size(key + mark, FREE) if record.flag(key + mark) else RIGID for key in _RELEASES)
            for mark in "IJ"
        )
        beam.ends = start, end


def _read_limits(tables: Tables, model: Model) -> None:
    for record in tables["Frame Tension And Compression"]:
        beam = frame_of(record, model)
        for flag, field, key in (("TensLimit", "Tension", "Nt"), ("CompLimit", "Compression", "Nc")):
            if record.flag(flag) and (limit := abs(record.number(field))):
                beam.limits[key] = limit
            elif record.flag(flag):
                beam.behaviour = "tension" if key == "Nc" else "compression"
        if beam.behaviour != "beam":
            what = "frames that go slack, which they do here under any load, and in SAP2000 only in nonlinear cases"
            model.findings.warn(what, beam.name, "compare with such a case")


def _note_offsets(tables: Tables, model: Model) -> None:
    for record in tables["Frame Insertion Point"]:
        name = frame_of(record, model).name
        offsets = [
            [record.number(key, 0.0) for key in record.fields if "offset" in key and key.endswith(end)] for end in "ij"
        ]
        offsets.append([record.number(key, 0.0) for key in record.fields if "offset" in key and key[-1] not in "ij"])
        model.note_eccentricity(name, max(math.hypot(*own) for own in offsets))
        if not record.word("CardinalPt", _CENTROID).startswith(_CENTROID):
            what = "frames that are eccentric by their cardinal point, and are put on their joints"
            model.findings.warn(what, name, "where that matters, add stiff members")


def _read_supports(tables: Tables, systems: Systems, model: Model) -> None:
    for record in tables["Joint Restraint Assignments"]:
        node = record.known("Joint", model.nodes, "joint")
        held = tuple(record.choice(key, {"Yes": RIGID, "No": FREE, "True": RIGID, "False": FREE}) for key in FREEDOMS)
        model.supports.append(Support(node, held, systems.of_joints.get(node, GLOBAL)))
    for record in tables["Joint Spring Assignments 1"]:
        springs = tuple(record.size(key, FREE) for key in FREEDOMS)
        model.supports.append(Support(record.known("Joint", model.nodes, "joint"), springs, systems.axes(record)))


def _read_constraints(tables: Tables, model: Model) -> None:
    diaphragms = by_name(tables["Constraint Definitions - Diaphragm"], "Name")
    floors: dict[tuple[str, float], list[str]] = defaultdict(list)
    for record in tables["Joint Constraint Assignments"]:
        name, node = record.text("Constraint"), record.known("Joint", model.nodes, "joint")
        if name not in diaphragms or diaphragms[name].word("Axis", "z") not in ("z", "auto"):
            model.findings.refuse("constraints that are no level diaphragms", name, "replace them by stiff frames")
            continue
        level = round(model.nodes[node][2] * model.units.millimetres) if diaphragms[name].flag("MultiLevel") else 0
        floors[name, level].append(node)
    model.diaphragms = [(name, nodes) for (name, _), nodes in floors.items()]


def _refuse_shells(tables: Tables) -> None:
    """An area without a section carries nothing. Any loads on it are refused with their own table."""
    sections = {record.text("Area"): record.word("Section", "") for record in tables["Area Section Assignments"]}
    for name in (record.text("Area") for record in tables["Connectivity - Area"]):
        if sections.get(name) != "none":
            remedy = "replace them by frames, a diaphragm and loads on the frames"
            tables.findings.refuse('shells ("Connectivity - Area")', name, remedy)
