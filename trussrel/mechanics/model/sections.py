"""The resultants at sections of the members."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse
from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.model.case import Case, Layout
from trussrel.mechanics.model.skeleton import Skeleton


class Entries(NamedTuple):
    """Derivatives by a case's vector, a row for each section. Most callers want only their sum."""

    rows: Indices
    places: Indices
    values: Array
    shape: tuple[int, int]

    def total(self) -> Array:
        return np.bincount(self.places, self.values, self.shape[1]).astype(float)

    def matrix(self) -> Sparse:
        return scipy.sparse.csr_array((self.values, (self.rows, self.places)), shape=self.shape)


@dataclass(frozen=True, eq=False)
class Sections:
    """Places along members. At each, resultants = shapes @ the member's forces + its diagrams."""

    skeleton: Skeleton
    pieces: Indices
    fractions: Array  # of each piece
    is_slope: Mask | bool = False  # where the resultants' slopes along the member are meant, as V = dM/dx

    @classmethod
    def along(cls, skeleton: Skeleton, pieces: Indices, count: int) -> Self:
        """So many in each of these pieces, evenly from end to end."""
        return cls(skeleton, np.repeat(pieces, count), np.tile(np.linspace(0, 1, count), len(pieces)))

    @cached_property
    def members(self) -> Indices:
        return self.skeleton.pieces.members[self.pieces]

    @cached_property
    def positions(self) -> Array:
        """From 0 at the start of the member to 1."""
        start, end = self.skeleton.pieces.bounds[self.pieces].T
        return (1 - self.fractions) * start + self.fractions * end

    @cached_property
    def shapes(self) -> Array:
        """Sections x resultants x width."""
        element = self.skeleton.element
        return self.own_shapes[:, None] * (np.arange(len(element.resultants))[:, None] == element.resultant_of)

    @cached_property
    def own_shapes(self) -> Array:
        """Sections x width: what a unit of each force adds to its own resultant."""
        at_ends, weights = self.skeleton.basic_system.shapes[self.members], self.powers[:, :2, None]
        return (weights[:, 0] - weights[:, 1]) * at_ends[:, :, 0] + weights[:, 1] * at_ends[:, :, 1]

    @cached_property
    def powers(self) -> Array:
        """Sections x TERMS: the weight of each coefficient of a diagram."""
        exponents = np.arange(TERMS)
        powers = np.vander(self.positions, TERMS, increasing=True)
        if not np.any(self.is_slope):
            return powers
        slopes = exponents * np.roll(powers, 1, axis=1) / self.skeleton.lengths[self.members, None]
        return np.where(np.reshape(self.is_slope, (-1, 1)), slopes, powers)

    @cached_property
    def slots(self) -> Indices:
        """Of their diagrams; -1 where there is no span load."""
        return self.skeleton.pieces.slots[self.pieces]

    def of_forces(self, forces: Array) -> Array:
        """Sections x resultants, without the span loads."""
        return np.einsum("srw,sw->sr", self.shapes, forces.reshape(-1, self.skeleton.width)[self.members])

    def of_span_loads(self, case: Case) -> Array:
        resultants, loaded = np.zeros((len(self.pieces), len(self.skeleton.element.resultants))), self.slots >= 0
        resultants[loaded] = np.einsum("srk,sk->sr", case.diagrams[self.slots[loaded]], self.powers[loaded])
        return resultants

    def resultants(self, case: Case, forces: Array, bows: Array | None = None) -> Array:
        resultants = self.of_forces(forces) + self.of_span_loads(case)
        if bows is not None:
            resultants[:, self.skeleton.bending_planes] += self.of_stations(bows)
        return resultants

    def of_stations(self, values: Array, members: Indices | None = None) -> Array:
        """Sections x bending planes, from members x bending planes x evenly spaced stations.

        `members` says which row each section has, if that is not its member's own.
        """
        last, rows = values.shape[-1] - 1, self.members if members is None else members
        below = np.minimum((self.positions * last).astype(int), last - 1)
        part = (self.positions * last - below).reshape(-1, *[1] * (values.ndim - 2))
        if self.is_slope is True:
            values = np.gradient(values, 1 / last, axis=-1, edge_order=2)
        between = values[rows, ..., below] * (1 - part) + values[rows, ..., below + 1] * part
        return between / self.skeleton.lengths[self.members].reshape(part.shape) if self.is_slope is True else between

    def by_diagrams(self, weights: Array, layout: Layout) -> Entries:
        """The derivative of each section's sum(weights * resultants) by the diagrams."""
        rows, size = np.flatnonzero(self.slots >= 0), weights.shape[1] * TERMS
        places = layout.diagrams + self.slots[rows, None] * size + np.arange(size)
        values = weights[rows, :, None] * self.powers[rows, None, :]
        return Entries(np.repeat(rows, size), places.ravel(), values.ravel(), (len(weights), layout.size))


def end_resultants(case: Case, forces: Array) -> Array:
    """Members x 2 x resultants."""
    pieces = case.skeleton.pieces
    ends = Sections.along(case.skeleton, np.arange(len(pieces.members)), 2)
    resultants = ends.resultants(case, forces).reshape(len(pieces.members), 2, -1)
    return np.stack([resultants[pieces.bounds[:, 0] == 0, 0], resultants[pieces.bounds[:, 1] == 1, 1]], axis=1)


def worst_sections(case: Case, forces: Array, resultant: int) -> Sections:
    """For each member, where a resultant has the greatest magnitude."""
    skeleton = case.skeleton
    every = Sections.along(
        skeleton, np.arange(len(skeleton.pieces.members)), 101 if skeleton.pieces.curved[:, resultant].any() else 2
    )
    order = np.lexsort((-np.abs(every.resultants(case, forces)[:, resultant]), every.members))
    worst = order[np.searchsorted(every.members[order], np.arange(len(skeleton.members)))]
    return Sections(skeleton, every.pieces[worst], every.fractions[worst])
