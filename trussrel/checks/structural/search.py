"""Find a structure's modes: list its mechanisms if they are few, and else follow the structure to where it fails."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from trussrel.arrays import Array
from trussrel.checks.structural.catalogue import Catalogue, Entry, design_points
from trussrel.checks.structural.sampled import SampledStructure
from trussrel.mechanics.mechanisms.enumeration import enumerate_mechanisms, place_span_hinges
from trussrel.mechanics.model.case import Solution
from trussrel.mechanics.model.critical import Critical
from trussrel.mechanics.model.yield_surface import LAST, has_interaction, split_number
from trussrel.reliability.limit_state import VERY_COSTLY, Mode, significant
from trussrel.reliability.points.form import design_point
from trussrel.reliability.run import Run
from trussrel.structures.margins import (
    Margin,
    cut_margins,
    elastic_margins,
    listed_margin,
    mechanism_margin,
    tangent_margin,
)

_CHUNK = 32
_RELEVANT = 1.5  # a mode this far in beta from the weakest has under 1% of its probability


class Search:
    """Fills the catalogue of a limit state."""

    def __init__(self, state: SampledStructure, catalogue: Catalogue) -> None:
        self.state, self.space, self.assembly, self.catalogue = state, state.space, state.assembly, catalogue
        self._tried: list[tuple[int, Array]] = []  # where searches for a displacement's design point began and ended

    @property
    def _width(self) -> int:
        """How many starts a search follows at a time."""
        return int(np.clip(2 * VERY_COSTLY / self.state.cost, 2, _CHUNK))

    def list_mechanisms(self) -> bool:
        nominal = self.assembly.nominal
        listing = None if has_interaction(nominal.skeleton) else enumerate_mechanisms(nominal)
        if listing is None:
            return False
        entries, sources = [], []
        for mechanism in listing.mechanisms:
            margin = listed_margin(self.assembly, mechanism, nominal)
            if margin and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, nominal, mechanism))
                sources.append(mechanism)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, sources, strict=True))
        spanned = [(m, source[e]) for m, e in self.catalogue.found if (split_number(e.flow.facets)[1] % LAST).any()]
        for _ in range(2 if nominal.skeleton.pieces.curved.any() else 0):  # the design point moves with the hinge
            spanned = self._move_span_hinges(spanned[:100], listing.self_stresses)
        return True

    def _move_span_hinges(
        self, spanned: Sequence[tuple[Mode, Solution]], stresses: Array
    ) -> list[tuple[Mode, Solution]]:
        entries, moved = [], []
        for mode, mechanism in spanned:
            case = self.assembly.case_of(self.state.terms(mode.point[None])[0])
            placed = place_span_hinges(mechanism, case, stresses)
            if placed and (margin := listed_margin(self.assembly, placed, case)) and self.catalogue.is_new(margin):
                entries.append(Entry.of(margin, case, placed))
                moved.append(placed)
        self.catalogue.add_mechanisms(entries, within=math.inf)
        source = dict(zip(entries, moved, strict=True))
        return [(mode, source[entry]) for mode, entry in self.catalogue.found if entry in source]

    def from_starts(self, run: Run) -> None:
        """Start from the means, the modes known, every variable both ways, the graph's cuts and first yields."""
        known = [mode.point for mode in significant([mode for mode, _ in self.catalogue.distinct()])]
        self._follow(np.vstack([np.zeros(self.space.size), *known]))
        for chunk in np.array_split(np.arange(len(self.space.variables)), 1 + len(self.space.variables) // _CHUNK):
            axes = self.space.from_leading(4.5 * (np.arange(len(self.space.variables)) == chunk[:, None]))
            self._follow(np.vstack([axes, -axes]))
        self._follow(self._starts(list(islice(cut_margins(self.assembly), self._width))))
        margins, quiet = elastic_margins(self.assembly, self.state.monitored), 0
        while quiet < max(1, min(12, 2500 / self.state.cost)) and (chunk_margins := list(islice(margins, self._width))):
            run.tell(f"searching for failure modes, {len(self.catalogue.found)} so far")
            starts = self._starts(chunk_margins)
            quiet = 0 if self._follow(starts) else quiet + (1 if len(starts) else 4)
            if len(self.catalogue.found) >= self.catalogue.capacity:
                self.state.is_trusted = False  # there may be many more, so a scout has to look
                break

    def _starts(self, margins: Sequence[Margin]) -> Array:
        """Towards the design points of those margins that may matter."""
        least = min(max(self.catalogue.least_beta, 0.0), 8.0)
        modes = [mode for mode in design_points(self.assembly, margins, roughly=True) if mode]
        starts = [max(mode.beta, least) * mode.alpha for mode in modes if mode.beta < least + 2 * _RELEVANT]
        return np.reshape(starts, (len(starts), self.space.size))

    def _follow(self, points: Array) -> bool:
        """Learn the modes at some points, then at their design points, and so on. True if any of them matters."""
        matters = False
        for _ in range(0 if not len(points) else 6 if self.state.cost < VERY_COSTLY else 2):
            new = self.learn_from(points, self.state.criticals(points))
            points = np.array(
                [m.point for m in new if m.beta < max(self.catalogue.least_beta, 0) + _RELEVANT][: self._width]
            )
            if not len(points):
                break
            matters = True
        return matters

    def learn_from(self, points: Array, criticals: Sequence[Critical | None]) -> list[Mode]:
        entries, starts, tangents, senses = [], [], list[Margin](), []
        for point, critical in zip(points, criticals, strict=True):
            if critical is not None and critical.is_collapse:
                if not self.catalogue.is_new_flow(critical.virtual):
                    continue
                margin = mechanism_margin(self.assembly, gradient := critical.gradient())
                if not critical.is_balanced(gradient):
                    self.state.dead_ends += 1
                elif self.catalogue.is_new(margin):
                    entries.append(Entry.of(margin, critical.case, critical.virtual))
                    starts.append(point)
            elif critical is not None and len(tangents) < _CHUNK:
                tangents.append(self._tangent(critical))
                senses.append(self._sense(critical))
        before = self.catalogue.without_point
        new = self.catalogue.add_mechanisms(entries, np.array(starts)) if entries else []
        guesses = design_points(self.assembly, tangents, roughly=True)
        self.state.dead_ends += self.catalogue.without_point - before + guesses.count(None)
        for guess, sense in sorted(
            ((g, s) for g, s in zip(guesses, senses, strict=True) if g), key=lambda p: p[0].beta
        ):
            is_far = guess.beta > max(self.catalogue.least_beta, 0) + 2 * _RELEVANT
            if not is_far and not any(s == sense and alpha @ guess.alpha > 0.9 for s, alpha in self._tried):
                new += self._search_displacement(guess, sense)
        return new

    def _reading(self, critical: Critical) -> float:
        assert self.state.monitored is not None
        return float(self.state.monitored @ critical.state.displacements)

    def _sense(self, critical: Critical) -> int:
        return 1 if self._reading(critical) > 0 else -1

    def _tangent(self, critical: Critical) -> Margin:
        limit = abs(self._reading(critical))
        return tangent_margin(self.assembly, critical.gradient(), critical.case, limit, critical.by_limit)

    def _log_factor(self, u: Array, sense: int) -> tuple[Array, Array]:
        self.state.evaluations += 1
        return self.state.smooth_margins(u[None], sense)

    def _search_displacement(self, guess: Mode, sense: int) -> list[Mode]:
        self._tried.append((sense, guess.alpha))
        origin_fails = bool(self._log_factor(np.zeros(self.space.size), sense)[0][0] < 0)
        mode = design_point(lambda u: self._log_factor(u, sense), guess.point, origin_fails, tolerance=1e-6)
        if mode is None:
            self.state.dead_ends += 1
            return []
        self._tried.append((sense, mode.alpha))
        [critical] = self.state.criticals(mode.point[None], sense)
        if critical is None or critical.is_collapse:
            return self.learn_from(mode.point[None], [critical])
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
        self.catalogue.add(
            mode, Entry.of(self._tangent(critical), critical.case, critical.state, self._sense(critical))
        )
        return [mode]
