"""A structure as a limit state: it fails when it collapses or, if it has a gauge, when that reaches its limit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from trussrel.arrays import Array, Mask
from trussrel.checks.structural.catalogue import Catalogue, Entry, design_points
from trussrel.checks.structural.proofs import proof_of_safety
from trussrel.mechanics.batch import BatchSolver, Critical
from trussrel.mechanics.case import Case
from trussrel.mechanics.convex import Solution
from trussrel.mechanics.enumeration import enumerate_mechanisms, place_span_hinges
from trussrel.mechanics.events import yielding_members
from trussrel.mechanics.naming import Flow
from trussrel.mechanics.planes import LAST, MISFIT, split_number
from trussrel.reliability import exact
from trussrel.reliability.form import design_point
from trussrel.reliability.limit_state import COSTLY, VERY_COSTLY, LimitState, Mode, Outcome, significant
from trussrel.reliability.run import Run
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import elastic_margins, listed_margin, mechanism_margin, tangent_margin

_CHUNK = 32
_RELEVANT = 1.5  # a mode this far in beta from the weakest has under 1% of its probability


class StructuralState(LimitState):
    """Searches along the ray of each point's loads, so that a safe point too tells how the structure would fail."""

    is_trusted = is_smooth = True

    def __init__(self, assembly: Assembly, gauge: Array | None = None) -> None:
        super().__init__(assembly.space, 3 + len(assembly.skeleton.carried) ** 1.5 / 100)
        self.assembly, self.gauge = assembly, gauge
        self.solver, self.catalogue = BatchSolver(assembly.nominal, gauge), Catalogue(assembly)
        self.is_complete = False
        self._outcome: Outcome | None = None
        self._tried: list[tuple[int, Array]] = []  # where searches for a displacement's design point began and ended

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

    @property
    def _width(self) -> int:
        """How many starts a search follows at a time."""
        return _CHUNK if self.cost < VERY_COSTLY else 2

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
            self.is_complete = self.gauge is None and self._list_mechanisms()
            if not self.is_complete:
                self._search_from_starts(run)
        self._publish()

    def _list_mechanisms(self) -> bool:
        nominal = self.assembly.nominal
        mechanisms = enumerate_mechanisms(nominal)
        if mechanisms is None:
            return False
        entries, sources = [], []
        for mechanism in mechanisms:
            margin = listed_margin(self.assembly, mechanism, nominal)
            if margin and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, nominal, mechanism))
                sources.append(mechanism)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, sources, strict=True))
        spanned = [(m, source[e]) for m, e in self.catalogue.found if (split_number(e.flow.planes)[1] % LAST).any()]
        for _ in range(2 if nominal.skeleton.has_span_load.any() else 0):  # the design point moves with the hinge
            spanned = self._move_span_hinges(spanned[:100])
        return True

    def _move_span_hinges(self, spanned: Sequence[tuple[Mode, Solution]]) -> list[tuple[Mode, Solution]]:
        entries, moved = [], []
        for mode, mechanism in spanned:
            case = Case(self.assembly.skeleton, self.assembly.sample(self.terms(mode.point[None]))[0][0])
            mechanism = place_span_hinges(mechanism, case)
            if (margin := listed_margin(self.assembly, mechanism, case)) and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, case, mechanism))
                moved.append(mechanism)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, moved, strict=True))
        return [(mode, source[entry]) for mode, entry in self.catalogue.found if entry in source]

    def _search_from_starts(self, run: Run) -> None:
        """Start from the means, from every variable both ways, and from the first yield of every section."""
        self._follow(np.zeros((1, self.space.size)))
        for chunk in np.array_split(np.arange(len(self.space.variables)), 1 + len(self.space.variables) // _CHUNK):
            axes = self.space.from_leading(4.5 * (np.arange(len(self.space.variables)) == chunk[:, None]))
            self._follow(np.vstack([axes, -axes]))
        margins, quiet = elastic_margins(self.assembly, self.gauge), 0
        while quiet < max(1, min(12, 2500 / self.cost)) and (chunk_margins := list(islice(margins, self._width))):
            run.tell(f"searching for failure modes, {len(self.catalogue.found)} so far")
            least = min(max(self.catalogue.least_beta, 0.0), 8.0)
            modes = [mode for mode in design_points(self.assembly, chunk_margins, roughly=True) if mode]
            starts = [max(mode.beta, least) * mode.alpha for mode in modes if mode.beta < least + 2 * _RELEVANT]
            quiet = 0 if starts and self._follow(np.array(starts)) else quiet + (1 if starts else 4)
            if len(self.catalogue.found) >= self.catalogue.capacity:
                self.is_trusted = False  # there may be many more, so a scout has to look
                break

    def _follow(self, points: Array) -> bool:
        """Learn the modes at some points, then at their design points, and so on. True if any of them matters."""
        matters = False
        for _ in range(6 if self.cost < VERY_COSTLY else 2):
            new = self._learn_from(points, self.criticals(points))
            points = np.array(
                [m.point for m in new if m.beta < max(self.catalogue.least_beta, 0) + _RELEVANT][: self._width]
            )
            if not len(points):
                break
            matters = True
        return matters

    def _learn_from(self, points: Array, criticals: Sequence[Critical | None]) -> list[Mode]:
        entries, starts, tangents, senses = [], [], list[Entry](), []
        for point, critical in zip(points, criticals, strict=True):
            if critical is not None and critical.is_collapse:
                if not self.catalogue.is_new_flow(critical.virtual):
                    continue
                margin = mechanism_margin(self.assembly, gradient := critical.gradient())
                if critical.is_balanced(gradient) and self.catalogue.is_new(margin):
                    entries.append(Entry.of(margin, critical.case, critical.virtual))
                    starts.append(point)
            elif critical is not None and len(tangents) < _CHUNK:
                tangents.append(self._tangent(critical))
                senses.append(tangents[-1].sense)
        new = self.catalogue.add_mechanisms(entries, np.array(starts)) if entries else []
        guesses = design_points(self.assembly, [tangent.margin for tangent in tangents])
        for guess, sense in sorted(
            ((g, s) for g, s in zip(guesses, senses, strict=True) if g), key=lambda p: p[0].beta
        ):
            is_far = guess.beta > max(self.catalogue.least_beta, 0) + 2 * _RELEVANT
            if not is_far and not any(s == sense and alpha @ guess.alpha > 0.9 for s, alpha in self._tried):
                new += self._search_displacement(guess, sense)
        return new

    def _tangent(self, critical: Critical) -> Entry:
        assert self.gauge is not None
        value = float(self.gauge @ critical.state.displacements)
        margin = tangent_margin(self.assembly, critical.gradient(), critical.case, abs(value), critical.by_limit)
        return Entry.of(margin, critical.case, critical.state, 1 if value > 0 else -1)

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

    def _log_factor(self, u: Array, sense: int) -> tuple[Array, Array]:
        self.evaluations += 1
        return self.smooth_margins(u[None], sense)

    def _search_displacement(self, guess: Mode, sense: int) -> list[Mode]:
        self._tried.append((sense, guess.alpha))
        origin_fails = bool(self._log_factor(np.zeros(self.space.size), sense)[0][0] < 0)
        mode = design_point(lambda u: self._log_factor(u, sense), guess.point, origin_fails, tolerance=1e-6)
        if mode is None:
            return []
        self._tried.append((sense, mode.alpha))
        [critical] = self.criticals(mode.point[None], sense)
        if critical is None or critical.is_collapse:
            return self._learn_from(mode.point[None], [critical])
        if any(
            entry.sense == sense and known.alpha @ mode.alpha > 0.995 and known.beta < mode.beta + 1e-4
            for known, entry in self.catalogue.found
        ):
            return []
        self.catalogue.found = [
            (known, entry)
            for known, entry in self.catalogue.found
            if entry.sense != sense or known.alpha @ mode.alpha <= 0.995
        ]
        self.catalogue.add(mode, self._tangent(critical))
        return [mode]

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

    def explore(self, u: Array) -> Mask:
        likely, failed = self.screen(u)
        rows = np.flatnonzero(~failed)
        rows = rows[np.argsort(likely[rows], kind="stable")]
        for chunk in np.array_split(rows, 1 + len(rows) * len(self.assembly.constants) // 1_000_000):
            criticals = self.criticals(u[chunk])
            failed[chunk] = [critical is not None and critical.factor < 1 for critical in criticals]
            order = np.argsort(~failed[chunk] | likely[chunk], kind="stable")  # unexplained failures first
            self._learn_from(u[chunk[order]], [criticals[i] for i in order])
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
                result[row] = yielding_members(case, self.catalogue.found[place][1].flow.planes)
        rows = np.flatnonzero(~proved)
        for chunk in np.array_split(rows, 1 + len(rows) * len(self.assembly.constants) // 1_000_000):
            for row, critical in zip(chunk, self.criticals(u[chunk]), strict=True):
                if critical is not None and critical.factor <= 1:
                    flows = (
                        Flow.of(critical.case, critical.virtual, 10 * MISFIT)
                        if critical.is_collapse
                        else critical.state
                    )
                    result[row] = yielding_members(critical.case, flows.planes)
        return result
