"""Hold a load factor from the kernel or the load path to the programs. Both give the programs' number."""

import math
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.yield_surface import MISFIT
from trussrel.mechanics.programs.allowable import solve_allowable
from trussrel.mechanics.programs.limit import solve_limit
from trussrel.mechanics.programs.solvers import Solved

MOST_FORCES = 3000  # up to here the factors at the means come from the programs
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Claim:
    """The structure fails at `factor`: by collapse, or as a `monitored` reaches `limit` while these facets flow."""

    case: Case
    factor: float
    monitored: Array | None = None
    limit: float = math.inf  # with its sign
    flowing: Indices | None = None
    slack: float = 0.0  # what it cannot tell apart, relative to the factor
    spent: int | None = None  # a facet of the hinge whose rotation capacity is the limit instead


@dataclass(frozen=True)
class Verdict:
    factor: float
    difference: float  # of the claim, relative to the factor
    solved: Solved | None  # None if no program was asked


def misfit_slack(case: Case, motion: Array, flow: Array) -> float:
    """How far a collapse factor may be off, for the elastic deformation that its mechanism was allowed."""
    arms = case.skeleton.force_arms
    misfit = np.linalg.norm((case.skeleton.full_compatibility @ motion - flow) * arms)
    return float(min(5 * MISFIT, 100 * misfit / (np.linalg.norm(flow * arms) or 1)))


def judge(claim: Claim, solver: str | None = None) -> Verdict:
    """Repeat a claim in cvxpy, and refuse to go on if the two differ."""
    if claim.flowing is None:
        limit = solve_limit(claim.case, solver)
        factor, solved = limit.factor, limit.solved
    else:
        multiple, solved = solve_allowable(
            claim.case.scaled(claim.factor), claim.monitored, claim.limit, claim.flowing, solver, claim.spent
        )
        factor = multiple * claim.factor
    if not math.isclose(claim.factor, factor, rel_tol=TOLERANCE + claim.slack):
        raise claim.case.system.beyond_reach(
            f"the fast solver and cvxpy disagree on the {solved.program} ({claim.factor:.7g} against {factor:.7g}; "
            f"{solved.solver}: {solved.status})"
        )
    return Verdict(factor, 0.0 if factor == claim.factor else claim.factor / factor - 1, solved)
