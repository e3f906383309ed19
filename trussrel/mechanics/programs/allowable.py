"""The allowable load factor, by Miura et al.'s inversion: fix the displacement, and make the load factor unknown."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.rotation import TYPICAL, Hinges
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.solvers import Solved, solve

_NAME = "allowable load factor"
_RESIDUAL = 1e-6
_BEFORE = 1e-4  # of the estimate
_ANY_ROTATION = 1e3 / TYPICAL
_SEARCHED = 1.01  # times the estimate
_WATCHED = 100  # of the facets at rest, those nearest to yield are posed; the solution is checked against all


class AllowableProgram:
    """The complementarity s' lam = 0 is not convex. Given which facets flow, it is linear:

        maximise    a
        subject to  s = R - a B - D lam
                    s = 0 and lam >= 0 on the facets that flow, and s >= 0 on the others
                    lower <= u = a u0 + U' lam <= upper

    B and u0 are the elastic response to the loads, and D and U that to a unit flow on each facet. Whatever proposed
    the facets, a solution meets every condition of the holonomic state, and so proves it.

    >>> import trussrel as tr
    >>> from trussrel.files.examples import examples
    >>> round(tr.allowable_load_factor(tr.load(examples()["three_bar"], load=1).structure, "tip", "x", 0.2), 5)
    5.34232
    """

    def __init__(self, flowing: int, resting: int) -> None:
        """The facets that flow come first. There is at least one of either kind."""
        import cvxpy as cp

        self.lock = threading.Lock()
        self.a, self.lam = cp.Variable(name="a"), cp.Variable(flowing, nonneg=True, name="lam")
        self.R, self.B = (cp.Parameter(flowing + resting, name=name) for name in "RB")
        self.D = cp.Parameter((flowing + resting, flowing), name="D")
        self.u0, self.U = cp.Parameter(name="u0"), cp.Parameter(flowing, name="U")
        self.lower, self.upper, self.most = (cp.Parameter(name=name) for name in ("lower", "upper", "most"))

        s = self.R - self.a * self.B - self.D @ self.lam
        u = self.a * self.u0 + self.U @ self.lam
        constraints = [s[:flowing] == 0, s[flowing:] >= 0, self.lower <= u, u <= self.upper, self.a <= self.most]
        self.problem = cp.Problem(cp.Maximize(self.a), constraints)

    def greatest(self, lower: float, upper: float, most: float, solver: str) -> Solved:
        self.lower.value, self.upper.value, self.most.value = lower, upper, most
        return solve(self.problem, _NAME, solver)


_program = lru_cache(maxsize=8)(AllowableProgram)


def solve_allowable(
    case: Case,
    monitored: Array | None,
    limit: float,
    flowing: Indices,
    solver: str | None = None,
    spent: int | None = None,
) -> tuple[float, Solved]:
    """The multiple of the loads, expected near 1, at which `monitored . displacements` reaches a limit of either sign.

    Without `monitored`, it is that at which the hinge of the facet `spent` reaches its rotation capacity.
    It is less if other facets than `flowing` would have to flow before, and NaN if these never flow together.
    """
    facets, (elastic_displacements, elastic_forces) = Facets.every(case), case.elastic_response
    flows = np.flatnonzero(np.isin(facets.numbers, flowing))
    normals = facets.matrix[flows]
    units = 1 / np.maximum(normals.power(2) @ case.system.moderate, 1e-300)  # flows that relieve by about one
    moves, stresses = case.respond_to_flow(normals.T.toarray() * units) if len(flows) else (None, None)

    # One more facet of each kind, which asks for nothing, keeps the program's shape when there is no other.
    R, B = np.append(facets.limits, [0, 1]), np.append(facets.utilisation(elastic_forces), [0, 0])
    D, U = np.zeros((len(R), len(flows) + 1)), np.zeros(len(flows) + 1)
    if moves is not None:
        D[:-2, :-1] = facets.matrix @ stresses
    if monitored is not None:
        u0, reach = float(monitored @ elastic_displacements) / limit, 1.0
        U[:-1] = 0.0 if moves is None else monitored @ moves / limit
    else:
        assert spent is not None
        hinges = Hinges(case, facets.numbers[flows])
        u0, reach = 0.0, hinges.capacities[hinges.of(spent)] / TYPICAL
        U[:-1] = hinges.weights[hinges.of(spent)] * units / TYPICAL
    flows = np.append(flows, len(R) - 2)
    nearness = B - R + D @ np.linalg.lstsq(D[flows], (R - B)[flows], rcond=1e-12)[0]
    resting = np.setdiff1d(np.argsort(-nearness)[: _WATCHED + len(flows)], flows)
    posed = np.concatenate([flows, resting])
    program = _program(len(flows), len(resting))

    def greatest(lower: float, upper: float, most: float) -> tuple[float, Solved]:
        solved = program.greatest(lower, upper, most, solver or "HIGHS")
        if not solved.status.startswith("optimal"):
            return np.nan, solved
        a, lam = float(program.a.value), np.maximum(program.lam.value, 0)
        s, u = R - a * B - D @ lam, a * u0 + U @ lam
        s[flows] = -np.abs(s[flows])
        holds = (s >= -_RESIDUAL * (1 + np.abs(B))).all() and lower - _RESIDUAL <= u <= upper + _RESIDUAL
        return a if holds else np.nan, solved

    with program.lock:
        program.R.value, program.B.value, program.D.value = R[posed], B[posed], D[posed]
        program.u0.value, program.U.value = u0, U
        factor, solved = greatest(-1, reach, _SEARCHED)
        # Facets that can trade flow freely leave the displacement open. The estimate is right if it is one of them.
        if factor > 1 + _RESIDUAL and greatest(reach, reach + 1, 1)[0] > 1 - _RESIDUAL:
            return 1.0, replace(solved, status=f"{solved.status}, not unique")
        # Where facets trade flow at constant load, a hinge may pass its capacity just as these begin to flow.
        if spent is not None and np.isnan(factor) and np.isnan(greatest(-1, _ANY_ROTATION, 1 - _BEFORE)[0]):
            return greatest(reach, _ANY_ROTATION, 1)
    return factor, solved
