"""Assess a followed structure, and account for every sample that did not settle."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from trussrel import unsettled
from trussrel.arrays import Array, Mask
from trussrel.checks.base import Finding
from trussrel.checks.structural.findings import add_members
from trussrel.checks.structural.followed.state import FollowedState
from trussrel.errors import AnalysisError
from trussrel.mechanics.following import data
from trussrel.mechanics.following.follower import REMEDY
from trussrel.mechanics.following.outcome import Stop
from trussrel.reliability.limit_state import Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.reliability.systems.series import typical_failures

_TOLERATED = 0.01  # of the failures


def assess_followed(state: FollowedState, run: Run) -> tuple[Finding, Stop]:
    """With where the mean loads stop."""
    assembly = state.assembly
    at_means = state.follower.require_stop(assembly.nominal, state.limits(assembly.mean_terms[None]))
    with unsettled.counting() as tally:
        finding = add_members(Finding(state, assess(state, run), yielded=state.yielded), state, run)
        finding.warnings += unsettled_warnings(tally, state.is_unsettled, finding.outcome, run)
    finding.details["programs"] = []
    if assembly.skeleton.loses_strength and state.follower.task == data.FAILURE:
        _add_first_damage(finding, FollowedState(assembly, None, data.FIRST_DAMAGE), run)
    return finding, at_means


def _add_first_damage(finding: Finding, state: FollowedState, run: Run) -> None:
    """The first drop of any bar, or a collapse without one."""
    own = run.named(f"{run.label}, first damage")
    with unsettled.counting() as tally:
        outcome = assess(state, own)
        finding.warnings += unsettled_warnings(tally, state.is_unsettled, outcome, own)
    estimate, stop = outcome.estimate, state.follower.require_stop(state.assembly.nominal)
    finding.warnings += [f"first damage: {text}" for text in outcome.warnings]
    found = {"pf": estimate.pf, "beta": estimate.beta, "cov": estimate.cov}
    finding.details["first_damage"] = (dict.fromkeys(found, np.nan) if outcome.is_bound else found) | {
        "factor": stop.factor,
        "evaluations": estimate.evaluations,
    }


def unsettled_warnings(
    tally: unsettled.Tally, is_unsettled: Callable[[Array], Mask], outcome: Outcome, run: Run
) -> Iterator[str]:
    """Such samples count as failures. That is tolerated only while they hardly matter."""
    if not tally.count:
        return
    samples, share = str(tally), 0.0
    if outcome.draw:
        points, shares, _ = typical_failures(outcome, run, 300)
        share = float(shares @ is_unsettled(points))
    require_settled(share)
    yield (
        f"the iteration did not converge in {samples}, counted as failed and making up under "
        f"{_TOLERATED:.0%} of the failures; if that matters, {REMEDY}"
    )


def require_settled(share: float) -> None:
    """`share` is that of the failures which are merely not settled."""
    if share > _TOLERATED:
        raise AnalysisError(f"the iteration does not converge in {share:.0%} of what would count as failures; {REMEDY}")
