"""What axial forces add to a structure's stiffness."""

from __future__ import annotations

import math

import numpy as np
import scipy

from trussrel.arrays import Array, Mask, Sparse
from trussrel.mechanics.model.planes import yielding_resultants
from trussrel.mechanics.model.skeleton import Skeleton

# P L^2 / EI at which a member buckles between held nodes, by the number of its ends that take a moment.
_HELD_BUCKLING = np.array([math.pi**2, 4.493409457909064**2, 4 * math.pi**2])


def chords(skeleton: Skeleton) -> Sparse:
    """For each member and each direction across it, how far its end moves against its start. By degree of freedom."""
    tangents = skeleton.geometry.tangents
    count, dimensions = tangents.shape
    if dimensions == 2:
        across = (tangents[:, ::-1] * [-1, 1])[:, None]
    else:
        first = np.cross(tangents, np.eye(3)[np.abs(tangents).argmin(axis=1)])
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        across = np.stack([first, np.cross(tangents, first)], axis=1)
    entries = np.stack([-across, across], axis=2)  # members x directions across x ends x translations
    dofs = skeleton.member_dofs.reshape(count, 2, -1)
    member, direction, end, axis = np.nonzero(entries)
    places = member * (dimensions - 1) + direction, dofs[member, end, axis]
    shape = count * (dimensions - 1), skeleton.dof_count
    return skeleton.crossings.tied(scipy.sparse.csr_array((entries[member, direction, end, axis], places), shape=shape))


def member_limits(skeleton: Skeleton) -> Array:
    """By member, the P L^2 / EI at which it buckles between held nodes; 0 for one that is taken to stay straight.

    Those are the members without an I, and the pin-ended ones whose own capacity in compression stands for buckling.
    """
    is_moment = skeleton.element.is_moment
    if not is_moment.any():
        return np.zeros(len(skeleton.members))
    held_ends = skeleton.joined[:, :, is_moment].sum(axis=(1, 2))
    has_own_limit = skeleton.buckles | skeleton.slack.any(axis=1) | (skeleton.residuals[:, 1] < 1)
    may_hinge = yielding_resultants(skeleton)[:, is_moment].any(axis=1)
    is_strut = (held_ends == 0) & has_own_limit & ~may_hinge
    return np.where(skeleton.has_bending_stiffness & ~is_strut, _HELD_BUCKLING[held_ends], 0.0)


def hinging_pieces(skeleton: Skeleton) -> Mask:
    """The pieces in whose span bowing may form a hinge."""
    return (yielding_resultants(skeleton)[:, -1] & (member_limits(skeleton) > 0))[skeleton.pieces.members]


def squashing_pieces(skeleton: Skeleton) -> Mask:
    """Those of them in which the axial force takes its share of the plastic moment."""
    is_squashed = yielding_resultants(skeleton)[:, 0] & ~skeleton.slack[:, 1]
    return hinging_pieces(skeleton) & is_squashed[skeleton.pieces.members]
