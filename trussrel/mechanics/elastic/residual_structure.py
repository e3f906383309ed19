"""What still stands once a member is gone."""

import numpy as np

from trussrel.arrays import Mask, Sparse
from trussrel.mechanics.elastic.stability import softest_motion, unit_strains
from trussrel.mechanics.model.skeleton import Skeleton

_MOVES = 1e-3  # of the largest motion; a node that moves less is found in a later round


def standing_members(skeleton: Skeleton, lost: int) -> Mask:
    """Without the lost one, and without all that end at a node which can then move freely, until the rest is stable."""
    strains = unit_strains(skeleton).tocsr()
    stands = np.arange(len(skeleton.members)) != lost
    while (swings := stands & _moving_nodes(skeleton, strains, stands)[skeleton.ends].any(axis=1)).any():
        stands &= ~swings
    return stands


def _moving_nodes(skeleton: Skeleton, strains: Sparse, stands: Mask) -> Mask:
    """A node that only turns stays where it is."""
    parts = np.concatenate([stands, np.ones(len(skeleton.supports.springs), bool)])
    remaining = strains[np.flatnonzero(np.repeat(parts, skeleton.width))]
    resisted = np.flatnonzero(abs(remaining).sum(axis=0))
    motion = np.ones(skeleton.free_count)  # what nothing resists is free
    if len(resisted):
        softest, is_free = softest_motion(remaining[:, resisted])
        motion[resisted] = is_free * softest / np.abs(softest).max()
    translations = skeleton.expand(motion).reshape(skeleton.shape)[:, : len(skeleton.axes.translations)]
    return np.abs(translations).max(axis=1) > _MOVES
