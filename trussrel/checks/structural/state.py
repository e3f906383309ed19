"""A structure as a limit state: it fails when it collapses or, if it has a gauge, when that reaches its limit."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.structural.catalogue import Catalogue
from trussrel.checks.structural.proofs import proof_of_safety
from trussrel.checks.structural.search import Search
from trussrel.mechanics.batch import BatchSolver, Critical
from trussrel.mechanics.case import Case
from trussrel.mechanics.events import yielding_members
from trussrel.mechanics.naming import Flow
from trussrel.mechanics.planes import MISFIT
from trussrel.reliability import exact
from trussrel.reliability.limit_state import COSTLY, VERY_COSTLY, LimitState, Mode, Outcome, significant
from trussrel.reliability.run import Run
from trussrel.structures.assembly import Assembly

_AUDITED = 25


class StructuralState(LimitState):
    """Searches along the ray of each point's loads, so that a safe point too tells how the structure would fail."""

    is_trusted = is_smooth = True

    def __init__(self, assembly: Assembly, gauge: Array | None = None) -> None:
        super().__init__(assembly.space, 3 + len(assembly.skeleton.carried) ** 1.5 / 100)
        self.assembly, self.gauge = assembly, gauge
        self.solver, self.catalogue = BatchSolver(assembly.nominal, gauge), Catalogue(assembly)
        self.is_complete = False
        self._outcome: Outcome | None = None
        self._search = Search(self)

    def terms(self, u: Array) -> Array:
        return self.assembly.terms.evaluate(self.space.physical(u))

    def _limits(self, terms: Array, sense: int = 0) -> Array:
        """The lower and upper limit of the gauge; with a sense, only that one."""
        limits = np.full((len(terms), 2), np.inf)
        if self.gauge is not None:
            limits[:, [sense <= 0, sense >= 0]] = np.fmax(self.assembly.limits(terms), 1e-300)[:, None]
        return limits * [-1, 1]

    def fails(self, u: Array) -> Mask:
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        if self.gauge is not None and self.solver.is_large:  # stop where the limit is reached: beyond, all would yield
            return undefined | (self.solver.factors(samples, self._limits(terms)) <= 1)
        return undefined | (np.abs(self.solver.displacements(samples)) >= self._limits(terms)[:, 1])

    def margins(self, u: Array) -> Array:
        terms = self.terms(u)
        samples, _, undefined = self.assembly.sample(terms)
        margins = np.where(undefined, -np.inf, np.log(self.solver.factors(samples, self._limits(terms))))
        if self.gauge is None:
            return margins
        return np.where(self.fails(u), -np.abs(margins) - 1e-300, np.abs(margins))  # a displacement may turn back

    def screen(self, u: Array) -> tuple[Mask, Mask]:
        terms = self.terms(u)
        with np.errstate(invalid="ignore"):
            values, proves = self.catalogue.margins(terms)
        negative = values < 0
        likely = np.any(negative, axis=1)
        proved = likely.copy() if proves.all() else np.any(negative[:, proves], axis=1)
        if proved.any():  # a floor may have lifted a capacity that the margin took as it was
            proved[proved] = ~self.assembly.needs_floor(terms[proved])
        return likely, proved

    def exact(self) -> Outcome | None:
        return self._outcome

    def pilot_size(self) -> int:
        return 400 if self.cost < COSTLY else 100 if self.cost < VERY_COSTLY else 20

    def criticals(self, u: Array, sense: int = 0) -> list[Critical | None]:
        self.evaluations += len(u)
        terms = self.terms(u)
        return self.solver.criticals(self.assembly.sample(terms)[0], self._limits(terms, sense))

    def search(self, run: Run) -> None:
        if len(self.assembly.skeleton.carried) > 500:
            self.cost = max(self.cost, self.solver.measure(self._limits(self.assembly.mean_terms[None])[0]))
        if self.gauge is None and (reason := proof_of_safety(self.assembly, self.solver)):
            self._outcome, self.is_complete = exact.certain(False, self.space.size, reason), True
        elif self.space.size:
            self.is_complete = self.gauge is None and self._search.list_mechanisms()
            if not self.is_complete:
                self._search.from_starts(run)
        self._publish()

    def smooth_margins(self, u: Array, sense: int = 0) -> tuple[Array, Array]:
        """The log of the multiple of the loads at which each row fails, and its gradient."""
        logs, coefficients = np.full(len(u), np.inf), np.zeros((len(u), len(self.assembly.mean_terms)))
        first, terms = self.assembly.first_load, self.terms(u)
        for row, critical in enumerate(
            self.solver.criticals(self.assembly.sample(terms)[0], self._limits(terms, sense))
        ):
            if critical is not None:
                gradient = critical.gradient()
                power = gradient[first:] @ critical.case.values[first:]
                gradient[first:] *= critical.factor
                by_terms = self.assembly.matrix @ gradient + critical.by_limit * self.assembly.limit_coefficients
                logs[row], coefficients[row] = math.log(critical.factor), -by_terms / power
        return logs, self.assembly.terms.linear_form(u, coefficients)[1]

    def _publish(self) -> None:
        self.modes = [mode for mode, _ in self.catalogue.found]

    def listed_modes(self) -> list[Mode]:
        modes = [mode for mode, _ in self.catalogue.distinct()]
        return modes if self.is_complete else significant(modes)

    def describe(self, mode: Mode) -> tuple[str, dict[str, Any]]:
        return self.catalogue.describe(dict(self.catalogue.found)[mode])

    def learn(self, failures: Array) -> None:
        unexplained = failures[~self.screen(failures)[0]]
        self.explore(unexplained[:: 1 + len(unexplained) // 200])

    def _bears_out(self, proved: Array) -> bool:
        """Whether the structure agrees that these points fail, as the known margins claim to prove."""
        self.evaluations += len(proved)
        return not len(proved) or bool(self.fails(proved).all())

    def explore(self, u: Array) -> Mask:
        likely, failed = self.screen(u)
        if self.cost < COSTLY and not self._bears_out(u[failed][:_AUDITED]):
            self.catalogue.distrust()
            failed[:] = False
        rows = np.flatnonzero(~failed)
        rows = rows[np.argsort(likely[rows], kind="stable")]
        for chunk in np.array_split(rows, 1 + len(rows) * len(self.assembly.constants) // 1_000_000):
            criticals = self.criticals(u[chunk])
            failed[chunk] = [critical is not None and critical.factor < 1 for critical in criticals]
            order = np.argsort(~failed[chunk] | likely[chunk], kind="stable")  # unexplained failures first
            self._search.learn_from(u[chunk[order]], [criticals[i] for i in order])
        self._publish()
        return failed | ~np.isfinite(self.terms(u)).all(axis=1)

    def yielded(self, u: Array) -> Mask:
        """Samples x members: those that yield in each sample that fails."""
        terms = self.terms(u)
        result = np.zeros((len(u), len(self.assembly.skeleton.members)), bool)
        proved = self.screen(u)[1]
        if proved.any():
            values, proves = self.catalogue.margins(terms[proved])
            worst = np.where(proves, values, np.inf).argmin(axis=1)
            for row, place in zip(np.flatnonzero(proved), worst, strict=True):
                case = Case(self.assembly.skeleton, self.assembly.sample(terms[[row]])[0][0])
                result[row] = yielding_members(self.assembly.nominal, case, self.catalogue.found[place][1].flow.planes)
        rows = np.flatnonzero(~proved)
        for chunk in np.array_split(rows, 1 + len(rows) * len(self.assembly.constants) // 1_000_000):
            for row, critical in zip(chunk, self.criticals(u[chunk]), strict=True):
                if critical is not None and critical.factor <= 1:
                    flows = (
                        Flow.of(critical.case, critical.virtual, 10 * MISFIT)
                        if critical.is_collapse
                        else critical.state
                    )
                    result[row] = yielding_members(self.assembly.nominal, critical.case, flows.planes)
        return result
