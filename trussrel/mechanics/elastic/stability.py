"""Motions that strain no member: refuse a structure that has one, or find what still stands once a member is gone."""

import hashlib
from collections import deque

import numpy as np
import scipy

from trussrel.arrays import Array, Mask, Sparse
from trussrel.errors import InputError
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.system import factorise

_LEAST_STRAIN = 2e-7  # of a unit motion; a lattice mast of 1,000 panels still has about 2e-6
_AT_REST = 1e-5  # of the greatest motion
_NAMED = 24
_MOVES = 1e-3  # of the largest motion; a node that moves less is found in a later round
_known_stable: deque[bytes] = deque(maxlen=8)  # a study builds one geometry again and again


def _geometry_of(skeleton: Skeleton) -> bytes:
    """A digest of all that its stability depends on."""
    matrix = skeleton.compatibility
    parts = [matrix.data, matrix.indices, matrix.indptr, matrix.shape, skeleton.carried, skeleton.coordinates]
    return hashlib.blake2b(b"|".join(np.ascontiguousarray(part).tobytes() for part in parts)).digest()


def require_stable(skeleton: Skeleton) -> None:
    """Find the softest motion of the bare geometry by inverse iteration, and name its nodes if it is free."""
    if (key := _geometry_of(skeleton)) in _known_stable or not skeleton.free_count:
        return
    motion, is_free = softest_motion(unit_strains(skeleton))
    if skeleton.redundancy >= 0 and not is_free:
        _known_stable.append(key)
        return
    motion = skeleton.expand(motion / skeleton.free_arms)
    node, direction = freest(skeleton, motion)
    remedy = "add a member or a support"
    if skeleton.geometry.released.any():
        remedy += ", or remove a hinge"
    if not skeleton.axes.is_plane and not np.ptp(skeleton.coordinates[skeleton.is_used], axis=0).all():
        remedy = "it is flat, so keep all loads in its plane, or hold every node across it"
        remedy += ", or fix its feet" * bool(skeleton.bending_planes)
    raise InputError(
        f'the structure is unstable: node "{node}" can move in {direction} without straining any member'
        f"{_others(skeleton, motion, node)}; {remedy}",
        f"nodes.{node}",
    )


def _others(skeleton: Skeleton, motion: Array, named: str) -> str:
    """The other nodes that move, in words. Those of every free motion are among them."""
    sizes = np.abs(skeleton.translations(motion)).max(axis=1)
    moves = sizes > _AT_REST * np.abs(motion * skeleton.dof_arms).max()
    names = [f'"{skeleton.nodes[node]}"' for node in np.flatnonzero(moves) if skeleton.nodes[node] != named]
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return f", and so can {', '.join(names[:_NAMED])}{more}" if names else ""


def unit_strains(skeleton: Skeleton) -> Sparse:
    """The compatibility matrix, with every motion and every deformation as a length."""
    diagonal = scipy.sparse.diags_array
    return diagonal(skeleton.force_arms) @ skeleton.compatibility @ diagonal(1 / skeleton.free_arms)


def softest_motion(strains: Sparse) -> tuple[Array, bool]:
    """With whether it strains nothing. If several motions are free, it is a random mixture of them."""
    count = strains.shape[1]
    factors = factorise(strains.T @ strains + 2e-14 * scipy.sparse.eye_array(count))
    motion = np.random.default_rng(0).standard_normal(count)
    for _ in range(6):
        motion = factors.solve(motion)
        motion /= np.linalg.norm(motion)
    return motion, not np.linalg.norm(strains @ motion) > _LEAST_STRAIN


def freest(skeleton: Skeleton, motion: Array) -> tuple[str, str]:
    """The node and direction that move most. A translation is easier to picture, so it goes before a rotation."""
    sizes = skeleton.by_node(np.abs(motion * skeleton.dof_arms))
    sizes[:, len(skeleton.axes.translations) :] *= 1e-6
    node, direction = np.unravel_index(np.argmax(sizes), sizes.shape)
    return skeleton.nodes[node], skeleton.directions[direction]


def standing_members(skeleton: Skeleton, lost: int) -> Mask:
    """Without the lost one, and without all that end at a node which can then move freely, until the rest is stable."""
    strains = unit_strains(skeleton).tocsr()
    stands = np.arange(len(skeleton.members)) != lost
    while (swings := stands & _moving_nodes(skeleton, strains, stands)[skeleton.ends].any(axis=1)).any():
        stands &= ~swings
    return stands


def _moving_nodes(skeleton: Skeleton, strains: Sparse, stands: Mask) -> Mask:
    """A node that only turns stays where it is."""
    parts = np.concatenate([stands, np.ones(len(skeleton.springs), bool)])
    remaining = strains[np.flatnonzero(np.repeat(parts, skeleton.width))]
    resisted = np.flatnonzero(abs(remaining).sum(axis=0))
    motion = np.ones(skeleton.free_count)  # what nothing resists is free
    if len(resisted):
        softest, is_free = softest_motion(remaining[:, resisted])
        motion[resisted] = is_free * softest / np.abs(softest).max()
    translations = skeleton.translations(skeleton.expand(motion))
    return np.abs(translations).max(axis=1) > _MOVES
