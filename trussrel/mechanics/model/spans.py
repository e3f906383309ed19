"""Loads within members, as nodal loads and as the diagrams of the members with their nodes held.

Point loads, and the ends of a load on part of the span, cut a member into pieces.
Within a piece each resultant is a cubic in the position along the member.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse, any_of
from trussrel.mechanics.elements.base import TERMS, Element, Geometry, SpanLoads

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Pieces:
    """Every member is one or more of these, in order."""

    members: Indices
    bounds: Array  # pieces x 2, from 0 at the member's start to 1
    loaded: Mask  # pieces x resultants: whether span loads add to it
    curved: Mask  # the same, by more than a straight line
    jumps: Mask  # the same: whether a point load makes it jump at the start

    @classmethod
    def whole(cls, members: int, resultants: int) -> Self:
        nothing = np.zeros((members, resultants), bool)
        return cls(np.arange(members), np.tile([0.0, 1.0], (members, 1)), nothing, nothing, nothing)

    @cached_property
    def slots(self) -> Indices:
        """The place of each piece among those that have diagrams, or -1."""
        has_diagrams = self.loaded.any(axis=1)
        return np.where(has_diagrams, np.cumsum(has_diagrams) - 1, -1)

    @cached_property
    def firsts(self) -> Indices:
        """For each piece, the first of its member."""
        return np.searchsorted(self.members, self.members)

    @cached_property
    def size(self) -> int:
        """The number of coefficients of all diagrams."""
        return int(self.slots.max() + 1) * self.loaded.shape[1] * TERMS


def clamp(element: Element, geometry: Geometry, loads: SpanLoads) -> tuple[Pieces, Array, Sparse]:
    """The pieces; each load's nodal loads (loads x 2 x directions); and its diagrams (loads x their coefficients).

    With the nodes held, no component deforms. So each component's force takes its own shape b out of the diagram S:

        q = -integral(b S) / integral(b b)

    A clamped beam under a uniform load has the moment w L^2 / 12 at its ends:

    >>> from trussrel.mechanics.elements.axes import Axes
    >>> from trussrel.mechanics.elements.beam import Beam
    >>> beam = Geometry(Axes(("x", "y")), np.array([6.0]), np.eye(2)[:1], np.zeros((1, 2), bool), np.zeros(1, int))
    >>> down = SpanLoads(np.array([0]), np.array([[[0, -1.0]] * 2]), np.zeros(1), np.zeros((1, 2)), np.eye(1) * 0)
    >>> clamp(Beam(), beam, down)[1][0].round(9) + 0
    array([[ 0., -3., -3.],
           [ 0., -3.,  3.]])
    """
    members = geometry[loads.members]
    nodal, diagrams = element.carry(members, loads)
    basic = element.basic_system(members)
    powers = np.arange(1, TERMS + 2)
    before = loads.at[:, None] ** powers / powers
    integrals = np.stack([before, 1 / powers - before], axis=1)  # of each power of the position, either side
    for component, resultant in enumerate(element.resultant_of):
        start, end = basic.shapes[:, component].T
        plain = (diagrams[:, :, resultant] * integrals[:, :, :-1]).sum(axis=(1, 2))
        weighted = (diagrams[:, :, resultant] * integrals[:, :, 1:]).sum(axis=(1, 2))
        square = (start**2 + start * end + end**2) / 3
        force = -(start * plain + (end - start) * weighted) / np.where(square > 0, square, 1.0)
        diagrams[:, :, resultant, :2] += (force * np.array([start, end - start])).T[:, None]
        nodal -= (force[:, None] * basic.rows[:, component]).reshape(nodal.shape)

    sizes = np.abs(nodal[:, :, : members.tangents.shape[1]]).max(axis=(1, 2))
    sizes = np.maximum(sizes, np.abs(loads.couples).max(axis=1, initial=0) / members.lengths)
    noise = _ROUNDING * sizes[:, None] * np.where(element.is_moment, members.lengths[:, None], 1.0)
    diagrams[np.abs(diagrams) <= noise[:, None, :, None]] = 0
    pieces, matrix = _by_piece(len(geometry.lengths), loads, diagrams)
    return pieces, nodal, matrix


def stretches(count: int, cuts: Array) -> tuple[Indices, Array]:
    """So many members, cut at rows of a member and a position: the member and the bounds of each stretch, in order."""
    beginnings = np.vstack([np.column_stack([np.arange(count), np.zeros(count)]), cuts])
    members, starts = np.unique(beginnings, axis=0).T
    ends = np.append(starts[1:], 0.0)
    ends[ends == 0] = 1.0
    return members.astype(np.int64), np.column_stack([starts, ends])


def _by_piece(count: int, loads: SpanLoads, diagrams: Array) -> tuple[Pieces, Sparse]:
    cuts = (loads.at > 0) & (loads.at < 1) & (diagrams[:, 0] != diagrams[:, 1]).any(axis=(1, 2))
    members, bounds = stretches(count, np.c_[loads.members, loads.at][cuts])
    starts = bounds[:, 0]

    first = np.searchsorted(members, loads.members)
    counts = np.searchsorted(members, loads.members, side="right") - first
    load = np.repeat(np.arange(len(first)), counts)
    piece = first[load] + np.arange(len(load)) - np.searchsorted(load, load)
    own = diagrams[load, (starts[piece] >= loads.at[load]).astype(int)]

    used = np.zeros((len(members), *own.shape[1:]), bool)
    np.logical_or.at(used, piece, own != 0)
    steps = np.einsum("lrk,lk->lr", diagrams[:, 1] - diagrams[:, 0], loads.at[:, None] ** np.arange(TERMS))
    is_step = np.abs(steps) > 1e3 * _ROUNDING * np.abs(diagrams).max(axis=(1, 3))
    jumps = np.zeros(used.shape[:2], bool)
    np.logical_or.at(jumps, piece, is_step[load] & (starts[piece] == loads.at[load])[:, None])
    pieces = Pieces(members, bounds, any_of(used, 2), any_of(used[:, :, 2:], 2), jumps)
    own = own.reshape(len(own), -1)
    pair, coefficient = np.nonzero(own)
    places = load[pair], pieces.slots[piece[pair]] * own.shape[1] + coefficient
    return pieces, scipy.sparse.csr_array((own[pair, coefficient], places), shape=(len(first), pieces.size))
