"""Nodes of a space model at which all bars lie in one plane, and some run straight through, as crossing braces do.

No bar's stretch holds such a node across that plane. The bars that run through do, since they stay straight. So with
the normal n, and the weights w of the lever rule along each of them, averaged,

    n . u(node) = sum of w n . u(neighbour)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse

_FLAT = 2e-3  # radians, which coordinates that are rounded to millimetres keep to
_STRAIGHT = 5e-3


@dataclass(frozen=True, eq=False)
class Crossings:
    normals: Mapping[int, Array] = field(default_factory=dict)  # by node
    through: Mapping[int, int] = field(default_factory=dict)  # by node: how many bars run through it
    weights: Sparse | None = None  # from translations to those in which these nodes follow their neighbours

    def following(self, directions: int, dof_count: int) -> Sparse | None:
        """The same among all degrees of freedom, of which each node has so many."""
        if self.weights is None:
            return None
        dofs = np.add.outer(np.arange(self.weights.shape[0] // 3) * directions, np.arange(3)).ravel()
        translations = scipy.sparse.eye_array(dof_count, format="csr")[dofs]
        others = scipy.sparse.eye_array(dof_count) - translations.T @ translations
        return (translations.T @ self.weights @ translations + others).tocsr()

    def handed_on(self, masses: Array) -> Array:
        """Masses by node, with those at crossings moved to the nodes that they follow."""
        if self.weights is None:
            return masses
        entries, is_crossing = self.weights.tocoo(), np.isin(np.arange(len(masses)), list(self.normals))
        is_share = (entries.row % 3 == entries.col % 3) & is_crossing[entries.row // 3] & ~is_crossing[entries.col // 3]
        nodes, others, shares = entries.row[is_share] // 3, entries.col[is_share] // 3, np.abs(entries.data[is_share])
        moved = masses[nodes] * shares / np.bincount(nodes, shares)[nodes]
        return masses * ~is_crossing + np.bincount(others, moved, len(masses))


def find_crossings(coordinates: Array, ends: Indices, is_free: Callable[[int, Array], bool]) -> Crossings:
    """`is_free` says whether neither a support nor a load acts on a node along a normal."""
    nodes, others = ends.ravel(), ends[:, ::-1].ravel()
    spans = coordinates[others] - coordinates[nodes]
    lengths = np.linalg.norm(spans, axis=1)
    tangents = spans / lengths[:, None]
    scatter = np.zeros((len(coordinates), 3, 3))
    np.add.at(scatter, nodes, tangents[:, :, None] * tangents[:, None])
    counts = np.bincount(nodes, minlength=len(coordinates))
    suspects = np.flatnonzero((counts > 2) & (np.linalg.det(scatter) < _FLAT**2 * counts**3))
    normals, through, weights = {}, {}, []
    for node in suspects.tolist():
        own, (sizes, axes) = np.flatnonzero(nodes == node), np.linalg.eigh(scatter[node])
        is_opposite = np.linalg.norm(tangents[own, None] + tangents[own], axis=2) < _STRAIGHT
        near, far = (own[side] for side in np.nonzero(is_opposite))
        if sizes[0] < _FLAT**2 * len(own) < 0.01 * sizes[1] and len(near) and is_free(node, axes[:, 0]):
            normals[node], through[node] = axes[:, 0], len(near) // 2
            shares = lengths[far] / (lengths[near] + lengths[far]) / through[node]
            weights += [(node, int(other), float(share)) for other, share in zip(others[near], shares, strict=True)]
    return Crossings(normals, through, _following(len(coordinates), normals, weights)) if normals else Crossings()


def _following(count: int, normals: Mapping[int, Array], weights: list[tuple[int, int, float]]) -> Sparse:
    """S = P + T S, where P keeps all but the motions across the planes, and T takes those from the neighbours."""

    def across(entries: list[tuple[int, int, float]]) -> Sparse:
        nodes, others, shares = map(np.array, zip(*entries, strict=True))
        blocks = np.array([np.outer(normals[node], normals[node]) for node in nodes]) * shares[:, None, None]
        block, row, column = np.nonzero(np.abs(blocks) > 1e-14)
        places = 3 * nodes[block] + row, 3 * others[block] + column
        return scipy.sparse.csr_array((blocks[block, row, column], places), shape=(3 * count, 3 * count))

    kept = scipy.sparse.eye_array(3 * count, format="csr") - across([(node, node, 1.0) for node in normals])
    following, passed = kept, across(weights)
    while passed.nnz:  # each round doubles the number of such nodes in a row that it accounts for
        following, passed = following + passed @ following, passed @ passed
        passed.data[np.abs(passed.data) < 1e-14] = 0
        passed.eliminate_zeros()
    return following.tocsr()
