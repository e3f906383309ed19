"""A structure at points of standard normal space: it fails when it collapses, or moves beyond a limit."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.structural.surface_sensitivity import ByGradients
from trussrel.mechanics.kernel.batch import BatchSolver
from trussrel.mechanics.model.critical import Critical
from trussrel.reliability.limit_state import LimitState
from trussrel.reliability.surface_sensitivity import SurfaceSensitivity
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import Margin

LEAST_FACTOR = 1e-12  # stands for zero, at which a structure with slack members may collapse


class SampledStructure(LimitState):
    """Follows the ray of each point's loads, so that a safe point too tells how the structure would fail."""

    is_trusted = is_smooth = True
    sensitivity_cost = 80.0

    def __init__(self, assembly: Assembly, monitored: Array | None = None) -> None:
        super().__init__(assembly.space, 3 + assembly.skeleton.force_count**1.5 / 100)
        self.assembly, self.monitored = assembly, monitored
        self.solver = BatchSolver(assembly.nominal, monitored)

    def terms(self, u: Array) -> Array:
        return self.assembly.terms.evaluate(self.space.physical(u))

    def limits(self, terms: Array, sense: int = 0) -> Array:
        """The lower and upper limit of the monitored displacement; with a sense, only that one."""
        limits = np.full((len(terms), 2), np.inf)
        if self.monitored is not None:
            limits[:, [sense <= 0, sense >= 0]] = np.fmax(self.assembly.limits(terms), 1e-300)[:, None]
        return limits * [-1, 1]

    def factor_at_means(self) -> float:
        limits = self.limits(self.assembly.mean_terms[None])
        return float(self.solver.factors(self.assembly.nominal.values[None], limits)[0])

    def fails(self, u: Array) -> Mask:
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        if (
            self.monitored is not None and self.solver.is_large
        ):  # stop where the limit is reached: beyond, all would yield
            return undefined | (self.solver.factors(samples, self.limits(terms)) <= 1)
        return undefined | (np.abs(self.solver.displacements(samples)) >= self.limits(terms)[:, 1])

    def margins(self, u: Array) -> Array:
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        factors = np.maximum(self.solver.factors(samples, self.limits(terms)), LEAST_FACTOR)
        margins = np.where(undefined, -np.inf, np.log(factors))
        if self.monitored is None:
            return margins
        return np.where(self.fails(u), -np.abs(margins) - 1e-300, np.abs(margins))  # a displacement may turn back

    def criticals(self, u: Array, sense: int = 0) -> list[Critical | None]:
        self.evaluations += len(u)
        terms = self.terms(u)
        return self.solver.criticals(self.assembly.sample(terms)[0], self.limits(terms, sense))

    def fine_margins(self, u: Array) -> Array:
        terms = self.terms(u)
        return np.log(np.maximum(self.solver.factors(self.assembly.sample(terms)[0], self.limits(terms)), LEAST_FACTOR))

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
        criticals = self.solver.criticals(assembly.sample(terms)[0], self.limits(terms, sense))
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
