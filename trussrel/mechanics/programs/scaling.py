"""Equilibrium and the yield planes in numbers of order one, whatever the user's units.

Forces are posed as x = q / (arm * unit), displacements as lengths, and each plane is divided by its own size.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array, Sparse
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.planes import Planes, all_planes
from trussrel.mechanics.model.skeleton import Skeleton


@dataclass(frozen=True, eq=False)
class Scaled:
    """The numbers of one case."""

    planes: Planes
    unit: float
    sizes: Array  # what each plane was divided by
    own_normals: Array  # planes x the modes of their own members
    normals: Sparse  # planes x the forces that exist
    offsets: Array
    limits: Array
    loads: Array


class Scaling:
    """What all cases of one skeleton share."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.carried, self.numbers = np.flatnonzero(skeleton.carried), all_planes(skeleton)
        diagonal = scipy.sparse.diags_array
        equilibrium = diagonal(1 / skeleton.free_arms) @ skeleton.equilibrium @ diagonal(skeleton.force_arms)
        self.equilibrium = equilibrium.tocsr()[:, self.carried]

    def scaled(self, case: Case, unit: float, beyond: float = np.inf) -> Scaled:
        """Planes that only forces of more than `beyond` units could reach are left out."""
        skeleton, planes = self.skeleton, Planes(case, self.numbers)
        force_units = unit * skeleton.force_arms
        normals = planes.normals * force_units.reshape(-1, skeleton.width)[planes.members]
        steepness = np.maximum(np.linalg.norm(normals, axis=1), np.abs(planes.offsets))
        sizes = np.maximum(steepness, planes.limits)
        weights = np.where(steepness > planes.limits / beyond, 1 / sizes, 0.0)
        diagonal = scipy.sparse.diags_array
        matrix = (diagonal(weights) @ planes.matrix @ diagonal(force_units)).tocsr()[:, self.carried]
        offsets, limits = weights * planes.offsets, planes.limits / sizes
        loads = case.free_loads / (unit * skeleton.free_arms)
        return Scaled(planes, unit, sizes, weights[:, None] * normals, matrix, offsets, limits, loads)

    def forces(self, scaled: Scaled, x: Array) -> Array:
        """All generalised forces, from the scaled ones that exist."""
        forces = np.zeros(self.skeleton.force_count)
        forces[self.carried] = x
        return forces * scaled.unit * self.skeleton.force_arms
