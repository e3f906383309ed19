"""Follow batches of samples, and say so of each one that could not be followed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from trussrel import unsettled
from trussrel.arrays import Array, Indices, Mask
from trussrel.errors import AnalysisError
from trussrel.mechanics.following import data, driver, frozen, meters, second_order, stops
from trussrel.mechanics.kernel import compiled as kernel_code
from trussrel.mechanics.kernel.data import AT_LIMIT, COLLAPSES, FAILED, STANDS, UNBOUNDED
from trussrel.mechanics.kernel.runner import Runner
from trussrel.mechanics.model import geometric
from trussrel.mechanics.model.case import Case, Solution
from trussrel.mechanics.model.planes import STATIONS
from trussrel.native.entry import EntryPoint

FOLLOWER = EntryPoint(
    driver.follow_samples,
    "the solver for second order and loss of strength",
    (*kernel_code.SOURCES, frozen, meters, stops, second_order, data),
)
NO_LIMITS = np.array([-np.inf, np.inf])
# Of the axial forces: for a verdict or a margin, for a tangent, and for a state. The factor's error is alike.
ROUGH, CLOSE, FINE = 2e-4, 1e-6, 1e-8
REMEDY = "look for a part that is nearly a mechanism, or for a member that is far stiffer or softer than the others"
_PATIENCE = 60_000  # multiplications for one state, per generalised force
_NUDGE = 1e-7  # of each value, which undoes the exact ties that rounding cannot decide
_MOST_DROPS = 2000  # that are listed


@dataclass(frozen=True, eq=False)
class Stop:
    """Where one sample's loads end. `state` is the last that stood."""

    factor: float  # infinite if nothing stops them
    stands: bool  # at the ceiling
    collapses: bool
    cause: int  # the plane that yielded last, or GAUGE, or BUCKLING
    drops: Indices  # the plane of each bar that has dropped, in order
    drop_factors: Array
    state: Solution
    motion: Array  # in which it gives way, by degree of freedom


