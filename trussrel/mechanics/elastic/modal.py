"""Natural modes: of a truss or frame about its static state, with masses at its nodes; and of a stepped cantilever."""

from dataclasses import dataclass

import numpy as np
import scipy

from trussrel.arrays import Array, Sparse
from trussrel.errors import AnalysisError
from trussrel.mechanics.elastic.buckling import Softening, critical_factor, in_segments
from trussrel.mechanics.incremental.solver import IncrementalSolver
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.system import ElasticSystem

_OUT_OF_REACH = 1e6  # times the capacities, so that nothing yields


@dataclass(frozen=True, eq=False)
class Vibration:
    """The static state, and a row for each natural mode at unit modal mass."""

    static: Solution
    omega: Array
    displacements: Array
    forces: Array
    bows: Array | None = None


def vibration(case: Case, masses: Array, count: int) -> Vibration:
    """The lowest modes of (K(N) - omega^2 M) u = 0, with `masses` by degree of freedom. To first order, N = 0."""
    if case.skeleton.order == 1:
        static = Solution(*case.elastic_response, np.zeros(0, int), np.zeros(0))
        return Vibration(static, *_lowest_modes(case.system, masses, count))
    static, members = _second_order_state(case), np.arange(len(case.skeleton.members))
    factor = critical_factor(case, static.forces, np.zeros(len(members), bool))
    if factor <= 1:
        raise _buckles(factor)
    parts, divided, axial = in_segments(case, static.forces[:: case.skeleton.width][members], factor)
    softening, plain = Softening(divided, axial), divided.system
    system = ElasticSystem(divided.skeleton, plain.stiffness, plain.ratios, softening.matrix())
    dofs, on_segments = parts.dofs if parts else np.arange(len(masses)), np.zeros(divided.skeleton.dof_count)
    on_segments[dofs] = masses
    omega, displacements, forces = _lowest_modes(system, on_segments, count)
    forces, bows = softening.with_bowing(forces)
    if parts:
        forces, bows = parts.gathered(forces, np.zeros(displacements.shape))[0], parts.bows(members, forces, bows)
    return Vibration(static, omega, displacements[:, dofs], forces, bows)


def _second_order_state(case: Case) -> Solution:
    """The elastic one, whatever the capacities."""
    elastic = Case(case.skeleton, case.values.copy())
    elastic.capacities[:] *= _OUT_OF_REACH
    stop = IncrementalSolver(elastic).require_stop(elastic, ceiling=1.0)
    if not stop.stands:
        raise _buckles(stop.factor)
    return stop.state


def _buckles(factor: float) -> AnalysisError:
    return AnalysisError(
        f"the structure buckles elastically at {factor:.3g} times its mean loads, and so has no natural modes; "
        "stiffen it, or choose the loads with cases"
    )


def _lowest_modes(system: ElasticSystem, masses: Array, count: int) -> tuple[Array, Array, Array]:
    """The lowest circular frequencies, with the displacements and forces of each mode at unit modal mass.

    `masses` is by degree of freedom. Those without mass follow statically, since the flexibility is what is solved.
    """
    skeleton = system.skeleton
    roots = _mass_roots(skeleton, masses)
    heavy = roots.shape[1]
    count = min(count, heavy)

    def respond(vectors: Array) -> tuple[Array, Array]:
        loads = roots @ vectors.reshape(heavy, -1)
        return system.respond(loads, np.zeros((skeleton.force_count, loads.shape[1])))

    def flexibility(vectors: Array) -> Array:
        return roots.T @ respond(vectors)[0]

    if heavy <= max(400, 2 * count):
        values, vectors = np.linalg.eigh(flexibility(np.eye(heavy)))
    else:
        operator = scipy.sparse.linalg.LinearOperator((heavy, heavy), flexibility, dtype=float)
        values, vectors = scipy.sparse.linalg.eigsh(operator, count, v0=np.random.default_rng(0).random(heavy))
    order = np.argsort(-values)[:count]
    order = order[values[order] > 1e-13 * values.max()]
    vectors = vectors[:, order] * np.sign(vectors[np.abs(vectors[:, order]).argmax(axis=0), order])
    displacements, forces = respond(vectors / values[order])
    return values[order] ** -0.5, skeleton.expand(displacements).T, forces.T


def _mass_roots(skeleton: Skeleton, masses: Array) -> Sparse:
    """R with R R' = M, the mass matrix of the free motions. Only a floor's motions are coupled in it."""
    matrix = (skeleton.motions.T @ scipy.sparse.diags_array(masses) @ skeleton.motions).tocsr()
    roots = scipy.sparse.diags_array(np.sqrt(matrix.diagonal())).tolil()
    for floor in skeleton.diaphragms:
        own = np.unique(skeleton.freedoms.motions[floor.masters].indices)
        arms = skeleton.free_arms[own]
        values, vectors = np.linalg.eigh(matrix[own][:, own].toarray() / np.outer(arms, arms))
        values[values < 1e-12 * values.max(initial=0)] = 0
        roots[np.ix_(own, own)] = arms[:, None] * vectors * np.sqrt(values)
    columns = roots.tocsc()
    return columns[:, np.flatnonzero(abs(columns).sum(axis=0))].tocsr()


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
