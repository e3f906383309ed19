"""Whether a check fails in any interval of a history.

Where that is cheap, every interval is judged. Otherwise the intervals are ranked by the planes of its modes, and
that of rank r is judged with the probability p = min(1, 2 / r). If the first is safe and another is found to fail,
all are judged, and the history counts for

    1 / P(found) = 1 / (1 - product of (1 - p) over the intervals that fail)

as in Horvitz and Thompson. That is unbiased however poor the ranking, so the check need not be monotone in any load.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.reliability.limit_state import Mode
from trussrel.reliability.systems.histories import Histories
from trussrel.reliability.systems.series import Part
from trussrel.reliability.systems.timeline import Timeline

_CHEAP, _LITTLE = 2.0, 30.0  # nominal microseconds, for one interval and for a history
_FEW = 6  # intervals
_ALWAYS = 2  # ranks
_MOST_PLANES = 40
_VALUES = 500_000


class Judgement(NamedTuple):
    failed: Array  # of each history: an unbiased estimate of 1 if it fails, and 0 if not
    intervals: Indices  # one in which it does
    evaluations: int


class Judge:
    def __init__(self, part: Part, timeline: Timeline, leading: Sequence[Mode]) -> None:
        """`leading` are the check's tangent planes at the design points of the period."""
        self.state, self.embedding, self.timeline = part.state, part.embedding, timeline
        self.depth = timeline.depth_of(part.embedding)
        self.count = timeline.counts[self.depth]
        modes = list(
            dict.fromkeys([*leading[: _MOST_PLANES - 10], *sorted(part.state.modes, key=lambda mode: mode.beta)])
        )[:_MOST_PLANES]
        self.planes = [(mode.beta, part.embedding.lift(mode.alpha)) for mode in modes]
        self.judges_all = self.count * self.state.cost <= _LITTLE or self.count <= _FEW or not modes

    def warned(self) -> Judge:
        """For when a ranking has been seen to miss: a cheap check is then judged in every interval."""
        judge = copy.copy(self)
        judge.judges_all |= self.state.cost < _CHEAP
        return judge

    @property
    def cost(self) -> float:
        """Nominal microseconds for one history."""
        if self.judges_all:
            return self.count * self.state.cost
        return self.state.cost * (1 + math.log(self.count)) + 0.003 * self.count * (10 + len(self.planes))

    def points(self, u: Histories, rows: Indices, intervals: Indices) -> Array:
        """The check's own variables at these instants."""
        whole = np.zeros((len(rows), self.timeline.space.size))
        for level in range(self.depth + 1):
            own = intervals // (self.count // self.timeline.counts[level])
            whole[:, self.timeline.columns[level]] = u[level][rows, own]
        return self.embedding.restrict(whole)

    def moved(self, u: Histories, intervals: Indices, steps: Array) -> Histories:
        """Each history after a step of the check's own variables at one instant."""
        whole, levels = self.embedding.lift(steps), [level.copy() for level in u]
        for level in range(self.depth + 1):
            own = intervals // (self.count // self.timeline.counts[level])
            levels[level][np.arange(len(steps)), own] += whole[:, self.timeline.columns[level]]
        return levels

    def pick(self, u: Histories, rng: np.random.Generator) -> tuple[Indices, Array]:
        """One interval of each history, with its probability, which falls with the square of its rank."""
        chances = 1 / np.arange(1, self.count + 1) ** 2
        chances /= chances.sum()
        severities = np.nan_to_num(self._severities(u), neginf=0.0)
        if self.judges_all and self.depth:
            severities += 1e3 * self._fails(u, np.ones(severities.shape, bool))
        ranks = rng.choice(self.count, len(severities), p=chances)
        return np.argsort(-severities, kind="stable")[np.arange(len(ranks)), ranks], chances[ranks]

    def _fails(self, u: Histories, chosen: Mask) -> Mask:
        """Histories x intervals; False where it is not chosen."""
        (rows, intervals), failed = np.nonzero(chosen), np.zeros(chosen.shape, bool)
        step = max(_VALUES // max(self.timeline.space.size, 1), 1)
        for start in range(0, len(rows), step):
            own = rows[start : start + step], intervals[start : start + step]
            failed[own] = self.state.fails(self.points(u, *own))
        return failed

    def _severities(self, u: Histories) -> Array:
        worst = np.full((len(u[0]), self.count), -np.inf)
        for beta, alpha in self.planes:
            beyond = np.full((len(u[0]), 1), -beta)
            for level in range(self.depth + 1):
                own = np.einsum("hiv,v->hi", u[level], alpha[self.timeline.columns[level]])
                beyond = np.repeat(beyond, self.timeline.splits[level], axis=1) + own
            np.maximum(worst, beyond, out=worst)
        return worst

    def __call__(self, u: Histories, rng: np.random.Generator, among: Mask | bool = True) -> Judgement:
        """Only the intervals `among` count."""
        shape = len(u[0]), self.count
        if self.judges_all:
            failed = self._fails(u, np.ones(shape, bool) & among)
            return Judgement(np.where(failed.any(axis=1), 1.0, 0.0), failed.argmax(axis=1), failed.size)
        severities = np.where(among, self._severities(u), -np.inf)
        first = (np.arange(self.count) == severities.argmax(axis=1)[:, None]) & among
        failed = self._fails(u, first)
        counted = np.where(failed.any(axis=1), 1.0, 0.0)
        safe, chances = np.flatnonzero(counted == 0), np.zeros(shape)
        chances[safe[:, None], np.argsort(-severities[safe])] = np.minimum(_ALWAYS / np.arange(1, self.count + 1), 1)
        tried = np.zeros(shape, bool)
        tried[safe] = rng.random((len(safe), self.count)) < chances[safe]
        found = self._fails(u, tried & ~first & among)
        is_sure = (found & (chances == 1)).any(axis=1)
        is_lucky = found.any(axis=1) & ~is_sure
        rest = is_lucky[:, None] & ~tried & ~first & among
        failed |= found | self._fails(u, rest)
        counted[is_sure] = 1.0
        counted[is_lucky] = 1 / (1 - np.prod(1 - chances[is_lucky] * failed[is_lucky], axis=1))
        return Judgement(counted, failed.argmax(axis=1), int(np.sum(first | tried | rest)))