class Follower:
    """Like `BatchSolver`, with the skeleton's order and residual strengths. `task` says what counts as a stop."""

    def __init__(
        self, nominal: Case, gauge: Array | None = None, task: int = data.FAILURE, compiled: bool | None = None
    ) -> None:
        nominal.system.require_accurate()
        self.nominal, self.skeleton, self.task = nominal, nominal.skeleton, task
        self.gauge = np.zeros(self.skeleton.dof_count) if gauge is None else gauge
        self._from_unknowns = nominal.system.from_unknowns
        self._chords = geometric.chords(self.skeleton) if self.skeleton.order == 2 else None
        self._model = model = data.build_model(nominal)
        own_gauge = self._from_unknowns.T @ self.gauge
        self._runner = Runner(FOLLOWER, lambda: data.allocate(nominal, model, own_gauge), len(model.arms), compiled)
        self._most_drops = min(int((self.skeleton.residuals < 1).sum()), _MOST_DROPS)

    def __reduce__(self) -> tuple[Any, ...]:
        return Follower, (self.nominal, self.gauge, self.task, self._runner.compiled)

    def _movements(self, samples: Array) -> Array:
        if not self.skeleton.is_strained:
            return np.zeros((len(samples), self.skeleton.dof_count))
        return samples[:, self.nominal.layout.movements :]

    def _solve(
        self, samples: Array, limits: Array, ends: data.Ends, task: int, tolerance: float, hint: Stop | None
    ) -> None:
        drifts = np.zeros(len(samples))
        if self.skeleton.is_strained:
            movements = self._movements(samples)
            drifts = movements @ self.gauge
            if self._chords is not None:  # the chords' strains follow those of the skeleton's own forces
                samples = np.hstack([samples[:, : self.nominal.layout.movements], -movements @ self._chords.T])
        rows = np.column_stack([limits[:, :2], drifts, limits[:, 2]])

        def prepare(*memory: Any) -> None:
            course = memory[-1]
            course.flags[data.TASK], course.numbers[data.TOLERANCE] = task, tolerance
            course.flags[data.PATIENCE] = _PATIENCE * max(self.skeleton.force_count, 500)
            course.numbers[data.HINT] = 0.0 if hint is None else hint.factor
            if hint is not None:
                course.flags[data.HINTED] = count = len(hint.state.planes)
                course.hinted_planes[:count] = hint.state.planes
                course.hinted_axial[:] = hint.state.forces[:: self.skeleton.width][: len(self.skeleton.members)]

        weight = 100 if self.skeleton.order == 2 else 15
        arguments = np.require(samples, float, ["C", "W"]), np.require(rows, float, ["C", "W"]), ends
        self._runner.run(arguments, len(samples), weight, prepare)

    def _run(
        self,
        samples: Array,
        limits: Array,
        ceilings: Array | float,
        tolerance: float,
        *,
        drops: Indices | None = None,
        with_fields: bool = False,
        lists_drops: bool = False,
        bowed: Indices | None = None,
        hint: Stop | None = None,
    ) -> data.Ends:
        """With `drops`, that sequence is replayed. A sample that fails to settle gets a second try."""
        task, bowed = self.task if drops is None else data.REPLAY, np.zeros(0, int) if bowed is None else bowed
        limits = np.column_stack([np.broadcast_to(limits, (len(samples), 2)), np.broadcast_to(ceilings, len(samples))])

        def attempt(values: Array, own_limits: Array) -> data.Ends:
            listed = len(drops) if drops is not None else self._most_drops if lists_drops else 0
            ends = data.allocate_ends(self._model, len(values), listed, with_fields, bowed)
            if drops is not None:
                ends.drops[:], ends.drop_count[:] = drops, len(drops)
            self._solve(values, own_limits, ends, task, tolerance, hint)
            return ends

        ends = attempt(samples, limits)
        if len(rows := np.flatnonzero(ends.status == FAILED)):
            nudges = 1 + _NUDGE * np.sin(np.arange(samples.shape[1]) ** 2.0)
            again = attempt(samples[rows] * nudges, limits[rows])
            for name, field in ends._asdict().items():
                if name != "bowed" and len(field):
                    field[rows] = getattr(again, name)
            ends.factor[ends.status == FAILED] = math.nan
            unsettled.add(int(np.sum(again.status == FAILED)))
        return ends

    def verdicts(self, samples: Array, limits: Array) -> tuple[Mask, Mask]:
        """Which samples do not reach their full loads, and which of those are merely not settled."""
        status = self._run(samples, limits, 1.0, ROUGH).status
        return status != STANDS, status == FAILED

    def factors(self, samples: Array, limits: Array, tolerance: float = ROUGH) -> Array:
        """The multiple of each sample's loads at which it stops; NaN where that is not settled."""
        return self._run(samples, limits, math.inf, tolerance).factor

    def replay(
        self, samples: Array, limits: Array, drops: Indices, tolerance: float = FINE, near: Stop | None = None
    ) -> Array:
        """Samples x events: the load factor at which each bar drops once those before it have, and that of failure.

        All samples may be said to be very `near` one whose stop is known.
        """
        if not len(drops):
            drops_only = None if not self.skeleton.loses_strength or self.task == data.FIRST_YIELD else drops
            return self._run(samples, limits, math.inf, tolerance, drops=drops_only, hint=near).factor[:, None]
        ends = self._run(samples, limits, math.inf, tolerance, drops=drops)
        factors = np.column_stack([ends.drop_factors, ends.factor])
        return np.where((ends.status == FAILED)[:, None], math.nan, factors)

    def stops(
        self,
        samples: Array,
        limits: Array = NO_LIMITS,
        ceilings: Array | float = math.inf,
        *,
        drops: Indices | None = None,
        tolerance: float = FINE,
        with_bows: bool = False,
    ) -> list[Stop | None]:
        """None for a sample that is not settled. With `drops`, it is the failure of the structure with that damage."""
        bowed = (
            np.flatnonzero(geometric.member_limits(self.skeleton)) if with_bows and self._chords is not None else None
        )
        ends = self._run(
            samples, limits, ceilings, tolerance, drops=drops, with_fields=True, lists_drops=True, bowed=bowed
        )
        movements = self._movements(samples)
        return [
            None if status == FAILED else self._stop(ends, row, movements[row])
            for row, status in enumerate(ends.status)
        ]

    def require_stop(self, case: Case, limits: Array = NO_LIMITS, ceiling: float = math.inf) -> Stop:
        [stop] = self.stops(case.values[None], limits, ceiling, with_bows=True)
        if stop is None:
            raise AnalysisError(f"the iteration on the way to collapse does not converge; {REMEDY}")
        return stop

    def fields(self, samples: Array, bowed: Indices) -> tuple[Array, Array, Array, Array, Mask]:
        """As rows: displacements, forces, sway and the bows of some members; and which samples stand."""
        ends = self._run(samples, NO_LIMITS, 1.0, FINE, with_fields=True, bowed=bowed)
        displacements = (self._from_unknowns @ ends.displacements.T).T + self._movements(samples)
        forces, across = np.split(ends.forces, [self.skeleton.force_count], axis=1)
        sway = np.zeros(displacements.shape) if self._chords is None else across @ self._chords
        return displacements, forces, sway, ends.bows, ends.status == STANDS

    def _stop(self, ends: data.Ends, row: int, movements: Array) -> Stop:
        status, factor = ends.status[row], float(ends.factor[row])
        flowing, dropped = ends.count[row], ends.drop_count[row]
        forces, across = np.split(ends.forces[row], [self.skeleton.force_count])
        bows = None
        if len(ends.bowed) and status == STANDS:
            bows = np.zeros((len(self.skeleton.members), STATIONS))
            bows[ends.bowed] = ends.bows[row]
        state = Solution(
            self._from_unknowns @ ends.displacements[row] + (0.0 if status == UNBOUNDED else factor) * movements,
            forces.copy(),
            ends.planes[row, :flowing].copy(),
            ends.multipliers[row, :flowing].copy(),
            sway=None if self._chords is None else across @ self._chords,
            bows=bows,
        )
        return Stop(
            factor=factor,
            stands=status == STANDS,
            collapses=status == COLLAPSES,
            cause=int(ends.cause[row]) if status in (COLLAPSES, AT_LIMIT) else data.GAUGE,
            drops=ends.drops[row, :dropped].copy(),
            drop_factors=ends.drop_factors[row, :dropped].copy(),
            state=state,
            motion=self._from_unknowns @ ends.motion[row],
        )
