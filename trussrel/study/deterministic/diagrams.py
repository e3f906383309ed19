"""A solved state along its members: the resultants, the deflected shape, and how much of each capacity is used."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.geometric import hinging_pieces
from trussrel.mechanics.model.sections import Sections
from trussrel.mechanics.model.yield_surface import CUTOFFS, FACE_SLOTS, STATIONS, Facets, all_facets, places
from trussrel.mechanics.path.events import Section, describe_facets

_AT_LIMIT = 1 - 1e-4  # the utilisation from which a section counts as having reached its capacity
_STRAIGHT_STATIONS = 21  # of a beam without a spread load; they only trace its deflected shape


def greatest(values: Array, owners: Indices) -> Indices:
    """For each owner that occurs, in rising order, the place of its greatest value."""
    order = np.lexsort((-values, owners))
    return order[np.unique(owners[order], return_index=True)[1]]


class PlasticHinges(NamedTuple):
    members: Indices
    positions: Array  # from 0 at the member's start to 1
    is_joint: Mask
    rotations: Array  # with the sign of the moment
    sizes: Array  # of the rotations in all bending planes together


@dataclass(frozen=True, eq=False)
class Diagrams:
    """Values at stations. These run from the start of each member to its end, with two at every point load."""

    case: Case
    solution: Solution

    @cached_property
    def bends(self) -> bool:
        return bool(self.case.skeleton.bending_planes)

    @cached_property
    def stations(self) -> Sections:
        skeleton = self.case.skeleton
        is_curved = skeleton.pieces.curved.any(axis=1) | (self.solution.bows is not None)
        counts = np.where(is_curved, STATIONS, _STRAIGHT_STATIONS if self.bends else 2)
        pieces = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(pieces)) - np.searchsorted(pieces, pieces)
        return Sections(skeleton, pieces, steps / (counts[pieces] - 1))

    def spans(self) -> Iterator[slice]:
        """The stations of each member."""
        bounds = np.searchsorted(self.stations.members, np.arange(len(self.case.skeleton.members) + 1)).tolist()
        return map(slice, bounds, bounds[1:])

    def worst(self, values: Array) -> Array:
        """By member, the greatest of some values at the stations."""
        members = self.stations.members
        return np.maximum.reduceat(values, np.searchsorted(members, np.arange(members[-1] + 1)))

    @cached_property
    def noise(self) -> float:
        """A force below this is rounding."""
        return 1e-9 * float(np.abs(self.resultants / self.case.skeleton.resultant_arms).max())

    @cached_property
    def resultants(self) -> Array:
        """Stations x resultants."""
        return self.stations.resultants(self.case, self.solution.forces, self.solution.bows)

    def rounded(self, values: Array, arms: Array | float = 1.0) -> Array:
        return np.where(np.abs(values) > self.noise * arms, values, 0.0)

    @cached_property
    def axial(self) -> Array:
        return self.rounded(self.resultants[:, 0])

    @cached_property
    def moments(self) -> Array:
        """Stations x bending planes."""
        return self.rounded(self.resultants[:, self.case.skeleton.bending_planes], self.case.skeleton.typical_length)

    @cached_property
    def torques(self) -> Array:
        """Zero unless it is a space frame."""
        skeleton = self.case.skeleton
        return self.rounded(self.resultants[:, skeleton.element.torques].sum(axis=1), skeleton.typical_length)

    @cached_property
    def shears(self) -> Array:
        """V = dM/dx, in the same way."""
        slopes = replace(self.stations, is_slope=True).resultants(self.case, self.solution.forces, self.solution.bows)
        return self.rounded(slopes[:, self.case.skeleton.bending_planes])

    @cached_property
    def points(self) -> Array:
        return self._between_ends(self.case.skeleton.coordinates)

    @cached_property
    def moves(self) -> Array:
        """Stations x translations."""
        skeleton = self.case.skeleton
        moves = self._between_ends(skeleton.translations(self.solution.displacements))
        return moves + np.einsum("sp,spt->st", self._sags(), self.sag_directions) if self.bends else moves

    @cached_property
    def sag_directions(self) -> Array:
        """Stations x bending planes x translations."""
        skeleton = self.case.skeleton
        return skeleton.element.sag_directions(skeleton.geometry)[self.stations.members]

    def _between_ends(self, by_node: Array) -> Array:
        start, end = by_node[self.case.skeleton.ends[self.stations.members].T]
        return start + self.stations.positions[:, None] * (end - start)

    @cached_property
    def _kinks(self) -> tuple[Facets, Array]:
        """The facets that flow, and the plastic rotation or slip of each in each bending plane."""
        flowing = Facets(self.case, self.solution.facets)
        return flowing, self.solution.multipliers[:, None] * flowing.slopes[:, self.case.skeleton.bending_planes]

    @cached_property
    def hinges(self) -> PlasticHinges:
        """In the first bending plane. The facets of one section add up, so those of a yielding bar cancel."""
        flowing, kinks = self._kinks
        is_joint = flowing.numbers % FACE_SLOTS >= CUTOFFS
        sections = 2 * (flowing.numbers // FACE_SLOTS) + is_joint
        _, first, hinge_of = np.unique(sections, return_index=True, return_inverse=True)
        rotations = np.zeros((len(first), kinks.shape[1]))
        np.add.at(rotations, hinge_of, kinks * ~flowing.is_shear[:, None])
        where = flowing.members[first], flowing.sections.positions[first], is_joint[first]
        return PlasticHinges(*where, rotations[:, 0], np.linalg.norm(rotations, axis=1))

    def _sags(self) -> Array:
        """Off the chord: the curvature M / EI integrated twice, and the kink of each plastic hinge."""
        skeleton, stations = self.case.skeleton, self.stations
        flowing, kinks = self._kinks
        sags, spans = np.zeros(self.moments.shape), list(self.spans())
        for member in np.flatnonzero(skeleton.has_bending_stiffness):
            span, rigidities = spans[member], self.case.table[skeleton.bending_planes, member]
            positions = stations.positions[span]
            curvatures = self.moments[span] / rigidities * skeleton.lengths[member] ** 2
            slopes = scipy.integrate.cumulative_trapezoid(curvatures, positions, axis=0, initial=0)
            rises = scipy.integrate.cumulative_trapezoid(slopes, positions, axis=0, initial=0)
            sags[span] = np.outer(positions, rises[-1]) - rises
        for member, at, kink, slips in zip(
            flowing.members, flowing.sections.positions, kinks, flowing.is_shear, strict=True
        ):
            positions = stations.positions[spans[member]]
            influence = skeleton.lengths[member] * np.minimum(positions * (1 - at), at * (1 - positions))
            if slips:
                influence = ((positions > at) | (positions == 1)) - positions
            sags[spans[member]] += np.outer(influence, kink)
        return sags

    @cached_property
    def _usage(self) -> tuple[Facets, Array]:
        """The yield facets that are capacities, which going slack is not, and the utilisation of each."""
        skeleton, bows = self.case.skeleton, self.solution.bows
        every = Facets(self.case, all_facets(skeleton, bowing=None if bows is None else hinging_pieces(skeleton)))
        facets = Facets(self.case, every.numbers[every.limits > 0])
        return facets, (facets.slopes * facets.sections.resultants(self.case, self.solution.forces, bows)).sum(axis=1)

    @cached_property
    def utilisations(self) -> Array:
        """By member, at its worst section; NaN for one without a capacity."""
        facets, usage = self._usage
        worst = np.full(len(self.case.skeleton.members), np.nan)
        np.fmax.at(worst, facets.members, np.where(usage > 1e-9, usage, 0.0))
        return worst

    def worst_section(self, member: int) -> tuple[Section, Array]:
        """Of a member with a capacity; and the part of that capacity which each resultant uses there, with its sign."""
        facets, usage = self._usage
        worst = Facets(self.case, facets.numbers[[np.argmax(np.where(facets.members == member, usage, -np.inf))]])
        resultants = worst.sections.resultants(self.case, self.solution.forces, self.solution.bows)
        return describe_facets(self.case.skeleton, worst.numbers)[0], (resultants / worst.capacities)[0]

    @cached_property
    def at_capacity(self) -> list[Section]:
        """The sections that yield or buckle."""
        skeleton, (facets, usage) = self.case.skeleton, self._usage
        reached = facets.numbers[usage >= _AT_LIMIT]
        worst = greatest(usage[usage >= _AT_LIMIT], places(skeleton, reached))
        return describe_facets(skeleton, np.union1d(reached[worst], self.solution.dropped))

    def is_admissible(self) -> bool:
        """Whether the forces balance the loads and stay within the capacities."""
        skeleton, forces = self.case.skeleton, self.solution.forces
        if not (np.isfinite(forces).all() and np.isfinite(self.solution.displacements).all()):
            return False
        sway = 0.0 if self.solution.sway is None else skeleton.restrict(self.solution.sway)
        unbalanced = (skeleton.equilibrium @ forces + sway - self.case.free_loads) / skeleton.free_arms
        sizes = forces / skeleton.force_arms, self.case.nodal_loads / skeleton.dof_arms
        locked = 1e-6 * self.case.system.moderate * self.case.strains / skeleton.force_arms
        scale = max(np.abs(part).max() for part in (*sizes, locked))
        return bool(np.abs(unbalanced).max(initial=0) <= 1e-4 * scale and not (self.utilisations > 1.001).any())
