"""The largest response of a process as an ordinary variable."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from trussrel.arrays import Array
from trussrel.errors import AnalysisError, InputError, located
from trussrel.probability import normal
from trussrel.probability.space import Correlations, NormalCorrelation
from trussrel.probability.tabulated import Tabulated
from trussrel.probability.variables import Variable
from trussrel.reliability.batches import Batches
from trussrel.reliability.run import Run
from trussrel.vibration.crossing import Moments
from trussrel.vibration.process import Process, Watched, require_process
from trussrel.vibration.records import Records
from trussrel.vibration.response import Response

PEAK_COV = 0.015  # of each probability of exceedance of a variable
_PLAIN_Z = np.array([-2.2, -1.3, -0.6, 0.0])
_RISES = np.array([0, 0.5, 1.1, 1.8, 2.7, 4, 6.5])  # of the sampled levels, in standard deviations
_MOST_CYCLES = 1e15  # beyond this the peaks lie where the levels of `_poisson_knots` are too far apart
_tables: dict[tuple[str, float], tuple[Array, Array]] = {}  # spares a sweep the same simulation at every point


@dataclass(frozen=True, eq=False, repr=False)
class PeakDistribution(Tabulated):
    """`cov` is the c.o.v. of each simulated probability of exceedance. The seed is fixed: it is one distribution."""

    watched: Watched
    cov: float

    def __repr__(self) -> str:
        return f"peak({self.watched.digest}, {self.cov})"

    def knots(self) -> tuple[Array, Array]:
        if self.watched.response is None:
            assert self.watched.moments is not None
            with located(f"processes.{self.watched.process}"):
                return _poisson_knots(self.watched.moments)
        if (key := (self.watched.response.digest, self.cov)) not in _tables:
            if len(_tables) > 1000:
                _tables.clear()
            with located(f"processes.{self.watched.process}"):
                _tables[key] = _simulated_knots(self.watched.response.essential, self.cov)
        return _tables[key]


class Peak(Variable):
    """The largest magnitude of a process's response within its duration.

    For a `Ground` process, `node`, `direction` and `relative_to`, or `members`, choose the response, as in
    `FirstPassage`. All peaks of one process belong to the same history, and are correlated accordingly.
    """

    def __init__(
        self,
        name: str,
        process: Process,
        *,
        lower: float | None = None,
        upper: float | None = None,
        fractile: float | None = None,
        **response: Any,
    ) -> None:
        with located(f"variables.{name}"):
            self.process, self.watched = process, require_process(process).watch(**response)
        super().__init__(name, PeakDistribution(self.watched, PEAK_COV), lower=lower, upper=upper, fractile=fractile)
        self.is_simulated = self.watched.response is not None  # and so brings an error into a result

    @classmethod
    def rough(cls, process: Process, watched: Watched) -> Peak:
        """A peak that only has to place a design point and guide a simulation."""
        peak = cls.__new__(cls)
        peak.process, peak.watched, peak.is_simulated = process, watched, False
        Variable.__init__(peak, watched.name, PeakDistribution(watched, 0.06))
        return peak


def _poisson_knots(moments: Moments) -> tuple[Array, Array]:
    """No crossing within the duration, from a start inside the band."""
    mean, std = abs(moments.mean), moments.std[0]
    rate = math.sqrt(moments.velocity_variance[0]) / std / math.tau
    if moments.times[-1] > _MOST_CYCLES / rate:
        raise InputError(f"holds over {_MOST_CYCLES:g} cycles; check that it has the rate's unit of time", "duration")
    levels = mean + std * np.concatenate([np.arange(-5, 10, 0.02), np.arange(10, 36, 0.5)])
    levels = levels[levels > 1e-3 * std]
    log_below = normal.log_between((-levels - mean) / std, (levels - mean) / std) - moments.crossings(levels)
    z = normal.from_tails(log_below, np.log(-np.expm1(log_below)))
    kept = np.append(np.diff(z) > 1e-9, True) & (z > -12)
    return z[kept], levels[kept]


def _batch(records: Records, chances: Array, levels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    return records.passages(chances, np.tile(levels, (records.batch_size, 1)), rng)


def _plain_peaks(records: Records, stage: str, histories: int) -> Array:
    batches = Batches(Run(), stage, records.channel_peaks, threads=True)
    return np.vstack(batches.extend_to(math.ceil(histories / records.batch_size)))


def _simulated_knots(response: Response, cov: float) -> tuple[Array, Array]:
    """Plain histories give the lower half, and importance sampling a ladder of levels above it."""
    records = Records(response, response.step(5.0, 0.6 * cov))
    levels = np.quantile(_plain_peaks(records, "first", 300).max(axis=1), 0.8) + records.unit * _RISES
    batches = Batches(Run(), "ladder", partial(_batch, records, records.chances(levels), levels), threads=True)
    wanted = max(1 / cov**2, 500)
    while batches.extend_to(math.ceil(wanted / records.batch_size)):
        logs, peaks = (np.concatenate(part) for part in zip(*batches.results, strict=True))
        weights = np.exp(logs - logs.max(axis=0))
        wanted = min(0.9 * np.median(weights.var(axis=0) / weights.mean(axis=0) ** 2), 10) / cov**2
    log_above = np.minimum(logs.max(axis=0) + np.log(weights.mean(axis=0)), 0)
    z = np.concatenate([_PLAIN_Z, -normal.log_quantile(log_above)])
    x = np.concatenate([np.quantile(peaks, normal.cdf(_PLAIN_Z)), levels])
    if not ((np.diff(z) > 0).all() and (np.diff(x) > 0).all() and x[0] > 0):
        raise AnalysisError("the simulated peaks give no smooth distribution; check the duration and the envelope")
    return z, x


def peak_correlations(variables: Iterable[Variable], given: Correlations) -> dict[tuple[Variable, Variable], float]:
    """What follows from peaks that share a history. Twins also share the correlations that either was given."""
    groups: dict[str, list[Peak]] = {}
    for peak in dict.fromkeys(v for v in variables if isinstance(v, Peak)):
        groups.setdefault(peak.watched.process, []).append(peak)
    pairs: dict[tuple[Variable, Variable], float] = {}
    for peaks in (group for group in groups.values() if len(group) > 1):
        distinct = {peak.watched.digest: peak.watched for peak in peaks}
        matrix, place = _score_correlations(list(distinct.values())), {key: i for i, key in enumerate(distinct)}
        for first, second in combinations(peaks, 2):
            pairs[first, second] = NormalCorrelation(matrix[place[first.watched.digest], place[second.watched.digest]])
            for (one, other), pair in ((t, p) for t in ((first, second), (second, first)) for p in given):
                if one.watched.digest == other.watched.digest and one in pair and other not in pair:
                    pairs[other, pair[pair[0] == one]] = NormalCorrelation.between(*pair, given[pair])
    return pairs


def _score_correlations(watched: list[Watched]) -> Array:
    """The correlations of the normal scores of several responses' peaks, from plain histories of them all."""
    if len(watched) == 1:
        return np.ones((1, 1))
    parts = [item.response.essential for item in watched if item.response]
    sizes = [part.spreads.max() for part in parts]
    joint = replace(
        parts[0],
        weights=np.vstack([part.weights / size for part, size in zip(parts, sizes, strict=True)]),
        means=np.concatenate([part.means / size for part, size in zip(parts, sizes, strict=True)]),
    )
    peaks = _plain_peaks(Records(joint, joint.step(3.0, 0.05)), "joint", 3000)
    peaks = np.maximum.reduceat(peaks, np.cumsum([0] + [len(part.means) for part in parts[:-1]]), axis=1)
    scores = normal.log_quantile(np.log((peaks.argsort(axis=0).argsort(axis=0) + 0.5) / len(peaks)))
    return np.clip(np.corrcoef(scores.T), -1, 1)
