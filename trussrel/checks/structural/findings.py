"""Sum up a structural check: confirm its governing mode by the definition, and say which members matter."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.base import Finding, undefined_warnings
from trussrel.checks.structural.state import StructuralState
from trussrel.errors import AnalysisError
from trussrel.mechanics.batch import Critical
from trussrel.mechanics.convex import solve_holonomic, solve_limit
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.series import typical_failures
from trussrel.structures.assembly import FLOOR


def confirm(critical: Critical, gauge: Array | None) -> None:
    """Repeat one result of the fast path in cvxpy, and refuse to go on if the two differ."""
    if critical.is_collapse:
        fast, defined = 1.0, solve_limit(critical.case)[0]
    else:
        assert gauge is not None
        state = solve_holonomic(critical.case)
        fast = float(gauge @ critical.state.displacements)
        defined = math.inf if state is None else float(gauge @ state.displacements)
        if state is not None:  # where bars could trade flow freely the displacement is not unique, but forces are
            arms = critical.case.skeleton.lever_arms[0]
            if np.abs((state.forces - critical.state.forces) / arms).max() < 1e-6 * np.abs(state.forces / arms).max():
                return
    if not math.isclose(fast, defined, rel_tol=1e-4):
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
