"""The yield condition as planes: at each section, a N / Ncap + b M / Mp <= 1 for every face (a, b).

A plane's number is `(member * STATIONS + station) * len(FACES) + face`. Sections stand at the member's ends and,
under a span load, at every hundredth of its length. Between two of them the moment exceeds the larger by at most
1e-4 of the free span moment.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse
from trussrel.mechanics.case import ACROSS, ALONG, COMPRESSION, MP_END, MP_START, TENSION, Case
from trussrel.mechanics.skeleton import Skeleton

LAST = 100
MIDDLE = LAST // 2
STATIONS = LAST + 1
FACES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1)]
    + [(n * a, m * b) for a, b in ((1, 8 / 9), (1 / 2, 1)) for n in (1, -1) for m in (1, -1)]  # AISC 360, H1-1
)
FACE_COUNT = len(FACES)
# Plastic flow is a mechanism if the elastic deformation that it needs is less than this part of its own. Coordinates
# rounded to six digits turn a mechanism into one that is held by such a misfit, and no arithmetic survives that.
MISFIT = 1e-4


def face_ranges(skeleton: Skeleton) -> Indices:
    """The first and one past the last face of each member."""
    bends = skeleton.yields_in_bending & (skeleton.has_span_load | ~skeleton.released.all(axis=1))
    return np.array([(0, 0), (0, 2), (2, 4), (4, FACE_COUNT)])[skeleton.yields_axially + 2 * bends]


def sections(skeleton: Skeleton) -> Mask:
    """Whether each member can yield at its start, its end, in its middle alone, and anywhere in its span."""
    first, stop = face_ranges(skeleton).T
    loaded, bends, axial = skeleton.has_span_load, first > 0, (stop > 0) & (first != 2)
    at_ends = (bends[:, None] & ~skeleton.released) | (axial & loaded)[:, None]
    return np.column_stack([at_ends, axial & ~bends & ~loaded, bends & loaded])


def plane_number(member: Indices | int, station: Indices | int, face: Indices | int) -> Indices:
    return np.asarray((member * STATIONS + station) * FACE_COUNT + face)


def split_number(planes: Indices) -> tuple[Indices, Indices, Indices]:
    """The member, station and face of each plane."""
    return planes // (FACE_COUNT * STATIONS), planes // FACE_COUNT % STATIONS, planes % FACE_COUNT


def places(planes: Indices) -> Indices:
    """One number for all planes of a section that yield in the same sense. A span counts as one section."""
    member, station, face = split_number(planes)
    bending = FACES[face, 1]
    sense = np.where(bending == 0, face, np.where(bending > 0, 2, 3))
    return plane_number(member, np.where((station % LAST == 0) & (bending != 0), station, MIDDLE), sense)


def all_planes(skeleton: Skeleton) -> Indices:
    start, end, middle, span = sections(skeleton).T
    stations = np.zeros((len(skeleton.members), STATIONS), bool)
    stations[:, 0], stations[:, LAST], stations[:, MIDDLE] = start, end, middle
    stations[span, 1:LAST] = True
    member, station = np.nonzero(stations)
    faces = face_ranges(skeleton)[member]
    section, face = np.nonzero((np.arange(FACE_COUNT) >= faces[:, :1]) & (np.arange(FACE_COUNT) < faces[:, 1:]))
    return plane_number(member[section], station[section], face)


@dataclass(frozen=True, eq=False)
class Planes:
    """Some planes of one case. Their utilisation is `matrix @ forces + offsets`, and at most 1."""

    case: Case
    numbers: Indices

    @cached_property
    def members(self) -> Indices:
        return split_number(self.numbers)[0]

    @cached_property
    def positions(self) -> Array:
        return split_number(self.numbers)[1] / LAST

    @cached_property
    def faces(self) -> Array:
        return FACES[split_number(self.numbers)[2]]

    @cached_property
    def axial_rows(self) -> Indices:
        """The row of the member table that holds each plane's axial capacity."""
        return np.where(self.faces[:, 0] > 0, TENSION, COMPRESSION)

    @cached_property
    def capacities(self) -> Array:
        """Ncap and Mp of each plane. Mp varies linearly between the ends."""
        table = self.case.table
        moment = np.full(len(self.numbers), np.inf)
        if self.case.skeleton.is_frame:
            bends = self.faces[:, 1] != 0
            members, positions = self.members[bends], self.positions[bends]
            moment[bends] = (1 - positions) * table[MP_START, members] + positions * table[MP_END, members]
        return np.column_stack([table[self.axial_rows, self.members], moment])

    @cached_property
    def slopes(self) -> Array:
        """The utilisation per unit of N and of M at the section."""
        return self.faces / self.capacities

    @cached_property
    def span_effects(self) -> Array:
        """N at the section per unit load along the member, and M per unit load across it."""
        length, position = self.case.skeleton.lengths[self.members], self.positions
        return np.column_stack([length * (0.5 - position), -0.5 * length**2 * position * (1 - position)])

    @cached_property
    def normals(self) -> Array:
        """The utilisation per unit of each generalised force of the plane's member."""
        (axial, bending), skeleton = self.slopes.T, self.case.skeleton
        normals = np.column_stack([axial, bending * (1 - self.positions), bending * self.positions])
        return normals[:, : skeleton.width] * skeleton.carried.reshape(-1, skeleton.width)[self.members]

    @cached_property
    def matrix(self) -> Sparse:
        width, count = self.case.skeleton.width, len(self.numbers)
        columns = (self.members[:, None] * width + np.arange(width)).ravel()
        shape = (count, len(self.case.skeleton.carried))
        return scipy.sparse.csr_array((self.normals.flatten(), columns, np.arange(count + 1) * width), shape=shape)

    @cached_property
    def offsets(self) -> Array:
        return (self.slopes * self.section_forces(np.zeros(len(self.case.skeleton.carried)))).sum(axis=1)

    def section_forces(self, forces: Array, with_span_loads: bool = True) -> Array:
        """N and M at each plane's section."""
        if not self.case.skeleton.is_frame:
            return np.column_stack([forces[self.members], np.zeros(len(self.members))])
        axial, start, end = forces.reshape(-1, 3)[self.members].T
        result = np.column_stack([axial, (1 - self.positions) * start + self.positions * end])
        return result + with_span_loads * self.span_effects * self.case.table[[ALONG, ACROSS]].T[self.members]
