"""The nodes and bars of a line drawing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices
from trussrel.errors import InputError, located, positive
from trussrel.files.dxf.clusters import clusters_of
from trussrel.files.dxf.reader import read_lines
from trussrel.files.dxf.symbols import symbol_notes

_SHOWN = 5
_MAX_NEIGHBOURS = 5_000_000  # how many nodes near other nodes or bars are looked at for the notes


@dataclass(frozen=True, eq=False)
class Drawing:
    """The nodes and bars of a drawing, and what its reader should know of how they were found."""

    title: str
    points: Array
    ends: Indices
    layers: list[str]
    tolerance: float
    notes: list[str]


def read_drawing(
    path: Path, tolerance: float | None = None, layers: Sequence[str] = (), in_space: bool = False
) -> Drawing:
    """Merge the line ends within `tolerance`: by default the power of ten below a hundredth of the shorter lines.

    A flat drawing gets two coordinates, unless it is to stay `in_space`.
    """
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
        if count:
            notes.append(f"Dropped {count} {'line' if count == 1 else 'lines'} {what}.")
    used, ends = np.unique(ends[kept], return_inverse=True)
    points, ends = points[used], ends.reshape(-1, 2)
    if not in_space and len(flat := np.flatnonzero(np.ptp(points, axis=0) <= tolerance)):
        points = np.delete(points, flat[-1], axis=1)
        if flat[-1] < 2:
            notes.append(f"The drawing is flat in {'xyz'[flat[-1]]}, so its z is the model's y.")
    notes.append(
        f"It measures {' x '.join(f'{size:.6g}' for size in np.ptp(points, axis=0))}. "
        "No unit is converted or read from the header."
    )
    own_layers = [owners[line] for line in kept]
    notes += [*_warnings(points, ends, tolerance), *symbol_notes(points, ends, own_layers)]
    return Drawing(path.stem, points, ends, own_layers, tolerance, notes)


def _merge(corners: Array, tolerance: float) -> tuple[Array, Indices, float]:
    """Each cluster of line ends becomes its most often drawn point. Nodes are numbered as they were first drawn."""
    points, first, owner, counts = np.unique(
        corners, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    tree = scipy.spatial.KDTree(points)
    if tree.count_neighbors(tree, tolerance) > 50 * len(points):
        raise InputError(f"{tolerance:g} would merge whole parts of the drawing; give a smaller one", "--tolerance")
    pairs = tree.query_pairs(tolerance, output_type="ndarray")
    clusters = clusters_of(len(points), pairs)
    order = np.lexsort((first, -counts))
    chosen = order[np.unique(clusters[order], return_index=True)[1]]
    by_corner = clusters[owner.ravel()]
    sequence = np.argsort(np.unique(by_corner, return_index=True)[1])
    moved = float(np.linalg.norm(points - points[chosen[clusters]], axis=1).max())
    return points[chosen[sequence]], np.argsort(sequence)[by_corner].reshape(-1, 2), moved


def _warnings(points: Array, ends: Indices, tolerance: float) -> Iterator[str]:
    tree = scipy.spatial.KDTree(points)
    lengths = np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1)
    reach = max(5 * tolerance, 0.05 * float(np.quantile(lengths, 0.1)))
    centres = points[ends].mean(axis=1)
    if _neighbours(tree, points, np.full(len(points), reach)) > _MAX_NEIGHBOURS:
        yield "The line ends are too crowded to look for near misses. Check in the drawing that the lines meet."
    elif len(misses := _near_misses(tree, ends, reach)):
        shown = [
            f"nodes {a + 1} and {b + 1} are {math.dist(points[a], points[b]):.2g} apart" for a, b in misses[:_SHOWN]
        ]
        yield f"Near misses, not merged: {_listed(shown, len(misses))}. A larger --tolerance merges them."
    if _neighbours(tree, centres, lengths / 2) > _MAX_NEIGHBOURS:
        yield "The lines are too crowded to look for ends that lie on one. Check in the drawing that they are split."
    elif len(touches := _touches(tree, ends, tolerance, reach)):
        shown = [f"node {node + 1} on member {bar + 1}" for node, bar in touches[:_SHOWN]]
        yield f"On a line but not joined to it: {_listed(shown, len(touches))}. Split the line there if they meet."


def _neighbours(tree: Any, centres: Array, radii: Array) -> int:
    """About how many nodes lie in all these balls together, from a thousand of them."""
    step = len(centres) // 1000 + 1
    return step * int(tree.query_ball_point(centres[::step], radii[::step], return_length=True).sum())


def _near_misses(tree: Any, ends: Indices, reach: float) -> Indices:
    """The pairs of nodes that are close, and not joined by a bar."""
    shape = (tree.n, tree.n)
    close = np.ravel_multi_index(tuple(tree.query_pairs(reach, output_type="ndarray").T), shape)
    joined = np.ravel_multi_index(tuple(np.sort(ends, axis=1).T), shape)
    return np.column_stack(np.unravel_index(np.setdiff1d(close, joined), shape))


def _touches(tree: Any, ends: Indices, tolerance: float, reach: float) -> list[tuple[int, int]]:
    """Each node that lies on a bar away from its ends, with that bar."""
    points, found = tree.data, []
    for bar, (start, end) in enumerate(points[ends]):
        length = math.dist(start, end)
        near = np.array(tree.query_ball_point((start + end) / 2, length / 2, return_sorted=True), int)
        if len(near) <= 2 and set(near) <= set(ends[bar]):
            continue
        direction = (end - start) / length
        along = (points[near] - start) @ direction
        aside = np.linalg.norm(points[near] - start - np.outer(along, direction), axis=1)
        is_on = (aside <= tolerance) & (along > reach) & (along < length - reach)
        found += [(int(node), bar) for node in near[is_on]]
    return found


def _listed(shown: Sequence[str], count: int) -> str:
    return "; ".join(shown if count == len(shown) else [*shown, f"and {count - len(shown)} more"])
