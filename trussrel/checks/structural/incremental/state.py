"""A followed structure as a limit state, with the ways to fail that are known of it."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from trussrel.arrays import Array, Indices, Mask
from trussrel.checks.structural.catalogue import MarginTable, design_points
from trussrel.checks.structural.incremental.sampled import IncrementalStructure
from trussrel.checks.structural.incremental.search import FailureSequence, SequenceSearch
from trussrel.checks.structural.state import StructuralState
from trussrel.checks.structural.yielding import YieldState
from trussrel.mechanics.incremental import data
from trussrel.mechanics.incremental.failure_description import describe_failure
from trussrel.mechanics.model.yield_surface import owners, split_number
from trussrel.reliability.limit_state import Mode, significant
from trussrel.reliability.run import Run
from trussrel.reliability.surface_sensitivity import Differences, SurfaceSensitivity
from trussrel.structures.assembly import Assembly
from trussrel.structures.margins import yield_margins

_MOST_STARTS, _MOST_LEARNT = 24, 6
_START_WITHIN = 2.0  # in beta, of the weakest start of its kind


class IncrementalState(IncrementalStructure):
    """The first-order ductile modes and the likeliest first drops are only where the search starts."""

    def __init__(self, assembly: Assembly, monitored: Array | None = None, task: int = data.FAILURE) -> None:
        super().__init__(assembly, monitored, task)
        self.is_collapse_alone = monitored is None and task == data.FAILURE
        self._sequences: dict[Mode, FailureSequence] = {}
        self._search = SequenceSearch(self)
        self._table = MarginTable(assembly, [])
        self._firsts: Indices = np.zeros(0, int)  # of each way's margins

    def search(self, run: Run) -> None:
        if not self.space.size:
            return
        axes = self.space.from_leading(4.0 * np.eye(len(self.space.variables))[:_MOST_STARTS])
        starts = [self._first_drops(), self._plain_starts(run), np.zeros((1, self.space.size))]
        run.tell("searching for failure modes")
        self._search.from_points(np.vstack(starts), 2 * _MOST_STARTS)
        self._learn_from(np.vstack([axes, -axes]))
        self.has_lost_modes = self._search.has_lost_a_sequence
        # A sequence has so many rivals that only a scout can tell where the probability lies.
        self.has_rival_modes = self.incremental.task == data.FAILURE and self.assembly.skeleton.loses_strength
        self.is_trusted = bool(self.modes) and not self.has_rival_modes

    def _plain_starts(self, run: Run) -> Array:
        if self.incremental.task == data.FIRST_DAMAGE:
            return np.zeros((0, self.space.size))
        is_yield = self.incremental.task == data.FIRST_YIELD
        plain = YieldState(self.assembly) if is_yield else StructuralState(self.assembly, self.monitored)
        plain.search(run)
        self.evaluations += plain.evaluations
        return self._spread(plain.listed_modes())

    def _first_drops(self) -> Array:
        skeleton = self.assembly.skeleton
        if not skeleton.loses_strength or self.incremental.task == data.FIRST_YIELD:
            return np.zeros((0, self.space.size))

        def drops(facet: Indices) -> bool:
            face = int(split_number(facet)[2])
            return face < 2 and skeleton.residuals[owners(skeleton, facet), face] < 1

        margins = (margin for facet, margin in yield_margins(self.assembly) if drops(np.array(facet)))
        modes = design_points(self.assembly, list(islice(margins, 4 * _MOST_STARTS)), roughly=True)
        return self._spread([mode for mode in modes if mode])

    def _spread(self, modes: list[Mode]) -> Array:
        """The design points of the likeliest, less those that lie close to a likelier one."""
        chosen: list[Mode] = []
        for mode in sorted(modes, key=lambda mode: mode.beta):
            is_relevant = not chosen or mode.beta < max(chosen[0].beta, 0) + _START_WITHIN
            if is_relevant and len(chosen) < _MOST_STARTS and all(mode.alpha @ c.alpha < 0.995 for c in chosen):
                chosen.append(mode)
        return np.reshape([np.clip(mode.beta, -8, 8) * mode.alpha for mode in chosen], (len(chosen), self.space.size))

    def _learn_from(self, points: Array) -> None:
        self._search.from_points(points, _MOST_LEARNT)
        self._sequences = {sequence.mode: sequence for sequence in self._search.sequences}
        self.modes = list(self._sequences)
        self._table = MarginTable(
            self.assembly, [margin for sequence in self._sequences.values() for margin in sequence.margins]
        )
        self._firsts = np.cumsum([0, *(len(sequence.margins) for sequence in self._sequences.values())])[:-1]

    def learn(self, failures: Array) -> None:
        unexplained = failures[~self.screen(failures)[0]]
        self._learn_from(unexplained[np.argsort((unexplained**2).sum(axis=1))[: 3 * _MOST_LEARNT]])

    def screen(self, u: Array) -> tuple[Mask, Mask]:
        nothing = np.zeros(len(u), bool)
        if not self.modes or not len(u):
            return nothing, nothing
        with np.errstate(invalid="ignore"):
            negative = self._table.at(self.terms(u)) < 0
        return np.any(np.logical_and.reduceat(negative, self._firsts, axis=1), axis=1), nothing

    def sensitivity_of(self, modes: list[Mode]) -> SurfaceSensitivity:
        """Each sequence by its own events, of which those that bind at the design point count alike."""
        points, alphas = np.array([mode.point for mode in modes]), np.array([mode.alpha for mode in modes])
        if not self.has_rival_modes:
            return self.sensitivity_at(points, alphas)
        sequences = [self._sequences[mode].drops for mode in modes]
        at_points = [self.event_margins(point, drops) for point, drops in zip(points, sequences, strict=True)]
        binding = [own > own.max() - 1e-3 for own in at_points]

        def measure(state: IncrementalState, u: Array) -> Array:
            rows = zip(u, sequences, binding, strict=True)
            return np.array(
                [state.event_margins(p, drops)[own].mean() if own.any() else np.nan for p, drops, own in rows]
            )

        return Differences(self, points, alphas, measure)

    def pilot_size(self) -> int:
        return min(super().pilot_size(), 1000)

    def listed_modes(self) -> list[Mode]:
        return significant(self.modes)

    def mechanism_of(self, mode: Mode) -> bytes | None:
        sequence = self._sequences[mode]
        return sequence.drops.tobytes() if sequence.stop.collapses else None

    def describe(self, mode: Mode) -> tuple[str, dict[str, Any]]:
        sequence, case = self._sequences[mode], self.assembly.case_of(self.terms(mode.point[None])[0])
        return describe_failure(case, sequence.stop, self.monitored, self.incremental.task)
