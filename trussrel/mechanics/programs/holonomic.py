"""The holonomic elastic-plastic state, as a quadratic program, and as the complementarity problem of Miura et al."""

from functools import lru_cache

import numpy as np

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.skeleton import Skeleton
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.limit import solve_limit
from trussrel.mechanics.programs.polish import Quadratic, polish
from trussrel.mechanics.programs.solvers import solve
from trussrel.mechanics.programs.statics import Statics, elastic_units


class HolonomicProgram(Statics):
    """The least complementary energy within the yield limits: the dual of Miura et al.'s complementarity problem.

        minimise    q' f q / 2 + e' q
        subject to  C' q = F          (the duals are the displacements)
                    N' q + B <= R     (the duals are the plastic multipliers)

    f is the flexibility and e the imposed deformation. Under 4,000, bar 3 of the paper's three bars has buckled:

    >>> import trussrel as tr
    >>> from trussrel.files.examples import examples
    >>> round(tr.holonomic(tr.load(examples()["three_bar"], load=4).structure).axial["3"], 6)
    -2300.0
    """

    def __init__(self, skeleton: Skeleton) -> None:
        import cvxpy as cp

        super().__init__(skeleton)
        self.f = cp.Parameter(self.q.size, nonneg=True, name="f")
        self.e = cp.Parameter(self.q.size, name="e")
        energy = self.f @ cp.square(self.q) / 2 + self.e @ self.q
        self.constraints = [*self.balance(1), self.utilisation(1) <= self.R]
        self.problem = cp.Problem(cp.Minimize(energy), self.constraints)

    def solve(self, case: Case, solver: str) -> Solution | None:
        unit, length = elastic_units(case)
        arms = self.skeleton.force_arms[self.carried]
        flexibility = case.flexibility[self.carried] * arms**2 * unit / length
        strains = case.strains[self.carried] * arms / length
        with self.lock:
            scaled = self.pose(case, unit)
            self.f.value, self.e.value = flexibility, strains
            solved = solve(self.problem, "holonomic analysis", solver)
            start = self.q.value, [constraint.dual_value for constraint in self.constraints]
        polished = None
        if solved.status.startswith("optimal"):
            room = scaled.limits - scaled.offsets
            numbers = Quadratic(flexibility, strains, self.equilibrium, scaled.loads, scaled.normals, room)
            polished = polish(numbers, start[0], np.concatenate(start[1]))
        if polished is None:
            if solve_limit(case).factor < 1:
                return None
            raise case.system.beyond_reach(
                f"the holonomic analysis reached no accurate solution ({solver}: {solved.status}); the load may be at "
                "the very point of collapse"
            )
        x, by_balance, by_facets = polished
        displacements = self.skeleton.expand(-length * by_balance / self.skeleton.free_arms) + case.movements
        multipliers = unit * length * by_facets / scaled.sizes
        flows = multipliers > 0
        return Solution(displacements, self.forces(scaled, x), self.numbers[flows], multipliers[flows])


_program = lru_cache(maxsize=4)(HolonomicProgram)


def solve_holonomic(case: Case, solver: str | None = None) -> Solution | None:
    """The state under the case's loads, or None if the structure collapses."""
    program = _program(case.skeleton)
    if not len(program.numbers):
        return Solution(*case.elastic_response, np.zeros(0, int), np.zeros(0))
    return program.solve(case, solver or "CLARABEL")


def complementarity_matrices(facets: Facets) -> tuple[Array, Array, Array]:
    """R, B and D of

        s = R - a B - D lam >= 0,    lam >= 0,    s' lam = 0
        B = N' k C K^-1 F,    D = N' k C K^-1 C' k N - N' k N

    Each facet is in the units of its last resultant. So for a bar, N is 1 or -1, R is the capacity, and lam the plastic
    elongation or shortening.
    """
    last = facets.faces.shape[1] - 1 - np.argmax(facets.faces[:, ::-1] != 0, axis=1)
    units = facets.capacities[np.arange(len(last)), last]
    exists = np.isfinite(units)
    units = np.where(exists, units, 0.0)
    normals = facets.matrix.toarray().T * units
    elastic = units * facets.utilisation(facets.case.elastic_response[1])
    self_stresses = facets.case.respond_to_flow(normals)[1]
    return np.where(exists, units * facets.limits, np.inf), elastic, normals.T @ self_stresses
