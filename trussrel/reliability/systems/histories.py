"""The density that histories are drawn from: in each component, a few intervals at random places are shifted.

A history has an array for each level: histories x intervals x variables. Over the true density, a component's is

    r(interval) = exp(c . u - c . c / 2) * mean, over all ways to place its inner shifts, of the product of their r

The mean over places is what makes a history count once, however many of its intervals fail.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.reliability.systems.episodes import Shift
from trussrel.reliability.systems.timeline import Timeline

Histories: TypeAlias = list[Array]


@dataclass(frozen=True, eq=False)
class HistoryMixture:
    timeline: Timeline
    shifts: Sequence[Shift]
    shares: Array

    def draw(self, rng: np.random.Generator, count: int) -> Histories:
        shapes = zip(self.timeline.counts, self.timeline.columns, strict=True)
        u: Histories = [rng.standard_normal((count, intervals, len(columns))) for intervals, columns in shapes]

        def place(shift: Shift, level: int, rows: Indices, intervals: Indices) -> None:
            u[level][rows, intervals] = shift.spread * u[level][rows, intervals] + shift.centre
            if shift.within:
                split = self.timeline.splits[level + 1]
                for inner, chosen in zip(
                    shift.within, _distinct(rng, len(rows), len(shift.within), split), strict=True
                ):
                    place(inner, level + 1, rows, intervals * split + chosen)

        components = rng.choice(len(self.shares), count, p=self.shares)
        for component in np.unique(components):
            rows = np.flatnonzero(components == component)
            place(self.shifts[component], 0, rows, np.zeros(len(rows), int))
        return u

    def log_ratios(self, u: Histories) -> Array:
        """Histories x components."""

        def of(shift: Shift, level: int) -> Array:
            centre, spread = shift.centre, shift.spread
            logs = np.einsum("hiv,v->hi", u[level], centre / spread**2) - centre @ centre / (2 * spread**2)
            if spread != 1:
                squares = np.einsum("hiv,hiv->hi", u[level], u[level])
                logs += squares * (1 - spread**-2) / 2 - len(centre) * math.log(spread)
            shape = (*logs.shape, self.timeline.splits[level + 1] if shift.within else 1)
            return logs + _log_mean([of(inner, level + 1).reshape(shape) for inner in shift.within])

        return np.hstack([of(shift, 0) for shift in self.shifts])

    def log_weights(self, u: Histories) -> Array:
        return -np.logaddexp.reduce(self.log_ratios(u) + np.log(self.shares), axis=1)


def _distinct(rng: np.random.Generator, rows: int, count: int, among: int) -> Indices:
    if count == 1:
        return rng.integers(among, size=(1, rows))
    return np.argsort(rng.random((rows, among)), axis=1)[:, :count].T


def _log_mean(logs: Sequence[Array]) -> Array | float:
    """Of the product of one entry from each array, over all choices of different places along the last axis.

    `ending[S]` sums the products for the subset S whose last place is here.
    """
    if not logs:
        return 0.0
    peaks = [own.max(axis=-1, keepdims=True) for own in logs]
    if len(logs) == 1:  # this is most of the work, and single precision leaves the weights six digits
        return np.log(np.exp((logs[0] - peaks[0]).astype(np.float32)).mean(axis=-1)) + peaks[0][..., 0]
    ratios = [np.exp(own - peak) for own, peak in zip(logs, peaks, strict=True)]
    before: dict[frozenset[int], Array | float] = {frozenset(): 1.0}
    for size in range(1, len(logs) + 1):
        for subset in map(frozenset, combinations(range(len(logs)), size)):
            ending = np.sum([ratios[last] * before[subset - {last}] for last in sorted(subset)], axis=0)
            if size < len(logs):
                before[subset] = sums = np.zeros_like(ending)
                np.cumsum(ending[..., :-1], axis=-1, out=sums[..., 1:])
    ways = math.perm(logs[0].shape[-1], len(logs))
    with np.errstate(divide="ignore"):
        return np.log(ending.sum(axis=-1)) + np.sum(peaks, axis=0)[..., 0] - math.log(ways)
