"""The strength that is left, as an ordinary variable."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError, located
from trussrel.probability import normal
from trussrel.probability.derived import distribution_of
from trussrel.probability.distributions import Distribution
from trussrel.probability.expression import Expression, as_expression
from trussrel.probability.tabulated import Tabulated
from trussrel.probability.variables import Variable
from trussrel.reliability.ageing.history import DegradationLike, History
from trussrel.reliability.ageing.recursion import follow


@dataclass(frozen=True, eq=False, repr=False)
class _AfterLoads(Tabulated):
    history: History

    def __repr__(self) -> str:
        return f"residual{self.history.digest}"

    def knots(self) -> tuple[Array, Array]:
        life = follow(self.history, least_nodes=1600)
        if np.isnan(life.means[-1]):
            raise InputError("next to no member survives so many loads, so no strength is left; take fewer", "events")
        # Interpolation leaves small negative masses beside a sharp edge, so the sums are made to rise.
        below = np.minimum.accumulate(np.cumsum(life.masses)[::-1])[::-1][:-1]
        above = np.minimum.accumulate(np.cumsum(life.masses[::-1])[::-1])[1:]
        kept = np.flatnonzero((below > 1e-18) & (above > 1e-18))
        z = normal.from_tails(np.log(below[kept]), np.log(above[kept]))
        rising = np.append(True, np.diff(np.maximum.accumulate(z)) > 1e-6)
        if rising.sum() < 8:
            raise AnalysisError("the residual strength has too little scatter for a grid; give the strength some")
        return z[rising], np.sqrt(life.strengths[:-1] * life.strengths[1:])[kept][rising]


def residual_distribution(history: History) -> Distribution:
    if history.events and history.load is not None and history.load.support[0] < history.load.support[1]:
        return _AfterLoads(history)
    history = history.as_survived()
    return distribution_of(history.remaining * Variable("strength", history.proved))


class Residual(Variable):
    """What is left of `strength`, given that it has `survived` some known loads and then `events` draws of `load`.

    The arguments are those of `LoadSequence`. It is a variable of its own, independent of `strength` unless a
    correlation says otherwise.

    >>> from trussrel import Normal
    >>> Residual("proved", Normal("R", mean=300, std=45), survived=[300])
    <Residual proved: mean 335.905, std 27.1265>
    """

    def __init__(
        self,
        name: str,
        strength: Expression | float,
        load: Expression | float | None = None,
        events: int = 0,
        *,
        degradation: DegradationLike = None,
        survived: Iterable[float] = (),
        each: str | None = None,
        rho: float | None = None,
        fractile: float | None = None,
    ) -> None:
        with located(f"variables.{name}"):
            if load is not None and not events:
                raise InputError("is missing; say how many times the load has come", "events")
            future = None if load is None else as_expression(load, "load")
            distribution = residual_distribution(
                History(as_expression(strength, "strength"), future, events, degradation, survived)
            )
            distribution.from_normal(0.0)  # any refusal comes now, and names this variable
        super().__init__(name, distribution, each=each, rho=rho, fractile=fractile)
