"""Lines of a drawing that look like the symbols of supports and loads, and are no members."""

from collections.abc import Iterator, Sequence

import numpy as np

from trussrel.arrays import Array, Indices, Mask, any_of
from trussrel.errors import listed
from trussrel.files.dxf.clusters import clusters_of

_SHORT = 0.2  # of a usual member
_SMALL = 0.5  # likewise, for a whole cluster
_SHOWN = 5


def symbol_notes(points: Array, ends: Indices, layers: Sequence[str]) -> Iterator[str]:
    """A symbol is a small cluster of short lines, which meets the others at one node at most."""
    lengths = np.linalg.norm(points[ends[:, 1]] - points[ends[:, 0]], axis=1)
    usual = float(np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf"))
    is_short = lengths < _SHORT * usual
    clusters = clusters_of(len(points), ends[is_short])
    is_on_long = np.bincount(ends[~is_short].ravel(), minlength=len(points)) > 0
    lines = np.bincount(clusters[ends[is_short, 0]], minlength=len(points))
    contacts = np.bincount(clusters, is_on_long, len(points))
    is_symbol = (contacts <= 1) & (lines > contacts) & (_sizes(points, clusters) < _SMALL * usual)
    marked = is_short & is_symbol[clusters[ends[:, 0]]]
    if not marked.any():
        return
    is_head = is_symbol & (lines <= 3)
    is_free = np.bincount(ends.ravel())[ends] == 1
    is_shaft = (is_head[clusters[ends]] & is_free[:, ::-1]).any(axis=1) & (lengths < usual)
    nodes = np.unique(clusters[ends[marked, 0]], return_index=True)[1]
    places = [f"({', '.join(f'{own:z.4g}' for own in points[node])})" for node in np.sort(ends[marked, 0][nodes])]
    members = listed(map(str, np.flatnonzero(marked | is_shaft) + 1), 2 * _SHOWN)
    yield f"Small clusters of lines at {listed(places, _SHOWN)} look like symbols, and have become members {members}."
    yield _remedy(np.array(layers), marked, is_loose=any_of(is_free, axis=1))


def _sizes(points: Array, clusters: Indices) -> Array:
    """The greatest extent of each."""
    low, high = np.full(points.shape, np.inf), np.full(points.shape, -np.inf)
    np.minimum.at(low, clusters, points)
    np.maximum.at(high, clusters, points)
    return (high - low).max(axis=1)


def _remedy(layers: Array, marked: Mask, is_loose: Mask) -> str:
    """A layer may go if it has only symbols, and lines with a free end, as the shaft of an arrow is."""
    kept = dict.fromkeys(layers[~marked & ~is_loose].tolist())
    own = [name for name in dict.fromkeys(layers[marked].tolist()) if name not in kept]
    others = [name for name in dict.fromkeys(layers.tolist()) if name not in own]
    if not (own and others):
        return "They share their layers with the structure, so delete those members, or give them a layer."
    options = " ".join(f'--layer "{name}"' for name in others)
    rest = "" if np.isin(layers[marked], own).all() else " The rest share their layers with the structure."
    names = ", ".join(f'"{name}"' for name in own)
    return f"To leave out the symbols on {names}, add {options}.{rest}"
