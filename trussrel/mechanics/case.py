"""What a sample sets: stiffnesses, capacities and loads, in one flat vector."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Sparse
from trussrel.errors import AnalysisError
from trussrel.mechanics.skeleton import Skeleton, block_diagonal

# Rows of the member table. A truss has the first three. An absent capacity is infinite.
EA, TENSION, COMPRESSION, EI, MP_START, MP_END, ALONG, ACROSS = range(8)


def table_size(skeleton: Skeleton) -> int:
    """The length of the member table. The nodal loads follow it in the vector."""
    return (8 if skeleton.is_frame else 3) * len(skeleton.members)


def first_load(skeleton: Skeleton) -> int:
    """Everything before this place in the vector is a property, and everything from it on is a load."""
    return (ALONG if skeleton.is_frame else 3) * len(skeleton.members)


def span_load_entries(skeleton: Skeleton, member: int, axis: int) -> tuple[Indices, Array]:
    """Where a unit load per length along a global axis enters the vector, and with what factors."""
    places = [table_size(skeleton) + node * len(skeleton.directions) + axis for node in skeleton.ends[member]]
    factors = [skeleton.lengths[member] / 2] * 2
    if skeleton.is_frame:
        cos, sin = skeleton.axes[member]
        places += [row * len(skeleton.members) + member for row in (ALONG, ACROSS)]
        factors += [cos, -sin] if axis == 0 else [sin, cos]
    return np.array(places), np.array(factors)


@dataclass(frozen=True, eq=False)
class Case:
    """A skeleton with one set of properties and loads."""

    skeleton: Skeleton
    values: Array

    def __reduce__(self) -> tuple[Any, ...]:
        return Case, (self.skeleton, self.values)  # without the factorisation, which cannot be pickled

    @property
    def table(self) -> Array:
        return self.values[: table_size(self.skeleton)].reshape(-1, len(self.skeleton.members))

    @property
    def nodal_loads(self) -> Array:
        """By degree of freedom. They include half of each span load at either end of its member."""
        return self.values[table_size(self.skeleton) :]

    def scaled(self, factor: float) -> Case:
        """The same properties under a multiple of the loads."""
        values = self.values.copy()
        values[first_load(self.skeleton) :] *= factor
        return Case(self.skeleton, values)

    @cached_property
    def stiffness_blocks(self) -> Array:
        rigidity = self.table[[EA, EI, EI][: self.skeleton.width]].T
        return self.skeleton.unit_stiffness * rigidity[:, :, None]

    @cached_property
    def stiffness(self) -> Sparse:
        """k, from elastic deformations to generalised forces."""
        return block_diagonal(self.stiffness_blocks)

    @cached_property
    def flexibility_blocks(self) -> Array:
        """The inverse of each block of k; zero for a released moment."""
        absent = np.eye(self.skeleton.width) * ~self.skeleton.carried.reshape(-1, self.skeleton.width, 1)
        return np.linalg.inv(self.stiffness_blocks + absent) - absent

    @cached_property
    def fixed_end_forces(self) -> Array:
        if not self.skeleton.is_frame:
            return np.zeros(len(self.skeleton.members))
        return (self.skeleton.fixed_end_forces * self.table[ACROSS][:, None]).ravel()

    @cached_property
    def _factorisation(self) -> Any:
        compatibility = self.skeleton.compatibility
        return factorise(compatibility.T @ self.stiffness @ compatibility)

    def respond(self, loads: Array, locked_forces: Array) -> tuple[Array, Array]:
        """Free displacements and forces under free nodal loads, given the forces that holding all nodes would cause."""
        compatibility = self.skeleton.compatibility
        displacements, forces = np.zeros(loads.shape), locked_forces
        for _ in range(2 if len(loads) else 0):  # the second pass wins back the digits that a slender structure loses
            step = self._factorisation.solve(loads - compatibility.T @ forces)
            displacements, forces = displacements + step, forces + self.stiffness @ (compatibility @ step)
        return displacements, forces

    @cached_property
    def elastic_response(self) -> tuple[Array, Array]:
        """Free displacements and forces if nothing yields."""
        return self.respond(self.nodal_loads[self.skeleton.free], self.fixed_end_forces)

    def reactions(self, forces: Array) -> Array:
        """The forces of the supports on the structure, by degree of freedom."""
        return (self.skeleton.full_compatibility.T @ forces - self.nodal_loads) * self.skeleton.held.ravel()


def factorise(matrix: Sparse) -> Any:
    """The sparse factors of a symmetric positive definite matrix."""
    try:
        return scipy.sparse.linalg.splu(
            matrix.tocsc(), permc_spec="COLAMD", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise AnalysisError("the stiffness matrix is singular; look for stiffnesses of very unlike size") from error
