"""Second-order estimates: the probability beyond a paraboloid with the principal curvatures k of a mode.

With P(c) = prod (1 + c k)^(-1/2) and psi = phi(beta) / Phi(-beta), each is Phi(-beta) times a factor:

    Breitung (1984)                   P(beta)
    Hohenbichler and Rackwitz (1988)  P(psi)
    Tvedt (1983), with three terms    P(beta) + (beta - psi) [P(beta) - P(beta + 1)]
                                              + (beta - psi) (beta + 1) [P(beta) - Re P(beta + i)]

Where the origin fails, they are applied to survival.
"""

import math

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.estimate import Estimate

NAMES = ("breitung", "hohenbichler", "tvedt")
_LEAST = 1e-3  # of 1 + c k. Below it, the error of a curvature would decide the estimate.


def second_order(beta: float, curvatures: Array) -> dict[str, Estimate | None]:
    """None for an estimate that the curvatures rule out.

    >>> {name: own and round(own.beta, 3) for name, own in second_order(3.0, np.array([-0.3])).items()}
    {'breitung': 2.63, 'hohenbichler': 2.291, 'tvedt': None}
    """
    if beta < 0:
        return {name: own and own.complement() for name, own in second_order(-beta, -curvatures).items()}

    def product(c: complex) -> float:
        terms = 1 + c * curvatures.astype(complex)
        return float(np.exp(-0.5 * np.log(terms).sum()).real) if (terms.real > _LEAST).all() else math.nan

    log_pf = float(normal.log_cdf(-beta))
    psi = math.exp(normal.log_pdf(beta) - log_pf)
    with np.errstate(over="ignore", invalid="ignore"):
        first = product(beta)
        second = (beta - psi) * (first - product(beta + 1))
        third = (beta - psi) * (beta + 1) * (first - product(beta + 1j))
        factors = first, product(psi), first + second + third
    return {name: _scaled(log_pf, factor, name) for name, factor in zip(NAMES, factors, strict=True)}


def _scaled(log_pf: float, factor: float, name: str) -> Estimate | None:
    is_probability = factor > 0 and log_pf + math.log(factor) < 0
    return Estimate.from_log(log_pf + math.log(factor), method=name) if is_probability else None
