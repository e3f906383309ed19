"""Turn a line drawing into a problem file to complete."""

from __future__ import annotations

import json
import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.errors import InputError, TrussrelError, located, positive, unknown
from trussrel.extras import optional
from trussrel.files.text import read_bytes
from trussrel.structures.model import MAX_MEMBERS
from trussrel.version import FORMAT

_SHOWN = 5


@dataclass(frozen=True, eq=False)
class Drawing:
    """The nodes and bars of a drawing, and what its reader should know of how they were found."""

    title: str
    points: Array
    ends: Indices
    layers: list[str]
    tolerance: float
    notes: list[str]

    def as_problem(self, kind: str) -> str:
        """The text of a problem file, with comments where the drawing says nothing."""
        if kind == "frame" and self.points.shape[1] == 3:
            raise InputError("a frame is plane, and this drawing is not; import it as a truss", "--kind")
        example = (
            'E = 2.1e8, A = 0.01, I = 2e-4, Mp = "0.001 * fy"' if kind == "frame" else 'E = 2.1e8, A = 0.001, fy = "fy"'
        )
        up = self.points[:, -1]
        lowest, top = np.flatnonzero(up <= up.min() + self.tolerance) + 1, up.argmax() + 1
        lines = [
            "# From a drawing. Complete the variables, supports, sections and loads, then run trussrel check on it.",
            *(f"# {' '.join(note.split())}" for note in self.notes),
            *("", f"format = {FORMAT}", f"title = {_quoted(self.title)}", '# units = "kN, m"', "", "[variables]"),
            '# fy = { dist = "lognormal", mean = 300e3, cov = 0.1, each = "member" }',
            '# W = { dist = "gumbel", mean = 10, cov = 0.3 }',
            *("", "[structure]", f'kind = "{kind}"', "", "[supports]", "# These are the lowest nodes."),
            *(f'# {node} = "pinned"' for node in lowest[:200]),
            *("", "[sections]", f"# One for each layer, such as {{ {example} }}"),
            *(f"{_key(layer)} = {{}}" for layer in dict.fromkeys(self.layers)),
            *(
                "",
                "# [[loads]]",
                f"# node = {top}",
                '# fx = "W"',
                "",
                "[checks.collapse]",
                'kind = "collapse"',
                "",
                "[nodes]",
            ),
            *(f"{n} = [{', '.join(f'{x + 0.0:.15g}' for x in point)}]" for n, point in enumerate(self.points, 1)),
            *("", "[members]"),
            *(
                f"{n} = {{ nodes = [{start}, {end}], section = {_quoted(layer)} }}"
                for n, ((start, end), layer) in enumerate(zip(self.ends + 1, self.layers, strict=True), 1)
            ),
        ]
        return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text.replace("\x7f", ""), ensure_ascii=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def read_drawing(path: Path, tolerance: float | None = None, layers: Sequence[str] = ()) -> Drawing:
    """Merge the line ends within `tolerance`: by default the power of ten below a hundredth of the shorter lines."""
    with located(file=str(path)):
        segments, owners, notes = _read_lines(path, layers)
        lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
        if not np.isfinite(segments).all() or not lengths.any():
            raise InputError("has no line of a finite length above zero; draw each bar as a line")
        if tolerance is None:
            short = np.quantile(lengths[lengths > 1e-3 * np.median(lengths[lengths > 0])], 0.1, method="higher")
            tolerance = 10.0 ** math.floor(math.log10(short / 100) + 1e-9)
        points, ends, moved = _merge(segments.reshape(-1, 3), positive(tolerance, "--tolerance"))
        has_length = np.flatnonzero(ends[:, 0] != ends[:, 1])
        kept = has_length[np.sort(np.unique(np.sort(ends[has_length], axis=1), axis=0, return_index=True)[1])]
        if not len(kept):
            raise InputError(f"every line is shorter than {tolerance:g}; give a smaller one", "--tolerance")
    notes.insert(0, f"Line ends within {tolerance:g} of each other are one node; the farthest moved by {moved:.2g}.")
    for count, what in (
        (len(ends) - len(has_length), "of zero length"),
        (len(has_length) - len(kept), "doubled by another"),
    ):
        notes += [f"Dropped {count} line{'s' * (count > 1)} {what}."] * (count > 0)
    used, ends = np.unique(ends[kept], return_inverse=True)
    points, ends = points[used], ends.reshape(-1, 2)
    if len(flat := np.flatnonzero(np.ptp(points, axis=0) <= tolerance)):
        points = np.delete(points, flat[-1], axis=1)
        notes += [f"The drawing is flat in {'xyz'[flat[-1]]}, so its z is the model's y."] * int(flat[-1] < 2)
    notes.append(
        f"It measures {' x '.join(f'{size:.6g}' for size in np.ptp(points, axis=0))}. "
        "No unit is converted or read from the header."
    )
    return Drawing(
        path.stem, points, ends, [owners[i] for i in kept], tolerance, [*notes, *_doubts(points, ends, tolerance)]
    )


