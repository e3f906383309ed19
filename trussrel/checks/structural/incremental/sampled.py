"""A structure at points of standard normal space, judged by following its loads."""

from __future__ import annotations

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.checks.structural.sampled import LEAST_FACTOR, SampledStructure
from trussrel.mechanics.incremental import data
from trussrel.mechanics.incremental.failure_description import involved_facets
from trussrel.mechanics.incremental.solver import FINE, ROUGH, IncrementalSolver
from trussrel.mechanics.incremental.stop import Stop
from trussrel.mechanics.model.yield_surface import owners
from trussrel.structures.assembly import Assembly

_COST = {1: 2, 2: 8}  # by order, against one first-order ductile state
_BATCH_VALUES = 1_000_000


class IncrementalStructure(SampledStructure):
    """A sample that is not settled counts as a failure, and `is_unconverged` tells which those are."""

    is_smooth = False

    def __init__(self, assembly: Assembly, monitored: Array | None = None, task: int = data.FAILURE) -> None:
        super().__init__(assembly, monitored)
        self.incremental = IncrementalSolver(assembly.nominal, monitored, task, extremes=assembly.extremes())
        self.cost *= _COST[assembly.skeleton.order]

    def _samples(self, u: Array) -> tuple[Array, Array, Mask]:
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        return samples, self.limits(terms), undefined

    def factor_at_means(self) -> float:
        limits = self.limits(self.assembly.mean_terms[None])
        return float(self.incremental.factors(self.assembly.nominal.values[None], limits)[0])

    def fails(self, u: Array) -> Mask:
        samples, limits, undefined = self._samples(u)
        return undefined | self.incremental.verdicts(samples, limits)[0]

    def is_unconverged(self, u: Array) -> Mask:
        return self.incremental.verdicts(*self._samples(u)[:2])[1]

    def margins(self, u: Array) -> Array:
        samples, limits, undefined = self._samples(u)
        factors = self.incremental.factors(samples, limits)
        if (unsettled := np.isnan(factors)).any():  # it may be so only far beyond its loads
            factors[unsettled] = np.where(self.incremental.verdicts(samples[unsettled], limits[unsettled])[0], 0.5, 2.0)
        return np.where(undefined, -np.inf, np.log(np.maximum(factors, LEAST_FACTOR)))

    def fine_margins(self, u: Array) -> Array:
        return np.log(np.maximum(self.incremental.factors(*self._samples(u)[:2], FINE), LEAST_FACTOR))

    def event_margins(self, point: Array, drops: Indices) -> Array:
        """The log of the load factor of each event of a sequence."""
        return np.log(np.maximum(self.incremental.replay(*self._samples(point[None])[:2], drops)[0], LEAST_FACTOR))

    def stops(self, u: Array, drops: Indices | None = None, tolerance: float = ROUGH) -> list[Stop | None]:
        self.evaluations += len(u)
        stops: list[Stop | None] = []
        for rows in np.array_split(u, 1 + len(u) * len(self.assembly.constants) // _BATCH_VALUES):
            stops += self.incremental.stops(*self._samples(rows)[:2], drops=drops, tolerance=tolerance)
        return stops

    def yielded(self, u: Array) -> Mask:
        """Samples x members: those that yield or drop on the way, in each sample that fails."""
        skeleton = self.assembly.skeleton
        result = np.zeros((len(u), len(skeleton.members)), bool)
        for row, stop in enumerate(self.stops(u)):
            if stop is not None and stop.factor <= 1:
                result[row, owners(skeleton, involved_facets(skeleton, stop))] = True
        return result
