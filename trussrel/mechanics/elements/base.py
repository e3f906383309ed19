"""What a kind of member has to say of itself.

A member deforms in a few natural modes, which store energy independently of each other (Argyris). Each mode is a
spring with one generalised force q:

    deformation = row . displacements of its two nodes,    q = unit stiffness * rigidity * elastic deformation

A section carries resultants, such as N and M. Each generalised force adds to one of them, linearly along the member.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.elements.axes import Axes

TERMS = 4  # of a span load's diagram, which is a cubic in the position


@dataclass(frozen=True)
class Resultant:
    """What a section carries, with the member properties that resist it."""

    name: str
    rigidity: tuple[str, ...]  # the properties whose product it is
    positive: str  # the capacity in each sense
    negative: str
    is_moment: bool = False
    tapers: bool = False  # whether the capacity has a value for each end; only the last resultant's may


AXIAL = Resultant("N", rigidity=("E", "A"), positive="Nt", negative="Nc")


@dataclass(frozen=True, eq=False)
class Geometry:
    """Some members."""

    axes: Axes
    lengths: Array
    tangents: Array  # unit vectors from start to end
    released: Mask  # members x 2

    def __getitem__(self, members: Indices) -> Geometry:
        return Geometry(self.axes, self.lengths[members], self.tangents[members], self.released[members])


@dataclass(frozen=True, eq=False)
class Modes:
    """Members x modes. A mode that a release takes away is zero in all three."""

    rows: Array  # x the degrees of freedom of the start, then of the end
    unit_stiffness: Array
    shapes: Array  # x 2: its resultant at the start and the end, for a generalised force of one


@dataclass(frozen=True, eq=False)
class SpanLoads:
    """Loads within members, in global axes. Each stands at a point, or is spread from there to the member's end."""

    members: Indices
    spread: Array  # loads x 2 x translations: per length, on a line through the member's start and its end
    at: Array  # from 0 at the start to 1
    forces: Array  # loads x translations
    couples: Array

    def by_lever_rule(self) -> tuple[Array, Array]:
        """The integrals of the spread load times 1 - x, and times x, over the positions x that it covers."""
        at, first = self.at[:, None], self.spread[:, 0]
        growth = self.spread[:, 1] - first
        total = first * (1 - at) + growth * (1 - at**2) / 2
        moment = first * (1 - at**2) / 2 + growth * (1 - at**3) / 3
        return total - moment, moment


class Element(ABC):
    """A kind of member. Its first resultant and its first mode are the axial ones."""

    resultants: ClassVar[tuple[Resultant, ...]] = (AXIAL,)
    resultant_of: ClassVar[tuple[int, ...]] = (0,)  # for each mode
    # The yield condition: for each face, the sum of its entries times resultant / capacity is at most 1. No entry
    # exceeds 1. Tension and compression come first, and faces that use the same resultants stand together.
    faces: ClassVar[Array] = np.array([[1.0], [-1.0]])
    fills_space: ClassVar[bool] = True  # or else it needs a plane model

    def directions(self, axes: Axes) -> tuple[str, ...]:
        """The degrees of freedom of a node, its translations first."""
        return axes.translations

    @abstractmethod
    def modes(self, members: Geometry) -> Modes: ...

    def carry(self, members: Geometry, loads: SpanLoads) -> tuple[Array, Array]:
        """One way in which each member can carry its load to its nodes, with no moment at its ends.

        Returns the nodal loads (loads x 2 x directions), and the resultants as polynomials in the position before and
        after the point (loads x 2 x resultants x TERMS). Here they follow from the lever rule, and from dN/dx = -p.
        """
        lengths, at = members.lengths[:, None], loads.at[:, None]
        first, last = loads.spread[:, 0], loads.spread[:, 1]
        spread_to_start, spread_to_end = loads.by_lever_rule()
        to_start = lengths * spread_to_start + (1 - at) * loads.forces
        to_end = lengths * spread_to_end + at * loads.forces
        nodal = np.zeros((len(at), 2, len(self.directions(members.axes))))
        nodal[:, :, : first.shape[1]] = np.stack([to_start, to_end], axis=1)

        def along(vectors: Array) -> Array:
            return (vectors * members.tangents).sum(axis=1)

        diagrams = np.zeros((len(at), 2, len(self.resultants), TERMS))
        linear, square = along(lengths * first), along(lengths * (last - first)) / 2
        at_point = along(loads.forces) - loads.at * (linear + loads.at * square)
        diagrams[:, :, 0, 0] = along(to_start)[:, None]
        diagrams[:, 1, 0, :3] -= np.column_stack([at_point, linear, square])
        return nodal, diagrams

    @cached_property
    def is_moment(self) -> Mask:
        return np.array([resultant.is_moment for resultant in self.resultants])

    @cached_property
    def capacities(self) -> list[tuple[str, int | None]]:
        """The distinct capacities of a member: a property, and the end that is meant if it tapers."""
        return list(
            dict.fromkeys(
                (name, end)
                for resultant in self.resultants
                for name in (resultant.positive, resultant.negative)
                for end in ((0, 1) if resultant.tapers else (None,))
            )
        )

    @cached_property
    def capacity_rows(self) -> Indices:
        """Resultants x sense x end: the rows of a member's table, in which the capacities follow the rigidities."""
        rows = [
            len(self.resultants) + self.capacities.index((name, end if resultant.tapers else None))
            for resultant in self.resultants
            for name in (resultant.positive, resultant.negative)
            for end in (0, 1)
        ]
        return np.reshape(rows, (-1, 2, 2))

    def face_ranges(self, limited: Mask) -> Indices:
        """For each member, the first and one past the last face that uses just its resultants with a capacity."""
        fits = ((self.faces != 0) == limited[:, None]).all(axis=2)
        first = fits.argmax(axis=1)
        return np.column_stack([first, first + fits.sum(axis=1)])
