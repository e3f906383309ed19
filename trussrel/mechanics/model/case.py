"""What a sample sets: stiffnesses, capacities and loads, in one flat vector."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.elements.base import TERMS
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.system import ElasticSystem


@dataclass(frozen=True)
class Layout:
    """Where each block of the vector starts. The table of properties comes first, and everything after it is a load."""

    capacities: int
    loads: int
    diagrams: int
    strains: int
    movements: int
    size: int

    @classmethod
    def of(cls, skeleton: Skeleton) -> Layout:
        element, imposed = skeleton.element, skeleton.is_strained
        sizes = [
            len(element.resultants) * skeleton.part_count,
            (len(element.capacities) + len(skeleton.further_capacities)) * skeleton.part_count,
            skeleton.dof_count,
            skeleton.pieces.size,
            skeleton.force_count if imposed else 0,
            skeleton.dof_count if imposed else 0,
        ]
        return cls(*map(int, accumulate(sizes)))


@dataclass(frozen=True, eq=False)
class Solution:
    """A field over the structure, with the facets that flow and their multipliers."""

    displacements: Array  # by degree of freedom
    forces: Array
    facets: Indices
    multipliers: Array  # plastic deformations are the multipliers times the facets' normals
    dropped: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # the facet of each bar that has, in order
    # To second order.
    sway: Array | None = None  # by degree of freedom, what the axial forces take of the loads as the members turn
    bows: Array | None = None  # members x bending planes x evenly spaced stations: what bowing adds to the moment


@dataclass(frozen=True, eq=False)
class Case:
    """A skeleton with one set of properties and loads."""

    skeleton: Skeleton
    values: Array

    def __reduce__(self) -> tuple[Any, ...]:
        return Case, (self.skeleton, self.values)  # without the factorisation, which cannot be pickled

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.skeleton)

    @property
    def table(self) -> Array:
        """The rigidity of each resultant and then the capacities, by part. An absent capacity is infinite."""
        return self.values[: self.layout.loads].reshape(-1, self.skeleton.part_count)

    @property
    def capacities(self) -> Array:
        return self.table[len(self.skeleton.element.resultants) :, : len(self.skeleton.members)]

    @property
    def nodal_loads(self) -> Array:
        """By degree of freedom, with what the span loads would put on held nodes."""
        return self.values[self.layout.loads : self.layout.diagrams]

    @property
    def diagrams(self) -> Array:
        """Loaded pieces x resultants x powers of the position: what the span loads cause while all nodes are held."""
        block = self.values[self.layout.diagrams : self.layout.strains]
        return block.reshape(-1, len(self.skeleton.element.resultants), TERMS)

    @property
    def strains(self) -> Array:
        """By generalised force, the deformation that is imposed on it: by heat, misfit or a support that moves."""
        if not self.skeleton.is_strained:
            return np.zeros(self.skeleton.force_count)
        return self.values[self.layout.strains : self.layout.movements]

    @property
    def movements(self) -> Array:
        """By degree of freedom, how far the supports move."""
        if not self.skeleton.is_strained:
            return np.zeros(self.skeleton.dof_count)
        return self.values[self.layout.movements :]

    @property
    def free_loads(self) -> Array:
        return self.skeleton.restrict(self.nodal_loads)

    def sibling(self, values: Array) -> Case:
        """Another case of the skeleton. It shares the factorisation if it has the same stiffness."""
        other, count = Case(self.skeleton, values), self.layout.capacities
        vars(other)["layout"] = self.layout
        if "system" in vars(self) and np.array_equal(values[:count], self.values[:count]):
            vars(other)["system"] = self.system
        return other

    def under(self, loads: Array) -> Case:
        """The same properties under other loads."""
        return self.sibling(np.concatenate([self.values[: self.layout.loads], loads]))

    def scaled(self, factor: float) -> Case:
        """The same properties under a multiple of the loads."""
        return self.under(factor * self.values[self.layout.loads :])

    @cached_property
    def stiffness(self) -> Array:
        """k, by generalised force; zero where there is none."""
        rigidities = self.table[list(self.skeleton.element.resultant_of)]
        return self.skeleton.unit_stiffness * rigidities.T.ravel()

    @cached_property
    def flexibility(self) -> Array:
        """1 / k; zero too where there is no force."""
        return np.divide(1, self.stiffness, out=np.zeros(len(self.stiffness)), where=self.skeleton.carried)

    @cached_property
    def system(self) -> ElasticSystem:
        return ElasticSystem.best(self.skeleton, self.stiffness, self.free_loads)

    @cached_property
    def elastic_response(self) -> tuple[Array, Array]:
        """The displacements by degree of freedom, and the forces, if nothing yields."""
        free, forces = self.system.respond(self.free_loads, self.strains)
        return self.skeleton.expand(free) + self.movements, forces

    def respond_to_flow(self, deformations: Array) -> tuple[Array, Array]:
        """The displacements by degree of freedom, and the self-stress, that plastic deformations cause."""
        free, forces = self.system.relieve(deformations)
        return self.skeleton.expand(free), forces

    def reactions(self, forces: Array, sway: Array | None = None) -> Array:
        """The forces of the supports on the structure, by degree of freedom."""
        skeleton = self.skeleton
        taken = skeleton.full_compatibility.T @ forces + (0.0 if sway is None else sway)
        return (taken - self.nodal_loads - skeleton.by_springs @ forces) * skeleton.reacts
