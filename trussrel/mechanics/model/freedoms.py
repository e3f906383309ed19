"""The free motions of a skeleton: what its supports, crossings, floors and spins leave of its degrees of freedom."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse
from trussrel.mechanics.model.diaphragms import Diaphragm

_SPINS = 1e-5  # the squared strain of a unit rotation, which a kink of 0.003 radians in a straight run gives
_SHIFT = 1e-13


class Freedoms(NamedTuple):
    """The motions come in an order that keeps the stiffness matrix narrow."""

    motions: Sparse  # degrees of freedom x free motions, without the nodes that follow
    spins: Array  # degrees of freedom x 2: random mixtures of the spins that are held; no columns if there are none


class Linkage(NamedTuple):
    """What of a skeleton sets its free motions."""

    coordinates: Array
    ends: Indices
    joints: Indices  # the member and the end of each flexible one
    diaphragms: Sequence[Diaphragm]
    is_free: Mask  # nodes x directions
    reacts: Mask  # likewise
    normals: Mapping[int, Array]  # by node, a further direction in which it cannot move
    rows: Array  # members x forces x the directions of both ends
    bends: Mask  # by force
    compatibility: Callable[[], Sparse]  # without the diaphragms

    @property
    def dof_count(self) -> int:
        return self.is_free.size + len(self.joints)


def freedoms(linkage: Linkage) -> Freedoms:
    order, count = _narrow_order(linkage.coordinates, linkage.ends), linkage.is_free.shape[1]
    is_free = linkage.is_free.copy()
    bases = np.tile(np.eye(count), (len(is_free), 1, 1))  # nodes x its motions x directions
    for node, normal in linkage.normals.items():
        moves = np.flatnonzero(is_free[node, : len(normal)])
        rolling = scipy.linalg.null_space(normal[None, moves]).T
        bases[node][np.ix_(moves[: len(rolling)], moves)] = rolling
        is_free[node, moves[len(rolling) :]] = False
    spins = _hold_spins(linkage, bases, is_free) if count == 6 else np.zeros((linkage.dof_count, 0))

    place, motion = np.nonzero(is_free[order])
    nodes = order[place]
    motions = _as_columns(nodes, bases[nodes, motion], is_free.size)
    if len(linkage.joints) or linkage.diaphragms:
        masters = [dof for floor in linkage.diaphragms for dof in floor.masters]
        is_master = np.pad(np.isin(nodes * count + motion, masters), (0, len(linkage.joints)))
        ranks = np.argsort(order)[np.append(nodes, linkage.ends[tuple(linkage.joints.T)])]
        with_joints = scipy.sparse.block_diag([motions, scipy.sparse.eye_array(len(linkage.joints))], "csr")
        motions = with_joints[:, np.lexsort((ranks, is_master))]  # each joint after its node, and the floors last
    return Freedoms(motions, spins)


def _as_columns(nodes: Indices, vectors: Array, size: int) -> Sparse:
    """Each vector moves one node."""
    column, direction = np.nonzero(vectors)
    entries = vectors[column, direction], (nodes[column] * vectors.shape[1] + direction, column)
    return scipy.sparse.csr_array(entries, shape=(size, len(nodes)))


def _hold_spins(linkage: Linkage, bases: Array, is_free: Mask) -> Array:
    """Take out of the free motions one for each spin: a rotation of some nodes that moves none, and strains nothing.

    Such rotations are about axes that no member's bending resists. Among those, torsion may still hold some. The
    others show as pivots of zero.
    """
    candidates = _unbent_rotations(linkage, bases, is_free)
    if not len(candidates):
        return np.zeros((linkage.dof_count, 0))
    nodes, motion = candidates.T
    rotations = _as_columns(nodes, bases[nodes, motion], linkage.dof_count)
    strains = _unit_rows(linkage) @ rotations
    stiffness = strains.T @ strains + _SHIFT * scipy.sparse.eye_array(len(nodes))
    factors = scipy.sparse.linalg.splu(stiffness.tocsc(), diag_pivot_thresh=0, options={"SymmetricMode": True})
    spins = np.abs(factors.U.diagonal()[factors.perm_c]) < _SPINS
    if not spins.any():
        return np.zeros((linkage.dof_count, 0))
    is_free[nodes[spins], motion[spins]] = False

    mixtures = np.random.default_rng(0).uniform(0.5, 1.5, (len(nodes), 2)) * spins[:, None]
    mixtures[::2, 1] *= -1
    if len(kept := np.flatnonzero(~spins)):
        rest = scipy.sparse.linalg.splu(stiffness[kept][:, kept].tocsc())
        mixtures[kept] = -rest.solve(stiffness[kept] @ mixtures)
    return rotations @ mixtures


def _unit_rows(linkage: Linkage) -> Sparse:
    """The compatibility matrix, with the greatest entry of each row for a node's rotation made 1."""
    is_rotation = np.pad(np.arange(linkage.is_free.size) % 6 >= 3, (0, len(linkage.joints)))
    rows = linkage.compatibility() @ scipy.sparse.diags_array(1.0 * is_rotation)
    sizes = abs(rows).max(axis=1).toarray().ravel()
    return (scipy.sparse.diags_array(1 / np.where(sizes > 0, sizes, 1.0)) @ rows).tocsr()


