"""The definitions: holonomic analysis and limit analysis as convex programs in cvxpy.

Both are scaled so that forces and planes are of order one, name their solver, and check their own residuals.
Everything faster is tested against them.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from trussrel.arrays import Array, Indices, Mask, Sparse
from trussrel.errors import AnalysisError
from trussrel.mechanics.case import Case
from trussrel.mechanics.planes import Planes, all_planes
from trussrel.mechanics.skeleton import block_diagonal

_RESIDUAL = 1e-7


@dataclass(frozen=True, eq=False)
class Solution:
    """A field over the structure, with the planes that flow and their multipliers."""

    displacements: Array  # by degree of freedom
    forces: Array
    planes: Indices
    multipliers: Array  # plastic deformations are the multipliers times the planes' normals


class _Scaled:
    """Equilibrium and yield in forces divided by their typical sizes."""

    def __init__(self, case: Case, force_sizes: Array) -> None:
        skeleton, diagonal = case.skeleton, scipy.sparse.diags_array
        self.planes = Planes(case, all_planes(skeleton))
        self.to_forces = diagonal(force_sizes).tocsr()[:, np.flatnonzero(skeleton.carried)]
        equilibrium = skeleton.compatibility.T @ self.to_forces
        self.row_sizes = np.sqrt(equilibrium.multiply(equilibrium).sum(axis=1))
        self.equilibrium = (diagonal(1 / self.row_sizes) @ equilibrium).tocsr()
        self.loads = case.nodal_loads[skeleton.free] / self.row_sizes
        self.normals = (self.planes.matrix @ self.to_forces).tocsr()


def _solve(problem: Any, solver: str, **options: Any) -> str:
    import cvxpy as cp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller checks the residuals, which says more than "may be inaccurate"
        try:
            problem.solve(solver=solver, **options)
        except cp.SolverError:
            return "solver error"
    return str(problem.status)


def solve_holonomic(case: Case) -> Solution | None:
    """The state of least complementary energy within the yield limits, or None if the structure collapses.

        minimise (q - q0)' k^-1 (q - q0) / 2   subject to   C' q = F,   N' q <= R

    The displacements and the plastic multipliers are the duals (Miura et al., in the dual form).
    """
    import cvxpy as cp

    skeleton = case.skeleton
    displacements, elastic = case.elastic_response
    flexibility = block_diagonal(case.flexibility_blocks)
    energy = float(np.mean(flexibility.diagonal() * (elastic**2 + case.fixed_end_forces**2)))
    if not energy:  # no member carries anything at its ends, though a span may still
        energy = float(np.mean(flexibility.diagonal()))
    scaled = _Scaled(case, np.sqrt(energy / np.where(skeleton.carried, flexibility.diagonal(), 1.0)))
    hessian = scaled.to_forces.T @ flexibility @ scaled.to_forces / energy
    linear = -scaled.to_forces.T @ (flexibility @ case.fixed_end_forces) / energy
    sizes = np.sqrt(scaled.normals.multiply(scaled.normals).sum(axis=1))
    sizes = np.where(sizes > 0, sizes, 1.0)
    normals, limits = (
        (scipy.sparse.diags_array(1 / sizes) @ scaled.normals).tocsr(),
        (1 - scaled.planes.offsets) / sizes,
    )
    if not len(limits):
        return Solution(skeleton.expand(displacements), elastic, np.zeros(0, int), np.zeros(0))

    forces = cp.Variable(hessian.shape[0])
    within = normals @ forces <= limits
    balance = [scaled.equilibrium @ forces == scaled.loads] if len(scaled.loads) else []
    objective = cp.quad_form(forces, cp.psd_wrap(hessian)) / 2 + linear @ forces
    problem = cp.Problem(cp.Minimize(objective), [within, *balance])
    status = _solve(problem, "CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11)
    if status == "infeasible":
        return None
    polished = None
    if status.startswith("optimal"):
        duals = np.concatenate([*(constraint.dual_value for constraint in balance), within.dual_value])
        rows = scipy.sparse.vstack([scaled.equilibrium, normals]).tocsr()
        sides = np.concatenate([scaled.loads, limits])
        polished = _polish(hessian, linear, rows, sides, len(scaled.loads), forces.value, duals)
    if polished is None:
        if solve_limit(case)[0] < 1:
            return None
        raise AnalysisError(
            f"the holonomic analysis reached no accurate solution (Clarabel: {status}); the load may be at the very "
            "point of collapse, or stiffnesses may be of very unlike size"
        )
    point, duals = polished
    multipliers = energy * duals[len(scaled.loads) :] / sizes
    displacements = skeleton.expand(-energy * duals[: len(scaled.loads)] / scaled.row_sizes)
    flows = multipliers > 0
    return Solution(displacements, scaled.to_forces @ point, scaled.planes.numbers[flows], multipliers[flows])


def _polish(
    hessian: Sparse, linear: Array, rows: Sparse, sides: Array, equalities: int, point: Array, duals: Array
) -> tuple[Array, Array] | None:
    """Finish an interior point exactly on its active set. None unless all optimality conditions then hold."""
    always = np.arange(len(sides)) < equalities
    active: Mask = always | (duals > sides - rows @ point)
    start = duals
    for _ in range(12):
        block, duals = rows[np.flatnonzero(active)], np.where(active, start, 0.0)
        # The small diagonal lets planes depend on each other; the iteration removes its effect.
        system = [[hessian, block.T], [block, -1e-13 * scipy.sparse.eye_array(block.shape[0])]]
        factors = scipy.sparse.linalg.splu(scipy.sparse.block_array(system, format="csc"))
        for _ in range(5):
            residual = np.concatenate([-linear - hessian @ point - rows.T @ duals, (sides - rows @ point)[active]])
            step = factors.solve(residual)
            point = point + step[: len(point)]
            duals[active] += step[len(point) :]
        size = 1 + np.abs(duals).max(initial=0)
        excess = rows @ point - sides
        wrong = ~always & np.where(active, (duals < -1e-10 * size) | (excess < -1e-9), excess > 1e-10)
        if not wrong.any():
            stationary = np.abs(linear + hessian @ point + rows.T @ duals).max() < _RESIDUAL * size
            return (point, duals) if stationary and np.abs(excess[active]).max(initial=0) < _RESIDUAL else None
        active = active ^ wrong
    return None


def solve_limit(case: Case) -> tuple[float, Solution | None]:
    """The collapse load factor and its mechanism; infinite and None if the loads can grow without bound.

        maximise a   subject to   C' q = a F,   N' q <= R

    The duals are the velocities and plastic rates of the mechanism. Stiffness plays no part.
    """
    import cvxpy as cp

    skeleton = case.skeleton
    planes = Planes(case, all_planes(skeleton))
    if not len(planes.numbers):
        return math.inf, None
    by_force = skeleton.lever_arms[0]
    largest = abs(planes.matrix).max(axis=0).toarray().ravel()
    limited = largest > 0
    typical = np.median(1 / (largest * by_force)[limited]) if limited.any() else 1.0
    scaled = _Scaled(case, np.divide(1, largest, out=typical * by_force, where=limited))
    load_size = max(np.abs(scaled.loads).max(initial=0), np.abs(planes.offsets).max())
    if not load_size:
        return math.inf, None

    forces, factor = cp.Variable(scaled.normals.shape[1]), cp.Variable()
    within = scaled.normals @ forces + factor * (planes.offsets / load_size) <= 1
    balance = [scaled.equilibrium @ forces == factor * (scaled.loads / load_size)] if len(scaled.loads) else []
    problem = cp.Problem(cp.Maximize(factor), [within, *balance])
    # On thousands of members the interior point is far faster. Its crossover still ends on a pure mechanism.
    status = _solve(problem, "HIGHS", highs_options={"solver": "simplex" if forces.size < 1500 else "ipm"})
    if "unbounded" in status:  # zero forces are always feasible
        return math.inf, None
    if status != "optimal" or max(np.max(c.violation()) for c in problem.constraints) > 10 * _RESIDUAL:
        raise AnalysisError(
            f"the limit analysis reached no accurate solution ({status}); look for capacities of very unlike size"
        )
    flows = within.dual_value > 1e-9 * within.dual_value.max()
    velocities = balance[0].dual_value / scaled.row_sizes if balance else np.zeros(0)
    mechanism = Solution(
        skeleton.expand(velocities), scaled.to_forces @ forces.value, planes.numbers[flows], within.dual_value[flows]
    )
    return float(factor.value / load_size), mechanism
