"""Collect the lines of a model space and of its blocks. A block is read once, and counted before it is copied."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import InputError
from trussrel.files.dxf.layers import Layers
from trussrel.structures.model import MAX_MEMBERS

MAX_LINES = 2 * MAX_MEMBERS  # some may be doubled, or have no length
_MAX_DEPTH = 30
_FITTED = 2 | 4  # the flags of a POLYLINE whose vertices are those of a fitted curve, and a spline's control frame


@dataclass
class Contents:
    """What a block or the model space holds."""

    lines: list[tuple[Array, str]] = field(default_factory=list)  # the two ends and the layer of each of its own
    references: list[tuple[int, Any, Contents]] = field(default_factory=list)  # each after so many of the lines
    count: int = 0  # of the lines, with those of all references
    curved: Counter[str] = field(default_factory=Counter)  # what is no straight line, by kind
    invisible: int = 0


class Walk:
    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        # What has been met, in its order. The values mean nothing.
        self.read_layers: dict[str, None] = {}
        self.left_layers: dict[str, None] = {}
        self.block_layers: dict[str, None] = {}
        self.auxiliary_layers: dict[str, None] = {}
        self.external: dict[str, None] = {}
        self.clipped: dict[str, None] = {}
        self._blocks: dict[tuple[str, str], Contents] = {}
        self._open: list[str] = []

    def contents(self, entities: Iterable[Any], parent: str | None = None) -> Contents:
        contents = Contents()
        for entity in entities:
            kind, layer = entity.dxftype(), self.layers.of(entity, parent)
            is_line = kind in ("LINE", "LWPOLYLINE", "POLYLINE")
            if kind != "INSERT" and not self.layers.is_read(layer):
                if is_line:
                    self.left_layers[layer] = None
            elif entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                contents.invisible += 1
            elif kind == "INSERT":
                self._add_reference(contents, entity, layer)
            elif kind == "POLYLINE" and entity.dxf.flags & _FITTED:
                contents.curved["spline-fit or curve-fit POLYLINE"] += 1
            elif is_line:
                if self.layers.looks_auxiliary(entity, layer):
                    self.auxiliary_layers[layer] = None
                self._add_lines(contents, [entity] if kind == "LINE" else entity.virtual_entities(), layer)
            elif kind != "ATTDEF":  # only the pattern for a reference's text
                contents.curved[kind] += 1
        return contents

    def _add_lines(self, contents: Contents, parts: Iterable[Any], layer: str) -> None:
        for part in parts:
            if part.dxftype() == "LINE":
                contents.lines.append((np.array([part.dxf.start.xyz, part.dxf.end.xyz]), layer))
                contents.count += 1
                self.read_layers[layer] = None
            else:
                contents.curved[part.dxftype()] += 1

    def _add_reference(self, contents: Contents, reference: Any, layer: str) -> None:
        if self.layers.hides_blocks(layer):
            self.left_layers[layer] = None
            return
        block = reference.block()
        if block.block.is_xref or block.block.is_xref_overlay:
            self.external[block.block.dxf.get("xref_path") or block.name] = None
            return
        inner, copies = self._block(block, layer), math.prod(_array_shape(reference))
        contents.count += copies * inner.count
        contents.invisible += copies * inner.invisible
        contents.curved.update({kind: copies * count for kind, count in inner.curved.items()})
        if inner.count:
            self.block_layers[layer] = None
            contents.references.append((len(contents.lines), reference, inner))
            if _is_clipped(reference):
                self.clipped[block.name] = None

    def _block(self, block: Any, layer: str) -> Contents:
        if (block.name, layer) not in self._blocks:
            if block.name in self._open:
                raise InputError(f'the block "{block.name}" contains itself; audit the drawing in a CAD program')
            if len(self._open) >= _MAX_DEPTH:
                raise InputError(f"has blocks nested over {_MAX_DEPTH} deep; explode them")
            self._open.append(block.name)
            self._blocks[block.name, layer] = self.contents(block, layer)
            self._open.pop()
        return self._blocks[block.name, layer]


def expand(contents: Contents) -> tuple[Array, list[str]]:
    """The two ends and the layer of every line, in the order of drawing."""
    if contents.count > MAX_LINES:
        raise InputError(
            f"has more lines than the {MAX_MEMBERS:,} members of the largest model; "
            "draw a part, freeze the other layers, or choose with --layer"
        )
    return _expanded(contents, {})


def _expanded(contents: Contents, known: dict[int, tuple[Array, list[str]]]) -> tuple[Array, list[str]]:
    if id(contents) not in known:
        own = np.array([ends for ends, _ in contents.lines]).reshape(-1, 2, 3)
        own_layers = [layer for _, layer in contents.lines]
        parts, layers, done = [], [], 0
        for position, reference, inner in contents.references:
            ends, inner_layers = _expanded(inner, known)
            parts += [own[done:position], _placed(ends, reference)]
            layers += own_layers[done:position] + inner_layers * math.prod(_array_shape(reference))
            done = position
        known[id(contents)] = np.concatenate([*parts, own[done:]]), layers + own_layers[done:]
    return known[id(contents)]


def _placed(ends: Array, reference: Any) -> Array:
    """A block's lines in the axes of whatever holds its reference.

    The spacing of an array turns with the reference, but is scaled only by the blocks around it.
    """
    matrix = np.array(list(reference.matrix44().rows()))  # for row vectors
    first = ends @ matrix[:3, :3] + matrix[3, :3]
    angle, plane = math.radians(reference.dxf.rotation), reference.ocs()
    along = np.array(plane.to_wcs((math.cos(angle), math.sin(angle), 0)))
    across = np.array(plane.to_wcs((-math.sin(angle), math.cos(angle), 0)))
    rows, columns = np.indices(_array_shape(reference)).reshape(2, -1, 1)
    offsets = columns * reference.dxf.column_spacing * along + rows * reference.dxf.row_spacing * across
    return (offsets[:, None, None, :] + first).reshape(-1, 2, 3)


def _array_shape(reference: Any) -> tuple[int, int]:
    """The rows and columns of a MINSERT. Copies without a spacing are one."""
    rows = reference.dxf.row_count if reference.dxf.row_spacing else 1
    columns = reference.dxf.column_count if reference.dxf.column_spacing else 1
    return max(rows, 1), max(columns, 1)


def _is_clipped(reference: Any) -> bool:
    return bool(reference.has_extension_dict) and "ACAD_FILTER" in reference.get_extension_dict()
