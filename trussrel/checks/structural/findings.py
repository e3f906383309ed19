"""Sum up a structural check: confirm its governing mode by the definition, and say which members matter."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.base import Finding, undefined_warnings
from trussrel.checks.structural.state import StructuralState
from trussrel.errors import AnalysisError
from trussrel.mechanics.batch import BatchSolver, Critical
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution, solve_holonomic, solve_limit
from trussrel.mechanics.planes import MISFIT
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.series import typical_failures
from trussrel.structures.assembly import FLOOR


def _both_ways(case: Case, fast: Solution | None, gauge: Array) -> tuple[float, float]:
    """The gauge's displacement by the fast path and by the definition."""
    state, arms = solve_holonomic(case), case.skeleton.lever_arms[0]
    found, defined = (math.inf if s is None else float(gauge @ s.displacements) for s in (fast, state))
    # Where bars could trade flow freely the displacement is not unique, but the forces are.
    if fast and state and np.abs((state.forces - fast.forces) / arms).max() < 1e-6 * np.abs(state.forces / arms).max():
        return found, found
    return found, defined


def confirm(critical: Critical, gauge: Array) -> None:
    """Repeat one result of the fast path in cvxpy, and refuse to go on if the two differ."""
    if critical.is_collapse:
        fast, defined = 1.0, solve_limit(critical.case)[0]
    else:
        try:
            fast, defined = _both_ways(critical.case, critical.state, gauge)
        except AnalysisError:
            fast, defined = math.nan, math.nan
        if not math.isclose(fast, defined, rel_tol=1e-4):  # at the very edge of collapse, either side is right
            case = critical.case.scaled(0.995)
            fast, defined = _both_ways(case, BatchSolver(case).states(case.values[None])[0], gauge)
    if not math.isclose(fast, defined, rel_tol=5 * MISFIT):
        raise AnalysisError(
            f"the fast solver and cvxpy disagree at the governing design point ({fast:.6g} against {defined:.6g}); "
            "look for stiffnesses or capacities of very unlike size"
        )


def summarise(state: StructuralState, outcome: Outcome, run: Run) -> Finding:
    pairs, before = state.catalogue.distinct(), state.evaluations
    finding = Finding(state, outcome, yielded=state.yielded)
    if pairs and state.gauge is not None:
        run.tell("confirming the design point in cvxpy")
        mode, entry = pairs[0]
        if (critical := state.criticals(mode.point[None], entry.sense)[0]) is not None:
            confirm(critical, state.gauge)
    spent = 0
    if outcome.draw:
        run.tell("finding the members that matter")
        points, shares, spent = typical_failures(outcome, run, int(np.clip(3e5 / state.cost, 2, 150)))
        finding.members = dict(
            zip(state.assembly.skeleton.members, (shares @ state.yielded(points)).tolist(), strict=True)
        )
        _, floored, undefined = state.assembly.sample(state.terms(points))
        finding.warnings += undefined_warnings(float(shares @ undefined), "a property, load or limit")
        if (share := float(shares @ floored)) > 0.005:
            finding.warnings.append(
                f"in {share:.0%} of the failures a stiffness or capacity is at or below zero, and is taken as "
                f"{FLOOR:g} of its mean; use a lognormal variable or a lower bound if that is not meant"
            )
    evaluations = outcome.estimate.evaluations + spent + state.evaluations - before
    finding.outcome = replace(outcome, estimate=replace(outcome.estimate, evaluations=evaluations))
    return finding
