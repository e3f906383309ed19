"""Natural modes: of a truss or frame with masses at its nodes, and of a stepped cantilever."""

from __future__ import annotations

import numpy as np
import scipy

from trussrel.arrays import Array
from trussrel.mechanics.model.system import ElasticSystem


def natural_modes(system: ElasticSystem, masses: Array, count: int) -> tuple[Array, Array, Array]:
    """The lowest circular frequencies, with the displacements and forces of each mode at unit modal mass.

    `masses` is by degree of freedom. Those without mass follow statically, since the flexibility is what is solved.
    """
    skeleton = system.skeleton
    free_masses = skeleton.motions.power(2).T @ masses
    heavy = np.flatnonzero(free_masses)
    roots, count = np.sqrt(free_masses[heavy]), min(count, len(heavy))

    def respond(vectors: Array) -> tuple[Array, Array]:
        loads = np.zeros((skeleton.free_count, vectors.size // len(heavy)))
        loads[heavy] = roots[:, None] * vectors.reshape(len(heavy), -1)
        return system.respond(loads, np.zeros((skeleton.force_count, loads.shape[1])))

    def flexibility(vectors: Array) -> Array:
        return roots[:, None] * respond(vectors)[0][heavy]

    if len(heavy) <= max(400, 2 * count):
        values, vectors = np.linalg.eigh(flexibility(np.eye(len(heavy))))
    else:
        operator = scipy.sparse.linalg.LinearOperator((len(heavy),) * 2, flexibility, dtype=float)
        values, vectors = scipy.sparse.linalg.eigsh(operator, count, v0=np.random.default_rng(0).random(len(heavy)))
    order = np.argsort(-values)[:count]
    order = order[values[order] > 1e-13 * values.max()]
    vectors = vectors[:, order] * np.sign(vectors[np.abs(vectors[:, order]).argmax(axis=0), order])
    displacements, forces = respond(vectors / values[order])
    return values[order] ** -0.5, skeleton.expand(displacements).T, forces.T


def cantilever_modes(heights: Array, rigidities: Array, masses: Array, count: int) -> tuple[Array, Array]:
    """The same for beam elements between `heights`, fixed at the first, with `masses` lumped at all of them.

    The flexibility is the integral of the products of unit-load moments over EI, which Gauss's two points give exactly.
    """
    lengths = np.diff(heights)
    points = (heights[:-1, None] + lengths[:, None] * (0.5 + np.array([-1, 1]) / np.sqrt(12))).ravel()
    moments = np.maximum(heights[:, None] - points, 0) * np.sqrt(np.repeat(lengths / (2 * rigidities), 2))
    roots = np.sqrt(masses)
    vectors, values, _ = np.linalg.svd(roots[:, None] * moments, full_matrices=False)
    shapes = moments @ (moments.T @ (roots[:, None] * vectors[:, :count])) / values[:count] ** 2
    return 1 / values[:count], shapes.T
