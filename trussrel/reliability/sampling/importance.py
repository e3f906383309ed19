"""Importance sampling, with the known modes as a control variate.

With F the true verdict, S that of the known modes and w the weight, pf = E[w S] + E[w (F - S)]. The first term takes
many samples, in strata, but no evaluation of the limit state. The second takes evaluations, but is small. It also
holds every mode that was never found.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import LimitState, Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.mixture import SLICES, Mixture

ERRATIC = "a few samples carry most of the variance, so the stated c.o.v. is itself uncertain"
_ROUGH = 0.5  # the c.o.v. from which an estimate says nothing

# What a batch sums up: the count, the terms, powers of their deviations, the weights of failures, and the evaluations.
_COUNT, _SUM, _SQUARES, _FOURTHS, _FAILED, _FAILED_SQUARES, _EXPLAINED, _EVALUATIONS = range(8)


@dataclass(frozen=True, eq=False)
class Plan:
    """What the pilot stage hands over. Nothing in it changes afterwards, which keeps the estimate unbiased."""

    mixture: Mixture
    log_scale: float  # a rough log pf, which keeps the weights near one
    variance: float  # of one sample, relative to pf squared
    uses_control: bool


def _judge(state: LimitState, u: Array) -> tuple[Mask, Mask, int]:
    """The true verdicts, those of the known modes, and the evaluations that it took."""
    nothing = np.zeros(len(u), bool)
    likely, proved = state.screen(u) or (nothing, nothing)
    failed = proved.copy()
    failed[~proved] = state.fails(u[~proved] if proved.any() else u)
    return failed, likely, len(u) - int(proved.sum())


def _batch(state: LimitState, plan: Plan, judged: bool, size: int, rng: np.random.Generator) -> tuple[Array, Mask]:
    """The sums, and which of the judged samples fail."""
    u = plan.mixture.draw(rng, size) if judged else plan.mixture.draw_in_pairs(rng, size // 2)
    if judged:
        failed, likely, evaluations = _judge(state, u)
    else:
        screened = state.screen(u)
        assert screened is not None
        failed, likely, evaluations = screened[0], np.zeros(size, bool), 0
    counted = failed | likely
    weights = np.zeros(size)
    weights[counted] = np.exp(plan.mixture.log_weights(u[counted]) - plan.log_scale)
    terms = weights * (1.0 * failed - plan.uses_control * likely)
    deviations = terms if judged else terms[::2] - terms[1::2]
    sums = [terms.sum(), deviations @ deviations, np.sum(deviations**4), weights @ failed, weights**2 @ failed]
    return np.array([size, *sums, weights @ (failed & likely), evaluations]), failed[: size * judged]


def _draw(state: LimitState, plan: Plan, is_explained: bool, rng: np.random.Generator) -> tuple[Array, Array, int]:
    u = plan.mixture.draw(rng, min(state.batch_size(), 2000 if state.cost < 5 else 600))
    boosts = np.ones(len(u))
    if is_explained and (screened := state.screen(u)):  # the few failures outside the known modes take few evaluations
        boosts[~screened[0]] = 10.0
        kept = rng.random(len(u)) < 1 / boosts
        u, boosts = u[kept], boosts[kept]
    failed, _, evaluations = _judge(state, u)
    return u[failed], boosts[failed] * np.exp(plan.mixture.log_weights(u[failed]) - plan.log_scale), evaluations


class _Stream:
    """The samples of one term, in at most `most` batches of `size`."""

    def __init__(
        self, state: LimitState, plan: Plan, run: Run, judged: bool, size: int, cost: float, most: int
    ) -> None:
        self.plan, self.judged, self.size, self.cost, self.most = plan, judged, size, cost, most
        stage = "sampling" if judged else "sampling the known modes"
        self.batches = Batches(run, stage, partial(_batch, state, plan, judged, size), threads=not judged)
        self.sums: Array = np.zeros(8)

    @property
    def mean(self) -> float:
        return float(self.sums[_SUM] / self.sums[_COUNT])

    @property
    def variance(self) -> float:
        """Of one sample. One more failure of typical weight is added: what was never seen is still uncertain."""
        unseen = (self.sums[_FAILED_SQUARES] / self.sums[_FAILED]) ** 2 if self.sums[_FAILED] else 1.0
        centre = self.mean if self.judged else 0.0  # the others are differences within strata
        return float(max((self.sums[_SQUARES] + unseen) / self.sums[_COUNT] - centre**2, 0.0))

    def extend(self, samples: float) -> bool:
        """Sample on towards this many in all. False if nothing was added."""
        goal = min(math.ceil(samples / self.size), self.most)
        added = self.batches.extend_to(min(goal, max(6 * len(self.batches.results), 50)), goal)
        self.sums = sum((sums for sums, _ in added), self.sums)
        return bool(added)

    def failures(self) -> Iterator[tuple[Array, Array, int]]:
        """Those of each batch, drawn again from its seed."""
        mixture, run = self.plan.mixture, self.batches.run
        for number, (_, failed) in enumerate(self.batches.results):
            u = mixture.draw(run.rng(self.batches.stage, number), self.size)[failed]
            yield u, np.exp(mixture.log_weights(u) - self.plan.log_scale), 0


def importance_sampling(state: LimitState, plan: Plan, run: Run, budget: int) -> Outcome:
    """Sample until the target c.o.v. or the budget is reached."""
    typical_weight = 1 + min(plan.variance, 300)
    # Enough that the one unseen failure takes only a small part of the variance that is allowed.
    against_unseen = max(2.5 * min(typical_weight, 12) / run.cov, 400)
    size = min(state.batch_size(), budget, math.ceil(against_unseen) if plan.uses_control else budget)
    streams = [judged := _Stream(state, plan, run, True, size, state.cost, budget // size)]
    if plan.uses_control:
        cost = 0.5 + 0.03 * state.space.size + 2e-5 * plan.mixture.centres.size
        pairs = np.clip(2e5 / max(state.space.size, len(plan.mixture.shares)), 2 * SLICES, 2500)
        size = 2 * SLICES * int(pairs / SLICES)
        streams.append(_Stream(state, plan, run, False, size, cost, max(run.budget(cost), 20 * budget) // size))
        goals = [against_unseen, 0.25 * typical_weight / run.cov**2]
    else:
        goals = [max(0.7 * plan.variance / run.cov**2, 1000)]
    while any([stream.extend(goal) for stream, goal in zip(streams, goals, strict=True)]):  # noqa: C419
        mean = sum(stream.mean for stream in streams)
        error = math.sqrt(sum(stream.variance / stream.sums[_COUNT] for stream in streams))
        cov = error / mean if mean > 0 else math.inf
        if cov < _ROUGH:
            state.so_far = Estimate.from_log(plan.log_scale + math.log(mean), cov, Family.IMPORTANCE.method())
        # The variance is trustworthy if many samples make it up, or if even a doubled one would do.
        largest = max(streams, key=lambda stream: stream.sums[_SQUARES] / stream.sums[_COUNT] ** 2)
        support = largest.sums[_SQUARES] ** 2 / largest.sums[_FOURTHS] if largest.sums[_FOURTHS] else math.inf
        is_erratic = support < 4 and cov > run.cov / 2
        if cov <= run.cov and not is_erratic:
            break
        effort = sum(math.sqrt(stream.variance * stream.cost) for stream in streams)
        allowed = (run.cov * max(mean, 0.1)) ** 2
        goals = [1.1 * effort * math.sqrt(stream.variance / stream.cost) / allowed for stream in streams]
        goals = [min(goal, 6 * stream.sums[_COUNT]) for goal, stream in zip(goals, streams, strict=True)]
        if is_erratic:
            goals[streams.index(largest)] = max(goals[streams.index(largest)], 1.5 * largest.sums[_COUNT])
    method = Family.IMPORTANCE.method(" with the known modes as a control variate" if plan.uses_control else "")
    log_pf = plan.log_scale + math.log(mean) if mean > 0 else -math.inf
    estimate = Estimate.from_log(log_pf, cov, method, int(judged.sums[_EVALUATIONS]))
    missed = (judged.sums[_FAILED] - judged.sums[_EXPLAINED]) / judged.sums[_COUNT]
    explained = float(np.clip(1 - missed / mean, 0, 1)) if mean > 0 else None
    draw = partial(_draw, state, plan, (explained or 0) > 0.99)
    warnings = (ERRATIC,) * bool(is_erratic)
    return Outcome(estimate, draw, explained=explained, warnings=warnings, seen=judged.failures)
