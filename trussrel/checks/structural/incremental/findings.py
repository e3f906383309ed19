"""Assess a followed structure, and account for every sample that did not settle."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from trussrel import nonconvergence
from trussrel.arrays import Array, Mask
from trussrel.checks.base import Finding
from trussrel.checks.structural.findings import add_members
from trussrel.checks.structural.incremental.state import IncrementalState
from trussrel.errors import AnalysisError
from trussrel.mechanics.incremental import data
from trussrel.mechanics.incremental.solver import REMEDY
from trussrel.mechanics.incremental.stop import Stop
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.reliability.systems.series import typical_failures

_TOLERATED = 0.01  # of the failures


def assess_incremental(state: IncrementalState, run: Run) -> tuple[Finding, Stop]:
    """With where the mean loads stop."""
    assembly = state.assembly
    at_means = state.incremental.require_stop(assembly.nominal, state.limits(assembly.mean_terms[None]))
    with nonconvergence.counting() as tally:
        finding = add_members(Finding(state, assess(state, run), yielded=state.yielded), state, run)
        finding.warnings += nonconvergence_warnings(tally, state.is_unconverged, finding.outcome, run)
    finding.details["programs"] = []
    if assembly.skeleton.loses_strength and state.incremental.task == data.FAILURE:
        _add_first_damage(finding, IncrementalState(assembly, None, data.FIRST_DAMAGE), run)
    return finding, at_means


def _add_first_damage(finding: Finding, state: IncrementalState, run: Run) -> None:
    """The first drop of any bar, or a collapse without one."""
    own = run.named(f"{run.label}, first damage")
    with nonconvergence.counting() as tally:
        outcome = assess(state, own)
        finding.warnings += nonconvergence_warnings(tally, state.is_unconverged, outcome, own)
    estimate, stop = outcome.estimate, state.incremental.require_stop(state.assembly.nominal)
    finding.warnings += [f"first damage: {text}" for text in outcome.warnings]
    found = {"pf": estimate.pf, "beta": estimate.beta, "cov": estimate.cov}
    finding.details["first_damage"] = (dict.fromkeys(found, np.nan) if outcome.is_bound else found) | {
        "factor": stop.factor,
        "evaluations": estimate.evaluations,
    }


def nonconvergence_warnings(
    tally: nonconvergence.Tally, is_unconverged: Callable[[Array], Mask], outcome: Outcome, run: Run
) -> Iterator[str]:
    """Such samples count as failures. That is tolerated only while they hardly matter."""
    if not tally.count:
        return
    samples, share = str(tally), 0.0
    if outcome.draw:
        points, shares, _ = typical_failures(outcome, run, 300)
        share = float(shares @ is_unconverged(points))
    require_converged(share)
    yield (
        f"the iteration did not converge in {samples}, counted as failed and making up under "
        f"{_TOLERATED:.0%} of the failures; if that matters, {REMEDY}"
    )


def require_converged(share: float) -> None:
    """`share` is that of the failures which are merely not settled."""
    if share > _TOLERATED:
        raise AnalysisError(f"the iteration does not converge in {share:.0%} of what would count as failures; {REMEDY}")
