"""Line sampling (Koutsourelakis, Pradlwarter and Schueller), for limit states that are too costly for many samples.

Each line runs parallel to the leading design point. Where it crosses the limit, at t, the probability beyond is
Phi(-t) exactly, so only the scatter of t is left to sample. That is small if all modes that matter lie that way.
"""

import math
from functools import partial

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Mode, Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling import guard

_LEAST_LINES = 16
_PER_BATCH = 2


def _leading_mode(state: LimitState) -> Mode | None:
    """The weakest mode, if those in other directions have under a thousandth of its probability."""
    modes = sorted(state.modes, key=lambda mode: mode.beta)
    if not modes or modes[0].beta < 1:
        return None
    astray = np.array([mode.beta for mode in modes if mode.alpha @ modes[0].alpha < 0.9])
    return modes[0] if normal.cdf(-astray).sum() <= 1e-3 * normal.cdf(-modes[0].beta) else None


def _across(mode: Mode, rng: np.random.Generator) -> Array:
    u = rng.standard_normal((_PER_BATCH, len(mode.alpha)))
    return u - np.outer(u @ mode.alpha, mode.alpha)


def _crossings(state: LimitState, mode: Mode, start: float, rng: np.random.Generator) -> tuple[Array, int]:
    """Newton's method along each line of a batch; NaN for a line on which it does not settle."""
    across, t = _across(mode, rng), np.full(_PER_BATCH, start)
    rows, evaluations = np.arange(_PER_BATCH), 0
    for _ in range(12):
        values, gradients = state.smooth_margins(across[rows] + np.outer(t[rows], mode.alpha))
        slopes, evaluations = gradients @ mode.alpha, evaluations + len(rows)
        steps = np.clip(np.divide(-values, slopes, out=np.full(len(rows), np.nan), where=slopes < 0), -2, 2)
        t[rows] += steps
        rows = rows[np.abs(steps) > 0.05]  # the error that is left is of second order in the last step
        if not len(rows):
            break
    t[rows] = np.nan
    return t, evaluations


def _draw(
    mode: Mode, seeds: list[np.random.SeedSequence], t: Array, rng: np.random.Generator
) -> tuple[Array, Array, int]:
    batches = rng.choice(len(seeds), 8)
    starts = t.reshape(-1, _PER_BATCH)[batches].ravel()
    along = normal.truncate(rng.standard_normal(len(starts)), starts, np.inf)
    across = np.vstack([_across(mode, np.random.default_rng(seeds[batch])) for batch in batches])
    u = across + np.outer(along, mode.alpha)
    return u, np.exp(normal.log_cdf(-starts) - normal.log_cdf(-mode.beta)), 0


def line_sampling(state: LimitState, run: Run) -> Outcome | None:
    """None if the modes do not lie one way, or the lines give way. The solves count in the state's evaluations."""
    if mode := _leading_mode(state):
        mode = _leading_mode(state) if guard.look_around(state, mode, run) else None
    return _along(state, mode, run) if mode else None


def _along(state: LimitState, mode: Mode, run: Run) -> Outcome | None:
    """None if a line does not cross the limit cleanly, or if a few lines carry the probability."""
    t, wanted, budget = np.zeros(0), _PER_BATCH, run.budget(state.cost)
    before = state.evaluations
    batches = Batches(run, "sampling along lines", partial(_crossings, state, mode, mode.beta))
    while found := batches.extend_to(math.ceil(wanted / _PER_BATCH), _LEAST_LINES // _PER_BATCH):
        t = np.concatenate([t, *(crossings for crossings, _ in found)])
        state.evaluations += sum(evaluations for _, evaluations in found)
        if np.isnan(t).any():
            return None
        batches.task = partial(_crossings, state, mode, float(np.median(t)))
        shares = np.exp(normal.log_cdf(-t) - normal.log_cdf(-t.min()))
        scatter = float(shares.std(ddof=1) / shares.mean())
        cov = scatter / math.sqrt(max(len(t) - 3, 1))  # few lines say little about their own scatter
        # The wider the scatter, the more skewed it is, and the more lines it takes to know it.
        needed = max(_LEAST_LINES, 200 * scatter, 1.1 * len(t) * (cov / run.cov) ** 2 if cov > run.cov else 0)
        affordable = budget * len(t) / (state.evaluations - before)
        wanted = max(_LEAST_LINES, int(min(needed, 3 * len(t), affordable)))
        if len(t) >= _LEAST_LINES and scatter > 3:
            return None
    log_pf = float(normal.log_cdf(-t.min())) + math.log(shares.mean())
    seeds = [run.seeds(batches.stage, batch) for batch in range(len(batches.results))]
    return Outcome(Estimate.from_log(log_pf, cov, Family.LINES.method()), partial(_draw, mode, seeds, t))
