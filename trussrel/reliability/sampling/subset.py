"""Subset simulation (Au and Beck), which needs no design point.

Its usual error formula ignores the dependence between levels and is too hopeful, so the c.o.v. here comes from the
scatter of independent repetitions.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import Unusable
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Outcome
from trussrel.reliability.run import Run

_CHAIN = 10  # samples per seed, so each level keeps a tenth
_MOST_LEVELS = 30


@dataclass(frozen=True, eq=False)
class Descent:
    """One repetition. Without failures, `log_pf` is that of the last level reached, which bounds it from above."""

    log_pf: float
    failures: Array
    evaluations: int


def level_size(state: LimitState) -> int:
    return _CHAIN * int(np.clip(min(2e4 / state.cost, 4e5 / state.space.size), 40, 400))


def descend(state: LimitState, rng: np.random.Generator, spread_out: bool = False) -> Descent:
    """Go down level by level. With `spread_out`, end with a whole level of failures."""
    size = level_size(state)
    u: Array = rng.standard_normal((size, state.space.size))
    margins, log_pf, step, evaluations = state.margins(u), 0.0, 0.6, size
    for _ in range(_MOST_LEVELS):
        threshold = max(float(np.partition(margins, size // _CHAIN)[size // _CHAIN]), 0.0)
        inside = np.flatnonzero(margins < threshold)
        if not len(inside):  # the least margin is a plateau: go on within it, unless it is all there is
            if (margins == margins[0]).all():
                break
            threshold = float(margins[margins > margins.min()].min())
            inside = np.flatnonzero(margins < threshold)
        log_pf += math.log(len(inside) / size)
        if threshold == 0 and not spread_out:
            return Descent(log_pf, u[inside], evaluations)
        starts = np.resize(rng.permutation(inside), size // _CHAIN)
        u, margins, step = _chains(state, u[starts], margins[starts], threshold, step, rng)
        evaluations += size
        if threshold == 0:
            return Descent(log_pf, u, evaluations)
    failures = u[margins < 0]
    return Descent(log_pf + math.log(len(failures) / size if len(failures) else 3 / size), failures, evaluations)


def _chains(
    state: LimitState, u: Array, margins: Array, threshold: float, step: float, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """Conditional sampling (Papaioannou et al.), with the step steered to an acceptance of 44%."""
    points, values = [], []
    for link in range(_CHAIN):
        proposed = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
        found = state.margins(proposed)
        accepted = found < threshold
        u, margins = np.where(accepted[:, None], proposed, u), np.where(accepted, found, margins)
        step = min(1.0, step * math.exp((accepted.mean() - 0.44) / math.sqrt(link + 1)))
        points.append(u)
        values.append(margins)
    return np.stack(points, axis=1).reshape(-1, u.shape[1]), np.stack(values, axis=1).ravel(), step


def _repetition(state: LimitState, rng: np.random.Generator) -> tuple[float, int]:
    descent = descend(state, rng)
    return descent.log_pf if len(descent.failures) else -math.inf, descent.evaluations


def _draw(state: LimitState, rng: np.random.Generator) -> tuple[Array, Array, int]:
    descent = descend(state, rng)
    count = len(descent.failures)
    return descent.failures, np.full(count, math.exp(descent.log_pf) / max(count, 1)), descent.evaluations


def subset_simulation(state: LimitState, run: Run, budget: int, reason: str) -> Outcome:
    batches, wanted = Batches(run, "subset simulation", partial(_repetition, state)), 5
    while batches.extend_to(wanted):
        logs, evaluations = [log_pf for log_pf, _ in batches.results], sum(spent for _, spent in batches.results)
        if max(logs) == -math.inf:
            raise Unusable("subset simulation reached no failure; rescale the limit state so that it falls steadily")
        values = np.exp(np.array(logs) - max(logs))
        cov = float(values.std(ddof=1) / values.mean() / math.sqrt(len(logs)))
        needed = max(24, math.ceil(1.1 * len(logs) * (cov / run.cov) ** 2)) if cov > run.cov or len(logs) < 24 else 0
        wanted = min(needed, 4 * len(logs), budget * len(logs) // evaluations)
    if len(logs) < 24:  # few repetitions say little about their own scatter
        cov *= math.sqrt((len(logs) - 1) / (len(logs) - 3))
    estimate = Estimate.from_log(max(logs) + math.log(values.mean()), cov, Family.SUBSET.because(reason), evaluations)
    return Outcome(estimate, partial(_draw, state), is_dependent=True)
