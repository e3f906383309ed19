"""The load cases, loads, combinations and results of a SAF workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from trussrel.files.exchange.model import (
    Action,
    AtPoint,
    Combination,
    Forces,
    Heat,
    Load,
    LoadCase,
    Model,
    OnNode,
    Spread,
    Support,
    Term,
    Vector,
    Weight,
    along,
)
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.saf.book import Book
from trussrel.files.exchange.saf.geometry import as_numbered, distance_of, is_from_end

_ACTIONS: dict[str, Action] = {"wind": "wind", "snow": "snow", "temperature": "temperature"}
_ACTIONS |= dict.fromkeys(("seismic", "fire", "accidental"), "accidental")
_ACTIONS |= dict.fromkeys(("moving", "dynamic", "tensioning"), "other")
_AXES = {"X": 0, "Y": 1, "Z": 2}
_MOST_REPEATS = 1000
_RESULTS = ("N", "Vz", "Vy", "Mx", "Mz", "My")  # by the axes 1, 2 and 3


def read_loads(book: Book, model: Model, supports: Mapping[str, Support]) -> None:
    _read_cases(book, model)
    readers = {
        "StructuralPointAction": _point_loads,
        "StructuralPointMoment": _point_loads,
        "StructuralCurveAction": _line_load,
        "StructuralCurveActionThermal": _heat,
    }
    for sheet, read in readers.items():
        for record in book.records(sheet):
            if record.word("Force action", "onbeam") in ("onbeam", "innode"):
                model.loads += read(record, record.known("Load case", model.cases, "load case"), book, model)
            else:
                model.findings.refuse("loads on edges or ribs", record.text("Name", ""), "put them on members")
    for record in book.records("StructuralPointSupportDef", "StructuralPointSupportDeformation"):
        model.loads.append(_settlement(record, book, model, supports))
    model.combinations = [_combination(record, model) for record in book.records("StructuralLoadCombination")]
    model.forces = list(_forces(book, model))


def _read_cases(book: Book, model: Model) -> None:
    """A case's own type counts, and else that of its group."""
    groups = by_name(book.records("StructuralLoadGroup"), "Name")
    for name, record in by_name(book.records("StructuralLoadCase"), "Name").items():
        group = groups.get(record.text("Load group", ""), Record({}, ""))
        kind = record.choice("Action type", {own: own for own in ("Permanent", "Variable", "Accidental")})
        words = (
            kind.lower(),
            record.word("Load type", ""),
            group.word("Load type", ""),
            group.word("Load group type", ""),
        )
        action: Action = next((_ACTIONS[word] for word in words if word in _ACTIONS), "imposed")
        rivals = record.text("Load group") if group.word("Relation", "") == "exclusive" else None
        model.cases[name] = LoadCase("dead" if kind == "Permanent" else action, rivals)
        if words[1] == "selfweight":
            model.loads.append(Weight(name, (0.0, 0.0, -1.0)))


def _vector(record: Record, number: str, is_local: bool, book: Book, size: float) -> Vector:
    """`number` tells the two ends of a line load apart."""
    axis = record.choice("Direction", {**_AXES, "Mx": 0, "My": 1, "Mz": 2, "Vector": None})
    key = f"Vector {number}(X;Y;Z)"
    given = record.numbers(key) if axis is None else along(axis, record.number(f"Value {number}".strip()))
    if len(given) != 3:
        raise record.error("must be three numbers, as in (0; 0; -3)", key)
    return as_numbered([size * own for own in given]) if is_local else book.upright(given, size)


def _is_local(record: Record) -> bool:
    return record.choice("Coordinate system", {"Global": False, "Local": True}, "Global")


def _point_loads(record: Record, case: str, book: Book, model: Model) -> Iterator[Load]:
    is_moment = record.word("Direction").startswith("m")
    size = book.sizes.force * (book.sizes.length if is_moment else 1.0)
    if record.word("Force action", "innode" if record.has("Reference node") else "onbeam") == "innode":
        node = record.known("Reference node", model.nodes, "node")
        yield OnNode(case, node, _vector(record, "", False, book, size), "m" if is_moment else "f")
        return
    beam, is_local = record.known("Reference member", model.beams, "member"), _is_local(record)
    if (count := record.size("Repeat (n)", 1)) > _MOST_REPEATS or count % 1:
        raise record.error(f"must be a whole number up to {_MOST_REPEATS:,}", "Repeat (n)")
    for place in range(max(int(count), 1)):
        distance = distance_of(
            record, "Position x", book, model.length(beam), place and place * record.number("Delta x")
        )
        yield AtPoint(
            case, beam, _vector(record, "", is_local, book, size), "m" if is_moment else "f", distance, is_local
        )


