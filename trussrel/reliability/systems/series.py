"""The probability that any of several limit states fails.

With the states in order of falling probability, pf = sum of p_i * P(no earlier state fails | state i fails). Each p_i
comes from the method that suits its state, and each conditional share from fresh samples of that state's failures.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, islice
from typing import Self

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.errors import AnalysisError
from trussrel.probability.space import Embedding, Space
from trussrel.reliability import exact
from trussrel.reliability.batches import Batches
from trussrel.reliability.estimate import Estimate, Family
from trussrel.reliability.limit_state import Draw, LimitState, Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.sampling.strategy import shortfall

_MOST_DRAWS = 30  # batches of typical failures


@dataclass(frozen=True, eq=False)
class Part:
    """One limit state of a system."""

    state: LimitState
    outcome: Outcome
    embedding: Embedding

    @classmethod
    def unsampled(cls, state: LimitState, whole: Space) -> Self:
        """After its search alone, with the index of its leading mode unless the true one is known."""
        leading = Estimate.from_beta(min((mode.beta for mode in state.modes), default=math.nan))
        outcome = None if state.modes else state.exact()
        return cls(state, outcome or Outcome(leading), Embedding(state.space, whole))


@dataclass(eq=False)
class _Share:
    """The weighted share of a part's samples in which none of some other parts fails."""

    part: Part
    draw: Draw
    others: Sequence[Part]
    stage: str = ""
    evaluations: int = 0

    def sample(self, rng: np.random.Generator) -> tuple[Array, Array, Mask]:
        points, weights, evaluations = self.draw(rng)
        u, clear = self.part.embedding.complete(points, rng), np.ones(len(points), bool)
        self.evaluations += evaluations
        for other in self.others:
            self.evaluations += int(clear.sum())
            clear[clear] = ~other.state.fails(other.embedding.restrict(u[clear])) if clear.any() else False
        return u, weights, clear

    def sums(self, rng: np.random.Generator) -> Array:
        """Of one batch: the weights, those that are clear of the others, and the squares of both."""
        _, weights, clear = self.sample(rng)
        return np.array([weights.sum(), weights @ clear, weights @ weights, weights**2 @ clear])

    def value(self, sums: list[Array]) -> tuple[float, float]:
        """The share and its variance, from the sums of its batches."""
        if not self.others:
            return 1.0, 0.0
        batches = np.array(sums)
        total, clear, squares, clear_squares = batches.sum(axis=0)
        if not total:
            return 0.5, 0.25
        share = clear / total
        variance = (clear_squares * (1 - 2 * share) + squares * share**2) / total**2
        if self.part.outcome.is_dependent:
            scatter = np.sum((batches[:, 1] - share * batches[:, 0]) ** 2) / total**2
            variance = max(variance, scatter * len(batches) / (len(batches) - 1))
        return float(share), float(variance + (squares / total**2) ** 2)  # as if one more sample had gone the other way


def combine(parts: Sequence[Part], run: Run) -> Outcome:
    """The outcome of the whole system. Its draws are in the space of the whole."""
    found = sorted((p for p in parts if not p.outcome.is_bound), key=lambda part: part.outcome.estimate.beta)
    for part in parts:
        if part.outcome.is_bound and not (found and part.outcome.estimate.pf < 1e-4 * found[0].outcome.estimate.pf):
            raise AnalysisError(
                f"no failure was found down to a probability of about {part.outcome.estimate.pf:.0e}, and none is "
                "ruled out, so there is no index to give; check the signs and sizes in this check"
            )
    spent = sum(part.outcome.estimate.evaluations for part in parts)
    live = [part for part in found if part.outcome.estimate.beta < math.inf] or found[:1]
    if len(live) == 1 or live[0].outcome.estimate.beta == -math.inf:
        outcome = _alone(live[0])
    elif all(
        part.outcome.intervals is not None and part.state.space.names == live[0].state.space.names for part in live
    ):
        union = exact.on_intervals(exact.merged(piece for part in live for piece in part.outcome.intervals or ()))
        outcome = _alone(replace(live[0], outcome=union))
    elif live[0].outcome.estimate.pf > 0.7 and live[0].outcome.draw_survivors:
        outcome = _by_survival(live, run)
    else:
        outcome = _by_failure(live, run)
    if outcome.estimate.family is not Family.SERIES:
        return replace(outcome, estimate=replace(outcome.estimate, evaluations=spent))
    estimate = replace(outcome.estimate, evaluations=spent + outcome.estimate.evaluations)
    return replace(outcome, estimate=estimate, warnings=shortfall(estimate.cov, run))


def _alone(part: Part) -> Outcome:
    if part.outcome.draw is None:
        return Outcome(part.outcome.estimate)
    return Outcome(part.outcome.estimate, _joint_draw([_Share(part, part.outcome.draw, [])], [1.0]))


