"""The first-passage check: the magnitude of a vibration reaches a strength within its duration."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.base import Check, Finding, undefined_warnings
from trussrel.errors import InputError
from trussrel.probability import normal
from trussrel.probability.expression import as_expression
from trussrel.probability.space import Correlations, Space, Uses
from trussrel.reliability.estimate import Estimate
from trussrel.reliability.functions import ExpressionState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.mixture import Mixture
from trussrel.reliability.sampling.strategy import assess, require_usable
from trussrel.structures.names import Name, Value, require_positive_mean, require_shared
from trussrel.vibration.crossing import METHODS
from trussrel.vibration.passage import guided_shares, simulate_passage
from trussrel.vibration.peaks import Peak
from trussrel.vibration.process import Process, require_process

_BEYOND_REACH = -650.0  # a log-probability


class FirstPassage(Check):
    """Fails when the magnitude of a process's response reaches `strength`.

    For a `Ground` process the response may be a displacement (`node`, `direction`), a drift (with `relative_to`), or
    the utilisation of `members`, "all" or a list. That reaches 1 at first yield, which is then the default strength.
    """

    kind = "first-passage"

    def __init__(
        self,
        process: Process,
        strength: Value | None = None,
        *,
        node: Name | None = None,
        direction: str | None = None,
        relative_to: Name | None = None,
        members: str | Sequence[Name] | None = None,
        name: str | None = None,
        target: float | str | None = None,
        system: bool = True,
    ) -> None:
        super().__init__(name, target, system)
        self.process = require_process(process)
        watched = process.watch(node=node, direction=direction, relative_to=relative_to, members=members)
        if strength is None and members is None:
            raise InputError("is missing; give the level that the response must not reach", "strength")
        self.strength = as_expression(1 if strength is None else strength, "strength") * (watched.strength or 1)
        require_shared(self.strength, "strength")
        require_positive_mean(self.strength, "strength")
        self.peak = Peak.rough(process, watched)

    @property
    def condition(self) -> str:
        return f"{self.peak.name} reaches {self.strength}"

    def prepare(self, correlations: Correlations) -> tuple[ExpressionState, Uses]:
        for variable in self.strength.symbols:
            if correlations.get((variable, self.peak)) or correlations.get((self.peak, variable)):
                raise InputError(
                    f'"{variable.name}" depends on the peak of this process; use a formula check for that', "strength"
                )
        state = ExpressionState(self.strength - self.peak, correlations)
        return state, [(variable, ()) for variable in (*self.strength.symbols, self.peak)]

    def _strengths(self, state: ExpressionState, run: Run) -> tuple[Array, Array]:
        """Values of the strength and their probabilities: a fine grid for one variable, and samples for more."""
        names = [name for name in state.space.names if name != self.peak.name]
        space = Space([(state.space.variables[name], ()) for name in names], state.space.correlations)
        u: Array
        log_weights: Array
        if space.size == 0:
            u, log_weights = np.zeros((1, 0)), np.zeros(1)
        elif space.size == 1:
            u, log_weights = normal.fine_grid()[0][:, None], np.log(normal.fine_grid()[1])
        else:
            columns = [state.space.names.index(name) for name in names]
            centres = np.array(
                [share * m.point[columns] for m in state.modes[:8] for share in (0.6, 1, 1.3)] + [np.zeros(space.size)]
            )
            mixture = Mixture(space, centres, np.ones(len(centres)), np.full(len(centres), 1 / len(centres)))
            u = mixture.draw(run.rng("strengths"), int(min(4e5, 1e7 / space.size)))
            log_weights = mixture.log_weights(u) - math.log(len(u))
        values = np.broadcast_to(self.strength.evaluate(state.constants | space.by_name(space.physical(u))), len(u))
        return values, np.exp(log_weights)

    def assess(self, state: ExpressionState, run: Run) -> Finding:
        watched = self.peak.watched
        run.tell("finding the distribution of the peak")
        outcome = assess(state, replace(run, cov=max(run.cov, 0.1), max_evaluations=None))  # for modes and overlaps
        values, weights = self._strengths(state, run)
        strengths = np.clip(np.nan_to_num(values, nan=0.0), 0, 1e3 * self.peak.distribution.from_normal(0.0))
        _, shares, log_pf = guided_shares(self.peak.distribution, strengths, weights)
        warnings = undefined_warnings(float(shares @ np.isnan(values)), "the strength")
        scatter = math.sqrt(max(float(shares @ shares) - 1 / len(shares), 0)) if state.space.size > 2 else 0.0
        if log_pf < _BEYOND_REACH:
            estimate = Estimate.from_beta(math.inf, method="below the smallest number")
            warnings.append(
                "the strength is over 35 deviations beyond the response; check that the units are consistent"
            )
        elif watched.response is None:
            method = "the Poisson probability, integrated over the strength (a gaussian process cannot be simulated)"
            estimate = Estimate.from_log(log_pf, scatter, method)
        else:
            own = replace(run, cov=math.sqrt(max(run.cov**2 - scatter**2, run.cov**2 / 4)))
            estimate = simulate_passage(watched.response, self.peak.distribution, strengths, weights, own)
            estimate = replace(estimate, cov=math.hypot(estimate.cov, scatter))
        formulas = dict.fromkeys(METHODS, Estimate(math.nan, math.nan))
        if (moments := watched.moments) is not None:
            for method in METHODS[: 1 if moments.quadrature is None else None]:
                formulas[method] = Estimate.from_pf(moments.first_passage(strengths, weights, method))
        outcome = require_usable(replace(outcome, estimate=estimate, intervals=None, is_bound=False), run)
        return Finding(state, outcome, {"estimates": formulas}, warnings)
