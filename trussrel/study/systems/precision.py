"""How closely each check has to be known. The system gets the run's c.o.v., and a check that hardly matters less."""

import math
from dataclasses import dataclass

from trussrel.probability import normal
from trussrel.reliability.estimate import Estimate

_BETA_ERROR = 0.5  # times the run's c.o.v.: +/- 0.01 by default
_FAR = 0.25  # in beta, from a target
OF_A_CHECK = 0.8  # of the run's c.o.v., which leaves some of it to the overlaps


@dataclass(frozen=True)
class Enough:
    """The c.o.v. that will do for a check, from a rough estimate of it.

    With c that of the leading check, one that is k times less likely may have c sqrt(2 k - 1). However the checks
    overlap, their sum then has at most c.
    """

    cov: float  # of the system
    target: float | None
    leading: Estimate | None  # the likeliest other check of the system, if this one is in it too

    def __call__(self, own: Estimate) -> float:
        if not math.isfinite(own.beta) or (self.target is not None and abs(own.beta - self.target) < _FAR):
            return 0.0
        hazard = math.exp(normal.log_pdf(own.beta) - own.log_pf)  # d ln pf / d beta
        for_itself = _BETA_ERROR * self.cov * hazard
        if self.leading is None:
            return for_itself
        times_likelier = math.exp(min(self.leading.log_pf - own.log_pf, 50))
        return min(for_itself, OF_A_CHECK * self.cov * math.sqrt(max(2 * times_likelier - 1, 1)))
