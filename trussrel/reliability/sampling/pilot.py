"""The pilot stage: learn modes from samples, fit the mixture, and predict how well it will do."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.importance import Plan
from trussrel.reliability.sampling.mixture import Mixture, around, fitted, reweighted
from trussrel.reliability.sampling.subset import Descent

_REFITS, _SHARE_OF_FIT = 2, 0.7


@dataclass(frozen=True, eq=False)
class Failures:
    """Weighted samples of the failure domain, and the probability that they suggest."""

    points: Array
    weights: Array
    log_pf: float
    mismatch: float = 1.0  # the variance of the true verdict less that of the known modes, over its own

    @classmethod
    def from_descent(cls, descent: Descent) -> Self:
        return cls(descent.failures, np.ones(len(descent.failures)), descent.log_pf)

    def half(self, which: int) -> tuple[Array, Array]:
        rows = np.array_split(np.arange(len(self.points)), 2)[which] if len(self.points) > 1 else np.zeros(1, int)
        return self.points[rows], self.weights[rows] / max(self.weights[rows].sum(), 1e-300)


def _known_mass(state: LimitState) -> float:
    return float(np.logaddexp.reduce([-np.inf, *normal.log_cdf(-np.array([mode.beta for mode in state.modes]))]))


def explore(state: LimitState, run: Run) -> Failures | None:
    """Sample widely around the known modes, in rounds, until a round adds little to them."""
    size = state.pilot_size()
    points, log_weights = [], []
    for round_ in range(run.pilot_rounds):
        run.tell("looking for further modes")
        mixture, known = around(state.space, state.modes, exploring=True), _known_mass(state)
        u = mixture.draw(run.rng("pilot", round_), size)
        likely = (state.screen(u) or (np.zeros(size, bool),))[0]
        failed, logs = state.explore(u), mixture.log_weights(u)
        points.append(u[failed])
        log_weights.append(logs[failed])
        if round_ and _known_mass(state) <= known + 0.03:
            break
    kept = np.concatenate(log_weights[-2:])
    if not len(kept):
        return None
    squares = np.exp(2 * np.minimum(logs - kept.max(), 100))
    mismatch = squares[failed != likely].sum() / max(squares[failed].sum(), 1e-300) if likely.any() else 1.0
    log_pf = float(np.logaddexp.reduce(kept)) - math.log(2 * size)
    order = run.rng("halves").permutation(len(kept))
    return Failures(np.vstack(points[-2:])[order], np.exp(kept - kept.max())[order] + 1e-200, log_pf, mismatch)


def _tuned(state: LimitState, plan: Plan, run: Run) -> Plan:
    """Many modes need many samples to share them out well. The known ones judge those for next to nothing."""
    size = min(3e6 / state.space.size, 100 * len(plan.mixture.shares))
    u = plan.mixture.draw(run.rng("tuning"), int(np.clip(size, 500, 15_000)))
    screened = state.screen(u)
    if screened is None or screened[0].sum() < 100:
        return plan
    failures = u[screened[0]]
    logs = plan.mixture.log_weights(failures)
    weights, log_pf = np.exp(logs - logs.max()), float(np.logaddexp.reduce(logs)) - math.log(len(u))
    mixture = reweighted(plan.mixture, failures, weights)
    variance = weights @ np.exp(np.minimum(mixture.log_weights(failures) - log_pf, 100)) / weights.sum() - 1
    return Plan(mixture, log_pf, max(float(variance), 0.5), True)


def make_plan(state: LimitState, sources: list[Failures], run: Run) -> Plan:
    """Fit the mixture to one half of each source, and predict its variance from the other.

    Over the failure domain itself, the mean weight is pf (1 + variance). A scout's failures lie wherever the
    probability does, so they show a gap in the mixture that its own samples would hardly ever hit.
    """
    points, weights = zip(*(source.half(0) for source in sources), strict=True)
    mixture = fitted(around(state.space, state.modes, exploring=False), np.vstack(points), np.concatenate(weights))
    variances = [_variance(mixture, source, source.log_pf) for source in sources]
    log_scale = max(source.log_pf for source in sources)
    plan = Plan(mixture, log_scale, max(*variances, 0.5), min(source.mismatch for source in sources) < 0.7)
    return _tuned(state, plan, run) if plan.uses_control and state.is_trusted and len(state.modes) > 20 else plan


def refit(state: LimitState, plan: Plan, sources: list[Failures], run: Run) -> Plan:
    """Fit the mixture to its own failures, in rounds, as the cross-entropy method does.

    Where countless design points are alike, the probability lies between them and not at any. The last round's samples
    and the sources, to which nothing was fitted, predict the variance.
    """
    prior, size = around(state.space, state.modes, exploring=False), 2 * state.batch_size()
    mixture = fitted(prior, *sources[-1].half(0), _SHARE_OF_FIT)
    for round_ in range(_REFITS + 1):
        u = mixture.draw(run.rng("refit", round_), size)
        failures = u[state.fails(u)]
        state.evaluations += size
        if len(failures) < 20:
            return plan
        logs = mixture.log_weights(failures)
        own = Failures(failures, np.exp(logs - logs.max()), float(np.logaddexp.reduce(logs)) - math.log(size))
        if round_ < _REFITS:
            mixture = fitted(prior, own.points, own.weights, _SHARE_OF_FIT)
    variance = max(_variance(mixture, source, own.log_pf) for source in (own, sources[-1]))
    return Plan(mixture, own.log_pf, max(variance, 0.5), plan.uses_control) if variance < plan.variance else plan


def _variance(mixture: Mixture, source: Failures, log_pf: float) -> float:
    held_out, shares = source.half(1)
    return float(shares @ np.exp(np.minimum(mixture.log_weights(held_out) - log_pf, 100)) - 1)
