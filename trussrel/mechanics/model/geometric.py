"""What axial forces add to a structure's stiffness."""

import math

import numpy as np
import scipy

from trussrel.arrays import Array, Mask, Sparse, any_of
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import yielding_resultants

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
    return skeleton.tied(scipy.sparse.csr_array((entries[member, direction, end, axis], places), shape=shape))


def member_limits(skeleton: Skeleton) -> Array:
    """Members x bending planes: the P L^2 / EI at which it buckles between held nodes; 0 where it stays straight.

    Those are the members without an I, and the pin-ended ones whose own capacity in compression stands for buckling.
    """
    held_ends = skeleton.joined[:, :, skeleton.bending_planes].sum(axis=1)
    has_own_limit = skeleton.buckles | skeleton.slack.any(axis=1) | (skeleton.residuals[:, 1] < 1)
    may_hinge = yielding_resultants(skeleton)[:, skeleton.bending_planes]
    is_strut = (held_ends == 0) & has_own_limit[:, None] & ~may_hinge
    return np.where(skeleton.has_bending_stiffness[:, None] & ~is_strut, _HELD_BUCKLING[held_ends], 0.0)


def bowing_members(skeleton: Skeleton) -> Mask:
    return any_of(member_limits(skeleton) > 0, 1)


def slenderness(case: Case, axial: Array) -> Array:
    """Members x bending planes: z = -N L^2 / EI, or 0 where it stays straight."""
    skeleton = case.skeleton
    rigidities = case.table[skeleton.bending_planes, : len(skeleton.members)].T
    return np.where(member_limits(skeleton) > 0, -(axial * skeleton.lengths**2)[:, None] / rigidities, 0.0)


def hinging_pieces(skeleton: Skeleton) -> Mask:
    """The pieces in whose span bowing may form a hinge."""
    hinges = yielding_resultants(skeleton)[:, skeleton.bending_planes] & (member_limits(skeleton) > 0)
    return any_of(hinges, 1)[skeleton.pieces.members]


def squashing_pieces(skeleton: Skeleton) -> Mask:
    """Those of them in which the axial force takes its share of the plastic moment.

    A pin-ended member is left out: it has no end moments to lose, and yields as a bar does.
    """
    is_squashed = yielding_resultants(skeleton)[:, 0] & skeleton.bends & ~skeleton.slack[:, 1]
    return hinging_pieces(skeleton) & is_squashed[skeleton.pieces.members]
