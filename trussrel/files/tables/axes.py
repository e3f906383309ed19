"""What the columns x, y and z of the tables mean, which depends on the rest of the model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from trussrel.errors import InputError
from trussrel.files.tables.document import Document, is_frame, loads, lookup, named, words
from trussrel.files.tables.entries import Entry
from trussrel.files.tables.layout.columns import AXES, ROTATIONS
from trussrel.files.tables.layout.table import Table


def repeats_coordinates(table: Table, document: Document) -> bool:
    """Whether the plain X and Y of supports or loads are just the coordinates of their nodes again."""
    keys = {table.word(key): key for key in table.columns}
    # Flags may well equal the coordinates 0 and 1, so supports need another column that could hold them.
    has_other_flags = table.kind == "supports" and bool({"held", "rx", "ry"} & table.columns.keys())
    if not (table.kind == "loads" or has_other_flags) or "x" not in keys or len(table.rows) < 2:
        return False
    plain = [keys[axis] for axis in AXES if axis in keys]
    nodes = named(document, "nodes")
    for row in table.rows:
        try:
            point, values = nodes.get(table.name(row, "node")), [table.value(row, key) for key in plain]
        except InputError:  # it is raised again when the row is read
            return False
        if not isinstance(point, list) or values[: len(point)] != point[: len(values)]:
            return False
    return len(plain) > 1


def normal_axis(document: Document) -> str | None:
    """The axis across a plane model. A straight beam has two to choose from, and lies in the plane of its loads."""
    points = [point for point in named(document, "nodes").values() if isinstance(point, list)]
    if any(len(point) != 3 for point in points):
        return "z"
    flat = [axis for index, axis in enumerate(AXES) if all(point[index] == points[0][index] for point in points)]
    acting = set(_acting(document))
    candidates = [axis for axis in flat if axis not in acting] or flat
    return candidates[-1] if candidates else None


def settle_restraints(document: Document, entries: Mapping[Table, Sequence[Entry]]) -> None:
    """Where Rx, Ry and Rz stand for restraints, the one across a frame's plane is its rotation."""
    if not is_frame(document):
        return
    is_in_x_z = any(map(_has_only_x_and_z, entries)) and {"z", "ry"} & set(_acting(document))
    normal = "y" if is_in_x_z else normal_axis(document)
    for table, rows in entries.items():
        has_rotations = set(ROTATIONS) & table.columns.keys()
        if table.kind == "supports" and normal and table.word(normal) == f"r{normal}" and not has_rotations:
            for entry in rows:  # their lists are those of the document
                own = entry.content.get("held", []) if isinstance(entry.content, dict) else entry.content
                own[:] = [f"r{normal}" if held == normal else held for held in own]


def _has_only_x_and_z(table: Table) -> bool:
    return table.kind == "nodes" and "y" not in table.columns


def settle_plane(document: Document, tables: Sequence[Table]) -> None:
    """Give the nodes two coordinates or three, as the names in the supports, loads and checks call for."""
    nodes = named(document, "nodes")
    if any(map(_has_only_x_and_z, tables)):
        if {"z", "ry"} & {*_held(document), *_acting(document)}:
            document["nodes"] = {name: _in_x_z(point) for name, point in nodes.items()}
    elif _is_flat_in_z(document) and not {"z", "rx", "ry"} & set(_acting(document)):
        document["nodes"] = {name: point[:2] for name, point in nodes.items()}
        _keep_plane_restraints(document)


def _in_x_z(point: object) -> object:
    return [point[0], 0.0, point[1]] if isinstance(point, list) and len(point) == 2 else point


def _is_flat_in_z(document: Document) -> bool:
    points = named(document, "nodes").values()
    return all(isinstance(point, list) and len(point) == 3 for point in points) and normal_axis(document) == "z"


def _held(document: Document) -> Iterator[str]:
    for held in named(document, "supports").values():
        yield from words(lookup(held, "held") if isinstance(held, dict) else held)


def _acting(document: Document) -> Iterator[str]:
    """The directions in which something is loaded or looked at."""
    for load in loads(document):
        for key in map(str.lower, load):
            if key == "area":
                yield "z"
            if key[1:] in AXES:
                yield f"r{key[1]}" if key[0] == "m" else key[1]
    for part in ("checks", "variables", "processes"):
        for entry in named(document, part).values():
            yield from words(lookup(entry, "direction"))


def _keep_plane_restraints(document: Document) -> None:
    """Programs for space structures hold a plane model against leaving its plane."""
    idle = {"z", "rx", "ry"} if is_frame(document) else {"z", *ROTATIONS}
    supports = named(document, "supports")
    for name, held in list(supports.items()):
        if isinstance(held, dict):
            _keep_in_plane(held, idle)
        elif isinstance(held, list) and held:
            supports[name] = [word for word in held if str(word).lower() not in idle]
            if not supports[name]:
                del supports[name]


def _keep_in_plane(support: dict[str, Any], idle: set[str]) -> None:
    if isinstance(support.get("held"), list):
        support["held"] = [word for word in support["held"] if str(word).lower() not in idle] or None
    if isinstance(support.get("along"), list):
        support["along"] = support["along"][:2]
