"""Line sampling (Koutsourelakis, Pradlwarter and Schueller), for limit states that are too costly for many samples.

Each line runs parallel to a leading design point. Where it crosses the limit, at t, the probability beyond is Phi(-t)
exactly, so only the scatter of t is left to sample. With s the crossing of the known modes, as a control variate,

    pf = E[Phi(-s)] + E[Phi(-t) - Phi(-s)]

The first term takes many lines and no evaluation. The second takes a few evaluations on each of a few lines.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array
from trussrel.probability import normal
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling import guard
from trussrel.reliability.sampling.axes import Axis, axes_of

_LEAST_LINES, _LEAST_OF_LESSER, _PER_BATCH = 16, 6, 2
_KNOWN_PER_BATCH, _MOST_KNOWN = 2000, 25  # lines that the known modes judge, and batches of them
_MOST_VARIABLES = 200  # up to here the known modes are cheap enough for that
_IN_A_FAN = 0.7  # the cosine between design points that share their lines there
_CANDIDATES = 200
_MOST_AXES = 5
_WILDEST = 3.0  # the scatter of the lines, over their mean, at which other methods do better
_DRAWN = 24  # failures in a batch


def _uses_control(state: LimitState) -> bool:
    return state.space.size <= _MOST_VARIABLES or state.has_fans_of_modes


def _known_batch(state: LimitState, axis: Axis, rng: np.random.Generator) -> Array:
    return axis.known_crossings(state, axis.across(rng, _KNOWN_PER_BATCH))


class _Lines(NamedTuple):
    crossings: Array
    starts: Array  # where the search for each began
    weights: Array
    evaluations: int


def _batch(state: LimitState, axis: Axis, start: float, rng: np.random.Generator) -> _Lines:
    starts = np.full(_PER_BATCH, start)
    crossings, evaluations = axis.crossings(state, axis.across(rng, _PER_BATCH), starts)
    return _Lines(crossings, starts, np.ones(_PER_BATCH), evaluations)


def _guided_batch(state: LimitState, axis: Axis, rng: np.random.Generator) -> _Lines:
    """Lines on which the known modes say something unusual are chosen more often: there they may well be wrong."""
    across = axis.across(rng, _CANDIDATES)
    starts = axis.known_crossings(state, across)
    beyond = np.exp(normal.log_cdf(-starts) - normal.log_cdf(-starts.min()))
    oddness = np.abs(beyond - np.median(beyond)) + 1e-12
    chances = (1 / _CANDIDATES + oddness / oddness.sum()) / 2
    chosen = rng.choice(_CANDIDATES, _PER_BATCH, p=chances)
    crossings, evaluations = axis.crossings(state, across[chosen], starts[chosen])
    return _Lines(crossings, starts[chosen], 1 / (_CANDIDATES * chances[chosen]), evaluations)


class _Bundle:
    """The lines along one axis. Probabilities are in units of exp(`log_scale`)."""

    def __init__(self, state: LimitState, axis: Axis, run: Run, number: int, log_scale: float) -> None:
        self.state, self.axis, self.log_scale = state, axis, log_scale
        self.uses_control = _uses_control(state)
        stage = "sampling along lines" + (f", direction {number + 1}" if number else "")
        task = (
            partial(_guided_batch, state, axis) if self.uses_control else partial(_batch, state, axis, axis.mode.beta)
        )
        in_threads = state.has_fans_of_modes and not state.is_smooth and run.executor is None  # of very unlike cost
        self.batches = Batches(run, stage, task, threads=in_threads)
        self.known = Batches(run.here(), f"{stage}, by the known modes", partial(_known_batch, state, axis))
        self.crossings, self.starts, self.weights = np.zeros((3, 0))

    def beyond(self, t: Array) -> Array:
        return np.exp(normal.log_cdf(-t) - self.log_scale)

    def extend(self, lines: float) -> bool:
        """On towards this many in all. False if none was added."""
        found = self.batches.extend_to(math.ceil(lines / _PER_BATCH), _LEAST_LINES // _PER_BATCH)
        self.crossings, self.starts, self.weights = np.hstack([own[:3] for own in self.batches.results])
        self.state.evaluations += sum(own.evaluations for own in found)
        if not self.uses_control:
            self.batches.task = partial(_batch, self.state, self.axis, float(np.median(self.crossings)))
        return bool(found)

    def of_known_modes(self, error: float) -> tuple[float, float]:
        """The first term and its variance, to about this error."""
        wanted = int(self.uses_control)
        while self.known.extend_to(wanted):
            values = self.beyond(np.concatenate(self.known.results))
            wanted = min(math.ceil(values.var() / error**2 / _KNOWN_PER_BATCH), _MOST_KNOWN)
        return (float(values.mean()), float(values.var()) / len(values)) if self.uses_control else (0.0, 0.0)

    @property
    def terms(self) -> Array:
        """Of the second, by line."""
        return self.weights * (self.beyond(self.crossings) - (self.beyond(self.starts) if self.uses_control else 0.0))

    def failures(self, rng: np.random.Generator) -> tuple[Array, Array, int]:
        """On fresh lines, from a little before the known modes. Without those, on the lines that were followed."""
        if not self.uses_control:
            chosen, seeds = (
                rng.choice(len(self.batches.results), 8),
                partial(self.batches.run.seeds, self.batches.stage),
            )
            across = np.vstack([self.axis.across(np.random.default_rng(seeds(own)), _PER_BATCH) for own in chosen])
            first = self.crossings.reshape(-1, _PER_BATCH)[chosen].ravel()
        else:
            across, earliest = self.axis.across(rng, _DRAWN), min(float((self.crossings - self.starts).min()), 0.0)
            first = np.maximum(self.axis.known_crossings(self.state, across) + earliest, self.axis.entries(across))
        u = self.axis.at(across, normal.truncate(rng.standard_normal(len(first)), first, np.inf))
        failed = self.state.fails(u) if self.uses_control else np.ones(len(u), bool)
        return u[failed], self.beyond(first[failed]) / len(u), len(u) * self.uses_control


def _draw(bundles: list[_Bundle], shares: Array, rng: np.random.Generator) -> tuple[Array, Array, int]:
    """An axis that holds little is drawn from only now and then."""
    chances = np.minimum(4 * shares / shares.max(), 1.0)
    found = [
        (*own.failures(rng), chance) for own, chance in zip(bundles, chances, strict=True) if rng.random() < chance
    ]
    points = np.vstack([points for points, _, _, _ in found])
    return points, np.concatenate([weights / chance for _, weights, _, chance in found]), sum(own[2] for own in found)


def line_sampling(state: LimitState, run: Run) -> Outcome | None:
    """None if the modes lie too many ways, or the lines give way. The solves count in the state's evaluations."""
    most = _MOST_AXES if _uses_control(state) else 1
    find = partial(axes_of, most=most, alike=_IN_A_FAN) if state.has_fans_of_modes else partial(axes_of, most=most)
    if axes := find(state.modes):
        axes = find(state.modes) if guard.look_around(state, [axis.mode for axis in axes], run) else []
    return _along(state, [axis.with_slope(state) for axis in axes], run) if axes else None


