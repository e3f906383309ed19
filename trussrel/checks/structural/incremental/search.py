"""Find the ways in which a followed structure fails, each with its design point.

A way is a sequence of bars that drop, perhaps none, and then the failure of what is left. It happens where the load
factor of each of these events is under 1, so its design point is that of their intersection (Murotsu et al.).
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from trussrel.arrays import Array, Indices
from trussrel.checks.structural.catalogue import design_points
from trussrel.checks.structural.incremental.sampled import IncrementalStructure
from trussrel.checks.structural.incremental.tangents import tangents
from trussrel.mechanics.incremental import data
from trussrel.mechanics.incremental.solver import CLOSE
from trussrel.mechanics.incremental.stop import Stop
from trussrel.mechanics.model.yield_surface import owners, places
from trussrel.reliability.limit_state import Mode
from trussrel.reliability.points.form import design_point
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import Margin

_MOST_STEPS, _CUTS_FROM = 10, 3
_SETTLED = 0.01  # the last step towards a design point
_WITHIN, _REFINED_WITHIN = 3.0, 1.5  # in beta, of the weakest way
_BUDGET, _LEAST_SOLVES, _MOST_SOLVES = 2e6, 1200, 12_000  # nominal microseconds, and solves, for the whole search
_MOST_SEQUENCES = 60
_CLEARLY_LESS = 0.1  # in beta


@dataclass(frozen=True, eq=False)
class FailureSequence:
    mode: Mode
    margins: Sequence[Margin]  # it fails where all are negative
    drops: Indices
    stop: Stop  # of the structure with that damage, at the design point


def joint_design_point(assembly: Assembly, margins: Sequence[Margin], start: Array) -> Mode | None:
    """The nearest point at which all are negative; or, if the origin is one, the nearest at which any is not."""
    if len(margins) == 1:
        return design_points(assembly, margins, start[None])[0]
    constants, coefficients = np.array([m.constant for m in margins]), np.array([m.coefficients for m in margins])

    def evaluate(u: Array) -> tuple[Array, Array]:
        values, gradients = assembly.terms.linear_form(np.tile(u, (len(margins), 1)), coefficients)
        return constants + values, gradients

    if (evaluate(np.zeros(len(start)))[0] < 0).all():
        return max(filter(None, design_points(assembly, margins)), key=lambda mode: mode.beta, default=None)
    return design_point(evaluate, start, tolerance=1e-5)


class SequenceSearch:
    def __init__(self, state: IncrementalStructure) -> None:
        self.state, self.assembly, self.skeleton = state, state.assembly, state.assembly.skeleton
        self.sequences: list[FailureSequence] = []
        self._tried: set[Hashable] = set()
        self._solves_left = float(np.clip(_BUDGET / state.cost, _LEAST_SOLVES, _MOST_SOLVES))
        self._least_unfinished = np.inf  # the index at which a search last stood that ran out of steps
        self._ends_at_damage = state.incremental.task == data.FIRST_DAMAGE

    @property
    def least_beta(self) -> float:
        return min((sequence.mode.beta for sequence in self.sequences), default=np.inf)

    @property
    def has_lost_a_sequence(self) -> bool:
        return self._least_unfinished < self.least_beta - _CLEARLY_LESS

    @property
    def is_spent(self) -> bool:
        return self._solves_left <= 0 or len(self.sequences) >= _MOST_SEQUENCES

    def from_points(self, points: Array, most: int) -> None:
        """Follow what happens at these points, at the first so many that are new, and at their design points."""
        for _ in range(3):
            if self.is_spent or not len(points):
                return
            found, followed = [], 0
            for point, stop in zip(points, self.state.stops(points), strict=True):
                if stop is not None and followed < most and not self.is_spent and self._is_new(stop):
                    followed += 1
                    found.append(self._follow(point, stop))
            leading = [
                sequence
                for sequence in found
                if sequence and sequence.mode.beta < max(self.least_beta, 0) + _REFINED_WITHIN
            ]
            # Just beyond the design point of a sequence, another may come first.
            points = np.array([1.01 * sequence.mode.point for sequence in leading if len(sequence.drops)])

    def _key(self, drops: Indices, stop: Stop) -> Hashable:
        facets = np.append(stop.state.facets, stop.cause) if stop.cause >= 0 else stop.state.facets
        if self.state.incremental.task == data.FIRST_YIELD:
            facets = facets[-1:]
        sections = np.unique(places(self.skeleton, facets)).tobytes() if not len(drops) else b""
        sway = self.state.monitored is not None and bool(self.state.monitored @ stop.state.displacements > 0)
        return drops.tobytes(), sections, sway, min(stop.cause, 0)

    def _is_new(self, stop: Stop) -> bool:
        key = self._key(stop.drops, stop)
        is_new = key not in self._tried and 0 < stop.factor < np.inf
        self._tried.add(key)
        return is_new

    def _linearise(self, point: Array, drops: Indices, stop: Stop) -> list[Margin]:
        state = self.state
        facets = np.concatenate([drops, stop.state.facets, [stop.cause] if stop.cause >= 0 else []]).astype(int)

        def factors(samples: Array, sizes: Array) -> Array:
            limits = np.outer(np.fmax(sizes, 1e-300) if state.monitored is not None else sizes + np.inf, [-1, 1])
            found = state.incremental.replay(samples, limits, drops, CLOSE, stop)
            return found[:, :1] if self._ends_at_damage else found

        margins, solves = tangents(self.assembly, state.terms(point[None])[0], owners(self.skeleton, facets), factors)
        state.evaluations += solves
        self._solves_left -= solves * (1 + len(drops) / 4)
        return margins

    def _stop_at(self, point: Array, drops: Indices) -> Stop | None:
        is_replayed = self.skeleton.loses_strength and self.state.incremental.task == data.FAILURE
        return self.state.stops(point[None], drops if is_replayed else None, CLOSE)[0]

    def _follow(self, point: Array, first: Stop) -> FailureSequence | None:
        """From tangent to tangent. Where those alternate at a kink, the earlier ones stay as cuts."""
        drops, cuts = first.drops, list[Margin]()
        stop = self._stop_at(point, drops) if len(drops) else first
        for step in range(_MOST_STEPS):
            margins = self._linearise(point, drops, stop) if stop else []
            cuts = margins + (cuts if step >= _CUTS_FROM else [])
            mode = joint_design_point(self.assembly, cuts, point) if margins else None
            if mode is None or mode.beta > max(self.least_beta, 0) + _WITHIN or self._is_known(mode, drops):
                return None
            moved, point = np.linalg.norm(mode.point - point), mode.point
            stop = self._stop_at(point, drops)
            if stop and moved < _SETTLED * max(1, abs(mode.beta)):
                self._tried.add(self._key(drops, stop))
                return self._add(FailureSequence(mode, cuts, drops, stop))
        self._least_unfinished = min(self._least_unfinished, mode.beta if mode else np.inf)
        return None

    def _is_known(self, mode: Mode, drops: Indices) -> bool:
        """Sequences that differ only in what follows by itself share their design point."""
        return any(
            sequence.mode.alpha @ mode.alpha > (0.9999 if len(drops) else 0.999)
            and sequence.mode.beta < mode.beta + 0.002
            and np.array_equal(sequence.drops[:1], drops[:1])
            for sequence in self.sequences
        )

    def _add(self, new: FailureSequence) -> FailureSequence:
        kept: dict[Hashable, FailureSequence] = {}
        for sequence in sorted([*self.sequences, new], key=lambda sequence: sequence.mode.beta):
            kept.setdefault(self._key(sequence.drops, sequence.stop), sequence)
        reach = max(min(self.least_beta, new.mode.beta), 0) + _WITHIN
        self.sequences = [sequence for sequence in kept.values() if sequence.mode.beta < reach]
        return new
