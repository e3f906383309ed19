"""Equilibrium and the yield facets in numbers of order one, whatever the user's units.

Forces are posed as x = q / (arm * unit), displacements as lengths, and each facet is divided by its own size.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array, Sparse
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import Facets, all_facets


@dataclass(frozen=True, eq=False)
class Scaled:
    """The numbers of one case."""

    facets: Facets
    unit: float
    sizes: Array  # what each facet was divided by
    own_normals: Array  # facets x the modes of their own members
    normals: Sparse  # facets x the forces that exist
    offsets: Array
    limits: Array
    loads: Array


class Scaling:
    """What all cases of one skeleton share."""

    def __init__(self, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.carried, self.numbers = np.flatnonzero(skeleton.carried), all_facets(skeleton)
        diagonal = scipy.sparse.diags_array
        equilibrium = diagonal(1 / skeleton.free_arms) @ skeleton.equilibrium @ diagonal(skeleton.force_arms)
        self.equilibrium = equilibrium.tocsr()[:, self.carried]

    def scaled(self, case: Case, unit: float, beyond: float = np.inf) -> Scaled:
        """Facets that only forces of more than `beyond` units could reach are left out."""
        skeleton, facets = self.skeleton, Facets(case, self.numbers)
        force_units = unit * skeleton.force_arms
        normals = facets.normals * force_units.reshape(-1, skeleton.width)[facets.members]
        steepness = np.maximum(np.linalg.norm(normals, axis=1), np.abs(facets.offsets))
        sizes = np.maximum(steepness, facets.limits)
        weights = np.where(steepness > facets.limits / beyond, 1 / sizes, 0.0)
        diagonal = scipy.sparse.diags_array
        matrix = (diagonal(weights) @ facets.matrix @ diagonal(force_units)).tocsr()[:, self.carried]
        offsets, limits = weights * facets.offsets, facets.limits / sizes
        loads = case.free_loads / (unit * skeleton.free_arms)
        return Scaled(facets, unit, sizes, weights[:, None] * normals, matrix, offsets, limits, loads)

    def forces(self, scaled: Scaled, x: Array) -> Array:
        """All generalised forces, from the scaled ones that exist."""
        forces = np.zeros(self.skeleton.force_count)
        forces[self.carried] = x
        return forces * scaled.unit * self.skeleton.force_arms
