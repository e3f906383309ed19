"""The nodes and bars of a line drawing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.errors import InputError, located, positive
from trussrel.files.dxf import read_lines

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


def read_drawing(path: Path, tolerance: float | None = None, layers: Sequence[str] = ()) -> Drawing:
    """Merge the line ends within `tolerance`: by default the power of ten below a hundredth of the shorter lines."""
    with located(file=str(path)):
        segments, owners, notes = read_lines(path, layers)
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
