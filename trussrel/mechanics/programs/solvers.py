"""The one boundary to cvxpy's solvers. No status is believed until the caller has checked the residuals."""

import warnings
from dataclasses import dataclass
from typing import Any

from trussrel.errors import InputError, keyword

_ACCURATE: dict[str, dict[str, Any]] = {
    "CLARABEL": {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11},
    "SCS": {"eps": 1e-10},
    "OSQP": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iter": 200_000},
}
_MOST_COMPILED = 3000  # entries of all parameters; beyond, compiling them once costs more than it spares


@dataclass(frozen=True)
class Solved:
    """How a program ended."""

    program: str
    solver: str
    status: str


def require_solver(name: object) -> str | None:
    """The name of an installed solver as cvxpy spells it. None leaves the choice to each program."""
    if name is None:
        return None
    import cvxpy as cp

    return keyword(name, cp.installed_solvers(), "installed solver", "solver")


def solve(problem: Any, program: str, solver: str, **options: Any) -> Solved:
    import cvxpy as cp

    is_repeated = problem.status is not None
    is_small = sum(parameter.size for parameter in problem.parameters()) <= _MOST_COMPILED
    options |= _ACCURATE.get(solver, {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the residuals say more than "may be inaccurate"
        try:
            # Without a warm start, no result depends on what was solved before.
            problem.solve(solver=solver, ignore_dpp=not (is_repeated and is_small), warm_start=False, **options)
        except (cp.SolverError, ValueError) as error:  # the second, for a status that cvxpy does not know
            if "cannot solve" in str(error):
                raise InputError(f"{solver} cannot solve the {program}; choose another", "solver") from None
            return Solved(program, solver, "solver error")
    return Solved(program, solver, str(problem.status))
