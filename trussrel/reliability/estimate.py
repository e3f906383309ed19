"""A probability of failure together with its index."""

from __future__ import annotations

import math
from dataclasses import dataclass

from trussrel.probability import normal


@dataclass(frozen=True)
class Estimate:
    """`beta = -Phi^-1(pf)`, signed. `cov` is the c.o.v. of a sampled `pf`, and 0 if nothing was sampled.

    `beta` keeps its digits where `pf` rounds to 0 or 1.
    """

    pf: float
    beta: float
    cov: float = 0.0
    method: str = ""
    evaluations: int = 0

    @classmethod
    def from_beta(cls, beta: float, cov: float = 0.0, method: str = "", evaluations: int = 0) -> Estimate:
        return cls(float(normal.cdf(-beta)), float(beta) + 0.0, float(cov), method, int(evaluations))

    @classmethod
    def from_log(cls, log_pf: float, cov: float = 0.0, method: str = "", evaluations: int = 0) -> Estimate:
        return cls.from_beta(-normal.log_quantile(min(log_pf, 0.0)), cov, method, evaluations)

    @classmethod
    def from_pf(cls, pf: float, cov: float = 0.0, method: str = "", evaluations: int = 0) -> Estimate:
        return cls.from_log(math.log(pf) if pf > 0 else -math.inf, cov, method, evaluations)

    @property
    def log_pf(self) -> float:
        return float(normal.log_cdf(-self.beta))

    def complement(self) -> Estimate:
        """The estimate of the opposite event."""
        opposite = Estimate.from_beta(-self.beta)
        cov = self.cov * self.pf / opposite.pf if self.cov and opposite.pf else 0.0
        return Estimate(opposite.pf, opposite.beta, cov, self.method, self.evaluations)

    @property
    def beta_error(self) -> float:
        """The standard error of `beta` that `cov` implies."""
        if not self.cov or not math.isfinite(self.beta):
            return 0.0
        return math.exp(math.log(self.cov) + self.log_pf - normal.log_pdf(self.beta))
