"""The probability of first passage, with the strength integrated out."""

import math
from functools import partial

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.probability.distributions import Distribution
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.run import Run
from trussrel.vibration.records import Records
from trussrel.vibration.response import Response

STEP_ERROR = 0.005
_PER_HISTORY = 4  # strengths that each history is tried against
_COMMON = math.log(0.3)  # a passage this likely needs no importance sampling


def guided_shares(guide: Distribution, strengths: Array, weights: Array) -> tuple[Array, Array, float]:
    """By a distribution of the peak: each strength's log-probability of passage, its share of pf, and log pf."""
    logs = normal.log_cdf(-np.minimum(guide.to_normal(strengths), 1e3))
    parts = logs + np.log(weights + 1e-300)
    log_pf = float(np.logaddexp.reduce(parts))
    return logs, np.exp(parts - log_pf), log_pf


def _ratios(
    records: Records, chances: Array, strengths: Array, logs: Array, ladder: Array, rng: np.random.Generator
) -> Array:
    """For each history of a batch, an unbiased estimate of the true probability over the guide's."""
    marks = (np.arange(_PER_HISTORY) + rng.random((records.batch_size, _PER_HISTORY))) / _PER_HISTORY
    picks = np.minimum(np.searchsorted(ladder, marks), len(ladder) - 1)
    levels, guessed = strengths[picks], logs[picks]
    is_rare = guessed < _COMMON
    found, peaks = records.passages(chances, np.where(is_rare, levels, levels.max()), rng)
    plain = np.where(peaks[:, None] >= levels, 0.0, -np.inf)
    return np.exp(np.where(is_rare, found, plain) - guessed).mean(axis=1)


def simulate_passage(response: Response, guide: Distribution, strengths: Array, weights: Array, run: Run) -> Estimate:
    """Draw strengths as the guide says that they fail, and correct the guide by histories. Its errors cancel."""
    order, response = np.argsort(strengths), response.essential
    strengths = strengths[order]
    logs, shares, log_pf = guided_shares(guide, strengths, weights[order])
    ladder = np.cumsum(shares)
    typical = strengths[np.minimum(np.searchsorted(ladder, [0.05, 0.3, 0.5, 0.7, 0.95]), len(ladder) - 1)]
    distance = float(np.clip(((typical[3] - response.means) / np.maximum(response.spreads, 1e-300)).min(), 2.5, 12))
    records = Records(response, response.step(distance, STEP_ERROR))
    task = partial(_ratios, records, records.chances(typical), strengths, logs, ladder)
    most, wanted = max(run.budget(0.05 * records.length * len(records.means)), 200), 400.0
    batches = Batches(run, "simulating histories", task, threads=run.executor is None)
    while batches.extend_to(math.ceil(min(wanted, most) / records.batch_size)):
        ratios = np.concatenate(batches.results)
        cov = math.sqrt(ratios.var() / len(ratios) + len(ratios) ** -2.0) / ratios.mean()
        wanted = 1.1 * len(ratios) * (cov / run.cov) ** 2 if cov > run.cov else 0
    method = Family.IMPORTANCE.method(f" over {records.count:,} instants")
    return Estimate.from_log(log_pf + math.log(ratios.mean()), cov, method, len(ratios))
