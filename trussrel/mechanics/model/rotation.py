"""The plastic rotation of hinges that can take only so much. The structure collapses when one is spent.

    rotation = sum of multiplier * |entry of the moment| / Mp,  over the facets of one hinge

Those are the facets of a section and of the stations right beside it. Where just two ends meet, at a point load or at a
node, both are the same hinge, so splitting a member changes nothing. A joint's own hinge is apart from its member's.

In space the entries keep their signs, and the rotation is the sum of the sizes of those about the two axes. For each
facet, that is linear in the multipliers: it counts each axis in the sense in which that facet turns.
"""

from functools import lru_cache

import numpy as np

from trussrel.arrays import Array, Indices, any_of
from trussrel.mechanics.elements.section import ROTATION_CAPACITIES, joint_key
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import CUTOFFS, LAST, Facets, bending_senses, split_number

BESIDE = 2  # stations
FORMED = 1e-9  # radians that every hinge may take, so that one without any capacity is spent once it has formed
TYPICAL = 0.01  # radians, in which an excess is measured


@lru_cache(maxsize=8)
def capacity_places(skeleton: Skeleton) -> Indices:
    """Pieces x (start, span, end, joint at the start, joint at the end): where a case has its capacity; -1 if none."""
    members, pieces = np.arange(len(skeleton.members)), skeleton.pieces

    def place(name: str) -> Indices:
        row = skeleton.row_of(name) if name in skeleton.further_capacities else 0
        return np.where(skeleton.has(name), row * skeleton.part_count + members, -1)[pieces.members]

    of_member, *of_joints = map(place, ROTATION_CAPACITIES)
    places = np.column_stack([of_member] * 3 + of_joints)
    for end, of_joint in enumerate(of_joints):  # a joint as strong as its member limits the member's hinge there
        is_full_strength = ~skeleton.has(joint_key(end, "Mp"))[pieces.members] & (pieces.bounds[:, end] == end)
        places[:, 2 * end] = np.where(is_full_strength & (of_joint >= 0), of_joint, of_member)
    return places


@lru_cache(maxsize=8)
def partners(skeleton: Skeleton) -> Indices:
    """For each end of a piece, numbered `2 * piece + end`, the other end that is the same hinge; -1 if none."""
    pieces = skeleton.pieces
    partner = np.full(2 * len(pieces.members), -1)
    after_cut = 2 * np.flatnonzero(pieces.bounds[:, 0] > 0)
    partner[after_cut], partner[after_cut - 1] = after_cut - 1, after_cut
    is_rigid = any_of(skeleton.joined[:, :, skeleton.element.is_bending], 2)
    ends = np.flatnonzero((is_rigid[pieces.members] & (pieces.bounds == [0, 1])).ravel())
    nodes = skeleton.ends[pieces.members].ravel()[ends]
    turns_freely = ~any_of(skeleton.supports.reacts[:, len(skeleton.axes.translations) :], 1)
    is_shared = ((np.bincount(nodes, minlength=len(skeleton.nodes)) == 2) & turns_freely)[nodes]
    first, second = ends[is_shared][np.argsort(nodes[is_shared], kind="stable")].reshape(-1, 2).T
    partner[first], partner[second] = second, first
    return partner


@lru_cache(maxsize=8)
def partner_axes(skeleton: Skeleton) -> Array:
    """Ends x bending planes x those of the partner: what its plastic rotations add to those of this end."""
    pieces, count = skeleton.pieces, len(skeleton.bending_planes)
    if count < 2:
        return np.zeros((0, count, count))
    axes = np.cross(skeleton.element.sag_directions(skeleton.geometry), skeleton.geometry.tangents[:, None])
    outwards = (axes[pieces.members, None] * np.array([-1, 1])[:, None, None]).reshape(-1, count, 3)
    return -outwards @ outwards[partners(skeleton)].swapaxes(1, 2)


class Hinges:
    """Those among some flowing facets that have a capacity: `rotations = weights @ multipliers`."""

    def __init__(self, case: Case, flowing: Indices) -> None:
        skeleton, facets = case.skeleton, Facets(case, flowing)
        piece, station, face = split_number(flowing)
        is_joint, end = face >= CUTOFFS, (station > LAST // 2).astype(int)
        at_end = np.minimum(station, LAST - station) < BESIDE
        places = capacity_places(skeleton)[piece, np.select([is_joint, at_end], [3 + end, 2 * end], 1)]
        own = np.flatnonzero((places >= 0) & (bending_senses(skeleton, flowing) != 0))
        is_beside = (piece[own, None] == piece) & (np.abs(station[own, None] - station) <= BESIDE)
        across = np.where(at_end, partners(skeleton)[2 * piece + end], -1)
        is_partner = at_end & (across[own, None] == 2 * piece + end)
        is_same = (is_beside | is_partner) & (is_joint[own, None] == is_joint)

        self.facets, self.places = flowing[own], places[own]
        self.capacities: Array = case.values[self.places] + FORMED
        turns = facets.slopes[:, skeleton.bending_planes] * ~facets.is_shear[:, None]
        if len(skeleton.bending_planes) < 2:
            senses = np.sign(turns)[None]
        else:
            ends, senses = 2 * piece[own] + end[own], np.sign(turns[own])
            of_partner = np.einsum("hp,hpq->hq", senses, partner_axes(skeleton)[ends])
            senses = np.where(is_partner[:, :, None], of_partner[:, None], senses[:, None])
        self.parts: Array = is_same[:, :, None] * senses * turns  # of the weights, by bending plane
        self.weights: Array = self.parts.sum(axis=2)

    def of(self, facet: int) -> int:
        return int(np.flatnonzero(self.facets == facet)[0])