def _joint_draw(shares: Sequence[_Share], sizes: Sequence[float]) -> Draw:
    def draw(rng: np.random.Generator) -> tuple[Array, Array, int]:
        points, weights, before = [], [], sum(share.evaluations for share in shares)
        for share, size in zip(shares, sizes, strict=True):
            if size > 1e-3:
                u, own, clear = share.sample(rng)
                points.append(u[clear])
                weights.append(size * own[clear] / max(own.sum(), 1e-300))
        return np.vstack(points), np.concatenate(weights), sum(share.evaluations for share in shares) - before

    return draw


def _sum_of_shares(shares: Sequence[_Share], estimates: Sequence[Estimate], run: Run) -> tuple[Estimate, list[float]]:
    sizes = np.exp([estimate.log_pf - estimates[0].log_pf for estimate in estimates])
    covs = np.array([estimate.cov for estimate in estimates])
    stages = [Batches(run.here(), share.stage, share.sums) for share in shares]
    for share, batches in zip(shares, stages, strict=True):
        batches.extend_to(0 if not share.others else 10 if share.part.outcome.is_dependent else 1)
    budget = run.budget(max(part.state.cost for share in shares for part in (share.part, *share.others)))
    for step in count():
        values, variances = np.array([share.value(own.results) for share, own in zip(shares, stages, strict=True)]).T
        total, own, overlap = sizes @ values, np.sum((sizes * values * covs) ** 2), sizes**2 * variances
        allowed = max((run.cov * total) ** 2 - own, 0.2 * own)
        evaluations = sum(share.evaluations for share in shares)
        if overlap.sum() <= allowed or evaluations >= budget or step > 2000:
            break
        run.tell("combining the checks", min(allowed / overlap.sum(), 1.0))
        done = [len(batches.results) for batches in stages]
        worst = int(np.argmax(overlap / np.maximum(done, 1)))
        stages[worst].extend_to(done[worst] + 1 + done[worst] // 4)
    cov = math.sqrt(own + overlap.sum()) / total if total else math.inf
    if not cov <= max(0.5, run.cov):
        raise AnalysisError("the overlap of the checks could not be sampled; allow more with --max-evaluations")
    methods = dict.fromkeys(estimate.family.value if estimate.family else estimate.method for estimate in estimates)
    method = Family.SERIES.method(f": checks by {', '.join(methods)}; overlaps sampled")
    return Estimate.from_log(estimates[0].log_pf + math.log(total), cov, method, evaluations), sizes.tolist()


def _by_failure(parts: Sequence[Part], run: Run) -> Outcome:
    shares = [_Share(p, p.outcome.draw, parts[:i], f"overlap {i}") for i, p in enumerate(parts) if p.outcome.draw]
    estimate, sizes = _sum_of_shares(shares, [share.part.outcome.estimate for share in shares], run)
    if estimate.pf > 0.95:  # the sum has no digits left for beta, but survival of the weakest part leads there
        return _by_survival(parts, run)
    return Outcome(estimate, _joint_draw(shares, sizes))


def _by_survival(parts: Sequence[Part], run: Run) -> Outcome:
    """P(survival) = P(the weakest survives) * P(the others do | it does)."""
    first = parts[0]

    def draw_crude(rng: np.random.Generator) -> tuple[Array, Array, int]:
        u = rng.standard_normal((first.state.batch_size(), first.state.space.size))
        survivors = u[~first.state.fails(u)]
        return survivors, np.ones(len(survivors)), len(u)

    share = _Share(first, first.outcome.draw_survivors or draw_crude, parts[1:], "survival")
    survival = _sum_of_shares([share], [first.outcome.estimate.complement()], run)[0]

    def draw(rng: np.random.Generator) -> tuple[Array, Array, int]:
        u = rng.standard_normal((200, first.embedding.whole.size))
        failed = np.any([part.state.fails(part.embedding.restrict(u)) for part in parts], axis=0)
        return u[failed], np.ones(failed.sum()), len(u) * len(parts)

    return Outcome(survival.complement(), draw)


def typical_failures(outcome: Outcome, run: Run, wanted: int) -> tuple[Array, Array, int]:
    """About `wanted` effective samples of an outcome's failures, their shares, and the evaluations that they took."""
    assert outcome.draw is not None
    batches, found = Batches(run.here(), "typical failures", outcome.draw), []
    fresh = (batches.extend_to(count)[0] for count in range(1, _MOST_DRAWS + 1))
    for batch in chain(islice(outcome.seen(), _MOST_DRAWS), fresh):
        found.append(batch)
        points, weights, spent = zip(*found, strict=True)
        joined, evaluations = np.concatenate(weights), sum(spent)
        if joined.any() and np.sum(joined / joined.max()) ** 2 >= wanted * np.sum((joined / joined.max()) ** 2):
            break
    if not joined.any():
        return points[0][:0], joined[:0], evaluations
    # Systematic resampling drops the many samples of little weight, which would each cost an analysis.
    marks = (np.arange(2 * wanted) + 0.5) / (2 * wanted)
    rows, counts = np.unique(np.searchsorted(np.cumsum(joined / joined.sum())[:-1], marks), return_counts=True)
    return np.vstack(points)[rows], counts / counts.sum(), evaluations