def _along(state: LimitState, axes: list[Axis], run: Run) -> Outcome | None:
    """None if a line does not cross the limit cleanly, or if a few lines carry the probability."""
    logs = normal.log_cdf(-np.array([axis.mode.beta for axis in axes]))
    bundles = [_Bundle(state, axis, run, number, float(logs[0])) for number, axis in enumerate(axes)]
    known, known_variances = np.transpose([bundle.of_known_modes(0.3 * run.cov) for bundle in bundles])
    least = np.where(logs > logs[0] - 3, _LEAST_LINES, _LEAST_OF_LESSER)
    wanted, before, budget = np.full(len(axes), _PER_BATCH), state.evaluations, run.budget(state.cost)
    while any([bundle.extend(lines) for bundle, lines in zip(bundles, wanted, strict=True)]):  # noqa: C419
        terms = [bundle.terms for bundle in bundles]
        counts, means = np.array([len(own) for own in terms]), known + [own.mean() for own in terms]
        if not means.sum() > 0:
            return None
        scatters = np.array([own.std(ddof=1) for own in terms]) / means.sum()
        if (scatters[counts >= least] > _WILDEST).any():
            return None
        variances = scatters**2 / np.maximum(counts - 3, 1)  # few lines say little about their own scatter
        unseen = known / means.sum()  # as if one more line had held twice what the known modes say
        variances += (unseen / counts) ** 2
        cov = math.sqrt(variances.sum() + known_variances.sum() / means.sum() ** 2)
        if (counts >= least).all():
            state.so_far = Estimate.from_log(float(logs[0]) + math.log(means.sum()), cov, Family.LINES.method())
        # The wider the scatter, the more skewed it is, and the more lines it takes to know it.
        needed = np.maximum(200 * scatters, 1.2 * scatters * scatters.sum() / run.cov**2 * (cov > run.cov))
        needed = np.maximum(needed, 1.3 * np.sqrt(unseen) / run.cov)
        needed = np.maximum(needed, (counts + 1) * (cov > run.cov) * (variances == variances.max()))
        affordable = budget * counts / (state.evaluations - before)
        wanted = np.maximum(least, np.min([needed, 3 * counts, affordable], axis=0).astype(int))
    method = Family.LINES.method(" with the known modes as a control variate" * bundles[0].uses_control)
    estimate = Estimate.from_log(float(logs[0]) + math.log(means.sum()), cov, method)
    explained = float(min(known.sum() / means.sum(), 1.0)) if bundles[0].uses_control else None
    return Outcome(estimate, partial(_draw, bundles, np.maximum(means, 0)), explained=explained)
