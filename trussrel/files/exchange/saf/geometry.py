"""The nodes, members, hinges and supports of a SAF workbook.

A member's local z is its axis 2, and so its local y is against axis 3.
"""

from __future__ import annotations

import math
from itertools import accumulate, pairwise

import numpy as np

from trussrel.files.exchange.conversion.parts import local_axes
from trussrel.files.exchange.model import (
    FREE,
    GLOBAL,
    RIGID,
    Beam,
    Behaviour,
    CrossSection,
    Model,
    Support,
    Vector,
    unused_name,
)
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.saf.book import DIAPHRAGMS, MEMBERS, NODES, Book
from trussrel.files.exchange.saf.sections import Library

COORDINATES = ("Coordinate X", "Coordinate Y", "Coordinate Z")
FREEDOMS = {"ux": "X", "uy": "Y", "uz": "Z", "fix": "Fix", "fiy": "Fiy", "fiz": "Fiz"}  # with the names of stiffnesses
BEHAVIOURS: dict[str, Behaviour] = {
    "Standard": "beam",
    "Axial force only": "bar",
    "Tension only": "tension",
    "Compression only": "compression",
}
_LOCAL_AXES = {f"{axis} by {way}": (axis == "y", way == "point") for axis in "zy" for way in ("vector", "point")}
ECCENTRICITIES = [[f"Analysis {axis} Eccentricity of {end} Node" for axis in "YZ"] for end in ("Beg", "End")]
_OLD_ECCENTRICITY = ["Eccentricity ey", "Eccentricity ez"]  # before version 2
_ON_LINE = 1e-3  # of a member's length


def as_numbered(vector: Vector | list[float]) -> Vector:
    """From a member's local x, y and z to its axes 1, 2 and 3."""
    x, y, z = vector
    return x, z, -y


def read_geometry(book: Book, model: Model) -> dict[str, Support]:
    """Returns the supports by name."""
    for name, record in by_name(book.records(NODES), "Name").items():
        model.nodes[name] = book.upright([record.number(key) for key in COORDINATES], book.sizes.length)
    library, tapers = Library(book), by_name(book.records("StructuralCurveMemberVarying"), "Name")
    for name, record in by_name(book.records(MEMBERS), "Name").items():
        section = library.section(record, "Cross section")
        behaviour = record.choice("Behaviour in analysis", BEHAVIOURS, record.text("Behavior in analysis", "Standard"))
        beam = model.beams[name] = Beam(name, _chain(record, model), section, behaviour=behaviour)
        _orient(beam, record, book, model)
        _note_offsets(name, record, book, model)
        if record.has("Arbitrary definition"):
            beam.others = _other_sections(tapers[record.known("Arbitrary definition", tapers, "definition")], library)
    for record in book.records("RelConnectsStructuralMember"):
        _read_hinge(record, book, model)
    for record in book.records(DIAPHRAGMS):
        nodes = [record.known("Nodes", model.nodes, "node", name) for name in record.parts("Nodes")]
        model.diaphragms += [(record.text("Name"), nodes)] * bool(nodes)
    return _read_supports(book, model)


def _chain(record: Record, model: Model) -> list[str]:
    """Its nodes, with each internal one in its place."""
    given = record.parts("Nodes") or [record.text(key) for key in ("Begin node", "End node")]
    nodes = [record.known("Nodes", model.nodes, "node", name) for name in given]
    if any(segment.casefold() != "line" for segment in record.parts("Segments")):
        model.findings.refuse("curved members", record.text("Name"), "divide them into straight ones")
        return nodes
    if len(nodes) < 2 or any(model.nodes[start] == model.nodes[end] for start, end in pairwise(nodes)):
        raise record.error("must name two or more nodes at different places", "Nodes")
    inner = [record.known("Internal nodes", model.nodes, "node", name) for name in record.parts("Internal nodes")]
    places = {name: float(count) for count, name in enumerate(nodes)}
    for name in (name for name in inner if name not in places):
        points = np.array([model.nodes[node] for node in nodes])
        spans, offsets = np.diff(points, axis=0), model.nodes[name] - points[:-1]
        shares = np.clip((offsets * spans).sum(axis=1) / (spans**2).sum(axis=1), 0, 1)
        misses = np.linalg.norm(offsets - shares[:, None] * spans, axis=1) / np.linalg.norm(spans, axis=1)
        if misses.min() > _ON_LINE:
            raise record.error(f'"{name}" does not lie on this member; move or remove it', "Internal nodes")
        places[name] = float(misses.argmin() + shares[misses.argmin()])
    return (
        sorted([*nodes, *places.keys() - set(nodes)], key=places.__getitem__)
        if inner and len(set(nodes)) == len(nodes)
        else nodes
    )


def _orient(beam: Beam, record: Record, book: Book, model: Model) -> None:
    beam.angle, beam.reference = record.number("LCS Rotation", 0.0), (0.0, 0.0, 0.0)
    if record.word("LCS", "standard") == "standard":
        beam.reference = beam.reference if not record.has("LCS") else None
        return
    beam.refers_to_axis_3, is_point = record.choice("LCS", _LOCAL_AXES)
    given = book.upright([record.number(key, 0.0) for key in COORDINATES], book.sizes.length)
    origin = model.nodes[beam.nodes[0]] if is_point else (0.0, 0.0, 0.0)
    sign = -1 if beam.refers_to_axis_3 else 1
    beam.reference = tuple(sign * (own - start) for own, start in zip(given, origin, strict=True))


