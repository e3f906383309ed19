"""A structure at points of standard normal space: it fails when it collapses, or moves beyond a limit."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.base import Awaited, Finding
from trussrel.checks.structural.surface_sensitivity import ByGradients
from trussrel.errors import AnalysisError
from trussrel.mechanics.model.solver import FINE, ROUGH, Failure, StructuralSolver
from trussrel.mechanics.model.yield_surface import owners
from trussrel.nonconvergence import REMEDY
from trussrel.reliability import exact
from trussrel.reliability.limit_state import LimitState, Outcome
from trussrel.reliability.run import Run
from trussrel.reliability.surface_sensitivity import SurfaceSensitivity
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import Margin

LEAST_FACTOR = 1e-12  # stands for zero, at which a structure with slack members may collapse
_BATCH_VALUES = 1_000_000


class AtMeans(NamedTuple):
    """The multiple of the mean loads at which a check fails, and the member that yields last before that."""

    factor: float | Awaited
    member: str | None = None


class SampledStructure(LimitState):
    """Follows the ray of each point's loads, so that a safe point too tells how the structure would fail.

    A sample whose iteration does not converge counts as a failure, and `is_unconverged` tells which those are.
    """

    is_trusted = has_load_factor = True
    is_complete = False  # whether every mechanism is listed
    sensitivity_cost = 80.0
    proof: str | None = None  # why it cannot fail, if that is so

    def __init__(self, assembly: Assembly, solver: StructuralSolver) -> None:
        super().__init__(assembly.space, (3 + assembly.skeleton.force_count**1.5 / 100) * solver.relative_cost)
        self.assembly, self.solver = assembly, solver
        self.has_fans_of_modes = len(assembly.skeleton.bending_planes) > 1
        self.monitored = solver.monitored if solver.monitored.any() else None

    @abstractmethod
    def assess(self, run: Run) -> tuple[Finding, AtMeans]:
        """Find its modes, its probability and the members that matter."""

    def exact(self) -> Outcome | None:
        return exact.certain(False, self.space.size, self.proof) if self.proof else None

    def terms(self, u: Array) -> Array:
        return self.assembly.terms.evaluate(self.space.physical(u))

    def limits(self, terms: Array, sense: int = 0) -> Array:
        """The lower and upper limit of the monitored displacement; with a sense, only that one."""
        limits = np.full((len(terms), 2), np.inf)
        if self.monitored is not None:
            limits[:, [sense <= 0, sense >= 0]] = np.fmax(self.assembly.limits(terms), 1e-300)[:, None]
        return limits * [-1, 1]

    def _samples(self, u: Array, sense: int = 0) -> tuple[Array, Array, Mask]:
        """With their limits, and which of them have no value."""
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        return samples, self.limits(terms, sense), undefined

    def factor_at_means(self) -> float:
        limits = self.limits(self.assembly.mean_terms[None])
        return float(self.solver.factors(self.assembly.nominal.values[None], limits)[0])

    def at_means(self) -> AtMeans:
        nominal, limits = self.assembly.nominal, self.limits(self.assembly.mean_terms[None])
        [failure] = self.solver.failures(nominal.values[None], limits, tolerance=FINE)
        if failure is None:
            raise AnalysisError(f"the iteration on the way to collapse does not converge; {REMEDY}")
        last = owners(nominal.skeleton, failure.facets[len(failure.state.facets) :])
        return AtMeans(failure.factor, nominal.skeleton.members[last[0]] if len(last) else None)

    def fails(self, u: Array) -> Mask:
        samples, limits, undefined = self._samples(u)
        return undefined | self.solver.verdicts(samples, limits)[0]

    def is_unconverged(self, u: Array) -> Mask:
        return self.solver.verdicts(*self._samples(u)[:2])[1]

    def margins(self, u: Array) -> Array:
        samples, limits, undefined = self._samples(u)
        factors = self.solver.factors(samples, limits)
        if (unknown := np.isnan(factors)).any():  # it may be so only far beyond its loads
            factors[unknown] = np.where(self.solver.verdicts(samples[unknown], limits[unknown])[0], 0.5, 2.0)
        return np.where(undefined, -np.inf, _logs(factors))

    def fine_margins(self, u: Array) -> Array:
        return _logs(self.solver.factors(*self._samples(u)[:2], FINE))

    def event_margins(self, point: Array, like: Failure | None) -> Array:
        """The log of the load factor of each event of a failure's sequence."""
        return _logs(self.solver.event_factors(*self._samples(point[None])[:2], like)[0])

    def in_batches(self, rows: Any) -> list[Any]:
        """Samples, or their numbers, so few at a time that their cases fit in memory."""
        return np.array_split(rows, 1 + len(rows) * len(self.assembly.constants) // _BATCH_VALUES)

    def failures(self, u: Array, sense: int = 0, after: Failure | None = None, tolerance: float = ROUGH) -> list[Any]:
        self.evaluations += len(u)
        batches = self.in_batches(u)
        return [
            own for rows in batches for own in self.solver.failures(*self._samples(rows, sense)[:2], after, tolerance)
        ]

    def by_gradients(self, u: Array, directions: Array, margins: Sequence[Margin | None]) -> SurfaceSensitivity:
        return ByGradients(
            self.assembly, u, directions, margins, partial(LimitState.sensitivity_at, self, u, directions)
        )

    @abstractmethod
    def yielded(self, u: Array) -> Mask:
        """Samples x members: those that yield in each sample that fails."""

    def smooth_margins(self, u: Array, sense: int = 0) -> tuple[Array, Array]:
        """The log of the multiple of the loads at which each row fails, and its gradient."""
        assembly, terms = self.assembly, self.terms(u)
        logs, coefficients = np.full(len(u), np.inf), np.zeros((len(u), len(assembly.mean_terms)))
        criticals = self.solver.failures(assembly.sample(terms)[0], self.limits(terms, sense))
        for row, critical in enumerate(criticals):
            if critical is not None and not critical.factor:
                logs[row] = math.log(LEAST_FACTOR)
            elif critical is not None:
                gradient = critical.gradient()
                by_loads = gradient[assembly.first_load :]
                power = by_loads @ critical.case.values[assembly.first_load :]
                by_loads *= critical.factor
                by_terms = assembly.matrix @ gradient + critical.by_limit * assembly.limit_coefficients
                logs[row], coefficients[row] = math.log(critical.factor), -by_terms / power
        return logs, assembly.terms.linear_form(u, coefficients)[1]


def _logs(factors: Array) -> Array:
    return np.log(np.maximum(factors, LEAST_FACTOR))