def _covered(record: Record, beam: str, book: Book, model: Model) -> tuple[float, float]:
    """The distances of its start point and its end point."""
    length, skipped = model.length(beam), 0.0
    if not (record.has("Start point") or record.has("End point")):
        return 0.0, length
    if record.word("Extent", "") == "span" and len(nodes := model.beams[beam].nodes) > 2:
        spans = [math.dist(model.nodes[start], model.nodes[end]) for start, end in pairwise(nodes)]
        length, skipped = (spans[-1], length - spans[-1]) if is_from_end(record) else (spans[0], 0.0)
        what = "loads on one span of a member, which are put on the span at their origin"
        model.findings.warn(what, record.text("Name", ""), "check their place")
    start, end = (skipped + distance_of(record, key, book, length) for key in ("Start point", "End point"))
    if start == end:
        raise record.error("is the start point too, so the load covers nothing; correct it", "End point")
    return start, end


def _line_load(record: Record, case: str, book: Book, model: Model) -> Iterator[Load]:
    beam, is_local = record.known("Member", model.beams, "member"), _is_local(record)
    numbers = record.choice("Distribution", {"Uniform": "11", "Trapez": "12"}, "Uniform")
    vectors = [_vector(record, number, is_local, book, book.sizes.force / book.sizes.length) for number in numbers]
    (start, first), (end, last) = sorted(zip(_covered(record, beam, book, model), vectors, strict=True))
    is_projected = record.choice("Location", {"Length": False, "Projection": True}, "Length")
    if record.number("Eccentricity ey", 0.0) or record.number("Eccentricity ez", 0.0):
        what = "eccentric loads, which are put on the axis of their member"
        model.findings.warn(what, record.text("Name", ""), "add their torque as point moments")
    yield Spread(case, beam, (first, last), (start, end), is_local, is_projected and not is_local)


def _heat(record: Record, case: str, book: Book, model: Model) -> Iterator[Load]:
    beam = record.known("Member", model.beams, "member")
    is_linear = record.choice("Variation", {"Constant": False, "Linear": True}, "Constant")
    rises = [record.number(f"Temp{side}") for side in "LRTB"] if is_linear else [record.number("deltaT")]
    if len(set(rises)) > 1:
        what = "temperatures that vary across a section, of which only the mean is taken"
        model.findings.warn(what, record.text("Name", ""), "mind their bending in checks other than collapse")
    start, end = sorted(_covered(record, beam, book, model))
    yield Heat(case, beam, sum(rises) / len(rises) * book.sizes.temperature, (start, end))


def _settlement(record: Record, book: Book, model: Model, supports: Mapping[str, Support]) -> OnNode:
    support = supports[record.known("Point support", supports, "support")]
    direction = record.choice("Direction", {**_AXES, "Rx": 3, "Ry": 4, "Rz": 5})
    key, unit = ("Translation value", book.sizes.detail) if direction < 3 else ("Rotation value", book.sizes.rotation)
    vector = tuple(record.number(key) * unit * own for own in support.axes[direction % 3])
    return OnNode(
        record.known("Load case", model.cases, "load case"), support.node, vector, "d" if direction < 3 else "dr"
    )


def _combination(record: Record, model: Model) -> Combination:
    """One by a national standard only lists its cases, and leaves their factors to the program."""
    terms: dict[str, Term] = {}
    for key in record.fields:
        if (found := re.fullmatch(r"loadcase(?:name)?(\d+)", key)) and record.has(key):
            case = record.known(f"Load case name {found[1]}", model.cases, "load case", record.text(key))
            term = Term(record.number(f"Load factor {found[1]}", 1.0), record.number(f"Multiplier {found[1]}", 1.0))
            terms[case] = term if case not in terms else terms[case].plus(term)
    category, standard = record.word("Category", ""), record.word("National standard", "")
    is_by_standard = category.startswith("according")
    is_serving = "sls" in standard or "serviceability" in standard if is_by_standard else category.startswith("sls")
    return Combination(
        record.text("Name"), terms, not is_serving, is_by_standard or record.word("Type", "") == "envelope"
    )


def _forces(book: Book, model: Model) -> Iterator[Forces]:
    """Those of load cases and of plain sums of them."""
    loadings: dict[tuple[str, str], tuple[tuple[str, float], ...]] = {
        ("loadcase", name): ((name, 1.0),) for name in model.cases
    }
    for own in (own for own in model.combinations if not own.is_envelope):
        factors = tuple((case, term.factor * term.multiplier) for case, term in own.terms.items())
        loadings["loadcombination", own.name] = factors
    sizes = [book.sizes.force] * 3 + [book.sizes.force * book.sizes.length] * 3
    for record in book.records("ResultInternalForce1D"):
        kind = record.word("Result for", "loadcase")
        name, beam = record.text(kind, ""), record.text("Member", "")
        if (kind, name) in loadings and beam in model.beams:
            values = tuple(
                record.number(key) * size if record.has(key) else None
                for key, size in zip(_RESULTS, sizes, strict=True)
            )
            if all(value is None for value in values):
                what = "members with results without a force, which are not compared"
                model.findings.warn(what, beam, f"give {', '.join(_RESULTS)} in ResultInternalForce1D")
                continue
            yield Forces(name, loadings[kind, name], beam, record.number("Section at") * book.sizes.length, values)