def _note_offsets(name: str, record: Record, book: Book, model: Model) -> None:
    offset = max(
        math.hypot(record.number(y, 0.0), record.number(z, 0.0)) for y, z in (*ECCENTRICITIES, _OLD_ECCENTRICITY)
    )
    model.note_eccentricity(name, offset * book.sizes.detail)
    if record.word("System line", "centre") not in ("centre", "center"):
        what = "members that are eccentric by their system line, and are put on their nodes"
        model.findings.warn(what, name, "where that matters, add stiff members")


def _other_sections(taper: Record, library: Library) -> tuple[CrossSection, ...]:
    keys = [key for key in taper.fields if key.startswith("crosssection") and taper.has(key)]
    names = [(key, name.strip()) for key in keys for name in taper.text(key).replace(";", ",").split(",")]
    return tuple(library.section(taper, key, name) for key, name in names)


def _stiffness(record: Record, book: Book, what: str) -> list[float]:
    """Along and about the file's x, y and z."""
    sizes = []
    for key, direction in FREEDOMS.items():
        word, unit = record.word(key), book.sizes.rotational_spring if key.startswith("fi") else book.sizes.spring
        if word.endswith(("only", "nonlinear")):
            remedy = "make them rigid, free or flexible; a short member with Nt = 0 can lift off"
            book.findings.refuse(f"{what} that act one way, or are not linear", record.text("Name", ""), remedy)
            word = "rigid"
        elif word not in ("rigid", "free"):
            record.choice(key, dict.fromkeys(("Rigid", "Free", "Flexible")))
        sizes.append(
            RIGID if word == "rigid" else FREE if word == "free" else record.size(f"Stiffness {direction}") * unit
        )
    return sizes


def _read_hinge(record: Record, book: Book, model: Model) -> None:
    beam = model.beams[record.known("Member", model.beams, "member")]
    ux, uy, uz, fix, fiy, fiz = _stiffness(record, book, "hinges")
    is_hinged = record.choice("Position", {"Begin": (True, False), "End": (False, True), "Both": (True, True)})
    start, end = (
        tuple(map(min, own, (ux, uz, uy, fix, fiz, fiy))) if hinged else own
        for own, hinged in zip(beam.ends, is_hinged, strict=True)
    )
    beam.ends = start, end


def distance_of(record: Record, key: str, book: Book, length: float, step: float = 0.0) -> float:
    """From the start of a member of this length. `step` is added to the record's own number."""
    is_relative = record.choice("Coordinate definition", {"Relative": True, "Absolute": False})
    distance = (record.number(key) + step) * (length if is_relative else book.sizes.length)
    if not -_ON_LINE <= distance / length <= 1 + _ON_LINE:
        raise record.error(f"lies beyond the member, which is {length / book.sizes.length:.6g} long; correct it", key)
    distance = min(max(distance, 0.0), length)
    return length - distance if is_from_end(record) else distance


def is_from_end(record: Record) -> bool:
    return record.choice("Origin", {"From start": False, "From end": True}, "From start")


def _read_supports(book: Book, model: Model) -> dict[str, Support]:
    supports: dict[str, Support] = {}
    axes = GLOBAL if book.axes is GLOBAL else tuple(book.upright(axis) for axis in GLOBAL)
    held: set[str] = set()
    for record in book.records("StructuralPointSupport"):
        stiffness = tuple(_stiffness(record, book, "supports"))
        if record.word("Boundary condition", "") == "onbeam":
            support = _on_member(record, book, model, Support("", stiffness, axes))
        else:
            support = Support(record.known("Node", model.nodes, "node"), stiffness, axes)
        if support.node in held:
            what = "nodes with several supports, which act together"
            model.findings.warn(what, support.node, "check them in [supports]")
        held.add(support.node)
        supports[record.text("Name", "")] = support
        model.supports.append(support)
    return supports


def _on_member(record: Record, book: Book, model: Model, support: Support) -> Support:
    """It gets a node, which is named after it, unless one is there."""
    beam = model.beams[record.known("Member", model.beams, "member")]
    points = np.array([model.nodes[node] for node in beam.nodes])
    marks = np.array(list(accumulate(np.linalg.norm(np.diff(points, axis=0), axis=1), initial=0.0)))
    distance = distance_of(record, "Position x", book, marks[-1])
    nearest, after = int(np.abs(marks - distance).argmin()), max(int(np.searchsorted(marks, distance)), 1)
    node = beam.nodes[nearest]
    if abs(marks[nearest] - distance) > 0.1 * _ON_LINE * marks[-1]:
        node = unused_name(record.text("Name"), model.nodes)
        model.nodes[node] = tuple(float(np.interp(distance, marks, column)) for column in points.T)
        beam.nodes.insert(after, node)
    if record.word("Coordinate system", "") != "local":
        return support._replace(node=node)
    span = np.diff(points, axis=0)[min(after, len(points) - 1) - 1]
    first, second, third = local_axes(model, [beam], span[None] / np.linalg.norm(span))[0]
    return Support(node, support.stiffness, tuple(tuple(axis.tolist()) for axis in (first, -third, second)))
