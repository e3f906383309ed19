"""Sum up a structural check: confirm its governing mode by the definition, and say which members matter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from trussrel import background
from trussrel.checks.base import Finding, undefined_warnings
from trussrel.checks.structural.confirmation import DESIGN_POINT, Pending, claim_of
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.checks.structural.state import StructuralState
from trussrel.mechanics.programs.verification import MOST_FORCES, judge
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.systems.series import typical_failures
from trussrel.structures.assembly import FLOOR


def _confirmation(state: StructuralState, run: Run) -> dict[str, Pending]:
    """The limit program is too slow for the very largest structures, but the inversion is not."""
    pairs, assembly = state.catalogue.distinct(), state.assembly
    if not pairs or (state.monitored is None and assembly.skeleton.force_count > MOST_FORCES):
        return {}
    mode, entry = pairs[0]
    terms = state.terms(mode.point[None])
    [critical] = state.criticals(mode.point[None], entry.sense)
    case = assembly.case_of(terms[0])
    claim = claim_of(case, critical, state.monitored, float(state.limits(terms)[0, 1]))
    return {DESIGN_POINT: background.submit(judge, claim, run.solver)}


def summarise(state: StructuralState, outcome: Outcome, run: Run) -> tuple[Finding, dict[str, Pending]]:
    pending = _confirmation(state, run)
    return add_members(Finding(state, outcome, yielded=state.yielded), state, run), pending


def add_members(finding: Finding, state: SampledStructure, run: Run) -> Finding:
    """Look at typical failures: which members yield in them, and whether the samples were sound."""
    outcome, before, spent = finding.outcome, state.evaluations, 0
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
