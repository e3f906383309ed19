"""The load patterns of a SAP2000 model, and the loads in them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal

from trussrel.files.exchange.model import (
    GLOBAL,
    Action,
    AtPoint,
    Heat,
    Load,
    LoadCase,
    Model,
    OnNode,
    Spread,
    Vector,
    Weight,
    along,
)
from trussrel.files.exchange.records import Record, by_name
from trussrel.files.exchange.sap2000.axes import Systems, in_global
from trussrel.files.exchange.sap2000.geometry import FREEDOMS, frame_of
from trussrel.files.exchange.sap2000.tables import Tables

_ACTIONS: dict[str, Action] = {
    "dead|prestress": "dead",
    "wind": "wind",
    "live": "imposed",
    "snow": "snow",
    "temp": "temperature",
    "quake|seismic|collision|impact": "accidental",
}
_DIRECTIONS = {"X": 0, "Y": 1, "Z": 2, "1": 0, "2": 1, "3": 2, "Gravity": 2, "Grav": 2}
_BEYOND = 1e-3  # of a frame's length
_DOWN = (0.0, 0.0, -1.0)


def read_loads(tables: Tables, systems: Systems, model: Model) -> None:
    for name, record in by_name(tables["Load Pattern Definitions"], "LoadPat").items():
        _read_pattern(name, record, model)
    readers = {
        "Joint Loads - Force": _forces,
        "Joint Loads - Ground Displ": _settlements,
        "Frame Loads - Distributed": _distributed,
        "Frame Loads - Point": _concentrated,
        "Frame Loads - Temperature": _heat,
        "Frame Loads - Gravity": _gravity,
    }
    for title, read in readers.items():
        for record in tables[title]:
            model.loads += read(record, record.known("LoadPat", model.cases, "load pattern"), systems, model)


def _read_pattern(name: str, record: Record, model: Model) -> None:
    """Several winds, or several temperatures, are taken for rivals."""
    kind = record.word("DesignType", "")
    action: Action = next((own for words, own in _ACTIONS.items() if re.search(words, kind)), "other")
    model.cases[name] = LoadCase(action, action if action in ("wind", "temperature") else None)
    if multiplier := record.number("SelfWtMult", 0.0):
        model.loads.append(Weight(name, along(2, -multiplier)))
    if record.word("AutoLoad", "none") != "none" or kind == "notional":
        what = "patterns whose loads the program generates, so that they are not in the file"
        model.findings.refuse(what, name, "give their loads outright, or delete them")


def _on_joint(
    record: Record, case: str, systems: Systems, model: Model, keys: dict[Literal["f", "m", "d", "dr"], tuple[str, ...]]
) -> Iterator[Load]:
    node = record.known("Joint", model.nodes, "joint")
    for kind, fields in keys.items():
        if any(vector := tuple(record.number(field) for field in fields)):
            yield OnNode(case, node, in_global(vector, systems.axes(record)), kind)


def _forces(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    return _on_joint(record, case, systems, model, {"f": ("F1", "F2", "F3"), "m": ("M1", "M2", "M3")})


def _settlements(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    return _on_joint(record, case, systems, model, {"d": FREEDOMS[:3], "dr": FREEDOMS[3:]})


def _direction(record: Record, systems: Systems) -> tuple[Vector, bool, bool]:
    """A unit vector; whether it is in the frame's axes; and whether the load is projected."""
    word = record.word("Dir")
    plain = re.sub("local|proj(ected)?", "", word)
    axis = Record({"dir": plain or word}, record.place).choice("Dir", _DIRECTIONS)
    if plain.isdigit():
        return along(axis, 1.0), True, False
    if record.word("CoordSys", "") == "local":
        raise record.error("must be 1, 2 or 3 in local axes", "Dir")
    vector = _DOWN if plain.startswith("grav") else in_global(along(axis, 1.0), systems.axes(record))
    if "proj" in word and vector is not _DOWN and systems.axes(record) is not GLOBAL:
        raise record.error("is projected in a turned system; give this load in the global one", "Dir")
    return vector, False, "proj" in word


def _distance(record: Record, mark: str, length: float) -> float:
    is_relative = record.choice("DistType", {"RelDist": True, "AbsDist": False}, "RelDist")
    key = f"RelDist{mark}" if is_relative else f"AbsDist{mark}"
    distance = record.size(key) * (length if is_relative else 1.0)
    if distance > (1 + _BEYOND) * length:
        raise record.error(f"lies beyond the frame, which is {length:.6g} long; correct it", key)
    return min(distance, length)


def _is_moment(record: Record) -> bool:
    return record.choice("Type", {"Force": False, "Moment": True}, "Force")


def _distributed(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    name = frame_of(record, model).name
    if _is_moment(record):
        model.findings.refuse("frames with moments per length", name, "turn those into point moments")
        return
    unit, is_local, is_projected = _direction(record, systems)
    ends = [(_distance(record, mark, model.length(name)), record.number(f"FOverL{mark}")) for mark in "AB"]
    (start, first), (end, last) = sorted(ends)
    vectors = tuple(first * own for own in unit), tuple(last * own for own in unit)
    yield Spread(case, name, vectors, (start, end), is_local, is_projected)


def _concentrated(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    name, (unit, is_local, _) = frame_of(record, model).name, _direction(record, systems)
    size, distance = (
        record.number("Moment" if _is_moment(record) else "Force"),
        _distance(record, "", model.length(name)),
    )
    yield AtPoint(case, name, tuple(size * own for own in unit), "m" if _is_moment(record) else "f", distance, is_local)


def _heat(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    name = frame_of(record, model).name
    if record.word("JtPattern", "none") != "none":
        model.findings.refuse("frames whose temperature follows a joint pattern", name, "give it outright")
    elif record.word("Type", "temperature") == "temperature":
        yield Heat(case, name, record.number("Temp"), (0.0, model.length(name)))
    else:
        what = "frames with a gradient of temperature, which is left out"
        model.findings.warn(what, name, "mind its bending in checks other than collapse")


def _gravity(record: Record, case: str, systems: Systems, model: Model) -> Iterator[Load]:
    multipliers = tuple(record.number(f"Multiplier{axis}", 0.0) for axis in "XYZ")
    yield Weight(case, in_global(multipliers, systems.axes(record)), frame_of(record, model).name)
