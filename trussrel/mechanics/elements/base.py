"""What a kind of member has to say of itself.

A member's basic system has a few components, which store energy independently of each other (Argyris' natural modes).
Each is a spring with one generalised force q:

    deformation = row . displacements of its two nodes,    q = unit stiffness * rigidity * elastic deformation

A section carries resultants, such as N and M. Each generalised force adds to one of them, linearly along the member.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.mechanics.elements.axes import Axes
from trussrel.mechanics.elements.section import AXIAL, Cutoff, Resultant, YieldSurface

TERMS = 4  # of a span load's diagram, which is a cubic in the position
_AXIAL_LIMITS = YieldSurface([[1], [-1]])


@dataclass(frozen=True, eq=False)
class Geometry:
    """Some members."""

    axes: Axes
    lengths: Array
    tangents: Array  # unit vectors from start to end
    released: Mask  # members x 2, and perhaps by what is released
    kinds: Indices  # which of a model's elements each is
    rolls: Array | None = None  # of each section about its tangent, in radians

    def __getitem__(self, members: Indices) -> Geometry:
        lengths, tangents = self.lengths[members], self.tangents[members]
        rolls = None if self.rolls is None else self.rolls[members]
        return Geometry(self.axes, lengths, tangents, self.released[members], self.kinds[members], rolls)


@dataclass(frozen=True, eq=False)
class BasicSystem:
    """Members x components. A component that a release takes away is zero in all three."""

    rows: Array  # x the degrees of freedom of the start, then of the end
    unit_stiffness: Array
    shapes: Array  # x 2: its resultant at the start and the end, for a generalised force of one

    @classmethod
    def uniform(cls, lengths: Array, along: Array, exists: Mask | bool = True) -> BasicSystem:
        """One component with a constant resultant, which resists how far the ends move apart `along` a direction."""
        weights = np.broadcast_to(exists, len(lengths))[:, None, None] * 1.0
        rows = np.hstack([-along, along])[:, None]
        return cls(weights * rows, weights[:, 0] / lengths[:, None], weights * np.ones(2))

    @classmethod
    def of(cls, *parts: BasicSystem) -> BasicSystem:
        """With the components of all."""
        return cls(*(np.concatenate(own, axis=1) for own in zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True, eq=False)
class SpanLoads:
    """Loads within members, in global axes. Each stands at a point, or is spread from there to the member's end."""

    members: Indices
    spread: Array  # loads x 2 x translations: per length, on a line through the member's start and its end
    at: Array  # from 0 at the start to 1
    forces: Array  # loads x translations
    couples: Array  # loads x rotations

    def __getitem__(self, loads: Indices) -> SpanLoads:
        return SpanLoads(*(own[loads] for own in vars(self).values()))

    def by_lever_rule(self) -> tuple[Array, Array]:
        """The integrals of the spread load times 1 - x, and times x, over the positions x that it covers."""
        at, first = self.at[:, None], self.spread[:, 0]
        growth = self.spread[:, 1] - first
        total = first * (1 - at) + growth * (1 - at**2) / 2
        moment = first * (1 - at**2) / 2 + growth * (1 - at**3) / 3
        return total - moment, moment


class Element(ABC):
    """A kind of member. Its first resultant and its first component are the axial ones."""

    resultants: tuple[Resultant, ...] = (AXIAL,)
    resultant_of: tuple[int, ...] = (0,)  # for each component
    bending_planes: tuple[int, ...] = ()  # the moment of each plane in which it bends, and so may bow
    cutoffs: tuple[Cutoff, ...] = ()
    options: tuple[str, ...] = ()  # the properties that it reads besides those of its resultants
    fills_space: bool = True  # or else it needs a plane model

    def yield_surface(self, properties: Mapping[str, Any]) -> YieldSurface:
        """That of a section with these properties. Sections that yield alike must get the same object."""
        return _AXIAL_LIMITS

    def released(self, properties: Mapping[str, Any]) -> Sequence[Any]:
        """A member's row of `Geometry.released`."""
        return properties.get("hinges", (False, False))

    def sag_directions(self, members: Geometry) -> Array:
        """Members x bending planes x translations: the way in which a positive moment makes each sag."""
        return np.zeros((len(members.lengths), 0, members.tangents.shape[1]))

    def joint_axes(self, members: Geometry) -> Array:
        """Members x directions: how an end moves against its node, for a unit rotation of the joint there."""
        return np.eye(len(self.directions(members.axes)))[[-1] * len(members.lengths)]

    def places_of(self, other: Element) -> list[int]:
        """Those of another element's resultants among its own."""
        names = [resultant.name for resultant in self.resultants]
        return [names.index(resultant.name) for resultant in other.resultants]

    def directions(self, axes: Axes) -> tuple[str, ...]:
        """The degrees of freedom of a node, its translations first."""
        return axes.translations

    @abstractmethod
    def basic_system(self, members: Geometry) -> BasicSystem: ...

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
    def is_bending(self) -> Mask:
        """By resultant. A torque is a moment that does not bend."""
        return np.isin(np.arange(len(self.resultants)), self.bending_planes)

    @property
    def torques(self) -> list[int]:
        """The resultant that twists it, if there is one."""
        return np.flatnonzero(self.is_moment & ~self.is_bending).tolist()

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
