"""The load factors of one case, as results give them: from the programs, unless it is too large for them."""

from trussrel.arrays import Array
from trussrel.mechanics.model.case import Case
from trussrel.mechanics.path.crossing import first_crossing
from trussrel.mechanics.programs.verification import MOST_FORCES, Claim, Verdict, judge


def confirmed(claim: Claim, solver: str | None) -> Verdict:
    if claim.case.skeleton.force_count > MOST_FORCES:
        return Verdict(claim.factor, 0.0, None)
    return judge(claim, solver)


def allowable_factor(case: Case, monitored: Array, limit: float, solver: str | None) -> Verdict:
    """The load path says which facets flow at the first crossing, and the program says at which load."""
    return confirmed(first_crossing(case, monitored, limit)[0], solver)
