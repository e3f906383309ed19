"""Assess a structure: say which members matter, and account for every sample that was not sound."""

from collections.abc import Iterator
from dataclasses import replace

from trussrel import nonconvergence
from trussrel.checks.base import Finding, undefined_warnings
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.errors import AnalysisError
from trussrel.nonconvergence import REMEDY
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import assess
from trussrel.reliability.systems.series import typical_failures
from trussrel.structures.assembly import FLOOR

_OF_A_LESSER = 3  # times fewer typical failures, of a check that needs no precision
_TOLERATED = 0.01  # of the failures


def assessed(state: SampledStructure, run: Run, with_members: bool = True) -> Finding:
    with nonconvergence.counting() as tally:
        finding = Finding(state, assess(state, run), yielded=state.yielded)
        finding = add_members(finding, state, run) if with_members else finding
        finding.warnings += nonconvergence_warnings(tally, finding, run)
    return finding


def nonconvergence_warnings(tally: nonconvergence.Tally, finding: Finding, run: Run) -> Iterator[str]:
    """Such samples count as failures. That is tolerated only while they hardly matter."""
    if not tally.count:
        return
    samples = str(tally)
    if finding.outcome.draw:
        points, shares, _ = typical_failures(finding.outcome, run, 300)
        require_converged(float(shares @ finding.state.is_unconverged(points)))
    yield (
        f"the iteration did not converge in {samples}, counted as failed and making up under "
        f"{_TOLERATED:.0%} of the failures; if that matters, {REMEDY}"
    )


def require_converged(share: float) -> None:
    """`share` is that of the failures in which the iteration merely did not converge."""
    if share > _TOLERATED:
        raise AnalysisError(f"the iteration does not converge in {share:.0%} of what would count as failures; {REMEDY}")


def add_members(finding: Finding, state: SampledStructure, run: Run) -> Finding:
    """Look at typical failures: which members yield in them, and whether the samples were sound."""
    outcome, before, spent = finding.outcome, state.evaluations, 0
    if outcome.draw:
        run.tell("finding the members that matter")
        wanted = max(state.typical_count() // (_OF_A_LESSER if outcome.aim > run.cov else 1), 2)
        points, shares, spent = typical_failures(outcome, run, wanted)
        members, yielded = state.assembly.skeleton.members, shares @ state.yielded(points)
        finding.members = dict(zip(members, yielded.tolist(), strict=True))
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
