"""Hold the kernel to the programs in cvxpy, at the means and at the governing design point."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from trussrel.arrays import Array
from trussrel.mechanics.kernel.batch import JUMP
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.yield_surface import Facets
from trussrel.mechanics.programs.interior import FRAME_GAP
from trussrel.mechanics.programs.verification import Claim, Verdict, misfit_slack

Pending = Callable[[], Verdict]
MEANS, DESIGN_POINT = "means", "design point"


def claim_of(case: Case, critical: Critical | None, monitored: Array | None = None, limit: float = math.inf) -> Claim:
    """What the kernel says of a case."""
    if critical is None:
        return Claim(case, math.inf)
    if critical.spent is not None:
        return Claim(case, critical.factor, flowing=critical.state.facets, spent=critical.spent)
    if critical.is_collapse or monitored is None:
        mechanism = critical.virtual
        flow = Facets(case, mechanism.facets).matrix.T @ mechanism.multipliers
        gap = 5 * FRAME_GAP * (len(case.skeleton.bending_planes) > 1)
        return Claim(case, critical.factor, slack=gap + misfit_slack(case, mechanism.displacements, flow))
    signed = math.copysign(limit, monitored @ critical.state.displacements)
    if critical.before_jump is not None:
        return Claim(case, critical.factor, monitored, signed, critical.before_jump, slack=JUMP)
    return Claim(case, critical.factor, monitored, signed, critical.state.facets)


def statuses(pending: Mapping[str, Pending]) -> list[dict[str, Any]]:
    """For the result: each program that was solved, and by how much the fast way differed from it."""
    verdicts = {place: fetch() for place, fetch in pending.items()}
    return [
        {"at": place, **vars(verdict.solved), "difference": verdict.difference}
        for place, verdict in verdicts.items()
        if verdict.solved is not None
    ]