def _read_lines(path: Path, layers: Sequence[str]) -> tuple[Array, list[str], list[str]]:
    ezdxf, recover = (optional(module, "ezdxf", "import") for module in ("ezdxf", "ezdxf.recover"))
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    content, skipped = read_bytes(path), Counter[str]()
    if content.startswith(b"AC10"):
        raise InputError("is a DWG drawing; save it as DXF")
    try:
        document = ezdxf.readfile(path) if content.startswith(b"AutoCAD Binary") else recover.readfile(path)[0]
        lines = []
        for line in _lines(document.modelspace(), None, skipped, 0):
            lines.append(line)
            if len(lines) > 2 * MAX_MEMBERS:
                raise InputError(f"has more lines than the {MAX_MEMBERS:,} members of the largest model; draw a part")
        hidden = {layer.dxf.name for layer in document.layers if layer.is_off() or layer.is_frozen()}
    except TrussrelError:
        raise
    except Exception as error:  # ezdxf raises many kinds
        raise InputError(f"cannot be read as DXF ({error}); save the drawing again as DXF") from error
    if not content.startswith(b"AutoCAD Binary") and b"EOF" not in content[-200:]:
        raise InputError("ends too early, or is no DXF file; save the drawing again as DXF")
    present = dict.fromkeys(layer for *_, layer in lines)
    for layer in layers:
        if layer not in present:
            raise InputError(unknown("layer with lines", layer, present), "--layer")
    chosen = set(layers) or present.keys() - hidden
    notes = (
        [f"Left out the layers {', '.join(left)}; --layer chooses."]
        if (left := [n for n in present if n not in chosen])
        else []
    )
    notes += ["Left out what is no straight line: " + ", ".join(f"{n} {k}" for k, n in skipped.items()) + "."] * bool(
        skipped
    )
    lines = [line for line in lines if line[2] in chosen]
    if not lines:
        raise InputError("has no lines or polylines on a visible layer of its model space; draw each bar as a line")
    return np.array([line[:2] for line in lines]), [line[2] for line in lines], notes


def _lines(
    entities: Iterable[Any], parent: str | None, skipped: Counter[str], depth: int
) -> Iterator[tuple[Any, Any, str]]:
    for entity in entities:
        kind = entity.dxftype()
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = parent if parent and layer == "0" else layer  # in a block, layer 0 means that of the block
        if kind == "LINE":
            yield entity.dxf.start.xyz, entity.dxf.end.xyz, layer
        elif kind in ("LWPOLYLINE", "POLYLINE", "INSERT") and depth < 20:
            for copy in entity.multi_insert() if kind == "INSERT" and entity.mcount > 1 else [entity]:
                yield from _lines(copy.virtual_entities(), layer, skipped, depth + 1)
        else:
            skipped[kind] += 1


def _merge(corners: Array, tolerance: float) -> tuple[Array, Indices, float]:
    """Each cluster of line ends becomes its most often drawn point. Nodes are numbered as they were first drawn."""
    points, first, owner, counts = np.unique(
        corners, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    tree = scipy.spatial.KDTree(points)
    if tree.count_neighbors(tree, tolerance) > 50 * len(points):
        raise InputError(f"{tolerance:g} would merge whole parts of the drawing; give a smaller one", "--tolerance")
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    graph = scipy.sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(points),) * 2)
    clusters = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
    order = np.lexsort((first, -counts))
    chosen = order[np.unique(clusters[order], return_index=True)[1]]
    by_corner = clusters[owner.ravel()]
    sequence = np.argsort(np.unique(by_corner, return_index=True)[1])
    moved = float(np.linalg.norm(points - points[chosen[clusters]], axis=1).max())
    return points[chosen[sequence]], np.argsort(sequence)[by_corner].reshape(-1, 2), moved


def _doubts(points: Array, ends: Indices, tolerance: float) -> Iterator[str]:
    tree, spans = scipy.spatial.KDTree(points), points[ends[:, 1]] - points[ends[:, 0]]
    lengths, joined = np.linalg.norm(spans, axis=1), set(map(tuple, np.sort(ends, axis=1).tolist()))
    reach = max(5 * tolerance, 0.05 * float(np.quantile(lengths, 0.1)))
    misses = [
        f"nodes {a + 1} and {b + 1} are {math.dist(points[a], points[b]):.2g} apart"
        for a, b in sorted(tree.query_pairs(reach) - joined)
    ]
    touches = []
    for bar, near in enumerate(tree.query_ball_point(points[ends].mean(axis=1), lengths / 2)):
        offsets = points[near] - points[ends[bar, 0]]
        along = offsets @ spans[bar] / lengths[bar]
        is_on = np.linalg.norm(offsets - np.outer(along, spans[bar] / lengths[bar]), axis=1) <= tolerance
        inner = is_on & (along > reach) & (along < lengths[bar] - reach)
        touches += [f"node {node + 1} on member {bar + 1}" for node in np.array(near, int)[inner]]
    for found, pattern in (
        (misses, "Near misses, not merged: {}. A larger --tolerance merges them."),
        (touches, "On a line but not joined to it: {}. Split the line there if they meet."),
    ):
        if found:
            yield pattern.format(
                "; ".join(found[:_SHOWN]) + f"; and {len(found) - _SHOWN} more" * (len(found) > _SHOWN)
            )