def _unbent_rotations(linkage: Linkage, bases: Array, is_free: Mask) -> Indices:
    """Rows of a node and one of its motions. The nodes' bases are turned so that these are motions of their own."""
    rotations = linkage.rows.reshape(len(linkage.ends), -1, 2, 6)[..., 3:]
    sizes = np.linalg.norm(rotations, axis=3, keepdims=True)
    axes = rotations / np.where(sizes > 0, sizes, 1.0)
    by_bending, by_torsion = np.zeros((2, len(is_free), 3, 3))
    for scatter, resisted in ((by_bending, axes[:, linkage.bends]), (by_torsion, axes[:, ~linkage.bends])):
        np.add.at(scatter, linkage.ends, np.einsum("mcei,mcej->meij", resisted, resisted))

    may_spin = (is_free & ~linkage.reacts)[:, 3:]
    for floor in linkage.diaphragms:
        may_spin[floor.nodes, 2] = False
    by_bending += np.eye(3) * ~may_spin[:, None]
    candidates = []
    for node in np.flatnonzero(np.linalg.eigvalsh(by_bending)[:, 0] < _SPINS).tolist():
        own = np.flatnonzero(may_spin[node])
        block = np.ix_(own, own)
        stiffnesses, vectors = np.linalg.eigh(by_bending[node][block])
        unbent = vectors[:, : (count := int((stiffnesses < _SPINS).sum()))]
        vectors[:, :count] = unbent @ np.linalg.eigh(unbent.T @ by_torsion[node][block] @ unbent)[1]
        bases[node, 3:, 3:][block] = np.where(np.abs(vectors) > 1e-12, vectors, 0.0).T
        candidates += [(node, 3 + motion) for motion in own[:count]]
    return np.array(candidates, np.int64).reshape(-1, 2)


def _narrow_order(coordinates: Array, ends: Indices) -> Indices:
    """Of three orders of the nodes, the one with the least skyline."""
    count = len(coordinates)

    def skyline(order: Indices) -> int:
        places = np.sort(np.argsort(order)[ends], axis=1)
        reach = np.zeros(count, int)
        np.maximum.at(reach, places[:, 1], places[:, 1] - places[:, 0])
        return int(reach.sum())

    links = scipy.sparse.csr_matrix((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
    by_bandwidth = scipy.sparse.csgraph.reverse_cuthill_mckee(links + links.T, symmetric_mode=True)
    return min([by_bandwidth.astype(np.int64), np.arange(count), np.lexsort(coordinates.T)], key=skyline)
